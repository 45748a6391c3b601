"""`read` and `convert`: any file or object to a graph or hypergraph, or a refusal that says what to give.

A file is opened as text (`text/source.py`). If it says what it is, its format's reader takes it
(`formats/registry.py`). Any other file is a table, as a DataFrame is (`tables/`). Labels become node numbers
(`numbering.py`), and edges are gathered (`edges.py`) and sorted into arrays (`store/build.py`).
One `Request` goes all the way: it holds the options, and collects notes for the user.
A "doubt" is a reason to think that the input has a second reading. `Request.doubt` raises it as InputError.
"""

import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from numbers import Real
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from kcover.data.edges import Edges, pairs_of
from kcover.data.formats.registry import marked_format, read_file
from kcover.data.graph import Graph, Hypergraph
from kcover.data.numbering import number_each
from kcover.data.objects import from_object
from kcover.data.options import Options
from kcover.data.request import Request
from kcover.data.store import build
from kcover.data.store import file as store
from kcover.data.store.array_space import ArraySpace
from kcover.data.store.file import Data
from kcover.data.tables.hypergraphs import stream_lists
from kcover.data.tables.text_table import TextTable
from kcover.data.text.cells import to_number
from kcover.data.text.source import open_source
from kcover.errors import InputError, unknown

OWN_WEIGHTS = "file"
_NO_WEIGHTS = ("wc", "trivalency", "none")  # values of `weights` that ask for none from the input


def weights_option(value: Any, kind: str | None) -> Any:
    """What `read` is to be given for a problem's `weights`. For a graph, a number is a probability."""
    if kind == "hypergraph":
        return value if isinstance(value, str | int | None) else False
    return value if value is None or (isinstance(value, str) and to_number(value) is None) else False


def read(source: Any, *, weights: Any = None, **options: Unpack[Options]) -> Graph | Hypergraph:
    """Read a path, "-" (standard input), a store, or a NetworkX, igraph, SciPy, pandas or NumPy object.

    weights: the column or edge attribute that holds the probabilities, or the hyperedges' weights.
        False says that none are needed, so that they raise no doubt and give no direction.
    kind: "graph" or "hypergraph"; it settles whether a line is an edge or a hyperedge.
    format: the format's name, where the content does not show it.
    directed, reverse: overrule the direction; turn every arc round.
    columns: the source, the target and perhaps the probability, by name or by number from 1;
        for a hypergraph, the hyperedge, the node and perhaps the distance.
    header: whether the first row names the columns or gives the counts.
    comments: False if a line such as `#tag ...` is data.
    encoding: of text that is not UTF-8, and has no byte-order mark.
    within: for a table of distances, the greatest at which a site covers a place.
    yes: for a survey, the cells that count, such as [4, 5].
    choose: "sets" if each line, row or entry is a candidate, and lists what it covers.
    as_written: take labels and lines as they stand, whatever counts the file states.
    progress: called with the stage and the fraction of it done, or None where that is unknown.

    An input that has several readings raises InputError, which gives the keywords or flags for each.
    """
    with ArraySpace(progress=options.get("progress")) as space:
        return load(source, weights, options, space)


def inspect(source: Any, *, weights: Any = None, **options: Unpack[Options]) -> Graph | Hypergraph:
    """`read`, but doubts are kept in `warnings`. The result is for showing, and not for solving."""
    with ArraySpace(progress=options.get("progress")) as space:
        return load(source, weights, options, space, inspecting=True)


def convert(
    source: Any, output: str | os.PathLike[str], *, weights: Any = None, **options: Unpack[Options]
) -> Graph | Hypergraph:
    """Write what `read` would give to a store, which appears whole or not at all, and open that."""
    path = Path(output)
    if output == "-" or (path.exists() and not path.is_file()):
        raise InputError(f"cannot write a store to {output}: it must be a regular file")
    if isinstance(source, str | os.PathLike) and Path(source).resolve() == path.resolve():
        raise InputError(f"{output} is the input: choose another name for the store")
    if path.exists() and path.stat().st_size and not store.is_store(path):
        raise InputError(f"{output} exists and is not a store: choose another name, or remove it first")
    with store.store_writer(path, options.get("progress")) as writer:
        data = load(source, weights, options, writer)
        writer.finish(data)
        reordered = data.labels.reordered
        del data
    stored = store.open_store(path, verified_bytes=0)
    stored.labels.reordered, stored.labels.as_written = reordered, bool(options.get("as_written"))
    return stored


def load(source: Any, weights: Any, options: Options, space: ArraySpace, **purpose: bool) -> Data:
    """`read`, into this space. `purpose` may set the request's `inspecting` or `streamed`."""
    request = _request(weights, options, space=space, **purpose)
    is_path = isinstance(source, str | os.PathLike)
    if is_path and source != "-" and (request.format == "store" or store.is_store(source)):
        request.name, source = os.fspath(source), store.open_store(source)
    if isinstance(source, Graph | Hypergraph):
        data = _adapted(source, request)
    else:
        data = read_file(source, request) if is_path else from_object(source, request)
        data = replace(data, format=request.read_as)
        if isinstance(data, Hypergraph) and not is_path:
            data = replace(data, counts_from=0)
    _check_result(data, request)
    if isinstance(data, Graph):
        data = build.oriented(data, request.directed, reverse=False)
    elif request.choose == "sets":
        data = _transposed(data, request)
    data.labels.as_written |= request.as_written
    return _with_findings(data, request)


def read_pipe(path: str | os.PathLike[str], options: Options) -> Iterator[tuple[np.ndarray, Any]]:
    """Hyperedges as their lines arrive: offsets, and labels, which are an array if all are integers."""
    with open_source(path, _request(None, options, streamed=True)) as source:
        if found := marked_format("\n".join([*islice(source.preview(), 20), ""]).encode()):
            raise source.error(f"a pipe has one hyperedge a line, and this is {found}: leave out --stream")
        yield from stream_lists(TextTable(source))


def _request(weights: Any, options: Options, **settings: Any) -> Request:
    if extra := options.keys() - Options.__annotations__.keys():
        raise unknown("keyword", min(extra), Options.__annotations__)
    if weights is True or not isinstance(weights, str | int | None):
        raise InputError(f"weights names a column or attribute, so it cannot be a {type(weights).__name__}")
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    given.pop("progress", None)
    for name in given.keys() & {"columns", "yes"}:
        value = given[name]
        if isinstance(value, str):
            value = [each.strip() for each in value.split(",")]
        given[name] = list(value) if np.iterable(value) else [value]
    needless = weights is False or weights in _NO_WEIGHTS
    named = None if needless or weights == OWN_WEIGHTS else weights
    request = Request(**given, **settings, weights=named, needs_weights=not needless)
    for name, choices in (("kind", ("graph", "hypergraph")), ("choose", ("nodes", "sets"))):
        if given.get(name) not in (None, *choices):
            raise unknown(name, given[name], choices)
    if not (request.within is None or (isinstance(request.within, Real) and request.within >= 0)):
        raise InputError(f"within must be a distance, 0 or more, not {request.within!r}")
    if "within" in given and "yes" in given:
        raise InputError("give --within for distances or --yes for answers, not both")
    for name in given.keys() & {"within", "yes", "choose"}:
        if request.kind == "graph":
            raise InputError(f"--{name} is for the problem 'cover'")
        request.kind = "hypergraph"
    return request


def _adapted(data: Data, request: Request) -> Data:
    """What was read before. If only its probabilities made it directed, a problem without them has edges."""
    request.weights_name = data.weights_name
    if isinstance(data, Hypergraph):
        return data
    if not (data.direction_assumed and request.directed is None and not request.needs_weights):
        graph = build.oriented(data, request.directed, request.reverse)
        settled = data.direction_assumed and request.directed is not None
        return replace(graph, direction_assumed=False) if settled else graph
    edges = Edges(request)
    edges.add(pairs_of(*build.arcs_of(data)))
    notes = tuple(note for note in data.notes if "probabilities" not in note)
    return replace(edges.graph(data.labels, None), format=data.format, notes=notes)


def _check_result(data: Data, request: Request) -> None:
    """Refuse it if it is not what was asked for, or if an option found no use."""
    name, found = request.name or "the input", "graph" if isinstance(data, Graph) else "hypergraph"
    if request.kind not in (None, found):
        raise InputError(f"{name} is a {found}, but a {request.kind} is needed")
    if data.n == 0:
        raise InputError(f"{name} has no nodes")
    if isinstance(data, Hypergraph) and (request.directed is not None or request.reverse):
        raise InputError("a hypergraph has no direction: leave out --directed, --undirected and --reverse")
    if request.filters and not request.filter_used:
        advice = "leave out --within and --yes, or name its columns with --columns A,B,C"
        raise request.error(f"it has no table of distances or answers: {advice}")
    if request.weights is not None:
        if str(request.weights) != (request.weights_name or "weight"):  # a format's own have no name
            request.find_weights([request.weights_name or ""])  # refuses a name that the reader did not use
        if (data.probabilities if isinstance(data, Graph) else data.weights) is None:
            why = data.no_probabilities if isinstance(data, Graph) else "the input has none"
            raise InputError(f"{name}: cannot take weights from {request.weights!r}: {why}")


def _transposed(data: Hypergraph, request: Request) -> Hypergraph:
    """Each hyperedge becomes a node, and each node a hyperedge. Weights and costs change places too."""
    if request.weights is not None:
        raise request.error("the sets are the candidates, so they have no weights: give --costs")
    labels, nodes = number_each(list(data.names_or_numbers()), "sets")
    rows, names = data.hyperedges, data.labels
    turned = build.hypergraph_from_pairs(labels, rows.nodes, nodes[build.owners(rows.sizes())], data.n)
    costs = None if data.weights is None else data.weights[np.argsort(nodes)]
    labels.reordered &= costs is None  # they are in the nodes' order
    notes = (*data.notes, "then turned: each hyperedge is a candidate, and its nodes are what it covers")
    return Hypergraph(labels, turned.hyperedges, data.costs, costs, names, format=data.format, notes=notes)


def _with_findings(data: Data, request: Request) -> Data:
    """With the request's notes and doubts. If it has none, a store stays the object whose hash is known."""
    weighted = (data.probabilities if isinstance(data, Graph) else data.weights) is not None
    found: dict[str, Any] = {
        "notes": (*request.all_notes(), *data.notes),
        "weights_name": request.weights_name if weighted else None,
    }
    if isinstance(data, Graph):
        doubt = found["probability_doubt"] = data.probability_doubt or request.probability_doubt
        if doubt and request.inspecting and request.needs_weights:
            request.doubts.append(doubt)
    found["warnings"] = (*data.warnings, *request.doubts)
    unchanged = all(getattr(data, name) == value for name, value in found.items())
    return data if unchanged else replace(data, **found)
