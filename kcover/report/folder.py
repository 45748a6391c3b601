"""A report's folders, in which no file of the user's is lost.

Each folder's `.written.json` has a checksum of each file written there. A file that it does not list is the
user's: it stays, and ours goes beside it as NAME.kcover.EXT. So does a README.md that was edited. Any other
edited file must follow the runs, so it is renewed, and the edited copy is kept as NAME.edited-CHECKSUM.EXT.
"""

import hashlib
import json
import re
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from kcover.runtime.atomic import atomic_path, write_text

_RECORD = ".written.json"
# Without a record, which release 0.3 did not keep, our files are known by their contents.
_STUDY_PAGE = r"\A(# |<!doctype .*<title>)The study .*From it, kcover also writes[^\n]*\n(</html>\n)?\Z"
_BEGINNINGS = {
    ".tex": r"% (Needs the packages booktabs and graphicx|Written by kcover)",
    ".md": r"# .*\n\n\|.*\|\n\|[-:|]*\n",
}
_KEYS = r'\{(\}|"(report|figures|tables|numbers)":)'


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()[:16]  # git may change line ends


def text_of(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""


def _record_in(folder: Path) -> dict[str, str]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / _RECORD).read_bytes()))
    return {}


class Folder:
    """Figures go in `figures`, and other files in `results`. `page` matches our pages that have no record."""

    def __init__(self, results: Path, figures: Path, page: str = _STUDY_PAGE) -> None:
        self.results, self.figures = results, figures
        self.warnings: list[str] = []
        self._renewed: set[str] = set()
        self.written = _record_in(results)
        self.recorded = bool(self.written)
        recognised = [] if self.recorded else self._recognised(page)
        self._unrecorded = list(filter(Path.is_file, map(self._path, recognised)))
        self.written |= {path.name: _checksum(path.read_bytes()) for path in self._unrecorded}
        self.written |= _record_in(figures)

    def place(self, name: str) -> Path:
        """Where our file of this name is, or would go."""
        path = self._path(name)
        if path.exists() and (name not in self.written or (name == "README.md" and self._is_edited(path))):
            return self.place(f"{path.stem}.kcover{path.suffix}")
        return path

    def is_intact(self) -> bool:
        paths = map(self.place, self.written)
        return self.recorded and all(path.exists() and not self._is_edited(path) for path in paths)

    def write(self, name: str, content: str | bytes) -> None:
        self._copy_unrecorded()
        path, data = self.place(name), content.encode() if isinstance(content, str) else content
        if path.name != name:
            self.warnings.append(f"{path.with_name(name)} is your own, and stays: kcover's is {path.name}")
        if self._is_edited(path) and (edited := path.read_bytes()) != data:
            copy = path.with_stem(f"{path.stem}.edited-{_checksum(edited)[:6]}")
            copy.write_bytes(edited)
            self.warnings.append(f"{path} was edited: it is renewed, and your copy is {copy.name}")
        # The record comes first, so that a kill leaves no file that looks like the user's.
        self.written = {name: each for name, each in self.written.items() if self._path(name).exists()}
        self.written[path.name] = _checksum(data)
        self._renewed.add(path.name)
        self._save_records()
        with atomic_path(path) as scratch:
            scratch.write_bytes(data)

    def remove_outdated(self) -> None:
        """Our unedited files that were not written again, which a paper would otherwise go on including."""
        for path in map(self._path, self.written.keys() - self._renewed):
            if not self._is_edited(path):
                path.unlink(missing_ok=True)
                del self.written[path.name]
        self._save_records()

    def _save_records(self) -> None:
        records: dict[Path, dict[str, str]] = {self.figures: {}} if (self.figures / _RECORD).exists() else {}
        for name, checksum in self.written.items():
            records.setdefault(self._path(name).parent, {})[name] = checksum
        for folder, record in records.items():
            write_text(folder / _RECORD, json.dumps(record, indent=1, sort_keys=True) + "\n")

    def _copy_unrecorded(self) -> None:
        """With no checksums to tell which of them were edited, all are kept."""
        if self._unrecorded:
            kept = Path(tempfile.mkdtemp(prefix="replaced-", dir=self.results))
            while self._unrecorded:
                shutil.copy2(self._unrecorded.pop(), kept)
            self.warnings.append(f"the earlier tables and figures are renewed: copies are in {kept}")

    def _path(self, name: str) -> Path:
        return (self.figures if name.endswith((".png", ".pdf")) else self.results) / name

    def _is_edited(self, path: Path) -> bool:
        return path.is_file() and _checksum(path.read_bytes()) != self.written.get(path.name)

    def _recognised(self, page: str) -> list[str]:
        """Our pages, the figures that they show, and the tables and keys beside them."""
        texts = {name: text_of(self.results / name) for name in ("README.md", "report.html")}
        pages = {name: text for name, text in texts.items() if re.search(page, text, re.DOTALL)}
        shown = re.findall(r'(?:!\[| alt=")([\w-]+)', "".join(pages.values()).replace("\\", ""))
        names = [*pages, *(f"{stem}.{suffix}" for stem in shown for suffix in ("png", "pdf"))]
        for suffix, beginning in _BEGINNINGS.items():
            paths = (path for path in self.results.glob(f"*{suffix}") if pages and path.name not in texts)
            names += [path.name for path in paths if re.match(beginning, text_of(path))]
        names += ["report.json"] if re.match(_KEYS, text_of(self.results / "report.json")) else []
        # A CSV file, or numbers.json, is ours if the LaTeX of the same name is.
        stems = [name.removesuffix(".tex") for name in names if name.endswith(".tex")]
        return names + ["numbers.json" if stem == "numbers" else f"{stem}.csv" for stem in stems]
