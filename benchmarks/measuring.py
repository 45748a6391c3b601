"""What the benchmarks share: their options, fresh processes, and tables."""

import argparse
import csv
import io
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any

import kcover
from kcover.errors import InputError, RunError, unknown
from kcover.runtime import atomic, machine
from kcover.study.own.programs import Exit, read_exit, timed

KCOVER = Path(sys.executable).with_name("kcover")

Row = dict[str, Any]
Section = Callable[[argparse.Namespace], list[Row]]


class Unfinished(RunError):
    """A process gave no answer. For a peer, that is a result."""


class Crashed(Unfinished):
    pass


@dataclass
class Trial:
    """One process. `values` is what it reported: at least `nodes` and `seconds`, if it solved something."""

    process_seconds: float
    peak_bytes: int
    output: str = ""
    values: dict[str, Any] = field(default_factory=dict)


def launch(words: list[str], seconds: float, stdin: Any = subprocess.DEVNULL, **options: Any) -> Exit:
    """Run and measure a command, which is killed after `seconds`. `options` are those of subprocess.run."""
    with tempfile.NamedTemporaryFile() as report:
        subprocess.run(timed(words, Path(report.name), seconds), check=False, stdin=stdin, **options)
        if done := read_exit(Path(report.name)):
            return done
    raise RunError(f"{words[0]} could not be started")


def measure(command: Sequence[object], timeout: float, stdin: Any = subprocess.DEVNULL) -> Trial:
    """Run a command in a fresh process. Raises Unfinished if it crashes or has to be stopped."""
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        done = launch(words, timeout, stdin=stdin, stdout=out, stderr=err)
        out.seek(0)
        err.seek(0)
        output, errors = out.read(), err.read()
    if done.status < 0:
        raise Unfinished(f"stopped after {timeout:g} s") if done.seconds >= timeout else Crashed("crashed")
    if done.status:
        raise RunError(f"{' '.join(words)} failed: {errors[-2000:] or output[-2000:]}")
    return Trial(done.seconds, done.peak, output)


def solve(source: object, flags: str, timeout: float, stdin: Any = subprocess.DEVNULL) -> Trial:
    """`kcover solve` in a fresh process."""
    trial = measure([KCOVER, "solve", source, *flags.split(), "--json"], timeout, stdin)
    trial.values = json.loads(trial.output)
    return trial


def timings(trials: Sequence[Trial]) -> Row:
    """Medians, with the range of the solving time."""
    seconds = [trial.values["seconds"] for trial in trials]
    return {
        "runs": len(trials),
        "solving s": median(seconds),
        "least s": min(seconds),
        "most s": max(seconds),
        "process s": median(trial.process_seconds for trial in trials),
        "peak MB": round(median(trial.peak_bytes for trial in trials) / 1e6),
    }


def given(arguments: argparse.Namespace, name: str) -> Path:
    """A file option that the section in hand cannot do without."""
    path, flag = getattr(arguments, name), "--" + name.replace("_", "-")
    if path is None:
        raise InputError(f"this section needs {flag}")
    if not path.is_file():
        raise InputError(f"{flag}: {path} is not a file")
    return path


def name_of(path: Path) -> str:
    return path.name.partition(".")[0]


def stored(path: Path, work: Path, **reading: Any) -> Path:
    """The input as a store, so that no run spends its time on parsing."""
    store = work / f"{name_of(path)}.kcover"
    kcover.convert(path, store, **reading)
    return store


def publish(name: str, rows: Sequence[Row], folder: Path) -> None:
    """Write `name`.csv, and print the same as Markdown."""
    columns = list(dict.fromkeys(column for row in rows for column in row))
    cells = [[_cell(row.get(column)) for column in columns] for row in rows]
    text, where = io.StringIO(), machine.describe()
    csv.writer(text, lineterminator="\n").writerows([[*columns, "hardware"], *([*r, where] for r in cells)])
    atomic.write_text(folder / f"{name}.csv", text.getvalue())
    print(f"\n### {name}\n\n{where}\n")
    for line in (columns, ["---"] * len(columns), *cells):
        print("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |", flush=True)


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return "" if value is None else str(value)


def parser(description: str | None, seeds: int) -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    options.add_argument("sections", nargs="*", help="default: all")
    options.add_argument("--seeds", type=int, default=seeds, help="runs a row (%(default)s)")
    options.add_argument(
        "--work", type=Path, default=Path("work/benchmarks"), help="kept inputs (%(default)s)"
    )
    options.add_argument("--out", type=Path, default=Path("results/benchmarks"), help="tables (%(default)s)")
    return options


def run_sections(name: str, sections: Mapping[str, Section], arguments: argparse.Namespace) -> None:
    """Each section's table is written as soon as it is known."""
    try:
        for section in set(arguments.sections) - set(sections):
            raise unknown("section", section, sections)
        if arguments.seeds < 1:
            raise InputError("--seeds must be 1 or more")
        arguments.work.mkdir(parents=True, exist_ok=True)
        for section in arguments.sections or sections:
            if rows := sections[section](arguments):
                publish(f"{name}-{section}", rows, arguments.out)
    except (InputError, RunError) as error:
        print(f"{name}: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
