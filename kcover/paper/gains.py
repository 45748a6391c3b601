"""What DTA gains on the real graphs, and what that depends on."""

from typing import Any

from matplotlib.figure import Figure

from kcover.paper.evidence import Place, Trial, on_real_graphs, pooled
from kcover.paper.findings import Findings, findings_of
from kcover.paper.reporting import DTA, reported
from kcover.paper.wording import TIMES, brief
from kcover.report.comparing.estimates import Estimate
from kcover.report.figures.style import Layout, key, plain_log_ticks, sheet
from kcover.report.outputs import Outputs
from kcover.report.tables.render import Marked, Table

PAPERS = "the paper's"  # in place of a rival: the one that the paper sets against DTA in that problem
LARGE_DRAW = 100  # nodes
MOST = 75  # percent of the graph
_RIVALS = {"dominating": "hedge", "influence": "imm", "landmarks": "y-alg"}
_MARKERS = {"dominating": "o", "influence": "^", "landmarks": "s"}
_COLOURS = ["#E69F00", "#0072B2", "#000000"]  # of the pooled values of k


class Case:
    """One problem on one real graph at one k."""

    def __init__(self, trial: Trial, place: Place) -> None:
        self.trial, self.place = trial, place
        self.problem: str = trial.first.problem
        self.draw_size: float = max(
            (run.mean_draw_size for run in trial.runs if run.mean_draw_size > 0), default=0
        )

    @property
    def covers_most(self) -> bool:
        quality = self.trial.values("quality", DTA).get(self.place)
        return quality is not None and quality.value >= MOST

    @property
    def suits_dta(self) -> bool:
        """DTA drops the draws that its nodes meet: these hold most entries if they are large or many."""
        return self.draw_size >= LARGE_DRAW or self.covers_most

    def ratio(self, kind: str, rival: str, trial: Trial | None = None) -> Estimate | None:
        name = _RIVALS[self.problem] if rival == PAPERS else rival
        return (trial or self.trial).ratios(kind, name).get(self.place)


def cases(findings: Findings) -> list[Case]:
    found = [
        Case(trial, place)
        for problem, experiment in reported()["figures"].items()
        for trial in on_real_graphs(findings.judge.trials(experiment, problem))
        for place in pooled([trial], lambda trial: trial.values("space", DTA))
    ]
    return sorted(found, key=lambda case: (case.problem, case.draw_size))


def table(outputs: Outputs) -> Table:
    def cell(estimate: Estimate | None) -> Marked | None:
        return Marked(estimate.value, brief(estimate)) if estimate else None

    rows = []
    for case in cases(findings_of(outputs)):
        row: dict[str, Any] = {"Problem": case.problem, "Graph": case.trial.first.graph}
        row |= {"Mean draw": case.draw_size, "k": case.place.k}
        row["Space: rival"] = cell(case.ratio("space", PAPERS))
        row["Space: rival, DTA as printed"] = cell(case.ratio("space", PAPERS, Trial(case.trial.runs)))
        row |= {
            f"Space: {name}": cell(case.ratio("space", rival))
            for rival, name in [("dssa", "D-SSA"), ("opim-c", "OPIM-C")]
        }
        row |= {
            f"Time: {name}": cell(case.ratio("time", rival))
            for rival, name in [(PAPERS, "rival"), ("opim-c", "OPIM-C")]
        }
        for name in ["OPIM-C", "degree"]:
            share = case.ratio("quality", name.lower())
            row[f"Coverage: {name} (%)"] = share and round(100 * share.value)
        rows.append(row)
    note = (
        "Space and time are the other's over DTA's, and coverage is DTA's over the other's. The rival "
        "is Hedge for dominating set, IMM for influence and Y-alg for landmarks. Mean draw is the nodes "
        "in a sample. A time is left out where both runs are too brief to compare."
    )
    return Table("DTA's gains on real graphs", rows, [note])


def figure(outputs: Outputs) -> Figure:
    colours = dict(zip(reported()["pooled_k"], _COLOURS, strict=True))
    keys = [key(f"k = {k:,}", color=colour, linewidth=5) for k, colour in colours.items()]
    keys += [
        key(problem, marker=marker, color="#777777", linestyle="none") for problem, marker in _MARKERS.items()
    ]
    note = (
        f"A point for each real graph, problem and k; filled where the chosen nodes cover {MOST}% or more. "
        "Below the dashed line, DTA stores more. Some rivals' sizes are projected."
    )
    drawn, grid = sheet(Layout(2, 3.1, 2.9, left=0.95, between=0.3), 1, keys, [note])
    panels = grid.subplots(sharex=True, sharey=True, squeeze=False)[0]
    titles = {PAPERS: "Against the paper's rivals (Hedge, IMM, Y-alg)", "opim-c": "Against OPIM-C"}
    found = cases(findings_of(outputs))
    for axes, (rival, title) in zip(panels, titles.items(), strict=True):
        for case in found:
            if (saving := case.ratio("space", rival)) and not saving.is_bound:
                look = {"color": colours[case.place.k], "marker": _MARKERS[case.problem], "alpha": 0.8}
                axes.plot(
                    [case.draw_size], [saving.value], fillstyle="full" if case.covers_most else "none", **look
                )
        axes.axhline(1, color="#222222", linestyle="--", linewidth=0.8)
        axes.set(xscale="log", yscale="log", xlabel="Nodes in a sample, on average", title=title)
    panels[0].set_ylabel("How much less DTA stores")
    plain_log_ticks(panels[0].xaxis)
    panels[0].yaxis.set_major_formatter("{x:,.10g}" + TIMES)
    panels[0].minorticks_off()
    return drawn
