"""Signs that labels were damaged on their way into a table. They are refused, and never mended."""

import re
import string
import unicodedata
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from itertools import filterfalse
from typing import Any

from kcover.data.graph import Labels
from kcover.data.request import Request
from kcover.data.text.cells import INTEGER

MISSING = frozenset(
    "NA N/A n/a NaN nan NULL null None <NA> \\N #N/A #REF! #VALUE! #NAME? #DIV/0! #NUM! (blank)".split()  # noqa: SIM905
)
BREAK = "\r"  # stands for a line break within a cell; a source has none of its own
LIST_MARKS = {  # what may set names apart within a cell, and the share of the parts that must recur
    r"\s*[;|]\s*": 0,
    r"\s*,(?!\d{3}\b)\s*": 0.2,
    r"(?<=\d) +(?=[^\W\d]*\d)": 0.2,
    " +": 0.5,
}
_ORDINARY = (string.ascii_letters + string.digits + "_ \n").encode()
_SAMPLE = 200
_FEW = 3  # words among numbers that are more likely slips than names
# Spreadsheets keep six digits of a long number, and a float keeps sixteen.
ROUNDED = re.compile(r"\d([.,]\d{1,9})?E\+(1[1-9]|[2-9]\d)|\d[.,]\d+[eE]\+(1[6-9]|[2-9]\d)|\d{17,}\.0")
_DAMAGED = {  # a whole label, and what is wrong with it
    ROUNDED.pattern: "looks like a rounded id, so several may have merged: export the ids as text",
    r"0\.\d+": "looks like a weight, not a name: choose the columns with --columns A,B",
    r"[^:\n]+:0\.\d+": "looks like a name and a weight: give each a column",
    r"[(\[](\d+|'[^']*')|(\d+|'[^']*')[)\]]": "has half of a pair of brackets: remove them",
    r"--?|[?\u2013\u2014]": "looks like a mark for a missing value: remove it",
    rf".*{BREAK}.*": "spans lines: close its quote",
}
# Differences of spelling to ignore, as substitutions on the labels joined by line breaks.
_SPELLINGS = {"  +": " ", "\n[ @]": "\n", "[ :;]\n": "\n", r"\.0*\n": "\n", r"\n0+(?=\d+\n)": "\n"}
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.'\s]\d{3})+")
_DATE = re.compile(r"\d\d?-(Mar|Sept?|Oct|Nov|Dec|Feb|Apr)")  # what spreadsheets make of MARCH1 and SEPT2
_STRAIGHT = str.maketrans("\u2018\u2019\u201c\u201d\u2013", "''\"\"-", "\u200b\ufeff")

Doubt = tuple[str, str]  # the label, and the message


def check_labels(
    labels: Labels,
    request: Request,
    quoted: Container[str],
    what: str = "nodes",
    mixed: bool = False,
    lines: dict[Any, int] | None = None,
) -> None:
    """`quoted` are marks such as NA that are known to be names. `mixed` expects words among numbers."""
    if isinstance(labels.values, list) and not request.as_written:
        texts: list[Any] = labels.values
        if set(map(type, texts)) != {str}:
            texts = [str(each) for each in texts if isinstance(each, str | float | int)]
        for label, message in _doubts(texts, what, quoted, mixed):
            request.doubt_text(message, lines.get(label) if lines else None)


def list_mark(cells: Sequence[str]) -> str | None:
    """The pattern that splits the cells into parts which recur, in varying numbers or places."""
    texts = list(cells[:: max(1, len(cells) // _SAMPLE)])
    for mark, enough in LIST_MARKS.items():
        lists = [re.split(mark, text) for text in texts]
        several = [text for text, parts in zip(texts, lists, strict=True) if len(parts) > 1]
        if len(several) < 2 or 3 * len(several) < len(texts) or several[0].startswith("("):
            continue
        uses = Counter(part for parts in lists for part in parts)
        placed = {(part, at) for parts in lists for at, part in enumerate(parts)}
        moved, sizes = len(placed) - len(uses), set(map(len, lists))
        recurring = sum(count > 1 for count in uses.values()) >= enough * len(uses)
        if mark == " +":  # most names with spaces are just names: the parts of lists also stand alone
            alone = sum(uses[parts[0]] > 1 for parts in lists if len(parts) == 1)
            recurring &= max(sizes) > 2 * min(sizes) and 5 * alone >= len(uses)
        if recurring and (len(sizes) > 1 or 4 * moved > len(uses)):
            return mark
    return None


def _doubts(texts: list[str], what: str, quoted: Container[str], mixed: bool) -> Iterator[Doubt]:
    for label in sorted(MISSING.intersection(texts)):
        if label not in quoted:
            yield label, f"{label!r} marks a missing value, but would be one of the {what}: remove it"
    joined = "\n".join(texts)
    spaced_number = " " in joined and re.search(r"\d \d{3}", joined)
    punctuated = spaced_number or joined.encode().translate(None, _ORDINARY)
    marked = list(filterfalse(str.isalnum, texts)) if punctuated else []
    for pattern, message in _DAMAGED.items():
        if label := next(filter(re.compile(pattern).fullmatch, marked), ""):
            yield label, f"{label[:40]!r} {message}"
    dates = list(filter(_DATE.fullmatch, marked))
    like_dates = ("-" in text and text[0].isdecimal() for text in marked)
    if 0 < 2 * len(dates) < len(texts) and len(dates) == sum(like_dates):
        yield dates[0], f"{dates[0]!r} looks like a name that a spreadsheet made a date: export it as text"
    words = list(filterfalse(str.isdecimal, texts))
    numbers = len(texts) - len(words)
    label = next(filter(_GROUPED.fullmatch, marked), "")
    if label and (numbers or all(map(_GROUPED.fullmatch, marked))):  # an IP address may look so by chance
        yield label, f"{label!r} would be a name, and no number: remove the mark between thousands"
    elif 0 < len(words) <= _FEW and numbers > 2 * len(words) and not (mixed or INTEGER.fullmatch(words[0])):
        yield words[0], f"{words[0][:40]!r} is not a number, as the other {what} are: correct it"
    yield from _twins(texts, joined, what)
    if mark := list_mark(words):
        label = next(text for text in words if re.search(mark, text))
        advice = "give each name its own row; or for cover, choose that column alone with --columns NAME"
        yield label, f"{label[:40]!r} looks like a list: {advice}"


def _twins(texts: list[str], joined: str, what: str) -> Iterator[Doubt]:
    """Two spellings of one name. All are simplified at once, as there may be millions."""
    plain = joined if joined.isascii() else unicodedata.normalize("NFKC", joined).translate(_STRAIGHT)
    plain = f"\n{plain.lower()}\n"
    for written, simple in _SPELLINGS.items():
        plain = re.sub(written, simple, plain)
    keys = plain.split("\n")[1:-1] if plain[1:-1] != joined else []
    if len(keys) != len(texts) or len(set(keys)) == len(keys):
        return
    seen: dict[str, str] = {}
    pairs = [(seen.setdefault(key, text), text) for key, text in zip(keys, texts, strict=True)]
    twins = [(a, b) for a, b in pairs if a != b and len(a + b) > 2]  # one letter in two cases is two names
    # Codes such as base 62 tell the cases apart on purpose, and collide in every mixture of them.
    codes = sum(bool(re.search(r"\b[a-z][A-Z]", " ".join(pair))) for pair in twins)
    if 4 * codes < len(twins):
        first, second = twins[0]
        shown = ascii if unicodedata.normalize("NFKC", first + second) != first + second else repr
        both = f"{shown(first[:40])} and {shown(second[:40])}"
        yield second, f"{both} look alike, but would be two {what}: spell them the same"
