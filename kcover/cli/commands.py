"""The subcommands. Each imports the solver only when it runs, so that `--help` is quick."""

from typing import Annotated, Any

import typer
from typer import Argument, Option

import kcover
from kcover import console, summary
from kcover.cli import studies
from kcover.cli.options import EVALUATE, READ, SOLVE, SectionedCommand, taking

app = typer.Typer(
    help="Choose the k nodes that reach the most of a network, and show how near the best they are.",
    epilog="For example: kcover solve les-miserables --problem influence -k 10",
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
SOLVE_EXAMPLES = """\
kcover solve graph.txt --problem influence -k 10 --output seeds.csv
kcover solve com-DBLP --problem influence -k 50 --every-k --plot curve.png
kcover solve graph.txt --problem dominating --hops 1 --reach 50%"""
EVALUATE_EXAMPLES = """\
kcover evaluate graph.txt --problem influence --nodes 1,2,3
kcover evaluate graph.txt --problem influence --nodes @seeds.csv --certify"""

Input = Annotated[
    str, Argument(metavar="INPUT", help="A file, a store, the name of a graph, or - for standard input.")
]
Store = Annotated[str, Argument(metavar="OUTPUT", help="The store to write.")]


def _version(wanted: bool) -> None:
    if wanted:
        print(f"kcover {kcover.__version__}")
        raise typer.Exit


@app.callback()
def _main(version: Annotated[bool, Option("--version", callback=_version, is_eager=True)] = False) -> None:
    pass


@app.command(cls=SectionedCommand, epilog=SOLVE_EXAMPLES)
@taking(SOLVE)
def solve(source: Input, **options: Any) -> int:
    """Choose k nodes, nodes within a budget, or the fewest or cheapest that reach a share."""
    from kcover.cli import solver

    return solver.solve(options | {"source": source})


@app.command(cls=SectionedCommand, epilog=EVALUATE_EXAMPLES)
@taking(EVALUATE)
def evaluate(source: Input, **options: Any) -> int:
    """Measure how much given nodes cover."""
    from kcover.cli import solver

    return solver.evaluate(options | {"source": source})


@app.command(cls=SectionedCommand, epilog="kcover info edges.csv --directed")
@taking(READ)
def info(source: Input, **options: Any) -> None:
    """Show what was read, and how."""
    from kcover.cli import inputs

    kind = "hypergraph" if options["hypergraph"] else None
    _print_facts(inputs.inspect_data(options | {"source": source}, kind), options["json"])


@app.command(cls=SectionedCommand, epilog="kcover convert graph.txt graph.kcover")
@taking(READ)
def convert(source: Input, store: Store, **options: Any) -> None:
    """Write the binary store, which opens at once."""
    from kcover.cli import inputs

    reading = inputs.reading(options, "hypergraph" if options["hypergraph"] else None)
    with console.progress_bar("reading") as update:
        data = kcover.convert(source, store, progress=update, **reading)
    _print_facts(data, options["json"])


app.command()(studies.sweep)
app.command()(studies.merge)
app.command()(studies.check)


def _print_facts(data: Any, json: bool) -> None:
    from kcover.cli import preview

    console.say_notes(data)
    if json:
        console.show_json(summary.facts(data) | preview.values(data))
    else:
        console.show(summary.field("Input", summary.input_text(summary.facts(data))), *preview.lines(data))
