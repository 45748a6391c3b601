"""Which tables and figures a study has, known from its grid before anything runs."""

from collections.abc import Container, Mapping, Sequence
from typing import Any

Grid = Mapping[str, Sequence[Mapping[str, Any]]]  # an experiment's name -> its planned runs

CASE = ["graph", "problem", "model", "weights", "hops", "endpoints"]  # what is solved
CURVE = ["algorithm", "variant"]
SETTING = [*CASE, *CURVE, "k", "budget", "epsilon", "target_ratio", "delta", "bound"]  # all but the seed

DTA = "dta-paper"  # the algorithm that the paper's claims are about
PAPER_FIGURES = ["figure1", "figure2", "figure3"]
# Experiments with a table or a figure of their own. The runs of any other are plotted as a sweep.
NAMED = [*PAPER_FIGURES, "optimum", "tradeoff", "rs-fs", "bounds", "scale"]
TABLE_FORMATS = ["csv", "md", "tex"]

_FIGURE_TITLES = {
    "ratios": "The paper's ratios beside ours",
    "figure1": "Figure 1. Dominating set: space, time and quality against k",
    "figure2": "Figure 2. Influence maximisation: space, time and quality against k",
    "figure3": "Figure 3. Landmark selection: space, time and quality against k",
    "tradeoff": "What time and memory buy",
    "verification": "How often a certificate is wrong",
    "coverage": "Coverage against k",
    "quality-time": "Quality against time",
}


def figure_title(name: str) -> str:
    return _FIGURE_TITLES.get(name, f"Each metric against {name.removeprefix('sweep-').replace('_', ' ')}")


def bears_on_paper(experiments: Container[str]) -> bool:
    return any(experiment in experiments for experiment in ["rs-fs", *PAPER_FIGURES])


def judges_paper(grid: Grid) -> bool:
    """An experiment's name alone does not make a study one of the paper: anyone may have a `figure1`."""
    runs = (run for experiment in grid if bears_on_paper([experiment]) for run in grid[experiment])
    return any(run["algorithm"] == DTA for run in runs)


def ranked_experiments(grid: Grid) -> list[str]:
    """Those whose algorithms are set against each other as entrants."""
    apart = NAMED if judges_paper(grid) else ["optimum", "bounds", "scale"]
    return [experiment for experiment in grid if experiment not in apart]


def table_names(grid: Grid, verified: bool) -> list[str]:
    names = ["claims"] if judges_paper(grid) else []
    names += ["ledger", "algorithms", "worked-example"] if bears_on_paper(grid) else []
    names += ["entrants", "ranking"] if ranked_experiments(grid) else []
    names += [experiment for experiment in ["rs-fs", "bounds", "scale"] if experiment in grid]
    if verified:
        names.append("verification-table")  # verification.csv is its source
    return [*names, "cost", "summary", "provenance"]


def figure_names(grid: Grid, verified: bool) -> list[str]:
    stands_for_paper = any(run.get("paper_graph") for runs in grid.values() for run in runs)
    names = ["ratios"] if judges_paper(grid) and stands_for_paper else []
    names += ["coverage", "quality-time"] if ranked_experiments(grid) else []
    names += [experiment for experiment in [*PAPER_FIGURES, "tradeoff"] if experiment in grid]
    if sweep := [run for experiment, runs in grid.items() if experiment not in NAMED for run in runs]:
        names += [f"sweep-{parameter}" for parameter in _swept(sweep) or ["algorithm"]]
    if verified:
        names.append("verification")
    return names


def _swept(runs: Sequence[Mapping[str, Any]]) -> list[str]:
    """The parameters that take several values. Variants are curves, never an axis."""

    def values(parameter: str) -> set[Any]:
        found = {run[parameter] for run in runs}
        # No bound means the algorithm's own; any other absent parameter does not apply.
        return found if parameter == "bound" else found - {None}

    return [parameter for parameter in SETTING if parameter != "variant" and len(values(parameter)) > 1]
