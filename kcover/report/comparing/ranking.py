"""A study's entrants, ranked in each heat as far as the scoring allows."""

import math
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import pandas as pd

from kcover.report.columns import ASKED, CURVE, HEAT, as_text, in_words
from kcover.report.runs import RUN, problem_label, qualified, split, values_of

_UNSCORED_ERROR = 0.5  # of a set that is met too seldom to be estimated


def entered(runs: pd.DataFrame, but: tuple[str, ...] = ()) -> pd.DataFrame:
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
    titles = [qualified(*parts) for parts in zip(runs.called, runs.told_by, column, strict=True)]
    return runs.assign(asked=column, title=titles)


def case_label(run: Any) -> str:
    return problem_label(run) if run.graph == "none" else f"{run.graph_label}, {problem_label(run)}"


@dataclass
class Place:
    """One entrant in one heat."""

    runs: list[Any]
    done: list[Any]  # those that finished and were scored
    best: int = 0  # the ranks that the scoring leaves possible; 0 if no run finished
    worst: int = 0
    rank: float = math.nan  # their middle. An entrant with no finished run shares the last ranks.
    of_best: float = math.nan  # in percent

    @property
    def title(self) -> str:
        return str(self.runs[0].title)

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


def _is_paired(place: Place) -> bool:
    return not math.isnan(place.done[0].contender)


def _ahead(places: list[Place]) -> list[list[bool]]:
    """Whether each is surely ahead of each other."""
    if not math.isnan(places[0].runs[0].reach):
        return [[one.merit > other.merit for other in places] for one in places]
    if all(map(_is_paired, places)):
        beaten = [set(place.done[0].ahead_of.split()) for place in places]
        return [[as_text(other.done[0].contender) in own for other in places] for own in beaten]
    intervals = [place.interval for place in places]
    return [[low > high for _, high in intervals] for low, _ in intervals]


def _places(heat: list[Any]) -> list[Place]:
    """From the first to the last."""
    places = [
        Place(own, [run for run in own if run.status == "ok" and not math.isnan(run.coverage)])
        for own in split(heat, ["title"])
    ]
    ranked = sorted((place for place in places if place.done), key=lambda place: -place.merit)
    ahead = _ahead(ranked) if ranked else []
    for index, place in enumerate(ranked):
        place.best = 1 + sum(row[index] for row in ahead)
        place.worst = len(ranked) - sum(ahead[index])
        place.rank = (place.best + place.worst) / 2
        if 0 < ranked[0].merit < math.inf:
            place.of_best = 100 * place.merit / ranked[0].merit
    unranked = [place for place in places if not place.done]
    for place in unranked if ranked else []:  # a heat that nobody finished ranks nobody
        place.rank = (len(ranked) + 1 + len(places)) / 2
    return ranked + unranked


@dataclass(frozen=True)
class Standing:
    """One entrant over several heats."""

    places: list[Place]

    @property
    def title(self) -> str:
        return self.places[0].title

    @property
    def runs(self) -> list[Any]:
        return [run for place in self.places for run in place.runs]

    @property
    def mean_rank(self) -> float:
        ranks = [place.rank for place in self.places if not math.isnan(place.rank)]
        return fmean(ranks) if ranks else math.nan

    @property
    def firsts(self) -> int:
        """The heats in which nobody is surely ahead of it."""
        return sum(place.best == 1 for place in self.places)

    @property
    def of_best(self) -> list[float]:
        return [place.of_best for place in self.places if not math.isnan(place.of_best)]

    def means(self, column: str) -> list[float]:
        """For each heat, over its seeds."""
        return [fmean(values) for place in self.places if (values := values_of(place.runs, column))]


def standings(heats: list[list[Place]]) -> list[Standing]:
    """By mean rank, and last whoever finished nothing."""
    found = [Standing(own) for own in split((place for heat in heats for place in heat), ["title"])]
    return sorted(
        found, key=lambda each: (each.mean_rank, -fmean(each.of_best)) if each.of_best else (math.inf, 0)
    )


class Ranking:
    def __init__(self, runs: pd.DataFrame) -> None:
        # A run that is in several experiments counts once.
        sharing = split(runs[[*RUN, "experiment"]].itertuples(), RUN)
        runs = entered(runs).assign(experiments=[tuple(run.experiment for run in own) for own in sharing])
        self.heats = [_places(heat) for heat in split(runs.itertuples(), HEAT)]
        places = {run.Index: place for heat in self.heats for place in heat for run in place.runs}
        own = [places[index] for index in runs.index]
        self.runs = runs.assign(
            place=[place.rank for place in own],
            of_best=[place.of_best for place in own],
            unbeaten=[place.best == 1 for place in own],
        )
        self.standings = standings(self.heats)

    @property
    def delta(self) -> float | None:
        """The chance that any comparison is wrong. None for runs that were scored without pairs."""
        compared = [place for heat in self.heats for place in heat if place.done]
        compared = [place for place in compared if math.isnan(place.runs[0].reach)]
        if compared and all(map(_is_paired, compared)):
            return float(self.runs.ranking_delta.max())
        return None
