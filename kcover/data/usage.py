"""What a reader was asked to use, and what it left unused.

A misread file nearly always leaves something over: a column, an attribute, values that did not parse, lines
that were taken for comments. Readers only record that here. `Usage.report` words it: as a warning that names
the flag if it may have been meant for use, and else as a note.
"""

import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from kcover.data.text import header_words as said
from kcover.data.text.fields import to_number
from kcover.errors import InputError, unknown

SAMPLE_VALUES = 2000  # of a column or attribute, by which it is judged
_STRAYS = 10  # distinct values outside [0, 1], or 1% if that is more, that may be slips among probabilities
_LISTED = 6  # unused things that a message names
_FRACTION = re.compile(r"(?<![\d.,:])0[.,]\d+(?![\d.,])|^1/\d+$")  # within other text, as in p=0.5


class Role(Enum):
    """What something unused may have been meant as."""

    NONE = auto()
    PROBABILITIES = auto()
    WEIGHTS = auto()  # of hyperedges
    STRUCTURE = auto()  # nodes, edges or hyperedges


class Unused(NamedTuple):
    what: str
    role: Role = Role.NONE
    advice: str = ""  # how to put it to use, or how to confirm that it has none
    why: str = ""


@dataclass
class Usage:
    wanted: Any = None  # the column or attribute that was named for the weights
    needs_weights: bool = True  # False if the caller brings its own, or has no use for any
    keywords: bool = False  # whether advice is spelt for Python, and not for the command
    taken: str | None = None  # the column or attribute that the weights were read from
    offered: list[str] = field(default_factory=list)  # what else `wanted` could have been
    unused: list[Unused] = field(default_factory=list)

    def flag(self, name: str, value: Any) -> str:
        if self.keywords:
            return f"{name}={value!r}"
        return f"--{name} {shlex.quote(str(value))}"

    def find_wanted(self, names: Sequence[Any], width: int = 0) -> int:
        """Its place among `names`, or -1 if none is wanted. A number counts `width` columns from 1."""
        if self.wanted is None:
            return -1
        texts, self.taken = list(map(str, names)), str(self.wanted)
        if (place := said.place_of(self.taken, texts)) >= 0:
            return place
        if self.taken.isdecimal() and 1 <= int(self.taken) <= width:
            return int(self.taken) - 1
        self.offered += filter(None, texts)
        raise self.not_found()

    def not_found(self) -> InputError:
        error = unknown("weights", self.wanted, dict.fromkeys(self.offered))
        return InputError(f"{error} (the input has no column or attribute of that name)")

    def leave(self, what: str, role: Role = Role.NONE, advice: str = "", why: str = "") -> None:
        self.unused.append(Unused(what, role, advice, why))

    def leave_edge_values(self, what: str, name: str, values: Iterable[Any], flag: str = "") -> None:
        """A column or attribute of the edges, which `flag`, or else its name, would select."""
        outranked = self.wanted is not None or said.says_probability(self.taken or "")
        if not outranked and may_be_probabilities(name, values):
            select = flag or self.flag("weights", name)
            self.leave(what, Role.PROBABILITIES, f"if it holds the probabilities, give {select}")
        else:
            self.leave(what)

    def give_up_probabilities(
        self, what: str, name: str, values: Iterable[Any], why: str, sets_direction: bool
    ) -> None:
        """Values that were tried as probabilities. With `sets_direction`, they would make it directed."""
        advice = "if probabilities are meant, correct the input"
        if not may_be_probabilities(name, values):
            self.leave(what, why=why)
        elif sets_direction:
            either = "directed=True or directed=False" if self.keywords else "--directed or --undirected"
            advice += f"; if not, give {self.flag('weights', 'wc')} and {either}"
            self.leave(what, Role.STRUCTURE, advice, f"{why}, so the graph was taken as undirected")
        else:
            self.leave(what, Role.PROBABILITIES, advice, why)

    def leave_hyperedge_values(self, what: str, name: str, values: Iterable[Any]) -> None:
        """A column or attribute that has one value for each hyperedge."""
        numbers = to_numbers(values)
        weighs = (numbers > 0).any() and not (numbers < 0).any() and len(np.unique(numbers)) > 1
        if weighs and self.wanted is None and not said.is_quantity(name) and said.node_rank(name) is None:
            self.leave(what, Role.WEIGHTS, f"if it weighs the hyperedges, give {self.flag('weights', name)}")
        else:
            self.leave(what)

    def leave_node_attributes(self, names: Iterable[Any]) -> None:
        """Nothing takes costs, weights or groups from these."""
        for name in names:
            self.leave(f"the node attribute {name!r:.40}")

    def report(self, has_weights: bool) -> tuple[list[str], list[str]]:
        """The notes and the warnings."""
        own = (self.taken or "file") if has_weights else None
        otherwise = {Role.PROBABILITIES: own or "wc", Role.WEIGHTS: own or "none"}
        notes, warnings, plain = [], [], []
        for what, role, advice, why in self.unused:
            text = f"{what} ignored" + (f": {why}" if why else "")
            if role is Role.STRUCTURE:
                warnings.append(f"{text}; {advice}")
            elif role is not Role.NONE and self.needs_weights:
                warnings.append(f"{text}; {advice}; if not, give {self.flag('weights', otherwise[role])}")
            elif why:
                notes.append(text)
            else:
                plain.append(what)
        return notes + [f"ignored: {shortlist(plain)}"] * bool(plain), warnings


def shortlist(items: Sequence[str]) -> str:
    more = len(items) - _LISTED
    return ", ".join(items[:_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def to_numbers(values: Iterable[Any]) -> np.ndarray:
    """As float64, with NaN for what is no number."""

    def number(value: Any) -> float | None:
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            return to_number(value) if isinstance(value, str) else None

    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return values.astype(np.float64)
    return np.array([number(value) for value in values], np.float64)


def may_be_probabilities(name: str, values: Iterable[Any]) -> bool:
    """By the name if it tells, else by the values: some are fractions, and few lie outside [0, 1]."""
    if said.is_quantity(name) or said.says_probability(name):
        return said.says_probability(name)
    values = values if isinstance(values, np.ndarray) else list(values)
    numbers = to_numbers(values)
    unparsed = [str(values[at]) for at in np.flatnonzero(np.isnan(numbers))[:SAMPLE_VALUES]]
    if len(unparsed) == len(numbers) and unparsed and said.probability_name([name]):
        return True
    garbled = sum(bool(_FRACTION.search(text[:40])) for text in unparsed)
    fractions = int(((numbers > 0) & (numbers < 1)).sum()) + garbled * (2 * garbled >= len(unparsed))
    outside = numbers[(numbers < 0) | (numbers > 1)]  # a mark for what is missing, such as -1, counts once
    return 0 < fractions >= len(outside) and len(np.unique(outside)) <= max(_STRAYS, len(numbers) // 100)
