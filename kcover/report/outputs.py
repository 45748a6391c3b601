"""A study's tables, numbers, figures and page: a function of its runs.csv and its keys alone."""

import json
import re
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import pandas as pd

from kcover.errors import InputError
from kcover.report import numbers, page
from kcover.report.columns import DIMENSIONS, RUN
from kcover.report.contents import Contents, Keys, Kinds, Output
from kcover.report.entries import rows_of
from kcover.report.folder import Folder, text_of
from kcover.report.latex import latex
from kcover.report.listings import unfinished
from kcover.report.pivot import filtered
from kcover.report.ranking import leaderboard, rank
from kcover.report.runs import grouped, load
from kcover.report.table import Table, csv_text, markdown

_KEYS_FILE = "report.json"  # so that the same report can be made again from the results alone
_CLOSING = (  # folder.py recognises our pages by these last words
    "[runs.csv](runs.csv) has one row a run. "
    "From it, kcover also writes each table as CSV and LaTeX, and each figure as PDF."
)


class Outputs:
    """`checks` is the study's verification.csv, if any."""

    def __init__(self, runs: pd.DataFrame, keys: Keys, kinds: Kinds, checks: Path | None = None) -> None:
        planned = runs[[*DIMENSIONS, "variant", "label", "k_share"]].to_dict("records")
        self.contents = contents = Contents(planned, keys, kinds, verified=checks is not None)
        self.runs: pd.DataFrame = resolve_name(contents.kind.derive)(runs) if contents.kind.derive else runs
        self._checks = checks
        self._tables: dict[str, Table] = {}
        chosen = contents.named
        if "tables" not in keys and "figures" not in keys:
            chosen = {key: self._applicable(outputs) for key, outputs in contents.built_in.items()}
        self.tables, self.figures = chosen["tables"], chosen["figures"]

    def _applicable(self, outputs: dict[str, Output]) -> dict[str, Output]:
        def applies(output: Output) -> bool:
            if output.takes == "verification.csv":
                return self._checks is not None
            runs = self.runs if output.takes == "runs" else self.ranked
            return len(runs) > 0 and output.when(runs)

        return {name: output for name, output in outputs.items() if applies(output)}

    @cached_property
    def ranked(self) -> pd.DataFrame:
        return rank(self.runs[self.runs.ranked])

    @cached_property
    def numbers(self) -> dict[str, numbers.Number]:
        entries, runs = self.contents.numbers, self.runs
        if any(entry.value in ("of_best", "rank") for entry in entries.values()):
            runs = runs.merge(self.ranked[[*RUN, "place", "of_best"]], on=RUN, how="left")
        rows = rows_of(runs.to_dict("records")) if entries else []
        return {name: numbers.evaluate(entry, rows) for name, entry in entries.items()}

    def make(self, output: Output) -> Any:
        given = filtered(self.runs, output.where)
        if output.takes == "ranked runs":
            given = rank(given[given.ranked]) if output.where else self.ranked
        elif output.takes == "verification.csv":
            given = pd.read_csv(self._checks, keep_default_na=False)
        return resolve_name(output.make)(given, *output.arguments)

    def table(self, name: str) -> Table:
        """The study's own of this name, or else the built-in one."""
        if name not in self._tables:
            output = self.tables.get(name) or self.contents.built_in["tables"][name]
            self._tables[name] = table = self.make(output)
            table.title = output.caption or table.title
        return self._tables[name]

    def texts(self) -> dict[str, str]:
        """The files of the tables and the numbers, by name."""
        files = numbers.files(self.numbers) if self.numbers else {}
        for name in self.tables:
            table = self.table(name)
            files |= {f"{name}.csv": csv_text(table), f"{name}.md": markdown(table) + "\n"}
            files[f"{name}.tex"] = latex(table, table.label or f"tab:{name}")
        return files

    def draw(self, name: str, folder: Folder) -> tuple[Path, str]:
        """Write a figure. Returns its PNG and its caption."""
        from kcover.report.sheet import rendered  # Matplotlib is slow to import

        output = self.figures.get(name) or self.contents.built_in["figures"][name]
        caption, files = rendered(lambda: self.make(output))
        for suffix, content in files.items():
            folder.write(f"{name}.{suffix}", content)
        return folder.place(f"{name}.png"), output.caption or caption

    def blocks(self, pictures: dict[str, str]) -> list[str]:
        """The page: what the study's kind puts first, then the leaderboard and the first figure."""
        blocks, opening = page.missing_graphs(self.runs), self.contents.kind.opening
        blocks += resolve_name(opening)(self, pictures) if opening else []
        boards = [name for name, output in self.tables.items() if output.make.endswith(":leaderboard")]
        shown = list(map(self.table, boards)) or [leaderboard(self.ranked)]
        by_entrant = grouped(self.runs.drop_duplicates(RUN), ["series"])
        rows = [{"Entrant": name, "Runs": why} for (name,), own in by_entrant if (why := unfinished(own))]
        shown.append(Table("Runs that did not finish", rows, ["runs.csv has the reason for each."]))
        sections = [markdown(table, 2) for table in shown if table.rows]
        others = [picture for picture in pictures.values() if picture not in blocks]
        blocks += [*sections[:1], *others[:1], *sections[1:]]
        return [*blocks, "## Figures", *others[1:]] if others[1:] else blocks


def stored_outputs(results: Path, keys: Keys, kinds: Kinds) -> Outputs:
    checks = results / "verification.csv"
    return Outputs(load(results / "runs.csv"), keys, kinds, checks if checks.is_file() else None)


def stored_keys(results: Path) -> dict[str, Any] | None:
    """The keys with which the report in this folder was made, if it says."""
    path = Folder(results, results).place(_KEYS_FILE)
    try:
        return dict(json.loads(path.read_bytes())) if path.is_file() else None
    except (ValueError, TypeError):
        raise InputError(f"{path} is damaged: delete it, or run the study again") from None


def write_report(results: Path, figures: Path, keys: Keys, kinds: Kinds) -> list[str]:
    """Write the study's outputs. Returns warnings for the user."""
    outputs, folder = stored_outputs(results, keys, kinds), Folder(results, figures)
    for name, text in (outputs.texts() | {_KEYS_FILE: json.dumps(keys, ensure_ascii=False) + "\n"}).items():
        folder.write(name, text)
    pictures = {name: page.picture(*outputs.draw(name, folder), results) for name in outputs.figures}
    tables = {name: outputs.table(name) for name in outputs.tables}
    page.write(folder, f"The study {results.name}", outputs.blocks(pictures), tables, _CLOSING)
    folder.remove_outdated()
    return folder.warnings + [f"{name}: {each.fault}" for name, each in outputs.numbers.items() if each.fault]


def stale_files(results: Path, keys: Keys, kinds: Kinds) -> list[str]:
    """A sentence for each table or file of numbers on disk that is not what the stored runs.csv gives."""
    folder, stored = Folder(results, results), stored_keys(results)
    if not (folder.written and (results / "runs.csv").is_file()):
        return []
    outputs = stored_outputs(results, keys if stored is None else stored, kinds)
    if not folder.recorded:  # release 0.3 had other layouts, and other numbers in some tables
        revised, runs = ["leaderboard", "entrants", *outputs.contents.kind.tables], outputs.runs
        if (runs.variant != runs.setup)[runs.status == "limit"].any():  # it gave a stopped projection a value
            revised += ["ranking", "summary"]
        outputs.tables = {name: output for name, output in outputs.tables.items() if name not in revised}
    faults = []
    for name, text in outputs.texts().items():
        compare = _difference if folder.recorded or name.startswith("numbers.") else _stray_number
        if (path := folder.place(name)).is_file() and (fault := compare(path, text)):
            faults.append(f"{path} {fault}")
    return faults


def _difference(path: Path, due: str) -> str:
    words = (re.findall(r"[\d.]+|\w+|\S", text) for text in (text_of(path), due))
    for old, new in zip_longest(*words, fillvalue="nothing"):
        if old != new:
            return f"has {old} where runs.csv gives {new}"
    return ""


def _stray_number(path: Path, due: str) -> str:
    """A number in the file that `due` has nowhere. In LaTeX, lengths and whole numbers may be layout."""
    number = re.compile(r"(?<![\d.])\d+\.\d+(?![\d.]|em)" if path.suffix == ".tex" else r"\d+(?:\.\d+)?")
    written = (re.sub(r"\.0+(?!\d)", "", text) for text in (text_of(path), due))  # 1.00 is 1
    found, given = (set(number.findall(text)) for text in written)
    return f"has {min(found - given)}, which runs.csv does not give" if found - given else ""
