"""Machine instructions on 64-bit words that Numba does not offer."""

from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic as typed_intrinsic

intrinsic: Any = typed_intrinsic  # its annotations count the context as an argument of the call


@intrinsic
def eight_bytes(_context: Any, text: Any, at: Any) -> Any:
    """`text[at : at + 8]` as one little-endian uint64."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(64).as_pointer())
        return builder.load(address, align=1)

    return types.uint64(text, types.int64), generate


@intrinsic
def count_ones(_context: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, signature, words: builder.ctpop(words[0])


@intrinsic
def trailing_zeros(_context: Any, word: Any) -> Any:
    """64 for a word of zeros."""
    no = ir.IntType(1)(0)  # to LLVM's question whether 0 may give any result
    return types.int64(types.uint64), lambda context, builder, signature, words: builder.cttz(words[0], no)
