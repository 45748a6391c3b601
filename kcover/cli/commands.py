"""The subcommands. Each imports the solver only when it runs, so that `--help` is quick."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperCommand

import kcover
from kcover import console
from kcover.cli import studies
from kcover.cli.options import EVALUATE, READ, SOLVE
from kcover.parameters import Parameter

app = typer.Typer(
    help="Choose the k nodes that reach the most of a network, and show how near the best they are.",
    epilog="For example: kcover solve les-miserables --problem influence -k 10",
    add_completion=False,
    rich_markup_mode=None,  # rich would show sections, but takes longer to import than all the rest
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
NODES = "NODES is A,B,C, or @FILE with a list of nodes or the output of solve."
_REQUIRED, _SHORT_FLAGS = ("problem", "nodes"), {"output": ["-o"]}

Input = Annotated[
    str, Argument(metavar="INPUT", help="A file, a store, the name of a graph, or - for standard input.")
]
Store = Annotated[str, Argument(metavar="OUTPUT", help="The store to write.")]


class _SectionedCommand(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[Any]] = {}
        for each in self.get_params(ctx):
            title = "Arguments" if each.param_type_name == "argument" else "Other options"
            title = getattr(each, "rich_help_panel", None) or title
            sections.setdefault(title, []).append(each.get_help_record(ctx))
        for title, rows in sections.items():
            with formatter.section(title):
                formatter.write_dl(rows)


def _command(sections: Mapping[str, Iterable[Parameter]], epilog: str = "") -> Callable[[Any], Any]:
    """Declares a subcommand, with these options as its `**` argument. One that is not given is None."""

    def declare(command: Any) -> Any:
        *arguments, _ = inspect.signature(command).parameters.values()
        options = [_option(parameter, title) for title, section in sections.items() for parameter in section]
        command.__signature__ = inspect.Signature([*arguments, *options])
        command.__annotations__ |= {option.name: option.annotation for option in options}
        return app.command(cls=_SectionedCommand, epilog=epilog)(command)

    return declare


def _option(parameter: Parameter, section: str) -> inspect.Parameter:
    name, text = parameter.name, parameter.help
    if parameter.default is not None and parameter.kind is not bool:
        text += f" [default: {parameter.default}]"
    flags = "/".join(filter(None, [parameter.flag, parameter.opposite])), *_SHORT_FLAGS.get(name, ())
    default = ... if name in _REQUIRED else None
    option = Option(default, *flags, help=text, metavar=parameter.metavar, rich_help_panel=section)
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=option, annotation=parameter.kind)


@app.callback(invoke_without_command=True)
def _main(version: Annotated[bool, Option("--version")] = False) -> None:
    if version:
        print(f"kcover {kcover.__version__}")
        raise typer.Exit


@_command(SOLVE, NODES)
def solve(source: Input, **options: Any) -> int:
    """Choose k nodes, nodes within a budget, or the fewest or cheapest that reach a share.

    \b
    kcover solve graph.txt --problem influence -k 10 --output seeds.csv
    kcover solve com-DBLP --problem influence -k 50 --every-k --plot curve.png
    kcover solve graph.txt --problem dominating --hops 1 --reach 50%
    """
    from kcover.cli import solver

    return solver.solve(options | {"source": source})


@_command(EVALUATE, NODES)
def evaluate(source: Input, **options: Any) -> int:
    """Measure how much given nodes cover.

    kcover evaluate graph.txt --problem influence --nodes @seeds.csv --certify
    """
    from kcover.cli import solver

    return solver.evaluate(options | {"source": source})


@_command(READ)
def info(source: Input, **options: Any) -> None:
    """Show what was read, and how."""
    from kcover.cli import inputs

    kind = "hypergraph" if options["hypergraph"] else None
    _show_input(inputs.inspect_data(options | {"source": source}, kind), options["json"])


@_command(READ)
def convert(source: Input, store: Store, **options: Any) -> None:
    """Write the binary store, which opens at once."""
    from kcover.cli import inputs

    kind, write = "hypergraph" if options["hypergraph"] else None, partial(kcover.convert, output=store)
    _show_input(inputs.load_data(options | {"source": source}, kind, write), options["json"])


app.command()(studies.sweep)
app.command()(studies.merge)
app.command()(studies.check)


def _show_input(data: Any, as_json: bool) -> None:
    from kcover.cli import preview

    facts = console.facts(data)
    lines = [console.field("Input", console.input_text(facts)), *preview.lines(data)]
    console.show_result(data, facts | preview.values(data), lines, as_json)
