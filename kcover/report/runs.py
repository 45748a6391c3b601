"""A study's runs as the tables and figures see them: named, grouped and summarised over seeds."""

import json
import math
import statistics
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kcover.oracles.registry import AXES
from kcover.report import estimates
from kcover.report.columns import CASE, INSTANCE, SETTING, as_text, in_words, listing
from kcover.report.quantities import count_name
from kcover.study.table import CONDITIONS, read_runs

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
        "contender_seeds": runs.groupby([*_keys(runs, INSTANCE), "contender"]).seed.transform("nunique"),
        "chosen": [float(len(json.loads(run.nodes or "[]"))) or math.nan for run in rows],
        "shown_ratio": _rounded_down(runs.ratio),
        "share": _rounded_down(runs.share_of_optimum),
    }
    for column, estimate in _ESTIMATED.items():
        derived |= _estimated(column, [estimate(run) for run in rows])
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


def _keys(runs: pd.DataFrame, columns: Sequence[str]) -> list[pd.Series]:
    """For grouping, in which an empty cell is a value like any other."""
    return [runs[column].astype(str).fillna("") for column in columns]


def _counts(runs: pd.DataFrame) -> dict[str, pd.Series]:
    """Coverage in the problem's unit, or in percent where it has none."""
    known = runs.total.groupby(_keys(runs, CASE)).transform("max")
    units = runs.unit.groupby(_keys(runs, CASE)).transform("max")
    total = known.fillna(100)
    return {"total": total, "unit": units.where(known.notna(), "%"), "count": runs.coverage * total}


def count_label(runs: pd.DataFrame) -> str:
    return qualified(count_name(runs.problem), " or ".join(dict.fromkeys(finished(runs).unit)))


def _estimated(column: str, found: list[estimates.Estimate]) -> dict[str, np.ndarray]:
    """The value with its interval and method. A run that gives only a lower bound has none of them."""
    parts = np.array(found, float).reshape(-1, 4)
    parts[np.isnan(parts[:, 0])] = math.nan
    return dict(zip([column, f"{column}_low", f"{column}_high", f"{column}_method"], parts.T, strict=True))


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


def machine_mark(runs: Iterable[Any]) -> str:
    """What follows a time that was taken on another machine. `times_notes` explains it."""
    return _ELSEWHERE if any(run.timed_elsewhere for run in runs) else ""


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


def conditions_label(run: Any, but: Sequence[str] = ()) -> str:
    """Which sets were allowed, such as `k = 10, at most = 2`."""
    values = {name: as_text(getattr(run, name)) for name in CONDITIONS if name not in but}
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


def groups(runs: pd.DataFrame, columns: Sequence[str]) -> Iterator[tuple[Any, pd.DataFrame]]:
    """The runs that agree in `columns`, each group with its first run, in the study's own order."""
    for _, group in runs.groupby(list(columns), sort=False, dropna=False):
        yield group.iloc[0], group


def finished(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[runs.status == "ok"]


def is_measured(runs: pd.DataFrame, column: str) -> np.ndarray:
    known = ~np.isnan(runs[column].to_numpy(float))
    return known if column in _ESTIMATED else known & (runs.status.to_numpy() == "ok")


def spread(values: Iterable[float]) -> Spread | None:
    known = [float(value) for value in values if not math.isnan(value)]
    return Spread(statistics.median(known), min(known), max(known)) if known else None


def values_of(runs: Iterable[Any], column: str) -> list[float]:
    """The values of the runs that finished, or were counted or projected. The runs are named tuples."""
    values = (getattr(run, column) for run in runs if run.status == "ok" or column in _ESTIMATED)
    return [value for value in values if not math.isnan(value)]


def split(runs: Iterable[Any], columns: Sequence[str]) -> list[list[Any]]:
    """As `groups`, of named tuples, which are far quicker to handle in small groups."""
    found: dict[tuple[str, ...], list[Any]] = {}
    for run in runs:
        found.setdefault(tuple(as_text(getattr(run, column)) for column in columns), []).append(run)
    return list(found.values())
