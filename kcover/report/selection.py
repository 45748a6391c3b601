"""Which runs a `where` keeps, for tables, figures and numbers alike."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import BaseModel, ConfigDict

from kcover.errors import InputError, unknown
from kcover.report.columns import ASKED, CASE, DIMENSIONS, as_text, options_of
from kcover.study.table import COLUMNS

Row = dict[str, Any]  # a run's columns, with the `options` and `settable` that `rows_of` adds

OTHER_SPELLING = {"algorithm": "label", "k": "k_share"}


class Range(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    at_least: float | None = None
    at_most: float | None = None

    def holds(self, value: float) -> bool:
        above = self.at_least is None or value >= self.at_least
        return above and (self.at_most is None or value <= self.at_most)

    def __str__(self) -> str:
        return " and ".join(f"{end.replace('_', ' ')} {value:g}" for end, value in self if value is not None)


Filter = dict[str, Range | list[str]]  # for each column, the values to keep; "" keeps runs that have none


def as_filter(given: Any) -> Filter:
    """From a study's file."""
    if not isinstance(given, Mapping):
        raise ValueError(f"expected a mapping such as {{k: 50}}, not {given!r}")

    def kept(value: Any) -> Range | list[str]:
        if isinstance(value, Mapping):
            return Range.model_validate(value)
        return [spelling(each) for each in (value if isinstance(value, list) else [value])]

    return {"target_ratio" if name == "ratio" else name: kept(value) for name, value in given.items()}


def check_filter(key: str, kept: Filter, planned: list[Row], keep_unset: bool = False) -> None:
    """Refuse a name or a value that no planned run has."""
    options = {name: None for row in planned for name in row["options"]}
    if strays := [name for name in kept if name not in [*COLUMNS, *options]]:
        raise InputError(f"{key}: {unknown('column', strays[0], [*COLUMNS, *options])}")
    # A problem's parameter that the study leaves out gets its value only when the graph is read.
    known = [
        name for name in [*DIMENSIONS, *options] if name not in CASE or any(r.get(name) for r in planned)
    ]
    kept = {name: values for name, values in kept.items() if name in known}
    for name, values in kept.items():
        spelled = {text: None for row in planned for text in spellings(row, name)}
        if isinstance(values, list) and (strays := [v for v in values if v and v not in spelled]):
            raise InputError(f"{key}: {unknown(name, strays[0], spelled)}")
    if not select(planned, kept, keep_unset):
        raise InputError(f"{key}: no run has all these values")


def rows_of(runs: Iterable[Mapping[str, Any]]) -> list[Row]:
    """`settable` has the options and accuracies that any of these runs gives to the row's algorithm."""
    rows, settable = [], dict[str, set[str]]()
    for run in runs:
        options = options_of(run.get("variant"))
        given = settable.setdefault(run["algorithm"], set())
        given.update(options, (name for name in ASKED if spelling(run.get(name))))
        rows.append({**run, "options": options, "settable": given})
    return rows


def select(rows: list[Row], kept: Filter, keep_unset: bool = False) -> list[Row]:
    """A run stays if its algorithm is never given that option or accuracy: `degree` has no epsilon.

    With `keep_unset`, so does any run that has no such value, as `dominating` has no weights.
    """

    def stays(row: Row, name: str, values: Range | list[str]) -> bool:
        if (name in ASKED or name not in COLUMNS) and name not in row["settable"]:
            return True
        if not (texts := spellings(row, name)):
            return keep_unset or (isinstance(values, list) and "" in values)
        if isinstance(values, Range):
            return bool(re.fullmatch(r"-?[\d.]+(e[-+]?\d+)?", texts[0])) and values.holds(float(texts[0]))
        return any(text in values for text in texts)

    for name, values in kept.items():
        rows = [row for row in rows if stays(row, name, values)]
    return rows


def spelling(value: Any) -> str:
    text = as_text(value)
    return text.lower() if text in ("True", "False") else text


def spellings(row: Row, name: str) -> list[str]:
    """The ways in which a study may write this run's value."""
    return [text for column in (name, OTHER_SPELLING.get(name, name)) if (text := cell(row, column))]


def cell(row: Row, name: str) -> str:
    is_option = name in row["settable"] and name not in ASKED
    return spelling((row["options"] if is_option else row).get(name))
