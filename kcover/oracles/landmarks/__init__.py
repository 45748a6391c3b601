"""The problem `landmarks`, and the kernels that draw its hyperedges."""

from kcover.oracles.landmarks.oracle import Landmarks

__all__ = ["Landmarks"]
