"""What a study's file means, and how a wrong one is refused."""

import csv
import subprocess
import sys
from pathlib import Path

import pytest

from kcover.errors import InputError
from kcover.study.define.definition import Study
from kcover.study.define.jobs import FULL_ATTEMPT
from kcover.study.plan import Plan
from tests.conftest import ROOT


def planned(sweep, *columns):
    return [tuple(row[column] for column in columns) for row in Plan(sweep.config).study.grid()["sweep"]]


def test_a_setting_multiplies_only_the_problem_that_has_it(sweep):
    sweep.set(problem=["influence", "dominating", "landmarks"], weights=["wc", 0.1], hops=[1, 2], k=2, seed=0)
    assert planned(sweep, "problem", "weights", "hops") == [
        ("influence", "wc", None),
        ("influence", 0.1, None),
        ("dominating", None, 1),
        ("dominating", None, 2),
        ("landmarks", None, None),
    ]


def test_dual_goes_by_ratio_and_the_others_by_epsilon(sweep):
    sweep.set(algorithm=["dta", "dual"], epsilon=[0.1, 0.2], ratio=0.9, k=2, seed=0)
    expected = [("dta", 0.1, None), ("dta", 0.2, None), ("dual", None, 0.9)]
    assert planned(sweep, "algorithm", "epsilon", "target_ratio") == expected


def test_an_option_at_its_default_is_no_option(sweep):
    imm = ["imm", {"name": "imm", "repair": False}, {"name": "imm", "repair": True}]
    sweep.set(algorithm=imm, k=[2, 2.0], seed=0)
    assert planned(sweep, "variant") == [("",), ("repair=true",)]


def test_an_exclusion_needs_all_its_keys_to_match(sweep):
    sweep.set(algorithm=["dta", "imm"], bound=[None, "df-2d"], seed=0)
    sweep.set(exclude=[{"algorithm": "imm", "bound": "df-2d"}, {"algorithm": "dta", "k": [3, 4]}])
    expected = [("dta", 2, None), ("dta", 2, "df-2d"), ("imm", 2, None), ("imm", 3, None)]
    assert planned(sweep, "algorithm", "k", "bound") == expected


def test_an_exclusion_may_name_an_entrant_of_any_experiment(sweep):
    later = {"algorithm": {"name": "mine", "command": ["echo"]}}
    sweep.set(seed=0, exclude=[{"algorithm": "mine", "k": 3}], experiments={"a": {}, "b": later})
    assert [(run.algorithm, run.k) for run in Study(sweep.config).runs] == [
        ("dta", 2),
        ("dta", 3),
        ("mine", 2),
    ]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"seeds": [1]}, "unknown key 'seeds': did you mean 'seed'"),
        ({"problem": ["influnce"]}, "did you mean 'influence'"),
        ({"algorithm": "opimc"}, "did you mean 'opim-c'"),
        ({"algorithm": {"name": "imm", "repiar": True}}, "did you mean 'repair'"),
        ({"graph": "com-dblp"}, "unknown graph 'com-dblp'"),
        ({"graph": "absent.txt"}, "absent.txt' is not a file"),
        (
            {"graph": {"path": "graph.txt", "direct": True}},
            "graph: unknown key 'direct': did you mean 'directed'",
        ),
        ({"graph": {"name": "x"}}, "exactly one of path, url and synthetic"),
        (
            {"graph": ["graph.txt", {"path": "graph.txt", "directed": True}]},
            "two different graphs are called",
        ),
        ({"k": [2, 0]}, "k: expected a whole number from 1, not 0"),
        ({"k": None}, "either `k` or `budget`"),
        ({"problem": None}, "`problem` is missing"),
        ({"epsilon": 0.7}, "between 0 and 1 - 1/e"),
        ({"weights": [1.5]}, "a probability from 0 to 1"),
        ({"time_limit": "soon"}, "not a length of time"),
        (
            {"algorithm": ["dta", "imm"], "bound": "lp"},
            r"imm takes no bound.*exclude: \[\{algorithm: imm, bound: lp",
        ),
        ({"algorithm": "imm", "ratio": 0.9}, "only dual certifies a ratio"),
        (
            {"k": list(range(1, 201)), "seed": list(range(200)), "weights": [i / 300 for i in range(300)]},
            "makes 12,000,000 runs.*at most 1,000,000",
        ),
        ({"exclude": [{"sed": 1}]}, "did you mean 'seed'"),
        ({"exclude": [{"algorithm": "imn"}]}, "did you mean 'imm'"),
        ({"exclude": [{"bound": 2}]}, "bound in `exclude`"),
        ({"exclude": [{"model": "LT"}]}, "model in `exclude`"),
        ({"exclude": [{"weights": "trivalancy"}]}, "did you mean 'trivalency'"),
        ({"every_k": True, "groups": {"0": "a"}, "at_most": 1}, "not under a budget, reach or quotas"),
        ({"exclude": [{"k": [2, 3]}]}, "leaves no run"),
        ({"experiments": {"a": [{"kk": 1}]}}, "experiments.a: unknown key 'kk'"),
    ],
)
def test_a_mistake_is_named_in_one_line(sweep, settings, message):
    sweep.set(**settings)
    with pytest.raises(InputError, match=message) as caught:
        Study(sweep.config)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [("k: 1\nk: 2\n", "line 2: 'k' is given twice"), ("k: 1\n\tseed: 2\n", "line 2"), ("", "expected keys")],
)
def test_malformed_yaml(sweep, text, message):
    Path(sweep.config["study"]).write_text(text)
    with pytest.raises(InputError, match=message):
        Study(sweep.config)


@pytest.mark.parametrize(
    ("config", "message"),
    [({"study": "smal"}, "did you mean 'small'"), ({"miror": "x"}, "did you mean 'mirror'")],
)
def test_a_mistake_on_the_command_line(config, message):
    with pytest.raises(InputError, match=message):
        Study(config)


def test_snakemake_refuses_a_wrong_study_before_anything_runs(sweep):
    sweep.set(algoritm="dta")
    output = sweep.call(status=2)
    assert "did you mean 'algorithm'" in output and "Traceback" not in output
    assert not sweep.work.exists()


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/s*/*.yaml")), ids=lambda path: path.stem)
def test_shipped_studies_pack_each_run_once(path, tmp_path):
    plan = Plan({"study": str(path), "work": str(tmp_path)})
    packed = [run for batch in plan.solve_jobs.values() for run in batch.runs]
    assert len(packed) == len(plan.study.runs) > 0 and set(packed) == set(plan.study.runs)


def test_the_original_dblp_takes_the_substitutes_place(sweep):
    config = sweep.config | {"study": "paper", "dblp": str(sweep.folder / "graph.txt")}
    rows = Plan(config).study.grid()["figure3"]
    assert {(row["graph"], row["paper_graph"], row["substitute"]) for row in rows} == {
        ("DBLP", "DBLP", False)
    }


def test_a_dry_run_lists_the_reproduction_and_fetches_nothing(sweep):
    sweep.config |= {"study": "paper", "mirror": str(sweep.folder / "absent")}
    output = sweep.call("--dry-run")
    assert "Fetching twitter-2010" in output and "Solving influence on com-Orkut" in output
    assert {path.name for path in sweep.work.iterdir()} == {"markers"}


def test_planning_loads_neither_the_compiler_nor_pandas(tmp_path):
    script = "import sys; from kcover.study.plan import Plan; "
    script += "Plan({'work': sys.argv[1]}).refresh(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True).split()
    assert "kcover.study.plan" in loaded and not {"numba", "pandas"} & set(loaded)


def test_requests_follow_the_graph_and_the_algorithm(sweep):
    def batch(graph, algorithm):
        sweep.set(graph=graph, algorithm=algorithm, k=100, seed=0, time_limit="12h", memory_limit="200GB")
        (only,) = Plan(sweep.config).solve_jobs.values()
        return only

    small, large, heavy = batch("com-DBLP", "dta"), batch("com-Orkut", "dta"), batch("com-Orkut", "imm")
    assert small.threads() < large.threads()
    assert small.mem_mb(1) < large.mem_mb(1) < heavy.mem_mb(1) < heavy.mem_mb(2) < heavy.mem_mb(FULL_ATTEMPT)
    assert small.minutes(1) < large.minutes(1) < heavy.minutes(1) < 12 * 60 < heavy.minutes(FULL_ATTEMPT)
    assert heavy.mem_mb(FULL_ATTEMPT) > 200_000


def test_short_runs_share_jobs_and_long_ones_do_not(sweep):
    sweep.set(k=2, seed=list(range(2000)))
    assert len(Plan(sweep.config).solve_jobs) == 4
    sweep.set(graph="twitter-2010", seed=[0, 1, 2], epsilon=0.05)
    assert len(Plan(sweep.config).solve_jobs) == 3
    sweep.set(time_limit="5m")
    assert len(Plan(sweep.config).solve_jobs) == 1


@pytest.mark.parametrize("folder", ["it's $HOME", "it's `x`", 'it\'s "a"', "a\\b"])
def test_a_value_that_a_clusters_shell_would_alter_is_refused(sweep, folder):
    Plan(sweep.config | {"out": folder.replace("'", "").replace("\\", "'")}).check_for_cluster()
    with pytest.raises(InputError, match="cannot quote out="):
        Plan(sweep.config | {"out": folder}).check_for_cluster()


def test_an_option_may_be_a_mapping(sweep, write):
    write("own.py", "def choose(problem, k, seed, plan): return plan['nodes'][:k]")
    write("echo.sh", "#!/bin/sh\necho \"$1\" | tr -dc '0-9,' | tr , ' '")
    plans = [{"nodes": [5, 6]}, {"nodes": [7, 8]}]
    own = {"name": "own", "python": "own.py:choose", "plan": plans}
    sweep.set(algorithm=[own, {"name": "echo", "command": ["./echo.sh", "{plan}"], "plan": plans[0]}])
    sweep.finish()
    assert sweep.answers() == [[5, 6], [7, 8], [5, 6]]
    assert sweep.table().variant[0] == 'plan={"nodes": [5, 6]}' and sweep.pending() == []


def test_a_word_in_a_script_does_not_make_the_label_an_option(sweep, write):
    write("own.py", "title = 'label'\ndef choose(problem, k, seed, **options): return range(k)")
    sweep.set(algorithm={"name": "own", "python": "own.py:choose", "label": "Ours"})
    assert planned(sweep, "label", "variant") == [("Ours", "")]


def test_labels_stay_text_in_the_table_and_are_read_back(sweep):
    labels = ["=1+1", " @cmd", "'=1", "'s", "007", "NA", "-5"]
    sweep.set(
        k=2,
        seed=0,
        algorithm=[
            {"name": "pagerank", "damping": n / 10, "label": label} for n, label in enumerate(labels, 1)
        ],
    )
    sweep.finish()
    with Plan(sweep.config).runs_csv.open() as file:
        written = [row["label"] for row in csv.DictReader(file)]
    assert written[:3] == ["'=1+1", "' @cmd", "''=1"] and list(sweep.table().label) == labels


@pytest.mark.parametrize("name", ["runs.csv", "verification.csv"])
def test_a_users_own_table_is_never_replaced(sweep, write, name):
    write(f"results/sweep/{name}", "day,distance\n1,5\n")
    with pytest.raises(InputError, match=f"{name} is not kcover's"):
        Study(sweep.config)


def test_the_reading_options_are_keys_of_a_graph(sweep):
    Path(sweep.config["study"]).write_text(
        "problem: cover\nk: 1\n"
        "graph: {path: graph.txt, within: 2.5, yes: [Yes, 1], choose: sets, as_written: yes}"
    )
    options = {"kind": "hypergraph", "within": 2.5, "yes": ["Yes", "1"], "choose": "sets", "as_written": True}
    assert Study(sweep.config).datasets["graph.txt"].read_options == options
