"""A table that the study describes: one value, by rows and columns, with the best in bold."""

import math
from dataclasses import replace
from statistics import fmean, stdev
from typing import Any

import pandas as pd

from kcover.report.choosing import TableChoice
from kcover.report.columns import ASKED, HEAT
from kcover.report.comparing.arranging import Arrangement, Key, arrange, measured_as
from kcover.report.quantities import SHARE, TIME, Quantity
from kcover.report.runs import on_threads, problem_label, times_notes, values_of
from kcover.report.tables.render import Emphasis, Fixed, Table, text

_PARTLY = "\N{DAGGER}"
_OPTIMUM = "Optimum at most"


def chosen(runs: pd.DataFrame, choice: TableChoice) -> Table:
    if "algorithm" not in (*choice.rows, *choice.columns):
        side = "columns" if choice.rows and not choice.columns else "rows"
        choice = replace(choice, **{side: (*getattr(choice, side), "algorithm")})  # type: ignore[arg-type]
    runs, value = measured_as(runs, choice.value)
    layout = arrange(runs, choice)
    # What the study left out goes outermost, so that the entrants of a heat stay together.
    sides = [layout.rows, layout.columns]
    for side, named in zip(sides, [choice.rows, choice.columns], strict=True):
        if "algorithm" in side:
            side.sort(key=lambda name: name in named)
    both = [*layout.rows, *layout.columns]
    cells = _cells(layout, both, value, choice)
    row_keys, column_keys = (_keys(layout, side, bool(choice.optimum and value.scored)) for side in sides)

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


def _cells(
    layout: Arrangement, dimensions: list[str], value: Quantity, choice: TableChoice
) -> dict[Key, Any]:
    at = dimensions.index("algorithm")
    contests: dict[Key, dict[Key, list[Any]]] = {}  # the cells that differ in the entrant alone
    for key, run in zip(layout.keys(dimensions), layout.runs.itertuples(), strict=True):
        contests.setdefault((*key[:at], _OPTIMUM, *key[at + 1 :]), {}).setdefault(key, []).append(run)
    # An entrant's rank is within its whole heat: it says nothing of a part.
    whole = not choice.where.keys() - {*HEAT} and not {*dimensions} & {*ASKED, "seed"}
    marks_threads = value is TIME and layout.runs.threads.nunique() > 1

    cells: dict[Key, Any] = {}
    for optimum_key, contest in contests.items():
        found = {key: [v / value.unit for v in values_of(own, value.column)] for key, own in contest.items()}
        means = {key: fmean(values) for key, values in found.items() if values}
        best = max((value.better * mean for mean in means.values()), default=0)
        shared = _decimals(max(map(abs, means.values()), default=0), value, found.values())
        for key, own in contest.items():
            if key not in means:
                cells[key] = next((run.status for run in own if run.status != "ok"), None)
                continue
            mean, values = means[key], found[key]
            decimals = _decimals(mean, value, [values]) if value.log else shared
            decimals = decimals if choice.decimals is None else choice.decimals
            cell = Fixed.below(mean, decimals) if value is SHARE else Fixed(mean, decimals)
            cell = replace(cell, deviation=stdev(values) if len(values) > 1 else None)
            if value.better and len(contest) > 1 and math.isclose(value.better * mean, best):
                cell = replace(cell, emphasis=Emphasis.BEST)
            elif value.scored and whole and own[0].unbeaten and len(contest) > 1:
                cell = replace(cell, emphasis=Emphasis.LEVEL)
            mark = _PARTLY * any(run.status != "ok" for run in own)
            cells[key] = replace(
                cell, mark=mark + f" ({on_threads(run.threads for run in own)})" * marks_threads
            )
        uppers = [run for own in contest.values() for run in own if run.share_upper > 0]
        if choice.optimum and value.scored and uppers:
            scale = uppers[0].total if value.column == "count" else 100
            decimals = shared if choice.decimals is None else choice.decimals
            cells[optimum_key] = Fixed.above(uppers[0].share_upper * scale, decimals)
    return cells


def _decimals(largest: float, value: Quantity, samples: Any) -> int:
    """Enough for the quantity's digits, and none where every sample is a whole number."""
    whole = all(abs(each - round(each)) < 1e-6 for values in samples for each in values)
    if value is SHARE:
        return value.digits
    if whole and all(len(set(values)) < 2 for values in samples):
        return 0
    return max(0, value.digits - 1 - math.floor(math.log10(largest))) if largest > 0 else 0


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
