"""Joined into kcover.data.store.build."""

from kcover.data.store.build import ArcBlock, Tally

Block = ArcBlock
__all__ = ["ArcBlock", "Block", "Tally"]
