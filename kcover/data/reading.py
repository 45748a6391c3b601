"""`read` and `convert`: any file or object to a graph or hypergraph."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack

from kcover.data.graph import Graph, Hypergraph
from kcover.data.store import file as store
from kcover.data.store.array_space import ArraySpace, Progress
from kcover.data.store.file import Data
from kcover.errors import InputError, unknown, warn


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


def read(source: Any, *, weights: Any = None, **options: Unpack[Options]) -> Graph | Hypergraph:
    """Read a path, "-" (standard input), a store, or a NetworkX, igraph, SciPy, pandas or NumPy object.

    kind: "graph" or "hypergraph"; it settles whether a line is an edge or a hyperedge.
    format: the format's name, where the content does not show it.
    directed, reverse: overrule the direction; turn every arc round.
    columns: the source, the target and perhaps the probability, by name or by number from 1;
        for a hypergraph, the hyperedge and the node.
    header: whether the first row names the columns or gives the counts.
    encoding: of text that is not UTF-8 or UTF-16.
    progress: called with the stage and the fraction of it done, or None where that is unknown.

    Each doubtful assumption is an InputWarning, and is kept in the result's `warnings`.
    """
    with ArraySpace(progress=options.get("progress")) as space:
        return _load(source, options, space)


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
        data = _load(source, options, writer)
        writer.finish(data)
        reordered = data.labels.reordered
        del data
    stored = store.open_store(path, verified_bytes=0)
    stored.labels.reordered = reordered
    return stored


def _load(source: Any, options: Options, space: ArraySpace) -> Data:
    for name in options.keys() - Options.__annotations__.keys():
        raise unknown("keyword", name, Options.__annotations__)
    kind, format = options.get("kind"), options.get("format")
    if kind not in (None, "graph", "hypergraph"):
        raise unknown("kind", kind, ("graph", "hypergraph"))
    is_path = isinstance(source, str | os.PathLike)
    if is_path and source != "-" and (format == "store" or store.is_store(source)):
        data = _oriented(store.open_store(source), options)
    elif is_path:
        data = _read_text(source, options, space)
    elif isinstance(source, Graph | Hypergraph):
        data = _oriented(source, options)
    else:
        from kcover.data.objects import from_object

        data = from_object(
            source, kind=kind, directed=options.get("directed"), columns=options.get("columns")
        )
        data = _oriented(data, options)
    name = os.fspath(source) if is_path else "the input"
    found = "graph" if isinstance(data, Graph) else "hypergraph"
    if kind not in (None, found):
        raise InputError(f"{name} is a {found}, but a {kind} is needed")
    if data.n == 0:
        raise InputError(f"{name} has no nodes")
    if not isinstance(source, Graph | Hypergraph):
        for warning in data.warnings:
            warn(f"{name}: {warning}" if is_path else warning)
    return data


def _read_text(path: str | os.PathLike[str], options: Options, space: ArraySpace) -> Data:
    from kcover.data import formats
    from kcover.data.formats import edge_list
    from kcover.data.formats.dense_matrix import is_matrix, read_matrix
    from kcover.data.formats.detection import marked_format
    from kcover.data.formats.long_table import read_long_table
    from kcover.data.formats.neighbour_lists import read_neighbours
    from kcover.data.formats.sets import read_sets
    from kcover.data.text.source import open_source

    format = options.get("format")
    if format not in (
        None,
        *(known := (*edge_list.FORMATS, *formats.READERS, "sif", "adjlist", "matrix", "store")),
    ):
        raise unknown("format", format, known)
    columns, header = options.get("columns"), options.get("header")
    with open_source(path, options.get("encoding")) as source:
        hypergraph = options.get("kind") == "hypergraph" or format == "sets"
        if (
            format is None
            and hypergraph
            and not marked_format(source.head())
            and (columns is not None or header is False)
        ):
            format = "matrix" if columns is None and is_matrix(source.head(), "hypergraph") else "sets"
        elif format is None and (columns is None or hypergraph):
            format = formats.detect(source.head(), source.inner_name, options.get("kind"))
            if format == "matrix" and header is False:
                format = None
        data: Data
        if hypergraph and columns is not None and format in ("sets", "edgelist", "csv", "tsv"):
            table = read_long_table(source, None if format == "sets" else format, columns, header)
            data = _oriented(table, options)
        elif format == "sets":
            data = _oriented(read_sets(source, space, header), options)
        elif columns is not None and format not in (None, *edge_list.FORMATS):
            raise source.error(f"--columns applies to tables, not to the {format} format")
        elif format == "matrix":
            data = _oriented(read_matrix(source, hypergraph, header), options)
        elif format in ("sif", "adjlist"):
            data = _oriented(read_neighbours(source, format, options.get("directed")), options)
        elif format in formats.READERS:
            space.progress("reading", None)
            data = _oriented(formats.READERS[format](source, space), options)
        else:
            directed, reverse = options.get("directed"), bool(options.get("reverse"))
            data = edge_list.read_edge_list(
                source,
                space,
                format=format,
                directed=directed,
                reverse=reverse,
                columns=columns,
                header=header,
            )
        return replace(data, notes=(*source.notes, *data.notes), warnings=(*source.warnings, *data.warnings))


def _oriented(data: Data, options: Options) -> Data:
    directed, reverse = options.get("directed"), bool(options.get("reverse"))
    if directed is None and not reverse:
        return data
    if isinstance(data, Hypergraph):
        raise InputError("a hypergraph has no direction: leave out --directed, --undirected and --reverse")
    from kcover.data.store.build import oriented

    return oriented(data, directed, reverse)
