import matplotlib
import pytest

from kcover.paper import figures
from kcover.paper.evidence import derive
from kcover.report.sheet import STYLE
from tests.report import made_up
from tests.report.drawn import bars, crosses, curves, headings
from tests.report.made_up import grid, run, sized

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

NAME = r"=a $\nonsense{$ 5% _b"
NOTHING = dict.fromkeys(["sketch_entries", "seconds", "samples", "peak_memory_bytes", "coverage", "ratio"])


@pytest.fixture(autouse=True)
def styled():
    with matplotlib.rc_context(STYLE):
        yield


def loaded(rows, folder):
    return derive(made_up.loaded(rows, folder))


@pytest.fixture
def paper_runs(tmp_path):
    graph = {"graph": NAME, "synthetic": True}
    rows = [run("figure2", k=10, seed=seed, seconds=time, **graph) for seed, time in enumerate([1, 2, 9])]
    rows += [run("figure2", algorithm="imm", k=10, seconds=5, **graph)]
    rows += [run("figure2", algorithm="imm", k=50, seconds=60, status="limit", **graph)]
    rows += [run("optimum", algorithm="dual", k=10, optimum_upper=0.4, **graph)]
    return loaded(rows, tmp_path).query("experiment == 'figure2'")


def test_medians_ranges_and_stopped_runs(paper_runs):
    figure = figures.extended(paper_runs)
    size, time, _, distance = figure.axes
    assert (size.get_yscale(), time.get_yscale()) == ("log", "log")
    assert curves(time) == [[[10, 2]], [[10, 5]]]
    assert bars(time)[0] == [1, 9]
    assert [list(cross.get_xdata()) for cross in crosses(time)] == [[50]]
    assert curves(distance)[0][0][1] == pytest.approx(100 * (1 - 0.2 / 1.01 / 0.4))
    assert headings(figure)[0].startswith(f"{NAME} (synthetic), ")


def test_a_study_in_which_nothing_finished_still_has_figures(tmp_path):
    runs = loaded(grid("figure2", k=[1, 2], status="failed", **NOTHING), tmp_path)
    made = [figures.extended(runs), figures.as_in_paper(runs), figures.tradeoff(runs[:1])]
    for figure in made:
        figure.draw_without_rendering()
    assert list(crosses(made[0].axes[0])[0].get_xdata()) == [1, 2]


def test_tradeoff_shows_a_guarantee_only_where_there_is_one(tmp_path):
    rows = [run("tradeoff", algorithm="imm", ratio=None)]
    rows += [run("tradeoff", algorithm="hedge", ratio=None, certified=False)]
    rows += [run("tradeoff", algorithm="dual", epsilon=None, target_ratio=0.9, ratio=0.93, seconds=4)]
    ratio_against_time = figures.tradeoff(loaded(rows, tmp_path)).axes[2]
    assert curves(ratio_against_time) == [[[4, 0.93]], [[1, pytest.approx(0.53212, abs=1e-5)]]]


def test_a_projection_joins_its_algorithms_curve_with_its_interval(tmp_path):
    projected = {"algorithm": "imm", "variant": "project=true", **sized(projected_entries=[2e6, 1e6, 3e6])}
    rows = [
        run("figure2", algorithm="imm", k=10, sketch_entries=125_000),
        *grid("figure2", k=[10, 20], **projected),
    ]
    size, time, _ = figures.extended(loaded(rows, tmp_path)).axes
    assert curves(size) == [[[10, 1], [20, 16]]] and curves(time) == [[[10, 1]]]
    assert bars(size)[-1] == [8, 24]


def test_the_papers_figure_has_only_its_own_series_on_the_nearest_graph(tmp_path):
    rows = []
    for graph in (made_up.SYNTHETIC, made_up.SUBSTITUTE):
        shared = {"problem": "dominating", "k": [10, 100], **graph}
        rows += grid("figure1", algorithm=["dta-paper", "dta", "hedge", "opim-c"], **shared)
        rows += grid("figure1", variant="setup=code", sketch_entries=250_000, **shared)
    figure = figures.as_in_paper(loaded(rows, tmp_path))
    assert {text.get_text() for text in figure.legends[0].texts} == {"DTA", "Hedge"}
    assert headings(figure) == ["com-DBLP (substitute), dominating, 2 hops"]
    assert [[10, 2], [100, 2]] in curves(figure.axes[0])
