"""Which format a file is in, from its first lines.

Some formats announce themselves. The rest are bare numbers, and are told apart by whether the first line,
taken as that format's header, accounts for the lines after it. A file that nearly fits a format goes to
that format's reader, which names the fault, rather than to one that would accept it.
"""

import re

import numpy as np

from kcover.data.formats.metis import FLAGS, line_layout, neighbours
from kcover.data.formats.numeric import Lines, parse_lines
from kcover.data.formats.orlib import split_records
from kcover.data.text.source import HEAD_BYTES
from kcover.errors import InputError

CONVINCING = 20  # lines or records that do not fit a header by chance

_METIS_SUFFIXES = ("graph", "metis", "mgraph")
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
    "XGMML": rb"(?s)\s*(?=<).*?XGMML",
    "XML, but not GraphML or GEXF": rb"\s*<\?xml",
    "HTML": rb"(?i)\s*<(!doctype )?html",
}


def marked_format(head: bytes) -> str | None:
    return next((name for name, mark in _SIGNATURES.items() if re.match(mark, head, re.MULTILINE)), None)


def detect(head: bytes, name: str, kind: str | None) -> str | None:
    """The format, or None for a table. Without a `kind`, a file of ragged lines is `sets`."""
    if marked := marked_format(head):
        return "mtx-incidence" if (marked, kind) == ("mtx", "hypergraph") else marked
    suffix = name.lower().rpartition(".")[2]
    foreign = (format for format, mark in _FOREIGN.items() if re.match(mark, head[:2000], re.MULTILINE))
    if found := suffix.upper() if suffix in ("lgl", "tgf") else next(foreign, None):
        raise InputError(f"{name}: this is {found}, which is not read: save it as GraphML or as an edge list")
    if suffix == "hgr":
        return "hmetis"
    if kind != "hypergraph" and re.match(_EDGE_LIST_COMMENT, head):
        return None
    if kind != "hypergraph" and (suffix in ("sif", "adjlist") or re.match(_NETWORKX_COMMENT, head)):
        return "sif" if suffix == "sif" else "adjlist"
    if not re.match(_BARE_NUMBERS, head):
        return None
    lines = parse_lines(head or b"\n", 1, b"%#")
    start = int(np.argmax(lines.sizes > 0)) if lines else 0
    first, body = lines[start : start + 1].values, lines[start + 1 :]
    header = [int(value) for value in first[:4] if 0 <= value < 2**63 and value == int(value)]
    hypergraph = kind == "hypergraph" or (kind is None and _is_ragged(lines))
    fits: list[str | None] = []
    if 2 <= len(header) == len(first) and 100 * np.isnan(body.values).sum() <= len(body.values):
        whole = len(head) < HEAD_BYTES
        if kind != "hypergraph" or suffix in _METIS_SUFFIXES:
            fits = _graph_readings(header, body, whole, suffix in _METIS_SUFFIXES)
        if not fits and hypergraph:
            fits = _hypergraph_readings(header, body.filled(), whole)
    if len(fits) > 1:
        options = " or ".join(f"--format {fit or 'edgelist'}" for fit in fits)
        raise InputError(f"{name}: the first line could be a header or data, so say which with {options}")
    if fits:
        return fits[-1]
    return "sets" if hypergraph and kind is None else None


def _is_ragged(lines: Lines) -> bool:
    """Too many lengths of line for an edge list with optional columns."""
    numeric = lines.where(np.isnan(lines.values)).sizes == 0
    lengths = np.flatnonzero(np.bincount(lines.sizes[numeric])[1:])
    return 2 * int(numeric.sum()) > len(lines) and len(lengths) >= 4


def _share_within(values: np.ndarray, limit: int) -> float:
    return float(((values >= 1) & (values <= limit)).mean()) if len(values) else 1.0


def _graph_readings(header: list[int], body: Lines, whole: bool, named: bool) -> list[str | None]:
    """METIS shows in lines that list each other: node u on line v, and v on line u."""
    n, m, flags, node_weights = [*header, 0, 0][:4]
    if flags not in FLAGS or node_weights > 1000:
        return []
    listed = neighbours(body, *line_layout(flags, node_weights))
    tails, heads = np.repeat(np.arange(1, len(body) + 1), listed.sizes), listed.values
    seen = (heads >= 1) & (heads <= len(body)) & (heads != tails)
    tails, heads = tails[seen], heads[seen].astype(np.int64)
    mutual = int(np.isin(tails << 32 | heads, heads << 32 | tails).sum())
    sizes = set(body.filled().sizes.tolist())
    like_edges = len(sizes) <= 1 and sizes != {1}
    complete = len(body.filled()) <= n <= len(body) + 1 or named
    exact = whole and complete and mutual == len(listed.values) == 2 * m > 0
    if exact and like_edges and not named and n < CONVINCING:
        return ["metis", None]
    within = _share_within(listed.values, n)
    if exact or (mutual >= max(CONVINCING, 0.9 * len(heads)) and within >= 0.9):
        return ["metis"]
    if like_edges:
        return []
    counted = len(body.filled()) <= n <= len(body) and len(listed.values) in (m, 2 * m)
    return (
        ["metis"] if named or (counted and within >= 0.5 if whole else within == 1 and not len(heads)) else []
    )


def _hypergraph_readings(header: list[int], body: Lines, whole: bool) -> list[str | None]:
    fits: list[str | None] = []
    if len(header) == 2:
        m, n = header
        fits += ["orlib"] if _has_records(body, n, 0, m, n, whole) else []
        fits += ["orlib-columns"] if _has_records(body, 0, 1, n, m, whole) else []
    if len(header) <= 3 and (len(body) < CONVINCING or not fits) and _is_hmetis(header, body, whole):
        fits.append("hmetis")
    if fits and whole and len(body) < CONVINCING:
        rows = np.split(body.values, body.offsets[1:-1])
        if all(len(set(row)) == len(row) for row in rows):
            fits.append("sets")
    return fits


def _has_records(body: Lines, skip: int, lead: int, count: int, limit: int, whole: bool) -> bool:
    """Whether OR-Library's counted lists follow the first `skip` values."""
    values = body.values[skip:]
    starts = split_records(values, lead)
    if whole and len(starts) - 1 == count > 0 and starts[-1] == len(values):
        ids = np.delete(values, np.append(starts[:-1], starts[:-1] + lead))
        if _share_within(ids, limit) >= 0.9:
            return True
    # Else it is long or damaged. Records then show by starting lines, which wrap or open with their count.
    if not CONVINCING < len(starts) <= 2 * count or not np.isin(starts[:-1] + skip, body.offsets).all():
        return False
    wrapped = len(starts) < len(body) - np.searchsorted(body.offsets, skip) - 1
    return not wrapped or len(set(body.sizes.tolist())) > 2


def _is_hmetis(header: list[int], body: Lines, whole: bool) -> bool:
    m, n, flags = [*header, 0][:3]
    if flags not in (0, 1, 10, 11) or not m:
        return False
    members = body[:m]
    ids = members.values[members.places() >= flags % 10]
    expected, within = m + n * (flags >= 10), _share_within(ids + (ids == 0), n)  # the reader refuses id 0
    if not whole:
        return len(body) <= expected and within == 1
    if len(body) == expected:
        return within == 1 or (len(body) >= CONVINCING and within >= 0.98)
    # Cut short or added to: the largest id still gives the header away.
    near = len(body) >= CONVINCING and expected / 2 <= len(body) <= 1.1 * expected
    return near and within == 1 and len(ids) > 0 and ids.max() >= 0.95 * n
