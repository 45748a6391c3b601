"""DTA as it was published, and the full sketch that it is compared with."""
