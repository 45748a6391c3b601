"""Hyperedges that are held in full, with weights: their passes, swaps, and the prices of their LP."""
