"""The numbers that a paper's text quotes, as a study names them under `numbers` (docs/reports.md).

A case is one setting of one algorithm on one problem. Its value is the mean over its seeds, as in a table,
perhaps divided by that of another case. A number is the median, or another summary, of its cases' values.
"""

import json
import math
import re
import statistics
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from kcover.errors import InputError, unknown
from kcover.report.columns import ASKED, INSTANCE
from kcover.report.entries import read_named, validated
from kcover.report.estimates import Method
from kcover.report.quantities import OF_BEST, QUANTITIES, REPORTED, SHARE, Quantity, quantity
from kcover.report.selection import Filter, Range, Row, as_filter, cell, check_filter, rows_of, select
from kcover.study.table import COLUMNS

if TYPE_CHECKING:
    import pandas as pd

FILES = ("numbers.json", "numbers.tex")
DERIVED = "derived."  # and a name: a column that the study's kind of `report` adds to its runs

_SUMMARIES = {"median": statistics.median, "mean": statistics.fmean, "min": min, "max": max, "cases": len}
_CERTIFIED = ("ratio", "share", "share_of_optimum")  # lower bounds, which rounding must not raise
# Commands of TeX and LaTeX that pylatexenc does not list, and that someone might choose as a name.
_TEX_COMMANDS = """above abstract accent active advance badness bot box cases center char copy count day def
deg det dim divide figure fill gcd global huge index insert language large left let limits line list long
lower mark month multiply number outer output over par patterns penalty quote raise ratio read real right
show skip small space span special split stop string table the time tiny tolerance value write year"""


def _filters(given: Any) -> Any:
    return [as_filter(each) for each in (given if isinstance(given, list) else [given])]


class Entry(BaseModel):
    """One of a study's `numbers`. A run is selected if any filter of `where` keeps it."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    value: str = "count"
    where: Annotated[list[Filter], BeforeValidator(_filters)] = [{}]
    over: Annotated[Filter, BeforeValidator(as_filter)] = {}
    summary: Literal["median", "mean", "min", "max", "cases"] = "median"
    scale: float = Field(default=1, gt=0)
    digits: int | None = Field(default=None, ge=1, le=15)
    decimals: int | None = Field(default=None, ge=0, le=12)
    expect: Range = Range()


class CaseValue(NamedTuple):
    """A value within the interval of its stated error. `fault` says why there is none."""

    run: Row  # the case's first
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan
    projected: bool = False
    fault: str = ""


@dataclass(frozen=True)
class Number:
    value: float | None
    error: float | None  # absolute; time and memory state none
    text: str
    fault: str = ""  # a broken expectation, or why it has no value


def read(given: Any, planned: Iterable[Mapping[str, Any]]) -> dict[str, Entry]:
    """A study's `numbers`, checked against the runs that it plans."""
    rows = rows_of(planned) if given else []

    def read_one(name: str, given: Any) -> Entry:
        _check_name(name)
        _measure((entry := validated(Entry, given)).value)
        for key, kept in [*(("where", each) for each in entry.where), ("over", entry.over)]:
            check_filter(key, kept, rows)
        return entry

    return read_named("numbers", given, read_one)


def _check_name(name: str) -> None:
    from pylatexenc.latex2text import get_default_latex_context_db

    if not re.fullmatch("[A-Za-z]+", name):
        raise InputError("the name becomes a LaTeX macro, so it can have only the letters a to z and A to Z")
    if name.startswith("end"):
        raise InputError("LaTeX refuses a macro whose name starts with end")
    if name in _TEX_COMMANDS.split() or get_default_latex_context_db().get_macro_spec(name):
        raise InputError(f"LaTeX already has \\{name}: choose another name, such as our{name.capitalize()}")


def _measure(name: str) -> Quantity:
    if found := quantity(name):
        return found
    if name.startswith(DERIVED):
        return Quantity(name.removeprefix(DERIVED), name)
    raise InputError(f"{unknown('value', name, QUANTITIES)} (a solver's own figure is {REPORTED}NAME)")


def _setting(row: Row) -> dict[str, str]:
    """All that tells cases apart. A projection is the same case as the run that it stands for."""
    names = [*INSTANCE, "algorithm", "label", *sorted(row["settable"] - {"project"})]
    return {name: cell(row, name) for name in names}


def _described(row: Row) -> str:
    return ", ".join(f"{name} {value}" for name, value in _setting(row).items() if value)


def _by_case(rows: Iterable[Row]) -> list[list[Row]]:
    """A run that several experiments share counts once."""
    cases: dict[str, dict[tuple[str, str], Row]] = {}
    for row in rows:
        cases.setdefault(_described(row), {})[row["variant"], cell(row, "seed")] = row
    return [list(case.values()) for case in cases.values()]


def case_values(entry: Entry, rows: list[Row]) -> list[CaseValue]:
    found: dict[str, CaseValue] = {}
    for kept in entry.where:
        for case in _by_case(select(rows, kept)):
            value = _mean(entry.value, case)
            if entry.over and not value.fault:
                value = quotient(value, _divisor(entry, kept, case[0], rows))
            found.setdefault(_described(case[0]), value)
    return list(found.values())


def _mean(name: str, case: list[Row]) -> CaseValue:
    """Over the seeds. Projections are used only where the full runs are absent or did not all finish."""
    full, projections = (
        [row for row in case if ("project" in row["options"]) == is_one] for is_one in (0, 1)
    )
    for runs in filter(None, (full, projections)):
        values = [_of_run(name, run) for run in runs]
        if not (faults := [each for each in values if each.fault]):
            value, low, high = map(statistics.fmean, zip(*(each[1:4] for each in values), strict=True))
            return CaseValue(case[0], value, low, high, any(each.projected for each in values))
    return faults[0]


def _of_run(name: str, run: Row) -> CaseValue:
    measure = _measure(name)
    column, value = measure.column, run.get(measure.column)
    if name.startswith(REPORTED):
        value = run["details"].get("reported", {}).get(name.removeprefix(REPORTED))
    estimated = f"{column}_low" in run  # such a column may have a projection from a run that was stopped
    if not isinstance(value, int | float) or math.isnan(value) or not (estimated or run["status"] == "ok"):
        ending = {"ok": f"has no {name}", "limit": "stopped at a limit"}.get(run["status"], "failed")
        return CaseValue(run, fault=f"a run {ending} ({_described(run)}, seed {cell(run, 'seed')})")
    low, high = (run.get(f"{column}_{end}", value) for end in ("low", "high"))
    projected = run.get(f"{column}_method") == Method.PROJECTED
    if measure.scored or measure in (SHARE, OF_BEST):
        low, high = value / (1 + run["coverage_error"]), value * (1 + run["coverage_error"])
    unit = measure.unit if name in ("memory", "added_memory", "sketch") else 1
    return CaseValue(run, value / unit, low / unit, high / unit, projected)


def _divisor(entry: Entry, kept: Filter, run: Row, rows: list[Row]) -> CaseValue:
    """The case that is like `run`'s in all that `over` does not name."""
    own = _setting(run)
    if "algorithm" in entry.over:  # which shares only the problem, the accuracy and its options
        shared = [*INSTANCE, *filter(own.get, ASKED), *(name for name in own if name not in COLUMNS)]
        own = {name: own[name] for name in shared}
    alike: Filter = {name: kept[name] for name in ("experiment", "seed") if name in kept}
    cases = _by_case(select(rows, alike | {name: [value] for name, value in own.items()} | entry.over))
    if len(cases) == 1:
        return _mean(entry.value, cases[0])
    if not cases:
        return CaseValue(run, fault=f"`over` selects no run to go with {_described(run)}")
    first, second = (_setting(case[0]) for case in cases[:2])
    differing = next(name for name in first if first[name] != second.get(name))
    return CaseValue(run, fault=f"`over` selects several divisors for one case: give it one {differing}")


def quotient(above: CaseValue, below: CaseValue) -> CaseValue:
    if below.fault or below.value == 0:
        return CaseValue(above.run, fault=below.fault or f"the divisor is 0 ({_described(below.run)})")
    ends = above.low / below.high, above.high / below.low if below.low else math.inf
    return CaseValue(above.run, above.value / below.value, *ends, above.projected or below.projected)


def evaluate(entries: Mapping[str, Entry], runs: "pd.DataFrame") -> dict[str, Number]:
    rows = rows_of(runs.to_dict("records")) if entries else []
    return {name: _number(entry, case_values(entry, rows)) for name, entry in entries.items()}


def _number(entry: Entry, cases: list[CaseValue]) -> Number:
    faults = [case.fault for case in cases if case.fault] if cases else ["`where` selects no run"]
    if faults:
        return Number(None, None, "??", f"it has no value: {faults[0]}")
    summary: Any = _SUMMARIES[entry.summary]
    ends = zip(*(case[1:4] for case in cases), strict=True)
    value, low, high = (float(f"{entry.scale * summary(end):.12g}") for end in ends)
    error = max(abs(high - value), abs(value - low))
    stated = math.isfinite(error) and not re.search("time|seconds|memory", entry.value)
    fault = "" if entry.expect.holds(value) else f"it is {value:.6g}, but is expected to be {entry.expect}"
    is_lower_limit = math.isinf(high) or (entry.value in _CERTIFIED and not entry.over)
    return Number(value, error if stated else None, _rounded(entry, value, down=is_lower_limit), fault)


def _rounded(entry: Entry, value: float, down: bool) -> str:
    """Without `digits`, every whole digit is kept."""
    measure, magnitude = _measure(entry.value), math.floor(math.log10(abs(value) or 1))
    if entry.decimals is not None:
        decimals = entry.decimals
    elif entry.digits:
        decimals = entry.digits - 1 - magnitude
    else:
        decimals = 0 if value.is_integer() else max(0, (3 if entry.over else measure.digits) - 1 - magnitude)
    if down:
        value = math.floor(round(value * 10**decimals, 6)) / 10**decimals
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
    return dict(zip(FILES, [values + "\n", "\n".join(macros) + "\n"], strict=True))
