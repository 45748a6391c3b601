"""A study, from its YAML file and Snakemake's `--config`."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kcover.errors import InputError, unknown
from kcover.runtime.machine import parse_bytes, parse_seconds
from kcover.study.datasets import Catalogue, Dataset, slug
from kcover.study.grid import Parameters, expand, listed
from kcover.study.schema import CONFIG, check, read_yaml
from kcover.study.workspace import Limits, Workspace

_BUILT_IN = CONFIG / "studies"
_DEFAULTS = {"time_limit": "1h", "memory_limit": "16GB", "runs_per_job": 500, "score_error": 0.01}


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
    verification_seeds: int | None


def load_study(config: Mapping[str, Any]) -> Study:
    """Check and expand the study that `config["study"]` names: a built-in one, or a YAML file."""
    config = {key: str(value) for key, value in check(dict(config), "command_line", "--config").items()}
    path = _find(config.get("study", "demo"))
    settings = _DEFAULTS | check(read_yaml(path), "study", path)
    overrides = {key: config[key] for key in ("time_limit", "memory_limit") if key in config}
    workspace = Workspace(Path(config.get("work", "work")).expanduser(), exact=config.get("trust") == "code")
    catalogue = Catalogue(path.parent, workspace.content_of, config.get("dblp"))
    experiments: dict[str, dict[Parameters, None]] = {}
    runs: dict[Parameters, Limits] = {}
    for experiment, parts in settings.get("experiments", {"sweep": {}}).items():
        try:
            for part in listed(parts):
                grid = _with_graphs(settings | part | overrides, catalogue)
                limits = Limits(parse_seconds(grid["time_limit"]), parse_bytes(grid["memory_limit"]))
                for run in expand(grid):
                    experiments.setdefault(experiment, {})[run] = None
                    runs[run] = Limits.widest([limits, runs.get(run, limits)])
            if experiment not in experiments:
                raise InputError("`exclude` leaves no run")
        except InputError as error:
            raise InputError(
                f"{path}{f', {experiment}' if 'experiments' in settings else ''}: {error}"
            ) from None
    name, out = slug(path.stem), Path(config.get("out", "")).expanduser()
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
        verification_seeds=settings.get("verification_seeds"),
    )


def _find(study: str) -> Path:
    built_in = {path.stem: path for path in sorted(_BUILT_IN.glob("*.yaml"))}
    if study in built_in:
        return built_in[study]
    path = Path(study).expanduser()
    if not path.suffix and not path.is_file():
        raise InputError(f"{unknown('study', study, built_in)} (or give the path of a YAML file)")
    if slug(path.stem) in built_in and path.resolve().parent != _BUILT_IN:
        raise InputError(f"{path} would overwrite the results of the built-in study {path.stem}: rename it")
    return path


def _with_graphs(grid: dict[str, Any], catalogue: Catalogue) -> dict[str, Any]:
    """The grid with each graph given by its name."""
    if "graph" not in grid:
        return grid
    only_cover = listed(grid.get("problem")) == ["cover"]
    return grid | {"graph": [catalogue.add(graph, only_cover) for graph in listed(grid["graph"])]}
