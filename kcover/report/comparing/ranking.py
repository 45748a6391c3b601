"""A study's entrants, ranked by coverage as far as the scoring error allows."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import pandas as pd

from kcover.report.columns import CASE, CURVE
from kcover.report.runs import (
    RUN,
    SEEDS_NOTE,
    finished,
    groups,
    measured,
    problem_label,
    qualified,
    spread,
    times_notes,
)
from kcover.report.tables.render import Badge, Table, number, text
from kcover.report.wording import listing

_ASKED = {"bound": "bound", "epsilon": "ε", "target_ratio": "ratio", "delta": "δ"}
_MOST_NAMED = 4
_NEAR_BEST = 0.95
_RANK_NOTE = (
    "One entrant is ahead of another only if their median coverages differ by more than the two scoring "
    "errors; a rank such as 1\N{EN DASH}3 gives the places that this leaves possible. "
    "Ranks are for these seeds, and runs that did not finish have none."
)
_SHARE_NOTE = "The certified share of the optimum is a lower limit, from draws that no entrant saw."


def entered(runs: pd.DataFrame) -> pd.DataFrame:
    """Each run once, with `asked`, which tells one algorithm's settings apart, and its entrant's `title`."""
    runs = runs.drop_duplicates(RUN)
    asked = pd.Series("", runs.index, dtype=object)
    for _, own in groups(runs, CURVE):
        varied = [column for column in _ASKED if own[column].nunique(dropna=False) > 1]
        asked[own.index] = [
            ", ".join(f"{_ASKED[c]} = {text(run[c])}" for c in varied if text(run[c]))
            for _, run in own.iterrows()
        ]
    titles = [qualified(*parts) for parts in zip(runs.algorithm, runs.variant, asked, strict=True)]
    return runs.assign(asked=asked, title=titles)


def case_label(run: Any) -> str:
    return problem_label(run) if run.graph == "none" else f"{run.graph_label}, {problem_label(run)}"


@dataclass(frozen=True)
class Place:
    """One entrant in one heat: a graph, a problem, and a k or a budget."""

    runs: pd.DataFrame
    coverage: float  # NaN if no run finished
    of_best: float
    best: int  # the ranks that the scoring error leaves possible; 0 if unranked
    worst: int

    @property
    def title(self) -> str:
        return self.runs.title.iloc[0]


def _places(heat: pd.DataFrame) -> list[Place]:
    entrants = [own for _, own in groups(heat, ["title"])]
    scored = [finished(own).dropna(subset="coverage") for own in entrants]
    # An estimate c with relative error e puts the truth between c/(1 + e) and c/(1 - e). Where scoring gave
    # up, the set is met too seldom to be estimated: it is ahead of nobody, and taken to be off by half.
    middle = pd.Series([done.coverage.median() for done in scored])
    low = pd.Series([(done.coverage / (1 + done.coverage_error)).fillna(0).median() for done in scored])
    high = pd.Series([(done.coverage / (1 - done.coverage_error.fillna(0.5))).median() for done in scored])
    places = []
    for index, own in enumerate(entrants):
        ranks = (1 + int((low > high[index]).sum()), int(middle.count() - (high < low[index]).sum()))
        of_best = middle[index] / middle.max() if middle.max() > 0 else float("nan")
        places.append(Place(own, middle[index], of_best, *(ranks if len(scored[index]) else (0, 0))))
    return sorted(places, key=lambda place: (not place.best, -place.coverage if place.best else 0))


def _stopped(runs: pd.DataFrame) -> Badge | None:
    parts = []
    for status, words in [("failed", "failed"), ("limit", "at a limit")]:
        if count := (runs.status == status).sum():
            parts.append(f"{count} of {len(runs)} {words}")
    return Badge(", ".join(parts), "bad" if (runs.status == "failed").any() else "mixed") if parts else None


class Ranking:
    def __init__(self, runs: pd.DataFrame) -> None:
        self.runs = entered(runs)
        self.cases = [
            (run, case, [_places(heat) for _, heat in groups(case, ["k", "budget"])])
            for run, case in groups(self.runs, CASE)
        ]

    def _notes(self) -> list[str]:
        return [_RANK_NOTE, *[_SHARE_NOTE] * bool(self.runs.share.notna().any()), *times_notes(self.runs)]

    def table(self) -> Table:
        rows = []
        for run, _, heats in self.cases:
            for place in (place for heat in heats for place in heat):
                own, first = place.runs, place.runs.iloc[0]
                rank = (
                    "\N{EN DASH}".join(map(str, sorted({place.best, place.worst}))) if place.best else "none"
                )
                row = {
                    "Graph": run.graph_label,
                    "Problem": problem_label(run),
                    "k": first.k,
                    "Budget": first.budget,
                }
                row |= {
                    "Rank": rank,
                    "Entrant": place.title,
                    "Coverage (%)": spread(measured(own, "quality")),
                }
                row |= {"Scoring error (%)": 100 * finished(own).coverage_error.max()}
                row |= {"Of the best (%)": 100 * place.of_best}
                row |= {"Certified share of the optimum": spread(measured(own, "share"))}
                row |= {"Time (s)": spread(measured(own, "time"))}
                rows.append(row | {"Did not finish": _stopped(own)})
        return Table("Ranking at each setting", rows, [*self._notes(), SEEDS_NOTE])

    def overview(self) -> Table:
        rows = []
        for run, case, heats in self.cases:
            found = []
            for first, own in groups(case, ["title"]):
                places = [place for heat in heats for place in heat if place.title == first.title]
                of_best = spread(pd.Series([100 * place.of_best for place in places]))
                row = {"Case": case_label(run), "Entrant": first.title}
                row |= {
                    "First, or level with it": f"{sum(place.best == 1 for place in places)} of {len(places)}"
                }
                row |= {"Coverage, of the best (%)": of_best}
                row |= {"Certified share of the optimum": spread(measured(own, "share"))}
                row |= {"Time (s)": spread(measured(own, "time")), "Did not finish": _stopped(own)}
                found.append(
                    (-sum(place.best == 1 for place in places), -of_best.median if of_best else 0, row)
                )
            rows += [row for *_, row in sorted(found, key=lambda item: item[:2])]
        note = "The median over all of an entrant's settings, with the range."
        return Table("The entrants", rows, [note, *self._notes()])

    def unfinished(self) -> Table:
        rows = [
            {
                "Entrant": run.title,
                "Case": case_label(run),
                "Status": Badge(run.status, "bad" if run.status == "failed" else "mixed"),
            }
            | {"Runs": len(own), "k": ", ".join(map(text, sorted(own.k.dropna().unique())))}
            | {"Reason": run.reason, "First log": run.log}
            for run, own in groups(self.runs[self.runs.status != "ok"], ["title", *CASE, "status"])
        ]
        return Table(
            "Runs that did not finish", rows, ["The reason is that of the first such run; runs.csv has each."]
        )

    def sentences(self) -> list[str]:
        """For each graph and problem, who covers the most and who is quickest."""
        return [
            f"On {case_label(run)}: {_coverage(heats)} {_speed(case, heats)}".strip()
            for run, case, heats in self.cases
        ]

    def trouble(self) -> str:
        stopped = self.runs[self.runs.status != "ok"]
        if stopped.empty:
            return ""
        return f"Not every run finished: {_stopped(self.runs)} ({_some(list(dict.fromkeys(stopped.title)))})."


def _some(names: list[str]) -> str:
    return listing(
        names
        if len(names) <= _MOST_NAMED
        else [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} others"]
    )


def _coverage(heats: list[list[Place]]) -> str:
    ranked = [done for heat in heats if (done := [place for place in heat if place.best])]
    titles = list(dict.fromkeys(place.title for heat in ranked for place in heat))
    if not titles:
        return "no run finished."
    if len(titles) == 1:
        coverages = sorted(
            {number(100 * f(heat[0].coverage for heat in ranked)) for f in (min, max)}, key=float
        )
        return f"only {titles[0]} gave answers, which cover {' to '.join(coverages)}%."
    total = len(ranked)
    everywhere = f"at all {total} settings" if total > 1 else "at this setting"
    ahead = Counter(heat[0].title for heat in ranked if heat[0].worst == 1 and heat[1:])
    level = Counter(place.title for heat in ranked for place in heat if place.best == 1)
    always = [title for title in titles if level[title] == total]
    if len(always) > 1:
        return f"{_some(always)} cover the most {everywhere}; the scoring error does not tell them apart."
    if always and ahead[always[0]] == total:
        return f"{always[0]} covers the most {everywhere}."
    if always:
        return f"{always[0]} is first or level with it {everywhere}, and clearly ahead at {ahead[always[0]]}."
    leaders = [f"{title} at {count}" for title, count in level.most_common()]
    return f"no entrant leads throughout. Of {total} settings, first or level with it are {_some(leaders)}."


def _speed(case: pd.DataFrame, heats: list[list[Place]]) -> str:
    """Among those that come near the best coverage in every heat: a poor answer is always quick."""
    near = [place for heat in heats for place in heat if place.of_best >= _NEAR_BEST]
    always = [title for title, count in Counter(place.title for place in near).items() if count == len(heats)]
    middle = case[case.title.isin(always)].groupby("title").time.median().dropna().sort_values()
    if len(middle) < 2:
        return ""
    quickest, slowest = (f"{middle.index[end]} ({number(middle.iloc[end])} s)" for end in (0, -1))
    return (
        f"Of the {len(middle)} that always reach {_NEAR_BEST:.0%} of the best coverage, "
        f"the quickest is {quickest} and the slowest {slowest}."
    )
