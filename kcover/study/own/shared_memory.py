"""Shared memory that a run has made, which takes room even while no process has it mapped. Linux only."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

FOLDER = Path("/dev/shm")
_BLOCK = 512  # bytes in a unit of `st_blocks`


class Segments:
    """What is new in FOLDER, and was seen open or mapped in one of the run's processes."""

    def __init__(self) -> None:
        self.earlier = _entries()
        self.own: set[str] = set()

    def size(self, processes: Iterable[int]) -> int:
        """In bytes, with the nameless segments that these processes hold open."""
        new, files = _entries() - self.earlier - self.own, []
        for process in processes:
            with suppress(OSError):
                opened = {link: _target(link) for link in Path(f"/proc/{process}/fd").iterdir()}
                files += [link for link, target in opened.items() if _is_nameless(target)]
                if new:
                    used = "\n".join(
                        [*opened.values(), os.fsdecode(Path(f"/proc/{process}/maps").read_bytes())]
                    )
                    self.own |= new.intersection(re.findall(rf"(?m)(?:^| ){FOLDER}/([^/\n]+)", used))
        for name in self.own:
            files += [
                FOLDER / name,
                *(Path(top, file) for top, _, inner in os.walk(FOLDER / name) for file in inner),
            ]
        sizes = {}
        for file in files:
            with suppress(OSError):
                status = file.stat()
                sizes[status.st_dev, status.st_ino] = status.st_blocks * _BLOCK
        return sum(sizes.values())

    def remove(self) -> None:
        """For a run that was killed, and so could not. Folders stay, as other runs may be using them."""
        for name in self.own:
            with suppress(OSError):
                (FOLDER / name).unlink()


def _entries() -> set[str]:
    with suppress(OSError):
        return {path.name for path in FOLDER.iterdir()}
    return set()


def _target(link: Path) -> str:
    with suppress(OSError):
        return str(link.readlink())
    return ""


def _is_nameless(target: str) -> bool:
    return target.startswith("/memfd:") or (target.startswith(f"{FOLDER}/") and target.endswith(" (deleted)"))
