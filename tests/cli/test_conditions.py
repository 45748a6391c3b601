"""The options that come from declarations, and those for the curve and for who is covered."""

import inspect
from pathlib import Path

import pytest

import kcover as package
from kcover.oracles.registry import PROBLEMS
from kcover.parameters import CONDITIONS

SETS = "a b\na c\na d\nb c\nb e\nc\nf\n"
PATH = "".join(f"{v} {v + 1}\n" for v in range(11))


def test_every_declared_setting_is_an_option_and_a_keyword(kcover):
    text = kcover("solve --help")[1]
    for problem in PROBLEMS.values():
        keywords = inspect.signature(problem.load()).parameters
        for each in problem.parameters:
            assert each.flag in text and keywords[each.name].default in (each.default, None)
    for each in CONDITIONS:
        assert each.flag in text and each.flag in kcover("evaluate --help")[1]
    assert "Other options:\n  -h, --help" in text


def test_nodes_are_graded_among_the_candidates(answer):
    line = "evaluate s --problem cover --format sets --nodes e,f --certify"
    assert answer(line, s=SETS)["ratio"] == pytest.approx(2 / 5)
    assert answer(f"{line} --candidates @c", c="d e f\n")["ratio"] == 1
    assert answer(f"{line} --exclude a,b,c --include e")["ratio"] == 1


def test_nodes_that_break_a_condition_are_not_graded(kcover):
    line = "evaluate s --problem cover --format sets --nodes a,f"
    status, _, errors = kcover(f"{line} --certify --candidates d,e,f", s=SETS)
    assert status == 2 and "'a'" in errors
    assert kcover(f"{line} --candidates d")[2] == "kcover: --candidates needs --certify\n"


def test_quotas(answer):
    groups = "a x\nb x\nc x\nd y\ne y\nf z\n"
    found = answer("solve s --problem cover --format sets -k 2 --groups g --at-least z=1", s=SETS, g=groups)
    assert "f" in found["nodes"] and found["coverage"] == pytest.approx(4 / 7)


@pytest.mark.parametrize("reading", ["", "--encoding cp1252"])
def test_costs_by_degree(answer, reading):
    found = answer(f"solve p --problem dominating --hops 1 --budget 2 --costs degree {reading}", p=PATH)
    assert found["nodes"] in ([0], [11]) and found["cost"] == 2


def test_the_encoding_is_that_of_every_file(answer):
    files = {"s": ["дж", "дж", "лщ"], "g": ["дж пл", "лщ щит"], "c": ["дж 9", "лщ 1"]}
    for name, lines in files.items():
        Path(name).write_text("\n".join(lines), "cp1251")
    line = "solve s --problem cover --encoding cp1251"
    assert answer(f"{line} -k 1 --groups g --at-least щит=1")["nodes"] == ["лщ"]
    assert answer(f"{line} --budget 2 --costs c")["nodes"] == ["лщ"]


def test_a_deadline(answer):
    found = answer("evaluate p --problem influence --weights 1 --steps 2 --nodes 5 --undirected", p=PATH)
    assert found["count"] == pytest.approx(5, rel=0.01)


def test_an_inputs_costs_count_only_when_asked_for(kcover, answer):
    orlib = "2 3\n1 1 5\n2 1 3\n2 2 3\n"
    line = "solve o --problem cover --format orlib --reach 1 --ratio 1"
    assert answer(line, o=orlib)["nodes"] == [3]
    assert "covering 100% costs at least 2" in kcover(f"{line} --cheapest")[1]
    found = answer(f"{line} --cheapest")
    assert (found["cost"], found["cheapest_possible"], found["ratio"]) == (2, 2, 1)


def test_every_k_gives_each_row_its_certificate(kcover, answer):
    line = "solve p --problem influence --undirected -k 3 --ratio 0.8 --every-k"
    found = answer(f"{line} --output t.csv --plot c.png", p=PATH)
    assert found["ratio"] == min(row["ratio"] for row in found["gains"]) >= 0.8
    assert found["gains"][-1]["optimum_upper"] == found["optimum_upper"]
    assert (
        Path("t.csv")
        .read_text()
        .startswith("node,gain,cumulative,coverage,coverage_lower,optimum_upper,ratio")
    )
    assert "at every k" in kcover(line)[1]
    with pytest.raises(package.InputError, match="every k"):
        package.solve(package.Cover([[1], [2]]), reach=0.5, every_k=True)


def test_a_low_ratio_says_what_a_higher_would_buy(kcover):
    line = "solve p --problem influence --undirected -k 3"
    assert "--ratio 0.95" in kcover(f"{line} --epsilon 0.1", p=PATH)[1]
    assert "--ratio" not in kcover(line)[1]


def test_covered_is_written_and_overwrites_no_input(kcover):
    line = "solve s --problem cover --format sets -k 1 --candidates @c.csv --covered"
    assert kcover(f"{line} who.csv", **{"s": SETS, "c.csv": "e\nf\na\n"})[0] == 0
    assert Path("who.csv").read_text().splitlines()[:5:2] == ["hyperedge,covered_by", '2,"a"', '4,""']
    assert "one of the inputs" in kcover(f"{line} c.csv")[2]
    assert "the same file" in kcover(f"{line} who.csv -o ./who.csv")[2]
