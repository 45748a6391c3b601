"""The options of reading, declared once for Python, the command and a study's datasets."""

from collections.abc import Callable
from typing import Any, Literal, TypedDict

from kcover.parameters import Parameter

Progress = Callable[[str, float | None], None]  # the stage, and the fraction of it that is done


class Options(TypedDict, total=False):
    """The keywords of `read` and `convert`. None leaves a choice to the input."""

    kind: Literal["graph", "hypergraph"] | str | None
    format: str | None
    directed: bool | None
    reverse: bool
    columns: Any
    header: bool | None
    comments: bool | None
    encoding: str | None
    within: float | None
    yes: Any
    choose: Literal["nodes", "sets"] | str | None
    as_written: bool
    progress: Progress | None


READING = (
    Parameter("format", str, "The file's format; by default from its content."),
    Parameter("directed", bool, "Override the file's direction.", opposite="--undirected"),
    Parameter("reverse", bool, "Turn every arc round."),
    Parameter("columns", str, "tail,head[,probability], or hyperedge,node[,distance]: names or numbers."),
    Parameter("header", bool, "Whether the first row is a header.", opposite="--no-header"),
    Parameter(
        "comments", bool, "Whether lines that begin with # or % are comments.", opposite="--no-comments"
    ),
    Parameter("encoding", str, "The text encoding, such as cp1252."),
    Parameter("within", float, "Cover, from distances: a site covers a place at D or less.", metavar="D"),
    Parameter("yes", str, "Cover, from a survey: the cells that count, such as 4,5.", metavar="VALUES"),
    Parameter("choose", str, "Cover: nodes, or sets if each line or row is a candidate. [default: nodes]"),
    Parameter("as_written", bool, "Take labels and lines as they stand, whatever counts the file states."),
)
