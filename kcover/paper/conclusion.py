"""The verdict in a few sentences. Every number in them, and which way they point, comes from the runs."""

from collections.abc import Iterator
from itertools import pairwise

from kcover.paper.findings import Findings
from kcover.paper.gains import LARGE_DRAW, MOST, PAPERS, Case, cases
from kcover.paper.reporting import reported
from kcover.paper.verdicts import MARGIN, Standing
from kcover.paper.wording import TIMES, percent, rounded
from kcover.report.comparing.estimates import Estimate, median
from kcover.report.pages.document import Paragraph

_K = 100  # that of the paper's own table
_MUCH = 10  # a saving of this many times
_AS_MUCH = 1.01  # two coverages within this factor are alike
_NEWER = "opim-c"

# For a ratio in DTA's favour, one against it, and one within the margin.
_AMOUNT = ("{} times less than", "{} times more than", "about as much as")
_SPEED = ("{} times faster", "{} times slower", "about as fast")
_MEMORY = ("{} times lower", "{} times higher", "about the same")


def _ratios(among: list[Case], kind: str, rival: str) -> list[Estimate]:
    return [ratio for case in among if (ratio := case.ratio(kind, rival))]


def _middle(among: list[Case], kind: str, rival: str) -> float:
    """The median ratio, or 0 if there is none."""
    found = median(_ratios(among, kind, rival))
    return found.value if found else 0


def _in_words(ratio: float, words: tuple[str, str, str]) -> str:
    better, worse, alike = words
    factor = max(ratio, 1 / ratio)
    return alike if factor < MARGIN else (better if ratio > 1 else worse).format(rounded(factor))


def conclusion(findings: Findings) -> list[Paragraph]:
    """Nothing, unless real graphs of both kinds were run against the paper's rivals, OPIM-C and degree."""
    needed = [("space", PAPERS), ("space", _NEWER), ("quality", _NEWER), ("quality", "degree")]
    at_any_k = cases(findings)
    every = [case for case in at_any_k if case.place.k == _K and all(case.ratio(*c) for c in needed)]
    suited, others = ([case for case in every if case.suits_dta == wanted] for wanted in (True, False))
    if not all(_middle(among, "space", rival) for among in (suited, others) for rival in (PAPERS, _NEWER)):
        return []
    large, small = (
        "much" if _middle(among, "space", _NEWER) >= _MUCH else "little" for among in (suited, others)
    )
    lead = (
        f"The paper's algorithm, DTA, saves {large} space where its random samples are large or its answer "
        f"covers most of the graph. Elsewhere it saves {small} over the newer OPIM-C."
    )
    graphs = len({case.place.graph for case in every})
    own = "" if any(case.trial.standing is Standing.ORIGINAL for case in every) else ", none the paper's"
    basis = (
        f"Below are medians at k = {_K}, with its authors' settings, on {graphs} real graphs{own}.",
        "The saving grows with k." * _grows(at_any_k),
    )
    matched = sum(ratio.value <= _AS_MUCH for ratio in _ratios(suited, "quality", "degree"))
    helps = (
        f"In {len(suited)} cases, samples average {LARGE_DRAW} nodes or more, or coverage reaches {MOST}%.",
        _gains(suited),
        f"But in {matched} of the {len(suited)}, just taking the highest degrees covers as much."
        * bool(matched),
    )
    memory = _middle(every, "memory", _NEWER)
    overall = (
        f"DTA covers {percent(_ratios(every, 'quality', _NEWER))} of what OPIM-C does.",
        f"On graphs of this size, its peak memory is {_in_words(memory, _MEMORY)}." if memory else "",
    )
    return [
        Paragraph(basis, lead),
        Paragraph(helps, "Where it helps."),
        Paragraph((f"In the other {len(others)},", _gains(others)), "Where it does not."),
        Paragraph(overall),
    ]


def _gains(among: list[Case]) -> str:
    older, newer = (_in_words(_middle(among, "space", rival), _AMOUNT) for rival in (PAPERS, _NEWER))
    timed = len(_ratios(among, "time", _NEWER))  # the others are too brief
    speed = ""
    if middle := _middle(among, "time", _NEWER):
        speed = f", and is {_in_words(middle, _SPEED)}" + f" ({timed} timed)" * (timed < len(among))
    return f"DTA stores {newer} OPIM-C{speed}. It stores {older} the paper's own rivals."


def _grows(among: list[Case]) -> bool:
    """Whether the median saving rises from each k to the next, against both kinds of rival."""
    by_k = [[case for case in among if case.place.k == k] for k in sorted({case.place.k for case in among})]
    return len(by_k) > 1 and all(
        _middle(larger, "space", rival) > MARGIN * _middle(smaller, "space", rival) > 0
        for smaller, larger in pairwise(by_k)
        for rival in (PAPERS, _NEWER)
    )


def abstract(findings: Findings) -> Iterator[str]:
    """The abstract's two figures. They repeat rows of the ledger, so they have no verdict."""
    every = cases(findings)
    for kind, words in [("space", "less space"), ("time", "faster")]:
        stated, found = reported()["abstract"][kind], _ratios(every, kind, PAPERS)
        if found:
            reached = f"{sum(ratio.low >= stated for ratio in found)} of {len(found)} real cases"
            yield f"The abstract says up to {stated:,}{TIMES} {words}: {reached} reach that."
