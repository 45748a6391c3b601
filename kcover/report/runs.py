"""A study's runs as the tables and figures see them: named, grouped and summarised over seeds."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kcover.oracles.registry import AXES
from kcover.report import estimates
from kcover.report.columns import CASE, INSTANCE, SETTING, as_text, in_words, listing
from kcover.report.quantities import count_name
from kcover.study.table import read_runs

SEEDS_NOTE = "Median over the seeds that finished, with the range."
RUN = [*SETTING, "seed"]

_ELSEWHERE = "\N{DOUBLE DAGGER}"
_PROJECTING = "project=true"  # it changes how a sketch is sized, and not the algorithm
_ESTIMATED = {
    "sketch_bytes": estimates.size,
    "time": estimates.seconds,
    "memory": estimates.memory,
    "draws": estimates.draws,
    "quality": estimates.quality,
}


class Spread(NamedTuple):
    """A measurement over seeds. CSV gives it three columns; the other formats give it one cell."""

    median: float
    low: float
    high: float


def load(path: str | Path) -> pd.DataFrame:
    """runs.csv, with every number a float, and the columns that reports derive."""
    runs = read_runs(path)
    kinds = {"Int64": float, "str": object}
    runs = runs.astype({column: kinds.get(str(kind), kind) for column, kind in runs.dtypes.items()})
    runs["details"] = [json.loads(details or "{}") for details in runs.details]
    rows = list(runs.itertuples())
    derived: dict[str, Any] = {
        "study": Path(path).resolve().parent.name,
        "graph_label": [graph_label(run) for run in rows],
        "setup": [",".join(o for o in run.variant.split(",") if o != _PROJECTING) for run in rows],
        "contender_seeds": grouped(runs, [*INSTANCE, "contender"])
        .seed.transform("nunique")
        .where(runs.contender.notna()),
        "chosen": [float(len(json.loads(run.nodes or "[]"))) or math.nan for run in rows],
        "shown_ratio": _rounded_down(runs.ratio),
        "share": _rounded_down(runs.share_of_optimum),
    }
    for column, estimate in _ESTIMATED.items():
        parts = np.array(list(map(estimate, rows)), float).reshape(-1, 4)
        parts[np.isnan(parts[:, 0])] = math.nan  # a lower bound alone is no value
        derived |= {column + part: parts[:, n] for n, part in enumerate(["", "_low", "_high", "_method"])}
    added = pd.DataFrame(derived | _names(rows) | _counts(runs), runs.index)
    # The copy holds the columns in a few blocks, from which selecting rows is quicker.
    return pd.concat([runs.drop(columns=added.columns, errors="ignore"), added], axis=1).copy()


def _names(rows: list[Any]) -> dict[str, list[str]]:
    """`called` is a run's label or algorithm, `qualifier` what tells namesakes apart, and `series` both."""
    curves: dict[str, set[tuple[str, str]]] = {}
    for run in rows:
        curves.setdefault(run.label or run.algorithm, set()).add((run.algorithm, run.variant))

    def qualifier(run: Any) -> str:
        if not run.label:
            return str(run.variant)
        if len({algorithm for algorithm, _ in curves[run.label]}) > 1:
            return ",".join(filter(None, [run.algorithm, run.variant]))
        return run.variant if len(curves[run.label]) > 1 else ""

    called, details = [run.label or run.algorithm for run in rows], list(map(qualifier, rows))
    return {"called": called, "qualifier": details, "series": list(map(qualified, called, details))}


def _counts(runs: pd.DataFrame) -> dict[str, pd.Series]:
    """Coverage in the problem's unit, or in percent where it has none."""
    known = grouped(runs, CASE)[["total", "unit"]].transform("max")
    total, unit = known.total.fillna(100), known.unit.where(known.total.notna(), "%")
    return {"total": total, "unit": unit, "count": runs.coverage * total}


def count_label(runs: pd.DataFrame) -> str:
    return qualified(count_name(runs.problem), " or ".join(dict.fromkeys(runs.unit[runs.status == "ok"])))


def _rounded_down(certificate: pd.Series) -> pd.Series:
    return (certificate * 1000 + 1e-9) // 1 / 1000


def times_notes(runs: pd.DataFrame) -> list[str]:
    """What a table or figure must say if these runs' times were not all taken alike."""
    timed = runs[runs.seconds.notna()]
    sources = {"code versions": timed.code_version, "machines": timed.machine}
    mixed = [f"{n} {what}" for what, column in sources.items() if (n := column[column != ""].nunique()) > 1]
    notes = []
    if mixed:
        notes.append(
            f"Times come from {' and '.join(mixed)}, so compare them with care: see the provenance table."
        )
    if elsewhere := sorted(set(timed.machine[timed.timed_elsewhere])):
        notes.append(f"{_ELSEWHERE} Reused, and timed on another machine: {'; '.join(elsewhere)}.")
    if own := sorted(set(timed.algorithm[timed.self_timed])):
        notes.append(f"The times of {', '.join(own)} are self-reported.")
    if nested := sorted(set(timed.called[timed.nested_k.notna()])):
        notes.append(f"At every k, the time of {listing(nested)} is that of one call at the largest.")
    return notes + _threads_note(timed)


def machine_mark(timed_elsewhere: bool) -> str:
    """What follows a time that was taken on another machine. `times_notes` explains it."""
    return _ELSEWHERE if timed_elsewhere else ""


def _threads_note(timed: pd.DataFrame) -> list[str]:
    entrants = {f"{n:g} thread{'s' * (n > 1)}": own.called for n, own in timed.groupby("threads")}
    if len(entrants) < 2:
        return [f"Times were taken on {threads}." for threads in entrants]
    parts = (f"{threads} ({', '.join(called.unique())})" for threads, called in entrants.items())
    return [f"Times were taken on {listing(parts)}, so compare them with care."]


def graph_label(run: Any) -> str:
    if run.synthetic:
        return run.graph if run.graph.startswith("synthetic") else f"{run.graph} (synthetic)"
    return str(run.graph)


def problem_label(run: Any) -> str:
    return qualified(run.problem, *(axis_label(name, getattr(run, name)) for name in AXES))


def case_label(run: Any) -> str:
    return problem_label(run) if run.graph == "none" else f"{run.graph_label}, {problem_label(run)}"


def settings_label(run: Any, names: Iterable[str]) -> str:
    """Those that the run has, such as `k = 10, at most = 2`."""
    values = {name: as_text(getattr(run, name)) for name in names}
    return ", ".join(f"{in_words(name)} = {value}" for name, value in values.items() if value)


def axis_label(name: str, value: Any) -> str:
    """A value of a problem's parameter, in words that need no heading. Empty if it goes without saying."""
    parameter = AXES[name][1]
    if pd.isna(value) or value == "":
        return ""
    if parameter.kind is bool:
        return "" if value == str(parameter.default) else name if value == "True" else f"no {name}"
    if not isinstance(value, str):
        return f"{value:g} {name.removesuffix('s') if value == 1 else name}"
    return value.upper() if "enum" in (parameter.schema or {}) else value


def qualified(name: str, *qualifiers: str) -> str:
    return f"{name} ({', '.join(filter(None, qualifiers))})" if any(qualifiers) else name


def grouped(runs: pd.DataFrame, columns: Sequence[str]) -> Any:
    """In the study's own order. An empty cell is a value like any other."""
    return runs.groupby(list(columns), sort=False, dropna=False)


def groups(runs: pd.DataFrame, columns: Sequence[str]) -> Iterator[tuple[Any, pd.DataFrame]]:
    """Each group's first run, and the group."""
    return ((group.iloc[0], group) for _, group in grouped(runs, columns))


def measured(runs: pd.DataFrame, column: str) -> pd.Series:
    """The values of the runs that finished, or were counted or projected."""
    return runs[column] if column in _ESTIMATED else runs[column].where(runs.status == "ok")
