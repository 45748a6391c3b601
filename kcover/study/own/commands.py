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
from kcover.oracles.base import Oracle
from kcover.sketch.constraint import Constraint
from kcover.study.own import answers, launcher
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
    command: list[str],
    folder: str,
    scratch: Path,
    output: Path,
    seconds: float,
    problem: Oracle,
    constraint: Constraint,
) -> dict[str, Any]:
    """One run, from `folder`. Its standard error is this process's, and `output` takes the rest."""
    print(f"$ {shlex.join(command)}", flush=True)
    with output.open("wb") as file:
        done = launch(command, seconds, cwd=folder, stdout=file, env=os.environ | {"TMPDIR": str(scratch)})
    if done.seconds > seconds:
        return answers.result([], done.seconds, done.peak)
    text = output.read_text("utf-8-sig", "replace")
    try:
        if done.status:
            raise RunError(ending(done.status))
        nodes, claims = read_answer(text, problem.n)
        labels = answers.checked(nodes, problem, constraint)
    except (InputError, RunError):
        print(f"Standard output:\n{text[:_SHOWN]}" if text else "Nothing on standard output.")
        raise
    counts = {name: int(claims.pop(name)) for name in ("samples", "sketch_entries") if name in claims}
    own_seconds = claims.pop("seconds", None)
    return answers.result(
        labels,
        done.seconds if own_seconds is None else own_seconds,
        done.peak,
        **counts,
        self_timed=own_seconds is not None,
        details={"process_seconds": done.seconds} | ({"reported": claims} if claims else {}),
    )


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
    claims = {name: value for name, value in claims.items() if value is not None}
    for name in claims.keys() & {"seconds", "samples", "sketch_entries"}:
        value = claims[name]
        if type(value) not in (int, float) or not 0 <= value < 2**63:
            raise InputError(f"`{name}` must be a number from 0, not {value!r:.40}")
    return nodes, claims
