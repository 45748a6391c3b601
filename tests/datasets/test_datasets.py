"""Graphs by name: their sources, their checks, other choices of DBLP, and stand-ins."""

import gzip
import os
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from kcover.data import reading
from kcover.data.generators import synthetic
from kcover.data.store.file import checksum
from kcover.datasets.catalogue import Catalogue, declared
from kcover.datasets.stores import Stores
from kcover.datasets.stores import dataset as named
from kcover.errors import InputError, InputWarning, RunError
from kcover.runtime.records import file_digest, write_record
from kcover.study.define.schema import validated

# As in the paper's DBLP: a line of counts, repeats in both orders, a loop, and nodes that no line names.
LINES = [(u, u + 1) for u in range(150)] + [(1, 0), (0, 1), (7, 7)] + [(u, u + 2) for u in range(100)]
TEXT = f"160 {len(LINES)}\n" + "".join(f"{u} {v}\n" for u, v in LINES)


def dataset(folder, graph, dblp=None):
    catalogue = Catalogue(file_digest, dblp)
    return catalogue.used[catalogue.add(graph, folder)]


def blob(path):
    return subprocess.check_output(["git", "hash-object", "--no-filters", path], text=True).strip()


@pytest.fixture
def served(tmp_path, monkeypatch):
    """The entry of the paper's DBLP, but for a small file on a loopback server."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("KCOVER_MIRROR", raising=False)
    (tmp_path / "dblp.txt").write_text(TEXT)
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)
    ) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield dataset(tmp_path, "DBLP").entry | {
            "url": f"http://127.0.0.1:{server.server_port}/dblp.txt",
            "git_blob": blob(tmp_path / "dblp.txt"),
            "nodes": 160,
            "edges": len(LINES),
        }
        server.shutdown()


def stored(folder, entry):
    stores, graph = Stores(folder / "work"), dataset(folder, entry)
    stores.fetch(graph)
    stores.build(graph)
    return stores.facts(graph)


@pytest.mark.parametrize(("directed", "arcs"), [(False, 500), (True, 251)])
def test_a_file_like_the_papers_dblp_is_read_both_ways(tmp_path, served, directed, arcs):
    facts = stored(tmp_path, served | {"directed": directed})
    assert (facts["nodes"], facts["arcs"]) == (160, arcs)


def test_a_wrong_or_absent_dblp_names_the_way_on_and_a_retry_can_succeed(tmp_path, served):
    (tmp_path / "dblp.txt").write_text(TEXT.replace("7 7", "8 8"))
    with pytest.raises(RunError, match=r"git blob id.*dblp=com-DBLP"):
        stored(tmp_path, served)
    (tmp_path / "dblp.txt").unlink()
    with pytest.raises(RunError, match=r"404.*dblp=com-DBLP"):
        stored(tmp_path, served)
    (tmp_path / "dblp.txt").write_text(TEXT)
    assert stored(tmp_path, served)["nodes"] == 160


def test_a_wrong_file_that_the_user_saved_is_kept(tmp_path, served):
    saved = Stores(tmp_path / "work").source(dataset(tmp_path, served))
    saved.parent.mkdir(parents=True)
    saved.write_text("0 1\n")
    with pytest.raises(InputError, match="replace or remove it"):
        stored(tmp_path, served)
    assert saved.read_text() == "0 1\n"


def test_wrong_counts_refuse_a_file_unless_its_hash_matches(tmp_path, served):
    (tmp_path / "dblp.txt").write_text(TEXT.replace("7 7\n", ""))
    unhashed = {key: value for key, value in served.items() if key != "git_blob"}
    with pytest.raises(InputError, match=r"151 nodes.* 160 and 253 are declared"):
        stored(tmp_path, unhashed)
    with pytest.warns(InputWarning, match="160 and 253 are declared"):
        facts = stored(tmp_path, served | {"git_blob": blob(tmp_path / "dblp.txt")})
    assert (facts["nodes"], facts["arcs"]) == (151, 500)  # the line of counts is no edge
    assert "are declared" in facts["notes"][-1]


def test_each_source_has_its_own_checksum_and_the_facts_say_which_was_read(tmp_path, served):
    (tmp_path / "copy.txt.gz").write_bytes(gzip.compress(TEXT.encode()))
    (tmp_path / "dblp.txt").write_text("0 1\n")
    copy = {
        "url": served["url"].replace("dblp.txt", "copy.txt.gz"),
        "sha256": file_digest(tmp_path / "copy.txt.gz"),
    }
    with pytest.raises(RunError, match=r"git blob id.*other source.*sha256"):
        stored(tmp_path, served | {"alternatives": [copy | {"sha256": "0" * 64}]})
    facts = stored(tmp_path, served | {"alternatives": [copy]})
    assert (facts["source_url"], facts["source_sha256"], facts["nodes"]) == (copy["url"], copy["sha256"], 160)


def test_a_users_file_wins_over_any_name(tmp_path):
    assert "url" in dataset(tmp_path, "DBLP").entry
    for name in declared():
        (tmp_path / name).write_text(TEXT)
        assert "path" in dataset(tmp_path, name).entry


def test_a_real_graph_needs_neither_the_network_nor_the_pipeline(tmp_path):
    script = "import sys, kcover; g = kcover.dataset('les-miserables', work=sys.argv[1]); "
    script += "print(g.n, g.arcs, g.notes[0]); print(*sys.modules)"
    said, modules = subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True).splitlines()
    assert said.startswith("77 508 les-miserables: Knuth")
    assert not {"kcover.study", "pydantic", "snakemake", "requests"} & set(modules.split())


def test_a_suffix_that_chooses_the_format_is_part_of_the_store(tmp_path):
    for name in "g.txt", "g.csv", "g.adjlist":
        (tmp_path / name).write_text("0 1 2\n1 2 3\n3 4 0\n")
    assert dataset(tmp_path, "g.txt").key == dataset(tmp_path, "g.csv").key
    assert [
        stored(tmp_path, {"path": name, "directed": True})["arcs"] for name in ("g.txt", "g.adjlist")
    ] == [3, 6]


def test_a_file_that_is_saved_and_put_back_while_it_is_read_is_refused(tmp_path, monkeypatch):
    convert = reading.convert

    def convert_other_bytes(path, *arguments, **options):
        path.write_text("0 1\n")
        data = convert(path, *arguments, **options)
        path.write_text(TEXT)
        return data

    (tmp_path / "g.txt").write_text(TEXT)
    os.utime(tmp_path / "g.txt", (0, 0))
    entry = {"path": "g.txt", "directed": False}
    with monkeypatch.context() as patch, pytest.raises(RunError, match="changed while it was read"):
        patch.setattr(reading, "convert", convert_other_bytes)
        stored(tmp_path, entry)
    assert stored(tmp_path, entry)["nodes"] == 160


def test_a_store_by_an_older_reader_is_built_again_while_its_file_is_there(tmp_path, served):
    stores, graph = Stores(tmp_path / "work"), dataset(tmp_path, served)
    old = {key: value for key, value in stored(tmp_path, graph.entry).items() if key != "reading"}
    write_record(stores.facts_path(graph), old)
    assert stores.facts(graph) is None
    assert stored(tmp_path, graph.entry)["checksum"] == old["checksum"]  # by which its runs are found
    write_record(stores.facts_path(graph), old)
    stores.source(graph).unlink()
    assert stores.facts(graph) and dataset(tmp_path, "DBLP").ignores_reading_revision


def test_every_real_graph_has_a_credit_and_each_source_a_check(tmp_path):
    validated({"graph": list(declared().values())}, "study", "datasets.yaml")
    for name, entry in declared().items():
        if "url" in entry:
            assert entry["credit"]
            assert all(s.hash or "bytes" in s.entry for s in dataset(tmp_path, name).sources)


@pytest.mark.parametrize(
    ("name", "nodes", "arcs"),
    [("NetPHY", 37_149, 348_322), ("wiki-Vote", 7115, 103_689), ("road-minnesota", 2642, 6606)],
)
def test_a_named_graph_is_fetched_once(tmp_path, real_data, name, nodes, arcs):
    for mirror in real_data / "graphs", tmp_path / "absent":
        graph = named(name, mirror=mirror, work=tmp_path)
        assert (graph.n, graph.arcs) == (nodes, arcs)
        assert declared()[name]["credit"] in graph.notes[0]
    with pytest.raises(InputError, match=f"did you mean '{name}'"):
        named(name[1:], mirror=tmp_path, work=tmp_path)


def test_dblp_names_a_file_or_another_data_set_for_both_directions(tmp_path):
    (tmp_path / "mine.txt").write_text(TEXT)
    for suffix, directed in ("", False), ("-one-way", True):
        other = dataset(tmp_path, f"DBLP{suffix}", "com-DBLP")
        assert (other.name, other.entry["substitute"]) == (f"com-DBLP{suffix}", True)
        assert other.key == dataset(tmp_path, f"com-DBLP{suffix}").key
        for name in "DBLP", "com-DBLP":
            own = dataset(tmp_path, name + suffix, str(tmp_path / "mine.txt"))
            assert (own.name, own.read_options) == (f"DBLP{suffix}", {"directed": directed})
        assert dataset(tmp_path, f"DBLP-like{suffix}", "com-DBLP").generator


def test_a_stand_in_goes_straight_to_its_store(tmp_path):
    size = {"nodes": 3000, "edges": 20_000, "directed": False}
    facts = stored(tmp_path, dataset(tmp_path, "Twitter-like-undirected").entry | size)
    assert facts["checksum"] == checksum(synthetic(**size, seed=1, like="Twitter"))
