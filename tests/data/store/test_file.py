import gzip
import resource
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from threading import Barrier
from types import SimpleNamespace

import numpy as np
import pytest

import kcover
from kcover.data.graph import Labels
from kcover.data.store import array_space, build
from kcover.data.store import file as store
from kcover.errors import InputError, RunError
from tests.data.plain import arcs_of, labels_of

TEXT = "a b 0.5\nb é 0.25\nb é 0.5\n"
ARCS = {("a", "b"): 0.5, ("b", "é"): 0.625}


@pytest.fixture
def paths(tmp_path):
    (tmp_path / "graph.txt").write_text(TEXT, encoding="utf-8")
    return tmp_path / "graph.txt", tmp_path / "graph [1].store"


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_version_1_store_still_opens(paths):
    graph = kcover.read(Path(__file__).with_name("version-1.store"))
    assert arcs_of(graph) == ARCS
    assert graph.summed_probabilities.tolist() == [0.5, 0.75]
    assert store.checksum(graph) == store.checksum(kcover.read(paths[0]))


def test_everything_survives_a_round_trip(paths):
    graph, stored = kcover.read(paths[0]), kcover.convert(*paths)
    assert arcs_of(stored) == ARCS
    assert (stored.format, stored.notes, stored.warnings) == (graph.format, graph.notes, graph.warnings)
    labels = ["x", 7, (1, (2, "y")), 0.5]
    sets = replace(
        build.hypergraph_from_pairs(Labels(labels), np.array([0, 0]), np.array([3, 0]), 2),
        weights=np.array([1.0, 2.0]),
        costs=np.arange(4.0),
    )
    stored = kcover.convert(sets, paths[1])
    assert labels_of(stored) == labels
    assert (stored.hyperedges.offsets.tolist(), stored.hyperedges.nodes.tolist()) == ([0, 2, 2], [0, 3])
    assert (stored.weights.tolist(), stored.costs.tolist()) == ([1, 2], [0, 1, 2, 3])
    assert store.checksum(stored) == store.checksum(sets)


def test_a_graph_without_arcs_can_be_stored(paths):
    paths[0].write_text("0 0\n")
    graph = kcover.convert(*paths)
    assert (graph.n, graph.arcs, graph.outgoing is graph.incoming) == (1, 0, True)


def test_the_checksum_follows_the_content(paths):
    checksums = set()
    for text in ("1 2\n", "1 3\n", "# Directed\n1 2\n2 1\n", "1 2 0.5\n", "1 2 0.6\n", "2 1 0.6\n"):
        paths[0].write_text(text)
        checksums.add(store.checksum(kcover.convert(*paths)))
    assert len(checksums) == 6


def test_a_store_cut_or_changed_anywhere_is_never_misread(paths):
    expected = store.checksum(kcover.convert(*paths))
    whole = paths[1].read_bytes()
    for at in [*range(2, 64), *range(64, len(whole), 7)]:
        paths[1].write_bytes(whole[:at])
        with pytest.raises(InputError, match="truncated"):
            kcover.read(paths[1])
        paths[1].write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
        try:
            graph = kcover.read(paths[1])
        except InputError:
            continue
        assert whole[at] == 0, "only padding may change"
        assert (arcs_of(graph), store.checksum(graph)) == (ARCS, expected)


def test_verify_finds_what_the_opening_of_a_large_store_skips(paths):
    kcover.convert(*paths)
    paths[1].write_bytes(paths[1].read_bytes().replace(np.float64(0.625).tobytes(), bytes(8)))
    assert store.open_store(paths[1], verified_bytes=0).arcs == 2
    with pytest.raises(InputError, match="damaged in its array 'probabilities'"):
        store.verify(paths[1])


def test_later_versions_and_packed_stores_are_explained(paths):
    kcover.convert(*paths)
    whole = paths[1].read_bytes()
    for content, message in (
        (whole[:8] + b"\2" + whole[9:], "version 2"),
        (gzip.compress(whole), "uncompressed"),
    ):
        paths[1].write_bytes(content)
        with pytest.raises(InputError, match=message):
            kcover.read(paths[1])


def test_bad_input_or_output_changes_nothing(paths, tmp_path):
    for output in (paths[0], tmp_path, paths[0] / "below"):
        with pytest.raises(InputError):
            kcover.convert(paths[0], output)
    kcover.convert(*paths)
    paths[0].write_text("1 2\n2 3\n3\n")
    with pytest.raises(InputError, match="line 3"):
        kcover.convert(*paths)
    assert arcs_of(kcover.read(paths[1])) == ARCS
    assert len(names_in(tmp_path)) == 2


def test_two_conversions_at_once(paths, tmp_path):
    both_writing = Barrier(2, timeout=60)

    def wait(stage, fraction):
        if stage == "writing":
            both_writing.wait()

    with ThreadPoolExecutor(2) as pool:
        graphs = list(pool.map(lambda _: kcover.convert(*paths, progress=wait), range(2)))
    assert [arcs_of(graph) for graph in graphs] == [ARCS, ARCS]
    assert len(names_in(tmp_path)) == 2


def test_leftovers_of_a_killed_conversion_go_but_not_a_live_one(paths, tmp_path):
    code = "import kcover, sys; kcover.convert(*sys.argv[1:], progress=lambda *_: input('started\\n'))"
    command = [sys.executable, "-c", code, *paths]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        assert child.stdout.readline() == b"started\n"
        kcover.convert(*paths)
        assert len(names_in(tmp_path)) == 3
        child.kill()
    assert arcs_of(kcover.convert(*paths)) == ARCS
    assert len(names_in(tmp_path)) == 2


@pytest.mark.parametrize("shelf_bytes", [0, 10**6])
@pytest.mark.parametrize("room", [10, 5000, 30000])
def test_a_disk_that_fills_is_an_error_and_leaves_nothing(paths, tmp_path, monkeypatch, room, shelf_bytes):
    paths[0].write_text("".join(f"{i} {i + 1}\n" for i in range(2000)))
    kcover.read(paths[0])  # the kernels' cache is written first
    monkeypatch.setattr(array_space, "SHELF_BYTES", shelf_bytes)
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    with pytest.raises(RunError, match="cannot write"):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
        try:
            kcover.convert(*paths)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
            signal.signal(signal.SIGXFSZ, handler)
    assert names_in(tmp_path) == ["graph.txt"]


def test_a_large_build_checks_for_room_first(paths, monkeypatch):
    monkeypatch.setattr(array_space, "SHELF_BYTES", 10)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=20))
    with pytest.raises(RunError, match="GB of disk are needed"):
        kcover.convert(*paths)
