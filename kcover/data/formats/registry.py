"""`choose` names a file's format, and `read_format` reads any but an edge list."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from kcover.data.formats.dense_matrix import is_matrix, read_matrix
from kcover.data.formats.detection import detect, marked_format
from kcover.data.formats.edge_list import FORMATS as EDGE_LISTS
from kcover.data.graph import Graph, Hypergraph
from kcover.data.store.array_space import ArraySpace
from kcover.data.text.source import Source
from kcover.errors import unknown

READERS = {  # "module:function" in this package, called with a source and a space
    "mtx": "matrix_market:read_adjacency",
    "metis": "metis:read_metis",
    "dimacs": "dimacs:read_dimacs",
    "pajek": "pajek:read_pajek",
    "gml": "markup:read_gml",
    "graphml": "markup:read_graphml",
    "gexf": "markup:read_gexf",
    "sets": "sets:read_sets",
    "hmetis": "hmetis:read_hmetis",
    "pace-hgr": "hmetis:read_pace",
    "orlib": "orlib:read_by_rows",
    "orlib-columns": "orlib:read_by_columns",
    "hif": "hif:read_hif",
    "mtx-incidence": "matrix_market:read_incidence",
}
NAMES = (*EDGE_LISTS, *READERS, "sif", "adjlist", "matrix", "store")


def choose(
    source: Source, format: str | None, kind: str | None, columns: Any, header: bool | None
) -> str | None:
    """The format that was given, or else the one that the content shows. None is an edge list."""
    if format is not None:
        if format not in NAMES:
            raise unknown("format", format, NAMES)
        return format
    if kind != "hypergraph" and columns is not None:
        return None
    if kind == "hypergraph" and not marked_format(source.head()):
        weighted = source.usage.wanted is not None
        if columns is None and (weighted or header is False) and is_matrix(source.head(), kind, weighted):
            return "matrix"
        if columns is not None or header is False:
            return "sets"
    found = detect(source.head(), source.inner_name, kind)
    if found == "sets" and source.usage.wanted is not None:
        raise source.error(
            "--weights names a column, so say what a line is: give --columns HYPEREDGE,NODE if it has one of "
            "each, --format matrix if each column is a node, or --format sets if it lists a hyperedge's nodes"
        )
    return None if found == "matrix" and header is False else found


def read_format(
    source: Source,
    space: ArraySpace,
    format: str | None,
    hypergraph: bool,
    columns: Any,
    header: bool | None,
    directed: bool | None,
) -> Graph | Hypergraph | None:
    """None for an edge list, whose reader also turns the arcs as it goes."""
    if hypergraph and columns is not None and format in ("sets", "edgelist", "csv", "tsv"):
        return _reader("long_table:read_long_table")(
            source, None if format == "sets" else format, columns, header
        )
    if format == "sets":
        if source.usage.wanted is not None:
            return _reader("weighted_sets:read_weighted_sets")(source, header)
        return _reader(READERS[format])(source, space, header)
    if format == "matrix" and (hypergraph or columns is None):
        return read_matrix(source, hypergraph, header, columns)
    if format is None or format in EDGE_LISTS:
        return None
    if columns is not None:
        raise source.error(f"--columns applies to tables, not to the {format} format")
    if format in ("sif", "adjlist"):
        return _reader("neighbour_lists:read_neighbours")(source, format, directed)
    space.progress("reading", None)
    return _reader(READERS[format])(source, space)


def _reader(place: str) -> Callable[..., Graph | Hypergraph]:
    """Imported when it is needed, so that an edge list does not wait for the others."""
    module, _, name = place.partition(":")
    return getattr(import_module(f"kcover.data.formats.{module}"), name)
