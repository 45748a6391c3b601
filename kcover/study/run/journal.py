"""What a cluster's job was running each time that Slurm killed it for its memory or time.

The job appends a line as it starts each run, and the sweep appends the limit when Slurm reports one. Nothing
else that ends a job, such as a preemption, is written, so nothing else counts against a run.
"""

from itertools import pairwise
from pathlib import Path

_LIMITS = ("memory", "seconds")


class Journal:
    def __init__(self, mark: str) -> None:
        """`mark` is the job's output."""
        self.path = Path(f"{mark}.journal")

    def starting(self, run_id: str) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a") as file:
            print(run_id, file=file)

    def killed_for(self, limit: str) -> None:
        if self.path.exists():
            self.starting(limit)

    def kills(self) -> list[tuple[str, str]]:
        """Each run that was under way at a kill, with the limit."""
        lines = self.path.read_text().split() if self.path.exists() else []
        return [(run_id, limit) for run_id, limit in pairwise(lines) if limit in _LIMITS]

    def clear(self) -> None:
        self.path.unlink(missing_ok=True)
