"""The file formats. `registry` chooses among their readers."""
