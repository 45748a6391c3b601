"""A report's folders, in which no file of the user's is lost.

`.written.json` records a checksum of each file that was written. A file that it does not list is the user's:
it stays, and ours goes beside it as NAME.kcover.EXT. So does a README.md that was edited. Any other edited
file must follow the runs, so it is renewed, and the edited copy is kept as NAME.edited-CHECKSUM.EXT.
"""

import hashlib
import json
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Self

from kcover.runtime.atomic import atomic_path, write_text

RECORD = ".written.json"

_STUDY_PAGE = r"\A(# |<!doctype .*<title>)The study .*From it, kcover also writes[^\n]*\n(</html>\n)?\Z"
_HOW_FILES_BEGIN = {
    ".tex": r"% (Needs the packages booktabs and graphicx|Written by kcover)",
    ".md": r"# .*\n\n\|.*\|\n\|[-:|]*\n",
    ".json": r'\{"(report|figures|tables|numbers)": ',
}


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()[:16]  # git may change line ends


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""


class Folder:
    """Figures go in `figures`, and other files in `results`. The record is saved on leaving `with`.

    Without a record, our files are known by their contents, and our pages by the regular expression `page`.
    """

    def __init__(self, results: Path, figures: Path, page: str = _STUDY_PAGE) -> None:
        self.results, self.figures = results, figures
        self.written: dict[str, str] = {}
        with suppress(OSError, ValueError, TypeError):
            self.written = dict(json.loads((results / RECORD).read_bytes()))
        self.recorded = bool(self.written)
        if not self.recorded:
            self.written = {path.name: _checksum(path.read_bytes()) for path in self._recognised(page)}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.written:
            self._save()

    def place(self, name: str) -> Path:
        """Where our file of this name is, or would go."""
        path = (self.figures if name.endswith((".png", ".pdf")) else self.results) / name
        if path.exists() and (name not in self.written or (name == "README.md" and self._is_edited(path))):
            return self.place(f"{path.stem}.kcover{path.suffix}")
        return path

    def is_intact(self, names: Iterable[str]) -> bool:
        return all(path.exists() and not self._is_edited(path) for path in map(self.place, names))

    def warnings(self, names: Iterable[str]) -> list[str]:
        """For the files that cannot simply be replaced."""
        found = []
        for name in names:
            if (path := self.place(name)).name != name:
                found.append(f"{path.with_name(name)} is your own, and stays: kcover's is {path.name}")
            elif self._is_edited(path):
                found.append(f"{path} was edited: it is renewed, and your copy is {self._backup(path).name}")
        return found

    def write(self, name: str, content: str | bytes) -> Path:
        path, data = self.place(name), content.encode() if isinstance(content, str) else content
        if self._is_edited(path) and path.read_bytes() != data:
            self._backup(path).write_bytes(path.read_bytes())
        if path.name not in self.written:  # first, so that a kill leaves no file that looks like the user's
            self.written[path.name] = _checksum(data)
            self._save()
        with atomic_path(path) as scratch:
            scratch.write_bytes(data)
        self.written[path.name] = _checksum(data)
        return path

    def _save(self) -> None:
        write_text(self.results / RECORD, json.dumps(self.written, indent=1, sort_keys=True) + "\n")

    def _is_edited(self, path: Path) -> bool:
        return path.is_file() and _checksum(path.read_bytes()) != self.written.get(path.name)

    def _backup(self, path: Path) -> Path:
        return path.with_stem(f"{path.stem}.edited-{_checksum(path.read_bytes())[:6]}")

    def _recognised(self, page: str) -> list[Path]:
        pages = [self.results / "README.md", self.results / "report.html"]
        found = [path for path in pages if re.search(page, _text(path), re.DOTALL)]
        if not found:
            return []
        for stem in re.findall(r'(?:!\[|<img alt=")([\w\\-]+)', "".join(map(_text, found))):
            found += [self.figures / (stem.replace("\\", "") + suffix) for suffix in (".png", ".pdf")]
        for suffix, beginning in _HOW_FILES_BEGIN.items():
            found += [
                path
                for path in {*self.results.glob(f"*{suffix}")} - {*pages}
                if re.match(beginning, _text(path))
            ]
        # A CSV file, or numbers.json, is ours if the LaTeX of the same name is.
        stems = [path.stem for path in found if path.suffix == ".tex"]
        found += [self.results / ("numbers.json" if stem == "numbers" else f"{stem}.csv") for stem in stems]
        return [path for path in found if path.is_file()]
