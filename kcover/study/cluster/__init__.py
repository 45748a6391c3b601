"""Run a study through Slurm."""
