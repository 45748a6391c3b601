"""A table that the study describes: one value, by rows and columns, with the best in bold."""

import math
from dataclasses import replace
from statistics import fmean, stdev
from typing import Any

import pandas as pd

from kcover.report.choosing import TableChoice
from kcover.report.columns import HEAT
from kcover.report.comparing.arranging import Arrangement, Key, arrange, measured_as
from kcover.report.quantities import COUNT, SHARE, TIME, Quantity
from kcover.report.runs import on_threads, problem_label, times_notes, values_of
from kcover.report.tables.render import Emphasis, Fixed, Table, text

_PARTLY = "\N{DAGGER}"
_OPTIMUM = "Optimum at most"


def chosen(runs: pd.DataFrame, choice: TableChoice) -> Table:
    if "algorithm" not in (*choice.rows, *choice.columns):
        if choice.rows and not choice.columns:
            choice = replace(choice, columns=("algorithm",))
        else:
            choice = replace(choice, rows=(*choice.rows, "algorithm"))
    runs, value = measured_as(runs, choice.value)
    layout = arrange(runs, choice)
    # What the study left out goes outermost, so that the entrants of a heat stay together.
    with_entrants = layout.rows if "algorithm" in layout.rows else layout.columns
    with_entrants.sort(key=lambda name: name in (*choice.rows, *choice.columns))
    cells = _cells(layout, value, choice)
    optimum = bool(choice.optimum and value.scored and layout.runs.share_upper.notna().any())
    row_keys, column_keys = _keys(layout, layout.rows, optimum), _keys(layout, layout.columns, optimum)

    levels = _levels(layout, column_keys, value)
    rows = []
    for row_key in row_keys:
        row: dict[str, Any] = {
            _stub(layout, name): layout.words(name, part, bare=True)
            for name, part in zip(layout.rows, row_key, strict=True)
        }
        rows.append(
            row
            | {heading: cells.get(row_key + key) for heading, key in zip(levels, column_keys, strict=True)}
        )
    title = choice.caption or _title(layout, value)
    notes = _notes(layout.runs, value, list(cells.values()))
    width = None if choice.width is None else str(choice.width)
    return Table(title, rows, notes, levels=levels, label=choice.label, width=width)


def _stub(layout: Arrangement, name: str) -> str:
    heading = layout.heading(name)
    return heading if len(heading) == 1 or name in layout.choice.labels else heading.capitalize()


def _keys(layout: Arrangement, side: list[str], optimum: bool) -> list[Key]:
    """With `optimum`, one more entrant stands last among the others."""
    keys = layout.ordered(side)
    if not optimum or "algorithm" not in side:
        return keys
    at = side.index("algorithm")
    more = dict.fromkeys((*key[:at], _OPTIMUM, *key[at + 1 :]) for key in keys)
    outer = list(dict.fromkeys(key[:at] for key in keys))
    return sorted([*keys, *more], key=lambda key: outer.index(key[:at]))


def _levels(layout: Arrangement, keys: list[Key], value: Quantity) -> dict[str, tuple[str, ...]]:
    """Each column's heading, and its parts."""
    levels: dict[str, tuple[str, ...]] = {}
    for key in keys:
        parts = tuple(map(layout.words, layout.columns, key)) or (value.label,)
        heading = ", ".join(filter(None, parts)) or value.label
        while heading in levels:  # the study gave two values one label
            heading += "'"
        levels[heading] = parts
    return levels


def _cells(layout: Arrangement, value: Quantity, choice: TableChoice) -> dict[Key, Any]:
    dimensions = [*layout.rows, *layout.columns]
    at = dimensions.index("algorithm")
    contests: dict[Key, dict[Key, list[Any]]] = {}  # the cells that differ in the entrant alone
    for key, run in zip(layout.keys(dimensions), layout.runs.itertuples(), strict=True):
        contests.setdefault((*key[:at], _OPTIMUM, *key[at + 1 :]), {}).setdefault(key, []).append(run)
    # The paired comparisons are of whole heats, and say nothing of a part.
    compared = value.scored and {*choice.where, *dimensions[:at], *dimensions[at + 1 :]} <= {*HEAT}
    several_threads = value is TIME and layout.runs.threads.nunique() > 1

    cells: dict[Key, Any] = {}
    for optimum_key, contest in contests.items():
        samples = {
            key: [v / value.unit for v in values_of(own, value.column)] for key, own in contest.items()
        }
        found = [values for values in samples.values() if values]
        best = max((value.better * fmean(values) for values in found), default=0)
        for key, own in contest.items():
            if not (values := samples[key]):
                cells[key] = next((run.status for run in own if run.status != "ok"), None)
                continue
            emphasis = Emphasis.LEVEL if compared and own[0].unbeaten else Emphasis.NONE
            if value.better and math.isclose(value.better * fmean(values), best):
                emphasis = Emphasis.BEST
            mark = _PARTLY * any(run.status != "ok" for run in own)
            mark += f" ({on_threads(run.threads for run in own)})" * several_threads
            cell = _mean(values, value, _decimals([values] if value.log else found, value, choice))
            cells[key] = replace(cell, emphasis=emphasis if len(contest) > 1 else Emphasis.NONE, mark=mark)
        if bounded := [run for own in contest.values() for run in own if run.share_upper > 0]:
            scale = bounded[0].total if value.column == COUNT.column else 100
            cells[optimum_key] = Fixed.above(bounded[0].share_upper * scale, _decimals(found, value, choice))
    return cells


def _mean(values: list[float], value: Quantity, decimals: int) -> Fixed:
    cell = Fixed.below(fmean(values), decimals) if value is SHARE else Fixed(fmean(values), decimals)
    return replace(cell, deviation=stdev(values) if len(values) > 1 else None)


def _decimals(samples: list[list[float]], value: Quantity, choice: TableChoice) -> int:
    """Enough for the quantity's digits, and none where each mean is of one whole number."""
    if choice.decimals is not None:
        return choice.decimals
    if value is SHARE:
        return value.digits
    if all(math.isclose(each, round(values[0])) for values in samples for each in values):
        return 0
    largest = max(abs(fmean(values)) for values in samples)
    return max(0, value.digits - 1 - math.floor(math.log10(largest))) if largest else 0


def _title(layout: Arrangement, value: Quantity) -> str:
    """The value, and what all the cells share."""
    runs, used = layout.runs, [*layout.rows, *layout.columns]
    first = runs.iloc[0]
    shared = [] if "graph" in used else [layout.words("graph", first.graph)] * (first.graph != "none")
    shared += [problem_label(first)] * (len({problem_label(run) for run in runs.itertuples()}) == 1)
    shared += [layout.title([name], layout.keys([name])[0]) for name in ("k", "budget") if name not in used]
    return ": ".join(filter(None, [value.label, ", ".join(filter(None, shared))]))


def _notes(runs: pd.DataFrame, value: Quantity, cells: list[Any]) -> list[str]:
    numbers = [cell for cell in cells if isinstance(cell, Fixed)]
    notes = []
    if any(cell.deviation is not None for cell in numbers):
        notes.append(f"Mean ± standard deviation over up to {runs.seed.nunique()} seeds.")
    if any(cell.emphasis is Emphasis.BEST for cell in numbers):
        level = any(cell.emphasis is Emphasis.LEVEL for cell in numbers)
        notes.append("Bold: the best." + " Italic: not surely behind it." * level)
    if value.scored and (error := runs.coverage_error.max()) > 0:
        notes.append(f"Scored within {text(float(f'{100 * error:.2g}'))}%.")
    if any(_PARTLY in cell.mark for cell in numbers):
        notes.append(f"{_PARTLY} Some seeds did not finish.")
    if "limit" in cells:
        notes.append("Limit: out of time or memory.")
    return notes + (times_notes(runs) if value is TIME else [])
