"""Options that several commands share. Those of problems and conditions come from their declarations."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Annotated, Any

from typer import Argument, Option

from kcover.oracles.registry import PROBLEMS
from kcover.parameters import Parameter

Command = Callable[..., Any]

Input = Annotated[
    str, Argument(metavar="INPUT", help="A graph or hypergraph file, a store, or - for standard input.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
IsHypergraph = Annotated[bool, Option("--hypergraph", help="Read each line as a hyperedge, not as an edge.")]
Problem = Annotated[
    str, Option(help=", ".join(f"{name} ({problem.aim})" for name, problem in PROBLEMS.items()) + ".")
]
Ratio = Annotated[
    float | None,
    Option(help="Certify this share of the optimum, such as 0.95; 1 proves it, for listed inputs."),
]
Delta = Annotated[float | None, Option(help="The chance of a wrong claim. [default: min(1/n, 0.01)]")]
Seed = Annotated[int, Option(help="With the input and options, this fixes the result.")]
Threads = Annotated[int | None, Option(help="Never changes the result. [default: all cores]")]
TimeLimit = Annotated[str | None, Option(help="Stop with the last checked answer after, say, 90s or 2h.")]
MemoryLimit = Annotated[str | None, Option(help="Stop with the last checked answer at, say, 8GB.")]

READING = (
    Parameter("format", str, "The file's format; by default from its content."),
    Parameter("directed", bool, "Override the file's direction.", opposite="--undirected"),
    Parameter("reverse", bool, "Turn every arc round."),
    Parameter("columns", str, "tail,head[,probability], or hyperedge,node: names or numbers."),
    Parameter("header", bool, "Whether the first row is a header.", opposite="--no-header"),
    Parameter(
        "comments", bool, "Whether lines that begin with # or % are comments.", opposite="--no-comments"
    ),
    Parameter("encoding", str, "The text encoding, such as cp1252."),
)
WEIGHTS_TO_READ = Parameter(
    "weights", str, "The column or edge attribute with the probabilities or weights, or none.", metavar="NAME"
)


def _problem_settings() -> tuple[Parameter, ...]:
    """One option for each name, whose help says which problems take it."""
    owners: dict[str, dict[Parameter, list[str]]] = {}
    for name, problem in PROBLEMS.items():
        for parameter in problem.parameters:
            owners.setdefault(parameter.name, {}).setdefault(parameter, []).append(name)
    return tuple(
        replace(
            next(iter(uses)),
            help=" ".join(f"{', '.join(names).capitalize()}: {each.help}" for each, names in uses.items()),
        )
        for uses in owners.values()
    )


SETTINGS = _problem_settings()


def taking(*groups: Iterable[Parameter]) -> Callable[[Command], Command]:
    """Puts these options in place of a command's `**` argument. One that is not given is None."""

    def decorate(command: Any) -> Command:
        *written, _ = inspect.signature(command).parameters.values()
        declared = [_option(parameter) for group in groups for parameter in group]
        command.__signature__ = inspect.Signature([*written, *declared])
        command.__annotations__ |= {option.name: option.annotation for option in declared}
        return command

    return decorate


def _option(parameter: Parameter) -> inspect.Parameter:
    flags = "/".join(filter(None, [parameter.flag, parameter.opposite]))
    shown = parameter.default is not None and parameter.kind is not bool
    text = parameter.help + f" [default: {parameter.default}]" * shown
    annotated: Any = Annotated
    kind = annotated[parameter.kind | None, Option(flags, help=text, metavar=parameter.metavar)]
    return inspect.Parameter(parameter.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
