"""Joined into kcover.runtime.machine."""

from kcover.runtime.machine import hand_down_slurm_memory

__all__ = ["hand_down_slurm_memory"]
