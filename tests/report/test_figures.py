import colorsys
import math

import pandas as pd
import pytest
from matplotlib.colors import to_rgb

from kcover.report import ranking
from kcover.report.figures import pivot_figure, sheet, sweeps, verification
from kcover.report.figures.leaderboard import leaderboard
from kcover.report.figures.palette import OWN_COLOURS, PALETTE
from tests.report.drawn import bars, curves, headings
from tests.report.made_up import grid, loaded, run, sized

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

NAME = r"=a $\nonsense{$ 5% _b"


@pytest.fixture(autouse=True)
def styled():
    with sheet.styled():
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
    assert {"dta-paper", "frail (1 of 2 finished)"} == {*names}


def test_the_leaderboards_picture_joins_an_algorithms_settings(tmp_path):
    rows = [run(epsilon=e, k=k, seconds=1 / e, coverage=0.6 - e) for e in (0.1, 0.2) for k in (1, 2)]
    (line,) = leaderboard(ranking.rank(loaded(rows, tmp_path))).axes[0].lines
    assert line.get_xydata().round(6).tolist() == [[10, 20], [20, 0]]  # seconds, and percent below the best


def test_a_projections_interval_does_not_set_the_limits(tmp_path):
    rows = [run(k=1), run(k=2, **sized(projected_entries=[1000, 400, 3000]))]
    axes = sweeps.sweep(loaded(rows, tmp_path), "k").axes[0]
    assert bars(axes) == [[0.0032, 0.024]] and axes.dataLim.y1 == 0.008


def test_a_sweep_never_pools_different_settings(tmp_path):
    rows = [run(k=k, epsilon=epsilon, seconds=k / epsilon) for k in [1, 2] for epsilon in [0.25, 0.5]]
    rows += grid("sweep", algorithm="dual", k=[1, 2], epsilon=None, target_ratio=0.9, seconds=7)
    figure = sweeps.sweep(loaded(rows, tmp_path), "k")
    assert curves(figure.axes[1]) == [[[1, 4], [2, 8]], [[1, 7], [2, 7]]]
    assert curves(figure.axes[7]) == [[[1, 2], [2, 4]], [[1, 7], [2, 7]]]


def test_a_large_sweep_shows_every_graph_and_says_what_it_leaves_out(tmp_path):
    runs = loaded(grid("sweep", graph=["a", "b"], k=list(range(1, 8)), weights=["wc", "0.1"]), tmp_path)
    figure = sweeps.sweep(runs, "weights")
    assert [heading[0] for heading in headings(figure)] == list("aaabbb")
    assert any("6 of the 14 settings" in text.get_text() for text in figure.texts)


def test_verification_plots_rates_against_delta():
    check = {"algorithm": "dta", "variant": "", "event": "stopped", "seeds": 100, "delta": 0.2}
    checks = pd.DataFrame([check | {"sabotaged": bad, "failures": 60 if bad else 5} for bad in [True, False]])
    axes = verification.verification(checks).axes
    assert [label.get_text() for label in axes[0].get_yticklabels()] == ["dta", "dta (sabotaged)"]
    assert [line.get_xdata()[0] for line in axes[1].lines] == pytest.approx([0.25, 3, 1])


def test_any_number_of_entrants_each_look_their_own(tmp_path):
    rows = grid("sweep", algorithm=["dta", NAME, "_hidden"], variant=[f"p={n}" for n in range(10)], k=[1, 2])
    runs = ranking.rank(loaded(rows, tmp_path))
    looks = []
    for figure in [pivot_figure.coverage(runs), pivot_figure.quality_time(runs)]:
        figure.draw_without_rendering()
        (legend,) = figure.legends
        looks.append(
            [(key.get_color(), key.get_marker(), key.get_linestyle()) for key in legend.legend_handles]
        )
        assert figure.bbox.contains(*legend.get_window_extent().p0)
    assert looks[0] == looks[1] and len(set(looks[0])) == 30


def test_every_graph_and_problem_keeps_a_panel(tmp_path):
    runs = loaded(grid("sweep", graph=list("abcd"), weights=["wc", "0.1", "0.2", "0.3"], k=[1, 2]), tmp_path)
    assert [
        len(draw(ranking.rank(runs)).axes) for draw in (pivot_figure.coverage, pivot_figure.quality_time)
    ] == [
        16,
        16,
    ]
    assert len(headings(sweeps.sweep(runs[runs.graph < "c"], "k"))) == 8
