"""Machine instructions on 64-bit words that Numba does not offer."""

from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic as typed_intrinsic

intrinsic: Any = typed_intrinsic  # its annotations count the context as an argument of the call


@intrinsic
def count_ones(_context: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, signature, words: builder.ctpop(words[0])


@intrinsic
def trailing_zeros(_context: Any, word: Any) -> Any:
    """64 for a word of zeros."""
    no = ir.IntType(1)(0)  # to LLVM's question whether 0 may give any result
    return types.int64(types.uint64), lambda context, builder, signature, words: builder.cttz(words[0], no)
