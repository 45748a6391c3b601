"""Run a user's program with no shell, and read its answer."""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from kcover.errors import InputError, RunError
from kcover.study.own import answers, launcher
from kcover.study.own.told import Task
from kcover.study.run.isolation import ending

_SHOWN = 2000  # characters of a refused output that go into the log


class Exit(NamedTuple):
    status: int  # below 0: the signal that ended it
    seconds: float
    peak: int


def launch(command: list[str], seconds: float, stdin: Any = subprocess.DEVNULL, **options: Any) -> Exit:
    """Run and measure a command, which is killed after `seconds`. `options` are those of subprocess.run."""
    with tempfile.NamedTemporaryFile("r") as report:
        words = [sys.executable, "-I", "-S", launcher.__file__, report.name, str(seconds), *command]
        subprocess.run(words, check=False, stdin=stdin, **options)
        if not (figures := report.read().split()):
            raise RunError(
                f"{command[0]} could not be started (a script needs a first line such as #!/bin/sh)"
            )
    return Exit(int(figures[0]), float(figures[1]), int(figures[2]))


def call_command(
    command: list[str], folder: str, scratch: Path, output: Path, seconds: float, task: Task
) -> dict[str, Any]:
    """One run, from `folder`. Its standard error is this process's, and `output` takes the rest."""
    with output.open("wb") as file:
        done = _launch_from(folder, command, scratch, seconds, stdout=file)
    if done.seconds > seconds:
        return answers.result({"nodes": []}, done.seconds, done.peak, {})
    text = output.read_text("utf-8-sig", "replace")
    try:
        if done.status:
            raise RunError(ending(done.status))
        nodes, claims = read_answer(text, task.problem.n)
        answer = task.checked(nodes)
    except (InputError, RunError):
        print(f"Standard output:\n{text[:_SHOWN]}" if text else "Nothing on standard output.")
        raise
    return answers.result(answer, done.seconds, done.peak, claims, process_seconds=done.seconds)


def call_training_command(command: list[str], folder: str, scratch: Path, seconds: float) -> dict[str, Any]:
    done = _launch_from(folder, command, scratch, seconds)
    if done.status and done.seconds <= seconds:
        raise RunError(ending(done.status))
    return {"seconds": done.seconds, "peak_memory_bytes": done.peak}


def _launch_from(folder: str, command: list[str], scratch: Path, seconds: float, **options: Any) -> Exit:
    print(f"$ {shlex.join(command)}", flush=True)
    return launch(command, seconds, cwd=folder, env=os.environ | {"TMPDIR": str(scratch)}, **options)


def read_answer(text: str, n: int) -> tuple[list[int], dict[str, Any]]:
    """The node numbers that a program printed, and whatever else it claims."""
    claims: dict[str, Any] = {}
    if text.lstrip().startswith(("{", "[")):
        try:
            answer = json.loads(text, parse_constant=str)
        except (ValueError, RecursionError) as error:
            raise InputError(f"the output starts as JSON, but is not: {error}") from None
        claims = answer if isinstance(answer, dict) else {"nodes": answer}
        if not isinstance(nodes := claims.pop("nodes", None), list):
            raise InputError("the output has no list of `nodes`")
    else:
        words = text.replace(",", " ").split(maxsplit=n)
        nodes = [int(word) if re.fullmatch(r"-?[0-9]{1,18}", word) else word for word in words[: n + 1]]
    for node in nodes:
        if type(node) is not int:
            raise InputError(f"{node!r:.40} is not a node's number (print all else on standard error)")
        if not 0 <= node < n:
            raise InputError(f"the answer has node {node}, but the nodes are numbered from 0 to {n - 1}")
    return nodes, answers.checked_claims(claims)
