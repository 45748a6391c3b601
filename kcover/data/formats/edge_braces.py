"""NetworkX ends each line of an edge list with the edge's attributes: `0 1 {'weight': 0.5}`."""

import re
from collections import defaultdict
from collections.abc import Iterator

from kcover.data.text.fields import split, to_number
from kcover.data.text.first_rows import Row
from kcover.data.text.source import Chunk, Source
from kcover.data.text.unused_columns import SPACES

_VALUE = r"""['"]: *(?:np\.\w+\()?['"]?([^,})'"\n]*)"""


def take_braces(source: Source, rows: list[Row], delimiter: str | None) -> bool:
    """Record the attributes as unused. If one is wanted, make it the third column, and say so."""
    attributes: dict[str, list[str]] = defaultdict(list)
    for row in rows:
        text, brace, rest = row.text.partition("{")
        fields = split(text, None) if brace and (delimiter is None or text.startswith("(")) else []
        spaced = len(fields) > 3 or (len(fields) == 3 and to_number(fields[2]) is None)
        if spaced and re.fullmatch(r"('.*)?\}\s*", rest):  # NetworkX does not quote names
            raise source.error(f"{len(fields)} fields before the braces, not 2: {SPACES}", row.line)
        for name, value in re.findall(r"""['"]([^'"]+)""" + _VALUE, rest):
            attributes[name].append(value)
    usage = source.usage
    for name in attributes:
        if name != usage.wanted:
            usage.leave_edge_values(f"the edge attribute {name[:40]!r}", name, attributes[name])
    if usage.wanted not in attributes:
        usage.offered += attributes
        return False
    usage.taken = usage.wanted
    wanted = re.compile((r"""(?m)"?\{[^\n]*?['"]""" + re.escape(usage.wanted) + _VALUE + ".*").encode())

    def as_column(chunks: Iterator[Chunk]) -> Iterator[Chunk]:
        return ((first, wanted.sub(rb"\1", text)) for first, text in chunks)

    source.rewrite(as_column)
    return True
