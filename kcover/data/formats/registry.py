"""The formats by name, how a file's is recognised, and the way to its reader or to that of tables."""

import os
import re

from kcover.data.formats import hif, markup, matrix_market, neighbour_lists, numbered, pajek
from kcover.data.graph import Graph, Hypergraph
from kcover.data.request import Request
from kcover.data.tables.graphs import read_graph
from kcover.data.tables.hypergraphs import read_hypergraph
from kcover.data.tables.text_table import TextTable
from kcover.data.text.source import Source, matching, open_source
from kcover.errors import unknown

READERS = {
    "mtx": matrix_market.read_adjacency,
    "metis": numbered.read_metis,
    "dimacs": numbered.read_dimacs,
    "pajek": pajek.read_pajek,
    "gml": markup.read_gml,
    "graphml": markup.read_graphml,
    "gexf": markup.read_gexf,
    "adjlist": neighbour_lists.read_neighbours,
    "sif": neighbour_lists.read_neighbours,
    "hmetis": numbered.read_hmetis,
    "pace-hgr": numbered.read_hmetis,
    "orlib": numbered.read_orlib,
    "orlib-columns": numbered.read_orlib,
    "hif": hif.read_hif,
    "mtx-incidence": matrix_market.read_incidence,
}
NAMES = ("edgelist", "csv", "tsv", "konect", "sets", "matrix", *READERS, "store")

_EDGE_LIST_COMMENT = rb"(#.*\n)*?# Nodes: \d+ Edges: \d|% (sym|asym|bip) "  # SNAP and KONECT
_NETWORKX_COMMENT = rb"#.*\n# GMT .*\n#"  # above its adjacency lists
_BARE_NUMBERS = rb"(?:[ \t]*(?:[%#].*)?\n)*+(?:[^\n,;|]*\n){0,3}?[ \t]*\d[\d.eE+ \t]*\n"  # near the top
_COMMENTS = rb"(?:[ \t]*(?:(?:c\b|[%#]).*)?\n)"
_TITLES = rb"(?:.*\n){0,3}?"
_PROBLEM, _COUNTS = _TITLES + _COMMENTS + rb"*+[ \t]*p[ \t]+", rb"[ \t]+\d+[ \t]+\d+[ \t]*$"
_SIGNATURES = {
    "mtx": rb"(?i)" + _TITLES + _COMMENTS + rb"*?.{0,8}%+ ?MatrixMarket",
    "graphml": rb"(?s)\s*(?=<).*?<(\w+:)?graphml\b",
    "gexf": rb"(?s)\s*(?=<).*?<(\w+:)?gexf\b",
    "hif": rb"\s*+" + _TITLES + rb'[ \t]*(\{\s*"[^"\n]*"\s*:|\[\s*[\[{])',
    "pajek": rb"(?i)" + _TITLES + _COMMENTS + rb"*+[ \t]*\*(vertices|network)\b",
    "pace-hgr": _PROBLEM + rb"hs" + _COUNTS,
    "dimacs": _PROBLEM + rb"[A-Za-z]\w+" + _COUNTS,
    "gml": rb'\s*((#.*|\w+[ \t]+("[^"]*"|[\d.]+))\s+){0,20}+graph\s*\[',
}
_FOREIGN = {  # formats that are not read
    "Graphviz's DOT": rb"(\s|//.*\n|/\*.*\n)*+(strict\s+)?(di)?graph\b[^\n{]*\s*\{\s*$",
    "GDF": rb"(?i)\s*nodedef>",
    "UCINET's DL": rb"(?i)\s*dl[\s,]+n[rm]?\s*=",
    "LEDA": rb"(#.*\n)*LEDA\.GRAPH",
    "graph6 or sparse6": rb">>(di)?(graph|sparse)6<<",
    "XML or HTML other than GraphML and GEXF": rb"(?is)\s*(<\?xml|<(!doctype )?html|(?=<).*?XGMML)",
}


def read_file(path: str | os.PathLike[str], request: Request) -> Graph | Hypergraph:
    if request.format not in (None, *NAMES):
        raise unknown("format", request.format, NAMES)
    with open_source(path, request) as source:
        request.read_as = format = request.format or _detect(source) or ""
        if format in READERS:
            if request.columns:
                raise request.error(f"--columns applies to tables, not to the {format} format")
            return READERS[format](source)  # type: ignore[return-value]
        if format == "sets" or request.kind == "hypergraph":
            request.kind = request.kind or "hypergraph"
            return read_hypergraph(TextTable(source))
        return read_graph(TextTable(source))


def marked_format(head: bytes) -> str | None:
    """That of a file which announces itself."""
    return matching(_SIGNATURES, head)


def _detect(source: Source) -> str | None:
    """The format, or None for a table."""
    request, head, suffix = source.request, source.head(), source.inner_name.lower().rpartition(".")[2]
    cover = request.kind == "hypergraph"
    if marked := marked_format(head):
        return "mtx-incidence" if marked == "mtx" and cover else marked
    if request.columns or request.filters or (cover and request.header is not None):
        return None
    if found := suffix.upper() if suffix in ("lgl", "tgf") else matching(_FOREIGN, head[:2000]):
        raise request.error(f"this is {found}, which is not read: save it as GraphML or as an edge list")
    if suffix == "hgr":
        return "hmetis"
    if not cover and re.match(_EDGE_LIST_COMMENT, head):
        return None
    if not cover and (suffix in ("sif", "adjlist") or re.match(_NETWORKX_COMMENT, head)):
        return "sif" if suffix == "sif" else "adjlist"
    fits = numbered.fitting_formats(head, suffix, request.kind) if re.match(_BARE_NUMBERS, head) else []
    if len(fits) > 1:
        options = " or ".join(f"--format {fit}" for fit in fits)
        raise request.error(f"the first line could be a header or data, so say which with {options}")
    return fits[0] if fits else None
