"""`info`, `convert` and `evaluate` show what they took from the input."""


def test_the_first_edges(kcover, answer):
    arcs = "source,target,probability\nb,a,0.25\nb,c,0.5\nc,a,0.125\n"
    first = answer("info g --directed", g=arcs)["first_edges"]
    assert sorted(first) == [["b", "a", 0.25], ["b", "c", 0.5], ["c", "a", 0.125]]
    assert answer("convert g store --directed")["first_edges"] == first
    assert "b -> a, probability 0.25" in kcover("info store")[1]


def test_an_undirected_edge_is_shown_once(kcover, answer):
    path = "".join(f"{v} {v + 1}\n" for v in range(9))
    assert answer("info g", g=path)["first_edges"] == [[v, v + 1] for v in range(5)]
    assert "First       0 -- 1\n" in kcover("info g")[1]


def test_the_first_hyperedges(kcover, answer):
    sets = "1 2\n" + " ".join(map(str, range(12))) + "\n3\n"
    assert answer("info g --hypergraph", g=sets)["first_hyperedges"] == [[1, 2], list(range(12)), [3]]
    assert "8, 9, and 2 more}" in kcover("info g --hypergraph")[1]


def test_evaluate_shows_its_nodes_and_keeps_its_own_coverage(kcover, answer):
    line = "evaluate g --problem dominating --hops 1 --nodes 2,1,2"
    assert "Nodes       2, 1 (2 in all)" in kcover(line, g="1 2\n2 3\n3 4\n")[1]
    assert answer(f"{line} --certify")["coverage"] == answer(line)["coverage"] == 0.75
