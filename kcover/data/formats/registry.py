"""The formats by name, and the way from a path to the reader of its format or to that of tables."""

import os
from importlib import import_module

from kcover.data.formats.detection import detect, marked_format
from kcover.data.graph import Graph, Hypergraph
from kcover.data.request import Request
from kcover.data.tables.graphs import read_graph
from kcover.data.tables.text_table import text_table
from kcover.data.text.source import open_source
from kcover.errors import unknown

READERS = {  # "module:function" in this package, called with a source; imported only when it is needed
    "mtx": "matrix_market:read_adjacency",
    "metis": "metis:read_metis",
    "dimacs": "dimacs:read_dimacs",
    "pajek": "pajek:read_pajek",
    "gml": "markup:read_gml",
    "graphml": "markup:read_graphml",
    "gexf": "markup:read_gexf",
    "adjlist": "neighbour_lists:read_adjlist",
    "sif": "neighbour_lists:read_sif",
    "hmetis": "hmetis:read_hmetis",
    "pace-hgr": "hmetis:read_pace",
    "orlib": "orlib:read_by_rows",
    "orlib-columns": "orlib:read_by_columns",
    "hif": "hif:read_hif",
    "mtx-incidence": "matrix_market:read_incidence",
}
TABLES = ("edgelist", "csv", "tsv", "konect", "sets", "matrix")
NAMES = (*TABLES, *READERS, "store")


def read_file(path: str | os.PathLike[str], request: Request) -> Graph | Hypergraph:
    if request.format not in (None, *NAMES):
        raise unknown("format", request.format, NAMES)
    with open_source(path, request) as source:
        format = request.format
        headed_sets = request.kind == "hypergraph" and request.header is not None
        as_table = request.columns or request.filters or headed_sets
        if format is None and (not as_table or marked_format(source.head())):
            format = detect(source.head(), source.inner_name, request.kind)
        if format in READERS:
            if request.columns:
                raise request.error(f"--columns applies to tables, not to the {format} format")
            module, _, name = READERS[format].partition(":")
            return getattr(import_module(f"{__package__}.{module}"), name)(source)
        if format == "sets":
            request.kind = request.kind or "hypergraph"
        if request.kind != "hypergraph" and format != "sets":
            return read_graph(text_table(source))
        from kcover.data.tables.hypergraphs import read_hypergraph

        return read_hypergraph(text_table(source))
