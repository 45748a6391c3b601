"""A problem on a store, and calls on it that each get a process of their own."""

import json
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import kcover
from benchmarks import one_call
from benchmarks.measuring import Row, Trial, measure, name_of

HERE = Path(kcover.__file__).parents[1]
THREADS = 2
COMPILING = 600  # seconds that a process is given for it
PROBLEMS: dict[str, tuple[str, dict[str, Any]]] = {
    "wc": ("Influence", {"weights": "wc"}),
    "trivalency": ("Influence", {"weights": "trivalency"}),
    "p = 0.02": ("Influence", {"weights": 0.02}),
    "dominating": ("Dominating", {}),
    "landmarks": ("Landmarks", {}),
    "landmarks, no end points": ("Landmarks", {"endpoints": False}),
}


@dataclass(frozen=True)
class Case:
    store: Path
    problem: str

    @property
    def row(self) -> Row:
        return {"graph": name_of(self.store), "problem": self.problem}

    def open(self) -> Any:
        kind, settings = PROBLEMS[self.problem]
        return getattr(kcover, kind)(kcover.read(self.store), **settings)

    def call(
        self, function: str, seconds: float, checkout: Path = HERE, warm: bool = True, **keywords: Any
    ) -> Trial:
        """If it must be `warm` but had to compile, which costs memory too, the call is made again."""
        kind, settings = PROBLEMS[self.problem]
        request = {"function": function, "class": kind, "settings": settings, "store": str(self.store)}
        text = json.dumps(request | {"keywords": {"threads": THREADS} | keywords})
        for _ in range(1 + warm):
            trial = measure([sys.executable, "-P", one_call.__file__, checkout, text], seconds + COMPILING)
            trial.values = json.loads(trial.output)
            if not trial.values["compiled"]:
                break
        return trial

    def solve(self, time_limit: float, checkout: Path = HERE, **keywords: Any) -> Trial:
        return self.call(
            "solve", time_limit, checkout, time_limit=time_limit, **{"estimate": False} | keywords
        )
