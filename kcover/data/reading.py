"""`read` and `convert`: any file or object to a graph or hypergraph."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack

import numpy as np

from kcover.data.graph import Graph, Hypergraph
from kcover.data.label_doubts import doubts_about_total
from kcover.data.store import file as store
from kcover.data.store.array_space import ArraySpace, Progress
from kcover.data.store.file import Data
from kcover.data.text.fields import to_number
from kcover.data.usage import Usage
from kcover.errors import InputError, unknown, warn

# Values of `weights` that name no column. The others ask for no weights from the input.
OWN_WEIGHTS = "file"
_OTHER_WEIGHTS = {"graph": ("wc", "trivalency"), "hypergraph": ("none",)}
_LINE_FORMATS = (
    "edgelist",
    "csv",
    "tsv",
    "sets",
    "matrix",
    "sif",
    "adjlist",
)  # in which a name starts a line


class Options(TypedDict, total=False):
    """The keywords of `read` and `convert`. None leaves a choice to the file."""

    kind: Literal["graph", "hypergraph"] | str | None
    format: str | None
    directed: bool | None
    reverse: bool
    columns: Any
    header: bool | None
    comments: bool | None
    encoding: str | None
    progress: Progress | None


def weights_option(value: Any, kind: str | None) -> Any:
    """What `read` is to be given for a problem's `weights`. For a graph, a number is a probability."""
    if value is None or not isinstance(value, str | int):
        return None if value is None else False
    if kind == "hypergraph" or (isinstance(value, str) and to_number(value) is None):
        return value
    return False


def read(source: Any, *, weights: Any = None, **options: Unpack[Options]) -> Graph | Hypergraph:
    """Read a path, "-" (standard input), a store, or a NetworkX, igraph, SciPy, pandas or NumPy object.

    weights: the column or edge attribute that holds the probabilities, or the hyperedges' weights.
        False says that none are needed, so that those which are left unused raise no warning.
    kind: "graph" or "hypergraph"; it settles whether a line is an edge or a hyperedge.
    format: the format's name, where the content does not show it.
    directed, reverse: overrule the direction; turn every arc round.
    columns: the source, the target and perhaps the probability, by name or by number from 1;
        for a hypergraph, the hyperedge and the node.
    header: whether the first row names the columns or gives the counts.
    comments: False if a line such as `#tag ...` is data.
    encoding: of text that is not UTF-8 or UTF-16.
    progress: called with the stage and the fraction of it done, or None where that is unknown.

    Each doubtful assumption is an InputWarning, and is kept in the result's `warnings`.
    """
    with ArraySpace(progress=options.get("progress")) as space:
        return _load(source, weights, options, space)


def convert(
    source: Any, output: str | os.PathLike[str], *, weights: Any = None, **options: Unpack[Options]
) -> Graph | Hypergraph:
    """Write what `read` would give to a store, which appears whole or not at all, and open that."""
    path = Path(output)
    if output == "-" or (path.exists() and not path.is_file()):
        raise InputError(f"cannot write a store to {output}: it must be a regular file")
    if isinstance(source, str | os.PathLike) and source != "-":
        if not Path(source).exists():
            raise InputError(f"cannot read {source}: No such file or directory")
        if path.exists() and path.samefile(source):
            raise InputError(f"{output} is the input: choose another name for the store")
    if path.exists() and path.stat().st_size and not store.is_store(path):
        raise InputError(f"{output} exists and is not a store: choose another name, or remove it first")
    with store.store_writer(path, options.get("progress")) as writer:
        data = _load(source, weights, options, writer)
        writer.finish(data)
        reordered = data.labels.reordered
        del data
    stored = store.open_store(path, verified_bytes=0)
    stored.labels.reordered = reordered
    return stored


def _load(source: Any, weights: Any, options: Options, space: ArraySpace) -> Data:
    for name in options.keys() - Options.__annotations__.keys():
        raise unknown("keyword", name, Options.__annotations__)
    kind, format = options.get("kind"), options.get("format")
    if kind not in (None, "graph", "hypergraph"):
        raise unknown("kind", kind, ("graph", "hypergraph"))
    is_path = isinstance(source, str | os.PathLike)
    usage = _usage(weights, kind, keywords=not is_path)
    if isinstance(source, Graph | Hypergraph):
        data, usage.taken = _oriented(source, options), source.weights_name
    elif is_path and source != "-" and (format == "store" or store.is_store(source)):
        data = _oriented(store.open_store(source), options)
        usage.taken = data.weights_name
    elif is_path:
        data = _read_text(source, options, space, usage)
    else:
        from kcover.data.objects import from_object

        data = from_object(
            source, usage, kind=kind, directed=options.get("directed"), columns=options.get("columns")
        )
        data = _oriented(replace(data, counts_from=0) if isinstance(data, Hypergraph) else data, options)
    name = os.fspath(source) if is_path else "the input"
    found = "graph" if isinstance(data, Graph) else "hypergraph"
    if kind not in (None, found):
        raise InputError(f"{name} is a {found}, but a {kind} is needed")
    if data.n == 0:
        raise InputError(f"{name} has no nodes")
    data = _accounted(data, usage, name)
    if not isinstance(source, Graph | Hypergraph):
        for warning in data.warnings:
            warn(f"{name}: {warning}" if is_path else warning)
    return data


def _usage(weights: Any, kind: str | None, keywords: bool) -> Usage:
    if weights is True or not (weights is None or isinstance(weights, str | int)):
        raise InputError(
            f"weights names a column or an attribute, so it cannot be a {type(weights).__name__}"
        )
    needless = weights is False or any(weights in names for names in _OTHER_WEIGHTS.values())
    wanted = None if needless or weights == OWN_WEIGHTS else weights
    return Usage(wanted, not needless, keywords, offered=[*_OTHER_WEIGHTS[kind or "graph"], OWN_WEIGHTS])


def _accounted(data: Data, usage: Usage, name: str) -> Data:
    """Refuse it if the weights that were named are not there, and add what the reader left unused."""
    weighted = (data.probabilities if isinstance(data, Graph) else data.weights) is not None
    if usage.wanted is not None:
        if str(usage.wanted) != (usage.taken or "weight"):  # what a format does not name is `weight`
            usage.offered += [usage.taken] if usage.taken else []
            raise usage.not_found()
        if not weighted:
            why = data.no_probabilities if isinstance(data, Graph) else "the input has none"
            raise InputError(f"{name}: cannot take weights from {usage.wanted!r}: {why}")
    notes, warnings = usage.report(weighted)
    if isinstance(data, Hypergraph) and usage.wanted is not None:
        warnings += (doubt for doubt in doubts_about_total(data) if doubt not in data.warnings)
    taken = usage.taken if weighted else None
    if not (notes or warnings) and taken == data.weights_name:
        return data
    return replace(
        data, notes=(*data.notes, *notes), warnings=(*data.warnings, *warnings), weights_name=taken
    )


def _read_text(path: str | os.PathLike[str], options: Options, space: ArraySpace, usage: Usage) -> Data:
    from kcover.data.formats import registry
    from kcover.data.formats.detection import marked_format
    from kcover.data.formats.edge_list import read_edge_list
    from kcover.data.text.source import open_source
    from kcover.data.text.tagged_lines import as_data, leave_tagged_lines

    format, columns = options.get("format"), options.get("columns")
    header, directed = options.get("header"), options.get("directed")
    with open_source(path, options.get("encoding")) as source:
        source.usage = usage
        if options.get("comments") is False and not marked_format(source.head()):
            source.rewrite(as_data)
        hypergraph = options.get("kind") == "hypergraph" or format == "sets"
        format = registry.choose(source, format, options.get("kind"), columns, header)
        data: Data | None = registry.read_format(source, space, format, hypergraph, columns, header, directed)
        if data is None:
            reverse = bool(options.get("reverse"))
            data = read_edge_list(
                source,
                space,
                format=format,
                directed=directed,
                reverse=reverse,
                columns=columns,
                header=header,
            )
        else:
            data = _oriented(data, options)
        if (
            source.tagged
            and source.skips_tagged
            and data.format in _LINE_FORMATS
            and options.get("comments") is None
        ):
            rows, names = (data.arcs, None) if isinstance(data, Graph) else (len(data.hyperedges), data.names)
            named = names is not None or not isinstance(data.labels.values, np.ndarray)
            leave_tagged_lines(source, data.labels, rows, named)
        return replace(data, notes=(*source.notes, *data.notes), warnings=(*source.warnings, *data.warnings))


def _oriented(data: Data, options: Options) -> Data:
    directed, reverse = options.get("directed"), bool(options.get("reverse"))
    if directed is None and not reverse:
        return data
    if isinstance(data, Hypergraph):
        raise InputError("a hypergraph has no direction: leave out --directed, --undirected and --reverse")
    from kcover.data.store.build import oriented

    return oriented(data, directed, reverse)
