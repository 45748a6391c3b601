"""A study, from its YAML file, those that it extends, and Snakemake's `--config`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from difflib import get_close_matches
from itertools import chain
from os.path import isfile  # Path.is_file raises on a list of labels that is too long for a name
from pathlib import Path
from typing import Any, NamedTuple

from kcover.datasets.catalogue import NO_GRAPH, Catalogue, slug
from kcover.datasets.stores import Stores
from kcover.errors import InputError, unknown
from kcover.locations import CONFIG, RESULTS
from kcover.runtime.machine import parse_bytes, parse_seconds
from kcover.runtime.records import FileContents, digest
from kcover.study.define.grid import (
    MOST_RUNS,
    WEIGHT_MODELS,
    Entry,
    GraphEntry,
    check_exclusions,
    expand,
    read_entry,
)
from kcover.study.define.runs import OF_NODES, SIZES, Condition, Limits, Options, RunSpec, as_list
from kcover.study.define.schema import REPORT_KEYS, read_yaml, validated

_BUILT_IN = CONFIG / "studies"
_SHARE_DELTA = 0.01
_OUR_COLUMNS = {"runs.csv": b"run_id", "verification.csv": b"failures"}  # one in the header of each

Grid = dict[str, Any]  # the keys of a study or of one of its grids, with all that they inherit


class Placed(NamedTuple):
    """A value, and the folder that its paths start from: that of the file which gave it."""

    value: Any
    folder: Path


class Study:
    """The one that `config["study"]` names, a built-in one or a YAML file, checked and expanded into runs."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        given = validated(dict(config), "config", "--config")
        self.config = {key: str(value) for key, value in given.items()}
        path = _find(self.config.get("study", "demo"), Path())
        out = Path(self.config.get("out", "")).expanduser()
        top, grids = _read(path)
        self.name, self.work = slug(path.stem), Path(self.config.get("work", "work")).expanduser()
        self.results, self.figures = out / "results" / self.name, out / "figures" / self.name
        self.key = f"{self.name}.{digest(str(self.results.resolve()))[:8]}"  # among studies of one name
        self.origin = _check_results_folder(path, self.results)
        self.threads: int | None = top.get("threads")
        self.runs_per_job: int = top.get("runs_per_job", 500)
        self.train_seconds = parse_seconds(top["train_time_limit"]) if "train_time_limit" in top else None
        self.score_error: float = top.get("score_error", 0.01)
        certify = top.get("certify") or {"delta": None}
        self.share_delta: float | None = _SHARE_DELTA if certify is True else certify["delta"]
        self.verification_seeds: int | None = top.get("verification_seeds")
        reuse = Placed(given["reuse"], Path()) if "reuse" in given else top.get("reuse")
        self.reuse = self._table_to_reuse(reuse)
        self.report = {key: top[key] for key in REPORT_KEYS if key in top}

        self.experiments: dict[str, dict[RunSpec, None]] = {}  # ordered sets
        self.runs: dict[RunSpec, Limits] = {}  # a run of several experiments has the widest of their limits
        self.labels: dict[tuple[str, Options], str] = {}  # for figures and tables, by algorithm and options
        self._catalogue = Catalogue(FileContents(self.work).of, self.config.get("dblp"))
        self._declared: dict[tuple[str, str], list[Entry]] = {}  # by axis and name
        for grid in grids:
            with _located(path if grid is top else f"{path}, {grid['experiment']}"):
                self._add({"time_limit": "1h", "memory_limit": "16GB"} | grid)
        with _located(path):
            rules = [rule for grid in grids for rule in grid.get("exclude", [])]
            check_exclusions(rules, list(self._catalogue.used), list(chain(*self._declared.values())))
        if empty := [experiment for experiment, members in self.experiments.items() if not members]:
            raise InputError(f"{path}: `exclude` leaves no run in {empty[0]}")
        self.datasets = {run.case.graph: self._catalogue.used[run.case.graph] for run in self.runs}

    def columns(self, run: RunSpec) -> dict[str, Any]:
        """The columns of runs.csv that are known before the run is made."""
        label = self.labels.get((run.algorithm, run.options), "")
        return run.columns() | self.datasets[run.case.graph].labels | {"label": label}

    def grid(self) -> dict[str, list[dict[str, Any]]]:
        """The `columns` of each experiment's runs. Until a graph is read, a percentage stands for its k."""
        return {
            name: [self.columns(run) | {"experiment": name, "k": run.k or run.percent} for run in runs]
            for name, runs in self.experiments.items()
        }

    def _add(self, grid: Grid) -> None:
        if "problem" not in grid:
            raise InputError("`problem` is missing")
        problems = self._entries("problem", grid["problem"])
        algorithms = self._entries("algorithm", _algorithms(grid))
        if column := _column_of_weights(grid):  # it is read with the graph, and is then the file's
            grid["weights"] = ["file" if each == column else each for each in as_list(grid["weights"])]
        graphs = list(self._graphs(grid, problems, column))
        given, members = grid | self.config, self.experiments.setdefault(grid["experiment"], {})
        limits = Limits(parse_seconds(given["time_limit"]), parse_bytes(given["memory_limit"]))
        for run, label in expand(grid, graphs, problems, algorithms, MOST_RUNS - len(self.runs)):
            members[run] = None
            self.runs[run] = Limits.widest([limits, self.runs.get(run, limits)])
            if label:
                self.labels[run.algorithm, run.options] = label

    def _entries(self, axis: str, written: list[Placed]) -> list[Entry]:
        folders = (self.work, self.results.parent, self.figures.parent, self.results, self.figures)
        outputs, entries = tuple(str(each.resolve()) for each in folders), []
        for given, folder in written:
            with _located(f"{axis} {given['name']!r}"):
                entry = read_entry(axis, given, folder.absolute(), outputs)
            if entry.own:
                entry = entry._replace(own=entry.own.hashed(self._catalogue.content_of))
            entries.append(entry)
            self._declared.setdefault((axis, entry.name), []).append(entry)
            if self._declared[axis, entry.name][0].own != entry.own:
                raise InputError(f"two different {axis}s are called {entry.name!r}: give each its own `name`")
        return entries

    def _graphs(self, grid: Grid, problems: list[Entry], column: str | None) -> Iterator[GraphEntry]:
        if "graph" not in grid:
            if not all(entry.own for entry in problems) or str in map(type, as_list(grid.get("k"))):
                raise InputError("`graph` is missing")
            if self._catalogue.used.setdefault(NO_GRAPH.name, NO_GRAPH) is not NO_GRAPH:
                raise InputError(f"a graph is called {NO_GRAPH.name!r}: give it another `name`")
            yield GraphEntry(NO_GRAPH.name, list(self._conditions(grid)), None)
        for graph, folder in grid.get("graph", ()):
            node_lists = {}  # in place of the grid's
            if isinstance(graph, dict):
                node_lists = {key: Placed(graph[key], folder) for key in OF_NODES if key in graph}
                graph = {key: value for key, value in graph.items() if key not in node_lists}
            if column:
                graph = {"weights": column} | (graph if isinstance(graph, dict) else {"path": graph})
            name = self._catalogue.add(graph, folder, [entry.name for entry in problems] == ["cover"])
            facts = Stores(self.work).facts(self._catalogue.used[name]) or {}
            yield GraphEntry(name, list(self._conditions(grid | node_lists)), facts.get("nodes"))

    def _conditions(self, grid: Grid) -> Iterator[Condition]:
        """Text names a file, with or without the command's `@`, or is labels between commas."""
        for key in OF_NODES:
            value, folder = grid.get(key, (None, None))
            if isinstance(value, str):
                path = (folder / Path(value.removeprefix("@")).expanduser()).absolute()
                if isfile(path):  # noqa: PTH113
                    yield Condition(key, value.removeprefix("@"), self._catalogue.content_of(path), str(path))
                elif "," in value and value[0] != "@" and key != "groups":
                    yield Condition.of_value(key, [label.strip() for label in value.split(",")])
                else:
                    raise InputError(f"{key} {str(path)!r} is not a file (paths start at the study)")
            elif value is not None:
                yield Condition.of_value(key, value)

    def _table_to_reuse(self, given: Placed | None) -> Path | None:
        """`reuse` names a file or a built-in study. True stands for the study's own runs.csv."""
        if given is None or (value := str(given.value)).lower() == "false":
            return None
        if value.lower() == "true":
            return self.results / "runs.csv"
        if (_BUILT_IN / f"{value}.yaml").is_file():
            return RESULTS / value / "runs.csv"
        if not (path := given.folder / Path(value).expanduser()).is_file():
            raise InputError(f"reuse {str(path)!r} is neither a file nor a built-in study")
        return path


@contextmanager
def _located(place: object) -> Iterator[None]:
    """An error in the block names this place."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _find(name: str, folder: Path) -> Path:
    """The built-in study of that name, or else a user's file."""
    built_in = {path.stem: path for path in sorted(_BUILT_IN.glob("*.yaml"))}
    path = built_in.get(name, folder / Path(name).expanduser())
    if not path.suffix and not path.is_file():
        raise InputError(f"{unknown('study', name, built_in)} (or give the path of a YAML file)")
    return path


def _read(path: Path, extending: tuple[Path, ...] = ()) -> tuple[Grid, list[Grid]]:
    """The study's own keys, and its grids."""
    if path.resolve() in extending:
        raise InputError(f"{path} extends itself")
    given = _placed(validated(read_yaml(path), "study", path), path.parent)
    experiments = given.pop("experiments", None)
    if "extends" in given:
        base = _find(given.pop("extends"), path.parent)
        top, grids = _read(base, (*extending, path.resolve()))
        if base.parent == _BUILT_IN:
            given.setdefault("reuse", Placed(base.stem, Path()))
        top, *grids = (_extended(grid, given) for grid in (top, *grids))
    else:
        top = {"experiment": "sweep"} | given
        grids = [top]
    if experiments:
        named = ((name, grid) for name, several in experiments.items() for grid in as_list(several))
        grids = [top | {"experiment": name} | _placed(grid, path.parent) for name, grid in named]
    return top, grids


def _placed(given: dict[str, Any], folder: Path) -> Grid:
    """The keys of one file, ready to replace those that they inherit."""
    grid = given | {key: Placed(given[key], folder) for key in (*OF_NODES, "reuse") if key in given}
    for key in given.keys() & {"graph", "problem", "algorithm"}:
        entries = as_list(given[key])
        if key != "graph":
            entries = [each if isinstance(each, dict) else {"name": each} for each in entries]
        grid[key] = [Placed(each, folder) for each in entries]
    if given.get("exclude") == []:
        grid["inherited_exclude"] = []
    return grid


def _extended(base: Grid, given: Grid) -> Grid:
    """`algorithm` and `exclude` add to the base's. A user's solver replaces an entrant of its name."""
    replaced = {"exclude", *(SIZES if given.keys() & SIZES else ())}
    grid = {key: value for key, value in base.items() if key not in replaced}
    grid |= {"inherited_exclude": base.get("inherited_exclude", []) + base.get("exclude", [])} | given
    if "algorithm" in given:
        codes = {each.value["name"]: _code(each) for each in given["algorithm"] if _code(each)}
        kept = [each for each in _algorithms(base) if codes.get(each.value["name"]) in (None, _code(each))]
        grid["algorithm"] = kept + given["algorithm"]
    return grid


def _code(entry: Placed) -> Placed | None:
    code = entry.value.get("python") or entry.value.get("command")
    return Placed(code, entry.folder.absolute()) if code else None


def _algorithms(grid: Grid) -> list[Placed]:
    for_dual = any(grid.get(key) for key in ("ratio", "reach", "every_k"))
    return grid.get("algorithm", [Placed({"name": "dual" if for_dual else "dta"}, Path())])


def _column_of_weights(grid: Grid) -> str | None:
    columns = {each for each in as_list(grid.get("weights")) if isinstance(each, str)} - set(WEIGHT_MODELS)
    column = min(columns, default=None)
    if column and (len(columns) > 1 or get_close_matches(column.lower(), WEIGHT_MODELS, cutoff=0.75)):
        raise InputError(f"{unknown('weights', column, WEIGHT_MODELS)} (a column goes in the graph's entry)")
    return column


def _check_results_folder(path: Path, results: Path) -> str | None:
    """Refuse to replace a user's own table, or the results of another study of this name.

    Returns "built-in" or "own", for `results`/.study, if a built-in study and a user's can both write there.
    """
    for name, column in _OUR_COLUMNS.items():
        with suppress(FileNotFoundError, NotADirectoryError), (results / name).open("rb") as table:
            if (header := table.readline()) and column not in header:
                raise InputError(f"{results / name} is not kcover's, and would be replaced: move it away")
    name, note = results.name, results / ".study"
    if not (namesake := _BUILT_IN / f"{name}.yaml").is_file():
        return None
    in_place = path.resolve().parts[-3:] == namesake.parts[-3:]  # in the package, or in any checkout
    origin = "built-in" if in_place and path.read_bytes() == namesake.read_bytes() else "own"
    in_checkout = results.resolve().parent == RESULTS
    if (in_checkout and origin == "own") or (note.is_file() and note.read_text().strip() != origin):
        raise InputError(
            f"your study and a built-in one are both called {name}, and would share {results}: rename yours "
            f"to my-{name}.yaml. To keep its reference, move its folder to {results.with_name(f'my-{name}')}"
        )
    return None if in_checkout else origin
