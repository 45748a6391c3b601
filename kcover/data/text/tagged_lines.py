"""Lines such as `#tea milk`: they are skipped as comments, but may start with a name."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from kcover.data.graph import Labels
from kcover.data.text.fields import to_number
from kcover.data.text.source import MOST_TAGGED, Chunk, Source
from kcover.data.usage import Role

_FIRST_FIELD = re.compile(rb"(?m)^[ \t]*([#%][^\s#%](?:[^\n\t,;|]*(?=[\t,;|])|\S*))")


def as_data(chunks: Iterator[Chunk]) -> Iterator[Chunk]:
    """Put the first name of each such line in quotes, which every reader heeds."""
    for first, text in chunks:
        yield first, _FIRST_FIELD.sub(lambda found: b'"%b"' % found[1].replace(b'"', b'""'), text)


def _fields(line: str) -> list[str]:
    return re.split(r"\s*[\t,;|]\s*" if re.search(r"[\t,;|]", line) else r"\s+", line)


def leave_tagged_lines(source: Source, labels: Labels, kept: int, named: bool) -> None:
    """Record them if they look like the `kept` rows. `named` says that those hold names, not just numbers."""
    rows = [(line, _fields(text.strip())) for line, text in source.tagged]
    tagged_nodes = not isinstance(labels.values, np.ndarray) and any(
        str(label)[:1] == "#" for label in labels.values
    )
    tags = Counter(text for _, fields in rows for text in set(fields) if text.startswith("#"))

    def like_data(fields: list[str]) -> bool:
        known = sum(tags[text] > 1 or (named and labels.get(text) is not None) for text in fields)
        disabled = labels.get(fields[0][1:]) is not None  # a row that was commented out
        return 2 * known >= len(fields) and not disabled

    most = len(rows) > max(kept, 1) or len(rows) == MOST_TAGGED
    for line, fields in rows:
        among_names = tagged_nodes or (named and line > source.first_untagged)
        if among_names or like_data(fields) or (most and (named or to_number(fields[-1]) is not None)):
            count = f"{len(rows):,}" + " or more" * (len(rows) == MOST_TAGGED)
            source.usage.leave(
                f"lines that start with # or % ({count})",
                Role.STRUCTURE,
                f"if {fields[0][:40]!r} is a name, quote it or give --no-comments; if not, give --comments",
                f"line {line} was skipped as a comment",
            )
            return
