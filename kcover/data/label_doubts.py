"""Signs that labels were damaged on their way into a file. They are reported, and never mended."""

import math
import re
import unicodedata
from collections.abc import Iterator

from kcover.data.graph import Hypergraph, Labels
from kcover.data.list_cells import doubts_about_lists
from kcover.data.node_numbering import PLAIN
from kcover.data.text.fields import unquote
from kcover.data.usage import SAMPLE_VALUES

TOTAL = r"(grand )?(total|sum)"  # what a spreadsheet's last row is called
_PLACEHOLDERS = frozenset(
    [
        "NA",
        "N/A",
        "n/a",
        "NaN",
        "nan",
        "NULL",
        "null",
        "None",
        "<NA>",
        "\\N",
        "#N/A",
        "#REF!",
        "#VALUE!",
        "#NAME?",
    ]
)
_NO_INTEGER = re.compile(r"-?(\d{1,3}([,.'\s]\d{3})+|\d{0,3}[.,]\d+)|[(\[]\d+|\d+[)\]:]")
# Spreadsheets keep six digits of a long number, and a float keeps sixteen.
_ROUNDED = re.compile(r"\d([.,]\d{1,9})?E\+(1[1-9]|[2-9]\d)|\d[.,]\d+[eE]\+(1[6-9]|[2-9]\d)|\d{17,}\.0")
_DATE = re.compile(r"\d\d?-(Mar|Sept?|Oct|Nov|Dec|Feb|Apr)")  # what spreadsheets make of MARCH1 and SEPT2
_VALUED = re.compile(r"[^:]+:0\.\d+")  # a node and its weight
_STRAIGHT = str.maketrans("\u2018\u2019\u201c\u201d\u2013", "''\"\"-", "\u200b\ufeff")


def doubts_about(labels: Labels, written: list[str], two_kinds: bool = False) -> Iterator[str]:
    """`written` has the labels as the input spells them, quotes and all; plain integers may be left out.

    With `two_kinds`, one column holds words and the other numbers, so a word among numbers is no stray.
    """
    missing = [name for name in written if name in _PLACEHOLDERS]
    if missing:
        yield (
            f"{missing[0]!r} was taken as a node: if it marks a missing value, remove it from the input; "
            "if it is a name, put it in quotes"
        )
    if opened := next(
        (name for name in written if name[0] == '"' != name[-1] and name.count('"') == 1), None
    ):
        yield f"a quote is not closed in the name {opened[:40]!r}: a name cannot span lines"
    digits = [unquote(name) for name in written if name.lstrip('"')[:1].isdecimal()]
    if rounded := next(filter(_ROUNDED.fullmatch, digits), None):
        yield f"{rounded[:40]!r} looks like a rounded id, so nodes may have merged: export the ids as text"
    if not isinstance(labels.values, list):
        return
    dates = list(filter(_DATE.fullmatch, digits))
    if 0 < 2 * len(dates) < len(labels) and len(dates) == sum("-" in name for name in digits):
        yield f"{dates[0]!r} looks like a name that a spreadsheet made a date: export the names as text"
    names = [name for name in labels.values if isinstance(name, str)]
    words = [name for name in names if not PLAIN.fullmatch(name)]
    garbled = [word for word in words if _NO_INTEGER.fullmatch(word)]
    if (
        words
        and words != missing
        and (garbled or not two_kinds)
        and 2 * (len(words) - len(garbled)) < len(names)
    ):
        yield f"most labels are numbers, but all are kept as text because of {(garbled or words)[0][:40]!r}"
    if valued := next(filter(_VALUED.fullmatch, words[:SAMPLE_VALUES]), None):
        yield f"{valued[:40]!r} was taken as one name: if it is a node and a weight, give each a column"
    yield from _twins(words, names)
    yield from doubts_about_lists(words)


def doubts_about_names(names: Labels, what: str, in_file: bool) -> Iterator[str]:
    """A name that is spelt in two ways splits its hyperedge or group."""
    texts = [name for name in names.values if isinstance(name, str)] if isinstance(names.values, list) else []
    if in_file and (missing := next((text for text in texts if text in _PLACEHOLDERS), None)):
        yield f"{missing!r} was taken as one of the {what}: if it marks a missing value, remove those rows"
    yield from _twins(texts, texts, what)
    yield from doubts_about_lists(texts)


def doubts_about_total(data: Hypergraph) -> Iterator[str]:
    if data.names is not None and data.weights is not None and len(data.weights) > 2:
        heaviest = int(data.weights.argmax())
        name, sum_of_rest = str(data.names[heaviest]), data.weights.sum() - data.weights[heaviest]
        if re.fullmatch(TOTAL, name, re.I) and math.isclose(
            data.weights[heaviest], sum_of_rest, rel_tol=0.01
        ):
            yield f"the row {name!r} looks like a total, but was taken as a hyperedge: remove it"


def _is_plain(name: str) -> bool:
    return name.isascii() and "  " not in name and name == name.strip()


def _twins(words: list[str], names: list[str], what: str = "nodes") -> Iterator[str]:
    unusual = [name for name in words if not _is_plain(name)]
    seen = {name: name for name in names if _is_plain(name)} if unusual else {}
    for name in unusual:
        twin = seen.setdefault(
            " ".join(unicodedata.normalize("NFKC", name).translate(_STRAIGHT).split()), name
        )
        if twin != name:
            yield f"{twin[:40]!a} and {name[:40]!a} look alike, but are two {what}"
            return
    if len({word.lower().rstrip(".") for word in words}) == len(words):
        return
    seen, twins = {}, []
    for name in words:
        if (twin := seen.setdefault(name.lower().rstrip("."), name)) != name and sum(
            map(str.isalpha, name)
        ) > 1:
            twins.append((twin, name))
    # Codes such as base 62 tell the cases apart on purpose, and collide in every mixture of them.
    codes = sum(bool(re.search(r"\b[a-z][A-Z]", " ".join(pair))) for pair in twins)
    if 4 * codes < len(twins):
        first, second = (name[:40] for name in twins[0])
        yield f"{first!r} and {second!r} differ only in case or a stop, but are two {what}"
