"""The page of a study of the paper, and of the verdict that several give together."""

import re
from dataclasses import replace
from pathlib import Path

from kcover.errors import InputError
from kcover.paper.findings import Findings
from kcover.paper.outputs import findings_of
from kcover.paper.reporting import judges_paper
from kcover.report.outputs import Outputs
from kcover.report.pages.document import Block, Grid, Heading, Link, Paragraph, Picture, markdown
from kcover.report.pages.study import closing, entrants, pictures, section
from kcover.report.runs import times_notes
from kcover.report.tables.render import Table
from kcover.report.wording import listing
from kcover.runtime import atomic

MARKERS = ("<!-- verdict: start -->", "<!-- verdict: end -->")


_QUESTION = "Does the k-cover paper hold?"


_PAPER = (
    "The paper (arXiv 1901.07928) proposes DTA, which picks k nodes of a graph from random samples. It keeps "
    "its store of samples, the sketch, small by dropping those that its picks already cover. Hedge, IMM, "
    "D-SSA and Y-alg are its rivals."
)


def study(outputs: Outputs, folder: Path, tables: list[str], figures: list[Picture]) -> list[Block]:
    """The findings, then the figures, then the tables. `folder` holds the study's results."""
    name, runs = folder.resolve().name, outputs.runs
    of_paper, ranked = judges_paper(outputs.grid), "ranking" in tables
    judged = of_paper and runs.paper_graph.any()
    if judged:
        blocks = [
            Heading(f"{_QUESTION} The study {name}", 1),
            *_verdict(findings_of(outputs)),
            *_real_results(folder, "Other studies add to this:"),
        ]
    elif of_paper:
        blocks = _unjudged(name, folder, toy=runs.synthetic.all())
    else:
        blocks = [Heading(f"The study {name}", 1)]
    if ranked:
        blocks += [*[Heading("The entrants")] * of_paper, *entrants(outputs)]
    shown = ["claims", "ledger"] * bool(judged) + ["entrants", "ranking"]
    if not of_paper and not ranked:
        shown.append(first := next((table for table in tables if table in outputs.grid), "summary"))
        blocks += section(outputs.table(first), "dense")
    blocks += pictures(figures)
    if ranked:
        blocks += section(outputs.table("ranking"))
    if of_paper:
        blocks += section(outputs.table("errors"))
    if judged:
        blocks += _ledger(outputs)
    rest = [table for table in tables if table not in [*shown, "claims", "cost"]]
    return [*blocks, *section(outputs.table("cost")), *closing(outputs, folder, rest)]


def joint(outputs: Outputs, studies: list[Path], figures: list[Picture]) -> list[Block]:
    """The verdict of several studies, whose results are in the folders `studies`."""
    links = [part for f in studies for part in ("and", Link(f.resolve().name, f / "README.md"))][1:]
    sources = Paragraph(
        (
            "Each comparison is taken from the one study that has the best evidence for it. The studies:",
            *links,
        )
    )
    blocks = [Heading(_QUESTION, 1), *_verdict(findings_of(outputs)), sources, *pictures(figures)]
    return [*blocks, *section(outputs.table("errors")), *_ledger(outputs), *section(outputs.table("cost"))]


def short_verdict(findings: Findings) -> str:
    """The verdict for another page to hold, between its markers."""
    blocks: list[Block] = [Paragraph((findings.grounds(),), findings.tally()), Grid(findings.table())]
    return f"{MARKERS[0]}\n{markdown(blocks, Path())}{MARKERS[1]}"


def insert_verdict(findings: Findings, path: Path) -> None:
    try:
        before = path.read_text(encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    after, count = re.subn(".*?".join(MARKERS), lambda _: short_verdict(findings), before, flags=re.DOTALL)
    if not count:
        raise InputError(f"{path} has no place for the verdict: add the lines {listing(MARKERS)}")
    atomic.write_text(path, after)


def _verdict(findings: Findings) -> list[Block]:
    timed = findings.runs[findings.runs.paper_graph != ""]
    return [
        Paragraph((_PAPER,)),
        Paragraph((findings.grounds(),), findings.tally()),
        Grid(findings.table(), "claims"),
        Paragraph((findings.best_cases(), *times_notes(timed))),
    ]


def _unjudged(name: str, folder: Path, toy: bool) -> list[Block]:
    if toy:
        lead = "This study is a toy, and says nothing about the paper."
        words = "Its graphs are small and generated: it only shows that every table and figure can be made."
    else:
        lead, words = (
            "This study judges none of the paper's claims.",
            "None of its graphs stands for one of the paper's.",
        )
    real = _real_results(folder, "The real results:") or [
        Paragraph(("The real results are in results/README.md of kcover's repository.",))
    ]
    return [Heading(f"The study {name}", 1), Paragraph((words,), lead), *real]


def _real_results(folder: Path, words: str) -> list[Block]:
    """A link to the joint verdict, if it is beside this study or in the checkout that is running."""
    for results in (folder.parent, Path(__file__).parents[2] / "results"):
        path = results / "README.md"
        if path.is_file() and path.read_text(encoding="utf-8", errors="replace").startswith(f"# {_QUESTION}"):
            return [Paragraph((words, Link("the verdict on the paper, from all its studies.", path)))]
    return []


def _ledger(outputs: Outputs) -> list[Block]:
    table = outputs.table("ledger")
    claimed, others = ([row for row in table.rows if ("No." in row) == wanted] for wanted in (True, False))
    missing = [
        {"No.": claim.number, "Graph": entry.graph, "Claim": f"{entry.problem}: {entry.words}"}
        | {"Why": " ".join(entry.stopped) or "not run"}
        for claim, entry in findings_of(outputs).without_value()
    ]
    blocks = section(replace(table, rows=claimed), "dense ledger")
    blocks.append(Heading("Comparisons left with no value", 3))
    blocks.append(
        Grid(Table("", missing), "dense")
        if missing
        else Paragraph(("None: each has a measured, counted or projected value.",))
    )
    note = "These count towards no claim. RS is DTA's reduced sketch, and FS the full one."
    return [*blocks, Heading("The paper's other figures", 3), Grid(Table("", others, [note]), "dense")]
