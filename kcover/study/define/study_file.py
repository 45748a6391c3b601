"""Find a study's file, join it to the one that it extends, and see that its folder of results is free."""

from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from kcover.errors import InputError, unknown
from kcover.locations import CONFIG
from kcover.runtime.atomic import write_text
from kcover.study.define.runs import SIZES
from kcover.study.define.schema import validated
from kcover.study.define.yaml_text import read_yaml

BUILT_IN = CONFIG / "studies"
_OWNER = ".study"  # in a folder of results that a built-in study and a user's could both claim
_OUR_COLUMNS = {"runs.csv": b"run_id", "verification.csv": b"failures"}  # one in the header of each


class Placed(NamedTuple):
    """A value, and the folder that its paths start from: that of the file which gave it."""

    value: Any
    folder: Path
    inherited: bool = False  # from an extended study


class Section(NamedTuple):
    """The keys of a whole study, or of one grid of an experiment, with all that they inherit."""

    experiment: str
    settings: dict[str, Any]
    folders: dict[str, Path]  # for each key of `settings`
    algorithms: list[Placed]  # the entrants of the extended studies, then this one's
    inherited_exclusions: list[dict[str, Any]]

    def placed(self, key: str) -> list[Placed]:
        return [Placed(each, self.folders[key]) for each in listed(self.settings.get(key, []))]

    def entrants(self) -> list[Placed]:
        for_dual = any(self.settings.get(key) for key in ("ratio", "reach", "every_k"))
        return self.algorithms or [Placed("dual" if for_dual else "dta", Path())]

    def overridden(self, given: dict[str, Any], folder: Path) -> "Section":
        return self._replace(
            settings=self.settings | given,
            folders=self.folders | dict.fromkeys(given, folder),
            algorithms=[Placed(each, folder) for each in listed(given.get("algorithm", []))]
            or self.algorithms,
            inherited_exclusions=[] if given.get("exclude") == [] else self.inherited_exclusions,
        )

    def extended(self, given: dict[str, Any], folder: Path) -> "Section":
        """As `overridden`, but `algorithm` and `exclude` add to those of this section."""
        replaced = {"exclude", *(SIZES if given.keys() & set(SIZES) else ())}
        section = self._replace(
            settings={key: value for key, value in self.settings.items() if key not in replaced},
            inherited_exclusions=self.inherited_exclusions + self.settings.get("exclude", []),
        ).overridden(given, folder)
        if "algorithm" not in given:
            return section
        inherited = [each._replace(inherited=True) for each in self.entrants()]
        return section._replace(algorithms=inherited + section.algorithms)


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def find_study(name: str, folder: Path = Path()) -> Path:
    """A user's study file, or else the built-in study of that name."""
    built_in = {path.stem: path for path in sorted(BUILT_IN.glob("*.yaml"))}
    path = folder / Path(name).expanduser()
    if name in built_in:
        with suppress(InputError):
            return path if validated(read_yaml(path), "study", path) else built_in[name]
        return built_in[name]
    if not path.suffix and not path.is_file():
        raise InputError(f"{unknown('study', name, built_in)} (or give the path of a YAML file)")
    return path


def read_study(path: Path, extending: tuple[Path, ...] = ()) -> tuple[Section, list[Section]]:
    """The study's own keys, and its grids."""
    if path.resolve() in extending:
        raise InputError(f"{path} extends itself")
    settings = validated(read_yaml(path), "study", path)
    folder, experiments = path.parent, settings.pop("experiments", None)
    if "extends" in settings:
        try:
            base = find_study(settings.pop("extends"), folder)
        except InputError as error:
            raise InputError(f"{path}, extends: {error}") from None
        top, grids = read_study(base, (*extending, path.resolve()))
        if base.parent == BUILT_IN:
            settings.setdefault("reuse", base.stem)
        top, *grids = (section.extended(settings, folder) for section in (top, *grids))
    else:
        top = Section("sweep", {}, {}, [], []).overridden(settings, folder)
        grids = [top]
    if experiments:
        named = ((name, grid) for name, several in experiments.items() for grid in listed(several))
        grids = [top._replace(experiment=name).overridden(grid, folder) for name, grid in named]
    return top, grids


def check_results(path: Path, results: Path) -> None:
    """Refuse to replace a user's own table, or the results of another study of this name."""
    for name, column in _OUR_COLUMNS.items():
        with suppress(FileNotFoundError, NotADirectoryError), (results / name).open("rb") as table:
            if (header := table.readline()) and column not in header:
                raise InputError(f"{results / name} is not kcover's, and would be replaced: move it away")
    owner, mark = _owner(path, results), results / _OWNER
    in_checkout = results.resolve().parents[1] == CONFIG.parent
    holder = "built-in" if in_checkout else mark.read_text().strip() if mark.is_file() else owner
    if owner and holder != owner:
        name = results.name
        former = results.with_name(f"{name}-own") if owner == "own" else results
        raise InputError(
            f"your study and a built-in one are both called {name}, and would share {results}: "
            f"rename yours, say to my-{name}.yaml. To keep its reference, move {former}, if it is "
            f"there, to {results.with_name(f'my-{name}')}. Its finished runs are reused"
        )


def claim_results(path: Path, results: Path) -> None:
    """Record whose results these are, if the name alone does not say."""
    if (owner := _owner(path, results)) and results.resolve().parents[1] != CONFIG.parent:
        write_text(results / _OWNER, f"{owner}\n")


def _owner(path: Path, results: Path) -> str | None:
    """None if no built-in study has this name."""
    namesake = BUILT_IN / f"{results.name}.yaml"
    if not namesake.is_file():
        return None
    is_built_in = path.resolve().parts[-3:] == namesake.parts[-3:]  # the package's, or any checkout's
    return "built-in" if is_built_in and path.read_bytes() == namesake.read_bytes() else "own"
