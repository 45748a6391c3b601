"""GML and GraphML, parsed by NetworkX, and GEXF."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from typing import Any
from xml.etree import ElementTree

from kcover.data.graph import Graph
from kcover.data.networks import ignore_node_attributes, networkx_edges
from kcover.data.node_numbering import number_distinct
from kcover.data.text.source import Source

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"


def read_gml(source: Source) -> Graph:
    """Nodes go by `label` or `name` if each has its own, else by `id`."""
    import networkx as nx

    # NetworkX refuses a repeated edge unless the file says that it may have some.
    text = re.sub(r'(?m)^([^"#\n]*?\bgraph\s*\[)', r"\1 multigraph 1 ", source.read().decode(), count=1)
    # It would also read 1e-05 as 1, then a key `e`.
    text = re.sub(
        r'"[^"]*"|(?<=\s)([-+]?\d+)(?=[eE][-+]?\d)', lambda found: found[0] + ".0" * bool(found[1]), text
    )
    with _parsing(source, "GML"):
        network = nx.parse_gml(text.split("\n"), label=None)
    return _graph(source, network, "gml", ("label", "name"), network.is_directed())


def read_graphml(source: Source) -> Graph:
    """Nodes go by `id`, unless the ids are just n0, n1, ... and each node has its own `name` or `label`."""
    from networkx.readwrite.graphml import GraphMLReader

    text = _xml(source)
    text = re.sub(r"<graphml(?![^>]*\sxmlns\s*=)", f'<graphml xmlns="{_NAMESPACE}"', text, count=1)
    # NetworkX takes defaults only from keys for edges, and a key that names no domain is for all.
    text = re.sub(r"""(<key\b[^>]*\sfor\s*=\s*)["']all["']""", r'\1"edge"', text)
    text = re.sub(r"<key\b(?![^>]*\sfor\s*=)", '<key for="edge"', text)
    with _parsing(source, "GraphML"):
        networks = list(GraphMLReader(force_multigraph=True)(string=_one_direction(text)))
    if len(networks) != 1 or len(re.findall(r"<(\w+:)?graph[\s>]", text)) > 1:
        raise source.error("expected exactly one <graph>, with none nested in it")
    generated = all(re.fullmatch(r"n\d+", str(node)) for node in networks[0])
    return _graph(
        source, networks[0], "graphml", ("name", "label") if generated else (), networks[0].is_directed()
    )


def _one_direction(text: str) -> str:
    """NetworkX refuses a graph with both kinds of edge, so the undirected ones become two arcs."""
    if not re.search(r"\sdirected\s*=", text):
        return text
    root = ElementTree.fromstring(text)
    for graph in root.findall("{*}graph"):
        edges, default = graph.findall("{*}edge"), str(graph.get("edgedefault") == "directed").lower()
        both_ways = [edge for edge in edges if edge.attrib.pop("directed", default) not in ("true", "1")]
        if edges:
            graph.set("edgedefault", "directed" if len(both_ways) < len(edges) else "undirected")
        for edge in map(deepcopy, both_ways if len(both_ways) < len(edges) else []):
            edge.attrib = {"source": edge.attrib["target"], "target": edge.attrib["source"]}
            graph.append(edge)
    return ElementTree.tostring(root, "unicode")


def read_gexf(source: Source) -> Graph:
    """Nodes go by `label` if each has its own, else by `id`. Times are ignored."""
    import networkx as nx

    text, network = _xml(source), nx.MultiDiGraph()
    with _parsing(source, "GEXF"):
        (graph,) = ElementTree.fromstring(text).findall("{*}graph")
        network.add_nodes_from((node.attrib["id"], node.attrib) for node in graph.iterfind(".//{*}node"))
        edges, default = graph.findall(".//{*}edge"), graph.get("defaultedgetype")
        directed = any(edge.get("type", default) == "directed" for edge in edges)
        declared = graph.findall("{*}attributes[@class='edge']/{*}attribute")
        titles = {each.attrib["id"]: each.get("title", each.attrib["id"]) for each in declared}
        of_nodes = graph.iterfind("{*}attributes[@class='node']/{*}attribute")
        ignore_node_attributes(source.request, (each.get("title", each.get("id")) for each in of_nodes))
        defaults = {titles[each.attrib["id"]]: each.findtext("{*}default") for each in declared}
        for edge in edges:
            ends = edge.attrib["source"], edge.attrib["target"]
            values = {title: value for title, value in defaults.items() if value is not None}
            for each in edge.iterfind("{*}attvalues/{*}attvalue"):
                key = each.get("for", each.get("id", ""))
                values[titles.get(key, key)] = each.attrib["value"]
            values["weight"] = edge.get("weight", values.get("weight", "1"))
            both_ways = directed and edge.get("type", default) != "directed"
            network.add_edges_from([(*ends, values), (*ends[::-1], values)][: 1 + both_ways])
    return _graph(source, network, "gexf", ("label",), directed)


def _xml(source: Source) -> str:
    text = re.sub(r"<\?xml[^>\n]*>", "", source.read().decode(), count=1)  # its encoding no longer holds
    if "<!ENTITY" in text:
        raise source.error("XML entity declarations are not read")
    return text


@contextmanager
def _parsing(source: Source, format: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except MemoryError:
        raise
    except Exception as error:  # on malformed text NetworkX raises errors of many kinds
        raise source.error(f"not valid {format}: {' '.join(str(error).split())[:200]}") from None


def _graph(source: Source, network: Any, format: str, name_keys: tuple[str, ...], directed: bool) -> Graph:
    choices = [[name for _, name in network.nodes(data=key)] for key in name_keys]
    named = next(filter(None, map(number_distinct, [*choices, list(network)])), None)
    if named is None:
        raise source.error("each node needs an id of its own")
    return networkx_edges(network, named[1], source.request, ("id", *name_keys)).graph(
        named[0], directed, format
    )
