"""Fetch a study's graphs, and read each into a store."""
