"""Joined into kcover.runtime.random."""

from kcover.runtime.random import Chooser, choose, chooser

__all__ = ["Chooser", "choose", "chooser"]
