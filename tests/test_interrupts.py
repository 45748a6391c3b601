"""A real SIGINT during `solve`: the KeyboardInterrupt carries the best answer so far."""

import itertools
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import kcover
from kcover import interrupts
from tests.oracles.twins import random_graph


@pytest.fixture(autouse=True)
def usual_handler():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler


def ctrl_c_when(condition):
    return lambda run: condition(run) and os.kill(os.getpid(), signal.SIGINT)


def interrupted(*arguments, **keywords):
    with pytest.raises(KeyboardInterrupt) as caught:
        kcover.solve(*arguments, **keywords)
    assert caught.value.result.status == "interrupted"
    return caught.value.result


def test_the_checked_limits_are_kept():
    problem = kcover.Influence(random_graph(400, 2500, seed=1))
    result = interrupted(problem, 5, ratio=1, progress=ctrl_c_when(lambda run: run.best.ratio))
    truth = kcover.evaluate(problem, result.nodes).coverage
    assert (len(result.nodes), result.certified, result.reason) == (5, False, "interrupted")
    assert result.coverage_lower <= truth * 1.01 and truth * 0.99 <= result.optimum_upper
    assert result.coverage == pytest.approx(truth, rel=0.03)


def test_a_first_round_still_gives_nodes_but_no_limits():
    problem = kcover.Landmarks(random_graph(400, 2500, seed=1))
    result = interrupted(problem, 5, epsilon=0.0005, progress=ctrl_c_when(lambda run: run.samples))
    assert (len(set(result.nodes)), result.ratio) == (5, None)


def test_a_source_that_hangs_is_left_too(monkeypatch):
    monkeypatch.setattr(interrupts, "GRACE_SECONDS", 0.05)

    def hanging():
        yield from itertools.islice(itertools.cycle([["a"], ["a", "b"], ["c"]]), 2048)
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(60)
        pytest.fail("the interrupt never came")

    result = interrupted(kcover.Stream(hanging()), 1, epsilon=0.001)
    assert result.nodes == ["a"] and result.coverage_lower <= 2 / 3 <= result.optimum_upper


def test_other_threads_and_a_programs_own_handler_are_left_alone():
    problem, seen = kcover.Influence(random_graph(40, 100, seed=1)), []
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(kcover.solve, problem, 2).result().certified
    signal.signal(signal.SIGINT, lambda *_: seen.append(1))
    assert kcover.solve(problem, 2, progress=ctrl_c_when(lambda run: True)).certified and seen
    signal.signal(signal.SIGINT, signal.default_int_handler)
