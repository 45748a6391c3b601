"""The tables of ranked runs."""

from typing import Any

import pandas as pd

from kcover.report.columns import CASE
from kcover.report.ranking import HIGH_RATIO, PLACE, standings
from kcover.report.runs import (
    SEEDS_NOTE,
    case_label,
    count_label,
    groups,
    machine_mark,
    measured,
    times_notes,
)
from kcover.report.tables.listings import instance_cells, spreads
from kcover.report.tables.table import Badge, Fixed, Table, text

_SHARE_NOTE = "The certified share of the optimum is a lower bound, from draws that no entrant saw."


def comparison_note(runs: pd.DataFrame) -> str:
    compared = runs[runs.merit.notna() & runs.reach.isna()]
    if len(compared) and compared.paired.all():
        return (
            "Entrants are compared in pairs, on the same draws, by their mean coverage over these seeds; "
            f"all the comparisons hold together with probability {1 - runs.ranking_delta.max():g}."
        )
    if runs.reach.notna().all():
        return "The fewer or the cheaper an entrant's nodes, the better its rank."
    return (
        "One entrant is ahead of another if their mean coverages differ by more than the two scoring errors. "
        "Each such comparison is likely to hold, but not all of them together."
    )


def _notes(runs: pd.DataFrame) -> list[str]:
    return [comparison_note(runs), *([_SHARE_NOTE] if runs.share.notna().any() else []), *times_notes(runs)]


def stopped(statuses: list[str]) -> Badge | None:
    parts = [
        f"{statuses.count(status)} of {len(statuses)} {words}"
        for status, words in [("failed", "failed"), ("limit", "at a limit")]
        if status in statuses
    ]
    return Badge(", ".join(parts), "bad" if "failed" in statuses else "mixed") if parts else None


def _range(*ends: Any) -> str:
    return "\N{EN DASH}".join(dict.fromkeys(map(text, ends)))


def _row(entrant: Any) -> dict[str, Any]:
    return {
        "Case": entrant.board,
        "Entrant": entrant.title + machine_mark(entrant.timed_elsewhere),
        "Mean rank": Fixed(entrant.place, 2),
        "Possible mean ranks": _range(Fixed.below(entrant.best, 2), Fixed.above(entrant.worst, 2)),
        "First, or level with it": f"{entrant.firsts} of {entrant.cases}",
        "Mean share of the best (%)": Fixed(entrant.of_best, 2),
        "Certified share, mean": Fixed.below(entrant.share, 3),
        "Certified share, least": Fixed.below(entrant.least_share, 3),
        f"Proves {HIGH_RATIO} itself": f"{entrant.proved} of {entrant.cases}" if entrant.proved else None,
        "Total time (s)": entrant.total_time,
        "Median time (s)": entrant.median_time,
        "Training (s)": entrant.train_seconds,
        "Did not finish": stopped(entrant.statuses),
    }


def leaderboard(runs: pd.DataFrame) -> Table:
    cases, board = runs.instance.nunique(), standings(runs)
    notes = [
        f"Over {cases} case{'s' * (cases > 1)}, each a graph, a problem and a size.",
        "Entrants that cannot be told apart share their ranks, and one that finished no run is last. "
        "The possible mean ranks take each such tie as won, then as lost.",
    ]
    if (common := board.common.max()) < cases:
        notes.append(
            f"Mean ranks and times are over the {common} that all entered, "
            "and the other figures over each entrant's own."
            if common
            else "No case has every entrant, so there are no mean ranks, and the figures are not comparable."
        )
    return Table("Leaderboard", list(map(_row, board.itertuples())), [*notes, *_notes(runs)])


def entrants(runs: pd.DataFrame) -> Table:
    """A leaderboard for each graph and problem."""
    boards = standings(runs, list(map(case_label, runs.itertuples())))
    notes = ["Mean ranks and times are over the sizes that all entered.", *_notes(runs)]
    return Table("The entrants, on each graph and problem", list(map(_row, boards.itertuples())), notes)


def ranks(runs: pd.DataFrame) -> Table:
    runs = runs.sort_values(["instance", "merit"], ascending=[True, False])
    seeds, place = runs.groupby(PLACE, sort=False), [runs.instance, runs.title]
    firsts = runs.assign(timed_elsewhere=seeds.timed_elsewhere.transform("any")).drop_duplicates(PLACE)
    columns = {
        "Rank": list(firsts.best.combine(firsts.worst, _range).where(firsts.merit.notna(), "none")),
        "Entrant": firsts.title + firsts.timed_elsewhere.map(machine_mark),
        "Coverage (%)": spreads(runs.quality, place),
        "Scoring error (%)": 100 * measured(runs, "coverage_error").groupby(place, sort=False).max(),
        "Of the best (%)": firsts.of_best,
        "Certified share of the optimum": spreads(measured(runs, "share"), place),
        "Time (s)": spreads(runs.time, place),
        "Did not finish": map(stopped, seeds.status.agg(list)),
    }
    note = "A rank such as 1\N{EN DASH}3 gives the places that the scoring leaves possible."
    table = Table("Ranking at each setting", list(map(instance_cells, firsts.itertuples())))
    return table.extended(columns, [note, *_notes(runs), SEEDS_NOTE])


def best_known(runs: pd.DataFrame) -> Table:
    """For each instance, the best answer of any entrant and seed, and the bounds on the optimum."""
    rows = []
    for first, instance in groups(runs, ["instance"]):
        rows.append(row := instance_cells(first))
        if len(done := instance[measured(instance, "coverage").notna()]):
            best, lower, upper = (
                done.loc[done.coverage.idxmax()],
                done.share_lower.max(),
                done.share_upper.max(),
            )
            decimals = int(best.coverage_error != 0 or not float(best.total).is_integer() or best.unit == "%")
            row |= {"Best known": Fixed(best["count"], decimals), "Found by": best.title}
            row["Optimum at least"] = Fixed.below(lower * best.total, decimals)
            row["Optimum at most"] = Fixed.above(upper * best.total, decimals)
            row["Ratio"] = Fixed.below(min(lower / upper, 1), 3) if upper > 0 else None
    notes = []
    if (error := runs.coverage_error.max()) > 0:
        notes.append(f"Best known is the highest of the entrants' scores, each within {text(100 * error)}%.")
    if (delta := runs.share_delta.max()) > 0:
        notes.append(f"The bounds for one graph and problem hold together with probability {1 - delta:g}.")
    return Table(f"{count_label(runs)}: the best known, and the optimum", rows, notes)


def unfinished(runs: pd.DataFrame) -> Table:
    rows = [
        {"Entrant": run.title, "Case": case_label(run)}
        | {"Status": Badge(run.status, "bad" if run.status == "failed" else "mixed"), "Runs": len(own)}
        | {"k": ", ".join(map(text, sorted(set(own.k.dropna())))), "Reason": run.reason, "First log": run.log}
        for run, own in groups(runs[runs.status != "ok"], ["title", *CASE, "status"])
    ]
    note = "The reason is that of the first such run; runs.csv has each."
    return Table("Runs that did not finish", rows, [note])
