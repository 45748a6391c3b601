"""A study's runs as the tables and figures see them: with names, and with each algorithm's own costs.

A run may count or project its sketch instead of holding it (docs/baselines.md). So each column of `ESTIMATED`
has the columns `low_NAME` and `high_NAME` for its interval, and `method_NAME`.
"""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kcover.oracles.registry import AXES
from kcover.report.columns import CASE, INSTANCE, REPORTED, Quantity, as_text, in_words, listing, quantity
from kcover.study.table import read_runs

SEEDS_NOTE = "Median over the seeds that finished, with the range."
ELSEWHERE = "\N{DOUBLE DAGGER}"  # after a time that was taken on another machine
ESTIMATED = ["sketch_bytes", "time", "memory", "draws", "quality"]
MEASURED, COUNTED, PROJECTED = range(3)  # a counted size is exact, but the sketch was never held

_BYTES_PER_ENTRY = 8
_WIDEST_INTERVAL = 10  # from end to end, as a factor; a wider one is only a lower bound


class Estimate(NamedTuple):
    """A value within an interval. Of a run that was stopped, at most `low` is known."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan
    method: float = math.nan


def load(path: str | Path) -> pd.DataFrame:
    """runs.csv, with every number a float, and the columns that reports derive."""
    runs = read_runs(path)
    kinds = {"Int64": float, "str": object}
    runs = runs.astype({column: kinds.get(str(kind), kind) for column, kind in runs.dtypes.items()})
    runs["details"] = [json.loads(details or "{}") for details in runs.details]
    known = grouped(runs, CASE)[["total", "unit"]].transform("max")
    contenders = grouped(runs, [*INSTANCE, "contender"])
    unmarked = runs.synthetic & ~runs.graph.str.startswith("synthetic")
    added = {
        "study": Path(path).resolve().parent.name,
        "ranked": True,
        "graph_label": runs.graph.mask(unmarked, runs.graph + " (synthetic)"),
        # The options, less the one that changes only how a sketch is sized.
        "setup": [",".join(o for o in variant.split(",") if o != "project=true") for variant in runs.variant],
        "contender_seeds": contenders.seed.transform("nunique").where(runs.contender.notna()),
        "chosen": [len(json.loads(nodes or "[]")) or math.nan for nodes in runs.nodes],
        "shown_ratio": (runs.ratio * 1000 + 1e-9) // 1 / 1000,  # certificates are rounded down
        "share": (runs.share_of_optimum * 1000 + 1e-9) // 1 / 1000,
        "total": known.total.fillna(100),  # a problem that has no unit is counted in percent
        "unit": known.unit.where(known.total.notna(), "%"),
        "count": runs.coverage * known.total.fillna(100),
        **_names(runs),
    }
    estimates = np.array([_estimates(run) for run in runs.itertuples()], float).reshape(-1, len(ESTIMATED), 4)
    estimates[:, ESTIMATED.index("sketch_bytes"), :3] *= _BYTES_PER_ENTRY
    estimated = [part + name for name in ESTIMATED for part in ("", "low_", "high_", "method_")]
    reported = [
        {name: value for name, value in details.get("reported", {}).items() if isinstance(value, int | float)}
        for details in runs.details
    ]
    parts = [
        runs.drop(columns=list(added), errors="ignore"),
        pd.DataFrame(added),
        pd.DataFrame(estimates.reshape(-1, len(estimated)), columns=estimated),
        pd.DataFrame(reported, dtype=float).add_prefix(REPORTED),
    ]
    # The copy holds the columns in a few blocks, from which selecting rows is quicker.
    return pd.concat(parts, axis=1).copy()


def _names(runs: pd.DataFrame) -> dict[str, Any]:
    """`called` is a run's label or algorithm, `qualifier` what tells namesakes apart, and `series` both."""
    has_label = runs.label != ""
    called = runs.label.where(has_label, runs.algorithm)
    varies = runs.groupby(called)[["algorithm", "variant"]].transform("nunique") > 1
    qualifier = runs.variant.where(~has_label | varies.variant, "")
    with_algorithm = (runs.algorithm + "," + runs.variant).str.strip(",")
    qualifier = qualifier.mask(has_label & varies.algorithm, with_algorithm)
    return {"called": called, "qualifier": qualifier, "series": list(map(qualified, called, qualifier))}


def _estimates(run: Any) -> list[Estimate]:
    """In the order of `ESTIMATED`, with the sketch in entries."""
    details, has_nodes, count = run.details, run.nodes not in ("", "[]"), run.sketch_entries
    entries, seconds, memory = (_measured(run, each) for each in (count, run.seconds, run.peak_memory_bytes))
    counted, projected = details.get("counted"), any(name.startswith("projected_") for name in details)
    if projected or (counted and (run.status == "limit" or not has_nodes)):
        # The sketch was never held, so the run's clock and memory are not the algorithm's.
        entries = Estimate(count, count, count, COUNTED) if counted and count >= 0 else Estimate()
        entries, memory = _projected(run, "entries") or entries, Estimate()
        seconds = _projected(run, "seconds") or Estimate()
        if run.status == "limit" and not details.get("projected_nodes"):
            seconds = Estimate(low=seconds.low)  # greedy was not timed, yet release 0.3 stored a value
    quality = _measured(run, 100 * run.coverage) if has_nodes else Estimate()
    if details.get("projected_nodes") and quality.method == MEASURED:
        quality = quality._replace(method=PROJECTED)  # some nodes were chosen on part of the draws
    return [entries, seconds, memory, _projected(run, "draws") or _measured(run, run.samples), quality]


def _projected(run: Any, name: str) -> Estimate | None:
    if run.status == "failed" or f"projected_{name}" not in run.details:
        return None
    value, low, high = run.details[f"projected_{name}"]
    is_bound = high is None or high > _WIDEST_INTERVAL * low > 0
    return Estimate(low=low) if is_bound else Estimate(value, low, high, PROJECTED)


def _measured(run: Any, value: float) -> Estimate:
    if run.status == "ok" and not math.isnan(value):
        return Estimate(value, value, value, MEASURED)
    return Estimate(low=value) if run.status == "limit" and value > 0 else Estimate()


def measured(runs: pd.DataFrame, column: str) -> pd.Series:
    """The values of the runs that finished, or were counted or projected."""
    values = runs[column] if column in runs else pd.Series(math.nan, runs.index)
    return values if column in ESTIMATED else values.where(runs.status == "ok")


def labelled(name: str, runs: pd.DataFrame) -> Quantity:
    """The quantity of this name. A count is called after what these runs count, such as `Spread (nodes)`."""
    if name != "count":
        return quantity(name)
    words = "Spread" if set(runs.problem) == {"influence"} else "Coverage"
    units = " or ".join(dict.fromkeys(runs.unit[runs.status == "ok"]))
    return quantity(name)._replace(label=qualified(words, units))


def times_notes(runs: pd.DataFrame) -> list[str]:
    """What a table or figure must say of how these runs' times were taken."""
    timed, notes = runs[runs.seconds.notna()], []
    for what, column in {"code versions": timed.code_version, "machines": timed.machine}.items():
        if (count := column[column != ""].nunique()) > 1:
            notes.append(f"Times come from {count} {what}, so compare them with care.")
    if elsewhere := sorted(set(timed.machine[timed.timed_elsewhere])):
        notes.append(f"{ELSEWHERE} Reused, and timed on another machine: {'; '.join(elsewhere)}.")
    if own := sorted(set(timed.algorithm[timed.self_timed])):
        notes.append(f"The times of {listing(own)} are self-reported.")
    if nested := sorted(set(timed.called[timed.nested_k.notna()])):
        notes.append(f"At every k, the time of {listing(nested)} is that of one call at the largest.")
    if len(threads := timed.groupby("threads").called.unique()):
        parts = (qualified(f"{n:g}", *(names if len(threads) > 1 else [])) for n, names in threads.items())
        notes.append(f"Threads per run: {listing(parts)}.")
    return notes


def problem_label(run: Any) -> str:
    return qualified(run.problem, *(axis_label(name, getattr(run, name)) for name in AXES))


def settings_label(run: Any, names: Iterable[str]) -> str:
    """Those that the run has, such as `k = 10, at most = 2`."""
    values = {name: as_text(getattr(run, name)) for name in names}
    return ", ".join(f"{in_words(name)} = {value}" for name, value in values.items() if value)


def axis_label(name: str, value: Any) -> str:
    """A value of a problem's parameter, in words that need no heading. Empty if it goes without saying."""
    parameter, text = AXES[name][1], as_text(value)
    if not text or (parameter.kind is bool and text == as_text(parameter.default)):
        return ""
    if parameter.kind is bool:
        return name if text == "true" else f"no {name}"
    if parameter.kind is not str:
        return f"{text} {name.removesuffix('s') if text == '1' else name}"
    return text.upper() if parameter.choices else text


def qualified(name: str, *qualifiers: str) -> str:
    return f"{name} ({', '.join(filter(None, qualifiers))})" if any(qualifiers) else name


def grouped(runs: pd.DataFrame, columns: Sequence[str]) -> Any:
    """In the study's own order. An empty cell is a value like any other."""
    return runs.groupby(list(columns), sort=False, dropna=False)


def groups(runs: pd.DataFrame, columns: Sequence[str]) -> Iterator[tuple[Any, pd.DataFrame]]:
    """Each group's first run, and the group."""
    return ((group.iloc[0], group) for _, group in grouped(runs, columns))
