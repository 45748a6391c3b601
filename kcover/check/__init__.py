"""`kcover check`: whether a number has moved since a study was frozen (docs/checking.md)."""
