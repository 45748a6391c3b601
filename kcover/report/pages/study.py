"""The page of a study: its ranking, its figures and its tables."""

from itertools import groupby
from pathlib import Path

from kcover.report.outputs import Outputs
from kcover.report.pages.document import (
    Block,
    Folded,
    Grid,
    Heading,
    Link,
    Paragraph,
    Picture,
    markdown,
    page,
)
from kcover.report.tables.render import Table
from kcover.runtime import atomic

_MOST_SENTENCES = 6


def write(blocks: list[Block], folder: Path) -> None:
    atomic.write_text(folder / "README.md", markdown(blocks, folder))
    atomic.write_text(folder / "report.html", page(blocks, folder))


def entrants(outputs: Outputs) -> list[Block]:
    ranking = outputs.ranking
    sentences = ranking.sentences()
    blocks: list[Block] = [Paragraph((sentence,)) for sentence in sentences[:_MOST_SENTENCES]]
    if more := sentences[_MOST_SENTENCES:]:
        blocks.append(Paragraph((f"The tables have {len(more)} more cases.",)))
    if trouble := ranking.trouble():
        blocks.append(Paragraph((), trouble))
    table = outputs.table("entrants")
    for case, rows in groupby(table.rows, lambda row: row["Case"]):
        blocks += [Heading(case, 3), Grid(Table("", [row | {"Case": ""} for row in rows]))]
    return [*blocks, Paragraph(tuple(table.notes)), *section(ranking.unfinished())]


def section(table: Table, style: str = "plain") -> list[Block]:
    return [Heading(table.title), Grid(table, style)] if table.rows else []


def pictures(figures: list[Picture]) -> list[Block]:
    return [Heading("Figures"), *figures] if figures else []


def study(outputs: Outputs, folder: Path, tables: list[str], figures: list[Picture]) -> list[Block]:
    """`folder` holds the study's results."""
    blocks = [Heading(f"The study {folder.resolve().name}", 1), *entrants(outputs), *pictures(figures)]
    blocks += section(outputs.table("ranking"))
    return [
        *blocks,
        *closing(outputs, folder, [name for name in tables if name not in ("entrants", "ranking")]),
    ]


def closing(outputs: Outputs, folder: Path, tables: list[str]) -> list[Block]:
    """The tables that the page has not shown."""
    blocks: list[Block] = [Heading("More tables")] * bool(tables)
    blocks += [Folded(outputs.table(table), folder / f"{table}.md") for table in tables]
    source = Link("runs.csv", folder / "runs.csv")
    words = ("Beside this page, each table is also CSV and LaTeX, and", source, "has one row a run.")
    return [*blocks, Paragraph(words)]
