"""The problem `influence`, and the kernels that draw its hyperedges."""

from kcover.oracles.influence.oracle import Influence

__all__ = ["Influence"]
