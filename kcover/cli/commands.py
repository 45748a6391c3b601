"""The subcommands. Each imports the solver only when it runs, so that `--help` is quick."""

from typing import Annotated, Any

import typer
from typer import Argument, Context, Option

import kcover
from kcover import summary
from kcover.cli import options as shared
from kcover.cli import output, studies
from kcover.cli.help import Grouped

app = typer.Typer(
    help="Choose the k nodes that reach the most of a network, and show how near the best they are.",
    epilog="For example: kcover solve graph.txt --problem influence -k 10",
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
NODES = "A,B,C, or @FILE with one a line or the output of solve."
SOLVING = """\
kcover solve graph.txt --problem influence -k 10 --output seeds.csv --plot curve.png
kcover solve graph.txt --problem influence -k 10 --ratio 0.95
kcover solve graph.txt --problem dominating --hops 1 --reach 50%"""
EVALUATING = """\
kcover evaluate graph.txt --problem influence --nodes 1,2,3
kcover evaluate graph.txt --problem influence --nodes @seeds.csv --certify"""
ALGORITHMS = "dta, dta-paper, bca, fs, dual, imm, dssa, opim-c, hedge, y-alg, bateni, degree or random."


def _version(wanted: bool) -> None:
    if wanted:
        print(f"kcover {kcover.__version__}")
        raise typer.Exit


@app.callback()
def _main(version: Annotated[bool, Option("--version", callback=_version, is_eager=True)] = False) -> None:
    pass


@app.command(cls=Grouped, epilog=SOLVING)
def solve(
    context: Context,
    source: shared.Input,
    problem: shared.Problem,
    k: shared.Size = None,
    reach: Annotated[
        str | None, Option(metavar="F", help="In place of -k: the fewest nodes that cover, say, 0.1 or 10%.")
    ] = None,
    ratio: shared.Ratio = None,
    epsilon: Annotated[float, Option(help="Without --ratio, certify 0.632 - epsilon of the optimum.")] = 0.1,
    delta: shared.Delta = None,
    algorithm: Annotated[str | None, Option(help=f"{ALGORITHMS} [default: dta]")] = None,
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
    table: Annotated[
        str | None, Option("--output", "-o", metavar="FILE", help="Write the nodes and gains: .csv or .json.")
    ] = None,
    plot: Annotated[
        str | None,
        Option(metavar="FILE", help="Draw coverage against the number of nodes: .png, .svg or .pdf."),
    ] = None,
    gains: Annotated[
        bool, Option("--gains", help="Also print what each node adds, measured afresh.")
    ] = False,
    estimate: Annotated[bool, Option(help="Whether to estimate what the nodes cover.")] = True,
    json: shared.Json = False,
) -> int:
    """Choose k nodes, nodes within a budget, or the fewest that reach a share."""
    from kcover.cli import answering

    return answering.solve(context.params)


@app.command(cls=Grouped, epilog=EVALUATING)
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
) -> int:
    """Measure how much given nodes cover."""
    from kcover.cli import answering

    return answering.evaluate(context.params)


@app.command(cls=Grouped, epilog="kcover info edges.csv --directed")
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


@app.command(cls=Grouped, epilog="kcover convert graph.txt graph.kcover")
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


def _print_facts(data: Any, json: bool) -> None:
    from kcover.cli import preview

    output.say_notes(data)
    if json:
        output.show_json(summary.facts(data) | preview.values(data))
    else:
        output.show(summary.input_line(summary.facts(data)), *preview.lines(data))
