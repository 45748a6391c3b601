"""A table that the study describes: one or more values, by rows and columns, with the best in bold."""

import math
from collections import defaultdict
from dataclasses import replace
from statistics import fmean, stdev
from typing import Any

import pandas as pd

from kcover.report.entries import TableEntry
from kcover.report.pivot import Key, Pivot, pivot, with_quantity
from kcover.report.quantities import COUNT, SHARE, TIME, Quantity
from kcover.report.ranking import Ranking, places_of
from kcover.report.runs import machine_mark, problem_label, times_notes, values_of
from kcover.report.tables.table import Fixed, Table, text

_SOME_UNFINISHED = "\N{DAGGER}"
_OPTIMUM = "Optimum at most"


def pivot_table(ranking: Ranking, entry: TableEntry) -> Table:
    if "algorithm" not in (*entry.rows, *entry.columns):
        side = "columns" if entry.rows and not entry.columns else "rows"
        entry = entry.model_copy(update={side: (*getattr(entry, side), "algorithm")})
    runs, values = ranking.runs, []
    for name in entry.value:
        runs, value = with_quantity(runs, name)
        values.append(replace(value, label=entry.labels.get(name, value.label)))
    layout = pivot(runs, entry)
    # What the study left out goes outermost, so that the entrants of an instance stay together.
    with_entrants = layout.rows if "algorithm" in layout.rows else layout.columns
    with_entrants.sort(key=lambda name: name in (*entry.rows, *entry.columns))
    cells = {(key, value): cell for value in values for key, cell in _cells(layout, value, entry).items()}
    optimum = bool(entry.optimum and any(v.scored for v in values) and layout.runs.share_upper.notna().any())

    levels: dict[str, tuple[str, ...]] = {}
    columns = {}
    for key in _keys(layout, layout.columns, optimum):
        for value in values:
            parts = tuple(map(layout.words, layout.columns, key))
            parts += (value.label,) if len(values) > 1 or not parts else ()
            heading = ", ".join(filter(None, parts)) or value.label
            while heading in levels:  # the study gave two values one label
                heading += "'"
            levels[heading], columns[heading] = parts, (key, value)
    rows = [
        {
            _stub(layout, name): layout.words(name, part, bare=True)
            for name, part in zip(layout.rows, row, strict=True)
        }
        | {heading: cells.get((row + key, value)) for heading, (key, value) in columns.items()}
        for row in _keys(layout, layout.rows, optimum)
    ]
    notes = _notes(layout.runs, values, list(cells.values()), entry)
    title = entry.caption or _title(layout, values)
    return Table(title, rows, notes, levels=levels, label=entry.label, width=entry.width)


def _stub(layout: Pivot, name: str) -> str:
    heading = layout.heading(name)
    return heading if len(heading) == 1 or name in layout.entry.labels else heading.capitalize()


def _keys(layout: Pivot, side: list[str], optimum: bool) -> list[Key]:
    """With `optimum`, it stands after the entrants."""
    keys = layout.ordered(side)
    if not optimum or "algorithm" not in side:
        return keys
    at = side.index("algorithm")
    more = dict.fromkeys((*key[:at], _OPTIMUM, *key[at + 1 :]) for key in keys)
    outer = list(dict.fromkeys(key[:at] for key in keys))
    return sorted([*keys, *more], key=lambda key: outer.index(key[:at]))


def _cells(layout: Pivot, value: Quantity, entry: TableEntry) -> dict[Key, Any]:
    dimensions = [*layout.rows, *layout.columns]
    at = dimensions.index("algorithm")
    instances: dict[Key, list[Any]] = defaultdict(list)  # by the key of the optimum's cell
    for key, run in zip(layout.keys(dimensions), layout.runs.itertuples(), strict=True):
        instances[(*key[:at], _OPTIMUM, *key[at + 1 :])].append(run)

    cells: dict[Key, Any] = {}
    for key, runs in instances.items():
        places = places_of(runs)
        samples = {p.title: [v / value.unit for v in values_of(p.runs, value.column)] for p in places}
        found = list(filter(None, samples.values()))
        best = max((value.better * fmean(values) for values in found), default=0)
        named = [p.runs for p in places if entry.against in (p.runs[0].algorithm, p.runs[0].called)]
        rival = named[0] if len(named) == 1 else []
        for place in places:
            own_key, own = (*key[:at], place.title, *key[at + 1 :]), place.runs
            if not (values := samples[place.title]):
                cells[own_key] = next((run.status for run in own if run.status != "ok"), None)
                continue
            mean, decimals = fmean(values), _decimals([values] if value.log else found, value, entry)
            is_best = len(places) > 1 and bool(value.better) and math.isclose(value.better * mean, best)
            mark = _SOME_UNFINISHED if any(run.status != "ok" for run in own) else ""
            cells[own_key] = replace(
                Fixed.below(mean, decimals) if value.column == SHARE.column else Fixed(mean, decimals),
                deviation=stdev(values) if len(values) > 1 else None,
                best=is_best,
                level=len(places) > 1 and value.scored and place.best == 1 and not is_best,
                mark=mark + machine_mark(own) if value.column == TIME.column else mark,
                p=None if own is rival else _paired_test(own, rival, value),
            )
        if value.scored and (bounded := [run for run in runs if run.share_upper > 0]):
            scale = bounded[0].total if value.column == COUNT.column else 100
            cells[key] = Fixed.above(bounded[0].share_upper * scale, _decimals(found, value, entry))
    return cells


def _paired_test(runs: list[Any], rival: list[Any], value: Quantity) -> float | None:
    """The two-sided p of Student's paired t-test, over the seeds that both finished."""
    ours, theirs = (
        {run.seed: v for run in side for v in values_of([run], value.column)} for side in (runs, rival)
    )
    differences = [ours[seed] - theirs[seed] for seed in ours if seed in theirs]
    if len(differences) < 2:
        return None
    if (deviation := stdev(differences)) == 0:
        return None if differences[0] else 1.0  # answers that do not depend on the seed are no sample
    from scipy.special import stdtr  # slow to import, and seldom needed

    t = fmean(differences) * math.sqrt(len(differences)) / deviation
    return float(2 * stdtr(len(differences) - 1, -abs(t)))


def _decimals(samples: list[list[float]], value: Quantity, entry: TableEntry) -> int:
    """Enough for the quantity's digits, and none where each mean is of one whole number."""
    if entry.decimals is not None:
        return entry.decimals
    if value.column == SHARE.column:
        return value.digits
    if all(math.isclose(each, round(values[0])) for values in samples for each in values):
        return 0
    largest = max(abs(fmean(values)) for values in samples)
    return max(0, value.digits - 1 - math.floor(math.log10(largest))) if largest else 0


def _title(layout: Pivot, values: list[Quantity]) -> str:
    """The values, and what all the cells share."""
    runs, used = layout.runs, [*layout.rows, *layout.columns]
    problems = {problem_label(run) for run in runs.itertuples()}
    shared = (
        [layout.words("graph", runs.graph.iloc[0])]
        if "graph" not in used and runs.graph.nunique() == 1
        else []
    )
    shared += problems if len(problems) == 1 else []
    for name in ("k", "budget"):
        if name not in used and len(keys := layout.ordered([name])) == 1:
            shared.append(layout.title([name], keys[0]))
    return ": ".join(
        filter(None, ["; ".join(value.label for value in values), ", ".join(filter(None, shared))])
    )


def _notes(runs: pd.DataFrame, values: list[Quantity], cells: list[Any], entry: TableEntry) -> list[str]:
    numbers = [cell for cell in cells if isinstance(cell, Fixed)]
    notes = []
    if any(cell.deviation is not None for cell in numbers):
        notes.append(f"Mean ± standard deviation over up to {runs.seed.nunique()} seeds.")
    if any(cell.best for cell in numbers):
        notes.append("Bold: the best.")
    if any(cell.level for cell in numbers):
        notes.append("Italic: not surely behind it.")
    if entry.against:
        notes.append(
            f"p: a two-sided paired t-test over the seeds, against {entry.against} where it has one setting."
        )
    if any(value.scored for value in values) and (error := runs.coverage_error.max()) > 0:
        notes.append(f"Scored within {text(float(f'{100 * error:.2g}'))}%.")
    if any(_SOME_UNFINISHED in cell.mark for cell in numbers):
        notes.append(f"{_SOME_UNFINISHED} Some seeds did not finish.")
    if "limit" in cells:
        notes.append("Limit: out of time or memory.")
    return notes + (times_notes(runs) if any(value.column == TIME.column for value in values) else [])
