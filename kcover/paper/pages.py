"""The page of a study of the paper, and the parts that the joint verdict shares with it."""

from dataclasses import replace
from pathlib import Path

from kcover.paper.conclusion import abstract, conclusion
from kcover.paper.findings import findings_of
from kcover.paper.reporting import judges_paper
from kcover.report.outputs import Outputs
from kcover.report.pages.document import Block, Grid, Heading, Link, Paragraph, Picture
from kcover.report.pages.study import closing, entrants, pictures, section
from kcover.report.tables.render import Table

QUESTION = "Does the k-cover paper hold?"
_PAPER = (
    "The paper (arXiv 1901.07928) proposes DTA, which picks k nodes of a graph from random samples. It keeps "
    "its store of samples, the sketch, small by dropping those that its picks already cover."
)


def study(outputs: Outputs, folder: Path, tables: list[str], figures: list[Picture]) -> list[Block]:
    """The findings, then the figures, then the tables. `folder` holds the study's results."""
    name, runs = folder.resolve().name, outputs.runs
    of_paper, ranked = judges_paper(outputs.grid), "ranking" in tables
    blocks: list[Block] = [Heading(f"The study {name}", 1)]
    blocks += [Paragraph((), sentence) for sentence in findings_of(outputs).missing()]
    if unfinished := int((runs.status != "ok").sum()):
        blocks += [Paragraph((f"{unfinished:,} of {len(runs):,} runs did not finish.",))]
    shown = ["claims", "cost", "leaderboard"]
    if of_paper and runs.paper_graph.any():
        blocks += [*_joint_verdict(folder, "This is one study of several:"), *verdict(outputs)]
    elif of_paper:
        toy = "This study is a toy: its graphs are small and generated, and it says nothing about the paper."
        lead = toy if runs.synthetic.all() else "No graph of this study stands for one of the paper's."
        elsewhere = Paragraph(("The real results are in results/README.md of kcover's repository.",))
        blocks += [Paragraph((), lead), *(_joint_verdict(folder, "The real results:") or [elsewhere])]
    elif not ranked:
        shown.append(first := next((table for table in tables if table in outputs.grid), "summary"))
        blocks += section(outputs.table(first), "dense")
    if ranked:
        blocks += [*[Heading("The entrants")] * of_paper, *entrants(outputs)]
    rest = [table for table in tables if table not in shown]
    return [*blocks, *pictures(figures), *section(outputs.table("cost")), *closing(outputs, folder, rest)]


def verdict(outputs: Outputs) -> list[Block]:
    findings = findings_of(outputs)
    return [
        Paragraph((_PAPER,)),
        *conclusion(findings),
        Heading("The claims"),
        Paragraph(tuple(findings.grounds()), findings.tally()),
        Grid(findings.table(), "claims"),
        Paragraph(tuple(abstract(findings))),
    ]


def ledger(outputs: Outputs) -> list[Block]:
    table = outputs.table("ledger")
    claimed, others = ([row for row in table.rows if ("No." in row) == wanted] for wanted in (True, False))
    note = "These count towards no claim. RS is DTA's reduced sketch, and FS the full one."
    blocks = section(replace(table, rows=claimed), "dense ledger")
    return [*blocks, Heading("The paper's other figures", 3), Grid(Table("", others, [note]), "dense")]


def _joint_verdict(folder: Path, words: str) -> list[Block]:
    """A link to it, if it is beside this study or in the checkout that is running."""
    for results in (folder.parent, Path(__file__).parents[2] / "results"):
        path = results / "README.md"
        if path.is_file() and path.read_text(encoding="utf-8", errors="replace").startswith(f"# {QUESTION}"):
            return [Paragraph((words, Link("the verdict on the paper draws on them all.", path)))]
    return []
