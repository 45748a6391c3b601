"""A table that the study describes: one or more values, by rows and columns, with the best in bold."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from kcover.report.entries import TableEntry
from kcover.report.pivot import Key, Pivot, pivot, with_quantity
from kcover.report.quantities import COUNT, SHARE, TIME, Quantity
from kcover.report.ranking import PLACE, with_ranks
from kcover.report.runs import machine_mark, measured, problem_label, times_notes
from kcover.report.tables.table import Fixed, Table, text

_SOME_UNFINISHED = "\N{DAGGER}"
_OPTIMUM = "Optimum at most"


def pivot_table(runs: pd.DataFrame, entry: TableEntry) -> Table:
    if "algorithm" not in (*entry.rows, *entry.columns):
        side = "columns" if entry.rows and not entry.columns else "rows"
        entry = entry.model_copy(update={side: (*getattr(entry, side), "algorithm")})
    values = []
    for name in entry.value:
        runs, value = with_quantity(runs, name)
        values.append(replace(value, label=entry.labels.get(name, value.label)))
    layout = pivot(runs, entry)
    # What the study left out goes outermost, so that the entrants of an instance stay together.
    with_entrants = layout.rows if "algorithm" in layout.rows else layout.columns
    with_entrants.sort(key=lambda name: name in (*entry.rows, *entry.columns))
    cells = {(key, value): cell for value in values for key, cell in _cells(layout, value, entry).items()}
    optimum = any(_OPTIMUM in key for key, _ in cells)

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
    """The cells that differ only in their entrant are ranked together."""
    dimensions = [*layout.rows, *layout.columns]
    keys, at = layout.keys(dimensions), dimensions.index("algorithm")
    of_optimum = pd.Series([(*key[:at], _OPTIMUM, *key[at + 1 :]) for key in keys], layout.runs.index)
    runs = with_ranks(layout.runs, pd.factorize(of_optimum)[0])
    runs["value"] = measured(layout.runs, value.column) / value.unit
    seeds, instances = runs.groupby(PLACE), runs.groupby("instance")
    mean, has_rivals = seeds.value.transform("mean"), instances.title.transform("nunique") > 1
    top = (value.better * mean).groupby(runs.instance).transform("max")
    found = runs[PLACE].assign(
        key=keys,
        optimum_key=of_optimum,
        optimum=instances.share_upper.transform("first")
        * (runs.total if value.column == COUNT.column else 100),
        mean=mean,
        deviation=seeds.value.transform("std"),
        decimals=_decimals(runs, mean, value) if entry.decimals is None else entry.decimals,
        best=has_rivals & bool(value.better) & np.isclose(value.better * mean, top, rtol=1e-9, atol=0),
        level=has_rivals & value.scored & (runs.best == 1),
        failure=runs.status.mask(runs.status == "ok").groupby([runs.instance, runs.title]).transform("first"),
        elsewhere=seeds.timed_elsewhere.transform("any") & (value.column == TIME.column),
        p=_paired_test(runs, entry.against) if entry.against else np.nan,
    )
    cells: dict[Key, Any] = {}
    for cell in found.drop_duplicates(PLACE).itertuples():
        if entry.optimum and value.scored and cell.optimum > 0:
            cells[cell.optimum_key] = Fixed.above(cell.optimum, cell.decimals)
        if np.isnan(cell.mean):
            cells[cell.key] = text(cell.failure)
            continue
        mark = _SOME_UNFINISHED * pd.notna(cell.failure) + machine_mark(cell.elsewhere)
        shown = Fixed.below(cell.mean, cell.decimals).value if value.column == SHARE.column else cell.mean
        level = cell.level and not cell.best
        cells[cell.key] = Fixed(shown, cell.decimals, cell.deviation, cell.best, level, mark, cell.p)
    return cells


def _paired_test(runs: pd.DataFrame, against: str) -> pd.Series:
    """The two-sided p of Student's paired t-test, over the seeds that both finished."""
    from scipy.special import stdtr  # slow to import, and seldom needed

    named = (runs.algorithm == against) | (runs.called == against)
    is_rival = named & (runs.title.where(named).groupby(runs.instance).transform("nunique") == 1)
    theirs = runs.value.where(is_rival).groupby([runs.instance, runs.seed]).transform("first")
    differences = (runs.value.mask(is_rival) - theirs).groupby([runs.instance, runs.title])
    mean, error, count = map(differences.transform, ["mean", "sem", "count"])
    # Answers that differ by the same for every seed are no sample.
    t = (mean / error.where(error > 0)).mask((mean == 0) & (error == 0), 0)
    return 2 * stdtr(count - 1, -t.abs())


def _decimals(runs: pd.DataFrame, mean: pd.Series, value: Quantity) -> pd.Series | int:
    """Enough for the quantity's digits, and none where each mean is of one whole number."""
    if value.column == SHARE.column:
        return value.digits
    alike = [runs.instance, runs.title] if value.log else runs.instance
    is_whole = runs.value.isna() | np.isclose(runs.value, mean.round(), rtol=1e-9, atol=0)
    largest = mean.abs().groupby(alike).transform("max").mask(is_whole.groupby(alike).transform("all"))
    return (
        (value.digits - 1 - np.floor(np.log10(largest.where(largest > 0))))
        .clip(lower=0)
        .fillna(0)
        .astype(int)
    )


def _title(layout: Pivot, values: list[Quantity]) -> str:
    """The values, and what all the cells share."""
    runs, used = layout.runs, [*layout.rows, *layout.columns]
    problems = {problem_label(run) for run in runs.itertuples()}
    shared = []
    if "graph" not in used and runs.graph.nunique() == 1:
        shared.append(layout.words("graph", runs.graph.iloc[0]))
    shared += problems if len(problems) == 1 else []
    for name in ("k", "budget"):
        if name not in used and len(keys := layout.ordered([name])) == 1:
            shared.append(layout.title([name], keys[0]))
    labels = "; ".join(value.label for value in values)
    return f"{labels}: {', '.join(filter(None, shared))}" if any(shared) else labels


def _notes(runs: pd.DataFrame, values: list[Quantity], cells: list[Any], entry: TableEntry) -> list[str]:
    numbers = [cell for cell in cells if isinstance(cell, Fixed)]
    notes = []
    if any(cell.deviation >= 0 for cell in numbers):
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
