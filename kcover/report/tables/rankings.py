"""The tables of a ranking."""

import math
from statistics import fmean
from typing import Any

from kcover.report.columns import CASE, HEAT
from kcover.report.comparing.ranking import Place, Ranking, Standing, case_label, standings
from kcover.report.runs import (
    SEEDS_NOTE,
    conditions_label,
    count_label,
    problem_label,
    split,
    spread,
    thread_counts,
    times_notes,
    values_of,
)
from kcover.report.tables.render import Badge, Fixed, Table, text

_SHARE = "Certified share of the optimum"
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
    certified = ranking.runs.share.notna().any()
    return [comparison_note(ranking), *[_SHARE_NOTE] * bool(certified), *times_notes(ranking.runs)]


def stopped(runs: list[Any]) -> Badge | None:
    statuses = [run.status for run in runs]
    parts = [
        f"{statuses.count(status)} of {len(runs)} {words}"
        for status, words in [("failed", "failed"), ("limit", "at a limit")]
        if status in statuses
    ]
    return Badge(", ".join(parts), "bad" if "failed" in statuses else "mixed") if parts else None


def _timing(runs: list[Any]) -> dict[str, Any]:
    threads = thread_counts(run.threads for run in runs if not math.isnan(run.time))
    return {"Time (s)": spread(values_of(runs, "time")), "Threads": threads}


def leaderboard(ranking: Ranking) -> Table:
    cases = len(ranking.heats)
    several = ranking.runs.threads.nunique() > 1
    rows = []
    for standing in ranking.standings:
        runs, shares, times = standing.runs, standing.means("share"), spread(standing.means("time"))
        row: dict[str, Any] = {"Entrant": standing.title, "Mean rank": Fixed(standing.mean_rank, 2)}
        row["First, or level with it"] = f"{standing.firsts} of {len(standing.places)}"
        row["Mean share of the best (%)"] = Fixed(fmean(standing.of_best), 1) if standing.of_best else None
        row["Certified share, mean"] = Fixed.below(fmean(shares), 3) if shares else None
        row["Certified share, least"] = Fixed.below(min(values_of(runs, "share")), 3) if shares else None
        row |= {"Median time (s)": times and times.median, "Threads": several * _timing(runs)["Threads"]}
        row["Training (s)"] = max(values_of(runs, "train_seconds"), default=None)
        rows.append(row | {"Did not finish": stopped(runs)})
    note = (
        f"Over {cases} case{'s' * (cases > 1)}, each a graph, a problem and a size. "
        "Entrants that cannot be told apart share their ranks, and one that finished no run is last."
    )
    if any(len(standing.places) < cases for standing in ranking.standings):
        note += " Each entrant's figures are over the cases that it entered."
    return Table("Leaderboard", rows, [note, *_notes(ranking)])


def entrants(ranking: Ranking) -> Table:
    def row(standing: Standing) -> dict[str, Any]:
        runs = standing.runs
        return {
            "Case": case_label(runs[0]),
            "Entrant": standing.title,
            "Mean rank": Fixed(standing.mean_rank, 2),
            "First, or level with it": f"{standing.firsts} of {len(standing.places)}",
            "Coverage, of the best (%)": spread(standing.of_best),
            _SHARE: spread(values_of(runs, "share")),
            **_timing(runs),
            "Did not finish": stopped(runs),
        }

    heats = {heat[0].runs[0].Index: heat for heat in ranking.heats}
    cases = split((heat[0].runs[0] for heat in ranking.heats), CASE)
    rows = [row(each) for case in cases for each in standings([heats[run.Index] for run in case])]
    note = "The median over all of an entrant's settings, with the range."
    return Table("The entrants, on each graph and problem", rows, [note, *_notes(ranking)])


def _heat(run: Any) -> dict[str, Any]:
    row = {"Graph": run.graph_label, "Problem": problem_label(run), "k": run.k, "Budget": run.budget}
    return row | {"Conditions": conditions_label(run, but=["k", "budget"])}


def ranks(ranking: Ranking) -> Table:
    def row(place: Place) -> dict[str, Any]:
        return _heat(place.runs[0]) | {
            "Rank": "\N{EN DASH}".join(map(str, sorted({place.best, place.worst}))) if place.best else "none",
            "Entrant": place.title,
            "Coverage (%)": spread(values_of(place.runs, "quality")),
            "Scoring error (%)": 100 * max(values_of(place.runs, "coverage_error"), default=math.nan),
            "Of the best (%)": place.of_best,
            _SHARE: spread(values_of(place.runs, "share")),
            **_timing(place.runs),
            "Did not finish": stopped(place.runs),
        }

    note = "A rank such as 1\N{EN DASH}3 gives the places that the scoring leaves possible."
    rows = [row(place) for heat in ranking.heats for place in heat]
    return Table("Ranking at each setting", rows, [note, *_notes(ranking), SEEDS_NOTE])


def best_known(ranking: Ranking) -> Table:
    """For each heat, the best answer of any entrant and seed, and the bounds between which the optimum is."""
    rows = []
    for heat in split(ranking.runs.itertuples(), HEAT):
        row = _heat(heat[0])
        if done := [run for run in heat if run.status == "ok" and not math.isnan(run.coverage)]:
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
    notes = [f"Best known is the highest of the entrants' scores, each within {text(100 * error)}%."] * bool(
        error > 0
    )
    notes += [f"The bounds for one graph and problem hold together with probability {1 - delta:g}."] * bool(
        delta > 0
    )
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
