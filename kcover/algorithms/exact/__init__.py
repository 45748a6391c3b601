"""Optima and cheapest covers of hyperedges that are held. Start at `search`, which follows docs/exact.md."""
