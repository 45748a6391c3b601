"""Tables of runs, and their forms: CSV, Markdown, LaTeX and HTML."""
