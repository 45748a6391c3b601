"""A page is a list of blocks of Markdown. It is written as README.md, and as self-contained HTML."""

import base64
import html
import os
import re
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import quote, unquote

import pandas as pd
from markdown_it import MarkdownIt

from kcover.report.folder import Folder
from kcover.report.table import Bold, Table, markdown, markdown_text


def link(words: str, target: Path, folder: Path) -> str:
    """For a page in `folder`."""
    return f"[{markdown_text(words)}]({quote(os.path.relpath(target, folder))})"


def picture(path: Path, caption: str, folder: Path) -> str:
    return f"!{link(path.stem, path, folder)}\n\n{markdown_text(caption)}"


def missing_graphs(runs: pd.DataFrame) -> list[str]:
    """A block for each graph that could not be fetched or read."""
    unread = runs[runs.graph_nodes.isna() & (runs.status == "failed") & (runs.graph != "none")]
    reasons = unread.groupby("graph").reason.first()
    return [markdown_text(Bold(f"{graph} has no results: {reason}.")) for graph, reason in reasons.items()]


def write(folder: Folder, title: str, blocks: list[str], tables: Mapping[str, Table], closing: str) -> None:
    """After the blocks, the Markdown links to the files of `tables`, and the HTML holds them folded."""
    render = MarkdownIt("js-default").render  # which has tables, and takes no text for HTML

    def embedded(image: re.Match[str]) -> str:
        data = Path(os.path.normpath(folder.results / unquote(image[1]))).read_bytes()
        return f'<img src="data:image/png;base64,{base64.b64encode(data).decode()}"'

    body = "\n\n".join([f"# {markdown_text(title)}", *blocks, *(["## Tables"] if tables else [])])
    links, folded = [], []
    for name, table in tables.items():
        links.append("- " + link(table.title, folder.place(f"{name}.md"), folder.results))
        summary = f"<summary>{html.escape(table.title)}</summary>"
        folded.append(f"<details>{summary}{render(markdown(table, 0))}</details>")
    folder.write("README.md", "\n\n".join(filter(None, [body, "\n".join(links), closing])) + "\n")
    head = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        f'<meta name="viewport" content="width=device-width"><title>{html.escape(title)}</title>',
        f"<style>{Path(__file__).with_name('page.css').read_text()}</style>",
    ]
    shown = re.sub('<img src="([^"]+)"', embedded, render(body))
    folder.write("report.html", "\n".join([*head, shown, *folded, f"{render(closing)}</html>\n"]))
