"""How a table, a figure and a kind of report are declared. Imports nothing heavy until one is made."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from kcover.report.columns import Grid

_SOURCE = (".py", ".css", ".yaml")


class Takes(Enum):
    """The first argument of the function that makes an output."""

    OUTPUTS = auto()  # the study's `Outputs`
    RUNS = auto()  # all its runs, or those of one experiment
    ENTRANTS = auto()  # the runs that are ranked
    RANKING = auto()
    SWEPT = auto()  # the runs that are plotted against each parameter
    CHECKS = auto()  # verification.csv


@dataclass(frozen=True)
class Output:
    """A table or a figure."""

    make: str  # "module:function"
    title: str = ""  # a figure's caption; a table carries its own
    when: Callable[[Grid], bool] = lambda grid: True  # whether a study that names no outputs gets it
    takes: Takes = Takes.OUTPUTS
    experiment: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)  # keywords of the function


@dataclass(frozen=True)
class Kind:
    """What a study gets by `report: NAME`, beside or in place of the usual. Text is "module:function"."""

    tables: Mapping[str, Output] = field(default_factory=dict)
    figures: Mapping[str, Output] = field(default_factory=dict)
    page: str = "kcover.report.pages.study:study"
    recognises: Callable[[Grid], bool] = lambda grid: False  # a study that does not name its kind
    unranked: Callable[[Grid], Collection[str]] = lambda grid: ()  # experiments that are no contest
    unswept: Collection[str] = ()  # experiments that stay out of the `sweep-` figures
    derive: str | None = None  # adds columns to the runs
    remarks: str | None = None  # what `kcover check` prints of the `Outputs`
    add_commands: Callable[[Any], None] = lambda commands: None  # to `python -m kcover.report`


def load(place: str) -> Any:
    module, _, name = place.partition(":")
    found: Any = import_module(module)
    for part in name.split("."):
        found = getattr(found, part)
    return found


@cache
def kinds() -> dict[str, Kind]:
    """A package of kcover offers a kind of report, under its own name, by a `KIND` in its reporting.py."""
    names = sorted(path.parent.name for path in Path(__file__).parents[1].glob("*/reporting.py"))
    return {name: load(f"kcover.{name}.reporting:KIND") for name in names}


def source_files() -> list[Path]:
    """What reports are made with. The workflow makes them again when one of these changes."""
    folders = [Path(__file__).parents[1] / name for name in ["report", *kinds()]]
    return sorted(path for folder in folders for path in folder.rglob("*.*") if path.suffix in _SOURCE)
