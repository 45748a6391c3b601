"""Runs sorted into rows and columns, for a figure or a table, and that table. Only seeds are pooled."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from kcover.errors import InputError
from kcover.oracles.registry import AXES
from kcover.report.columns import (
    ASKED,
    CASE,
    DIMENSIONS,
    INSTANCE,
    Quantity,
    as_text,
    in_words,
    option_names,
    options_of,
)
from kcover.report.entries import OTHER_SPELLING, Filter, PivotEntry, TableEntry, rows_of, select
from kcover.report.ranking import PLACE, with_ranks, with_titles
from kcover.report.runs import ELSEWHERE, axis_label, labelled, measured, qualified, times_notes
from kcover.report.table import Fixed, Table, text

Key = tuple[str, ...]  # the values of some dimensions, as text

_SOME_UNFINISHED = "\N{DAGGER}"
_OPTIMUM = "Optimum at most"


def filtered(runs: pd.DataFrame, where: Filter) -> pd.DataFrame:
    if not where:
        return runs
    needed = runs.filter({"algorithm", "variant", *ASKED, *where, *OTHER_SPELLING.values()})
    rows = rows_of(needed.assign(position=range(len(runs))).to_dict("records"))
    if not (kept := select(rows, where, keep_unset=True)):
        raise InputError("`where` leaves no run")
    return runs.iloc[[row["position"] for row in kept]]


class Pivot:
    """`within` are the dimensions that vary inside a panel."""

    def __init__(self, runs: pd.DataFrame, entry: PivotEntry, within: Sequence[str] = ()) -> None:
        self.rows, self.columns, self.labels = list(entry.rows), list(entry.columns), entry.labels
        used = [*entry.rows, *entry.columns, *within]
        if "experiment" in [*used, *entry.where]:
            runs = runs.assign(experiment=runs.experiments).explode("experiment", ignore_index=True)
        options = option_names(runs.variant) - {*DIMENSIONS}
        runs = filtered(runs, entry.where)
        for name in options & {*used, *entry.where}:
            runs = _with_option(runs, name)
        apart = [name for name in used if name in ASKED or name in options]
        for name in apart:
            runs = _at_every_value(runs, name)
        untitled = [*apart, "experiment"] if "experiment" in used else apart
        runs = with_titles(runs.reset_index(drop=True), but=untitled)
        called = runs.called.replace(self.labels)  # a label is for an entrant's name, or for its whole title
        titles = map(qualified, called, runs.qualifier, runs.asked)
        self.runs = runs.assign(called=called, title=list(map(self.labels.get, runs.title, titles)))
        self._graphs = dict(zip(map(as_text, runs.graph), runs.graph_label, strict=True)) | {"none": ""}

        for name in INSTANCE:  # whatever else varies splits the rows or columns further
            if len(set(self.keys([*used, name]))) > len(set(self.keys(used))):
                used.append(name)
                self._insert(name)

    def _insert(self, name: str) -> None:
        """A problem's parameter goes beside the others, in their declared order, as in `IC, wc`."""
        beside_parameters = name in CASE[1:] and any(other in CASE[1:] for other in self.columns)
        side = self.columns if beside_parameters or (not self.columns and name != "graph") else self.rows
        later = INSTANCE[INSTANCE.index(name) :]
        side.insert(next((place for place, other in enumerate(side) if other in later), len(side)), name)

    def _texts(self, name: str) -> list[str]:
        if name == "k":  # a share lines up the graphs
            return [share or as_text(k) for share, k in zip(self.runs.k_share, self.runs.k, strict=True)]
        return list(map(as_text, self.runs["title" if name == "algorithm" else name]))

    def keys(self, dimensions: Sequence[str]) -> list[Key]:
        """For each run."""
        return list(zip(*map(self._texts, dimensions), strict=True)) or [()] * len(self.runs)

    def ordered(self, dimensions: Sequence[str]) -> list[Key]:
        """Each key once. Numbers ascend, and other values come in the study's own order."""
        orders = [list(dict.fromkeys(self._texts(name))) for name in dimensions]
        for name, order in zip(dimensions, orders, strict=True):
            if pd.api.types.is_numeric_dtype(self.runs[name]):
                order.sort(key=lambda text: (text.endswith("%"), float(text.removesuffix("%") or "inf")))
        return sorted(set(self.keys(dimensions)), key=lambda key: list(map(list.index, orders, key)))

    def words(self, name: str, value: str, bare: bool = False) -> str:
        """A value as a heading gives it. `bare`: the dimension is named beside it."""
        if value in self.labels or not value:
            return self.labels.get(value, "")
        if name == "graph":
            return str(self._graphs[value])
        if name in AXES and (AXES[name][1].kind is str or not bare):
            return axis_label(name, value) or f"with {name}"
        is_plain = bare or name in ("algorithm", "problem", "experiment")
        return value if is_plain else f"{self.heading(name)} = {value}"

    def heading(self, name: str) -> str:
        return self.labels.get(name, in_words(name))

    def title(self, dimensions: Sequence[str], key: Key) -> str:
        return ", ".join(filter(None, map(self.words, dimensions, key)))


def _with_option(runs: pd.DataFrame, name: str) -> pd.DataFrame:
    """The option becomes a column, and no longer tells entrants apart."""

    def without(variant: str) -> str:
        return ",".join(f"{key}={value}" for key, value in options_of(variant).items() if key != name)

    values = pd.Series([options_of(variant).get(name) for variant in runs.variant], runs.index, object)
    numbers = pd.to_numeric(values, errors="coerce")
    runs = runs.assign(variant=runs.variant.map(without), qualifier=runs.qualifier.map(without))
    return runs.assign(**{name: numbers if numbers.count() == values.count() else values.fillna("")})


def _at_every_value(runs: pd.DataFrame, name: str) -> pd.DataFrame:
    """An algorithm that has no such setting stands beside the others at each of its values."""
    given = runs[name].map(as_text) != ""
    lacking = ~given.groupby(runs.algorithm).transform("any")
    copies = [runs[lacking].assign(**{name: value}) for value in runs[name][given].unique()]
    return pd.concat([runs[~lacking], *copies]).sort_index(kind="stable") if copies else runs


def whole(runs: pd.DataFrame, value: Quantity) -> Any:
    """What a scored value is when everything is covered."""
    return runs.total if value.column == "count" else 100


def pivot_table(runs: pd.DataFrame, entry: TableEntry) -> Table:
    if "algorithm" not in (*entry.rows, *entry.columns):
        side = "columns" if entry.rows and not entry.columns else "rows"
        entry = entry.model_copy(update={side: [*getattr(entry, side), "algorithm"]})
    values = [labelled(name, runs) for name in entry.value]
    labels = {v: entry.labels.get(name, v.label) for name, v in zip(entry.value, values, strict=True)}
    layout = Pivot(runs, entry)
    # What the study left out goes outermost, so that the entrants of an instance stay together.
    with_entrants = layout.rows if "algorithm" in layout.rows else layout.columns
    with_entrants.sort(key=lambda name: name in (*entry.rows, *entry.columns))
    cells = {value: _cells(layout, value, entry) for value in values}

    levels: dict[str, tuple[str, ...]] = {}
    row_keys = _keys(layout, layout.rows, entry)
    rows = [_stubs(layout, key) for key in row_keys]
    for key in _keys(layout, layout.columns, entry):
        for value, label in labels.items():
            parts = tuple(map(layout.words, layout.columns, key))
            parts += (label,) if len(values) > 1 or not parts else ()
            heading = ", ".join(filter(None, parts)) or label
            while heading in levels:  # the study gave two values one label
                heading += "'"
            levels[heading] = parts
            for row, row_key in zip(rows, row_keys, strict=True):
                row[heading] = cells[value].get(row_key + key)
    rows = [row for row in rows if any(row[heading] is not None for heading in levels)]
    title, used = "; ".join(labels.values()), [*layout.rows, *layout.columns]
    shared = [name for name in INSTANCE if name not in used and len(layout.ordered([name])) == 1]
    if words := layout.title(shared, layout.keys(shared)[0]):
        title += f": {words}"
    return Table(title, rows, _notes(layout.runs, cells, entry), levels, entry.label, entry.width)


def _stubs(layout: Pivot, key: Key) -> dict[str, Any]:
    """The cells that name a row."""
    cells = {}
    for name, value in zip(layout.rows, key, strict=True):
        heading = layout.heading(name)
        is_verbatim = len(heading) == 1 or name in layout.labels
        cells[heading if is_verbatim else heading.capitalize()] = layout.words(name, value, bare=True)
    return cells


def _keys(layout: Pivot, side: list[str], entry: TableEntry) -> list[Key]:
    """The optimum, if the entry asks for it, stands after the entrants."""
    keys = layout.ordered(side)
    if not entry.optimum or "algorithm" not in side:
        return keys
    at = side.index("algorithm")
    more = dict.fromkeys((*key[:at], _OPTIMUM, *key[at + 1 :]) for key in keys)
    outer = list(dict.fromkeys(key[:at] for key in keys))
    return sorted([*keys, *more], key=lambda key: outer.index(key[:at]))


def _cells(layout: Pivot, value: Quantity, entry: TableEntry) -> dict[Key, Any]:
    """The cells that differ only in their entrant are ranked together."""
    dimensions = [*layout.rows, *layout.columns]
    keys, at = layout.keys(dimensions), dimensions.index("algorithm")
    optimum_keys = pd.Series([(*key[:at], _OPTIMUM, *key[at + 1 :]) for key in keys], layout.runs.index)
    runs = with_ranks(layout.runs, pd.factorize(optimum_keys)[0])
    runs["value"] = measured(layout.runs, value.column) / value.unit
    seeds, instances = runs.groupby(PLACE), runs.groupby("instance")
    mean, has_rivals = seeds.value.transform("mean"), instances.title.transform("nunique") > 1
    top = (value.better * mean).groupby(runs.instance).transform("max")
    found = runs[PLACE].assign(
        key=keys,
        optimum_key=optimum_keys,
        optimum=instances.share_upper.transform("first") * whole(runs, value),
        mean=mean,
        deviation=seeds.value.transform("std"),
        decimals=_decimals(runs, mean, value) if entry.decimals is None else entry.decimals,
        best=has_rivals & bool(value.better) & np.isclose(value.better * mean, top, rtol=1e-9, atol=0),
        tied=has_rivals & value.scored & (runs.best == 1),
        failure=runs.status.mask(runs.status == "ok").groupby([runs.instance, runs.title]).transform("first"),
        elsewhere=seeds.timed_elsewhere.transform("any") & (value.column == "time"),
        p=_paired_test(runs, entry.against) if entry.against else np.nan,
    )
    cells: dict[Key, Any] = {}
    for cell in found.drop_duplicates(PLACE).itertuples():
        if entry.optimum and value.scored and cell.optimum > 0:
            cells[cell.optimum_key] = Fixed.above(cell.optimum, cell.decimals)
        mark = (_SOME_UNFINISHED if text(cell.failure) else "") + (ELSEWHERE if cell.elsewhere else "")
        shown = Fixed.below(cell.mean, cell.decimals).value if value.certified else cell.mean
        italic = cell.tied and not cell.best
        number = Fixed(shown, cell.decimals, cell.deviation, cell.best, italic, mark, cell.p)
        cells[cell.key] = text(cell.failure) if np.isnan(cell.mean) else number
    return cells


def _paired_test(runs: pd.DataFrame, against: str) -> pd.Series:
    """The two-sided p of Student's paired t-test, over the seeds that both finished."""
    from scipy.special import stdtr  # slow to import, and seldom needed

    named = (runs.algorithm == against) | (runs.called == against)
    is_rival = named & (runs.title.where(named).groupby(runs.instance).transform("nunique") == 1)
    theirs = runs.value.where(is_rival).groupby([runs.instance, runs.seed]).transform("first")
    differences = (runs.value.mask(is_rival) - theirs).groupby([runs.instance, runs.title])
    mean, error, count = map(differences.transform, ["mean", "sem", "count"])
    # If every seed has the same difference, its variance is 0: p is undefined, or 1 if that difference is 0.
    t = (mean / error.where(error > 0)).mask((mean == 0) & (error == 0), 0)
    return 2 * stdtr(count - 1, -t.abs())


def _decimals(runs: pd.DataFrame, mean: pd.Series, value: Quantity) -> pd.Series | int:
    """Enough for the quantity's digits, and none where each mean is of one whole number."""
    if value.column == "share":
        return value.digits
    alike = [runs.instance, runs.title] if value.log else runs.instance
    is_whole = runs.value.isna() | np.isclose(runs.value, mean.round(), rtol=1e-9, atol=0)
    largest = mean.abs().groupby(alike).transform("max").mask(is_whole.groupby(alike).transform("all"))
    magnitude = np.floor(np.log10(largest.where(largest > 0)))
    return (value.digits - 1 - magnitude).clip(lower=0).fillna(0).astype(int)


def _notes(runs: pd.DataFrame, cells: dict[Quantity, dict[Key, Any]], entry: TableEntry) -> list[str]:
    every = [cell for own in cells.values() for cell in own.values()]
    means = [cell for cell in every if isinstance(cell, Fixed)]
    notes = []
    if any(mean.deviation >= 0 for mean in means):
        notes.append(f"Mean ± standard deviation over up to {runs.seed.nunique()} seeds.")
    if any(mean.bold for mean in means):
        notes.append("Bold: the best.")
    if any(mean.italic for mean in means):
        notes.append("Italic: not surely behind it.")
    if entry.against:
        notes.append(f"p: two-sided paired t-test over seeds, against {entry.against} if it has one setting.")
    if any(value.scored for value in cells) and (error := runs.coverage_error.max()) > 0:
        notes.append(f"Scored within {text(float(f'{100 * error:.2g}'))}%.")
    if any(_SOME_UNFINISHED in mean.mark for mean in means):
        notes.append(f"{_SOME_UNFINISHED} Some seeds did not finish.")
    if "limit" in every:
        notes.append("Limit: out of time or memory.")
    return notes + (times_notes(runs) if any(value.column == "time" for value in cells) else [])
