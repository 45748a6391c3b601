"""The page of a study of the paper, and the part of it that lays the paper beside us."""

from pathlib import Path

import pandas as pd

from kcover.paper import ledger
from kcover.paper.reporting import PAPER_FIGURES, has_paper_graph, reported, runs_dta
from kcover.report import page
from kcover.report.folder import Folder
from kcover.report.outputs import Outputs
from kcover.report.page import Block, Heading, Link, Paragraph, Picture, Shown, section
from kcover.report.tables import rankings
from kcover.report.tables.table import Table

QUESTION = "Does the k-cover paper hold?"
# The paper's tables by their numbers. Its Table 2 lists notation.
_PAPER_TABLES = {1: "algorithms", 3: "worked-example", 4: "rs-fs-beside-paper"}


def study(outputs: Outputs, folder: Folder, tables: list[str], figures: list[Picture]) -> list[Block]:
    """The findings, then the figures, then the tables."""
    runs, ranked = outputs.runs, "ranking" in tables
    blocks: list[Block] = [page.title(folder), *missing_graphs(runs), *page.unfinished_notice(runs)]
    shown = ["cost", "leaderboard"]
    if has_paper_graph(outputs.grid):
        blocks += [*_joint_verdict(folder.results), *section(outputs.table("claims"), "claims")]
        blocks += side_by_side(outputs, figures)
        figures = [figure for figure in figures if figure.path.stem not in PAPER_FIGURES]
        shown += ["claims", *_PAPER_TABLES.values()]
    elif runs_dta(outputs.grid):
        toy = "This study is a toy: its graphs are small and generated, and it says nothing about the paper."
        lead = toy if runs.synthetic.all() else "No graph of this study stands for one of the paper's."
        elsewhere = Paragraph(("The real results are in results/README.md of kcover's repository.",))
        blocks += [Paragraph((), lead), *(_joint_verdict(folder.results) or [elsewhere])]
    elif not ranked:
        shown.append(first := next((table for table in tables if table in outputs.grid), "summary"))
        blocks += section(outputs.table(first), "dense")
    if ranked:
        blocks += [Heading("The entrants"), Shown(rankings.leaderboard(outputs.ranked))]
        blocks += section(rankings.unfinished(outputs.ranked))
    rest = [table for table in tables if table not in shown]
    blocks += [*page.pictures(figures), *section(outputs.table("cost"))]
    return [*blocks, *page.closing(outputs, folder, rest)]


def missing_graphs(runs: pd.DataFrame) -> list[Paragraph]:
    """One for each graph that could not be fetched or read."""
    absent = runs[runs.graph_nodes.isna() & (runs.status == "failed")].drop_duplicates("graph")
    return [Paragraph((), f"{run.graph} has no results: {run.reason}.") for run in absent.itertuples()]


def side_by_side(outputs: Outputs, figures: list[Picture]) -> list[Block]:
    """Each of the paper's tables and figures, in its order."""
    opening = (
        "Here are the paper's tables and figures, in its order and layout. Table 2 only lists notation.",
        "Its source lacks the images, so under each of our figures are the numbers that its text quotes.",
    )
    blocks: list[Block] = [Heading("The paper beside us"), Paragraph(opening)]
    for place, name in _PAPER_TABLES.items():
        table = outputs.table(name)
        blocks += [Heading(f"Table {place}. {table.title}", 3), Shown(table, "dense")]
    comparisons = ledger.comparisons(outputs.runs)
    for name, stated in reported()["figures"].items():
        rows = [ledger.table_row(row) for row in comparisons if row.experiment == name]
        blocks += [Heading(f"Figure {name[-1]}. {reported()['names'][stated['problem']]}, ε = 0.1", 3)]
        blocks += [figure for figure in figures if figure.path.stem == name]
        blocks += [Shown(Table("", rows), "dense")]
    return [*blocks, Paragraph((ledger.NOTE,))]


def _joint_verdict(folder: Path) -> list[Block]:
    """A link to it, if it is beside this study or in the checkout that is running."""
    for results in (folder.parent, Path(__file__).parents[2] / "results"):
        path = results / "README.md"
        if path.is_file() and path.read_text(encoding="utf-8", errors="replace").startswith(f"# {QUESTION}"):
            return [Paragraph((Link("The verdict on the paper", path), "draws on several studies."))]
    return []
