"""Joined into kcover.datasets.stores."""

from kcover.datasets.stores import dataset

__all__ = ["dataset"]
