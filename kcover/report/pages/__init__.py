"""A study's README.md and report.html."""
