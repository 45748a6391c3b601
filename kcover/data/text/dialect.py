"""How a file's lines are written, and how to take its comments and quotes off them."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from kcover.data.label_doubts import BREAK, MISSING
from kcover.data.request import Request
from kcover.data.text.cells import to_number
from kcover.data.text.scanner import BLANKS, UNIT
from kcover.data.text.source import Chunk

SAMPLE_LETTERS = 1 << 12  # of a line, which are enough to show how it is written
MAX_QUOTED = 1 << 22  # letters of one cell

_RULE = r"[-=+|: ]*(---|===)[-=+|: ]*$|-{3,}([,;\t]-+)+$"  # below a header
_ROW_COUNT = r"\(\d+ rows?( affected)?\)$|\d+ rows? in set \(.*\)$"  # below what a database prints
_COMMENT = re.compile(rf"[ \t]*([#%]|```|\"?sep=.\"?$|{_RULE}|{_ROW_COUNT})")
_COMMENT_LINE = re.compile(rb"(?m)^" + _COMMENT.pattern.encode() + rb".*")
_ENCLOSED = re.compile(r'"(?:[^"]|"")*"|(?<=.)\[[^\[\]]*\]|\{\'[^\']*\': .*\}$')


def starts_like_comment(line: str) -> bool:
    """Whether it starts like a comment, or is a rule, a code fence or a count of rows."""
    return bool(_COMMENT.match(line))


def is_tagged(line: str) -> bool:
    """Whether its mark runs into a word, as in `#tea`, so that it may start with a name."""
    return bool(re.match(r"[ \t]*[#%][^\s#%]", line))


def find_delimiter(lines: list[str], share: float) -> str:
    """The mark that splits the lines most evenly. It must be on this `share` of those with several cells."""
    bare = [_ENCLOSED.sub("q", line[:SAMPLE_LETTERS]).strip(" ") for line in lines]
    bare = [line for line in bare if re.search(r"[\s;,|]", line)]

    def numbers(text: str) -> bool:
        cells = text.split()
        return len(cells) > 1 and all(to_number(cell) is not None and cell[-1] != "," for cell in cells)

    def score(mark: str) -> tuple[int, int]:
        counts = Counter(line.count(mark) for line in bare if mark in line)
        tight = sum(bool(re.search(r",(?! )", line)) for line in bare) if mark == "," else counts.total()
        return tight, max(counts.values())  # a comma before a space may be within a name

    # In `1 2 0,5` and `a b 0,5` the comma is decimal.
    decimal = all(
        numbers(line) or re.fullmatch(r"([^\s,]+ +){2,}-?\d+,\d+", line) for line in bare if "," in line
    )
    marks = "\t;|" if decimal else "\t;|,"
    common = [mark for mark in marks if sum(mark in line for line in bare) >= share * len(bare) > 0]
    best = max(common, key=score, default=BLANKS)
    if best == "\t":  # tabs beside spaces between numbers, or in runs, only line the columns up
        cells = [cell for line in bare if "\t" in line for cell in line.split("\t")[:2]]
        in_runs = all(re.search(r"\t\t\S", line) for line in bare[-3:]) and "" in cells[1::2]
        spaced = any("\t" not in line and numbers(line) for line in bare)
        if in_runs or spaced or 4 * sum(map(numbers, cells)) >= len(cells):
            return BLANKS
    return best


def split_plain(line: str, delimiter: str) -> list[str]:
    return line.split() if delimiter == BLANKS else [cell.strip() for cell in line.split(delimiter)]


class Dialect:
    """Turns a file's chunks into bare text, with no comments or quotes, which the scanners can read."""

    def __init__(self, request: Request, delimiter: str) -> None:
        self.request, self.delimiter = request, delimiter
        self.is_comment: Callable[[int, str], bool] = lambda number, line: True  # if it starts like one
        # Applied first, in order: bytes of which the text must have one, a pattern, and its replacement.
        self.rewrites: list[tuple[bytes, bytes, Any]] = []
        self.quoted: set[str] = set()  # marks of a missing value that were only seen in quotes
        self._unquoted: set[str] = set()

    def split(self, line: str) -> list[str]:
        """The cells of one line, whatever it starts with."""
        if '"' not in line:
            return split_plain(line, self.delimiter)
        line = line.replace("\t", " ").strip() if self.delimiter == BLANKS else line
        try:
            return [cell.strip() for cell in next(self._reader(iter([line])))]
        except csv.Error:
            raise self.request.error("a quote is not closed") from None

    def bare_chunks(self, chunks: Iterator[Chunk]) -> Iterator[tuple[int, bytes, str]]:
        """Each chunk without comments and quotes, and its delimiter. Every row stays on its first line."""
        for first, text in chunks:
            for signs, pattern, replacement in self.rewrites:
                if any(sign in text for sign in signs):
                    text = re.sub(pattern, replacement, text, flags=re.MULTILINE)
            if b'"' not in text or self.delimiter == UNIT:
                if self.delimiter == BLANKS and not text.isascii():
                    text = re.sub(rb"\xc2\xa0|\xe3\x80\x80", b" ", text)  # no-break and ideographic spaces
                yield first, self._without_comments(first, text), self.delimiter
                continue
            self._note_quoted(text)
            if self._quotes_are_needless(text):
                yield first, self._without_comments(first, text).translate(None, b'"'), self.delimiter
            else:
                yield first, self._parsed(first, text, chunks), UNIT

    def _quotes_are_needless(self, text: bytes) -> bool:
        """Whether each pair encloses a whole cell that has no delimiter, line break or quote."""
        letters = np.frombuffer(text, np.uint8)
        quotes, ends = letters == ord('"'), (letters == ord(self.delimiter)) | (letters == ord("\n"))
        ends |= (letters == ord("\t")) & (self.delimiter == BLANKS)
        places = np.flatnonzero(quotes)
        opening, closing = places[::2], places[1::2]
        inside = np.logical_xor.accumulate(quotes)
        return bool(ends[opening - 1].all() and ends[closing + 1].all() and not (inside & ends).any())

    def _reader(self, lines: Iterator[str]) -> Iterator[list[str]]:
        csv.field_size_limit(max(csv.field_size_limit(), MAX_QUOTED))
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)

    def _without_comments(self, first: int, text: bytes) -> bytes:
        signs = (b"#", b"%", b"`", b"=", b"---", b"row")
        if not any(sign[-1:] in text and sign in text for sign in signs):  # one byte is found much faster
            return text
        at = 0

        def blanked(found: re.Match[bytes]) -> bytes:
            nonlocal first, at
            first, at = first + text.count(b"\n", at, found.start()), found.start()
            return b"" if self.is_comment(first, found[0].decode()) else found[0]

        return _COMMENT_LINE.sub(blanked, text)

    def _note_quoted(self, text: bytes) -> None:
        """R and others write a missing value without quotes, and a name within them."""
        for mark in MISSING:
            if mark[0].encode() in text and f'"{mark}"'.encode() in text:
                self.quoted.add(mark)
                if re.search(rb"(?<![^\s,;|])%b(?=[\s,;|])" % re.escape(mark).encode(), text):
                    self._unquoted.add(mark)
        self.quoted -= self._unquoted

    def _parsed(self, first: int, text: bytes, chunks: Iterator[Chunk]) -> bytes:
        """A cell that is still open at the end of the text takes in the next chunk."""
        lines, rows = text.decode().split("\n")[:-1], list[str]()

        def fed() -> Iterator[str]:
            for at, line in enumerate(lines):
                if at == len(rows) and _COMMENT.match(line) and self.is_comment(first + at, line):
                    line = ""
                yield (line.replace("\t", " ").strip() if self.delimiter == BLANKS else line) + "\n"
                if len(rows) < at + 1 == len(lines):
                    if not (more := next(chunks, None)):
                        raise csv.Error
                    lines.extend(more[1].decode().split("\n")[:-1])

        try:
            for cells in self._reader(fed()):
                row = UNIT.join(cells)
                rows += [row.replace("\n", BREAK), *[""] * row.count("\n")] if "\n" in row else [row]
        except csv.Error:
            raise self.request.error("a quote is not closed", first + len(rows)) from None
        return "\n".join([*rows, ""]).encode()
