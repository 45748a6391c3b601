"""Edges to sorted arrays, in memory or in the binary store."""

from kcover.data.store.file import checksum, is_store, open_store, verify

__all__ = ["checksum", "is_store", "open_store", "verify"]
