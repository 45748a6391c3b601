"""A study, from its YAML file and Snakemake's `--config`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kcover.errors import InputError, unknown
from kcover.runtime.machine import parse_bytes, parse_seconds
from kcover.study.define.grid import MOST_RUNS, Grid, Parameters, entries, listed
from kcover.study.define.schema import CONFIG, check, read_yaml
from kcover.study.graphs.datasets import Catalogue, Dataset, slug
from kcover.study.own.declaration import Declarations
from kcover.study.work import revisions
from kcover.study.work.workspace import NO_GRAPH, Limits, Workspace

_RESERVED = ("demo", "paper", "scale", "small")  # never more: a user's study may have any other name
_BUILT_IN = CONFIG / "studies"
_DEFAULTS = {"time_limit": "1h", "memory_limit": "16GB", "runs_per_job": 500, "score_error": 0.01}
_SHARE_DELTA = 0.01


@dataclass(frozen=True)
class Study:
    name: str
    config: dict[str, str]  # from the command line
    workspace: Workspace
    results: Path
    figures: Path
    datasets: dict[str, Dataset]
    experiments: dict[str, list[Parameters]]
    runs: dict[Parameters, Limits]  # each once; a run of several experiments has the widest of their limits
    threads: int | None
    runs_per_job: int
    score_error: float
    share_delta: float | None  # None unless every entrant is to get a certificate
    verification_seeds: int | None
    report: dict[str, Any]  # the keys that the reports read

    @property
    def score_revisions(self) -> dict[str, int]:
        certifying = {"certifying": revisions.certifying()} if self.share_delta else {}
        return {"scoring": revisions.SCORING} | certifying


def load_study(config: Mapping[str, Any]) -> Study:
    """Check and expand the study that `config["study"]` names: a built-in one, or a YAML file."""
    config = {key: str(value) for key, value in check(dict(config), "command_line", "--config").items()}
    path = _find(config.get("study", "demo"))
    settings = _DEFAULTS | check(read_yaml(path), "study", path)
    overrides = {key: config[key] for key in ("time_limit", "memory_limit") if key in config}
    workspace = Workspace(Path(config.get("work", "work")).expanduser(), exact=config.get("trust") == "code")
    catalogue = Catalogue(path.parent, workspace.content_of, config.get("dblp"))
    name, out = slug(path.stem), Path(config.get("out", "")).expanduser()
    parts = [
        (experiment, settings | part | overrides)
        for experiment, parts in settings.get("experiments", {"sweep": {}}).items()
        for part in listed(parts)
    ]

    @contextmanager
    def reading(experiment: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{path}{f', {experiment}' * ('experiments' in settings)}: {error}") from None

    own = Declarations(path.parent, [workspace.root, out / "results", out / "figures"], workspace.content_of)
    for experiment, part in parts:
        with reading(experiment):
            own.add(part)
    grids = []
    for experiment, part in parts:
        with reading(experiment):
            limits = Limits(parse_seconds(part["time_limit"]), parse_bytes(part["memory_limit"]))
            grids.append((experiment, Grid(_with_graphs(part, catalogue), own.named), limits))
    if (size := sum(grid.size() for _, grid, _ in grids)) > MOST_RUNS:
        raise InputError(
            f"{path} makes {size:,} runs, before any `exclude`, and a study takes at most {MOST_RUNS:,}: "
            "shorten its axes, or split it into studies, which share their work"
        )
    experiments: dict[str, dict[Parameters, None]] = {experiment: {} for experiment, _ in parts}
    runs: dict[Parameters, Limits] = {}
    for experiment, grid, limits in grids:
        with reading(experiment):
            for run in grid.runs():
                experiments[experiment][run] = None
                runs[run] = Limits.widest([limits, runs.get(run, limits)])
    for experiment in (experiment for experiment, members in experiments.items() if not members):
        with reading(experiment):
            raise InputError("`exclude` leaves no run")
    certify = settings.get("certify")
    return Study(
        name=name,
        config=config,
        workspace=workspace,
        results=out / "results" / name,
        figures=out / "figures" / name,
        datasets={run.case.graph: catalogue.used[run.case.graph] for run in runs},
        experiments={experiment: list(members) for experiment, members in experiments.items()},
        runs=runs,
        threads=settings.get("threads"),
        runs_per_job=settings["runs_per_job"],
        score_error=settings["score_error"],
        share_delta=_SHARE_DELTA if certify is True else certify["delta"] if certify else None,
        verification_seeds=settings.get("verification_seeds"),
        report={key: value for key, value in settings.items() if key in ("report", "figures", "tables")},
    )


def _find(study: str) -> Path:
    built_in = {path.stem: path for path in sorted(_BUILT_IN.glob("*.yaml"))}
    if study in built_in:
        return built_in[study]
    path = Path(study).expanduser()
    if not path.suffix and not path.is_file():
        raise InputError(f"{unknown('study', study, built_in)} (or give the path of a YAML file)")
    if slug(path.stem) in _RESERVED and path.resolve().parent != _BUILT_IN:
        raise InputError(f"{path} would overwrite the results of the built-in study {path.stem}: rename it")
    return path


def _with_graphs(grid: dict[str, Any], catalogue: Catalogue) -> dict[str, Any]:
    """The grid with each graph given by its name."""
    if "graph" not in grid:
        if not all("python" in entry for entry in entries(grid, "problem")):
            return grid
        if catalogue.used.setdefault(NO_GRAPH.name, NO_GRAPH) is not NO_GRAPH:
            raise InputError(f"a graph is called {NO_GRAPH.name!r}: give it another `name`")
        return grid | {"graph": NO_GRAPH.name}
    only_cover = listed(grid.get("problem")) == ["cover"]
    return grid | {"graph": [catalogue.add(graph, only_cover) for graph in listed(grid["graph"])]}
