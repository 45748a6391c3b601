"""Find a study's file, join it to the one that it extends, and choose the name of its outputs."""

from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from kcover.datasets.catalogue import slug
from kcover.errors import InputError, unknown
from kcover.locations import CONFIG
from kcover.runtime.atomic import write_text
from kcover.study.define.schema import check, read_yaml

BUILT_IN = CONFIG / "studies"
_SIZES = ("k", "budget", "reach")
_OWNER = ".study"  # in a folder of results that a built-in study and a user's could both claim


class Placed(NamedTuple):
    """A value, and the folder that its paths start from: that of the file which gave it."""

    value: Any
    folder: Path
    inherited: bool = False  # from an extended study


class Part(NamedTuple):
    """One grid of an experiment, with all that it inherits."""

    experiment: str
    settings: dict[str, Any]
    folders: dict[str, Path]  # for each key of `settings`
    algorithms: list[Placed]  # the entrants of the extended studies, then this one's

    def placed(self, key: str) -> list[Placed]:
        return [Placed(each, self.folders[key]) for each in listed(self.settings.get(key, []))]


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def find_study(name: str, folder: Path = Path()) -> Path:
    """A user's study file, or else the built-in study of that name."""
    built_in = {path.stem: path for path in sorted(BUILT_IN.glob("*.yaml"))}
    path = folder / Path(name).expanduser()
    if name in built_in and not _is_study(path):
        return built_in[name]
    if not path.suffix and not path.is_file():
        raise InputError(f"{unknown('study', name, built_in)} (or give the path of a YAML file)")
    return path


def _is_study(path: Path) -> bool:
    with suppress(InputError):
        return path.is_file() and bool(check(read_yaml(path), "study", path))
    return False


def read_study(path: Path, extending: tuple[Path, ...] = ()) -> tuple[Part, list[Part]]:
    """The study's own keys, and its grids."""
    if path.resolve() in extending:
        raise InputError(f"{path} extends itself")
    settings = dict(check(read_yaml(path), "study", path))
    folder, experiments = path.parent, settings.pop("experiments", None)
    top = Part("sweep", {}, {}, [])
    parts = [top]
    if extends := "extends" in settings:
        try:
            base = find_study(settings.pop("extends"), folder)
        except InputError as error:
            raise InputError(f"{path}, extends: {error}") from None
        top, parts = read_study(base, (*extending, path.resolve()))
    top = _over(top, settings, folder, extends)
    if experiments is None:
        return top, [_over(part, settings, folder, extends) for part in parts]
    return top, [
        _over(top._replace(experiment=experiment), grid, folder, extends=False)
        for experiment, grids in experiments.items()
        for grid in listed(grids)
    ]


def _over(base: Part, given: dict[str, Any], folder: Path, extends: bool) -> Part:
    """These keys replace the base's. Where a study extends another, `algorithm` adds to its entrants."""
    kept = dict(base.settings)
    algorithms = [Placed(each, folder) for each in listed(given.get("algorithm", []))]
    if extends:
        inherited = [each._replace(inherited=True) for each in entrants(base)]
        algorithms = [*inherited, *algorithms] if algorithms else base.algorithms
        if any(size in given for size in _SIZES):
            kept = {key: value for key, value in kept.items() if key not in _SIZES}
        # These rules may name graphs that were replaced, so their names are not checked.
        kept["inherited exclude"] = [*kept.get("inherited exclude", []), *kept.pop("exclude", [])]
    if "exclude" in given:
        kept.pop("inherited exclude", None)
    folders = base.folders | dict.fromkeys(given, folder)
    return Part(base.experiment, kept | given, folders, algorithms or base.algorithms)


def entrants(part: Part) -> list[Placed]:
    for_dual = any(part.settings.get(key) for key in ("ratio", "reach", "every_k"))
    return part.algorithms or [Placed("dual" if for_dual else "dta", Path())]


def output_name(path: Path, out: Path) -> str:
    """The study's folder in results/ and figures/: its name, unless another study's results lie there."""
    name, owner = slug(path.stem), _owner(path)
    if owner is None:
        return name
    if _is_checkout(out, name):
        holder = "built-in"
    elif (mark := out / "results" / name / _OWNER).is_file():
        holder = mark.read_text().strip()
    elif (out / f"{name}.yaml").is_file() and mark.parent.is_dir():
        holder = "own"
    else:
        holder = owner
    return name if holder == owner else f"{name}-{owner}"


def claim_results(path: Path, results: Path) -> None:
    """Leave word of whose results these are, if the name alone does not say."""
    if (owner := _owner(path)) and not _is_checkout(results.parents[1], results.name):
        write_text(results / _OWNER, f"{owner}\n")


def _owner(path: Path) -> str | None:
    """None if no built-in study has this file's name."""
    namesake = BUILT_IN / f"{slug(path.stem)}.yaml"
    if not namesake.is_file():
        return None
    is_shipped = path.resolve().parts[-4:-1] == BUILT_IN.parts[-3:]
    return "built-in" if is_shipped else "own"


def _is_checkout(out: Path, name: str) -> bool:
    return out.joinpath(*BUILT_IN.parts[-3:], f"{name}.yaml").is_file()
