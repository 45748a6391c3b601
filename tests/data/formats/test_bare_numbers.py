"""Files of bare numbers, which only their structure tells apart, at sizes that span many chunks."""

import random
import tracemalloc

import networkx as nx
import numpy as np
import pytest

import kcover
from kcover.data.formats.numbered import fitting_formats, parse_lines, record_bounds
from kcover.data.store import array_space
from kcover.errors import InputError
from tests.data.formats.samples import HYPEREDGES, arcs, both_ways, hyperedges, read


def lines(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def wrapped(values):
    return [values[at : at + 12] for at in range(0, len(values), 12)]


def random_rows(m, n, seed=0):
    rng = random.Random(seed)
    return [sorted(rng.sample(range(1, n + 1), rng.randint(1, min(n, 15)))) for _ in range(m)]


def written(format, rows, n):
    if format == "sets":
        return lines(rows)
    if format == "hmetis":
        return lines([[len(rows), n], *rows])
    costs = [1 + node % 3 for node in range(n)]
    if format == "orlib":
        return lines(
            [[len(rows), n], *wrapped(costs), *(x for row in rows for x in ([len(row)], *wrapped(row)))]
        )
    columns = [[] for _ in range(n)]
    for number, row in enumerate(rows, 1):
        for node in row:
            columns[node - 1].append(number)
    return lines([[len(rows), n], *([cost, len(c), *c] for cost, c in zip(costs, columns, strict=True))])


def metis(network):
    return lines([[len(network), network.size()], *([v + 1 for v in network[u]] for u in sorted(network))])


@pytest.mark.parametrize(("m", "n"), [(60, 50), (40_000, 3000)])
@pytest.mark.parametrize("format", ["sets", "hmetis", "orlib", "orlib-columns"])
def test_hypergraphs_round_trip_through_the_disk(tmp_path, monkeypatch, format, m, n):
    monkeypatch.setattr(array_space, "SHELF_BYTES", 0)
    rows = random_rows(m, n)
    (tmp_path / "in").write_text(written(format, rows, n))
    data = kcover.convert(tmp_path / "in", tmp_path / "out", kind="hypergraph")
    assert data.format == format
    assert data.hyperedges.sizes().tolist() == list(map(len, rows))
    assert data.labels.values[data.hyperedges.nodes].tolist() == [node for row in rows for node in row]


@pytest.mark.parametrize("format", ["sets", "hmetis"])
def test_converting_takes_no_more_memory_for_a_longer_file(tmp_path, monkeypatch, format):
    monkeypatch.setattr(array_space, "SHELF_BYTES", 0)
    block, peaks = lines(random_rows(10_000, 99)), []
    for copies in (1, 40, 100):
        (tmp_path / "in").write_text(f"{10_000 * copies} 99\n" + block * copies)
        tracemalloc.start()
        data = kcover.convert(tmp_path / "in", tmp_path / "out", format=format)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < data.hyperedges.nodes.nbytes / 4


@pytest.mark.parametrize("format", ["hmetis", "orlib", "orlib-columns"])
def test_a_file_cut_short_is_not_taken_for_plain_sets(tmp_path, format):
    text = written(format, random_rows(100, 60), 60)
    with pytest.raises(InputError, match=f"read as {format}:"):
        read(tmp_path, text[: len(text) * 4 // 5], kind="hypergraph")


def test_plain_sets_and_edge_lists_are_never_taken_for_a_format_with_a_header():
    for seed in range(300):
        rng = random.Random(seed)
        n, m = rng.choice([30, 100, 1000]), rng.randint(30, 200)
        rows = [rng.sample(range(1, n + 1), 2), *random_rows(m, n, seed)]
        edges = [[*rng.sample(range(1, n + 1), 2), *[1] * (seed % 2)] for _ in range(m)]
        assert fitting_formats(lines(edges).encode(), "in", None) == []
        if rows[0][1] < max(map(max, rows)):  # else the first line does bound the rest
            assert fitting_formats(lines(rows).encode(), "in", "hypergraph") == []


@pytest.mark.parametrize(
    "network", [nx.cycle_graph(50), nx.gnm_random_graph(60, 50, 0), nx.gnm_random_graph(30_000, 100_000, 0)]
)
def test_metis_is_recognised(tmp_path, network):
    graph = read(tmp_path, metis(network))
    assert (graph.format, graph.n) == ("metis", len(network))
    assert arcs(graph).keys() == both_ways({(u + 1, v + 1) for u, v in network.edges})


def test_damaged_metis_is_not_taken_for_an_edge_list(tmp_path):
    text = metis(nx.gnm_random_graph(60, 100, 0))
    with pytest.raises(InputError, match="read as metis"):
        read(tmp_path, text[: len(text) * 4 // 5])
    with pytest.raises(InputError, match="line 2: node 0"):
        read(tmp_path, "3 2\n0\n0 2\n1\n", "g.graph")


def test_true_ambiguity_is_refused_until_settled(tmp_path):
    text = lines([[4, 5], *HYPEREDGES])
    with pytest.raises(InputError, match="--format hmetis or --format sets"):
        read(tmp_path, text, kind="hypergraph")
    assert hyperedges(read(tmp_path, text, "h.hgr")) == HYPEREDGES
    assert hyperedges(read(tmp_path, text, format="hmetis")) == HYPEREDGES
    assert hyperedges(read(tmp_path, text, format="sets")) == [[4, 5], *HYPEREDGES]
    with pytest.raises(InputError, match="--format metis or --format edgelist"):
        read(tmp_path, metis(nx.cycle_graph(5)))
    assert read(tmp_path, metis(nx.cycle_graph(5)), "g.graph").arcs == 10


def test_the_record_kernel_matches_its_plain_twin():
    rng = random.Random(0)
    for _ in range(300):
        values, lead, starts = (
            rng.choices([0, 1, 2, 3, 1, 2, -1, 1.5], k=rng.randrange(20)),
            rng.randrange(2),
            [0],
        )
        while len(rest := values[starts[-1] + lead :]) and rest[0] in range(len(rest)):
            starts.append(starts[-1] + lead + 1 + rest[0])
        assert record_bounds(np.array(values, float), lead).tolist() == starts


def test_lines_of_reals_keep_their_numbers():
    parsed = parse_lines(b"1 .5\n % a note\n\n2,5 x\n", 10, b"%")
    assert (parsed.numbers.tolist(), parsed.sizes.tolist()) == ([10, 12, 13], [2, 0, 2])
    np.testing.assert_array_equal(parsed.values, [1, 0.5, 2.5, np.nan])
