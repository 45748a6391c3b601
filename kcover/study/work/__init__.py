"""The work folder: the records of runs, and when they are still good."""
