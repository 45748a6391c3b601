"""Fields and numbers in delimited text, as people save it."""

import re
from collections import Counter
from contextlib import suppress

import numpy as np

SAMPLE_LETTERS = 1 << 12  # of a line, which are enough to show how it is written

_QUOTED = r'"(?:[^"]|"")*"'
_NUMBER = r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?|[-+]?(nan|inf|infinity)"
_FORTRAN = r"[-+]?[0-9]*\.[0-9]+[dD][-+]?[0-9]+"  # 2.5D-01


def unquote(field: str) -> str:
    field = field.strip()
    if len(field) > 1 and field[0] == field[-1] == '"':
        return field[1:-1].replace('""', '"').strip()
    return field


def split(line: str, delimiter: str | None) -> list[str]:
    """A line's fields. With no delimiter they are set apart by blanks, and may end in a comment or a dict."""
    if delimiter is not None and '"' not in line:
        return [field.strip() for field in line.split(delimiter)]
    if delimiter is not None:
        mark, pad = re.escape(delimiter), " *" if delimiter == "\t" else "[ \t]*"
        fields = re.findall(rf"({pad}{_QUOTED}{pad}|[^{mark}]*){mark}", line + delimiter)
        return [unquote(field) for field in fields]
    fields = re.findall(rf"{_QUOTED}(?![^ \t])|[^ \t]+", line)
    rest = next((i for i, field in enumerate(fields) if i >= 2 and field[0] in "#%{"), None)
    return [unquote(field) for field in fields[:rest]]


def count_fields(line: str, delimiter: str | None) -> int:
    """Quick on a line of any length, as quotes are heeded only in a short one."""
    if len(line) <= 1 << 18 and (delimiter is None or '"' in line):
        return len(split(line, delimiter))
    if delimiter is not None:
        return line.count(delimiter) + 1
    blank = np.frombuffer(f" {line}".encode(), np.uint8) <= ord(" ")
    return int(np.count_nonzero(blank[:-1] & ~blank[1:]))


def to_number(text: str) -> float | None:
    """The value of a field, which may have a decimal comma or be a percentage."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    number = text.removesuffix("%").rstrip()
    if re.fullmatch(_FORTRAN, text):
        return float(text.lower().replace("d", "e"))
    if re.fullmatch(_NUMBER, number, re.I):
        with suppress(ValueError):
            return float(number.replace(",", ".")) / (1 if number == text else 100)
    return None


def find_delimiter(lines: list[str]) -> str | None:
    """The mark that splits the lines most evenly into two or more fields; None for blanks."""
    lines = [line[:SAMPLE_LETTERS] for line in lines if line.strip()]
    bare = [re.sub(_QUOTED, "q", line).strip(" ") for line in lines]
    bare = [re.sub(r"\{'[^']*': .*\}$", "{}", line) for line in bare]  # NetworkX's attributes

    def evenness(delimiter: str | None) -> float:
        counts = [len(split(line, None)) - 1 if delimiter is None else line.count(delimiter) for line in bare]
        usual = max((times for count, times in Counter(counts).items() if count > 0), default=0)
        return sum(count > 0 for count in counts) + usual / (len(lines) + 1)

    def all_numbers(line: str) -> bool:
        fields = line.split()
        return len(fields) > 1 and all(to_number(field) is not None and field[-1] != "," for field in fields)

    # In `1 2 0,5` and `a b 0,5` the comma is decimal.
    decimal = all(
        all_numbers(line) or re.fullmatch(r"([^\s,]+ +){2,}[-+]?\d+,\d+", line)
        for line in bare
        if "," in line
    )
    marks = ["\t", ";", *([] if decimal else [","]), "|", None]
    # A title or a line of counts may lack the delimiter, but not most lines.
    marks = [mark for mark in marks if mark is None or 2 * sum(mark in line for line in bare) >= len(bare)]
    spread = {mark: evenness(mark) for mark in marks}
    named = max(marks[:-1], key=spread.__getitem__, default=None)
    slack = 3 if len(bare) > 6 else 1
    if named is None or not bare or spread[named] + slack < spread[None]:
        return None
    if named == "\t" and any(len(split(line, None)) != len(split(line, "\t")) for line in bare):
        # Tabs beside spaces between numbers, or in runs, only line the columns up.
        fields = [field for line in bare if "\t" in line for field in split(line, "\t")[:2]]
        if "" in fields[1::2] or sum(map(all_numbers, fields)) * 4 >= len(fields):
            return None
    return named
