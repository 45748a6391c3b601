"""End processes with those that started them. Only Linux can do all of it (docs/clusters.md, "Platforms")."""

import ctypes
import sys
from contextlib import suppress

import psutil

_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36


def end_with_parent(signal: int) -> None:
    """Have this signal sent here when the parent ends."""
    _prctl(_PR_SET_PDEATHSIG, signal)


def adopt_orphans() -> None:
    """Become the parent of each descendant whose own parent ends."""
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)


def descendants() -> list[psutil.Process]:
    return psutil.Process().children(recursive=True)


def end_descendants(patience: float = 0) -> None:
    """With `patience`, they are first asked to end, and have so many seconds for that."""
    if patience:
        for member in (members := descendants()):
            with suppress(psutil.Error):
                member.terminate()
        psutil.wait_procs(members, timeout=patience)
    spared: set[psutil.Process] = set()  # another user's
    while left := set(descendants()) - spared:
        for member in left:
            try:
                member.kill()
            except psutil.Error:
                spared.add(member)
        psutil.wait_procs(left, timeout=0.01)


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(option, ctypes.c_ulong(value), 0, 0, 0)
