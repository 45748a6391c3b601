"""What a cluster's job was running each time that Slurm killed it for its memory or time.

The job appends a run's id as it starts that run, and the sweep appends "memory" or "seconds" when Slurm
reports such a kill. Nothing else that ends a job, such as a preemption, is written or counts against a run.
"""

from itertools import pairwise
from pathlib import Path


class KillLog:
    def __init__(self, mark: str | Path) -> None:
        """`mark` is the job's output."""
        self.path = Path(f"{mark}.kills")

    def append(self, word: str) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a") as file:
            print(word, file=file)

    def kills_of(self, run_id: str) -> list[str]:
        """The limit of each kill that came during this run."""
        lines = self.path.read_text().split() if self.path.exists() else []
        return [then for first, then in pairwise(lines) if first == run_id and then in ("memory", "seconds")]

    def clear(self) -> None:
        self.path.unlink(missing_ok=True)
