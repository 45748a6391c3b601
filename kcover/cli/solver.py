"""What `solve` and `evaluate` do once their options are parsed."""

import inspect
import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import kcover
from kcover import arguments, console, plotting, rounding
from kcover.algorithms.registry import check_combination
from kcover.algorithms.run import Run
from kcover.cli import inputs, outputs
from kcover.errors import InputError
from kcover.evaluation.covered import check_coverable, covered_table
from kcover.interrupts import GRACE_SECONDS, CtrlC
from kcover.parameters import CONDITIONS
from kcover.result import Result, gain_columns, summary, without_gains

Options = Mapping[str, Any]


def solve(options: Options) -> int:
    own_options = dict(map(_name_and_value, options["option"] or ()))
    options = {**options, "reach": _fraction(options["reach"]), "options": own_options}
    _check_before_reading(options)
    problem, data = inputs.load_problem(options)
    if options["covered"] is not None:
        check_coverable(problem)
    keywords = _keywords(kcover.solve, options) | inputs.conditions(options, data)
    limit = arguments.TimeLimit(options["time_limit"])
    result, interrupted = _best_so_far(partial(kcover.solve, problem, **keywords), options["reach"])
    if interrupted and not result.nodes:
        return 130

    values, lines, gains = result.to_dict(), [repr(result)], None
    if not interrupted and (options["gains"] or (result.every_k and options["json"])):
        with CtrlC() as measuring, console.progress_bar("measuring the gains"):
            afresh = result.gains(threads=options["threads"]) if options["gains"] else None
            gains = gain_columns(result, afresh)
            values["gains"] = outputs.records(gains)
            lines += _gain_lines(gains)
        interrupted = measuring.pressed
    with CtrlC(has_work=lambda: not interrupted) as writing:
        try:
            console.show_result(data, values, lines, options["json"])
            if result.nodes and not gains and _given(options, "output", "plot"):
                with console.progress_bar("measuring the gains"):
                    gains = gain_columns(result)
        finally:  # whatever cuts the above short, the nodes are saved
            if result.nodes and options["output"] is not None:
                outputs.write(options["output"], gains or without_gains(result), "gains", result.to_dict())
    if writing.pressed:
        return 130
    if not result.nodes:
        return 0 if result.status == "ok" else 1

    if gains and options["plot"] is not None:
        plotting.plot(values, gains, options["plot"])
    if options["covered"] is not None:
        with console.progress_bar("finding who is covered") as update:
            limit = arguments.TimeLimit(GRACE_SECONDS) if interrupted else limit
            limit.progress = partial(update, "finding who is covered")
            threads = arguments.threads(options["threads"])
            columns = covered_table(problem, result.nodes, result.seed, threads, limit)
        outputs.write(options["covered"], columns, "covered", result.to_dict())
    return 130 if interrupted else 0


def evaluate(options: Options) -> int:
    needs_certify = _given(options, *(each.name for each in CONDITIONS), "ratio", "memory_limit")
    if needs_certify and not options["certify"]:
        name = next(iter(needs_certify))
        raise InputError(f"{'-k' if name == 'k' else '--' + name.replace('_', '-')} needs --certify")
    problem, data = inputs.load_problem(options)
    named = inputs.node_list(options["nodes"], options["encoding"], data.labels)
    nodes = problem.labels.of(dict.fromkeys(problem.labels.find(named).tolist()))
    if not nodes:
        raise InputError("--nodes names no node")
    limit, keywords = arguments.TimeLimit(options["time_limit"]), _keywords(kcover.evaluate, options)
    with console.progress_bar("evaluating") as update:
        score = kcover.evaluate(problem, nodes, **keywords, progress=partial(update, "evaluating"))
    facts, interrupted = console.facts(data), False
    values = score.to_dict() | {"nodes": nodes, "input": facts}
    shown = {"Nodes": console.node_list(nodes), "Measured": score}
    shown |= {"Input": console.input_text(facts), "Problem": problem.describe()}
    if options["certify"]:
        keywords = _keywords(kcover.certify, options) | inputs.conditions(options, data)
        keywords |= {"time_limit": limit.left(), "estimate": False}
        result, interrupted = _best_so_far(partial(kcover.certify, problem, nodes, **keywords))
        result = replace(result, coverage=score.coverage, coverage_error=score.error)
        values |= result.to_dict()
        shown = {**summary(result), "Coverage": score}
    console.show_result(data, values, [console.field(*line) for line in shown.items()], options["json"])
    return 130 if interrupted else 0


def _given(options: Options, *names: str) -> dict[str, Any]:
    return {name: options[name] for name in names if options.get(name) is not None}


def _keywords(function: Callable[..., Any], options: Options) -> dict[str, Any]:
    """The given options that `function` takes as keywords of the same name."""
    parameters = inspect.signature(function).parameters.values()
    return _given(options, *(each.name for each in parameters if each.kind is each.KEYWORD_ONLY))


def _check_before_reading(options: Options) -> None:
    if len(_given(options, "k", "budget", "reach")) != 1:
        raise InputError("give -k, --budget or --reach, and only one of them")
    if options["stream"] and _given(options, "gains", "plot", "covered"):
        raise InputError("a stream is read once, so --gains, --plot and --covered cannot be measured on it")
    if options["algorithm"]:
        settings = _given(options, "bound", "ratio", "reach", "every_k", "options")
        conditions = inputs.given(options, CONDITIONS)
        check_combination(options["algorithm"], options["problem"], **settings, conditions=conditions)
    tables = {"--output": options["output"], "--covered": options["covered"]}
    outputs.check(tables, options["plot"], inputs.files_read(options))


def _best_so_far(call: Callable[..., Result], reach: float | None = None) -> tuple[Result, bool]:
    """The result, and whether Ctrl-C cut it short."""
    with console.progress_bar("preparing") as update:
        try:
            return call(progress=lambda run: update(_status(run, reach), None)), False
        except KeyboardInterrupt as interrupt:
            if not hasattr(interrupt, "result"):
                raise
            return interrupt.result, True


def _status(run: Run, reach: float | None) -> str:
    best, draws = run.best, f"{run.samples:,} draws"
    if best.lower is None:
        return f"nothing checked yet; {draws}. A first run also compiles, for about half a minute"
    if reach is not None:
        covered = rounding.percent(best.lower, rounding.down)
        return f"{len(best.nodes):,} nodes cover at least {covered}; {draws}"
    return f"ratio {rounding.ratio(best.ratio or 0)} so far, target {rounding.ratio(run.target)}; {draws}"


def _gain_lines(gains: Mapping[str, list[Any]]) -> list[str]:
    columns = [[name, *map(rounding.nearest, gains[name])] for name in ("gain", "cumulative")]
    if "ratio" in gains:
        columns.append(["ratio", *("" if each is None else rounding.ratio(each) for each in gains["ratio"])])
    rows = zip(*columns, ["node", *map(console.label, gains["node"])], strict=True)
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
