"""A study, from its YAML file and Snakemake's `--config`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from kcover.datasets.catalogue import NO_GRAPH, Catalogue, Dataset
from kcover.datasets.stores import Stores
from kcover.errors import InputError, unknown
from kcover.runtime.contents import Contents
from kcover.runtime.machine import parse_bytes, parse_seconds
from kcover.study.define.conditions import OF_NODES, of_nodes
from kcover.study.define.entries import Entries, Entry
from kcover.study.define.grid import MOST_RUNS, Graph, Grid
from kcover.study.define.own_code import Options
from kcover.study.define.runs import Limits, Parameters
from kcover.study.define.schema import WEIGHT_MODELS, check
from kcover.study.define.study_file import Part, entrants, find_study, listed, output_name, read_study

_DEFAULTS: dict[str, Any] = {
    "time_limit": "1h",
    "memory_limit": "16GB",
    "runs_per_job": 500,
    "score_error": 0.01,
}
_SHARE_DELTA = 0.01


@dataclass(frozen=True)
class Study:
    name: str  # of its outputs
    path: Path
    config: dict[str, str]  # from the command line
    work: Path
    results: Path
    figures: Path
    datasets: dict[str, Dataset]
    experiments: dict[str, list[Parameters]]
    runs: dict[Parameters, Limits]  # each once; a run of several experiments has the widest of their limits
    labels: dict[tuple[str, Options], str]  # for figures and tables, by algorithm and options
    threads: int | None
    runs_per_job: int
    train_seconds: float | None  # None: a training has its run's time limit
    score_error: float
    share_delta: float | None  # None unless every entrant is to get a certificate
    verification_seeds: int | None
    report: dict[str, Any]  # the keys that the reports read


def load_study(config: Mapping[str, Any]) -> Study:
    """Check and expand the study that `config["study"]` names: a built-in one, or a YAML file."""
    config = {key: str(value) for key, value in check(dict(config), "command_line", "--config").items()}
    path, out = find_study(config.get("study", "demo")), Path(config.get("out", "")).expanduser()
    top, parts = read_study(path)
    work = Path(config.get("work", "work")).expanduser()
    contents = Contents(work)
    catalogue = Catalogue(contents.of, config)
    name = output_name(path, out)
    results, figures = out / "results" / name, out / "figures" / name
    outputs = [work, results.parent, figures.parent, results, figures]
    entries = Entries(outputs, contents.of)

    @contextmanager
    def reading(experiment: str = top.experiment) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{path}{f', {experiment}' * (experiment != top.experiment)}: {error}") from None

    named: list[tuple[list[Entry], list[Entry]]] = []
    for part in parts:
        with reading(part.experiment):
            if "problem" not in part.settings:
                raise InputError("`problem` is missing")
            named.append(
                (entries.read("problem", part.placed("problem")), entries.read("algorithm", entrants(part)))
            )
    grids: list[tuple[str, Grid, Limits]] = []
    for part, (problems, algorithms) in zip(parts, named, strict=True):
        with reading(part.experiment):
            entries.check("problem", problems)
            entries.check("algorithm", algorithms)
            axes, graphs = _with_graphs(part, problems, catalogue)
            grid = Grid(axes, graphs, problems, algorithms, [name for _, name in entries.own])
            given = _DEFAULTS | part.settings | config
            limits = Limits(parse_seconds(given["time_limit"]), parse_bytes(given["memory_limit"]))
            grids.append((part.experiment, grid, limits))
    if (size := sum(grid.size() for _, grid, _ in grids)) > MOST_RUNS:
        raise InputError(
            f"{path} makes {size:,} runs, before any `exclude`, and a study takes at most {MOST_RUNS:,}: "
            "shorten its axes, or split it into studies, which share their work"
        )

    experiments: dict[str, dict[Parameters, None]] = {part.experiment: {} for part in parts}
    runs: dict[Parameters, Limits] = {}
    sizes: dict[str, int | None] = {}  # of the graphs on which some run's k depends
    for experiment, grid, limits in grids:
        with reading(experiment):
            for run in grid.runs():
                if (run.percent or run.largest) and run.case.graph not in sizes:
                    dataset = catalogue.used[run.case.graph]
                    facts = Stores(work).facts(dataset)
                    sizes[run.case.graph] = facts["nodes"] if facts else None
                run = run.sized(sizes.get(run.case.graph))
                experiments[experiment][run] = None
                runs[run] = Limits.widest([limits, runs.get(run, limits)])
    for experiment in (experiment for experiment, members in experiments.items() if not members):
        with reading(experiment):
            raise InputError("`exclude` leaves no run")

    settings = _DEFAULTS | top.settings
    certify, training = settings.get("certify"), settings.get("train_time_limit")
    with reading():
        train_seconds = None if training is None else parse_seconds(training)
    return Study(
        name=name,
        path=path,
        config=config,
        work=work,
        results=results,
        figures=figures,
        datasets={run.case.graph: catalogue.used[run.case.graph] for run in runs},
        experiments={experiment: list(members) for experiment, members in experiments.items()},
        runs=runs,
        labels={entrant: label for _, grid, _ in grids for entrant, label in grid.labels.items()},
        threads=settings.get("threads"),
        runs_per_job=settings["runs_per_job"],
        train_seconds=train_seconds,
        score_error=settings["score_error"],
        share_delta=_SHARE_DELTA if certify is True else certify["delta"] if certify else None,
        verification_seeds=settings.get("verification_seeds"),
        report={key: settings[key] for key in ("report", "figures", "tables", "numbers") if key in settings},
    )


def _with_graphs(
    part: Part, problems: list[Entry], catalogue: Catalogue
) -> tuple[dict[str, Any], list[Graph]]:
    """The grid's axes, and its graphs. A graph's entry may have lists of nodes in place of the grid's."""

    def conditions(entry: dict[str, Any], folder: Path) -> tuple[Any, ...]:
        given = {key: (part.settings.get(key), part.folders.get(key, folder)) for key in OF_NODES}
        given |= {key: (entry[key], folder) for key in OF_NODES if key in entry}
        return tuple(
            of_nodes(key, value, start, catalogue.content_of)
            for key, (value, start) in given.items()
            if value is not None
        )

    if "graph" not in part.settings:
        if not all(entry.own for entry in problems):
            raise InputError("`graph` is missing")
        if any(isinstance(k, str) for k in listed(part.settings.get("k"))):
            raise InputError("k as a share needs a `graph`")
        if catalogue.used.setdefault(NO_GRAPH.name, NO_GRAPH) is not NO_GRAPH:
            raise InputError(f"a graph is called {NO_GRAPH.name!r}: give it another `name`")
        return part.settings, [Graph(NO_GRAPH.name, conditions({}, Path()))]
    axes, column = _without_column(part.settings)
    only_cover, graphs = [entry.name for entry in problems] == ["cover"], []
    for graph, folder, _ in part.placed("graph"):
        entry = graph if isinstance(graph, dict) else {}
        source = {key: value for key, value in entry.items() if key not in OF_NODES} if entry else graph
        if column:
            source = {"weights": column} | (source if entry else {"path": graph})
        graphs.append(Graph(catalogue.add(source, folder, only_cover), conditions(entry, folder)))
    return axes, graphs


def _without_column(axes: dict[str, Any]) -> tuple[dict[str, Any], str | None]:
    """`weights` may name a column or an attribute. It is read with the graph, and is then the file's."""
    values = listed(axes.get("weights", []))
    columns = [value for value in values if isinstance(value, str) and value not in WEIGHT_MODELS]
    for column in columns:
        if get_close_matches(column.lower(), WEIGHT_MODELS, cutoff=0.75):
            raise InputError(
                f"{unknown('weights', column, WEIGHT_MODELS)} (a column goes in the graph's entry)"
            )
    if len(set(columns)) > 1:
        raise InputError("`weights` names two columns: give each its own entry of `graph`, with a `name`")
    if not columns:
        return axes, None
    return axes | {"weights": ["file" if value in columns else value for value in values]}, columns[0]
