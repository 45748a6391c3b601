import colorsys
import math

import matplotlib
import pandas as pd
import pytest
from matplotlib.colors import to_rgb

from kcover.report import figures, ranking
from kcover.report.figures import leaderboard
from kcover.report.sheet import OWN_COLOURS, PALETTE, STYLE
from tests.report.drawn import bars, curves, headings
from tests.report.made_up import grid, loaded, run, sized

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

NAME = r"=a $\nonsense{$ 5% _b"


@pytest.fixture(autouse=True)
def styled():
    with matplotlib.rc_context(STYLE):
        yield


def test_every_algorithm_has_its_own_colour_and_marker():
    assert all(len(set(part)) == len(PALETTE) for part in zip(*PALETTE.values(), strict=True))


@pytest.mark.parametrize("own", OWN_COLOURS)
def test_a_users_colour_shows_on_white_and_is_unlike_any_other(own):
    others = {*OWN_COLOURS, *(colour for colour, _ in PALETTE.values())} - {own}
    assert colorsys.rgb_to_yiq(*to_rgb(own))[0] < 0.55
    assert min(math.dist(to_rgb(own), to_rgb(other)) for other in others) > 0.28


def test_the_leaderboards_picture_says_who_did_not_finish(tmp_path):
    rows = [
        *grid("sweep", k=[1, 2]),
        run(algorithm="frail", k=1),
        run(algorithm="frail", k=2, status="failed"),
    ]
    names = [
        text.get_text()
        for text in leaderboard(ranking.rank(loaded(rows, tmp_path))).axes[1].get_yticklabels()
    ]
    assert {"dta-paper", "frail (1 of 2 failed)"} == {*names}


def test_the_leaderboards_picture_joins_an_algorithms_settings(tmp_path):
    rows = [run(epsilon=e, k=k, seconds=1 / e, coverage=0.6 - e) for e in (0.1, 0.2) for k in (1, 2)]
    (line,) = leaderboard(ranking.rank(loaded(rows, tmp_path))).axes[0].lines
    assert line.get_xydata().round(6).tolist() == [[10, 20], [20, 0]]  # seconds, and percent below the best


def test_a_projections_is_drawn_with_its_interval(tmp_path):
    rows = [run(k=1), run(k=2, **sized(projected_entries=[1000, 400, 3000]))]
    axes = figures.sweep(loaded(rows, tmp_path), "k").axes[0]
    assert bars(axes) == [[0.0032, 0.024]]


def test_a_sweep_never_pools_different_settings(tmp_path):
    rows = [run(k=k, epsilon=epsilon, seconds=k / epsilon) for k in [1, 2] for epsilon in [0.25, 0.5]]
    rows += grid("sweep", algorithm="dual", k=[1, 2], epsilon=None, target_ratio=0.9, seconds=7)
    figure = figures.sweep(loaded(rows, tmp_path), "k")
    assert curves(figure.axes[1]) == [[[1, 4], [2, 8]], [[1, 2], [2, 4]], [[1, 7], [2, 7]]]


def test_a_large_sweep_shows_every_graph_and_says_what_it_leaves_out(tmp_path):
    runs = loaded(grid("sweep", graph=["a", "b"], k=list(range(1, 8)), weights=["wc", "0.1"]), tmp_path)
    figure = figures.sweep(runs, "weights")
    assert headings(figure) == ["a, influence, IC, k = 7", "b, influence, IC, k = 7"]
    assert "at one size" in figure.get_label()


def test_a_large_sweep_shows_the_size_at_which_the_parameter_varies(tmp_path):
    runs = loaded([*grid("sweep", k=list(range(1, 8))), run(k=3, epsilon=0.2)], tmp_path)
    assert headings(figures.sweep(runs, "epsilon")) == ["g, influence, IC, trivalency, k = 3"]


def test_verification_plots_rates_against_delta():
    check = {"algorithm": "dta", "variant": "", "event": "stopped", "seeds": 100, "delta": 0.2}
    checks = pd.DataFrame([check | {"sabotaged": bad, "failures": 60 if bad else 5} for bad in [True, False]])
    axes = figures.verification(checks).axes
    assert [label.get_text() for label in axes[0].get_yticklabels()] == ["dta", "dta (sabotaged)"]
    assert [list(line.get_xdata()) for line in axes[1].lines] == [[0.25, 3], [1, 1]]


def test_any_number_of_entrants_each_look_their_own(tmp_path):
    rows = grid("sweep", algorithm=["dta", NAME, "_hidden"], variant=[f"p={n}" for n in range(10)], k=[1, 2])
    runs = ranking.rank(loaded(rows, tmp_path))
    looks = []
    for figure in [figures.coverage(runs), figures.quality_time(runs)]:
        figure.draw_without_rendering()
        (legend,) = figure.legends
        looks.append(
            [(key.get_color(), key.get_marker(), key.get_linestyle()) for key in legend.legend_handles]
        )
        assert figure.bbox.contains(*legend.get_window_extent().p0)
    assert looks[0] == looks[1] and len(set(looks[0])) == 30


def test_every_graph_and_problem_keeps_a_panel(tmp_path):
    runs = loaded(grid("sweep", graph=list("abcd"), weights=["wc", "0.1", "0.2", "0.3"], k=[1, 2]), tmp_path)
    assert [len(draw(ranking.rank(runs)).axes) for draw in (figures.coverage, figures.quality_time)] == [
        16,
        16,
    ]
    assert len(headings(figures.sweep(runs[runs.graph < "c"], "k"))) == 8


@pytest.mark.parametrize("parameter", ["graph", "problem", "algorithm", "epsilon", "bound", "endpoints"])
def test_any_parameter_can_be_swept(tmp_path, parameter):
    rows = grid("sweep", graph=["a", "b"], problem=["influence", "landmarks"], epsilon=[0.1, 0.2])
    rows += [
        run(graph="a", algorithm="bca", bound="lp", status="limit"),
        run(algorithm="degree", epsilon=None),
    ]
    figure = figures.sweep(loaded(rows, tmp_path), parameter)
    assert any(curves(axes) for axes in figure.axes)


def test_sizes_and_budgets_get_panels_of_their_own(tmp_path):
    rows = [*grid("sweep", k=[1, 2]), *grid("sweep", k=None, budget=[2, 5])]
    figure = figures.coverage(ranking.rank(loaded(rows, tmp_path)))
    assert [curves(axes) for axes in figure.axes] == [[[[1, 20], [2, 20]]], [[[2, 20], [5, 20]]]]
