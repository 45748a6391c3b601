"""Rows and columns, from a file or a DataFrame alike.

1. `text_table` finds a file's delimiter and header (`heading`); `Table.of_frame` takes a DataFrame.
2. `roles` says what each column is, from a sample of the rows, or raises a doubt.
3. `graphs` or `hypergraphs` reads all the rows, a `Batch` at a time, and `numbering` numbers their labels.
"""
