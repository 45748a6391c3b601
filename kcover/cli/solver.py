"""What `solve` and `evaluate` do once their options are parsed."""

import json
import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import kcover
from kcover import arguments, console, plotting, rounding, summary
from kcover.algorithms.registry import check_combination
from kcover.algorithms.run import Run
from kcover.cli import ctrl_c, inputs, outputs
from kcover.constraints.registry import CONDITIONS
from kcover.errors import InputError
from kcover.evaluation.covered import check_coverable
from kcover.interrupts import GRACE_SECONDS, CtrlC
from kcover.result import Result, covered_columns, gain_columns
from kcover.runtime.jit import compile_seconds
from kcover.runtime.machine import parse_seconds

Options = Mapping[str, Any]
Columns = Mapping[str, list[Any]]
Countdown = Callable[[], float | None]
RUN_KEYWORDS = ("ratio", "delta", "seed", "threads", "time_limit", "memory_limit")
SOLVE_KEYWORDS = (*RUN_KEYWORDS, "algorithm", "epsilon", "bound", "estimate", "cheapest", "every_k")


def solve(options: Options) -> int:
    reach, own_options = _fraction(options["reach"]), dict(map(_name_and_value, options["option"] or ()))
    _check_before_reading(options, own_options)
    problem, data = inputs.load_problem(options)
    if options["covered"] is not None:
        check_coverable(problem)
    keywords = _given(options, *SOLVE_KEYWORDS) | inputs.conditions(options, data)
    call, time_left = partial(kcover.solve, problem, **keywords), _countdown(options["time_limit"])
    result, interrupted = _best_so_far(partial(call, reach=reach, options=own_options), reach)
    if interrupted and not result.nodes:
        return 130
    values, lines, gains = result.to_dict(), [repr(result)], None
    if options["gains"] and not interrupted:
        with CtrlC(), console.progress_bar("measuring the gains"):
            gains = gain_columns(result, result.gains(threads=options["threads"]))
            lines += _gain_lines(gains)
    elif result.every_k and options["json"] and not interrupted:
        gains = gain_columns(result)
    if gains is not None:
        values["gains"] = outputs.records(gains)
    try:
        _print(data, values, lines, options["json"])
    finally:
        if result.nodes:
            _write_files(result, gains, options, time_left)
    return 130 if interrupted else 0 if result.nodes or result.status == "ok" else 1


def evaluate(options: Options) -> int:
    for name in _given(options, *(each.name for each in CONDITIONS), "ratio", "memory_limit"):
        if not options["certify"]:
            raise InputError(f"{'-k' if name == 'k' else '--' + name.replace('_', '-')} needs --certify")
    problem, data = inputs.load_problem(options)
    named = inputs.node_list(options["nodes"], options["encoding"], data.labels)
    nodes = problem.labels.of(dict.fromkeys(problem.labels.find(named).tolist()))
    if not nodes:
        raise InputError("--nodes names no node")
    time_left = _countdown(options["time_limit"])
    keywords = _given(options, "error", "delta", "seed", "threads")
    with _progress("evaluating") as progress:
        score = kcover.evaluate(problem, nodes, **keywords, time_limit=time_left(), progress=progress)
    facts, interrupted = summary.facts(data), False
    values = score.to_dict() | {"nodes": nodes, "input": facts}
    shown = {"Nodes": summary.node_list(nodes), "Measured": score}
    shown |= {"Input": summary.input_text(facts), "Problem": problem.describe()}
    if options["certify"]:
        keywords = _given(options, *RUN_KEYWORDS) | inputs.conditions(options, data)
        keywords |= {"time_limit": time_left(), "estimate": False}
        result, interrupted = _best_so_far(partial(kcover.certify, problem, nodes, **keywords))
        result = replace(result, coverage=score.coverage, coverage_error=score.error)
        values |= result.to_dict()
        shown = {**summary.result_fields(result), "Coverage": score}
    _print(data, values, [summary.field(*line) for line in shown.items()], options["json"])
    return 130 if interrupted else 0


def _given(options: Options, *names: str) -> dict[str, Any]:
    return {name: options[name] for name in names if options[name] is not None}


def _check_before_reading(options: Options, own_options: Options) -> None:
    if len(_given(options, "k", "budget", "reach")) != 1:
        raise InputError("give -k, --budget or --reach, and only one of them")
    for name in _given(options, "gains", "plot", "covered"):
        if options["stream"]:
            raise InputError(f"a stream is read once, so --{name} cannot be measured on it")
    if options["algorithm"]:
        settings = _given(options, "bound", "ratio")
        settings["conditions"] = inputs.given(options, CONDITIONS)
        check_combination(options["algorithm"], options["problem"], **settings, options=own_options)
    tables = {"--output": options["output"], "--covered": options["covered"]}
    outputs.check(tables, options["plot"], inputs.files_read(options))


def _countdown(limit: str | None) -> Countdown:
    """A function that gives the seconds left of `limit`, which are never quite 0. Compiling is free."""
    end = time.perf_counter() - compile_seconds() + (math.inf if limit is None else parse_seconds(limit))
    return lambda: None if limit is None else max(0.01, end - time.perf_counter() + compile_seconds())


@contextmanager
def _progress(text: str) -> Iterator[Callable[[float | None], None]]:
    """For measuring: a function that shows the share done, and raises KeyboardInterrupt after Ctrl-C."""
    with console.progress_bar(text) as update:
        interrupted_before = ctrl_c.pressed.is_set()

        def progress(share: float | None) -> None:
            if ctrl_c.pressed.is_set() and not interrupted_before:
                raise KeyboardInterrupt
            update(text, share)

        yield progress


def _best_so_far(call: Callable[..., Result], reach: float | None = None) -> tuple[Result, bool]:
    """The result, and whether Ctrl-C cut it short."""
    with console.progress_bar("preparing") as update:

        def progress(run: Run) -> None:
            if run.samples or len(run.best.nodes):
                ctrl_c.has_answer.set()
            update(f"{_status(run, reach)}; {run.samples:,} draws", None)

        try:
            result = call(progress=progress)
        except KeyboardInterrupt as interrupt:
            if not hasattr(interrupt, "result"):
                raise
            return interrupt.result, True
        ctrl_c.has_answer.set()
    return result, False


def _status(run: Run, reach: float | None) -> str:
    """What has been checked so far."""
    best = run.best
    if reach is None:
        ratio = "not yet checked" if best.ratio is None else f"{rounding.ratio(best.ratio)} so far"
        return f"ratio {ratio}, target {rounding.ratio(run.target)}"
    if best.lower is None:
        return "no nodes checked yet"
    found = f"{summary.counted(len(best.nodes), 'node')} for at least {rounding.percent_down(best.lower)}"
    fewest = run.details.get("fewest_possible")
    return found if fewest is None else f"{found}, fewest possible {fewest:,}"


def _write_files(result: Result, gains: Columns | None, options: Options, time_left: Countdown) -> None:
    if _given(options, "output", "plot"):
        with console.progress_bar("measuring the gains"):
            gains = gains or gain_columns(result)
        if options["output"] is not None:
            outputs.write(options["output"], gains, "gains", result.to_dict())
        if options["plot"] is not None:
            plotting.plot(result, gains, options["plot"])
    if options["covered"] is not None:
        seconds = GRACE_SECONDS if ctrl_c.pressed.is_set() else time_left()
        with _progress("finding who is covered") as progress:
            columns = covered_columns(result, time_limit=seconds, progress=progress)
        outputs.write(options["covered"], columns, "covered", result.to_dict())


def _gain_lines(gains: Columns) -> list[str]:
    formats: dict[str, Callable[[float], str]]
    formats = {"gain": rounding.nearest, "cumulative": rounding.nearest, "ratio": rounding.ratio}
    numbers = [
        [name, *("" if value is None else show(value) for value in gains[name])]
        for name, show in formats.items()
        if name in gains
    ]
    rows = zip(*numbers, ["node", *map(summary.label, gains["node"])], strict=True)
    return ["", *("".join(f"{cell:>14}" for cell in cells) + f"  {node}" for *cells, node in rows)]


def _fraction(text: str | None) -> float | None:
    if text is None:
        return None
    try:
        value = float(f"{text[:-1]}e-2" if text.endswith("%") else text)
    except ValueError:
        raise InputError(f"--reach takes a fraction, such as 0.1 or 10%, not {text!r}") from None
    return arguments.fraction("--reach", value)


def _name_and_value(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--option takes NAME=VALUE, not {text!r}")
    try:
        return name, json.loads(value.lower())
    except ValueError:
        return name, value


def _print(data: Any, values: dict[str, Any], lines: list[str], as_json: bool) -> None:
    if data is not None:
        console.say_notes(data)
    if as_json:
        console.show_json(values)
    else:
        console.show(*lines)
