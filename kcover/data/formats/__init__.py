"""The file formats other than edge lists. `detect` names a file's format, and `READERS` reads it."""

from collections.abc import Callable

from kcover.data.formats.detection import detect
from kcover.data.formats.dimacs import read_dimacs
from kcover.data.formats.hif import read_hif
from kcover.data.formats.hmetis import read_hmetis, read_pace
from kcover.data.formats.markup import read_gexf, read_gml, read_graphml
from kcover.data.formats.matrix_market import read_adjacency, read_incidence
from kcover.data.formats.metis import read_metis
from kcover.data.formats.orlib import read_by_columns, read_by_rows
from kcover.data.formats.pajek import read_pajek
from kcover.data.formats.sets import read_sets
from kcover.data.graph import Graph, Hypergraph
from kcover.data.store.array_space import ArraySpace
from kcover.data.text.source import Source

__all__ = ["READERS", "detect"]

READERS: dict[str, Callable[[Source, ArraySpace], Graph | Hypergraph]] = {
    "mtx": read_adjacency,
    "metis": read_metis,
    "dimacs": read_dimacs,
    "pajek": read_pajek,
    "gml": read_gml,
    "graphml": read_graphml,
    "gexf": read_gexf,
    "sets": read_sets,
    "hmetis": read_hmetis,
    "pace-hgr": read_pace,
    "orlib": read_by_rows,
    "orlib-columns": read_by_columns,
    "hif": read_hif,
    "mtx-incidence": read_incidence,
}
