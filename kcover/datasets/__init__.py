"""Graphs by name or by entry: where each comes from, fetching it, and reading it into a store."""
