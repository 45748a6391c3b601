"""Hyperedges from a pipe or file, one a line, without holding them."""

import os
from collections.abc import Iterator
from itertools import chain

import numpy as np

from kcover.data.formats.detection import detect, marked_format
from kcover.data.formats.sets import hyperedge_pieces, label_of, places_among
from kcover.data.graph import Labels
from kcover.data.node_numbering import to_integers
from kcover.data.text.label_codes import Names
from kcover.data.text.member_scanner import Members
from kcover.data.text.source import HEAD_BYTES, open_source
from kcover.data.text.tagged_lines import leave_tagged_lines
from kcover.errors import warn

Piece = tuple[np.ndarray, np.ndarray | list[str]]  # offsets, and the members' labels


def read_stream(source: str | os.PathLike[str], *, encoding: str | None = None) -> Iterator[Piece]:
    """Yield (offsets, labels) as data arrives, by the rules of the `sets` format.

    `labels` is an int64 array, or a list of str if the piece has a name that is no integer.
    """
    with open_source(source, encoding) as text:
        # Looking ahead in a pipe would hold its first hyperedges back.
        found = (
            None if text.fraction() is None else detect(text.head(), text.inner_name, "hypergraph", ask=False)
        )
        chunks, told, judged = text.chunks(), 0, 0
        if first := next(chunks, None):
            found = found or marked_format(first[1][:HEAD_BYTES]) or "sets"
            if found != "sets":
                raise text.error(
                    f"a stream has one hyperedge a line, and this is {found}: leave out --stream"
                )
            for piece in hyperedge_pieces(text, chain([first], chunks)):
                offsets, members = _spelled_out(piece) if isinstance(piece, Members) else piece
                if len(text.tagged) > judged and not text.usage.unused:
                    judged, named = len(text.tagged), isinstance(members, list)
                    leave_tagged_lines(text, Labels(list(set(members))), len(offsets) - 1, named)
                    text.warnings += text.usage.report(False)[1]
                for warning in text.warnings[told:]:
                    warn(f"{text.name}: {warning}")
                told = len(text.warnings)
                yield offsets, members


def _spelled_out(members: Members) -> Piece:
    names = Names()
    places = places_among(names, members)
    labels = list(map(label_of, names.written()))
    if (values := to_integers(labels)) is not None:
        return members.offsets, values[places]
    return members.offsets, np.array(labels, object)[places].tolist()
