"""A study's entrants, ranked on each instance as far as the scoring allows, and the tables of their ranks."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from kcover.report.columns import ASKED, CASE, CURVE, INSTANCE, RUN, as_text
from kcover.report.listings import instance_columns, spreads
from kcover.report.runs import (
    ELSEWHERE,
    SEEDS_NOTE,
    grouped,
    groups,
    labelled,
    measured,
    problem_label,
    qualified,
    settings_label,
    times_notes,
)
from kcover.report.table import Bold, Fixed, Table, as_rows, text

PLACE = ["instance", "title"]  # one entrant on one instance

_HIGH_RATIO = 0.95
_UNSCORED_ERROR = 0.5  # of a set that is met too seldom to be estimated


def rank(runs: pd.DataFrame) -> pd.DataFrame:
    """Each run once, with its title, its ranks and the `experiments` that share it."""
    once = with_titles(runs).assign(experiments=list(grouped(runs, RUN).experiment.agg(tuple)))
    return with_ranks(once, grouped(once, INSTANCE).ngroup())


def with_titles(runs: pd.DataFrame, but: Sequence[str] = ()) -> pd.DataFrame:
    """Each run once, with `asked`, which tells one algorithm's settings apart, and its entrant's `title`.

    The title leaves out the settings in `but`, which have a row, a column or an axis of their own.
    """
    runs = runs.drop_duplicates({*RUN, *but})
    varied = grouped(runs, CURVE)[ASKED].transform("nunique", dropna=False) > 1
    asked = [
        settings_label(run, varied.columns[names].drop(list(but), errors="ignore"))
        for run, names in zip(runs[ASKED].itertuples(), varied.to_numpy(), strict=True)
    ]
    return runs.assign(asked=asked, title=list(map(qualified, runs.called, runs.qualifier, asked)))


def with_ranks(runs: pd.DataFrame, instance: Any) -> pd.DataFrame:
    """`best` and `worst` are the ranks that the scoring leaves possible, and `place` is midway.

    Entrants that finished no run share the last ranks, and have no `merit`.
    """
    runs = runs.assign(instance=instance)
    found = _compare(runs[measured(runs, "coverage").notna()])
    runs = runs.drop(columns=found.columns, errors="ignore").join(found, on=PLACE)
    finishers = runs.title.where(runs.best.notna()).groupby(runs.instance).transform("nunique")
    best = runs.best.fillna(finishers + 1).where(finishers > 0)
    worst = runs.worst.fillna(runs.groupby("instance").title.transform("nunique")).where(finishers > 0)
    return runs.assign(best=best, worst=worst, place=(best + worst) / 2)


def _compare(done: pd.DataFrame) -> pd.DataFrame:
    """A row for each entrant on each instance, from the runs that finished and were scored."""
    # An estimate c with relative error e puts the truth between c/(1 + e) and c/(1 - e).
    seeds = done.assign(
        low=(done.coverage / (1 + done.coverage_error)).fillna(0),
        high=done.coverage / (1 - done.coverage_error.fillna(_UNSCORED_ERROR)),
        price=done.cost.fillna(done.chosen).fillna(0),
    ).groupby(PLACE)
    means = seeds[["coverage", "low", "high", "price"]].mean()
    places = means.join(seeds[["reach", "contender", "ahead_of"]].first())
    # Where a share must be reached, the fewer or cheaper nodes are the better.
    places["merit"] = places.coverage.where(places.reach.isna(), 1 / places.price)
    # The scoring's paired comparisons are of the mean over all seeds, and say nothing of fewer.
    places["paired"] = (seeds.contender_seeds.first() == seeds.size()).groupby("instance").transform("all")

    pairs = places.reset_index().merge(places.reset_index(), on="instance", suffixes=("", "_other"))
    won = [as_text(b) in a.split() for a, b in zip(pairs.ahead_of, pairs.contender_other, strict=True)]
    pairs["ahead"] = np.where(
        pairs.reach.notna(),
        pairs.merit > pairs.merit_other,
        np.where(pairs.paired, won, pairs.low > pairs.high_other),
    )
    top = places.merit.groupby("instance").transform("max")
    return places[["merit", "paired"]].assign(
        best=1 + pairs.groupby(["instance", "title_other"]).ahead.sum().to_numpy(),
        worst=pairs.groupby(PLACE).size() - pairs.groupby(PLACE).ahead.sum(),
        of_best=100 * places.merit / top.where(top.between(0, math.inf, "neither")),
    )


def entrant_means(runs: pd.DataFrame) -> pd.DataFrame:
    """Each entrant's first run on each instance, with its `time` and `share` as means over the seeds."""
    proved = measured(runs, "ratio") >= _HIGH_RATIO
    seeds = runs.assign(share=measured(runs, "share"), proved=proved).groupby(PLACE)
    means = seeds[["time", "share"]].transform("mean")
    return runs.assign(**means, proved=seeds.proved.transform("all")).drop_duplicates(PLACE)


def standings(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each entrant, the best first. Ranks and times are over the `common` instances, if any."""
    own = entrant_means(runs)
    common = own.groupby("instance").title.transform("size") == own.title.nunique()
    every, cases, shared = (rows.groupby("title", sort=False) for rows in (runs, own, own[common]))
    times = shared.time if common.any() else cases.time
    found = every[["series", "asked"]].first().join(shared[["place", "best", "worst"]].mean())
    found = found.assign(
        stopped=every.status.agg(stopped),
        mark=every.timed_elsewhere.any().map({True: ELSEWHERE, False: ""}),
        cases=cases.size(),
        common=own.instance[common].nunique(),
        firsts=(own.best == 1).groupby(own.title).sum(),
        proved=cases.proved.sum(),
        of_best=cases.of_best.mean(),
        common_of_best=shared.of_best.mean(),
        share=cases.share.mean(),
        least_share=measured(runs, "share").groupby(runs.title).min(),
        total_time=times.sum().where(times.count() == times.size()),
        median_time=times.median(),
        train_seconds=measured(runs, "train_seconds").groupby(runs.title).max(),
    )
    return found.reset_index().sort_values(["place", "of_best"], ascending=[True, False])


def stopped(statuses: pd.Series) -> str:
    """Such as `1 of 6 failed, 2 of 6 at a limit`."""
    every, endings = list(statuses), {"failed": "failed", "limit": "at a limit"}
    return ", ".join(f"{every.count(end)} of {len(every)} {endings[end]}" for end in endings if end in every)


def leaderboard(runs: pd.DataFrame) -> Table:
    cases, board = runs.instance.nunique(), standings(runs)
    notes = [
        f"Cases: {cases}, each a graph, a problem and a size.",
        "Entrants that cannot be told apart share their ranks, and one that finished no run is last. "
        "The possible mean ranks take each such tie as won, then as lost.",
    ]
    if (common := board.common.max()) == 0:
        notes.append("No case has every entrant, so there are no mean ranks, and no figures are comparable.")
    elif common < cases:
        notes.append(f"Only the {common} cases that all entered count towards mean ranks and times.")
    return Table("Leaderboard", list(map(_row, board.itertuples())), [*notes, *_notes(runs)])


def entrants(runs: pd.DataFrame) -> Table:
    """A leaderboard for each graph and problem."""
    rows = []
    for run, own in groups(runs, CASE):
        case = problem_label(run) if run.graph == "none" else f"{run.graph_label}, {problem_label(run)}"
        rows += [{"Case": case} | _row(entrant) for entrant in standings(own).itertuples()]
    notes = ["Mean ranks and times are over the sizes that all entered.", *_notes(runs)]
    return Table("The entrants, on each graph and problem", rows, notes)


def _row(entrant: Any) -> dict[str, Any]:
    return {
        "Entrant": entrant.title + entrant.mark,
        "Mean rank": Fixed(entrant.place, 2),
        "Possible mean ranks": _range(Fixed.below(entrant.best, 2), Fixed.above(entrant.worst, 2)),
        "First, or level with it": f"{entrant.firsts} of {entrant.cases}",
        "Mean share of the best (%)": Fixed(entrant.of_best, 2),
        "Certified share, mean": Fixed.below(entrant.share, 3),
        "Certified share, least": Fixed.below(entrant.least_share, 3),
        f"Proves {_HIGH_RATIO} itself": f"{entrant.proved} of {entrant.cases}" if entrant.proved else None,
        "Total time (s)": entrant.total_time,
        "Median time (s)": entrant.median_time,
        "Training (s)": entrant.train_seconds,
        "Did not finish": Bold(entrant.stopped) or None,
    }


def _range(*ends: Any) -> str:
    return "\N{EN DASH}".join(dict.fromkeys(map(text, ends)))


def _notes(runs: pd.DataFrame) -> list[str]:
    compared = runs[runs.merit.notna() & runs.reach.isna()]
    if len(compared) and compared.paired.all():
        notes = [
            "Entrants are compared in pairs, on the same draws, by their mean coverage over these seeds; "
            f"all the comparisons hold together with probability {1 - runs.ranking_delta.max():g}."
        ]
    elif runs.reach.notna().all():
        notes = ["The fewer or the cheaper an entrant's nodes, the better its rank."]
    else:
        notes = [
            "One entrant is ahead of another if their mean coverages differ by more than the two scoring "
            "errors. Each such comparison is likely to hold, but not all of them together."
        ]
    if runs.share.notna().any():
        notes.append("The certified share of the optimum is a lower bound, from draws that no entrant saw.")
    return notes + times_notes(runs)


def ranks(runs: pd.DataFrame) -> Table:
    runs = runs.sort_values(["instance", "merit"], ascending=[True, False])
    seeds, place = runs.groupby(PLACE, sort=False), [runs.instance, runs.title]
    marks = seeds.timed_elsewhere.transform("any").map({True: ELSEWHERE, False: ""})
    firsts = runs.assign(marked=runs.title + marks).drop_duplicates(PLACE)
    columns = instance_columns(firsts) | {
        "Rank": firsts.best.combine(firsts.worst, _range).where(firsts.merit.notna(), "none"),
        "Entrant": firsts.marked,
        "Coverage (%)": spreads(runs.quality, place),
        "Scoring error (%)": 100 * measured(runs, "coverage_error").groupby(place, sort=False).max(),
        "Of the best (%)": firsts.of_best,
        "Certified share of the optimum": spreads(measured(runs, "share"), place),
        "Time (s)": spreads(runs.time, place),
        "Did not finish": seeds.status.agg(stopped),
    }
    note = "A rank such as 1\N{EN DASH}3 gives the places that the scoring leaves possible."
    return Table("Ranking at each setting", as_rows(columns), [note, *_notes(runs), SEEDS_NOTE])


def best_known(runs: pd.DataFrame) -> Table:
    """For each k or budget, the best answer of any entrant and seed, and the bounds on the optimum."""
    rows = as_rows(instance_columns(runs.drop_duplicates("instance")))
    for row, (_, instance) in zip(rows, grouped(runs, ["instance"]), strict=True):
        if len(done := instance[measured(instance, "coverage").notna() & instance.reach.isna()]):
            best = done.loc[done.coverage.idxmax()]
            lower, upper = done.share_lower.max(), done.share_upper.max()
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
    return Table(f"{labelled('count', runs).label}: the best known, and the optimum", rows, notes)
