"""GML, GraphML and GEXF. Each gives its nodes by id and its edges as a list, all with their attributes."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree

from kcover.data.edges import ignore_node_attributes, network_edges
from kcover.data.graph import Graph
from kcover.data.numbering import number_distinct
from kcover.data.text.source import Source


def read_gml(source: Source) -> Graph:
    """Nodes go by `label` or `name` if each has its own, else by `id`."""
    import networkx as nx

    # NetworkX refuses a repeated edge unless the file says that it may have some.
    text = re.sub(r'(?m)^([^"#\n]*?\bgraph\s*\[)', r"\1 multigraph 1 ", source.read().decode(), count=1)
    # It would also read 1e-05 as 1, then a key `e`.
    exponent = r'"[^"]*"|(?<=\s)([-+]?\d+)(?=[eE][-+]?\d)'
    text = re.sub(exponent, lambda found: f"{found[1]}.0" if found[1] else found[0], text)
    with _parsing(source):
        network = nx.parse_gml(text.split("\n"), label=None)
    edges = [(*edge, network.is_directed()) for edge in network.edges(data=True)]
    return _graph(source, dict(network.nodes), edges, network.is_directed(), "label", "name")


def read_graphml(source: Source) -> Graph:
    """Nodes go by `id`, unless the ids are just n0, n1, ... and each node has its own `name` or `label`."""
    root, graph = _xml(source)
    keys = root.findall("{*}key")
    titles = {key.get("id"): key.get("attr.name", key.get("id")) for key in keys}
    of_edges = [key for key in keys if key.get("for", "all") in ("edge", "all")]
    defaults = {titles[key.get("id")]: text for key in of_edges if (text := key.findtext("{*}default"))}

    def attributes(element: ElementTree.Element) -> dict[Any, Any]:
        return {titles[data.get("key")]: data.text for data in element.iterfind("{*}data") if not len(data)}

    nodes, edges, default = {}, [], str(graph.get("edgedefault") == "directed").lower()
    with _parsing(source):
        for node in graph.iterfind("{*}node"):
            drawn = node.findtext(".//{*}NodeLabel")  # by yEd
            nodes[node.attrib["id"]] = attributes(node) | ({"label": drawn} if drawn else {})
        for edge in graph.iterfind("{*}edge"):
            one_way = edge.get("directed", default) in ("true", "1")
            edges.append((edge.attrib["source"], edge.attrib["target"], defaults | attributes(edge), one_way))
    generated = all(re.fullmatch(r"n\d+", node) for node in nodes)
    return _graph(source, nodes, edges, default == "true", *(("name", "label") if generated else ()))


def read_gexf(source: Source) -> Graph:
    """Nodes go by `label` if each has its own, else by `id`. Times are ignored."""
    graph, edges = _xml(source)[1], []
    of_nodes = graph.iterfind("{*}attributes[@class='node']/{*}attribute")
    ignore_node_attributes(source.request, [[each.get("title", each.get("id")) for each in of_nodes]])
    declared = graph.findall("{*}attributes[@class='edge']/{*}attribute")
    titles = {each.get("id"): each.get("title", each.get("id")) for each in declared}
    defaults = {titles[each.get("id")]: each.findtext("{*}default") for each in declared}
    with _parsing(source):
        nodes = {node.attrib["id"]: node.attrib for node in graph.iterfind(".//{*}node")}
        for edge in graph.iterfind(".//{*}edge"):
            values = {title: value for title, value in defaults.items() if value is not None}
            for each in edge.iterfind("{*}attvalues/{*}attvalue"):
                key = each.get("for", each.get("id"))
                values[titles.get(key, key)] = each.attrib["value"]
            values["weight"] = edge.get("weight", values.get("weight", "1"))
            one_way = edge.get("type", graph.get("defaultedgetype")) == "directed"
            edges.append((edge.attrib["source"], edge.attrib["target"], values, one_way))
    return _graph(source, nodes, edges, False, "label")


def _xml(source: Source) -> tuple[ElementTree.Element, ElementTree.Element]:
    """The document, and its one graph."""
    text = re.sub(r"<\?xml[^>\n]*>", "", source.read().decode(), count=1)  # its encoding no longer holds
    if "<!ENTITY" in text:
        raise source.error("XML entity declarations are not read")
    with _parsing(source):
        root = ElementTree.fromstring(text)
    if len(graphs := root.findall(".//{*}graph")) != 1 or root.findall(".//{*}hyperedge"):
        raise source.error("expected exactly one <graph>, with no hyperedge or other graph in it")
    return root, graphs[0]


@contextmanager
def _parsing(source: Source) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # on malformed text NetworkX raises errors of many kinds
        fault = f"{error} is missing" if isinstance(error, KeyError) else " ".join(str(error).split())
        raise source.error(f"not valid {source.request.read_as}: {fault[:200]}") from None


def _graph(source: Source, nodes: dict[Any, Any], edges: list[Any], default: bool, *naming: str) -> Graph:
    """An edge is two ids, its attributes, and whether it is directed. The graph is if any edge is."""
    nodes = {end: {} for edge in edges for end in edge[:2]} | nodes
    choices = [[node.get(key) for node in nodes.values()] for key in naming]
    named = next(filter(None, map(number_distinct, [*choices, list(nodes)])), None)
    if named is None:
        raise source.error("each node needs an id of its own")
    ignore_node_attributes(source.request, nodes.values(), "id", *naming)
    if directed := any(edge[3] for edge in edges) if edges else default:
        edges += [(head, tail, values) for tail, head, values, one_way in edges if not one_way]
    return network_edges(source.request, nodes, named[1], edges).graph(named[0], directed)
