"""A study's entrants, ranked on each instance as far as the scoring allows."""

import math
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import pandas as pd

from kcover.report.columns import ASKED, CURVE, INSTANCE, as_text, in_words
from kcover.report.runs import RUN, qualified, split, values_of

_UNSCORED_ERROR = 0.5  # of a set that is met too seldom to be estimated


def with_titles(runs: pd.DataFrame, but: tuple[str, ...] = ()) -> pd.DataFrame:
    """Each run once, with `asked`, which tells one algorithm's settings apart, and its entrant's `title`.

    The settings named in `but` are shown in another way.
    """
    runs = runs.drop_duplicates([*RUN, *{*but} - {*RUN}])
    asked = {}
    for own in split(runs[[*CURVE, *ASKED]].itertuples(), CURVE):
        varied = [name for name in ASKED if name not in but and len(split(own, [name])) > 1]
        for run in own:
            values = {in_words(name): as_text(getattr(run, name)) for name in varied}
            asked[run.Index] = ", ".join(f"{name} = {value}" for name, value in values.items() if value)
    column = [asked[index] for index in runs.index]
    titles = [qualified(*parts) for parts in zip(runs.called, runs.qualifier, column, strict=True)]
    return runs.assign(asked=column, title=titles)


@dataclass
class Place:
    """One entrant on one instance."""

    runs: list[Any]
    done: list[Any]  # those that finished and were scored
    best: int = 0  # the ranks that the scoring leaves possible; 0 if nobody finished
    worst: int = 0
    of_best: float = math.nan  # in percent

    @property
    def title(self) -> str:
        return str(self.runs[0].title)

    @property
    def rank(self) -> float:
        return (self.best + self.worst) / 2 or math.nan

    @property
    def merit(self) -> float:
        """The mean coverage. Where a share must be reached, the fewer or cheaper nodes are the better."""
        if math.isnan(self.runs[0].reach):
            return fmean(run.coverage for run in self.done)
        price = fmean(run.chosen if math.isnan(run.cost) else run.cost for run in self.done)
        return 1 / price if price else math.inf

    @property
    def interval(self) -> tuple[float, float]:
        """An estimate c with relative error e puts the truth between c/(1 + e) and c/(1 - e)."""
        errors = [(run.coverage, run.coverage_error) for run in self.done]
        low = fmean(0 if math.isnan(e) else c / (1 + e) for c, e in errors)
        return low, fmean(c / (1 - (_UNSCORED_ERROR if math.isnan(e) else e)) for c, e in errors)

    @property
    def is_paired(self) -> bool:
        """The scoring's paired comparisons are of the mean over all seeds, and say nothing of fewer."""
        return bool(self.done[0].contender_seeds == len(self.done))


def _ahead(places: list[Place]) -> list[list[bool]]:
    """Whether each is surely ahead of each other."""
    if not math.isnan(places[0].runs[0].reach):
        return [[one.merit > other.merit for other in places] for one in places]
    if all(place.is_paired for place in places):
        beaten = [set(place.done[0].ahead_of.split()) for place in places]
        return [[as_text(other.done[0].contender) in own for other in places] for own in beaten]
    intervals = [place.interval for place in places]
    return [[low > high for _, high in intervals] for low, _ in intervals]


def places_of(runs: list[Any]) -> list[Place]:
    """One instance's entrants, from first to last. Those that finished no run share the last ranks."""
    places = [
        Place(own, [run for run in own if run.status == "ok" and not math.isnan(run.coverage)])
        for own in split(runs, ["title"])
    ]
    ranked = sorted((place for place in places if place.done), key=lambda place: -place.merit)
    if not ranked:
        return places
    ahead = _ahead(ranked)
    for index, place in enumerate(ranked):
        place.best, place.worst = 1 + sum(row[index] for row in ahead), len(ranked) - sum(ahead[index])
        if 0 < ranked[0].merit < math.inf:
            place.of_best = 100 * place.merit / ranked[0].merit
    unranked = [place for place in places if not place.done]
    for place in unranked:
        place.best, place.worst = len(ranked) + 1, len(places)
    return ranked + unranked


@dataclass(frozen=True)
class Standing:
    """One entrant over several instances. Ranks and times are comparable only on those that all entered."""

    places: list[Place]
    common: list[Place]

    @property
    def title(self) -> str:
        return self.places[0].title

    @property
    def runs(self) -> list[Any]:
        return [run for place in self.places for run in place.runs]

    def mean_rank(self, end: str = "rank") -> float:
        """`end` may also be `best` or `worst`."""
        ranks = [getattr(place, end) for place in self.common if place.best]
        return fmean(ranks) if ranks else math.nan

    @property
    def firsts(self) -> int:
        """The instances on which nobody is surely ahead of it."""
        return sum(place.best == 1 for place in self.places)

    @property
    def of_best(self) -> list[float]:
        return [place.of_best for place in self.places if not math.isnan(place.of_best)]


def means(places: list[Place], column: str) -> list[float]:
    """For each instance, over its seeds."""
    return [fmean(values) for place in places if (values := values_of(place.runs, column))]


def standings(instances: list[list[Place]]) -> list[Standing]:
    """By mean rank, then by share of the best; last, whoever finished nothing."""
    entrants = split((place for places in instances for place in places), ["title"])
    common = [place for places in instances if len(places) == len(entrants) for place in places]
    found = [Standing(own, [place for place in common if place.title == own[0].title]) for own in entrants]

    def order(standing: Standing) -> tuple[float, float]:
        rank = standing.mean_rank()
        return math.inf if math.isnan(rank) else rank, -fmean(standing.of_best or [-1])

    return sorted(found, key=order)


class Ranking:
    def __init__(self, runs: pd.DataFrame) -> None:
        # A run that is in several experiments counts once.
        sharing = split(runs[[*RUN, "experiment"]].itertuples(), RUN)
        runs = with_titles(runs).assign(experiments=[tuple(run.experiment for run in own) for own in sharing])
        self.instances = [places_of(own) for own in split(runs.itertuples(), INSTANCE)]
        places = {run.Index: place for own in self.instances for place in own for run in place.runs}
        own = [places[index] for index in runs.index]
        self.runs = runs.assign(place=[place.rank for place in own], of_best=[place.of_best for place in own])
        self.standings = standings(self.instances)
        self.common = len(self.standings[0].common) if self.standings else 0  # instances that all entered

    @property
    def delta(self) -> float | None:
        """The chance that any comparison is wrong. None unless they are all paired."""
        places = [place for own in self.instances for place in own if place.done]
        compared = [place for place in places if math.isnan(place.runs[0].reach)]
        return (
            float(self.runs.ranking_delta.max()) if compared and all(p.is_paired for p in compared) else None
        )
