"""The fingerprint of a kernel: a hash of all the code and constants that Numba compiles into it."""

import hashlib
import pickle
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_CONSTANTS = (int, float, str, bytes, tuple, np.generic, np.ndarray)


def fingerprint(kernel: Callable[..., Any]) -> str:
    """It covers the source file of each kcover function that the kernel calls, at any depth."""
    parts, seen, waiting = set(), set(), [kernel]
    while waiting:
        function = waiting.pop()
        parts.add(file_digest(function.__code__.co_filename))
        for name, value in _globals_used(function):
            callee = getattr(value, "__wrapped__", value)  # the Python function of a kernel or an intrinsic
            if isinstance(callee, FunctionType) and _is_ours(callee.__module__) and callee not in seen:
                seen.add(callee)
                waiting.append(callee)
            elif isinstance(value, _CONSTANTS):
                parts.add(f"{function.__module__}.{name}".encode() + pickle.dumps(value))
            elif isinstance(value, type):  # a named tuple is compiled by the positions of its fields
                parts.add(
                    f"{name}{getattr(value, '_fields', '')}{getattr(value, '_field_defaults', '')}".encode()
                )
    return hashlib.sha256(b"".join(sorted(parts))).hexdigest()[:16]


def _globals_used(function: Callable[..., Any]) -> Iterator[tuple[str, Any]]:
    """The globals that the function names, and the attributes that it names of kcover's modules."""
    names = set(_names(function.__code__))
    for name in names & function.__globals__.keys():
        value = function.__globals__[name]
        if isinstance(value, ModuleType) and _is_ours(value.__name__):
            yield from ((f"{name}.{member}", getattr(value, member)) for member in names & vars(value).keys())
        else:
            yield name, value


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == "kcover"


@cache
def file_digest(path: str) -> bytes:
    return hashlib.sha256(Path(path).read_bytes()).digest()
