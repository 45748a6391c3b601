"""The algorithms that DTA is compared with (docs/baselines.md), and what only they use."""
