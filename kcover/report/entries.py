"""A study's entries under `figures` and `tables` (docs/reports.md), checked against its planned runs."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from kcover.errors import InputError, unknown
from kcover.report.columns import CASE, DIMENSIONS, GRAPH_SIZES
from kcover.report.quantities import QUANTITIES, REPORTED, SHARE, quantity
from kcover.report.selection import Filter, Range, Row, as_filter, check_filter, spelling, spellings

WIDTHS = {"column": 3.3, "page": 7.0}  # in inches, of a two-column paper


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _inches(width: Any) -> Any:
    if isinstance(width, str) and width not in WIDTHS:
        raise ValueError(f"expected column, page or a number of inches, not {width!r}")
    return WIDTHS.get(str(width), width)


def _colour(value: str) -> str:
    from matplotlib.colors import is_color_like  # slow to import, and seldom needed

    if not is_color_like(value):
        raise ValueError(f"expected a colour such as red or '#d62728' (in quotes), not {value!r}")
    return value


Text = Annotated[
    str, BeforeValidator(lambda given: spelling(given) if isinstance(given, int | float) else given)
]
Axes = Annotated[
    tuple[Annotated[str, AfterValidator(lambda name: "target_ratio" if name == "ratio" else name)], ...],
    BeforeValidator(_as_list),
]
Inches = Annotated[float, Field(ge=0.5, le=50)]


class Selection(BaseModel):
    """The keys that every entry has."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    where: Annotated[Filter, BeforeValidator(as_filter)] = {}
    caption: Text = ""


class BuiltInEntry(Selection):
    """A built-in table or figure, of some of the runs."""

    like: str


class PivotEntry(Selection):
    rows: Axes = ()
    columns: Axes = ()
    labels: dict[Text, Text] = {}
    optimum: bool | None = None


class FigureEntry(PivotEntry):
    x: str = "k"
    y: str = "count"
    xlabel: Text | None = None
    ylabel: Text | None = None
    xscale: Literal["linear", "log"] | None = None
    yscale: Literal["linear", "log"] | None = None
    width: Annotated[Inches, BeforeValidator(_inches)] | None = None
    height: Inches | None = None  # of a panel
    colors: dict[Text, Annotated[str, AfterValidator(_colour)]] = {}


class TableEntry(PivotEntry):
    value: Annotated[tuple[str, ...], BeforeValidator(_as_list), Field(min_length=1)] = ("count",)
    against: Text = ""  # the entrant with which the others are compared by a paired test
    decimals: int | None = Field(None, ge=0, le=12)
    width: Literal["column", "page"] | None = None
    label: Text = Field("", pattern=r"^[A-Za-z0-9_:.-]*$")


Model = TypeVar("Model", bound=BaseModel)
Entry = TypeVar("Entry", bound=Selection)


def read_named(key: str, entries: Any, read: Callable[[str, Any], Any]) -> dict[str, Any]:
    """The entries under one of a study's keys, each read with its name. A list gives names alone."""
    if isinstance(entries, list) and all(isinstance(name, str) for name in entries):
        entries = dict.fromkeys(entries)
    if not isinstance(entries or {}, Mapping):
        raise InputError(f"{key}: expected a name and an entry for each, not {entries!r}")
    found = {}
    for name, entry in (entries or {}).items():
        try:
            found[str(name)] = read(str(name), entry)
        except InputError as error:
            raise InputError(f"{key}, {name}: {error}") from None
    return found


def validated(model: type[Model], given: Any) -> Model:
    try:
        return model.model_validate(given)
    except ValidationError as error:
        first = error.errors()[0]
    if not (keys := list(map(str, first["loc"]))):
        raise InputError(f"expected keys such as {', '.join(model.model_fields)}, not {given!r}")
    if first["type"] == "extra_forbidden":  # a range is the only mapping within an entry that has fixed keys
        raise unknown("key", keys[-1], (Range if keys[1:] else model).model_fields)
    raise InputError(f"{', '.join(keys)}: {first['msg'].removeprefix('Value error, ')}")


def read_entry(model: type[Entry], given: Any, planned: list[Row], certified: bool) -> Entry:
    if model is FigureEntry and isinstance(given, dict):
        given = {"x": next((name for name in ("k", "budget", "reach") if _has(planned, name)), "k")} | given
    entry = validated(model, given)
    check_filter("where", entry.where, planned, keep_unset=True)
    if isinstance(entry, PivotEntry):
        _check_names(entry, planned, certified)
    return entry


def _has(planned: list[Row], name: str) -> bool:
    return any(spellings(row, name) for row in planned)


def _check_names(entry: PivotEntry, planned: list[Row], certified: bool) -> None:
    known = [*DIMENSIONS, *GRAPH_SIZES, *{name: None for row in planned for name in row["options"]}]
    axes = [*(("rows", name) for name in entry.rows), *(("columns", name) for name in entry.columns)]
    if isinstance(entry, TableEntry):
        values = [("value", name) for name in entry.value]
        check_filter("against", {"algorithm": [entry.against]} if entry.against else {}, planned)
    else:
        assert isinstance(entry, FigureEntry)
        values = [("y", entry.y)]
        (values if is_quantity(entry.x) else axes).append(("x", entry.x))
    for key, name in axes:
        if name not in known:
            raise InputError(f"{key}: {unknown('axis', name, known + list(QUANTITIES) * (key == 'x'))}")
        if key == "x" and name not in [*CASE, *GRAPH_SIZES] and not _has(planned, name):
            raise InputError(f"x: no run of this study has a value of {name}")
    for key, name in values:
        if not quantity(name):
            hint = f"any numeric column of runs.csv serves too, and a solver's own figure is {REPORTED}NAME"
            raise InputError(f"{key}: {unknown('value', name, QUANTITIES)} ({hint})")
        if quantity(name) is SHARE and not certified:
            raise InputError(f"{key}: {name} needs `certify: true`")
    used = [name for _, name in axes + values]
    if twice := [name for name in used if used.count(name) > 1]:
        raise InputError(f"{twice[0]} is used twice")


def is_quantity(x: str) -> bool:
    """Whether a figure's x is measured of each run, and not set by the study."""
    return x not in [*DIMENSIONS, *GRAPH_SIZES] and quantity(x) is not None
