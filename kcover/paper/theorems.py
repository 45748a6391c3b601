"""The paper's two theorems that runs can test: BCA's space, and DTA's ratio under a budget."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from kcover.paper.evidence import Place, Trial
from kcover.paper.judging import REAL, Entry
from kcover.paper.reporting import DTA
from kcover.paper.verdicts import ratio, within
from kcover.paper.wording import span, typical, which_k
from kcover.report.comparing.estimates import Estimate, Method
from kcover.report.runs import detail, finished, problem_label
from kcover.report.tables.render import Table
from kcover.report.wording import listing

SOURCE = "Theorem"
BUDGET_RATIO = 1 - math.exp(-0.5)  # less epsilon, this is what the theorem promises


def in_words(kind: str, rows: list[Entry]) -> str:
    """The rows of one kind, as the table of claims gives them."""
    if kind == "saving":
        savings = (f"{typical(row.points)} at k = {which_k(row.points)}" for row in rows)
        return f"its saving on keeping every sample is {listing(savings)}"
    shares = span(point for row in rows for point in row.points.values())
    if kind == "bound":
        return f"its sketch is {shares}% of the bound"
    return f"at least {shares}% of the optimum, by a certified bound"


def space(runs: pd.DataFrame) -> pd.DataFrame:
    """BCA's runs, with the theorem's bound z n / k on their entries, and their saving on every draw."""
    own = finished(runs[(runs.experiment == "theorem-space") & (runs.algorithm == "bca") & runs.k.notna()])
    own = own[own.bound.isin(["", "requirement"]) & (own.sketch_entries > 0)]
    return own.assign(
        bound_entries=detail(own, "z") * own.graph_nodes / own.k,
        saving=detail(own, "draws") * own.mean_draw_size / own.sketch_entries,
    ).sort_values(["graph_nodes", "k"])


def space_table(runs: pd.DataFrame) -> Table:
    rows = [
        {"Graph": run.graph_label, "Nodes": run.graph_nodes, "Problem": problem_label(run), "k": run.k}
        | {
            "Entries": run.sketch_entries,
            "Share of the bound (%)": 100 * run.sketch_entries / run.bound_entries,
        }
        | {"Saving": run.saving}
        for run in space(runs).itertuples()
    ]
    note = "The bound is z n / k entries. The saving is BCA's draws times their mean size, over its entries."
    return Table("BCA's space against k and n", rows, [note])


def entries(runs: pd.DataFrame, theorem: str) -> Iterator[Entry]:
    runs = runs[~runs.synthetic.astype(bool)]
    if theorem == "space":
        own = space(runs)
        entry = _entry(
            own, "bound", "BCA's entries, in % of z n / k", 100 * own.sketch_entries / own.bound_entries
        )
        yield entry.judged(within(entry.points.values(), most=100))
        for k in sorted(set(own.k)):
            at_k, words = own[own.k == k], f"times less space than all BCA's draws, k = {k:,.0f}"
            entry = replace(_entry(at_k, "saving", words, at_k.saving, Method.PROJECTED), paper=k)
            yield entry.judged(ratio(k, list(filter(None, [entry.ours]))))
    else:
        own = runs[(runs.experiment == "theorem-budget") & (runs.algorithm == DTA) & runs.budget.notna()]
        own = own.dropna(subset="distance") if "distance" in own else own[:0].assign(distance=0.0)
        promised = 100 * (BUDGET_RATIO - own.epsilon.min())
        named = own.assign(graph=own.graph + ", " + own.problem, k=own.budget)
        entry = _entry(named, "budget", "certified % of the optimum, under a budget", 100 - own.distance)
        # A share that is certified lies anywhere above its certificate.
        verdict = within((Estimate(p.value, p.value, 100) for p in entry.points.values()), least=promised)
        yield replace(entry, paper=promised if len(own) else None).judged(verdict)


def _entry(
    runs: pd.DataFrame, kind: str, words: str, values: pd.Series, method: Method = Method.MEASURED
) -> Entry:
    medians = values.groupby([runs.graph, runs.k]).median().dropna()
    points = {Place(*at): Estimate(value, value, value, method) for at, value in medians.items()}
    trials = tuple(Trial((run,)) for run in runs.drop_duplicates("graph_checksum").itertuples())
    return Entry(SOURCE, REAL, words, kind=kind, trials=trials, points=points)
