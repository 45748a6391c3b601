"""GML and GraphML, parsed by NetworkX."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from kcover.data.graph import Graph
from kcover.data.objects import networkx_edges
from kcover.data.store.array_space import ArraySpace
from kcover.data.store.collectors import number_distinct
from kcover.data.text.source import Source

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"


def read_gml(source: Source, space: ArraySpace) -> Graph:
    """Nodes go by `label` or `name` if each has its own, else by `id`."""
    import networkx as nx

    # NetworkX refuses a repeated edge unless the file says that it may have some.
    text = re.sub(r'(?m)^([^"#\n]*?\bgraph\s*\[)', r"\1 multigraph 1 ", source.read().decode(), count=1)
    with _parsing(source, "GML"):
        network = nx.parse_gml(text.split("\n"), label=None)
    return _graph(source, network, "gml", ("label", "name"))


def read_graphml(source: Source, space: ArraySpace) -> Graph:
    """Nodes go by `id`, unless the ids are just n0, n1, ... and each node has its own `name` or `label`."""
    from networkx.readwrite.graphml import GraphMLReader

    text = re.sub(r"<\?xml[^>\n]*>", "", source.read().decode(), count=1)  # its encoding no longer holds
    if "<!ENTITY" in text:
        raise source.error("XML entity declarations are not read")
    text = re.sub(r"<graphml(?![^>]*\sxmlns\s*=)", f'<graphml xmlns="{_NAMESPACE}"', text, count=1)
    with _parsing(source, "GraphML"):
        networks = list(GraphMLReader(force_multigraph=True)(string=text))
    if len(networks) != 1 or len(re.findall(r"<(\w+:)?graph[\s>]", text)) > 1:
        raise source.error("expected exactly one <graph>, with none nested in it")
    generated = all(re.fullmatch(r"n\d+", str(node)) for node in networks[0])
    return _graph(source, networks[0], "graphml", ("name", "label") if generated else ())


@contextmanager
def _parsing(source: Source, format: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except MemoryError:
        raise
    except Exception as error:  # on malformed text NetworkX raises errors of many kinds
        raise source.error(f"not valid {format}: {' '.join(str(error).split())[:200]}") from None


def _graph(source: Source, network: Any, format: str, name_keys: tuple[str, ...]) -> Graph:
    choices = [[name for _, name in network.nodes(data=key)] for key in name_keys]
    named = next(filter(None, map(number_distinct, [*choices, list(network)])), None)
    if named is None:
        raise source.error("each node needs an id of its own")
    return networkx_edges(network).graph(named[0], network.is_directed(), format, renumber=named[1])
