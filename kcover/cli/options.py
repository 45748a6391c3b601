"""Options that several commands share."""

from typing import Annotated

from typer import Argument, Option

Input = Annotated[
    str, Argument(metavar="INPUT", help="A graph or hypergraph file, a store, or - for standard input.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]

Format = Annotated[str | None, Option(help="The file's format. [default: from its content]")]
Directed = Annotated[
    bool | None, Option("--directed/--undirected", help="Override the direction. [default: from the file]")
]
Reverse = Annotated[bool, Option("--reverse", help="Turn every arc round.")]
Columns = Annotated[str | None, Option(help="tail,head[,probability], or hyperedge,node: names or numbers.")]
Header = Annotated[bool | None, Option("--header/--no-header", help="Whether the first row is a header.")]
Encoding = Annotated[str | None, Option(help="The text encoding, such as cp1252.")]
IsHypergraph = Annotated[bool, Option("--hypergraph", help="Read each line as a hyperedge, not as an edge.")]

Problem = Annotated[
    str,
    Option(
        help="influence (start the widest cascade), dominating (be near the most nodes), landmarks (lie on "
        "the most shortest paths) or cover (meet the most sets)."
    ),
]
Model = Annotated[
    str | None, Option(help="Influence: ic (independent cascade) or lt (linear threshold). [default: ic]")
]
Weights = Annotated[
    str | None,
    Option(
        help="Influence: each arc's probability. wc (weighted cascade: 1 / in-degree), trivalency, file or a "
        "number. [default: the file's, else wc]"
    ),
]
WeightsSeed = Annotated[int | None, Option(help="Influence: fixes trivalency's probabilities. [default: 0]")]
NodeWeights = Annotated[str | None, Option(metavar="FILE", help="Influence, dominating: each node's worth.")]
Hops = Annotated[int | None, Option(help="Dominating: how far a node reaches. [default: 2]")]
Endpoints = Annotated[
    bool | None, Option("--endpoints/--no-endpoints", help="Landmarks: whether a pair's own nodes cover it.")
]

Size = Annotated[int | None, Option("-k", metavar="K", help="How many nodes.")]
Budget = Annotated[float | None, Option(help="The most that the nodes may cost, in place of -k.")]
Costs = Annotated[str | None, Option(metavar="FILE", help="Each node's cost. [default: the input's]")]
Ratio = Annotated[float | None, Option(help="Certify this share of the optimum, such as 0.95.")]
Delta = Annotated[float | None, Option(help="The chance of a wrong claim. [default: min(1/n, 0.01)]")]
Seed = Annotated[int, Option(help="With the input and options, this fixes the result.")]
Threads = Annotated[int | None, Option(help="Never changes the result. [default: all cores]")]
TimeLimit = Annotated[str | None, Option(help="Stop with the last checked answer after, say, 90s or 2h.")]
MemoryLimit = Annotated[str | None, Option(help="Stop with the last checked answer at, say, 8GB.")]
