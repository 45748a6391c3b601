"""A study's page, as blocks that are set as Markdown and as HTML that needs no other file."""

import base64
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

import jinja2
import pandas as pd

from kcover.report.columns import listing
from kcover.report.folder import Folder
from kcover.report.tables import rankings
from kcover.report.tables.table import Table, markdown_grid, markdown_text, text

if TYPE_CHECKING:
    from kcover.report.outputs import Outputs


@dataclass(frozen=True)
class Heading:
    words: str
    level: int = 2


@dataclass(frozen=True)
class Link:
    words: str
    target: Path


@dataclass(frozen=True)
class Paragraph:
    """Its parts are joined by spaces. `lead` is set in bold before them."""

    parts: tuple[str | Link, ...]
    lead: str = ""


@dataclass(frozen=True)
class Picture:
    title: str
    path: Path


@dataclass(frozen=True)
class Shown:
    """A table without its title, with its notes beneath. `style` is a class of page.css."""

    table: Table
    style: str = "plain"


@dataclass(frozen=True)
class Folded:
    """A table that HTML hides until it is asked for, and that Markdown links to."""

    table: Table
    path: Path


Block = Heading | Paragraph | Picture | Shown | Folded

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=jinja2.select_autoescape(["html"]),
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_TEMPLATES.filters.update(
    kind=lambda block: type(block).__name__,
    text=text,
    markdown=markdown_text,
    markdown_grid=markdown_grid,
    address=lambda target, folder: quote(os.path.relpath(target, folder)),
    base64=lambda path: base64.b64encode(path.read_bytes()).decode(),
)


def markdown(blocks: list[Block], folder: Path) -> str:
    """For a file in `folder`."""
    return _TEMPLATES.get_template("page.md").render(blocks=blocks, folder=folder).strip() + "\n"


def files(blocks: list[Block], folder: Path) -> dict[str, str]:
    """The page's two files, by name. The first block is its title."""
    html = _TEMPLATES.get_template("page.html").render(blocks=blocks, folder=folder)
    return {"README.md": markdown(blocks, folder), "report.html": html}


def study(outputs: "Outputs", folder: Folder, tables: list[str], figures: list[Picture]) -> list[Block]:
    """It opens on the leaderboard and the first figure."""
    boards = [name for name, table in outputs.contents.tables.items() if table.make.endswith(":leaderboard")]
    board = outputs.table(boards[0]) if boards else rankings.leaderboard(outputs.ranked)
    blocks: list[Block] = [title(folder), *unfinished_notice(outputs.ranked), Heading(board.title)]
    blocks += [Shown(replace(board, notes=[])), *figures[:1], Paragraph(tuple(board.notes))]
    blocks += [block for name in boards[1:] for block in section(outputs.table(name))]
    blocks += [*section(rankings.unfinished(outputs.ranked)), *pictures(figures[1:])]
    return [*blocks, *closing(outputs, folder, [name for name in tables if name not in boards])]


def title(folder: Folder) -> Heading:
    return Heading(f"The study {folder.results.resolve().name}", 1)


def unfinished_notice(runs: pd.DataFrame) -> list[Block]:
    if (stopped := runs[runs.status != "ok"]).empty:
        return []
    words = f"Not every run finished: {rankings.stopped(list(runs.status))}"
    if len(missing := stopped.graph[stopped.reason.str.startswith("the graph is missing")]):
        return [Paragraph((), f"{words}. Missing: {listing(missing)}.")]
    return [Paragraph((), f"{words} ({listing(stopped.series)}).")]


def section(table: Table, style: str = "plain") -> list[Block]:
    return [Heading(table.title), Shown(table, style)] if table.rows else []


def pictures(figures: list[Picture]) -> list[Block]:
    return [Heading("Figures"), *figures] if figures else []


def closing(outputs: "Outputs", folder: Folder, tables: list[str]) -> list[Block]:
    """The tables that the page has not shown."""
    blocks: list[Block] = [Heading("Tables")] if tables else []
    blocks += [Folded(outputs.table(name), folder.place(f"{name}.md")) for name in tables]
    words = "From it, kcover also writes each table as CSV and LaTeX, and each figure as PDF."
    return [*blocks, Paragraph((Link("runs.csv", folder.results / "runs.csv"), "has one row a run.", words))]
