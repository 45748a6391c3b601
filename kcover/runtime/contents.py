"""Joined into kcover.runtime.records."""

from kcover.runtime.records import FileContents, State, state_of

__all__ = ["FileContents", "State", "state_of"]
