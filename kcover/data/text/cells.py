"""What a cell's text says: an integer, a yes or no, a list, or a number as people write it.

A number may have a decimal comma, a per cent sign, or marks between thousands.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np

from kcover.data.text.scanner import plain_numbers, texts_of

INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
# As floats are printed: 1.0, 1e+05, 1.000000000000000000e+00. The exponent's sign keeps hex ids like 1e5 out.
_AS_FLOAT = re.compile(r"-?(0|[1-9][0-9]{0,18})([.,]0*|([.,][0-9]{1,20})?[eE]\+[0-9]{2})")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?|[-+]?(nan|inf|infinity)", re.I | re.A)
_FORTRAN = re.compile(r"[-+]?[0-9]*\.[0-9]+[dD][-+]?[0-9]+")  # 2.5D-01
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")  # the mark could be for thousands or for decimals
_SPACED = re.compile(r"(?<=\d)[ '\u00a0\u202f\u2019](?=\d{3}\b)")
_YES = "1 true yes y x \u2713 \u2714 checked selected wahr vrai ja oui sí"
_NO = "0 false no n unchecked falsch faux nein non"
_ANSWERS = dict.fromkeys(_YES.split(), True) | dict.fromkeys([*_NO.split(), "", "not selected"], False)
_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,'"][^,]*?)(?=\s*(?:,|$))""")

Cells = np.ndarray | tuple[np.ndarray, np.ndarray]  # values, or a text and their spans in it


def to_integer(name: str) -> int | None:
    """The 64-bit integer that a label spells, if any. `007` is a name."""
    if INTEGER.fullmatch(name):
        value: int | Decimal = int(name)
    elif _AS_FLOAT.fullmatch(name):
        value = Decimal(name.replace(",", "."))
    else:
        return None
    return int(value) if value == int(value) and abs(int(value)) < 2**63 else None


def to_integers(names: Sequence[str]) -> np.ndarray | None:
    """The integers that the names spell, if they all do."""
    with suppress(TypeError):  # at the first None
        return np.fromiter(map(to_integer, names), np.int64, len(names))
    return None


def to_number(text: str) -> float | None:
    """The value of a cell, in which a comma is decimal."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    number = text.removesuffix("%").rstrip()
    if _NUMBER.fullmatch(number):
        return float(number.replace(",", ".")) / (1 if number == text else 100)
    return float(text.lower().replace("d", "e")) if _FORTRAN.fullmatch(text) else None


def is_number(text: str) -> bool:
    """Whether it is one under some convention."""
    return text.isdecimal() or to_number(_without_grouping(text, None)) is not None


def to_numbers(values: Sequence[Any] | np.ndarray, semicolons: bool = False) -> np.ndarray:
    """As float64, with NaN for what is no number or could be two.

    The cells together show which mark is decimal. If they do not, `1,200` is NaN, and so is `1.200` in a
    file with `semicolons`, which is likely to have come from a country that writes thousands so.
    """
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return values.astype(np.float64)
    if not semicolons:
        with suppress(TypeError, ValueError, OverflowError):
            return np.fromiter(map(float, values), np.float64, len(values))
    texts = {value for value in values if isinstance(value, str)}
    decimal, parsed = _decimal_mark(texts), {}
    for text in texts:
        either = _EITHER.fullmatch(text)
        unclear = either and decimal is None and (either[1] == "," or semicolons)
        parsed[text] = None if unclear else to_number(_without_grouping(text, decimal))
    return np.array([parsed[each] if isinstance(each, str) else _as_float(each) for each in values], float)


def numbers_in(text: np.ndarray, spans: np.ndarray, semicolons: bool = False) -> np.ndarray:
    """`to_numbers` for the cells of a file."""
    values = plain_numbers(text, spans)
    hard = np.isnan(values) & (spans[:, 0] < spans[:, 1])
    if not (semicolons and (values % 1 > 0).any()):
        with suppress(ValueError):
            values[hard] = list(map(float, texts_of(text, spans[hard])))
            return values
    return to_numbers(texts_of(text, spans), semicolons)


def why_no_amount(text: str, number: float) -> str:
    """For a cell that should be a finite number, 0 or more. Worded to follow "the cost is"."""
    if not np.isnan(number):
        return f"{number:g}: it must be finite, and 0 or more"
    if either := _EITHER.fullmatch(text):
        plain = text.replace(either[1], "")
        return f"{text}, where {either[1]!r} could mark thousands or decimals: write {plain} or {text}0"
    return f"{text[:40]!r}, which is not a number"


def yes_or_no(text: str) -> bool | None:
    """Whether a cell says yes or no; None if it says neither."""
    number = to_number(text) if text[1:] and text[0] in "01" else None
    return bool(number) if number in (0, 1) else _ANSWERS.get(text.lower())


def is_among(yes: Sequence[object]) -> Callable[[str], bool]:
    """Whether a cell is one of the user's values: in any case, and as a number if it is one."""

    def plain(text: str) -> float | str:
        number = {"true": 1.0, "false": 0.0}.get(text.casefold(), to_number(text))
        return text.casefold() if number is None else number

    wanted = {plain(str(value).strip()) for value in yes}
    return lambda text: plain(text) in wanted


def shape(text: str) -> str:
    """`n12` and `n7` have one shape, and so have any two single letters. Other words have none."""
    if re.search(r"\d", text):
        return re.sub(r"\d+", "0", text)
    return "a" if len(text) == 1 else ""


def items_in(cell: str) -> list[str] | None:
    """The names in a list, tuple or set as Python, JSON or NumPy prints it; None for any other text."""
    cell = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", cell.replace("set()", "{}"))
    if cell[:1] + cell[-1:] not in ("[]", "{}", "()") or cell[0] in cell[1:]:
        return None
    return list(map("".join, _ITEM.findall(cell[1:-1]))) if re.search("[,'\"]", cell) else cell[1:-1].split()


def objects(values: Sequence[Any]) -> np.ndarray:
    """One-dimensional, even if the values are tuples."""
    return np.fromiter(values, object, len(values))


def values_of(cells: Cells) -> np.ndarray:
    return objects(texts_of(*cells)) if isinstance(cells, tuple) else cells


def each_distinct(function: Callable[[str], Any], cells: np.ndarray) -> np.ndarray:
    """`function` of each cell's text, as a float. It is called once for each distinct cell."""
    values = cells.tolist()
    results = {value: function(str(value).strip()) for value in set(values)}
    return np.array(list(map(results.__getitem__, values)), float)


def offsets_of(sizes: Any) -> np.ndarray:
    return np.append(0, np.cumsum(sizes, dtype=np.int64))


def _as_float(value: Any) -> float | None:
    with suppress(TypeError, ValueError, OverflowError):
        return float(value)
    return None


def _decimal_mark(texts: Iterable[str]) -> str | None:
    """The point or the comma, if just one of them is seen where it cannot be setting thousands apart."""
    shown = set()
    for text in texts:
        if found := re.fullmatch(r"(?:0|\d{4,})?([.,])\d+|[\d.,]*\d([.,])(?:\d{1,2}|\d{4,})", text):
            shown.add(found[1] or found[2])
    return shown.pop() if len(shown) == 1 else None


def _without_grouping(text: str, decimal: str | None) -> str:
    for group, point in (",.", ".,"):
        grouped = group in text and re.fullmatch(rf"[1-9]\d{{0,2}}([{group}]\d{{3}})+([{point}]\d+)?", text)
        if grouped and (decimal == point or point in text or text.count(group) > 1):
            return text.replace(group, "")
    return _SPACED.sub("", text)
