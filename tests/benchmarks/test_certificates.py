"""The certificates' benchmark, with small scripts in place of the peers and of an earlier release."""

from argparse import Namespace
from types import SimpleNamespace

import numpy as np
import pytest

import kcover
from benchmarks import cases, certificates, matching, rivals
from benchmarks.measuring import Trial, Unfinished
from kcover.errors import InputError, RunError

PATH = [(10, 20), (20, 30), (30, 40)]


def script(folder, text):
    path = folder / "peer"
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


def test_centras_last_group_counts_even_if_it_then_crashes(tmp_path):
    problem = kcover.Landmarks(kcover.read(PATH, directed=False))
    groups = "echo 'done.  selected_nodes:0, 3, '; echo 'done.  selected_nodes:1, 2, '"
    peer = script(tmp_path, f"{groups}; echo time for second pass 2.5; kill -9 $$")
    assert rivals.centra(peer, problem, 2, 2, 30).values == {"nodes": [20, 30], "seconds": 2.5}
    with pytest.raises(Unfinished, match="no answer"):
        rivals.centra(script(tmp_path, groups), problem, 2, 2, 30)


def test_pacim_gets_its_binary_format_and_its_threads(tmp_path):
    problem = kcover.Influence(kcover.read(PATH, directed=False), 0.02)
    text = 'cp "$1" "$0.bin"; echo "average total time: $PARLAY_NUM_THREADS"; echo "seeds: 3 1 "'
    assert rivals.pacim(script(tmp_path, text), problem, 2, 7, 30).values == {"nodes": [40, 20], "seconds": 7}
    written = (tmp_path / "peer.bin").read_bytes()
    assert np.frombuffer(written[:64], np.uint64).tolist() == [4, 6, len(written), 0, 1, 3, 5, 6]
    assert np.frombuffer(written[64:], np.uint32).tolist() == [1, 0, 2, 1, 3, 2]


def test_each_ladder_stops_at_its_first_match_or_says_that_it_found_none(monkeypatch):
    def runs(problem, k, algorithm, setting, seeds, limit):
        good = algorithm == "dta" and setting <= 0.05
        return [SimpleNamespace(nodes=[1 if good else 2], seconds=2.0, status="ok")] * seeds

    monkeypatch.setattr(matching, "_runs", runs)
    peer = Trial(9.0, 0, values={"nodes": [1], "seconds": 8.0})
    _, dta, dual = matching.match(kcover.Cover([[1], [1], [2]]), 1, "peer", lambda: peer, 3, 10)
    assert (dta["setting"], dta["share of its time"]) == ("epsilon 0.05", 0.25)
    assert (dual["matched"], dual["quality"], dual["share of its time"]) == (False, 0.5, None)


def test_cases_are_chosen_by_name_and_a_ratio_is_never_rounded_up(tmp_path, monkeypatch):
    values = {"certified": False, "seconds": 59, "ratio": 0.98999, "status": "ok", "reason": "too few"}
    trial = Trial(70.0, 1e9, values=values | {"samples": 5, "coverage_lower": 0.5})
    monkeypatch.setattr(cases.Case, "solve", lambda *_, **__: trial)
    monkeypatch.setattr(certificates, "_main_store", lambda _: tmp_path / "g.kcover")
    arguments = Namespace(
        k=1, directed_graphs=[], cases=["g:landmarks"], before=None, problems=certificates.FOUR
    )
    (row,) = certificates.high(arguments)
    assert (row["problem"], row["ratio"]) == ("landmarks", "0.9899")
    arguments.cases = ["g:landmark"]
    with pytest.raises(InputError, match="g:landmarks"):
        certificates.high(arguments)


def test_a_call_runs_the_checkout_that_it_is_given(tmp_path):
    kcover.convert(kcover.read(PATH, directed=False), tmp_path / "path.kcover")
    case = cases.Case(tmp_path / "path.kcover", "dominating")
    assert case.call("evaluate_many", 60, warm=False, sets=[[10]]).values["scores"][0]["count"] == 3
    with pytest.raises(RunError, match=r"not a checkout|No module named"):
        case.call("evaluate_many", 60, tmp_path, sets=[[10]])
