"""Numbers as people write them: with a decimal comma, a per cent sign, or marks between thousands."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from kcover.data.text.scanner import plain_numbers, texts_of

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?|[-+]?(nan|inf|infinity)", re.I)
_FORTRAN = re.compile(r"[-+]?[0-9]*\.[0-9]+[dD][-+]?[0-9]+")  # 2.5D-01
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")  # the mark could be for thousands or for decimals
_SPACED = re.compile(r"(?<=\d)[ '\u00a0\u202f\u2019](?=\d{3}\b)")


def to_number(text: str) -> float | None:
    """The value of a cell, in which a comma is decimal."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    number = text.removesuffix("%").rstrip()
    if _NUMBER.fullmatch(number):
        with suppress(ValueError):
            return float(number.replace(",", ".")) / (1 if number == text else 100)
    return float(text.lower().replace("d", "e")) if _FORTRAN.fullmatch(text) else None


def is_number(text: str) -> bool:
    """Whether it is one under some convention."""
    return to_number(text) is not None or to_number(_without_grouping(text, None)) is not None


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
    decimal = _decimal_mark(texts)

    def from_text(text: str) -> float | None:
        either = _EITHER.fullmatch(text)
        if either and decimal is None and (either[1] == "," or semicolons):
            return None
        return to_number(_without_grouping(text, decimal))

    def from_object(value: Any) -> float | None:
        with suppress(TypeError, ValueError, OverflowError):
            return float(value)
        return None

    parsed = {text: from_text(text) for text in texts}
    return np.array([parsed[each] if isinstance(each, str) else from_object(each) for each in values], float)


def numbers_in(text: np.ndarray, spans: np.ndarray, semicolons: bool = False) -> np.ndarray:
    """`to_numbers` for the cells of a file."""
    values = plain_numbers(text, spans)
    hard = np.isnan(values) & (spans[:, 0] < spans[:, 1])
    if not (semicolons and (values % 1 > 0).any()):
        with suppress(ValueError):
            values[hard] = list(map(float, texts_of(text, spans[hard])))
            return values
    return to_numbers(texts_of(text, spans), semicolons)


def why_no_number(text: str) -> str:
    """Worded to follow "the cost is"."""
    if either := _EITHER.fullmatch(text):
        plain = text.replace(either[1], "")
        return f"{text}, where {either[1]!r} could mark thousands or decimals: write {plain} or {text}0"
    return f"{text[:40]!r}, which is not a number"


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
