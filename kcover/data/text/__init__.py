"""Bytes to fields: unpacking, encodings, delimiters, and which column is what."""
