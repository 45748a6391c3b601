"""Rows and columns, from a file or a DataFrame alike.

1. `TextTable` finds a file's delimiter and header; `frame_table` takes a DataFrame.
2. `roles` says what each column is, from a sample of the rows, or raises a doubt.
3. `graphs` or `hypergraphs` reads all the rows, a `Batch` at a time.
"""
