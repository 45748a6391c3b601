"""What the runs say: estimates with their intervals, and ranks."""
