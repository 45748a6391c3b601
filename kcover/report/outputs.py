"""A study's tables, numbers, figures and pages: a function of its runs.csv and its keys alone."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

import pandas as pd

from kcover.errors import InputError
from kcover.report import numbers, page
from kcover.report.columns import Grid
from kcover.report.contents import FIGURE_FORMATS, Contents, Kinds, Output, Takes
from kcover.report.folder import Folder
from kcover.report.pivot import filtered
from kcover.report.ranking import rank
from kcover.report.runs import RUN, load
from kcover.report.tables.latex import latex
from kcover.report.tables.table import Table, csv_text, markdown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KEYS_FILE = "report.json"  # so that the same report can be made again from the results alone
_REVISED = ["leaderboard", "entrants"]  # releases before .written.json had other numbers in these


class Outputs:
    """`keys` and `kinds` are as for `Contents`; `checks` is the study's verification.csv, if any."""

    def __init__(
        self,
        runs: pd.DataFrame,
        keys: Mapping[str, Any],
        kinds: Kinds | None = None,
        checks: Path | None = None,
    ) -> None:
        self.grid = _grid(runs)
        self.contents = Contents(self.grid, keys, kinds or {}, verified=checks is not None)
        derive = self.contents.kind.derive
        self.runs: pd.DataFrame = resolve_name(derive)(runs) if derive else runs
        self._checks = checks
        self._tables: dict[str, Table] = {}

    @cached_property
    def ranked(self) -> pd.DataFrame:
        return self._rank(self.runs)

    @cached_property
    def numbers(self) -> dict[str, numbers.Number]:
        runs = self.runs
        if any(entry.value in ("of_best", "rank") for entry in self.contents.numbers.values()):
            runs = runs.merge(self.ranked[[*RUN, "place", "of_best"]], on=RUN, how="left")
        return numbers.evaluate(self.contents.numbers, runs)

    def table(self, name: str) -> Table:
        if name not in self._tables:
            output = self.contents.find("table", name)
            table = self._make(output)
            self._tables[name] = replace(table, title=output.title or table.title)
        return self._tables[name]

    def figure(self, name: str) -> "Figure":
        return self._make(self.contents.find("figure", name))

    def texts(self, tables: Iterable[str]) -> dict[str, str]:
        """The files of these tables and of the numbers, by name."""
        files = numbers.files(self.numbers) if self.numbers else {}
        for name in tables:
            table = self.table(name)
            files |= {f"{name}.csv": csv_text(table), f"{name}.md": markdown(table)}
            files[f"{name}.tex"] = latex(table, table.label or f"tab:{name}")
        return files

    def draw(self, name: str, folder: Folder) -> page.Picture:
        from kcover.report.figures import sheet  # Matplotlib is slow to import

        with sheet.styled():
            for suffix, content in sheet.rendered(self.figure(name), FIGURE_FORMATS).items():
                folder.write(f"{name}.{suffix}", content)
        return page.Picture(self.contents.find("figure", name).title, folder.place(f"{name}.png"))

    def _rank(self, runs: pd.DataFrame) -> pd.DataFrame:
        return rank(runs[runs.experiment.isin(self.contents.ranked)])

    def _make(self, output: Output) -> Any:
        given = filtered(self.runs, output.where)
        if output.takes is Takes.RANKED:
            given = self._rank(given) if output.where else self.ranked
        elif output.takes is Takes.CHECKS:
            given = pd.read_csv(self._checks, keep_default_na=False)
        return resolve_name(output.make)(given, **output.options)


def _grid(runs: pd.DataFrame) -> Grid:
    planned = runs[[*RUN, "experiment", "label", "k_share", "paper_graph"]].astype(object)
    planned = planned.where(planned.notna() & (planned != ""), None)
    return {name: own.to_dict("records") for name, own in planned.groupby("experiment", sort=False)}


def folder_of(path: Path) -> Path:
    """A study's results, given as their folder or as its runs.csv."""
    return path.parent if path.name == "runs.csv" else path


def stored_outputs(results: Path, keys: Mapping[str, Any], kinds: Kinds) -> Outputs:
    checks = results / "verification.csv"
    return Outputs(load(results / "runs.csv"), keys, kinds, checks if checks.is_file() else None)


def stored_keys(results: Path) -> dict[str, Any] | None:
    """The keys with which the report in this folder was made, if it says."""
    path = Folder(results, results).place(_KEYS_FILE)
    try:
        return dict(json.loads(path.read_bytes())) if path.is_file() else None
    except (ValueError, TypeError):
        raise InputError(f"{path} is damaged: delete it, or run the study again") from None


def write_report(
    results: Path,
    figures: Path,
    keys: Mapping[str, Any],
    kinds: Kinds,
    table_names: list[str] | None = None,
    figure_names: list[str] | None = None,
) -> list[str]:
    """Write the study's outputs, or those named. Returns warnings for the user."""
    outputs = stored_outputs(results, keys, kinds)
    contents = outputs.contents
    tables = list(contents.tables) if table_names is None else table_names
    drawn = list(contents.figures) if figure_names is None else figure_names
    with Folder(results, figures) as folder:
        warnings = folder.warnings(contents.files())
        files = outputs.texts(tables) | {_KEYS_FILE: json.dumps(keys, ensure_ascii=False) + "\n"}
        pictures = [outputs.draw(name, folder) for name in drawn]
        files |= page.files(resolve_name(contents.kind.page)(outputs, folder, tables, pictures), results)
        for name, text in files.items():
            folder.write(name, text)
    return warnings + [f"{name}: {number.fault}" for name, number in outputs.numbers.items() if number.fault]


def stale_files(results: Path, keys: Mapping[str, Any], kinds: Kinds) -> list[str]:
    """A sentence for each table or file of numbers on disk that is not what the stored runs.csv gives."""
    folder = Folder(results, results)
    if not (folder.written and (results / "runs.csv").is_file()):
        return []
    stored = stored_keys(results)
    outputs = stored_outputs(results, keys if stored is None else stored, kinds)
    contents, runs, found = outputs.contents, outputs.runs, []
    revised = [*_REVISED, *contents.kind.tables]
    if ((runs.status == "limit") & (runs.variant != runs.setup)).any():  # a projection that was stopped
        revised += ["summary", "ranking"]  # in which those releases gave it a value
    for name, text in outputs.texts(contents.tables).items():
        if not (path := folder.place(name)).is_file():
            continue
        on_disk = path.read_text(encoding="utf-8", errors="replace")
        if folder.recorded or name in numbers.FILES:
            found.append((path, _difference(on_disk, text)))
        elif path.stem not in revised:
            found.append((path, _stray_number(on_disk, text, path.suffix)))
    return [f"{path} {fault}" for path, fault in found if fault]


def _difference(on_disk: str, due: str) -> str:
    words = (re.findall(r"[\d.]+|\w+|\S", text) for text in (on_disk, due))
    for old, new in zip_longest(*words, fillvalue="nothing"):
        if old != new:
            return f"has {old} where runs.csv gives {new}"
    return ""


def _stray_number(on_disk: str, due: str, suffix: str) -> str:
    """Whatever the layout. LaTeX has lengths and counts of columns too."""
    number = re.compile(r"(?<![\d.])\d+\.\d+(?![\d.]|em)" if suffix == ".tex" else r"\d+(?:\.\d+)?")
    known = set(number.findall(due))
    strays = [each for each in number.findall(on_disk) if each not in known]
    return f"has {strays[0]}, which runs.csv does not give" if strays else ""
