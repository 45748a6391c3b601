"""The options of the solver's commands, in the sections that `--help` shows."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Annotated, Any

from typer import Option
from typer.core import TyperCommand

from kcover.algorithms.registry import ALGORITHMS, BOUNDS
from kcover.constraints.registry import CONDITIONS
from kcover.data.options import READING
from kcover.oracles.registry import PROBLEMS
from kcover.parameters import Parameter

Command = Callable[..., Any]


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
RUNNING = (
    Parameter("seed", int, "With the input and options, this fixes the result.", 0),
    Parameter("threads", int, "Never changes the result.", "all cores"),
    Parameter("time_limit", str, "Stop with the last checked answer after, say, 90s or 2h."),
    Parameter("memory_limit", str, "Stop with the last checked answer at, say, 8GB."),
)
_PROBLEM = Parameter("problem", str, ", ".join(f"{name} ({p.aim})" for name, p in PROBLEMS.items()) + ".")
_RATIO = Parameter("ratio", float, "Certify this share of the optimum; 1 proves it, for listed inputs.")
_DELTA = Parameter("delta", float, "The chance of a wrong claim.", "min(1/n, 0.01)")
_JSON = Parameter("json", bool, "Print one JSON object.")

SOLVE = {
    "What to choose": (
        CONDITIONS[0],
        Parameter("reach", str, "In place of -k: the fewest nodes that cover, say, 0.1 or 10%.", metavar="F"),
        Parameter("cheapest", bool, "With --reach: the least cost, not the fewest nodes."),
        *CONDITIONS[1:],
    ),
    "The guarantee": (
        replace(_RATIO, default="the optimum, or 0.95, as far as a cap on work allows"),
        Parameter("every_k", bool, "Certify each beginning of the list as well."),
        Parameter("epsilon", float, "Use dta, which is quicker, but certifies only 0.632 - epsilon."),
        _DELTA,
    ),
    "The problem": (_PROBLEM, *SETTINGS, Parameter("stream", bool, "Cover: read lines until certified.")),
    "Output": (
        _JSON,
        Parameter("output", str, "Write the nodes and gains: .csv or .json.", metavar="FILE"),
        Parameter("plot", str, "Draw coverage against nodes or cost: .png, .svg or .pdf.", metavar="FILE"),
        Parameter("covered", str, "Write who is covered, and by which node: .csv or .json.", metavar="FILE"),
        Parameter("gains", bool, "Also print what each node adds, measured afresh."),
        Parameter("estimate", bool, "Whether to estimate what the nodes cover.", opposite="--no-estimate"),
    ),
    "Reading the input": READING,
    "Running": RUNNING,
    "Other algorithms": (
        Parameter("algorithm", str, f"{', '.join(ALGORITHMS)}.", "auto; dual with --ratio"),
        Parameter("bound", str, f"{', '.join(BOUNDS)}."),
        Parameter("option", list[str], "NAME=VALUE for the algorithm; may repeat."),
    ),
}
EVALUATE = {
    "What to measure": (
        Parameter("nodes", str, "The nodes to measure.", metavar="NODES"),
        Parameter("error", float, "Relative error. Dominating and cover are counted exactly.", 0.01),
        Parameter("certify", bool, "Also show how near the optimum they are."),
        *CONDITIONS,
    ),
    "The guarantee": (_RATIO, _DELTA),
    "The problem": (_PROBLEM, *SETTINGS),
    "Output": (_JSON,),
    "Reading the input": READING,
    "Running": RUNNING,
}
READ = {
    "Output": (_JSON,),
    "Reading the input": (
        Parameter("hypergraph", bool, "Read each line as a hyperedge, not as an edge."),
        *READING,
        Parameter("weights", str, "The column or attribute with the weights, or none.", metavar="NAME"),
    ),
}
_REQUIRED, _SHORT_FLAGS = ("problem", "nodes"), {"output": ["-o"]}


def taking(sections: Mapping[str, Iterable[Parameter]]) -> Callable[[Command], Command]:
    """Puts these options in place of a command's `**` argument. One that is not given is None."""

    def decorate(command: Any) -> Command:
        *arguments, _ = inspect.signature(command).parameters.values()
        options = [_option(parameter, title) for title, section in sections.items() for parameter in section]
        command.__signature__ = inspect.Signature([*arguments, *options])
        command.__annotations__ |= {option.name: option.annotation for option in options}
        return command

    return decorate


def _option(parameter: Parameter, section: str) -> inspect.Parameter:
    name, text = parameter.name, parameter.help
    if parameter.default is not None and parameter.kind is not bool:
        text += f" [default: {parameter.default}]"
    flags = "/".join(filter(None, [parameter.flag, parameter.opposite])), *_SHORT_FLAGS.get(name, ())
    option = Option(*flags, help=text, metavar=parameter.metavar, rich_help_panel=section)
    annotated: Any = Annotated
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if name in _REQUIRED else None,
        annotation=annotated[parameter.kind | None, option],
    )


class SectionedCommand(TyperCommand):
    """Its plain-text help has the examples of the epilog first, line for line, and options in sections."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Examples"):
            formatter.write("".join(f"  {line}\n" for line in (self.epilog or "").splitlines()))
        sections: dict[str, list[Any]] = {}
        for each in self.get_params(ctx):
            title = "Arguments" if each.param_type_name == "argument" else "Other options"
            title = getattr(each, "rich_help_panel", None) or title
            sections.setdefault(title, []).append(each.get_help_record(ctx))
        for title, rows in sections.items():
            with formatter.section(title):
                formatter.write_dl(rows)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        if any(each.metavar == "NODES" for each in self.params):
            formatter.write("\nNODES is A,B,C, or @FILE with a list of nodes or the output of solve.\n")
