"""The tables of a ranking."""

import math
from statistics import fmean, median
from typing import Any

from kcover.report.columns import CASE, INSTANCE
from kcover.report.ranking import Place, Ranking, Standing, means, standings
from kcover.report.runs import (
    SEEDS_NOTE,
    case_label,
    count_label,
    machine_mark,
    split,
    spread,
    times_notes,
    values_of,
)
from kcover.report.tables.listings import instance_cells
from kcover.report.tables.table import Badge, Fixed, Table, text

_HIGH_RATIO = 0.95
_SHARE_NOTE = "The certified share of the optimum is a lower bound, from draws that no entrant saw."


def comparison_note(ranking: Ranking) -> str:
    if ranking.delta is not None:
        return (
            "Entrants are compared in pairs, on the same draws, by their mean coverage over these seeds; "
            f"all the comparisons hold together with probability {1 - ranking.delta:g}."
        )
    if ranking.runs.reach.notna().all():
        return "The fewer or the cheaper an entrant's nodes, the better its rank."
    return (
        "One entrant is ahead of another if their mean coverages differ by more than the two scoring errors. "
        "Each such comparison is likely to hold, but not all of them together."
    )


def _notes(ranking: Ranking) -> list[str]:
    certified = [_SHARE_NOTE] if ranking.runs.share.notna().any() else []
    return [comparison_note(ranking), *certified, *times_notes(ranking.runs)]


def stopped(runs: list[Any]) -> Badge | None:
    statuses = [run.status for run in runs]
    parts = [
        f"{statuses.count(status)} of {len(runs)} {words}"
        for status, words in [("failed", "failed"), ("limit", "at a limit")]
        if status in statuses
    ]
    return Badge(", ".join(parts), "bad" if "failed" in statuses else "mixed") if parts else None


def _row(standing: Standing) -> dict[str, Any]:
    runs, places, shares = standing.runs, standing.places, means(standing.places, "share")
    # With no case in common, each entrant's own cases are all that there is to show.
    times = means(timed := standing.common or places, "time")
    ranks = [Fixed.below(standing.mean_rank("best"), 2), Fixed.above(standing.mean_rank("worst"), 2)]
    proofs = sum(all(run.status == "ok" and run.ratio >= _HIGH_RATIO for run in p.runs) for p in places)
    return {
        "Entrant": standing.title + machine_mark(runs),
        "Mean rank": Fixed(standing.mean_rank(), 2),
        "Possible mean ranks": "\N{EN DASH}".join(dict.fromkeys(map(str, ranks))),
        "First, or level with it": f"{standing.firsts} of {len(places)}",
        "Mean share of the best (%)": Fixed(fmean(standing.of_best), 2) if standing.of_best else None,
        "Certified share, mean": Fixed.below(fmean(shares), 3) if shares else None,
        "Certified share, least": Fixed.below(min(values_of(runs, "share")), 3) if shares else None,
        f"Proves {_HIGH_RATIO} itself": f"{proofs} of {len(places)}" if proofs else None,
        "Total time (s)": sum(times) if len(times) == len(timed) else None,  # not if a case has none
        "Median time (s)": median(times) if times else None,
        "Training (s)": max(values_of(runs, "train_seconds"), default=None),
        "Did not finish": stopped(runs),
    }


def leaderboard(ranking: Ranking) -> Table:
    cases = len(ranking.instances)
    notes = [
        f"Over {cases} case{'s' * (cases > 1)}, each a graph, a problem and a size.",
        "Entrants that cannot be told apart share their ranks, and one that finished no run is last. "
        "The possible mean ranks take each such tie as won, then as lost.",
    ]
    if not ranking.common:
        notes.append(
            "No case has every entrant, so there are no mean ranks, and the figures are not comparable."
        )
    elif ranking.common < cases:
        notes.append(
            f"Mean ranks and times are over the {ranking.common} that all entered, "
            "and the other figures over each entrant's own."
        )
    return Table("Leaderboard", list(map(_row, ranking.standings)), [*notes, *_notes(ranking)])


def entrants(ranking: Ranking) -> Table:
    """A leaderboard for each graph and problem."""
    cases: dict[str, list[list[Place]]] = {}
    for places in ranking.instances:
        cases.setdefault(case_label(places[0].runs[0]), []).append(places)
    rows = [{"Case": case} | _row(each) for case, own in cases.items() for each in standings(own)]
    note = "Mean ranks and times are over the sizes that all entered."
    return Table("The entrants, on each graph and problem", rows, [note, *_notes(ranking)])


def ranks(ranking: Ranking) -> Table:
    def row(place: Place) -> dict[str, Any]:
        return instance_cells(place.runs[0]) | {
            "Rank": "\N{EN DASH}".join(map(str, sorted({place.best, place.worst}))) if place.done else "none",
            "Entrant": place.title + machine_mark(place.runs),
            "Coverage (%)": spread(values_of(place.runs, "quality")),
            "Scoring error (%)": 100 * max(values_of(place.runs, "coverage_error"), default=math.nan),
            "Of the best (%)": place.of_best,
            "Certified share of the optimum": spread(values_of(place.runs, "share")),
            "Time (s)": spread(values_of(place.runs, "time")),
            "Did not finish": stopped(place.runs),
        }

    note = "A rank such as 1\N{EN DASH}3 gives the places that the scoring leaves possible."
    rows = [row(place) for instance in ranking.instances for place in instance]
    return Table("Ranking at each setting", rows, [note, *_notes(ranking), SEEDS_NOTE])


def best_known(ranking: Ranking) -> Table:
    """For each instance, the best answer of any entrant and seed, and the bounds on the optimum."""
    rows = []
    for instance in split(ranking.runs.itertuples(), INSTANCE):
        row = instance_cells(instance[0])
        if done := [run for run in instance if run.status == "ok" and not math.isnan(run.coverage)]:
            best = max(done, key=lambda run: run.coverage)
            lower, upper = (
                max(values_of(done, end), default=math.nan) for end in ("share_lower", "share_upper")
            )
            decimals = int(best.coverage_error != 0 or not float(best.total).is_integer() or best.unit == "%")
            row |= {"Best known": Fixed(best.count, decimals), "Found by": best.title}
            row["Optimum at least"] = Fixed.below(lower * best.total, decimals)
            row["Optimum at most"] = Fixed.above(upper * best.total, decimals)
            row["Ratio"] = Fixed.below(min(lower / upper, 1), 3) if upper > 0 else None
        rows.append(row)
    error, delta = ranking.runs.coverage_error.max(), ranking.runs.share_delta.max()
    notes = []
    if error > 0:
        notes.append(f"Best known is the highest of the entrants' scores, each within {text(100 * error)}%.")
    if delta > 0:
        notes.append(f"The bounds for one graph and problem hold together with probability {1 - delta:g}.")
    return Table(f"{count_label(ranking.runs)}: the best known, and the optimum", rows, notes)


def unfinished(ranking: Ranking) -> Table:
    rows = []
    for own in split(ranking.runs[ranking.runs.status != "ok"].itertuples(), ["title", *CASE, "status"]):
        run = own[0]
        row = {"Entrant": run.title, "Case": case_label(run)}
        row |= {"Status": Badge(run.status, "bad" if run.status == "failed" else "mixed"), "Runs": len(own)}
        row["k"] = ", ".join(map(text, sorted({run.k for run in own if run.k > 0})))
        rows.append(row | {"Reason": run.reason, "First log": run.log})
    note = "The reason is that of the first such run; runs.csv has each."
    return Table("Runs that did not finish", rows, [note])
