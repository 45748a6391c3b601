"""The decorators for Numba kernels, and their cache.

Numba notices an edit only in a kernel's own file, so a cached caller would keep the old code of a callee
from another file. Here each kernel's cache folder is named after the fingerprint of all that it calls.
Folders are also per kind of CPU and locked while a kernel compiles, so a cluster can share them.
"""

import hashlib
import os
import shutil
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from pickle import UnpicklingError
from typing import Any

import numba
from llvmlite import binding, ir
from numba.core import caching, cgutils, types
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from kcover.runtime.fingerprints import file_digest, fingerprint
from kcover.runtime.locks import BaseFileLock, file_lock

_njit: Any = numba.njit  # its annotations lack `_nrt`
_config: Any = numba.config
_compile_seconds = 0.0


def compile_seconds() -> float:
    """Time that this process has spent compiling kernels or loading them; clocks leave it out."""
    return _compile_seconds


@cache
def _cache_root() -> Path | None:
    """The first folder that can be written. With none, kernels compile afresh in each process."""
    features = hashlib.sha256(binding.get_host_cpu_features().flatten().encode()).hexdigest()[:8]
    cpu = f"{binding.get_host_cpu_name()}-{features}-numba{numba.__version__}"
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for base in (os.environ.get("NUMBA_CACHE_DIR"), user_cache):
        if base:
            root = Path(base, "kcover", cpu)
            with suppress(OSError):
                root.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=root).close()
                return root
    return None


@cache
def _folder(function: Callable[..., Any]) -> Path | None:
    root = _cache_root()
    return root and root / f"{function.__module__}.{function.__name__}-{fingerprint(function)}"


@cache
def _lock(folder: Path, process: int) -> BaseFileLock:
    """One for each process, as a lock cannot be used across a fork."""
    return file_lock(f"{folder}.lock")


def kernel(function: Callable[..., Any]) -> Any:
    """Compile `function` on first use, release the GIL while it runs, and cache it."""
    return _cached(function, allocates=True)


def tight_kernel(function: Callable[..., Any]) -> Any:
    """A `kernel` that neither makes nor returns arrays. It counts no references, which halves some loops."""
    return _cached(function, allocates=False)


def _cached(function: Callable[..., Any], allocates: bool) -> Any:
    dispatcher = _njit(nogil=True, error_model="numpy", _nrt=allocates)(function)
    if not hasattr(dispatcher, "compile"):  # NUMBA_DISABLE_JIT
        return dispatcher
    compile_or_load = dispatcher.compile
    file_digest(function.__code__.co_filename)  # as it is now: the file may be edited before the first call

    def cached(signature: Any) -> Any:
        folder = _folder(function)
        if folder is None:
            return compile_or_load(signature)
        with ExitStack() as held:
            try:
                held.enter_context(_lock(folder, os.getpid()))
            except OSError:  # a full disk, or another user's lock
                return compile_or_load(signature)
            if dispatcher.stats.cache_path is None:
                with suppress(RuntimeError):  # the folder cannot be written
                    _enable_caching(dispatcher, folder)
            try:
                return compile_or_load(signature)
            except (EOFError, UnpicklingError):  # a machine died before the cache reached its disk
                shutil.rmtree(dispatcher.stats.cache_path, ignore_errors=True)
                return compile_or_load(signature)
            except OSError:  # a full disk: the kernel is compiled, if not saved
                return compile_or_load(signature)

    dispatcher.compile = _off_the_clock(cached)
    dispatcher._compile_for_args = _off_the_clock(dispatcher._compile_for_args)  # finds the types first
    return dispatcher


class _Locator(caching.UserProvidedCacheLocator):
    """Numba adds the source's path to the folder's name. Without it, copies of one source share kernels."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return "kernels"


def _enable_caching(dispatcher: Any, folder: Path) -> None:
    previous = _config.CACHE_DIR, _config.CACHE_LOCATOR_CLASSES
    _config.CACHE_DIR, _config.CACHE_LOCATOR_CLASSES = str(folder), f"{__name__}._Locator"
    try:
        dispatcher.enable_caching()
    finally:
        _config.CACHE_DIR, _config.CACHE_LOCATOR_CLASSES = previous


def _off_the_clock(function: Callable[..., Any]) -> Callable[..., Any]:
    def timed(*arguments: Any, **keywords: Any) -> Any:
        global _compile_seconds
        with global_compiler_lock:
            before, start = _compile_seconds, time.perf_counter()
            try:
                return function(*arguments, **keywords)
            finally:
                _compile_seconds = before + time.perf_counter() - start

    return timed


def inline(function: Callable[..., Any]) -> Any:
    """A small helper, compiled into each kernel that calls it. It neither makes nor returns arrays."""
    file_digest(function.__code__.co_filename)
    return _njit(forceinline=True, error_model="numpy", _nrt=False)(function)


def _prefetch(_context: Any, array: Any, index: Any) -> Any:
    """Ask the CPU to start loading `array[index]`. Harmless out of bounds."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        position = context.cast(builder, arguments[1], signature.args[1], types.intp)
        address = builder.bitcast(builder.gep(data, [position]), cgutils.voidptr_t)
        int32 = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, int32, int32, int32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, int32(0), int32(3), int32(1)])
        return context.get_dummy_value()

    return types.void(array, index), generate


prefetch: Any = intrinsic(_prefetch)
