"""Costs and weights as spreadsheets write them, where a comma or a point may set thousands apart."""

import re
from collections.abc import Iterable

from kcover.errors import InputError


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The point or the comma, if the cells show which of them they use."""
    shown = {mark for text in cells for mark in ".," if mark in text and re.fullmatch(_decimal(mark), text)}
    return shown.pop() if len(shown) == 1 else None


def without_grouping(text: str, decimal: str | None, delimiter: str | None) -> str:
    """Raises InputError, worded to follow the value's name, if the mark could be either."""
    for group, point in (",.", ".,"):
        if re.fullmatch(rf"[1-9]\d{{0,2}}([{group}]\d{{3}})+([{point}]\d+)?", text):
            if decimal == point or point in text or text.count(group) > 1:
                return text.replace(group, "")
            if decimal is None and (group == "," or delimiter == ";"):
                raise InputError(
                    f"is {text}, where {group!r} could mark thousands or decimals: "
                    f"write {text.replace(group, '')} or {text}0"
                )
    return re.sub(r"(?<=\d)[ '\u00a0\u202f\u2019](?=\d{3}\b)", "", text)


def _decimal(mark: str) -> str:
    """A number in which the mark cannot be setting thousands apart."""
    return rf"(0|\d{{4,}})?[{mark}]\d+|[\d.,]*\d[{mark}](\d{{1,2}}|\d{{4,}})"
