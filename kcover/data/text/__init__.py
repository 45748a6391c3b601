"""A path to text, and text to cells, numbers and label codes."""
