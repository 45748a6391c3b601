"""What the formats with a header and numbered nodes share: lines of numbers, and the checks on them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from kcover.data.graph import Labels
from kcover.data.matrices import declared_labels
from kcover.data.store.build import check_declared
from kcover.data.text.numbers import to_number
from kcover.data.text.scanner import BLANKS, plain_numbers, split_lines, texts_of
from kcover.data.text.source import Chunk, Source
from kcover.errors import InputError


@dataclass(frozen=True)
class Lines:
    """Row i is `values[offsets[i]:offsets[i + 1]]`, from line `numbers[i]` of the file."""

    offsets: np.ndarray
    values: np.ndarray  # float64
    numbers: np.ndarray

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, rows: slice) -> "Lines":
        start, stop, _ = rows.indices(len(self))
        offsets = self.offsets[start : stop + 1]
        return Lines(offsets - offsets[0], self.values[offsets[0] : offsets[-1]], self.numbers[start:stop])

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.offsets)

    def line_of(self, position: int) -> int:
        return int(self.numbers[np.searchsorted(self.offsets, position, "right") - 1])

    def filled(self) -> "Lines":
        """Without the blank lines."""
        keep = self.sizes > 0
        return Lines(self.offsets[np.append(True, keep)], self.values, self.numbers[keep])

    def column(self, index: int) -> "Lines":
        return Lines(np.arange(len(self) + 1), self.values[self.offsets[:-1] + index], self.numbers)

    def where(self, keep: np.ndarray) -> "Lines":
        """Only the values that are marked."""
        return Lines(np.append(0, keep.cumsum())[self.offsets], self.values[keep], self.numbers)

    def places(self) -> np.ndarray:
        """Each value's place in its line."""
        return np.arange(len(self.values)) - np.repeat(self.offsets[:-1], self.sizes)


def parse_lines(chunk: bytes, first: int, comments: bytes) -> Lines:
    """Numbers set apart by blanks, a row for each line that is no comment. Any other word is NaN."""
    text, offsets, spans, _ = split_lines(chunk, BLANKS)
    sizes = np.diff(offsets)
    keep = sizes == 0
    keep[~keep] = ~np.isin(text[spans[offsets[:-1][~keep], 0]], list(comments))
    spans = spans if keep.all() else spans[np.repeat(keep, sizes)]
    values = plain_numbers(text, spans)
    hard = np.flatnonzero(np.isnan(values))
    values[hard] = np.array(list(map(to_number, texts_of(text, spans[hard]))), float)
    return Lines(np.append(0, sizes[keep].cumsum()), values, np.flatnonzero(keep) + first)


class NumericFile:
    """A header, read line by line, then a body that is read a chunk at a time."""

    def __init__(self, source: Source, format: str, comments: bytes = b"%#") -> None:
        self.source, self.format, self.comments = source, format, comments
        self.header_line = 1
        self.chunks: Iterator[Chunk] = source.chunks()

    def error(self, message: str, line: int | None = None) -> InputError:
        """At the header, unless another line is named."""
        return self.source.error(f"{message} (read as {self.format}: see --format)", line or self.header_line)

    def header(self, pattern: bytes | None = None) -> list[str]:
        """The words of the next line that is not blank or a comment, or that starts with `pattern`."""
        wanted = re.compile(rb"(?m)^[ \t]*(?:%b).*\n" % (pattern or rb"[^\s%b]" % re.escape(self.comments)))
        for first, text in self.chunks:
            if found := wanted.search(text):
                self.header_line = first + text.count(b"\n", 0, found.start())
                self.chunks = chain([(self.header_line + 1, text[found.end() :])], self.chunks)
                return found[0].decode().split()
        raise self.error("the header is missing")

    def counts(self, words: list[str], *names: str, optional: int = 0) -> list[int]:
        """The sizes that a header declares, each within its limit. Missing optional ones are 0."""
        fits = len(names) - optional <= len(words) <= len(names)
        if not fits or not all(re.fullmatch(r"[0-9]{1,30}(\.0*)?", word) for word in words):
            raise self.error(f"expected the header's {', '.join(names)}, not {' '.join(words)[:60]!r}")
        counts = [int(word.partition(".")[0]) for word in words] + [0] * (len(names) - len(words))
        try:
            for count, name in zip(counts, names, strict=True):
                check_declared(count, name)
        except InputError as error:
            raise self.error(str(error)) from None
        return counts

    def body(self) -> Iterator[Lines]:
        for first, text in self.chunks:
            if text:
                yield parse_lines(text, first, self.comments)

    def require(self, lines: Lines, good: np.ndarray, what: str, rule: str) -> None:
        """Refuse the first value that is not good."""
        if not good.all():
            at = int(good.argmin())
            value = lines.values[at]
            found = f"a {what} is not a number" if np.isnan(value) else f"{what} {value:.16g} {rule}"
            raise self.error(found, lines.line_of(at))

    def nodes(self, lines: Lines, n: int, what: str = "node") -> np.ndarray:
        """Ids that count from 1, as numbers that count from 0."""
        ids = lines.values
        self.require(lines, (ids >= 1) & (ids <= n), what, f"is outside 1..{n}")
        nodes = ids.astype(np.int32)
        self.require(lines, nodes == ids, what, "is not a whole number")
        return nodes - 1

    def amounts(self, lines: Lines, what: str) -> np.ndarray:
        self.require(lines, (lines.values >= 0) & (lines.values < np.inf), what, "is negative or infinite")
        return lines.values.astype(np.float64)

    def require_sizes(self, lines: Lines, good: np.ndarray, expected: str) -> None:
        if not good.all():
            row = good.argmin()
            raise self.error(f"expected {expected}, found {lines.sizes[row]} fields", lines.numbers[row])

    def require_count(self, found: int, declared: int, what: str, excerpt: bool = False) -> None:
        """With `excerpt`, the format makes sense with another count, so the user may insist on it."""
        message = f"the header declares {declared:,} {what}, but the file has {found:,}"
        if found != declared and excerpt:
            self.source.request.doubt_text(
                f"{message} (read as {self.format}: see --format): get the whole file", self.header_line
            )
        elif found != declared:
            raise self.error(message)

    def labels(self, n: int, listed: int) -> Labels:
        """1 to n, of which the file has `listed` at most."""
        return declared_labels(n, listed, self.source.request, self.header_line)
