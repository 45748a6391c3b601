"""A solver's training is kept like a run: once for each seed and choice of options, whatever the graph."""

from pathlib import Path

from kcover.runtime.locks import held
from kcover.runtime.records import Record, write_record
from kcover.study.define.runs import Limits, Parameters
from kcover.study.own.entrants import Caller
from kcover.study.run.endings import account
from kcover.study.work.reads import Reads, joined
from kcover.study.work.workspace import Workspace, settled


class Trainer:
    def __init__(self, workspace: Workspace, seconds: float | None) -> None:
        self.workspace, self.seconds = workspace, seconds
        self._done: dict[str, tuple[Path, Record]] = {}  # so that one which fails is tried once in a job

    def trained(
        self, run: Parameters, caller: Caller, imported: Reads, limits: Limits
    ) -> tuple[Path, Record]:
        """The folder that the run's training wrote, and its record. `imported`: what its file read."""
        name = self.workspace.training_id(run)
        if name not in self._done:
            lock = self.workspace.root / "trained" / f"{name}.lock"
            lock.parent.mkdir(parents=True, exist_ok=True)
            with held(lock, f"another job that is training {run.algorithm}"):
                asked = limits._replace(seconds=self.seconds or limits.seconds)
                self._done[name] = self._train(run, caller, imported, asked)
        return self._done[name]

    def _train(self, run: Parameters, caller: Caller, imported: Reads, limits: Limits) -> tuple[Path, Record]:
        path, record = self.workspace.training(run)
        folder = path.with_suffix("").absolute()
        if record and settled(record, limits) and all((folder / name).exists() for name in record["files"]):
            return folder, record
        path.unlink(missing_ok=True)  # first, as the folder is about to be emptied
        outcome, reads = caller.train(run, folder, limits.here(), self.workspace.log(path.stem))
        if outcome.value:
            outcome.value |= {"status": "ok", "reason": None}
        record = account(outcome, limits, caller.threads) | {
            "read": {"algorithm": joined(imported, reads)},
            "files": sorted(each.name for each in folder.glob("*")),
        }
        write_record(path, record)
        return folder, record
