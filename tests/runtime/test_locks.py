"""Locks exclude each other, and end with their holder, even where the file system has none."""

import errno
import fcntl
import subprocess
import sys

import pytest

from kcover.runtime.locks import Timeout, file_lock
from tests.conftest import ROOT

WITHOUT_LOCKS = """
import fcntl
def refuse(*_):
    raise OSError({}, "no locks")
fcntl.flock = refuse
"""
HOLD = """
import sys
from kcover.runtime.locks import file_lock
with file_lock(sys.argv[1]):
    print("held", flush=True)
    input()
"""


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_lease_stands_in_and_ends_with_its_holder(code, tmp_path, monkeypatch):
    path = tmp_path / "new" / "lock"
    monkeypatch.setattr(fcntl, "flock", fcntl.flock)  # restored afterwards
    exec(WITHOUT_LOCKS.format(code), {})
    command = [sys.executable, "-c", WITHOUT_LOCKS.format(code) + HOLD, path]
    with subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline() == b"held\n"
        with pytest.raises(Timeout):
            file_lock(path).acquire(blocking=False)
        holder.kill()
    with file_lock(path).acquire(blocking=False) as lock:
        assert lock.is_locked
