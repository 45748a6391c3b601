"""The decorators for Numba kernels, and their cache.

Numba notices an edit only in a kernel's own file, so a cached caller would keep the old code of a callee
from another file. Here each kernel's cache folder is named after the fingerprint of all that it calls.
Folders are also per kind of CPU and locked while a kernel compiles, so a cluster can share them.
"""

import hashlib
import os
import pickle
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core import caching, cgutils, types
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from kcover.runtime.locks import file_lock

# No kernel is passed as a value, and leaving out the wrapper for that saves a tenth of the time to compile.
_njit: Any = partial(numba.njit, error_model="numpy", no_cfunc_wrapper=True)
_config: Any = numba.config
_CONSTANTS = (int, float, str, bytes, tuple, np.generic, np.ndarray)
_compile_seconds = 0.0


def kernel(function: Callable[..., Any], allocates: bool = True) -> Any:
    """Compile `function` on first use, release the GIL while it runs, and cache it."""
    _source_digest(function.__code__.co_filename)  # as it is now: it may be edited before the first call
    dispatcher = _njit(nogil=True, _nrt=allocates)(function)
    if not _config.DISABLE_JIT:
        dispatcher.compile = _off_the_clock(partial(_load_or_compile, dispatcher, dispatcher.compile))
        dispatcher._compile_for_args = _off_the_clock(dispatcher._compile_for_args)  # finds the types first
    return dispatcher


def tight_kernel(function: Callable[..., Any]) -> Any:
    """A `kernel` that neither makes nor returns arrays. It counts no references, which halves some loops."""
    return kernel(function, allocates=False)


def subroutine(function: Any, is_inlined: bool = False) -> Any:
    """A part of a `tight_kernel`. Python calls it uncompiled, as an entry from Python is slow to compile."""
    _source_digest(function.__code__.co_filename)
    if not _config.DISABLE_JIT:
        function.dispatcher = _njit(forceinline=is_inlined, _nrt=False, no_cpython_wrapper=True)(function)
        function._numba_type_ = numba.typeof(function.dispatcher)  # what a kernel sees in its place
    return function


def inline(function: Callable[..., Any]) -> Any:
    """A small `subroutine`, compiled into each kernel that calls it."""
    return subroutine(function, is_inlined=True)


def compile_seconds() -> float:
    """Time that this process has spent compiling kernels or loading them; clocks leave it out."""
    return _compile_seconds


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


def _load_or_compile(dispatcher: Any, numba_compile: Callable[[Any], Any], signature: Any) -> Any:
    """Where the cache cannot be written, as on a full disk, the kernel is compiled all the same."""
    with suppress(OSError, RuntimeError), file_lock(f"{_folder(dispatcher.py_func)}.lock"):
        if dispatcher.stats.cache_path is None:
            _enable_caching(dispatcher)
        try:
            return numba_compile(signature)
        except (EOFError, pickle.UnpicklingError):  # a machine died before the cache reached its disk
            shutil.rmtree(dispatcher.stats.cache_path)
            return numba_compile(signature)
    return numba_compile(signature)


class _Locator(caching.UserProvidedCacheLocator):
    """Numba adds the source's path to the folder's name. Without it, copies of one source share kernels."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return "kernels"


def _enable_caching(dispatcher: Any) -> None:
    previous = _config.CACHE_DIR, _config.CACHE_LOCATOR_CLASSES
    _config.CACHE_DIR = str(_folder(dispatcher.py_func))
    _config.CACHE_LOCATOR_CLASSES = f"{__name__}._Locator"
    try:
        dispatcher.enable_caching()
    finally:
        _config.CACHE_DIR, _config.CACHE_LOCATOR_CLASSES = previous


@cache
def _folder(function: Callable[..., Any]) -> Path:
    root = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    features = hashlib.sha256(binding.get_host_cpu_features().flatten().encode()).hexdigest()[:8]
    cpu = f"{binding.get_host_cpu_name()}-{features}-numba{numba.__version__}"
    return Path(root, "kcover", cpu, f"{function.__module__}.{function.__name__}-{_fingerprint(function)}")


def _fingerprint(root: Callable[..., Any]) -> str:
    """A hash of the source file of each kcover function that `root` reaches, and of their constants."""
    parts, functions = set(), [root]
    for function in functions:  # the list grows as callees are found
        parts.add(_source_digest(function.__code__.co_filename))
        for name, value in _globals_used(function.__code__, function.__globals__):
            callee = getattr(value, "__wrapped__", value)  # the Python function of a kernel or an intrinsic
            if isinstance(callee, FunctionType) and callee.__module__.startswith("kcover."):
                if callee not in functions:
                    functions.append(callee)
            elif isinstance(value, _CONSTANTS):
                parts.add(f"{function.__module__}.{name}".encode() + pickle.dumps(value))
            elif isinstance(value, type):  # a named tuple is compiled by the positions of its fields
                fields, defaults = getattr(value, "_fields", ""), getattr(value, "_field_defaults", "")
                parts.add(f"{name}{fields}{defaults}".encode())
    return hashlib.sha256(b"".join(sorted(parts))).hexdigest()[:16]


def _globals_used(code: CodeType, namespace: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """The globals that the code names, and the attributes that it names of kcover's modules."""
    for name in code.co_names & namespace.keys():
        value = namespace[name]
        if isinstance(value, ModuleType) and value.__name__.startswith("kcover."):
            for member in code.co_names & vars(value).keys():
                yield f"{name}.{member}", getattr(value, member)
        else:
            yield name, value
    for constant in code.co_consts:
        if isinstance(constant, CodeType):  # a comprehension or an inner function
            yield from _globals_used(constant, namespace)


@cache
def _source_digest(path: str) -> bytes:
    return hashlib.sha256(Path(path).read_bytes()).digest()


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


def _count_ones(_context: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, signature, words: builder.ctpop(words[0])


def _trailing_zeros(_context: Any, word: Any) -> Any:
    """64 for a word of zeros."""
    no = ir.IntType(1)(0)  # to LLVM's question whether 0 may give any result
    return types.int64(types.uint64), lambda context, builder, signature, words: builder.cttz(words[0], no)


# Machine instructions that Numba does not offer
prefetch: Any = (lambda _array, _index: None) if _config.DISABLE_JIT else intrinsic(_prefetch)
count_ones: Any = intrinsic(_count_ones)
trailing_zeros: Any = intrinsic(_trailing_zeros)
