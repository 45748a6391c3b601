"""A study's entries under `figures`, `tables` and `numbers` (docs/reports.md), and the runs that they select.

Entries are checked against the planned runs before anything runs, so this module does not use pandas.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from kcover.errors import InputError, unknown
from kcover.report.columns import (
    ASKED,
    CASE,
    DIMENSIONS,
    GRAPH_SIZES,
    QUANTITIES,
    SIZES,
    as_text,
    in_words,
    is_measured,
    is_quantity,
    options_of,
)
from kcover.study.define.runs import as_list
from kcover.study.table import COLUMNS

WIDTHS = {"column": 3.3, "page": 7.0}  # in inches, of a two-column paper
OTHER_SPELLING = {"algorithm": "label", "k": "k_share"}

Row = dict[str, Any]  # a run's columns, with the `options` and `settable` that `rows_of` adds


class Model(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Range(Model):
    at_least: float | None = None
    at_most: float | None = None

    def holds(self, value: float) -> bool:
        above = self.at_least is None or value >= self.at_least
        return above and (self.at_most is None or value <= self.at_most)

    def __str__(self) -> str:
        return " and ".join(f"{end.replace('_', ' ')} {value:g}" for end, value in self if value is not None)


Filter = dict[str, Range | list[str]]  # for each column, the values to keep; "" keeps runs that have none


def rows_of(runs: Iterable[Mapping[str, Any]]) -> list[Row]:
    """`settable` has the options and accuracies that any of these runs gives to the row's algorithm."""
    rows, settable = [], dict[str, set[str]]()
    for run in runs:
        options = options_of(run.get("variant"))
        given = settable.setdefault(run["algorithm"], set())
        given.update(options, (name for name in ASKED if as_text(run.get(name))))
        rows.append({**run, "options": options, "settable": given})
    return rows


def cell(row: Row, name: str) -> str:
    is_option = name in row["settable"] and name not in ASKED
    return as_text((row["options"] if is_option else row).get(name))


def spellings(rows: Iterable[Row], name: str) -> list[str]:
    """The ways in which a study may write these runs' values."""
    texts = (cell(row, column) for row in rows for column in (name, OTHER_SPELLING.get(name, name)))
    both = (form for text in texts for form in (text, re.sub(r"^(-?\d+)\.0$", r"\1", text)))  # 1.0 is 1
    return list(filter(None, dict.fromkeys(both)))


def select(rows: list[Row], where: Filter, keep_unset: bool = False) -> list[Row]:
    """A run stays if its algorithm is never given that option or accuracy: `degree` has no epsilon.

    With `keep_unset`, so does any run that has no such value, as `dominating` has no weights.
    """

    options = {*ASKED, *_option_names(rows)}  # an option wins over a column of runs.csv with its name

    def stays(row: Row, name: str, values: Range | list[str]) -> bool:
        if (name in options or name not in COLUMNS) and name not in row["settable"]:
            return True
        if not (texts := spellings([row], name)):
            return keep_unset or (isinstance(values, list) and "" in values)
        if isinstance(values, Range):
            return bool(re.fullmatch(r"-?[\d.]+(e[-+]?\d+)?", texts[0])) and values.holds(float(texts[0]))
        return any(text in values for text in texts)

    for name, values in where.items():
        rows = [row for row in rows if stays(row, name, values)]
    return rows


def _check_filter(where: Filter, planned: list[Row], keep_unset: bool = False) -> None:
    """Refuse a name or a value that no planned run has."""
    options, known = _option_names(planned), {}
    for name, values in where.items():
        if name not in [*COLUMNS, *options]:
            raise unknown("column", name, [*COLUMNS, *options])
        spelled = spellings(planned, name)
        # Results are not known yet, nor is a problem's parameter that gets its default from the graph.
        if name in [*DIMENSIONS, *options] and (spelled or name not in CASE):
            known[name] = values
            if isinstance(values, list) and (strays := [v for v in values if v and v not in spelled]):
                raise unknown(name, strays[0], spelled)
            if isinstance(values, Range) and not spelled:
                raise InputError(f"no run is given a {in_words(name)} to select by")
    if not select(planned, known, keep_unset):
        raise InputError(f"no run has these values of {', '.join(known)}")


def _option_names(planned: list[Row]) -> list[str]:
    return sorted({name for row in planned for name in row["options"]})


def _column(name: str) -> str:
    """As an axis, `ratio` is the one that was asked for."""
    return "target_ratio" if name == "ratio" else name


def _as_filter(given: Any) -> Filter:
    if not isinstance(given, Mapping):
        raise ValueError(f"expected a mapping such as {{k: 50}}, not {given!r}")

    def kept(value: Any) -> Range | list[str]:
        return Range(**value) if isinstance(value, Mapping) else list(map(as_text, as_list(value)))

    return {_column(name): kept(value) for name, value in given.items()}


def _value(name: str) -> str:
    if not is_quantity(name):
        raise unknown("value", name, [*QUANTITIES, "reported.NAME", "a numeric column of runs.csv"])
    return name


def _colour(value: str) -> str:
    from matplotlib.colors import is_color_like  # slow to import, and seldom needed

    if not is_color_like(value):
        raise ValueError(f"expected a colour such as red or '#d62728' (in quotes), not {value!r}")
    return value


Text = Annotated[str, BeforeValidator(lambda v: as_text(v) if isinstance(v, int | float) else v)]
Where = Annotated[Filter, BeforeValidator(_as_filter)]
Value = Annotated[str, AfterValidator(_value)]
Axes = Annotated[list[Annotated[str, AfterValidator(_column)]], BeforeValidator(as_list)]
Inches = Annotated[float, Field(ge=0.5, le=50)]
Decimals = Annotated[int, Field(ge=0, le=12)]


class Entry(Model):
    @classmethod
    def read(cls, given: Any, planned: list[Row]) -> Self:
        """From a study's file. A wrong entry is refused."""
        if not isinstance(given, Mapping):
            raise InputError(f"expected keys such as {', '.join(cls.model_fields)}, not {given!r}")
        try:
            entry = cls.model_validate(given)
        except ValidationError as error:
            first = error.errors()[0]
            keys = list(map(str, first["loc"]))
            if first["type"] == "extra_forbidden":  # only a range has fixed keys within an entry
                raise unknown("key", keys[-1], (Range if keys[1:] else cls).model_fields) from None
            raise InputError(f"{', '.join(keys)}: {first['msg'].removeprefix('Value error, ')}") from None
        entry.check(planned)
        return entry

    def check(self, planned: list[Row]) -> None:
        raise NotImplementedError


class NumberEntry(Entry):
    """A run is selected if any filter of `where` keeps it."""

    value: Value = "count"
    where: Annotated[list[Where], BeforeValidator(as_list)] = [{}]
    over: Where = {}
    summary: Literal["median", "mean", "min", "max", "cases"] = "median"
    scale: float = Field(default=1, gt=0)
    digits: int | None = Field(default=None, ge=1, le=15)
    decimals: Decimals | None = None
    expect: Range = Range()

    def check(self, planned: list[Row]) -> None:
        for where in [*self.where, self.over]:
            _check_filter(where, planned)


class OutputEntry(Entry):
    """The keys of any table or figure."""

    where: Where = {}
    caption: Text = ""

    def check(self, planned: list[Row]) -> None:
        _check_filter(self.where, planned, keep_unset=True)


class BuiltInEntry(OutputEntry):
    like: str


class PivotEntry(OutputEntry):
    rows: Axes = []
    columns: Axes = []
    labels: dict[Text, Text] = {}
    optimum: bool | None = None

    def check(self, planned: list[Row], *more_axes: str) -> None:
        super().check(planned)
        axes = [*self.rows, *self.columns, *more_axes]
        known = [*DIMENSIONS, *GRAPH_SIZES, *_option_names(planned)]
        for name in axes:
            if name not in known:
                raise unknown("axis", name, known)
            if axes.count(name) > 1:
                raise InputError(f"{name} is used twice")


class FigureEntry(PivotEntry):
    x: str = "k"
    y: Value = "count"
    xlabel: Text | None = None
    ylabel: Text | None = None
    xscale: Literal["linear", "log"] | None = None
    yscale: Literal["linear", "log"] | None = None
    width: Annotated[Inches, BeforeValidator(lambda given: WIDTHS.get(str(given), given))] | None = None
    height: Inches | None = None  # of a panel
    colors: dict[Text, Annotated[str, AfterValidator(_colour)]] = {}

    def check(self, planned: list[Row], *_: str) -> None:
        if "x" not in self.model_fields_set:
            self.x = next((name for name in SIZES if spellings(planned, name)), "k")
        if is_measured(self.x, _option_names(planned)):
            return super().check(planned)
        super().check(planned, self.x)
        if self.x not in [*CASE, *GRAPH_SIZES] and not spellings(planned, self.x):
            raise InputError(f"x: no run of this study has a value of {self.x}")


class TableEntry(PivotEntry):
    value: Annotated[list[Value], BeforeValidator(as_list), Field(min_length=1)] = ["count"]
    against: Text = ""  # the entrant with which the others are compared by a paired test
    decimals: Decimals | None = None
    width: Literal["column", "page"] | None = None
    label: Text = Field(default="", pattern=r"^[A-Za-z0-9_:.-]*$")

    def check(self, planned: list[Row], *_: str) -> None:
        super().check(planned)
        if self.against:
            _check_filter({"algorithm": [self.against]}, planned)
