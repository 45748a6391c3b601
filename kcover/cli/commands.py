"""The subcommands. Each imports the solver only when it runs, so that `--help` is quick."""

from typing import Annotated, Any

import typer
from typer import Argument, Context, Option

import kcover
from kcover import console, summary
from kcover.algorithms.registry import ALGORITHMS, BOUNDS
from kcover.cli import options as shared
from kcover.cli import studies
from kcover.cli.help import Grouped
from kcover.constraints.registry import CONDITIONS

app = typer.Typer(
    help="Choose the k nodes that reach the most of a network, and show how near the best they are.",
    epilog="For example: kcover solve graph.txt --problem influence -k 10 --ratio 0.95",
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
SOLVING = """\
kcover solve graph.txt --problem influence -k 10 --ratio 0.95 --output seeds.csv
kcover solve graph.txt --problem influence -k 50 --ratio 0.95 --every-k --plot curve.png
kcover solve graph.txt --problem dominating --hops 1 --reach 50%"""
EVALUATING = """\
kcover evaluate graph.txt --problem influence --nodes 1,2,3
kcover evaluate graph.txt --problem influence --nodes @seeds.csv --certify"""


def _version(wanted: bool) -> None:
    if wanted:
        print(f"kcover {kcover.__version__}")
        raise typer.Exit


@app.callback()
def _main(version: Annotated[bool, Option("--version", callback=_version, is_eager=True)] = False) -> None:
    pass


@app.command(cls=Grouped, epilog=SOLVING)
@shared.taking(CONDITIONS, shared.SETTINGS, shared.READING)
def solve(
    context: Context,
    source: shared.Input,
    problem: shared.Problem,
    reach: Annotated[
        str | None, Option(metavar="F", help="In place of -k: the fewest nodes that cover, say, 0.1 or 10%.")
    ] = None,
    cheapest: Annotated[
        bool, Option("--cheapest", help="With --reach: the least cost, not the fewest nodes.")
    ] = False,
    ratio: shared.Ratio = None,
    every_k: Annotated[bool, Option("--every-k", help="Certify each beginning of the list as well.")] = False,
    epsilon: Annotated[
        float, Option(help="Without --ratio: quicker, but certify only 0.632 - epsilon.")
    ] = 0.1,
    delta: shared.Delta = None,
    algorithm: Annotated[
        str | None, Option(help=f"{', '.join(ALGORITHMS)}. [default: dta; dual with --ratio]")
    ] = None,
    bound: Annotated[str | None, Option(help=f"{', '.join(BOUNDS)}.")] = None,
    option: Annotated[list[str] | None, Option(help="NAME=VALUE for the algorithm; may repeat.")] = None,
    stream: Annotated[
        bool, Option("--stream", help="Cover: read independent draws until certified.")
    ] = False,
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
    covered: Annotated[
        str | None, Option(metavar="FILE", help="Write who is covered, and by which node: .csv or .json.")
    ] = None,
    gains: Annotated[
        bool, Option("--gains", help="Also print what each node adds, measured afresh.")
    ] = False,
    estimate: Annotated[bool, Option(help="Whether to estimate what the nodes cover.")] = True,
    json: shared.Json = False,
    **_declared: Any,
) -> int:
    """Choose k nodes, nodes within a budget, or the fewest or cheapest that reach a share."""
    from kcover.cli import answering

    return answering.solve(context.params)


@app.command(cls=Grouped, epilog=EVALUATING)
@shared.taking(CONDITIONS, shared.SETTINGS, shared.READING)
def evaluate(
    context: Context,
    source: shared.Input,
    problem: shared.Problem,
    nodes: Annotated[str, Option("--nodes", metavar="NODES", help="The nodes to measure.")],
    error: Annotated[float, Option(help="Relative error. Dominating and cover are counted exactly.")] = 0.01,
    delta: shared.Delta = None,
    certify: Annotated[bool, Option("--certify", help="Also show how near the optimum they are.")] = False,
    ratio: shared.Ratio = None,
    seed: shared.Seed = 0,
    threads: shared.Threads = None,
    time_limit: shared.TimeLimit = None,
    memory_limit: shared.MemoryLimit = None,
    json: shared.Json = False,
    **_declared: Any,
) -> int:
    """Measure how much given nodes cover."""
    from kcover.cli import answering

    return answering.evaluate(context.params)


@app.command(cls=Grouped, epilog="kcover info edges.csv --directed")
@shared.taking(shared.READING, [shared.WEIGHTS_TO_READ])
def info(
    context: Context,
    source: shared.Input,
    hypergraph: shared.IsHypergraph = False,
    json: shared.Json = False,
    **_declared: Any,
) -> None:
    """Show what was read, and how."""
    from kcover.cli import inputs

    _print_facts(inputs.load_data(context.params, "hypergraph" if hypergraph else None), json)


@app.command(cls=Grouped, epilog="kcover convert graph.txt graph.kcover")
@shared.taking(shared.READING, [shared.WEIGHTS_TO_READ])
def convert(
    context: Context,
    source: shared.Input,
    store: Annotated[str, Argument(metavar="OUTPUT", help="The store to write.")],
    hypergraph: shared.IsHypergraph = False,
    json: shared.Json = False,
    **_declared: Any,
) -> None:
    """Write the binary store, which opens at once."""
    from kcover.cli import inputs

    reading = inputs.reading(context.params, "hypergraph" if hypergraph else None)
    with console.progress_bar("reading") as update:
        data = kcover.convert(source, store, progress=update, **reading)
    _print_facts(data, json)


app.command()(studies.sweep)
app.command()(studies.merge)
app.command()(studies.check)


def _print_facts(data: Any, json: bool) -> None:
    from kcover.cli import preview

    console.say_notes(data)
    if json:
        console.show_json(summary.facts(data) | preview.values(data))
    else:
        console.show(summary.input_line(summary.facts(data)), *preview.lines(data))
