"""The subcommands. Each imports the solver only when it runs, so that `--help` is quick."""

from typing import Annotated, Any

import typer
from typer import Argument, Context, Option

import kcover
from kcover.algorithms.registry import check_combination
from kcover.cli import options as shared
from kcover.cli import output, studies
from kcover.errors import InputError

app = typer.Typer(
    help="Choose the k nodes that meet the most hyperedges, with a certificate of how good they are.",
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
RUNNING = ("k", "budget", "ratio", "delta", "seed", "threads", "time_limit", "memory_limit")
NODES = "A,B,C, or @FILE with one a line or the JSON of solve."


def _version(wanted: bool) -> None:
    if wanted:
        print(f"kcover {kcover.__version__}")
        raise typer.Exit


@app.callback()
def _main(version: Annotated[bool, Option("--version", callback=_version, is_eager=True)] = False) -> None:
    pass


@app.command()
def solve(
    context: Context,
    source: shared.Input,
    problem: shared.Problem,
    k: shared.Size = None,
    ratio: shared.Ratio = None,
    epsilon: Annotated[float, Option(help="Certify 1 - 1/e - epsilon of the optimum.")] = 0.1,
    delta: shared.Delta = None,
    algorithm: Annotated[
        str | None,
        Option(help="dta, dta-paper, bca, dual, imm, dssa, opim-c, hedge, y-alg or bateni. [default: dta]"),
    ] = None,
    bound: Annotated[str | None, Option(help="requirement, top-k, df-2d, df, lp or ilp.")] = None,
    option: Annotated[list[str] | None, Option(help="NAME=VALUE for the algorithm; may repeat.")] = None,
    budget: shared.Budget = None,
    costs: shared.Costs = None,
    include: Annotated[str | None, Option(help=f"Nodes that must be chosen: {NODES}")] = None,
    exclude: Annotated[str | None, Option(help="Nodes that may not be chosen.")] = None,
    model: shared.Model = None,
    weights: shared.Weights = None,
    weights_seed: shared.WeightsSeed = None,
    node_weights: shared.NodeWeights = None,
    hops: shared.Hops = None,
    endpoints: shared.Endpoints = None,
    stream: Annotated[
        bool, Option("--stream", help="Cover: read independent draws until certified.")
    ] = False,
    format: shared.Format = None,
    directed: shared.Directed = None,
    reverse: shared.Reverse = False,
    columns: shared.Columns = None,
    header: shared.Header = None,
    encoding: shared.Encoding = None,
    seed: shared.Seed = 0,
    threads: shared.Threads = None,
    time_limit: shared.TimeLimit = None,
    memory_limit: shared.MemoryLimit = None,
    gains: Annotated[bool, Option("--gains", help="Also measure what each node adds.")] = False,
    json: shared.Json = False,
) -> int:
    """Choose k nodes, or nodes within a budget."""
    from kcover.cli import inputs

    if k is None and budget is None:
        raise InputError("give -k, or --budget")
    if gains and stream:
        raise InputError("a stream is read once, so --gains cannot be measured on it")
    own_options = dict(map(_name_and_value, option or []))
    if algorithm:
        check_combination(algorithm, problem, bound=bound, ratio=ratio, budget=budget, options=own_options)
    oracle, data = inputs.load_problem(context.params)
    with output.ratio_bar() as progress:
        result = kcover.solve(
            oracle,
            **inputs.pick(context.params, *RUNNING, "algorithm", "epsilon", "bound"),
            costs=inputs.node_values(context.params, data, "costs"),
            include=inputs.node_list(include, encoding),
            exclude=inputs.node_list(exclude, encoding),
            options=own_options,
            progress=progress,
        )
    values, lines = result.to_dict(), [repr(result)]
    if gains:
        rows = result.gains(threads=threads)
        values["gains"] = [row._asdict() for row in rows]
        lines.append(f"\n{'gain':>14}{'cumulative':>16}  node")
        lines += [f"{row.gain:>14,.2f}{row.cumulative:>16,.2f}  {row.node}" for row in rows]
    _print(oracle, data, values, lines, json)
    return 0 if result.nodes or result.status == "ok" else 1


@app.command()
def evaluate(
    context: Context,
    source: shared.Input,
    problem: shared.Problem,
    nodes: Annotated[str, Option(help=NODES)],
    error: Annotated[float, Option(help="Relative error. Dominating and cover are counted exactly.")] = 0.01,
    delta: shared.Delta = None,
    certify: Annotated[bool, Option("--certify", help="Also show how near the optimum they are.")] = False,
    ratio: shared.Ratio = None,
    k: shared.Size = None,
    budget: shared.Budget = None,
    costs: shared.Costs = None,
    model: shared.Model = None,
    weights: shared.Weights = None,
    weights_seed: shared.WeightsSeed = None,
    node_weights: shared.NodeWeights = None,
    hops: shared.Hops = None,
    endpoints: shared.Endpoints = None,
    format: shared.Format = None,
    directed: shared.Directed = None,
    reverse: shared.Reverse = False,
    columns: shared.Columns = None,
    header: shared.Header = None,
    encoding: shared.Encoding = None,
    seed: shared.Seed = 0,
    threads: shared.Threads = None,
    time_limit: shared.TimeLimit = None,
    memory_limit: shared.MemoryLimit = None,
    json: shared.Json = False,
) -> None:
    """Measure how much given nodes cover."""
    from kcover.cli import inputs

    for name in ("k", "budget", "costs", "ratio", "time_limit", "memory_limit"):
        if not certify and context.params[name] is not None:
            raise InputError(f"{'-k' if name == 'k' else '--' + name.replace('_', '-')} needs --certify")
    labels = inputs.node_list(nodes, encoding)
    if not labels:
        raise InputError("--nodes names no node")
    oracle, data = inputs.load_problem(context.params)
    with output.progress_bar("evaluating"):
        score = kcover.evaluate(oracle, labels, error=error, delta=delta, seed=seed, threads=threads)
    values, lines = score.to_dict(), [output.field("Measured", score)]
    if certify:
        prices = inputs.node_values(context.params, data, "costs")
        with output.ratio_bar() as progress:
            settings = inputs.pick(context.params, *RUNNING)
            result = kcover.certify(oracle, labels, **settings, costs=prices, progress=progress)
        values, lines = values | result.to_dict(), [*lines, repr(result)]
    _print(oracle, data, values, lines, json)


@app.command()
def info(
    context: Context,
    source: shared.Input,
    hypergraph: shared.IsHypergraph = False,
    format: shared.Format = None,
    directed: shared.Directed = None,
    reverse: shared.Reverse = False,
    columns: shared.Columns = None,
    header: shared.Header = None,
    encoding: shared.Encoding = None,
    json: shared.Json = False,
) -> None:
    """Show what was read, and how."""
    from kcover.cli import inputs

    _print_facts(inputs.load_data(context.params, "hypergraph" if hypergraph else None), json)


@app.command()
def convert(
    context: Context,
    source: shared.Input,
    store: Annotated[str, Argument(metavar="OUTPUT", help="The store to write.")],
    hypergraph: shared.IsHypergraph = False,
    format: shared.Format = None,
    directed: shared.Directed = None,
    reverse: shared.Reverse = False,
    columns: shared.Columns = None,
    header: shared.Header = None,
    encoding: shared.Encoding = None,
    json: shared.Json = False,
) -> None:
    """Write the binary store, which opens at once."""
    from kcover.cli import inputs

    kind, reading = "hypergraph" if hypergraph else None, inputs.pick(context.params, *inputs.READING)
    with output.progress_bar("reading") as update:
        data = kcover.convert(source, store, kind=kind, progress=update, **reading)
    _print_facts(data, json)


app.command()(studies.sweep)
app.command()(studies.check)


def _name_and_value(text: str) -> tuple[str, Any]:
    import json

    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--option takes NAME=VALUE, not {text!r}")
    try:
        return name, json.loads(value.lower())
    except ValueError:
        return name, value


def _print(oracle: Any, data: Any, values: dict[str, Any], lines: list[str], json: bool) -> None:
    if data is not None:
        output.say_notes(data)
        values = values | {"input": output.facts(data)}
    elif json:
        output.say("note: the certificate takes the stream's hyperedges to be independent draws")
    if json:
        output.show_json(values)
    else:
        read = [] if data is None else [output.describe(data)]
        output.show(*read, output.field("Problem", oracle.describe()), *lines)


def _print_facts(data: Any, json: bool) -> None:
    output.say_notes(data)
    if json:
        output.show_json(output.facts(data))
    else:
        output.show(output.describe(data))
