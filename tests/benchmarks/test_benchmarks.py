"""The benchmarks' measuring and bookkeeping, with small stand-ins for the programs that they time."""

import csv
import sys

import pytest

import kcover
from benchmarks import measuring, peers
from benchmarks.measuring import Crashed, Trial, Unfinished, measure
from kcover.errors import RunError


def python(code, timeout=30):
    return measure([sys.executable, "-S", "-c", code], timeout)


def test_a_process_is_measured_apart_from_its_parent():
    small, large = python("print('hello')"), python("data = b'x' * 100_000_000")
    assert small.output == "hello\n"
    assert small.peak_bytes < 40e6 and 100e6 < large.peak_bytes < 140e6


def test_each_way_to_end_badly_is_told_apart():
    with pytest.raises(Unfinished, match="stopped after"):
        python("import time; time.sleep(30)", timeout=0.2)
    with pytest.raises(Crashed):
        python("import os; os.kill(os.getpid(), 9)")
    with pytest.raises(RunError, match="the cause"):
        python("raise SystemExit('the cause')")


def test_rows_are_set_against_the_fastest_peer_that_finished(tmp_path, capsys):
    def solver(nodes, seconds):
        return lambda seed: Trial(9.0, 10**6, values={"nodes": nodes, "seconds": seconds + seed})

    def gives_up(seed):
        if seed:
            raise Unfinished("stopped")
        return solver([1], 0.1)(seed)

    rivals = {"stopped": gives_up, "slow": solver([1], 20.0), "quick": solver([2], 7.0)}
    rows = peers.compare({"k": 1}, kcover.Cover([[1], [1], [1, 2], [2]]), {"us": solver([1], 1.0)}, rivals, 3)
    measuring.publish("table", rows, tmp_path)
    us, stopped, _, quick = csv.DictReader((tmp_path / "table.csv").read_text().splitlines())
    assert (us["solving s"], us["times as fast"]) == ("2", "4")
    assert (us["hyperedges covered"], us["quality"]) == ("3", "1.5")
    assert (stopped["note"], stopped["solving s"], quick["times as fast"]) == ("stopped", "", "1")
    assert us["hardware"] in capsys.readouterr().out
