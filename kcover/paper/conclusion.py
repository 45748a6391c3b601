"""The verdict in a few sentences. Every number in them, and which way they point, comes from the runs."""

from collections.abc import Iterator

from kcover.paper.findings import Findings
from kcover.paper.gains import LARGE_DRAW, MOST, PAPERS, Case, cases
from kcover.paper.reporting import reported
from kcover.paper.verdicts import Standing
from kcover.paper.wording import TIMES, percent, span
from kcover.report.comparing.estimates import Estimate, median
from kcover.report.pages.document import Paragraph

_K = 100  # that of the paper's own table
_MUCH = 10  # a saving of this many times
_AS_MUCH = 1.01  # two coverages within this factor are alike


def _ratios(among: list[Case], kind: str, rival: str) -> list[Estimate]:
    return [ratio for case in among if (ratio := case.ratio(kind, rival))]


def conclusion(findings: Findings) -> list[Paragraph]:
    """Nothing, unless real graphs of both kinds were run against the paper's rivals, OPIM-C and degree."""
    compared = [("space", PAPERS), ("space", "opim-c"), ("quality", "opim-c"), ("quality", "degree")]
    every = [case for case in cases(findings) if case.place.k == _K and all(case.ratio(*c) for c in compared)]
    suited, others = ([case for case in every if case.suits_dta == wanted] for wanted in (True, False))
    large, small = (median(_ratios(among, "space", "opim-c")) for among in (suited, others))
    if not (large and small):
        return []
    amounts = ["much" if saving.value >= _MUCH else "little" for saving in (large, small)]
    lead = (
        f"The paper's algorithm, DTA, saves {amounts[0]} space where samples are large or the chosen nodes "
        f"cover most of the graph, and {amounts[1]} elsewhere."
    )
    own = "" if any(case.trial.standing is Standing.ORIGINAL for case in every) else ", none the paper's own"
    basis = f"We tested it on {len({case.place.graph for case in every})} real graphs{own}. At k = {_K}:"
    gains, small_gains = (
        [span(_ratios(among, "space", rival)) + TIMES for rival in (PAPERS, "opim-c")]
        for among in (suited, others)
    )
    helps = (
        f"With samples of {LARGE_DRAW} nodes or more, or {MOST}% coverage ({len(suited)} cases), it stores "
        f"{gains[0]} less than the paper's rivals, and {gains[1]} less than the newer OPIM-C."
    )
    costs = [
        f"{middle.value:,.2f}{TIMES} {words}"
        for kind, words in [("memory", "the peak memory"), ("time", "the time")]
        if (middle := median(_ratios(every, kind, "opim-c")))
    ]
    matched = sum(ratio.value <= _AS_MUCH for ratio in _ratios(suited, "quality", "degree"))
    does_not = (
        f"In the other {len(others)} cases those factors are {' and '.join(small_gains)}.",
        f"Overall, OPIM-C typically takes {' and '.join(costs)}." * bool(costs),
        f"DTA covers {percent(_ratios(every, 'quality', 'opim-c'))} of what OPIM-C does.",
        f"In {matched} of the {len(suited)} favourable cases, taking the highest degrees covers as much.",
    )
    return [
        Paragraph((basis,), lead),
        Paragraph((helps,), "Where it helps."),
        Paragraph(does_not, "Where it does not."),
    ]


def abstract(findings: Findings) -> Iterator[str]:
    """The abstract's two figures. They repeat rows of the ledger, so they have no verdict."""
    every = cases(findings)
    for kind, words in [("space", "less space"), ("time", "faster")]:
        stated, found = reported()["abstract"][kind], _ratios(every, kind, PAPERS)
        if found:
            reached = f"{sum(ratio.low >= stated for ratio in found)} of {len(found)} real cases"
            yield f"The abstract says up to {stated:,}{TIMES} {words}: {reached} reach that."
