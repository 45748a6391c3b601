"""A study, from its YAML file and Snakemake's `--config`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

from kcover.datasets.catalogue import NO_GRAPH, Catalogue, Dataset, slug
from kcover.datasets.stores import Stores
from kcover.errors import InputError, unknown
from kcover.locations import CONFIG
from kcover.runtime.contents import FileContents
from kcover.runtime.machine import parse_bytes, parse_seconds
from kcover.runtime.records import digest
from kcover.study.define.conditions import OF_NODES, of_nodes
from kcover.study.define.entries import AxisEntry, EntryReader
from kcover.study.define.grid import MOST_RUNS, GraphEntry, Grid
from kcover.study.define.own_code import Options
from kcover.study.define.runs import Limits, RunSpec
from kcover.study.define.schema import REPORT_KEYS, validated
from kcover.study.define.study_file import BUILT_IN, Section, check_results, find_study, listed, read_study

_DEFAULTS = dict[str, Any](time_limit="1h", memory_limit="16GB", runs_per_job=500, score_error=0.01)
_SHARE_DELTA = 0.01
_WEIGHT_MODELS = ("wc", "trivalency", "file")  # any other text under `weights` names a column


@dataclass(frozen=True)
class Study:
    name: str  # of its outputs
    path: Path
    config: dict[str, str]  # from the command line
    work: Path
    results: Path
    figures: Path
    datasets: dict[str, Dataset]
    experiments: dict[str, list[RunSpec]]
    runs: dict[RunSpec, Limits]  # each once; a run of several experiments has the widest of their limits
    labels: dict[tuple[str, Options], str]  # for figures and tables, by algorithm and options
    threads: int | None
    runs_per_job: int
    train_seconds: float | None  # None: a training has its run's time limit
    score_error: float
    share_delta: float | None  # None unless every entrant is to get a certificate
    verification_seeds: int | None
    reuse: Path | None  # a table of runs whose answers may be taken in place of solving
    report: dict[str, Any]  # the keys that the reports read

    @property
    def key(self) -> str:
        """Tells it from other studies of its name that share the work folder."""
        return f"{self.name}.{digest(str(self.results.resolve()))[:8]}"

    def columns(self, run: RunSpec) -> dict[str, Any]:
        """The columns of runs.csv that are known before the run is made."""
        label = self.labels.get((run.algorithm, run.options), "")
        return run.columns() | self.datasets[run.case.graph].labels | {"label": label}

    def grid(self) -> dict[str, list[dict[str, Any]]]:
        """Those of each experiment's runs. Until its graph is read, a share of the nodes stands for its k."""
        return {
            name: [self.columns(run) | {"experiment": name, "k": run.k or run.percent} for run in runs]
            for name, runs in self.experiments.items()
        }


def load_study(config: Mapping[str, Any]) -> Study:
    """Check and expand the study that `config["study"]` names: a built-in one, or a YAML file."""
    config = {key: str(value) for key, value in validated(dict(config), "config", "--config").items()}
    path, out = find_study(config.get("study", "demo")), Path(config.get("out", "")).expanduser()
    top, sections = read_study(path)
    work = Path(config.get("work", "work")).expanduser()
    contents = FileContents(work)
    catalogue = Catalogue(contents.of, config.get("dblp"))
    name = slug(path.stem)
    results, figures = out / "results" / name, out / "figures" / name
    check_results(path, results)
    outputs = [work, results.parent, figures.parent, results, figures]
    entries = EntryReader(outputs, contents.of)

    @contextmanager
    def located(experiment: str = top.experiment) -> Iterator[None]:
        """An error in the block names the file and the experiment."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{path}{f', {experiment}' * (experiment != top.experiment)}: {error}") from None

    grids: list[tuple[str, Grid, Limits]] = []
    for section in sections:
        with located(section.experiment):
            if "problem" not in section.settings:
                raise InputError("`problem` is missing")
            problems = entries.read("problem", section.placed("problem"))
            algorithms = entries.read("algorithm", section.entrants())
            axes, graphs = _with_graphs(section, problems, catalogue)
            grid = Grid(axes, graphs, problems, algorithms, section.inherited_exclusions)
            given = _DEFAULTS | section.settings | config
            limits = Limits(parse_seconds(given["time_limit"]), parse_bytes(given["memory_limit"]))
            grids.append((section.experiment, grid, limits))
    if (size := sum(grid.size() for _, grid, _ in grids)) > MOST_RUNS:
        raise InputError(
            f"{path} makes {size:,} runs, before any `exclude`, and a study takes at most {MOST_RUNS:,}: "
            "shorten its axes, or split it into studies, which share their work"
        )

    experiments: dict[str, dict[RunSpec, None]] = {section.experiment: {} for section in sections}
    runs: dict[RunSpec, Limits] = {}
    facts = cache(lambda graph: Stores(work).facts(catalogue.used[graph]) or {})
    for experiment, grid, limits in grids:
        with located(experiment):
            grid.check_exclusions(entries.names)
            for run in grid.runs():
                if run.percent or run.largest:
                    run = run.sized(facts(run.case.graph).get("nodes"))
                experiments[experiment][run] = None
                runs[run] = Limits.widest([limits, runs.get(run, limits)])
    for experiment in (experiment for experiment, members in experiments.items() if not members):
        with located(experiment):
            raise InputError("`exclude` leaves no run")

    settings = _DEFAULTS | top.settings
    certify, training = settings.get("certify"), settings.get("train_time_limit")
    with located():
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
        reuse=_reused(config, top, results),
        report={key: settings[key] for key in REPORT_KEYS if key in settings},
    )


def _reused(config: dict[str, str], top: Section, results: Path) -> Path | None:
    """`reuse` names a file or a built-in study. True stands for the study's own runs.csv."""
    value = str(config.get("reuse", top.settings.get("reuse", False)))
    if value.lower() in ("true", "false"):
        return results / "runs.csv" if value.lower() == "true" else None
    if (BUILT_IN / f"{value}.yaml").is_file():
        return CONFIG.with_name("results") / value / "runs.csv"
    path = (Path() if "reuse" in config else top.folders["reuse"]) / Path(value).expanduser()
    if not path.is_file():
        raise InputError(f"reuse {str(path)!r} is neither a file nor a built-in study")
    return path


def _with_graphs(
    section: Section, problems: list[AxisEntry], catalogue: Catalogue
) -> tuple[dict[str, Any], list[GraphEntry]]:
    """The grid's axes, and its graphs. A graph's entry may have lists of nodes in place of the grid's."""

    def conditions(entry: dict[str, Any], folder: Path) -> tuple[Any, ...]:
        given = {key: (section.settings.get(key), section.folders.get(key, folder)) for key in OF_NODES}
        given |= {key: (entry[key], folder) for key in OF_NODES if key in entry}
        return tuple(
            of_nodes(key, value, start, catalogue.content_of)
            for key, (value, start) in given.items()
            if value is not None
        )

    if "graph" not in section.settings:
        if not all(entry.own for entry in problems):
            raise InputError("`graph` is missing")
        if any(isinstance(k, str) for k in listed(section.settings.get("k"))):
            raise InputError("k as a share needs a `graph`")
        if catalogue.used.setdefault(NO_GRAPH.name, NO_GRAPH) is not NO_GRAPH:
            raise InputError(f"a graph is called {NO_GRAPH.name!r}: give it another `name`")
        return section.settings, [GraphEntry(NO_GRAPH.name, conditions({}, Path()))]
    axes, column = _without_column(section.settings)
    only_cover, graphs = [entry.name for entry in problems] == ["cover"], []
    for graph, folder, _ in section.placed("graph"):
        entry = graph if isinstance(graph, dict) else {}
        source = {key: value for key, value in entry.items() if key not in OF_NODES} if entry else graph
        if column:
            source = {"weights": column} | (source if entry else {"path": graph})
        graphs.append(GraphEntry(catalogue.add(source, folder, only_cover), conditions(entry, folder)))
    return axes, graphs


def _without_column(axes: dict[str, Any]) -> tuple[dict[str, Any], str | None]:
    """`weights` may name a column or an attribute. It is read with the graph, and is then the file's."""
    values = listed(axes.get("weights", []))
    columns = [value for value in values if isinstance(value, str) and value not in _WEIGHT_MODELS]
    for column in columns:
        if get_close_matches(column.lower(), _WEIGHT_MODELS, cutoff=0.75):
            raise InputError(
                f"{unknown('weights', column, _WEIGHT_MODELS)} (a column goes in the graph's entry)"
            )
    if len(set(columns)) > 1:
        raise InputError("`weights` names two columns: give each its own entry of `graph`, with a `name`")
    if not columns:
        return axes, None
    return axes | {"weights": ["file" if value in columns else value for value in values]}, columns[0]
