"""Fill in a user's command, start it with no shell, and read its answer."""

import json
import os
import re
import shlex
import sys
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from kcover import arguments
from kcover.errors import InputError
from kcover.oracles.registry import AXES
from kcover.study.define.conditions import OF_NODES
from kcover.study.define.entries import FILES
from kcover.study.define.own_code import OwnCode
from kcover.study.define.runs import RunSpec
from kcover.study.own import stopwatch
from kcover.study.own.problem_files import ProblemFiles
from kcover.study.own.task import Task, checked_figures, result_of

_SHOWN = 2000  # characters of the standard output that go into the log of a failed run


class Exit(NamedTuple):
    status: int  # below 0: the signal that ended it
    seconds: float
    peak: int


def placeholders(run: RunSpec, task: Task, files: ProblemFiles) -> dict[str, Any]:
    """The values of a solver's placeholders. Only the files that its command names are written."""
    assert run.solver
    problem, options = task.problem, dict(run.options)
    values = run.columns() | {"delta": arguments.delta(run.delta, problem)} | task.quotas()
    for axis, (owner, parameter) in AXES.items():
        if values[axis] is None and owner == run.case.problem:
            values[axis] = parameter.default
    values["weights"] = getattr(problem, "weights", None) if problem.name == "influence" else None
    wanted = [name for name in (*FILES, *OF_NODES) if run.solver.uses(name) and name not in options]
    return values | {name: files.path(name, task) for name in wanted}


def command(own: OwnCode, values: dict[str, Any], run: RunSpec) -> list[str]:
    def text(value: Any) -> str:
        return json.dumps(value) if isinstance(value, bool | dict) else "" if value is None else str(value)

    return own.filled({name: text(value) for name, value in (values | dict(run.options)).items()})


def timed(words: list[str], report: Path, seconds: float) -> list[str]:
    """The command that runs `words` for at most so many seconds, and then writes `report` for `read_exit`."""
    return [sys.executable, "-I", "-S", stopwatch.__file__, str(report), str(seconds), *words]


def read_exit(report: Path) -> Exit | None:
    figures = report.read_text().split() if report.exists() else []
    return Exit(int(figures[0]), float(figures[1]), int(figures[2])) if figures else None


def exec_stopwatch(
    words: list[str], folder: str, scratch: Path, output: Path, report: Path, seconds: float
) -> NoReturn:
    """Replace this process by the stopwatch on this command, with its standard output in `output`."""
    print(f"$ {shlex.join(words)}", flush=True)
    os.dup2(os.open(output, os.O_WRONLY | os.O_APPEND), 1)
    os.chdir(folder)
    os.execve(sys.executable, timed(words, report, seconds), os.environ | {"TMPDIR": str(scratch)})


def result(task: Task, output: Path, measured: dict[str, Any]) -> dict[str, Any]:
    nodes, reported = read_answer(output.read_text("utf-8-sig", "replace"), task.problem.n)
    return result_of(task.checked(nodes), measured, reported, process_seconds=measured["seconds"])


def start_of_output(output: Path) -> str:
    with output.open(encoding="utf-8-sig", errors="replace") as file:
        text = file.read(_SHOWN)
    return f"Standard output:\n{text}\n" if text else "Nothing on standard output.\n"


def read_answer(text: str, n: int) -> tuple[list[int], dict[str, Any]]:
    """The node numbers that a program printed, and any other figures."""
    reported: dict[str, Any] = {}
    if text.lstrip().startswith(("{", "[")):
        try:
            answer = json.loads(text, parse_constant=str)
        except (ValueError, RecursionError) as error:
            raise InputError(f"the output starts as JSON, but is not: {error}") from None
        reported = answer if isinstance(answer, dict) else {"nodes": answer}
        if not isinstance(nodes := reported.pop("nodes", None), list):
            raise InputError("the output has no list of `nodes`")
    else:
        words = text.replace(",", " ").split(maxsplit=n)
        nodes = [int(word) if re.fullmatch(r"-?[0-9]{1,18}", word) else word for word in words[: n + 1]]
    for node in nodes:
        if type(node) is not int:
            raise InputError(f"{node!r:.40} is not a node's number (print all else on standard error)")
        if not 0 <= node < n:
            raise InputError(f"the answer has node {node}, but the nodes are numbered from 0 to {n - 1}")
    return nodes, checked_figures(reported)
