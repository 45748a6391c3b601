"""How a setting is declared, once, for the command, its help, a study's schema and grid, and the tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

COUNT = {"type": "integer", "minimum": 1, "description": "a whole number from 1"}


@dataclass(frozen=True, eq=False)
class Parameter:
    """The keyword `some_name` in Python, the option `--some-name` and, with a `schema`, a key of a study."""

    name: str
    kind: type  # what the command parses it as
    help: str
    default: Any = None
    schema: Mapping[str, Any] | None = None  # the JSON Schema of one value in a study
    metavar: str | None = None  # in the help; FILE says that it names a file, and NODES some nodes
    opposite: str | None = None  # the flag that turns a bool off

    @property
    def flag(self) -> str:
        return ("-" if len(self.name) == 1 else "--") + self.name.replace("_", "-")
