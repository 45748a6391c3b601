"""Locks between processes, on any file system."""

import errno
import fcntl
import os
import sys
import tempfile
from pathlib import Path

import filelock
from filelock import AcquireReturnProxy, BaseFileLock, Timeout

QUIET_SECONDS = 2  # a shorter wait is not worth a word

# NFS without its lock daemon, Lustre without `flock`, and FUSE or SMB mounts. 524 is Linux's own ENOTSUPP.
_NO_LOCKS = {errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL, 524}


def file_lock(path: str | os.PathLike[str], thread_local: bool = True) -> BaseFileLock:
    """The system's lock, which ends with its process however that ends.

    Where the file system has none, a lease: a file that its holder keeps renewing. A dead holder's lease is
    taken over at once on the same machine, and after a minute of waiting from another.
    """
    if _has_locks(Path(path).absolute()):
        return filelock.FileLock(path, thread_local=thread_local)
    return filelock.SoftFileLease(f"{os.fspath(path)}.lease", lease_duration=60, thread_local=thread_local)


def held(path: str | os.PathLike[str], what: str) -> AcquireReturnProxy:
    """Take the lock at `path`, for a `with` block."""
    return acquire(file_lock(path), what)


def acquire(lock: BaseFileLock, what: str) -> AcquireReturnProxy:
    """If it takes a while, say "Waiting for" `what`."""
    try:
        return lock.acquire(timeout=QUIET_SECONDS)
    except Timeout:
        print(f"Waiting for {what}", file=sys.stderr, flush=True)
        return lock.acquire()


def _has_locks(path: Path) -> bool:
    folder = next(parent for parent in path.parents if parent.is_dir())
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in _NO_LOCKS  # any other fault shows, with its path, when the lock is taken
    return True
