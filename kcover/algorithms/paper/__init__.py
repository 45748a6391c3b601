"""The paper (arXiv 1901.07928): BCA, DTA as published, the full sketch, their constants and bounds."""
