"""Joined into kcover.oracles.landmarks."""

from kcover.oracles.landmarks import FullBfsLandmarks, Landmarks

__all__ = ["FullBfsLandmarks", "Landmarks"]
