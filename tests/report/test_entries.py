"""The figures and tables that a study describes."""

import csv
import math
import re

import matplotlib
import pytest
from scipy.stats import ttest_rel

from kcover.cli.reports import main
from kcover.errors import InputError
from kcover.paper.reporting import KINDS
from kcover.report.contents import Contents
from kcover.report.outputs import Outputs
from kcover.report.sheet import STYLE
from kcover.report.table import csv_text, text
from tests.report.drawn import bars, crosses, curves
from tests.report.made_up import grid, loaded, paired, run, write

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

NODES = {"total": 1000, "unit": "nodes"}
MODELS = [("ic", "wc"), ("ic", "trivalency"), ("ic", "0.01"), ("lt", "wc")]


@pytest.fixture
def figure(tmp_path):
    def make(rows, /, **entry):
        outputs = Outputs(loaded(rows, tmp_path), {"figures": {"f": entry}}, {})
        made = outputs.make(outputs.figures["f"])
        made.draw_without_rendering()
        return made

    with matplotlib.rc_context(STYLE):
        yield make


@pytest.fixture
def table(tmp_path):
    return lambda rows, /, **entry: Outputs(loaded(rows, tmp_path), {"tables": {"t": entry}}, {}).table("t")


def cells(table):
    return [[text(row[heading]) for heading in table.columns] for row in table.rows]


def test_no_panel_is_dropped_or_pooled_and_all_text_is_on_the_sheet(figure):
    rows = [
        row
        for model, weights in MODELS
        for row in grid("sweep", graph=list("abcd"), k=[10, 20], model=model, weights=weights, **NODES)
    ]
    made = figure(rows, x="k", y="count", rows="graph", columns="weights", width="column")
    assert len(made.axes) == 16 and made.get_figwidth() == 3.3
    assert [axes.get_title().replace("\n", " ") for axes in made.axes[:4]] == [
        "IC, wc",
        "IC, trivalency",
        "IC, 0.01",
        "LT, wc",
    ]
    assert all(curves(axes) == [[[10, 200], [20, 200]]] for axes in made.axes)
    assert {text.get_text() for text in made.texts} == {"k", "Spread (nodes)"}
    assert [text.get_text() for axes in made.axes for text in axes.texts] == list("abcd")
    long_names = grid("sweep", graph=["a graph with a long name", "b"], algorithm=["dta", "x" * 90])
    for each in [made, figure(long_names, rows="graph", columns="model", width="column")]:
        drawn, page = each.get_tightbbox(), each.bbox_inches
        assert page.contains(*drawn.p0) and page.contains(*drawn.p1)


@pytest.mark.parametrize(
    ("ks", "scale"),
    [([10, 20, 50, 200], "linear"), (list(range(1, 201)), "linear"), ([1, 10, 100, 1000], "log")],
)
def test_k_is_linear_unless_it_spans_decades(figure, ks, scale):
    assert figure(grid("sweep", k=ks)).axes[0].get_xscale() == scale


def test_the_scoring_error_and_the_optimums_band_are_drawn(figure):
    how = {"coverage_error": 0.25, "share_lower": 0.19, "share_upper": 0.3, **NODES}
    (axes,) = figure(grid("sweep", k=[1, 2], **how)).axes
    assert bars(axes)[0] == pytest.approx([160, 800 / 3])
    band = axes.collections[0]
    assert set(band.get_paths()[0].vertices[:, 1].round(6)) == {190, 300} and axes.get_ylim()[1] > 300


def test_each_named_place_has_its_own_optimum(figure):
    rows = [
        run(graph="b"),
        run(graph="a", share_lower=0.2, share_upper=0.3),
        run(graph="c", share_lower=0.4, share_upper=0.5),
    ]
    (axes,) = figure(rows, x="graph").axes
    names = {label.get_position()[0]: label.get_text() for label in axes.get_xticklabels()}
    boxes = [band.get_paths()[0].get_extents() for band in axes.collections[:-1]]
    bands = [(names[round((box.x0 + box.x1) / 2)], box.y0, box.y1) for box in boxes]
    assert bands == [("a", 20, 30), ("c", 40, 50)]


@pytest.mark.parametrize(("y", "whole"), [("count", 1000), ("coverage", 100)])
def test_a_bar_ends_at_the_whole_graph(figure, y, whole):
    assert bars(figure([run(coverage=0.99, coverage_error=0.05, **NODES)], y=y).axes[0])[0][1] == whole


def test_long_numbers_stay_clear_of_the_axis_label(figure):
    made = figure(
        [run(k=k, details=f'{{"reported":{{"loss":{k / 10**4}}}}}') for k in (1, 2)], y="reported.loss"
    )
    (label,) = (text for text in made.texts if text.get_text() == "loss")
    assert all(
        label.get_window_extent().x1 < tick.get_window_extent().x0 for tick in made.axes[0].get_yticklabels()
    )


def test_a_crashed_run_sits_beneath_the_real_ones(figure):
    rows = [*grid("sweep", k=[1, 2]), run(algorithm="frail", k=2, status="failed", coverage=0.9)]
    for entry in [{"y": "count"}, {"y": "time"}, {"x": "time", "where": {"k": 2}}]:
        (axes,) = figure(rows, **entry).axes
        (cross,) = crosses(axes)
        height = cross.get_transform().transform(cross.get_xydata())[0, 1]
        assert all(height < axes.transData.transform(point)[1] for curve in curves(axes) for point in curve)


def test_an_entrant_keeps_its_look_when_others_join(figure):
    def looks(*names):
        legend = figure(grid("sweep", algorithm=list(names))).legends[0]
        return {key.get_label(): (key.get_color(), key.get_marker()) for key in legend.legend_handles}

    before, after = looks("mine", "imm"), looks("a", "dta", "imm", "mine", "z")
    assert before.items() < after.items() and len({colour for colour, _ in after.values()}) == 5


def test_an_option_or_a_solvers_own_figure_can_be_an_axis(figure):
    rows = [
        run(algorithm="mine", variant=f"p={p}", details=f'{{"reported":{{"loss":{p / 2}}}}}') for p in (4, 1)
    ]
    rows += [run(algorithm="degree", details='{"reported":{"loss":7}}')]
    assert curves(figure(rows, x="p", y="reported.loss").axes[0]) == [[[1, 7], [4, 7]], [[1, 0.5], [4, 2]]]


def test_methods_by_graph_and_k_with_the_best_in_bold(table):
    rows = [run(algorithm="a", seed=seed, coverage=c, **NODES) for seed, c in enumerate([0.1, 0.2, 0.3])]
    rows += [
        run(algorithm="b", coverage=0.25, **NODES),
        run(algorithm="b", seed=1, status="limit", coverage=0.9),
    ]
    rows += [run(algorithm="a", k=5, coverage=0.05, **NODES), run(algorithm="b", k=5, status="failed")]
    made = table(rows, rows="algorithm", columns=["graph", "k"], value="count")
    assert list(made.columns) == ["Algorithm", "g, k = 5", "g, k = 100"]
    assert cells(made) == [["a", "50", "200.0 ± 100.0"], ["b", "failed", "250.0†"]]
    assert [row["g, k = 100"].bold for row in made.rows] == [False, True]


def test_the_least_time_is_best_and_each_says_on_how_many_threads(table):
    rows = [run(algorithm="a", seconds=1.5, threads=1), run(algorithm="b", seconds=0.5, threads=2)]
    made = table(rows, rows="graph", columns="algorithm", value="time")
    assert cells(made) == [["g", "1.50", "0.500"]] and "Threads per run: 1 (a) and 2 (b)" in made.notes[-1]
    assert made.rows[0]["b"].bold


def test_what_a_table_leaves_out_parts_its_rows(table):
    rows = [
        run(algorithm=name, weights=weights, coverage=c, share_upper=0.50001, **NODES)
        for weights, name, c in [("wc", "a", 0.1), ("wc", "b", 0.2), ("0.1", "a", 0.4), ("0.1", "b", 0.3)]
    ]
    made = table(rows, rows="algorithm", columns="graph", optimum=True, labels={"wc": "WC"})
    assert [row[:2] for row in cells(made)] == [
        [w, a] for w in ("WC", "0.1") for a in ("a", "b", "Optimum at most")
    ]
    assert [row[2] for row in cells(made)] == ["100", "200", "501", "400", "300", "501"]


def test_a_run_is_shown_in_each_experiment_that_has_it(table):
    rows = [run("first"), run("second"), run("second", algorithm="imm")]
    assert cells(table(rows, where={"experiment": "second"})) == [["dta-paper", "20"], ["imm", "20"]]
    assert cells(table(rows, columns="experiment")) == [["dta-paper", "20", "20"], ["imm", "", "20"]]


@pytest.mark.parametrize("where", [{}, {"experiment": "main"}, {"epsilon": 0.1}, {"algorithm": ["a", "b"]}])
def test_a_tie_is_marked_whatever_is_selected(table, where):
    rows = [run("main", algorithm=name, coverage=c) for name, c in [("a", 0.203), ("b", 0.202), ("c", 0.201)]]
    made = table(paired(rows, a="c", b="c", c=""), columns="k", where=where)
    marks = [(row["k = 100"].bold, row["k = 100"].italic) for row in made.rows]
    assert marks == [(True, False), (False, True), (False, False)][: len(where.get("algorithm", "abc"))]


def test_a_comparison_over_all_seeds_says_nothing_of_one(table):
    rows = [
        run(algorithm=name, seed=s, coverage=c) for name, c in [("a", 0.203), ("b", 0.202)] for s in (0, 1)
    ]
    rows = paired(rows, a="b", b="")
    assert not table(rows, columns="k").rows[1]["k = 100"].italic
    assert table(rows, columns="k", where={"seed": 0}).rows[1]["k = 100"].italic


@pytest.mark.parametrize("flag", [True, "true"])
def test_where_takes_a_flag(table, flag):
    rows = [run(variant="flag=true", coverage=0.3), run(variant="flag=false")]
    assert cells(table(rows, where={"flag": flag})) == [["dta-paper", "30"]]
    rows = [run(problem="landmarks", endpoints="True", coverage=0.3), run(problem="landmarks")]
    assert cells(table(rows, where={"endpoints": flag})) == [["dta-paper", "30"]]


def test_time_against_the_graphs_size(figure):
    rows = [run(graph=f"g{n}", graph_nodes=n, seconds=n / 10, mean_draw_size=n / 5) for n in (1000, 10, 100)]
    (axes,) = figure(rows, x="graph_nodes", y="time").axes
    assert curves(axes) == [[[10, 1], [100, 10], [1000, 100]]] and axes.get_xscale() == "log"
    assert curves(figure(rows, x="graph_nodes", y="mean_draw_size").axes[0]) == [
        [[10, 2], [100, 20], [1000, 200]]
    ]


def test_two_quantities_in_one_table(table):
    rows = [
        run(algorithm="a", coverage=0.3, added_memory_bytes=9 * 10**6),
        run(algorithm="b", added_memory_bytes=10**6),
    ]
    made = table(
        rows, columns="k", value=["count", "added_memory"], labels={"count": "C", "added_memory": "MB"}
    )
    assert list(made.columns) == ["Algorithm", "k = 100, C", "k = 100, MB"]
    assert cells(made) == [["a", "30", "9"], ["b", "20", "1"]]
    assert [[row[heading].bold for heading in list(made.columns)[1:]] for row in made.rows] == [
        [True, False],
        [False, True],
    ]


def test_a_paired_test_over_seeds(table):
    times = {"a": [1.0, 5.0, 9.0, 3.0], "b": [1.5, 5.4, 9.7, 3.2], "once": [2.0]}
    rows = [run(algorithm=name, seed=s, seconds=t) for name, own in times.items() for s, t in enumerate(own)]
    made = table(rows[::-1], columns="k", value="time", against="a")
    found = {row["Algorithm"]: row["k = 100"].p for row in made.rows}
    assert found == pytest.approx(
        {"a": math.nan, "b": ttest_rel(times["a"], times["b"]).pvalue, "once": math.nan}, nan_ok=True
    )
    assert "(p = 0.023)" in cells(made)[1][1] and '"k = 100, p"' in csv_text(made)


def test_a_time_from_another_machine_is_marked(table):
    rows = [run(algorithm="ours", timed_elsewhere=True, machine="far"), run(algorithm="mine")]
    made = table(rows, columns="k", value="time")
    assert (
        cells(made) == [["ours", "1‡"], ["mine", "1"]]
        and "‡ Reused, and timed on another machine: far." in made.notes
    )
    assert [row["Entrant"] for row in table(rows, like="leaderboard").rows] == ["ours‡", "mine"]


def test_a_number_can_be_a_share_of_the_best(tmp_path):
    rows = [run(name, algorithm=a, coverage=c) for name in "xy" for a, c in [("a", 0.1), ("b", 0.2)]]
    keys = {"numbers": {"ours": {"value": "of_best", "where": {"algorithm": "a", "experiment": "y"}}}}
    assert Outputs(loaded(rows, tmp_path), keys, {}).numbers["ours"].value == 50


def test_shares_of_the_nodes_line_the_graphs_up(table):
    rows = [run(graph=graph, k=k, k_share="5%") for graph, k in [("a", 10), ("b", 70)]]
    assert list(table(rows, rows=["graph", "algorithm"], columns="k").columns)[2:] == ["k = 5%"]


def test_a_study_that_names_its_outputs_gets_only_those_and_can_make_them_again(tmp_path):
    folder = write(grid("sweep", k=[1, 2], **NODES), tmp_path / "results" / "s").parent
    keys = '{"figures": {"spread": {"x": "k"}}, "tables": {"main": {"columns": "k"}, "graphs": null}}'
    assert main(["study", str(folder), "--keys", keys]) == 0
    assert {path.name for path in (tmp_path / "figures" / "s").iterdir()} == {
        ".written.json",
        "spread.pdf",
        "spread.png",
    }
    assert {path.stem for path in folder.iterdir()} == {
        "runs",
        "main",
        "graphs",
        "README",
        "report",
        ".written",
    }
    assert "Spread (nodes) against k." in (folder / "README.md").read_text()
    (folder / "main.csv").unlink()
    assert main(["study", str(folder)]) == 0
    head, row = csv.reader((folder / "main.csv").read_text().splitlines())
    assert (head, row) == (["Algorithm", "k = 1", "k = 2"], ["dta-paper", "200", "200"])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"report": "papr"}, "did you mean 'paper'"),
        ({"figures": "spread"}, "figures: expected a name"),
        ({"figures": {"f": "k"}}, "figures, f: expected keys such as"),
        ({"figures": {"f": {"colums": "k"}}}, "did you mean 'columns'"),
        ({"figures": {"f": {"y": "cuont"}}}, "y: unknown value 'cuont': did you mean 'count'"),
        ({"figures": {"f": {"y": ["count"]}}}, "y: Input should be a valid string"),
        ({"figures": {"f": {"y": "share"}}}, "needs `certify: true`"),
        ({"figures": {"f": {"x": "budget"}}}, "no run of this study has a value of budget"),
        ({"figures": {"f": {"rows": "k"}}}, "k is used twice"),
        ({"figures": {"f": {"width": 0}}}, "width: Input should be greater than or equal to 0.5"),
        ({"figures": {"f": {"colors": {"a": "reddish"}}}}, "expected a colour"),
        ({"figures": {"verification": None}}, "verification_seeds"),
        ({"tables": {"t": {"rows": "grph"}}}, "did you mean 'graph'"),
        ({"tables": {"t": {"where": {"k": 7}}}}, "unknown k '7'"),
        ({"tables": {"t": {"label": "a}b"}}}, "label: String should match"),
        ({"tables": {"../t": {}}}, "a name has letters"),
        ({"tables": {"runs": {}}}, "none of runs"),
        ({"tables": {"t": {"against": "nobody"}}}, "unknown algorithm 'nobody'"),
        ({"tables": {"t": {"like": "leaderbord"}}}, "did you mean 'leaderboard'"),
        ({"tables": ["sumary"]}, "did you mean 'summary'"),
    ],
)
def test_a_wrong_entry_is_named_from_the_plan_alone(keys, words):
    with pytest.raises(InputError, match=re.escape(words)):
        Contents([run()], keys, KINDS, certified=False)


@pytest.mark.parametrize("experiment", ["figure1", "scale", "bounds", "optimum", "rs-fs"])
def test_an_experiments_name_chooses_nothing(experiment, tmp_path):
    def outputs(name):
        made = Outputs(loaded(grid(name, algorithm=["degree", "random"]), tmp_path), {}, KINDS)
        return list(made.tables), list(made.figures)

    assert outputs(experiment) == outputs("mine") and "ranking" in outputs(experiment)[0]


def test_a_certified_ratio_is_rounded_down(table):
    assert cells(table([run(ratio=0.996)], value="ratio", decimals=2)) == [["dta-paper", "0.99"]]


def test_a_range_of_what_no_run_is_given_is_refused(table):
    with pytest.raises(InputError, match="no run is given a ratio"):
        table([run()], where={"ratio": {"at_least": 0.95}})


def test_an_option_wins_over_a_measurement_of_its_name(table, figure):
    rows = [*grid("sweep", algorithm="own", variant=["samples=100", "samples=1000"]), run(algorithm="dta")]
    assert [row[0] for row in cells(table(rows, where={"samples": 100}))] == ["own", "dta"]
    assert [x for x, _ in curves(figure(rows, x="samples").axes[0])[0]] == [100, 1000]


def test_an_entrant_with_options_is_selected_and_labelled(table):
    rows = grid("sweep", algorithm="own", variant=["p=0.5", "p=1.0"])
    assert [row[0] for row in cells(table(rows, labels={"own": "Ours"}))] == ["Ours (p=0.5)", "Ours (p=1.0)"]
    assert len(table(rows, where={"p": 1.0}).rows) == 1
