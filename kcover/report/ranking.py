"""A study's entrants, ranked on each instance as far as the scoring allows."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from kcover.report.columns import ASKED, CURVE, INSTANCE, as_text
from kcover.report.runs import RUN, grouped, measured, qualified, settings_label

PLACE = ["instance", "title"]  # one entrant on one instance
HIGH_RATIO = 0.95

_UNSCORED_ERROR = 0.5  # of a set that is met too seldom to be estimated


def rank(runs: pd.DataFrame) -> pd.DataFrame:
    """Each run once, with its title, its ranks and the `experiments` that share it."""
    once = with_titles(runs).assign(experiments=list(grouped(runs, RUN).experiment.agg(tuple)))
    return with_ranks(once, grouped(once, INSTANCE).ngroup())


def with_titles(runs: pd.DataFrame, but: Sequence[str] = ()) -> pd.DataFrame:
    """Each run once, with `asked`, which tells one algorithm's settings apart, and its entrant's `title`.

    The settings named in `but` are shown in another way.
    """
    runs = runs.drop_duplicates([*RUN, *{*but} - {*RUN}])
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
    places = seeds[["coverage", "low", "high", "price"]].mean()
    places = places.join(seeds[["reach", "contender", "ahead_of"]].first())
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


def places(runs: pd.DataFrame) -> pd.DataFrame:
    """Each entrant's first run on each instance, with its `time` and `share` as means over the seeds."""
    proved = measured(runs, "ratio") >= HIGH_RATIO
    seeds = runs.assign(share=measured(runs, "share"), proved=proved).groupby(PLACE)
    means = seeds[["time", "share"]].transform("mean")
    return runs.assign(**means, proved=seeds.proved.transform("all")).drop_duplicates(PLACE)


def standings(runs: pd.DataFrame, board: Any = "") -> pd.DataFrame:
    """A row for each entrant, the best first. `board` names each run's leaderboard, if there are several.

    Ranks and times are comparable only on the `common` instances, which all entered.
    """
    runs = runs.assign(board=board)
    own = places(runs)
    entrants = own.groupby("board").title.transform("nunique")
    common = own.groupby("instance").title.transform("size") == entrants
    times = own.time[common | ~common.groupby(own.board).transform("any")]  # with none in common, its own

    def each(values: pd.Series) -> Any:
        return values.groupby([runs.board, runs.title], sort=False)

    columns = {
        **{name: each(runs[name]).first() for name in ("series", "asked")},
        **{name: each(own[name].where(common)).mean() for name in ("place", "best", "worst")},
        "statuses": each(runs.status).agg(list),
        "timed_elsewhere": each(runs.timed_elsewhere).any(),
        "cases": each(own.title).size(),
        "common": each(common).sum(),
        "firsts": each(own.best == 1).sum(),
        "proved": each(own.proved).sum(),
        "of_best": each(own.of_best).mean(),
        "common_of_best": each(own.of_best.where(common)).mean(),
        "share": each(own.share).mean(),
        "least_share": each(measured(runs, "share")).min(),
        "total_time": each(times).sum().where(each(times.notna()).all()),
        "median_time": each(times).median(),
        "train_seconds": each(measured(runs, "train_seconds")).max(),
    }
    found = pd.concat(columns, axis=1, sort=False).reset_index()
    found["order"] = pd.factorize(found.board)[0]
    return found.sort_values(["order", "place", "of_best"], ascending=[True, True, False])
