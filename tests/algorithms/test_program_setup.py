"""`setup=code`: the thresholds of the authors' program, and its way of counting the full sketch."""

import math

import pytest

import kcover
from kcover.algorithms import dta_paper
from kcover.algorithms.baselines import fs
from kcover.algorithms.baselines.fs import CutInfluence
from kcover.algorithms.bca import constants
from kcover.algorithms.dta_paper import program_thresholds
from kcover.oracles.base import Stop
from tests.oracles import twins

CODE = {"options": {"setup": "code"}}


def test_thresholds_double_from_the_programs_first_and_end_at_z_star():
    assert program_thresholds(300.5, 100, 0.05, 1 / 317_080) == [51, 102, 203, 301]
    assert program_thresholds(9, 10**6, 0.5, 0.5) == [1, 2, 3, 6, 9]


def test_the_rounds_never_spend_more_than_delta(monkeypatch):
    spent, upper = [], dta_paper.martingale_upper
    monkeypatch.setattr(dta_paper, "martingale_upper", lambda *given: spent.append(given[3]) or upper(*given))
    problem = kcover.Dominating(twins.random_graph(60, 100, 0), hops=1)
    kcover.solve(problem, 30, algorithm="dta-paper", epsilon=0.3, delta=0.2, **CODE)
    paper = constants(math.log(math.comb(60, 30)), 0.3, 0.2)
    rounds = len(program_thresholds(paper.z_star, 30, 0.3, 0.2))
    assert rounds > math.log2(paper.z_star)
    assert spent[0] * rounds == pytest.approx(dta_paper.delta_per_check(paper, paper.delta / 2, 0.5))


def test_it_starts_low_certifies_and_leaves_the_default_alone():
    problem = kcover.Influence(twins.random_graph(200, 900, 1), 0.2)
    code, printed = (kcover.solve(problem, 10, algorithm="dta-paper", **given) for given in (CODE, {}))
    assert code.certified and code.details["rounds"][0]["z"] == math.ceil(math.log(200) / 0.1)
    assert printed.details["rounds"][0]["z"] > 10 * code.details["rounds"][0]["z"]
    with pytest.raises(kcover.InputError, match="must be paper or code"):
        kcover.solve(problem, 10, algorithm="fs", options={"setup": "program"})


def plain_cut(graph, whole, sets):
    """The queue of a search in which every arc is live, when the last of `sets` is met."""
    queue = whole[:1]
    for done, node in enumerate(queue, 1):
        if all(set(queue[:done]) & set(nodes) for nodes in sets):
            break
        queue += [u for u in graph.incoming[node].tolist() if u not in queue]
    return queue


@pytest.mark.parametrize("weights", [1.0, 0.3])
def test_a_cut_draw_is_the_queue_when_both_sets_have_left_it(weights):
    problem, sets = kcover.Influence(twins.random_graph(150, 600, 2), weights), [[0, 9], [1, 30]]
    cut = [nodes for nodes, _ in twins.drawn(CutInfluence(problem), 200, Stop(problem, sets))]
    whole = [nodes for nodes, _ in twins.drawn(problem, 200)]
    assert cut != whole and all(long[: len(short)] == short for short, long in zip(cut, whole, strict=True))
    if weights == 1:
        assert cut == [plain_cut(problem.graph, nodes, sets) for nodes in whole]


def test_fs_counts_influence_as_the_program_does(monkeypatch):
    problem, seen, count = (
        kcover.Influence(twins.random_graph(80, 110, 3), 1.0),
        [],
        fs._entries_of_cut_draws,
    )
    monkeypatch.setattr(fs, "_entries_of_cut_draws", lambda *given: seen.extend(given[2]) or count(*given))
    reduced, full = (
        kcover.solve(problem, 4, algorithm=name, epsilon=0.3, **CODE) for name in ("dta-paper", "fs")
    )
    cut = whole = 0
    for played, chosen, before in zip(reduced.details["rounds"], seen, [[], *seen], strict=False):
        for i, (nodes, _) in enumerate(twins.drawn(problem, played["draws"], purpose=played["purpose"])):
            sets = [[node for node, at in chosen.items() if at <= i], list(before)]
            cut, whole = cut + len(plain_cut(problem.graph, nodes, sets)), whole + len(nodes)
    assert (full.sketch_entries, full.details["whole_entries"], full.samples) == (cut, whole, reduced.samples)
    assert reduced.sketch_entries < cut < whole and full.details["counted"]
