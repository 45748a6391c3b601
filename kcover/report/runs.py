"""A study's runs as the tables and figures see them: named, grouped and summarised over seeds."""

import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from kcover.errors import InputError
from kcover.oracles.registry import AXES
from kcover.report.columns import SETTING
from kcover.report.comparing import estimates
from kcover.report.tables.render import Spread
from kcover.study.table import COLUMNS, read_runs

SEEDS_NOTE = "Median over the seeds that finished, with the range."
RUN = [*SETTING, "seed"]

_PROJECTING = "project=true"  # it changes how a sketch is sized, and not the algorithm
_ESTIMATED = {
    "sketch_bytes": estimates.size,
    "time": estimates.seconds,
    "memory": estimates.memory,
    "draws": estimates.draws,
    "quality": estimates.quality,
}


def load(path: str | Path) -> pd.DataFrame:
    """runs.csv, with every number a float, and the columns that reports derive."""
    runs = read_runs(path)
    if missing := [column for column in COLUMNS if column not in runs]:
        raise InputError(f"{path} is not a table of runs: it has no column {missing[0]}")
    runs = runs.assign(**{name: math.nan for name in AXES if name not in runs})
    kinds = {"Int64": float, "str": object}
    runs = runs.astype({column: kinds.get(str(kind), kind) for column, kind in runs.dtypes.items()})
    runs["details"] = [json.loads(details or "{}") for details in runs.details]
    rows = list(runs.itertuples())
    derived: dict[str, Any] = {
        "study": Path(path).resolve().parent.name,
        "graph_label": [graph_label(run) for run in rows],
        "setup": [",".join(o for o in run.variant.split(",") if o != _PROJECTING) for run in rows],
        "code": _code(runs, pd.read_csv(path, nrows=0).columns),
        "shown_ratio": _rounded_down(runs.ratio),
        "share": _rounded_down(runs.share_of_optimum),
    }
    for column, estimate in _ESTIMATED.items():
        derived |= _estimated(column, [estimate(run) for run in rows])
    return runs.assign(**derived).copy()  # in a few blocks, from which selecting rows is quicker


def _estimated(column: str, found: list[estimates.Estimate | None]) -> dict[str, list[Any]]:
    """The algorithm's own value, with its interval and method. A run that was merely stopped has none."""
    found = [None if estimate is None or estimate.is_bound else estimate for estimate in found]
    parts = {column: "value", f"{column}_low": "low", f"{column}_high": "high", f"{column}_method": "method"}
    return {name: [float(getattr(e, part, math.nan)) for e in found] for name, part in parts.items()}


def _rounded_down(certificate: pd.Series) -> pd.Series:
    return (certificate * 1000 + 1e-9) // 1 / 1000


def _code(runs: pd.DataFrame, header: pd.Index) -> pd.Series:
    """One value for each state of the code. A file from before `revisions` has a hash for each algorithm."""
    if "revisions" in header:
        return runs.code_version
    return runs.code_version.where(runs.groupby("algorithm").code_version.transform("nunique") > 1, "")


def times_notes(runs: pd.DataFrame) -> list[str]:
    """What a table or figure must say if these runs' times were not all taken alike."""
    timed = runs[runs.seconds.notna()]
    sources = {"code versions": timed.code, "machines": timed.machine}
    mixed = [f"{n} {what}" for what, column in sources.items() if (n := column[column != ""].nunique()) > 1]
    notes = []
    if mixed:
        notes.append(
            f"Times come from {' and '.join(mixed)}, so compare them with care: see the provenance table."
        )
    if own := sorted(set(timed.algorithm[timed.self_timed])):
        notes.append(f"The times of {', '.join(own)} are self-reported.")
    return notes


def graph_label(run: Any) -> str:
    if run.synthetic:
        return run.graph if run.graph.startswith("synthetic") else f"{run.graph} (synthetic)"
    if run.substitute:
        return f"{run.graph} (substitute for {run.paper_graph})"
    return str(run.graph)


def problem_label(run: Any) -> str:
    return qualified(run.problem, *(axis_label(name, getattr(run, name)) for name in AXES))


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


def measured(runs: pd.DataFrame, column: str) -> pd.Series:
    """The values of the runs that finished, and those that were counted or projected."""
    return (runs if column in _ESTIMATED else finished(runs))[column].dropna()


def most_direct(runs: pd.DataFrame) -> pd.DataFrame:
    """Each projection takes its algorithm's name, or is left out where every full run finished."""
    projection = runs.variant != runs.setup
    runs = runs.assign(variant=runs.setup)
    keys = [runs[column].astype(str).fillna("") for column in SETTING]
    whole = (~projection & (runs.status == "ok")).groupby(keys).transform("any")
    stopped = (~projection & (runs.status != "ok")).groupby(keys).transform("any")
    return runs[~(projection & whole & ~stopped)]


def spread(values: pd.Series) -> Spread | None:
    known = values.dropna().astype(float)
    return Spread(float(known.median()), float(known.min()), float(known.max())) if len(known) else None


def detail(runs: pd.DataFrame, name: str) -> pd.Series:
    """One of the algorithm's own figures, absent where it has none."""
    return pd.Series([details.get(name) for details in runs.details], index=runs.index, dtype=float)
