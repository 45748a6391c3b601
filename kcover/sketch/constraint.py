"""Moved to kcover.constraints."""

from kcover.constraints.base import Constraint
from kcover.constraints.budget import SLACK

__all__ = ["SLACK", "Constraint"]
