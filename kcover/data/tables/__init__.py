"""Rows and columns, from a file (`text_table`) or a DataFrame (`frame_table`) alike.

`roles` says what each column is, or raises a doubt. `graphs` and `hypergraphs` then read the rows.
"""
