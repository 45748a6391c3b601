"""One document as Markdown and as an HTML page that needs no other file. Text stays text in both."""

import base64
import html
import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from kcover.report.tables.render import Table, html_grid, markdown_grid, markdown_text, text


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
class Grid:
    """A table under no heading of its own, with its notes beneath. `style` is a class of page.css."""

    table: Table
    style: str = "plain"


@dataclass(frozen=True)
class Folded:
    """A table that the page holds until asked for, and that Markdown links to."""

    table: Table
    path: Path


Block = Heading | Paragraph | Picture | Grid | Folded


def _address(target: Path, folder: Path) -> str:
    return quote(os.path.relpath(target, folder))


def markdown(blocks: list[Block], folder: Path) -> str:
    """For a file in `folder`."""

    def inline(part: str | Link) -> str:
        if isinstance(part, Link):
            return f"[{markdown_text(part.words)}]({_address(part.target, folder)})"
        return markdown_text(part)

    def block(item: Block) -> str:
        match item:
            case Heading(words, level):
                return f"{'#' * level} {inline(words)}"
            case Paragraph(parts, lead):
                return " ".join(filter(None, [lead and f"**{inline(lead)}**", *map(inline, parts)]))
            case Picture(title, path):
                return f"!{inline(Link(path.stem, path))}\n\n{inline(title)}"
            case Grid(table):
                return "\n\n".join([markdown_grid(table), *map(inline, table.notes)])
            case Folded(table, path):
                return f"- {inline(Link(table.title, path))}"

    return re.sub(r"(?m)^(- .*)\n\n(?=- )", "\\1\n", "\n\n".join(filter(None, map(block, blocks)))) + "\n"


def page(blocks: list[Block], folder: Path) -> str:
    def inline(part: str | Link) -> str:
        if isinstance(part, Link):
            return f'<a href="{_address(part.target, folder)}">{inline(part.words)}</a>'
        return html.escape(text(part))

    def grid(table: Table, style: str) -> str:
        notes = "".join(f'<p class="note">{inline(note)}</p>' for note in table.notes)
        return f'<div class="{style}">{html_grid(table)}</div>{notes}'

    def block(item: Block) -> str:
        match item:
            case Heading(words, level):
                return f"<h{level}>{inline(words)}</h{level}>"
            case Paragraph(parts, lead):
                strong = lead and f"<strong>{inline(lead)}</strong>"
                return f"<p>{' '.join(filter(None, [strong, *map(inline, parts)]))}</p>"
            case Picture(title, path):
                data = base64.b64encode(path.read_bytes()).decode()
                picture = f'<img alt="{inline(path.stem)}" src="data:image/png;base64,{data}">'
                return f"<figure>{picture}<figcaption>{inline(title)}</figcaption></figure>"
            case Grid(table, style):
                return grid(table, style)
            case Folded(table):
                return f"<details><summary>{inline(table.title)}</summary>{grid(table, 'dense')}</details>"

    title = next(item.words for item in blocks if isinstance(item, Heading))
    style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    lines = ['<!doctype html><html lang="en"><meta charset="utf-8">']
    lines += ['<meta name="viewport" content="width=device-width, initial-scale=1">']
    lines += [
        f"<title>{inline(title)}</title>",
        f"<style>\n{style}</style>",
        *map(block, blocks),
        "</html>\n",
    ]
    return "\n".join(lines)
