import gzip

import numpy as np
import pytest

import kcover
from kcover.data.generators import stand_in, store_synthetic, synthetic, write_synthetic
from kcover.data.generators.stand_in import PROFILES, StandIn, fitted_degrees
from kcover.data.store.file import checksum
from kcover.errors import InputError
from kcover.runtime import read_ahead
from tests.data.plain import arcs_of, expected_arcs


def choices_of(model):
    return np.split(model.chosen((0, model.n)), np.cumsum(model.counts)[:-1])


@pytest.mark.parametrize("like", PROFILES)
@pytest.mark.parametrize(("nodes", "edges"), [(10, 11), (41, 205), (200, 4975), (900, 1100), (900, 5000)])
def test_counts_are_exact_and_direction_only_says_how_the_lines_are_read(tmp_path, nodes, edges, like):
    files = []
    for directed in (True, False):
        asked = {"nodes": nodes, "edges": edges, "directed": directed, "seed": 1, "like": like}
        write_synthetic(tmp_path / "graph.gz", **asked)
        files.append(gzip.decompress((tmp_path / "graph.gz").read_bytes()).decode().splitlines()[3:])
        listed = [(*map(int, line.split("\t")), None) for line in files[-1]]
        graph = synthetic(**asked)
        assert arcs_of(graph) == expected_arcs(listed, directed)
        assert checksum(kcover.read(tmp_path / "graph.gz")) == checksum(graph)
        assert checksum(store_synthetic(tmp_path / "graph.store", **asked)) == checksum(graph)
    assert files[0] == files[1]
    lines = {(tail, head) for tail, head, _ in listed if tail != head}
    assert (len({node for line in lines for node in line}), len(lines), len(listed)) == (nodes, edges, edges)
    returned = sum((head, tail) in lines for tail, head in lines)
    assert returned == pytest.approx(PROFILES[like].returned * edges, abs=1)


def test_the_graph_depends_on_the_seed_and_not_on_threads_or_pieces(monkeypatch):
    sums = []
    for threads, piece, seed in ((1, 10**6, 1), (4, 300, 1), (4, 300, 2)):
        monkeypatch.setattr(read_ahead, "cores", lambda threads=threads: threads)
        monkeypatch.setattr(stand_in, "PIECE_EDGES", piece)
        sums.append(checksum(synthetic(nodes=500, edges=4000, directed=True, seed=seed, like="Twitter")))
    assert sums[0] == sums[1] != sums[2]


@pytest.mark.parametrize("like", PROFILES)
def test_near_choices_in_other_classes_are_the_least_by_distance_over_chance(like):
    model = StandIn(400, 6000, 2, like)
    model.circle = circle = model.circle._replace(near=1.0, ceiling=1.0)
    sizes = np.diff(circle.starts)
    kinds = np.repeat(np.arange(len(sizes)), sizes)
    angles = (np.arange(400) - circle.starts[kinds] + circle.phases[kinds]) / sizes[kinds]
    for rank, chosen in enumerate(choices_of(model)):
        own = kinds[rank]
        above = slice(circle.starts[own])
        gaps = np.abs(angles[above] - angles[rank])
        costs = np.minimum(gaps, 1 - gaps) / circle.chances[own, kinds[above]]
        outside, inside = chosen[kinds[chosen] < own], chosen[kinds[chosen] >= own]
        assert outside.tolist() == np.argsort(costs)[: len(outside)].tolist()
        assert ((rank - inside) % sizes[own]).tolist() == list(range(1, len(inside) + 1))


def test_far_choices_follow_the_chances_between_classes_and_are_even_within_them():
    model = StandIn(5000, 200_000, 3, "Orkut")
    model.circle = circle = model.circle._replace(near=0.0)
    expected = circle.rooms * circle.chances
    expected[1:] *= (np.add.reduceat(model.counts, circle.starts[:-1])[1:] / expected[1:].sum(axis=1))[
        :, None
    ]
    means = np.repeat(expected.sum(axis=0) / np.diff(circle.starts), np.diff(circle.starts))
    found = np.bincount(model.chosen((0, 5000)), minlength=5000)
    assert found[means > 500] == pytest.approx(means[means > 500], rel=0.15)
    assert 0.5 < np.mean(((found - means) ** 2)[means > 5] / means[means > 5]) < 1.1


def test_one_way_arcs_go_down_the_order_of_status_which_favours_large_degrees():
    model = StandIn(3000, 30000, 4, "Twitter")
    tags = np.empty(3000, np.int64)
    tags[model.tags & 0xFFFFFFFF] = model.tags
    both_ways = model.lines((0, 3000))
    model.returned[:] = 0
    arcs = model.lines((0, 3000))
    tails, heads = arcs >> 32, arcs & 0xFFFFFFFF
    degrees = np.bincount(np.append(tails, heads))
    assert (tags[tails] < tags[heads]).all()
    assert np.mean(degrees[tails] > degrees[heads]) > 0.7
    assert np.isin(arcs, both_ways).all()


def test_the_degrees_wanted_at_full_size_are_the_published_ones():
    degrees = fitted_degrees(PROFILES["Orkut"], 3_072_441, 117_185_083)[0].astype(np.int64)
    assert (np.median(degrees), np.bincount(degrees).argmax()) == (45, 1)
    assert degrees @ degrees / degrees.sum() == pytest.approx(390, rel=0.01)
    assert degrees[:5] == pytest.approx([33_313, 29_657, 27_317, 25_795, 25_423], rel=0.01)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"edges": 50}, "mean undirected degree"),
        ({"edges": 2000}, "mean undirected degree"),
        ({"like": "Orkutt"}, "Orkut"),
        ({"exponent": 3}, "leave out exponent"),
        ({"seed": -1}, "seed"),
    ],
)
def test_impossible_graphs_are_refused_and_leave_no_file(tmp_path, asked, message):
    usual = {"nodes": 100, "edges": 500, "directed": True, "seed": 1, "like": "DBLP"}
    with pytest.raises(InputError, match=message):
        store_synthetic(tmp_path / "graph.store", **usual | asked)
    assert not list(tmp_path.iterdir())


def test_arguments_keep_their_graphs_because_studies_name_stores_by_them():
    asked = {"nodes": 2000, "edges": 12000, "directed": True, "seed": 1}
    found = {like: checksum(synthetic(**asked, like=like))[:12] for like in PROFILES}
    assert found == {"DBLP": "0898bef97db9", "Orkut": "743c5b6f3698", "Twitter": "999458fa283d"}
