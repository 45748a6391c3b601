"""The numbers that a paper's text quotes, as a study names them under `numbers` (docs/reports.md).

A case is one setting of one algorithm on one problem. Its value is the mean over its seeds, as in a table,
perhaps divided by that of another case. A number is the median, or another summary, of its cases' values.
"""

import json
import math
import re
import statistics
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from kcover.report.columns import ASKED, INSTANCE, quantity
from kcover.report.entries import Filter, NumberEntry, Row, cell, select
from kcover.report.runs import PROJECTED
from kcover.report.table import Fixed
from kcover.study.table import COLUMNS

_SUMMARIES = {"median": statistics.median, "mean": statistics.fmean, "min": min, "max": max, "cases": len}


class CaseValue(NamedTuple):
    """A value within the interval of its stated error."""

    value: float
    low: float
    high: float
    projected: bool


class Number(NamedTuple):
    value: float | None
    error: float | None  # absolute; time and memory state none
    text: str
    fault: str = ""  # a broken expectation, or why it has no value


class NoValue(Exception):
    """A case has no value. The message says why."""


def _setting(row: Row) -> dict[str, str]:
    """All that tells cases apart. A projection is the same case as the run that it stands for."""
    names = [*INSTANCE, "algorithm", "label", *sorted(row["settable"] - {"project"})]
    return {name: cell(row, name) for name in names}


def _described(row: Row) -> str:
    return ", ".join(f"{name} {value}" for name, value in _setting(row).items() if value)


def by_case(rows: Iterable[Row]) -> list[list[Row]]:
    """A run that several experiments share counts once."""
    cases: dict[str, dict[tuple[str, str], Row]] = {}
    for row in rows:
        cases.setdefault(_described(row), {})[row["variant"], cell(row, "seed")] = row
    return [list(case.values()) for case in cases.values()]


def mean(name: str, case: list[Row]) -> CaseValue:
    """Over the seeds. Projections are used only where the full runs are absent or did not all finish."""
    full = [run for run in case if "project" not in run["options"]]
    projections = [run for run in case if "project" in run["options"]]
    try:
        values = [_of_run(name, run) for run in full or projections]
    except NoValue:
        if not (full and projections):
            raise
        values = [_of_run(name, run) for run in projections]
    value, low, high, projected = map(statistics.fmean, zip(*values, strict=True))
    return CaseValue(value, low, high, projected > 0)


def _of_run(name: str, run: Row) -> CaseValue:
    measure = quantity(name)
    value: float = run.get(measure.column, math.nan)
    estimated = f"low_{measure.column}" in run  # so a run that was stopped may have a projection
    if math.isnan(value) or not (estimated or run["status"] == "ok"):
        ending = {"ok": f"has no {name}", "limit": "stopped at a limit"}.get(run["status"], "failed")
        raise NoValue(f"a run {ending} ({_described(run)}, seed {cell(run, 'seed')})")
    low, high = (run.get(f"{end}_{measure.column}", value) for end in ("low", "high"))
    if measure.scored or measure.column in ("share", "of_best"):
        low, high = value / (1 + run["coverage_error"]), value * (1 + run["coverage_error"])
    unit = measure.unit if name in ("memory", "added_memory", "sketch") else 1
    return CaseValue(value / unit, low / unit, high / unit, run.get(f"method_{measure.column}") == PROJECTED)


def quotient(above: CaseValue, below: CaseValue) -> CaseValue:
    if below.value == 0:
        raise NoValue("a divisor is 0")
    low, high = above.low / below.high, above.high / below.low if below.low else math.inf
    return CaseValue(above.value / below.value, low, high, above.projected or below.projected)


def _divisor(over: Filter, where: Filter, run: Row, rows: list[Row]) -> list[Row]:
    """The case that is like `run`'s in all that `over` does not name."""
    own = _setting(run)
    if "algorithm" in over:  # which shares only the problem, the accuracy and its options
        shared = [*INSTANCE, *filter(own.get, ASKED), *(name for name in own if name not in COLUMNS)]
        own = {name: own[name] for name in shared}
    alike: Filter = {name: where[name] for name in ("experiment", "seed", "status") if name in where}
    cases = by_case(select(rows, alike | {name: [value] for name, value in own.items()} | over))
    if not cases:
        raise NoValue(f"`over` selects no run to go with {_described(run)}")
    if len(cases) > 1:
        first, second = (_setting(case[0]) for case in cases[:2])
        differing = next(name for name in first if first[name] != second.get(name))
        raise NoValue(f"`over` selects several divisors for one case: give it one {differing}")
    return cases[0]


def _case_values(entry: NumberEntry, rows: list[Row]) -> list[CaseValue]:
    found: dict[str, CaseValue] = {}
    for where in entry.where:
        for case in by_case(select(rows, where)):
            value = mean(entry.value, case)
            if entry.over:
                value = quotient(value, mean(entry.value, _divisor(entry.over, where, case[0], rows)))
            found.setdefault(_described(case[0]), value)
    if not found:
        raise NoValue("`where` selects no run")
    return list(found.values())


def evaluate(entry: NumberEntry, rows: list[Row]) -> Number:
    try:
        *ends, _ = zip(*_case_values(entry, rows), strict=True)
    except NoValue as reason:
        return Number(None, None, "??", f"it has no value: {reason}")
    summary: Any = _SUMMARIES[entry.summary]
    value, low, high = (float(f"{entry.scale * summary(end):.12g}") for end in ends)
    error = max(abs(high - value), abs(value - low))
    stated = math.isfinite(error) and not re.search("(?<![a-z])(time|seconds|memory)(?![a-z])", entry.value)
    fault = "" if entry.expect.holds(value) else f"it is {value:.6g}, but is expected to be {entry.expect}"
    is_lower_limit = math.isinf(high) or (quantity(entry.value).certified and not entry.over)
    return Number(value, error if stated else None, _rounded(entry, value, down=is_lower_limit), fault)


def _rounded(entry: NumberEntry, value: float, down: bool) -> str:
    """Without `digits`, every whole digit is kept."""
    magnitude = math.floor(math.log10(abs(value) or 1))
    if entry.decimals is not None:
        decimals = entry.decimals
    elif entry.digits:
        decimals = entry.digits - 1 - magnitude
    else:
        digits = 3 if entry.over else quantity(entry.value).digits
        decimals = 0 if value.is_integer() else max(0, digits - 1 - magnitude)
    value = Fixed.below(value, decimals).value if down else value
    return f"{round(value, decimals):,.{max(0, decimals)}f}"


def files(numbers: Mapping[str, Number]) -> dict[str, str]:
    """The text of each file, by its name. The macro of a number that has no value stops LaTeX where used."""
    macros = ["% Written by kcover from runs.csv. The study's key `numbers` defines each macro."]
    for name, number in numbers.items():
        missing = f"\\PackageError{{kcover}}{{{name} has no value}}{{kcover check says why.}}??"
        body = missing if number.value is None else number.text.replace(",", "{,}")
        body = f"\\ensuremath{{{body}}}" if body.startswith("-") else body
        macros.append(f"\\newcommand{{\\{name}}}{{{body}}}")
    values = json.dumps({name: number.value for name, number in numbers.items()}, indent=1)
    return {"numbers.json": values + "\n", "numbers.tex": "\n".join(macros) + "\n"}
