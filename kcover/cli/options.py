"""The options of the solver's commands, in the sections that `--help` shows."""

from dataclasses import replace

from kcover.algorithms.registry import ALGORITHMS, BOUNDS
from kcover.data.options import READING
from kcover.oracles.registry import PROBLEMS
from kcover.parameters import CONDITIONS, Parameter


def _problem_settings() -> tuple[Parameter, ...]:
    """One option for each name, whose help says which problems take it."""
    found: dict[str, Parameter] = {}
    for name, problem in PROBLEMS.items():
        for each in problem.parameters:
            earlier = found.get(each.name, replace(each, help=""))
            found[each.name] = replace(earlier, help=f"{earlier.help} {name.capitalize()}: {each.help}")
    return tuple(found.values())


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
