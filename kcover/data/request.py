"""What the caller asked of one reading, and what the readers have to tell the caller."""

import re
import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kcover.data import column_names as names
from kcover.data.store.array_space import ArraySpace
from kcover.errors import InputError, unknown

_LISTED = 6  # items that a message names
_MAY_BE_UNUSED = 10**7  # nodes or hyperedges that an input declares
_FLAG_WITH_VALUE = re.compile(r"--(columns|weights|format|within|yes|choose) ('[^']*'|[^\s;:)]*[^\s;:,.)])")
_SWITCH = re.compile(r"--(un)?(directed|reverse|as-written)")

Place = int | np.integer | str | None  # a file's line, a table's row, or a phrase such as "edge 3"
Places = Callable[[int], Place]  # the place of each of an array's items


@dataclass
class Request:
    """The options are those of `read`."""

    kind: str | None = None
    format: str | None = None
    directed: bool | None = None
    reverse: bool = False
    columns: list[Any] | None = None
    header: bool | None = None
    comments: bool | None = None
    encoding: str | None = None
    within: float | None = None
    yes: list[Any] | None = None
    choose: str | None = None
    as_written: bool = False
    weights: Any = None  # the column or attribute that the caller named
    needs_weights: bool = True  # False if the caller brings its own, or has no use for any
    streamed: bool = False  # whether the caller has said that a line is a hyperedge, by asking for a stream
    inspecting: bool = False  # whether doubts are collected, and not raised
    space: ArraySpace = field(default_factory=ArraySpace)

    # What the readers find.
    name: str = ""  # of the file; empty for a Python object
    read_as: str = ""  # the format
    frame: Any = None  # the DataFrame, if the input is one
    filter_used: bool = False  # whether `within` or `yes` found cells to judge
    weights_name: str | None = None  # the column or attribute that the weights were read from
    probability_doubt: str | None = None
    notes: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)  # columns and attributes that cannot change the answer
    doubts: list[str] = field(default_factory=list)

    def where(self, place: Place) -> str:
        if place is None or isinstance(place, str):
            return place or ""
        if self.name:
            return f"line {place}"
        return f"row {place if self.frame is None else self.frame.index[place]}"

    def error(self, message: str, place: Place = None) -> InputError:
        """With its place, and with keywords for flags if the input is a Python object."""
        if not self.name:
            message = _FLAG_WITH_VALUE.sub(lambda flag: f"{flag[1]}={flag[2].strip(chr(39))!r}", message)
            message = _SWITCH.sub(lambda flag: f"{flag[2].replace('-', '_')}={not flag[1]}", message)
        where = ", ".join(filter(None, [self.name, self.where(place)]))
        return InputError(f"{where}: {message}" if where else message)

    def doubt(self, message: str, place: Place = None) -> None:
        """Refuse an input that has several readings. The message gives the flags for each.

        Only an inspection goes on, with whichever reading the caller then takes.
        """
        error = self.error(message, place)
        if not self.inspecting:
            raise error
        if len(self.doubts) < _LISTED and str(error) not in self.doubts:
            self.doubts.append(str(error))

    def doubt_text(self, message: str, place: Place = None) -> None:
        """A doubt about labels, lines or counts, which `as_written` settles."""
        if not self.as_written:
            self.doubt(f"{message}, or give --as-written to take it as it stands", place)

    def doubt_probabilities(self, message: str, place: Place = None) -> None:
        """A doubt that stays with the graph, and stops only a problem that needs its probabilities."""
        advice = f"{message}; if there are no probabilities, give --weights wc"
        self.probability_doubt = self.probability_doubt or str(self.error(advice, place))

    def check_listed(self, declared: int, listed: int, line: Place = None) -> int:
        """Refuse a size that the content does not bear out, before anything of that size is allocated."""
        if declared > _MAY_BE_UNUSED + 100 * listed and not self.as_written:
            advice = "correct the count, or give --as-written to take it as it stands"
            raise self.error(f"{declared:,} are declared, but at most {listed:,} are used: {advice}", line)
        return declared

    @property
    def filters(self) -> bool:
        """Whether a radius or some answers say which cells count."""
        return self.within is not None or bool(self.yes)

    def wants(self, cells: Sequence[str]) -> bool:
        """Whether one of them is the name of a column that the caller chose."""
        given = {name.casefold() for name in [*(self.columns or ()), self.weights] if isinstance(name, str)}
        return any(cell.casefold() in given and not cell.isdecimal() for cell in cells if given)

    def ignore_values(self, title: str, name: str, numbers: Sequence[float]) -> None:
        """For a column or attribute that has one value for each hyperedge, and no role. It may weigh them."""
        self.ignored.append(title)
        unsaid = self.weights is None and self.needs_weights and self.choose != "sets"
        if unsaid and len(set(numbers)) > 1 and not any(x < 0 for x in numbers) and names.may_weigh(name):
            self.doubt(f"{title} could weigh the hyperedges: give {weights_flag(name)} or --weights none")

    def find_weights(self, offered: Sequence[Any], width: int = 0) -> int | None:
        """The place of the weights that were named. A number counts `width` columns from 1."""
        if self.weights is None:
            return None
        texts, self.weights_name = list(map(str, offered)), str(self.weights)
        if (place := names.place_of(self.weights_name, texts)) is not None:
            return place
        if self.weights_name.isdecimal() and 1 <= int(self.weights_name) <= width:
            return int(self.weights_name) - 1
        others = ["none"] if self.kind == "hypergraph" else ["wc", "trivalency"]
        error = unknown("weights", self.weights, dict.fromkeys([*filter(None, texts), *others, "file"]))
        raise InputError(f"{error} (the input has no column or attribute of that name)")

    def all_notes(self) -> list[str]:
        listed, more = ", ".join(self.ignored[:_LISTED]), len(self.ignored) - _LISTED
        note = f"ignored: {listed} and {more:,} more" if more > 0 else f"ignored: {listed}"
        return [*self.notes, note] if self.ignored else self.notes


def weights_flag(name: Any) -> str:
    return f"--weights {shlex.quote(str(name))}"


def first_true(mask: np.ndarray) -> int | None:
    """Where the first fault is, if there is one."""
    return int(mask.argmax()) if mask.any() else None
