"""The runs of a study's own figure or table, sorted into rows and columns. Instances are never pooled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import pandas as pd

from kcover.errors import InputError
from kcover.oracles.registry import AXES
from kcover.report.columns import ASKED, CASE, DIMENSIONS, INSTANCE, as_text, in_words, options_of
from kcover.report.entries import PivotEntry
from kcover.report.quantities import COUNT, REPORTED, Quantity, quantity
from kcover.report.ranking import with_titles
from kcover.report.runs import axis_label, count_label
from kcover.report.selection import OTHER_SPELLING, Filter, rows_of, select, spelling

Key = tuple[str, ...]  # the values of some dimensions, as text


@dataclass(frozen=True)
class Pivot:
    runs: pd.DataFrame
    entry: PivotEntry
    rows: list[str]
    columns: list[str]

    def keys(self, dimensions: Sequence[str]) -> list[Key]:
        """For each run."""
        texts = [_texts(self.runs, name) for name in dimensions]
        return list(zip(*texts, strict=True)) if texts else [()] * len(self.runs)

    def ordered(self, dimensions: Sequence[str]) -> list[Key]:
        """Each key once. Numbers ascend, and other values come in the study's own order."""
        orders = [_order(self.runs, name) for name in dimensions]
        return sorted(
            set(self.keys(dimensions)), key=lambda key: [o[text] for o, text in zip(orders, key, strict=True)]
        )

    def words(self, name: str, text: str, bare: bool = False) -> str:
        """A value as a heading gives it. `bare`: the dimension is named beside it."""
        if spelling(text) in self.entry.labels or not text:
            return self.entry.labels.get(spelling(text), "")
        if name == "graph":
            return "" if text == "none" else str(self.runs.graph_label[self.runs.graph == text].iloc[0])
        if name in AXES and ((kind := AXES[name][1].kind) is str or not bare):
            return axis_label(name, text if kind in (str, bool) else float(text)) or f"with {name}"
        plain = bare or name in ("algorithm", "problem", "experiment")
        return text if plain else f"{self.heading(name)} = {text}"

    def heading(self, name: str) -> str:
        return self.entry.labels.get(name, in_words(name))

    def title(self, dimensions: Sequence[str], key: Key) -> str:
        return ", ".join(filter(None, map(self.words, dimensions, key)))


def pivot(runs: pd.DataFrame, entry: PivotEntry, within: Sequence[str] = ()) -> Pivot:
    """`runs` are ranked. `within` are the dimensions that vary inside a panel or a cell."""
    used = [*entry.rows, *entry.columns, *within]
    if "experiment" in [*used, *entry.where]:
        runs = runs.assign(experiment=runs.experiments).explode("experiment", ignore_index=True)
    given = {name for variant in set(runs.variant) for name in options_of(variant)} - {*DIMENSIONS}
    options = [name for name in [*used, *entry.where] if name in given]
    runs = _with_options(filtered(runs, entry.where), options)
    apart = tuple(name for name in used if name in ASKED or name in options)
    for name in apart:
        runs = _at_every_value(runs, name)
    runs = with_titles(runs.reset_index(drop=True), but=(*apart, *{"experiment"} & {*used}))
    runs = runs.replace({"title": entry.labels, "called": entry.labels}) if entry.labels else runs

    found = Pivot(runs, entry, list(entry.rows), list(entry.columns))
    for name in INSTANCE:  # whatever else varies splits the rows or columns further
        if name not in used and len(set(found.keys([*used, name]))) > len(set(found.keys(used))):
            used.append(name)
            _insert(name, found)
    return found


def filtered(runs: pd.DataFrame, where: Filter) -> pd.DataFrame:
    if not where:
        return runs
    needed = runs.filter({"algorithm", "variant", *ASKED, *where, *OTHER_SPELLING.values()})
    rows = rows_of(needed.assign(position=range(len(runs))).to_dict("records"))
    if not (kept := select(rows, where, keep_unset=True)):
        raise InputError("`where` leaves no run")
    return runs.iloc[[row["position"] for row in kept]]


def _insert(name: str, found: Pivot) -> None:
    """A problem's parameter goes beside the others, in their declared order, as in `IC, wc`."""
    beside_parameters = name in CASE[1:] and any(other in CASE[1:] for other in found.columns)
    side = found.columns if beside_parameters or (not found.columns and name != "graph") else found.rows
    later = INSTANCE[INSTANCE.index(name) :]
    side.insert(next((place for place, other in enumerate(side) if other in later), len(side)), name)


def with_quantity(runs: pd.DataFrame, name: str) -> tuple[pd.DataFrame, Quantity]:
    """The quantity of this name, and the runs with its column."""
    found = quantity(name)
    assert found
    if name.startswith(REPORTED):
        values = [details.get("reported", {}).get(found.label) for details in runs.details]
        numbers = pd.Series([each if isinstance(each, Real) else None for each in values], runs.index, float)
        column = f"reported_{len(runs.columns)}"  # the solver's own name might end like one of ours
        return runs.assign(**{column: numbers}), replace(found, column=column)
    return runs, replace(found, label=count_label(runs)) if found is COUNT else found


def _texts(runs: pd.DataFrame, name: str) -> list[str]:
    if name == "k":  # a share lines up the graphs
        return [share or as_text(k) for share, k in zip(runs.k_share, runs.k, strict=True)]
    return list(map(as_text, runs["title" if name == "algorithm" else name]))


def _order(runs: pd.DataFrame, name: str) -> dict[str, Any]:
    texts = _texts(runs, name)
    if pd.api.types.is_numeric_dtype(runs[name]):
        return {text: (text.endswith("%"), float(text.removesuffix("%") or "inf")) for text in texts}
    return {text: place for place, text in enumerate(dict.fromkeys(texts))}


def _with_options(runs: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Each of these options becomes a column, and no longer tells entrants apart."""
    if not names:
        return runs

    def without(variant: str) -> str:
        return ",".join(f"{key}={value}" for key, value in options_of(variant).items() if key not in names)

    columns = {}
    for name in names:
        values = pd.Series([options_of(variant).get(name) for variant in runs.variant], runs.index, object)
        numbers = pd.to_numeric(values, errors="coerce")
        columns[name] = numbers if numbers.count() == values.count() else values.fillna("")
    return runs.assign(**columns, variant=runs.variant.map(without), qualifier=runs.qualifier.map(without))


def _at_every_value(runs: pd.DataFrame, name: str) -> pd.DataFrame:
    """An algorithm that has no such setting stands beside the others at each of its values."""
    given = runs[name].map(as_text) != ""
    lacking = ~given.groupby(runs.algorithm).transform("any")
    copies = [runs[lacking].assign(**{name: value}) for value in runs[name][given].unique()]
    return pd.concat([runs[~lacking], *copies]).sort_index(kind="stable") if copies else runs
