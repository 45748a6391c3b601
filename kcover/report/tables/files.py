"""A table's three files."""

from pathlib import Path

from kcover.report.tables.latex import latex
from kcover.report.tables.render import Table, frame, markdown
from kcover.runtime import atomic
from kcover.study.table import write_csv


def write_table(table: Table, stem: Path) -> None:
    """Write STEM.csv, STEM.md and STEM.tex."""
    write_csv(frame(table), stem.with_suffix(".csv"))
    atomic.write_text(stem.with_suffix(".md"), markdown(table))
    atomic.write_text(stem.with_suffix(".tex"), latex(table, table.label or f"tab:{stem.name}"))
