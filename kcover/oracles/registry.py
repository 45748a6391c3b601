"""The built-in problems by name, and their parameters. Imports nothing heavy until one is loaded."""

from collections.abc import Callable
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from kcover.errors import InputError, unknown
from kcover.parameters import Parameter


@dataclass(frozen=True)
class Problem:
    place: str  # "module:class", below kcover.oracles
    aim: str  # for the help
    parameters: tuple[Parameter, ...] = ()  # keywords of the class
    reads: str = "graph"  # or "hypergraph"
    revision: int = 1  # raise it when a seed's draws change: studies then make its runs again

    def load(self) -> Callable[..., Any]:
        return resolve_name(f"kcover.oracles.{self.place}")


_NODE_WEIGHTS = Parameter("node_weights", str, "each node's worth.", metavar="FILE")

PROBLEMS = {
    "influence": Problem(
        "influence:Influence",
        "start the widest cascade",
        (
            Parameter(
                "model",
                str,
                "ic (independent cascade) or lt (linear threshold).",
                "ic",
                swept=True,
                choices=("ic", "lt"),
            ),
            Parameter(
                "weights",
                str,
                "each arc's probability: wc (weighted cascade: 1 / in-degree), trivalency, a number, file, "
                "or the name of a column or edge attribute; by default the file's, else wc.",
                swept=True,
            ),
            Parameter("weights_seed", int, "fixes trivalency's probabilities.", 0),
            Parameter(
                "steps", int, "count only what is reached within this many steps.", swept=True, metavar="T"
            ),
            _NODE_WEIGHTS,
        ),
    ),
    "dominating": Problem(
        "dominating:Dominating",
        "be near the most nodes",
        (Parameter("hops", int, "how far a node reaches.", 2, swept=True), _NODE_WEIGHTS),
    ),
    "landmarks": Problem(
        "landmarks:Landmarks",
        "lie on the most shortest paths",
        (
            Parameter(
                "endpoints",
                bool,
                "whether a pair's own nodes cover it.",
                True,
                swept=True,
                opposite="--no-endpoints",
            ),
        ),
    ),
    "cover": Problem(
        "cover:Cover",
        "meet the most sets",
        (Parameter("weights", str, "the name of the column that holds the hyperedges' weights."),),
        reads="hypergraph",
    ),
}

# The parameters that a study can sweep, each with the problem that has it.
AXES = {
    parameter.name: (name, parameter)
    for name, problem in PROBLEMS.items()
    for parameter in problem.parameters
    if parameter.swept
}


def check_settings(name: str, **settings: Any) -> dict[str, Any]:
    """The settings that were given, which is those that are not None, if the problem takes them all."""
    if name not in PROBLEMS:
        raise unknown("problem", name, PROBLEMS)
    given = {setting: value for setting, value in settings.items() if value is not None}
    for setting in given:
        if all(setting != parameter.name for parameter in PROBLEMS[name].parameters):
            raise InputError(f"the problem {name!r} takes no {setting.replace('_', ' ')}")
    return given


def make_problem(name: str, data: Any, **settings: Any) -> Any:
    given = check_settings(name, **settings)
    return PROBLEMS[name].load()(data, **given)
