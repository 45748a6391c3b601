import matplotlib.style
import pytest

from kcover.paper import figures
from kcover.paper.derived import derive
from kcover.report.figures import style, sweeps
from kcover.report.figures.looks import LOOKS
from kcover.report.outputs import Outputs
from tests.report import made_up
from tests.report.drawn import bars, crosses, curves, headings
from tests.report.made_up import grid, run, sized

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

NAME = r"=a $\nonsense{$ 5% _b"
NOTHING = dict.fromkeys(["sketch_entries", "seconds", "samples", "peak_memory_bytes", "coverage", "ratio"])


@pytest.fixture(autouse=True)
def styled():
    with matplotlib.style.context(style.RC, after_reset=True):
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
    figure = figures.paper_figure(paper_runs)
    size, time, _, distance = figure.axes
    assert (size.get_yscale(), time.get_yscale()) == ("log", "log")
    assert curves(time) == [[[10, 2]], [[10, 5]]]
    assert bars(time)[0] == [1, 9]
    assert [(c.get_color(), list(c.get_xdata())) for c in crosses(time)] == [
        (LOOKS["imm"][0], [50])
    ] and time.get_xlim()[1] > 50
    assert curves(distance)[0][0][1] == pytest.approx(100 * (1 - 0.2 / 1.01 / 0.4))
    assert headings(figure)[0].startswith(f"{NAME} (synthetic), ")


def test_the_same_runs_give_the_same_bytes_whatever_the_names(paper_runs, tmp_path, monkeypatch):
    for stem, clock in [("a", "0"), ("b", "1000000000")]:
        monkeypatch.setenv("SOURCE_DATE_EPOCH", clock)
        style.save(figures.paper_figure(paper_runs), tmp_path / stem)
    for suffix in ["png", "pdf"]:
        assert (tmp_path / f"a.{suffix}").read_bytes() == (tmp_path / f"b.{suffix}").read_bytes()


def test_a_study_in_which_nothing_finished_still_has_figures(tmp_path):
    runs = loaded(grid("sweep", k=[1, 2], status="failed", **NOTHING), tmp_path)
    made = [figures.paper_figure(runs), sweeps.sweep(runs, "k"), figures.tradeoff(runs[:1])]
    for figure in made:
        figure.draw_without_rendering()
    assert list(crosses(made[0].axes[0])[0].get_xdata()) == [1, 2]


def test_a_ratio_that_is_only_a_bound_stays_off_the_axis(tmp_path):
    both = {"problem": "dominating", **made_up.SUBSTITUTE}
    rows = [run("figure1", variant="setup=code", **both)]
    rows += [run("figure1", algorithm="hedge", status="limit", seconds=70, sketch_entries=70_000, **both)]
    (axes,) = figures.ratios(Outputs(made_up.loaded(rows, tmp_path), {"report": "paper"})).axes
    assert all(70 not in line.get_xdata() for line in axes.lines)
    assert sum(label.get_text().endswith("Hedge (at least 70)") for label in axes.get_yticklabels()) == 2


def test_tradeoff_shows_a_guarantee_only_where_there_is_one(tmp_path):
    rows = [run("tradeoff", algorithm="imm", ratio=None)]
    rows += [run("tradeoff", algorithm="hedge", ratio=None, certified=False)]
    rows += [run("tradeoff", algorithm="dual", epsilon=None, target_ratio=0.9, ratio=0.93, seconds=4)]
    ratio_against_time = figures.tradeoff(loaded(rows, tmp_path)).axes[2]
    assert curves(ratio_against_time) == [[[1, pytest.approx(0.53212, abs=1e-5)]], [], [[4, 0.93]]]


def test_a_projection_joins_its_algorithms_curve_with_a_ring_and_its_interval(tmp_path):
    projected = {"algorithm": "imm", "variant": "project=true", **sized(projected_entries=[2e6, 1e6, 3e6])}
    rows = [
        run("figure2", algorithm="imm", k=10, sketch_entries=125_000),
        *grid("figure2", k=[10, 20], **projected),
    ]
    size, time, _ = figures.paper_figure(loaded(rows, tmp_path)).axes
    assert curves(size) == [[[10, 1], [20, 16]]] and curves(time) == [[[10, 1]]]
    assert bars(size)[-1] == [8, 24]
    assert [line.get_xydata().tolist() for line in size.lines if line.get_markersize() == 10] == [[[20, 16]]]
