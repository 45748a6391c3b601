"""The page of a study: its ranking, its figures and its tables."""

from dataclasses import replace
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
from kcover.report.tables import rankings
from kcover.report.tables.render import Table
from kcover.report.wording import listing
from kcover.runtime import atomic


def write(blocks: list[Block], folder: Path) -> None:
    atomic.write_text(folder / "README.md", markdown(blocks, folder))
    atomic.write_text(folder / "report.html", page(blocks, folder))


def entrants(outputs: Outputs) -> list[Block]:
    """The leaderboard, with the runs that did not finish."""
    table = rankings.leaderboard(outputs.ranking)
    return [*trouble(outputs), Grid(table), *section(rankings.unfinished(outputs.ranking))]


def trouble(outputs: Outputs) -> list[Block]:
    runs = [run for standing in outputs.ranking.standings for run in standing.runs]
    stopped = [run for run in runs if run.status != "ok"]
    if not stopped:
        return []
    words = f"Not every run finished: {rankings.stopped(runs)}"
    if missing := [run.graph for run in stopped if run.reason.startswith("the graph is missing")]:
        return [Paragraph((), f"{words}. Missing: {listing(missing)}.")]
    return [Paragraph((), f"{words} ({listing(run.title for run in stopped)}).")]


def section(table: Table, style: str = "plain") -> list[Block]:
    return [Heading(table.title), Grid(table, style)] if table.rows else []


def pictures(figures: list[Picture]) -> list[Block]:
    return [Heading("Figures"), *figures] if figures else []


def study(outputs: Outputs, folder: Path, tables: list[str], figures: list[Picture]) -> list[Block]:
    """It opens on the leaderboard and the first figure. `folder` holds the study's results."""
    board = rankings.leaderboard(outputs.ranking)
    blocks: list[Block] = [Heading(f"The study {folder.resolve().name}", 1), *trouble(outputs)]
    blocks += [Grid(replace(board, notes=[])), *figures[:1], Paragraph(tuple(board.notes))]
    blocks += [*section(rankings.unfinished(outputs.ranking)), *pictures(figures[1:])]
    rest = [name for name in tables if outputs.table(name).title != board.title]
    return [*blocks, *closing(outputs, folder, rest)]


def closing(outputs: Outputs, folder: Path, tables: list[str]) -> list[Block]:
    """The tables that the page has not shown."""
    blocks: list[Block] = [Heading("Tables")] * bool(tables)
    blocks += [Folded(outputs.table(table), folder / f"{table}.md") for table in tables]
    source = Link("runs.csv", folder / "runs.csv")
    words = (
        source,
        "has one row a run. From it, kcover also writes each table as CSV and LaTeX, and each figure as PDF.",
    )
    return [*blocks, Paragraph(words)]
