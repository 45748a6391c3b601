"""Files and Python objects to read-only arrays. Start at `reading.py`."""
