"""What the caller asked of one reading, and what the readers have to tell the caller."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from kcover.data import column_names as names
from kcover.data.store.array_space import ArraySpace
from kcover.errors import InputError, unknown

_LISTED = 6  # items that a message names
_FLAG_WITH_VALUE = re.compile(r"--(columns|weights|format|within|yes|choose) ('[^']*'|[^\s;:)]*[^\s;:,.)])")
_KEYWORDS = {
    "--directed": "directed=True",
    "--undirected": "directed=False",
    "--reverse": "reverse=True",
    "--as-written": "as_written=True",
}


@dataclass
class Request:
    """The options are those of `read`."""

    name: str = ""  # of the file; empty for a Python object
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

    weights_name: str | None = None  # the column or attribute that the weights were read from
    probability_doubt: str | None = None
    notes: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)  # columns and attributes that cannot change the answer
    doubts: list[str] = field(default_factory=list)

    def error(self, message: str, place: int | str | None = None) -> InputError:
        """`place` is a line's number, or a phrase such as "row 3"."""
        return InputError(self._worded(message, place))

    def doubt(self, message: str, place: int | str | None = None) -> None:
        """Refuse an input that has several readings. The message gives the flags for each.

        Only an inspection goes on, with whichever reading the caller then takes.
        """
        if not self.inspecting:
            raise self.error(message, place)
        if len(self.doubts) < _LISTED and self._worded(message, place) not in self.doubts:
            self.doubts.append(self._worded(message, place))

    def doubt_text(self, message: str, place: int | str | None = None) -> None:
        """A doubt about labels, lines or counts, which `as_written` settles."""
        if not self.as_written:
            self.doubt(f"{message}, or give --as-written to take it as it stands", place)

    def doubt_probabilities(self, message: str, place: int | str | None = None) -> None:
        """A doubt that stays with the graph, and stops only a problem that needs its probabilities."""
        advice = f"{message}; if there are no probabilities, give --weights wc"
        self.probability_doubt = self.probability_doubt or self._worded(advice, place)

    @property
    def filters(self) -> bool:
        """Whether a radius or some answers say which cells count."""
        return self.within is not None or bool(self.yes)

    def wants(self, cells: Sequence[str]) -> bool:
        """Whether they have the name of a column that the caller gave."""
        given = {name.casefold() for name in [*(self.columns or ()), self.weights] if isinstance(name, str)}
        return any(cell.casefold() in given and not cell.isdecimal() for cell in cells if given)

    def ignore_values(self, title: str, name: str, numbers: Sequence[float]) -> None:
        """For a column or attribute that has one value for each hyperedge, and no role. It may weigh them."""
        self.ignored.append(title)
        unsaid = self.weights is None and self.needs_weights and self.choose != "sets"
        if unsaid and len(set(numbers)) > 1 and min(numbers) >= 0 and names.may_weigh(name):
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
        raise self.unknown_weights(texts)

    def unknown_weights(self, offered: Sequence[str]) -> InputError:
        others = ["none"] if self.kind == "hypergraph" else ["wc", "trivalency"]
        error = unknown("weights", self.weights, dict.fromkeys([*filter(None, offered), *others, "file"]))
        return InputError(f"{error} (the input has no column or attribute of that name)")

    def all_notes(self) -> list[str]:
        return self.notes + ([f"ignored: {shortlist(self.ignored)}"] if self.ignored else [])

    def _worded(self, message: str, place: int | str | None) -> str:
        """With its place, and with keywords for flags if the input is a Python object."""
        if not self.name:
            message = _FLAG_WITH_VALUE.sub(lambda flag: f"{flag[1]}={flag[2].strip(chr(39))!r}", message)
            message = re.sub("|".join(_KEYWORDS), lambda flag: _KEYWORDS[flag[0]], message)
        line = place if place is None or isinstance(place, str) else f"line {place}"
        where = ", ".join(filter(None, [self.name, line]))
        return f"{where}: {message}" if where else message


def weights_flag(name: Any) -> str:
    return f"--weights {shlex.quote(str(name))}"


def shortlist(items: Sequence[str]) -> str:
    more = len(items) - _LISTED
    return ", ".join(items[:_LISTED]) + (f" and {more:,} more" if more > 0 else "")
