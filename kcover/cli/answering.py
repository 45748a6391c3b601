"""What `solve` and `evaluate` do once their options are parsed."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import kcover
from kcover import arguments, console, plotting, rounding, summary
from kcover.algorithms.registry import check_combination
from kcover.cli import files, inputs, stopping
from kcover.constraints.registry import CONDITIONS
from kcover.errors import InputError
from kcover.evaluation.covered import check_coverable
from kcover.interrupts import CtrlC
from kcover.result import GainRows, Result, covered_columns, table

RUNNING = ("ratio", "delta", "seed", "threads", "time_limit", "memory_limit")


def solve(given: Mapping[str, Any]) -> int:
    reach, options = _fraction(given["reach"]), dict(map(_name_and_value, given["option"] or ()))
    _check(given, options)
    problem, data = inputs.load_problem(given)
    if given["covered"] is not None:
        check_coverable(problem)
    call = partial(
        kcover.solve,
        problem,
        **inputs.pick(given, *RUNNING, "algorithm", "epsilon", "bound", "estimate", "cheapest", "every_k"),
        **inputs.conditions(given, data),
        reach=reach,
        options=options,
    )
    result, interrupted = _best_so_far(call, reach)
    if interrupted and not result.nodes:
        return 130
    values, lines, rows = result.to_dict(), [repr(result)], None
    if given["gains"] and not interrupted:
        with suppress(KeyboardInterrupt), CtrlC(), console.progress_bar("measuring the gains"):
            rows = result.gains(threads=given["threads"])
    if rows is not None:
        lines += _gain_lines(rows)
    elif result.every_k and given["json"] and not interrupted:
        rows = result.curve()
    if rows is not None:
        values["gains"] = [row._asdict() for row in rows]
    _print(data, values, lines, given["json"])
    if result.nodes:
        _write_files(result, rows, given)
    return 130 if interrupted else 0 if result.nodes or result.status == "ok" else 1


def evaluate(given: Mapping[str, Any]) -> int:
    for name in (*(each.name for each in CONDITIONS), "ratio", "time_limit", "memory_limit"):
        if not given["certify"] and given[name] is not None:
            raise InputError(f"{'-k' if name == 'k' else '--' + name.replace('_', '-')} needs --certify")
    problem, data = inputs.load_problem(given)
    named = inputs.node_list(given["nodes"], given["encoding"], data.labels)
    nodes = problem.labels.of(dict.fromkeys(problem.labels.find(named).tolist()))
    if not nodes:
        raise InputError("--nodes names no node")
    with console.progress_bar("evaluating"):
        score = kcover.evaluate(problem, nodes, **inputs.pick(given, "error", "delta", "seed", "threads"))
    values, interrupted = score.to_dict() | {"nodes": nodes, "input": summary.facts(data)}, False
    shown = {"Problem": problem.describe(), "Nodes": summary.node_list(nodes), "Measured": score}
    if given["certify"]:
        settings = inputs.pick(given, *RUNNING) | inputs.conditions(given, data)
        call = partial(kcover.certify, problem, nodes, **settings, estimate=False)
        result, interrupted = _best_so_far(call)
        values |= replace(result, coverage=score.coverage, coverage_error=score.error).to_dict()
        shown |= summary.result_fields(result)
    lines = [summary.input_line(summary.facts(data)), *(summary.field(*line) for line in shown.items())]
    _print(data, values, lines, given["json"])
    return 130 if interrupted else 0


def _check(given: Mapping[str, Any], options: Mapping[str, Any]) -> None:
    """What can be refused before the input is read."""
    if sum(given[name] is not None for name in ("k", "budget", "reach")) != 1:
        raise InputError("give -k, --budget or --reach, and only one of them")
    for name in ("gains", "plot", "covered"):
        if given[name] and given["stream"]:
            raise InputError(f"a stream is read once, so --{name} cannot be measured on it")
    if given["algorithm"]:
        settings = inputs.pick(given, "bound", "ratio")
        settings["conditions"] = inputs.given(given, CONDITIONS)
        check_combination(given["algorithm"], given["problem"], **settings, options=options)
    tables = {"--output": given["table"], "--covered": given["covered"]}
    files.check(tables, given["plot"], inputs.files_read(given))


def _best_so_far(call: Callable[..., Result], reach: float | None = None) -> tuple[Result, bool]:
    """The result, and whether Ctrl-C cut it short."""
    with console.progress_bar("preparing") as update:

        def progress(run: Any) -> None:
            if run.samples or len(run.best.nodes):
                stopping.has_answer.set()
            update(f"{_standing(run, reach)}; {run.samples:,} draws", None)

        try:
            result = call(progress=progress)
        except KeyboardInterrupt as interrupt:
            if not hasattr(interrupt, "result"):
                raise
            return interrupt.result, True
        stopping.has_answer.set()
    return result, False


def _standing(run: Any, reach: float | None) -> str:
    """What has been checked. How long the rest will take is not known, so there is no share done."""
    best = run.best
    if reach is None:
        ratio = "not yet checked" if best.ratio is None else f"{rounding.ratio(best.ratio)} so far"
        return f"ratio {ratio}, target {rounding.ratio(run.target)}"
    if best.lower is None:
        return "no nodes checked yet"
    found = f"{summary.counted(len(best.nodes), 'node')} for at least {rounding.percent_down(best.lower)}"
    fewest = run.details.get("fewest_possible")
    return found if fewest is None else f"{found}, fewest possible {fewest:,}"


def _write_files(result: Result, rows: GainRows | None, given: Mapping[str, Any]) -> None:
    if given["table"] is not None or given["plot"] is not None:
        with console.progress_bar("measuring the gains"):
            columns = table(result, rows)
    if given["table"] is not None:
        files.write(given["table"], columns, "gains", result.to_dict())
    if given["plot"] is not None:
        plotting.plot(result, columns["cumulative"], given["plot"], None)
    if given["covered"] is not None:
        with console.progress_bar("finding who is covered"):
            files.write(given["covered"], covered_columns(result), "covered", result.to_dict())


def _gain_lines(rows: GainRows) -> list[str]:
    """With a column for the ratios, if the rows have them."""
    certified = any(hasattr(row, "ratio") for row in rows)
    cells = [("gain", "cumulative", "ratio" * certified, "node")]
    for row in rows:
        ratio = "" if (value := getattr(row, "ratio", None)) is None else rounding.ratio(value)
        cells.append(
            (rounding.nearest(row.gain), rounding.nearest(row.cumulative), ratio, summary.label(row.node))
        )
    return ["", *(f"{a:>14}{b:>16}{c.rjust(8 * certified)}  {node}" for a, b, c, node in cells)]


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
    elif as_json:
        console.say("note: the certificate takes the stream's hyperedges to be independent draws")
    if as_json:
        console.show_json(values)
    else:
        console.show(*lines)
