"""One hyperedge a line, as a file and as a stream."""

import os
import sys
from itertools import pairwise
from types import SimpleNamespace

import pytest

from kcover.data.reading import read_pipe
from kcover.errors import InputError
from tests.data.formats.samples import SAMPLES, hyperedges, read

NUMBERS = [[1, 2], [3], [2, 3, 9]]
WORDS = [["bread", "whole milk"], ["whole milk"], ["café", "tea"]]
CASES = [
    ("1 2\n\n3\n# note\n2 3 9", NUMBERS),
    ("1,2,\n3,,\n,,\n2,3,9\n", NUMBERS),
    ("1.0;2.0\n3.0\n2.0;3.0;9.0\n", NUMBERS),
    ('"1","2"\n"3"\n"2","3","9"\n', NUMBERS),
    ("1 2 # note\n3\n2 3 9\n", NUMBERS),
    ("Baskets of May\nitems\n1 2\n3\n2 3 9\n", NUMBERS),
    ("[1, 2]\n[]\n{3}\n(4,)\n", [[1, 2], [], [3], [4]]),
    ("-1 9007199254740993\n-1\n", [[-1, 9007199254740993], [-1]]),
    ("bread,whole milk\nwhole milk\ncafé, tea\n", WORDS),
    ("bread\twhole milk\nwhole milk\ncafé\ttea\n", WORDS),
    ('bread "whole milk"\n"whole milk"\ncafé tea\n', WORDS),
    ("['bread', 'whole milk']\n['whole milk']\n[\"café\", \"tea\"]\n", WORDS),
    ("sep=;\na;b\n", [["a", "b"]]),
    ("a,b;c\na,d\n", [["a", "b;c"], ["a", "d"]]),
    ("Doe, J;Roe, R\nDoe, J\n", [["Doe, J", "Roe, R"], ["Doe, J"]]),
]


def read_stream(path):
    return read_pipe(path, {"kind": "hypergraph"})


def streamed(pieces):
    return [[str(label) for label in labels[a:b]] for offsets, labels in pieces for a, b in pairwise(offsets)]


@pytest.mark.parametrize(("text", "expected"), CASES)
def test_files_and_streams_agree(tmp_path, text, expected):
    assert hyperedges(read(tmp_path, text, kind="hypergraph")) == expected
    assert streamed(read_stream(tmp_path / "input")) == [list(map(str, row)) for row in expected]


def test_a_stray_word_or_a_possible_heading_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 300001: '8x' is not a number"):
        read(tmp_path, "7 8 9\n" * 300_000 + "7 8x\n", format="sets")
    with pytest.raises(InputError, match=r"may be a heading.*--header"):
        read(tmp_path, "alpha,omega\n" + "ant,bee\nbee,ant\n" * 5, format="sets")


def test_a_pipe_gives_hyperedges_before_it_closes(monkeypatch):
    out, into = os.pipe()
    with os.fdopen(out, "rb") as pipe, os.fdopen(into, "wb", buffering=0) as writer:
        monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=pipe))
        writer.write(b"1 2\n" * 1000 + b"3 ")
        pieces = read_stream("-")
        assert streamed([next(pieces)])[0] == ["1", "2"]
        writer.write(b"4\n")
        writer.close()
        assert streamed(pieces)[-1] == ["3", "4"]


@pytest.mark.parametrize("format", ["pace-hgr", "hif"])
def test_a_stream_refuses_other_formats(tmp_path, format):
    (tmp_path / "in").write_text(SAMPLES[format])
    with pytest.raises(InputError, match=f"this is {format}"):
        list(read_stream(tmp_path / "in"))


@pytest.mark.parametrize("singles", [190, 250, 40_000])
def test_lines_of_one_name_do_not_settle_the_delimiter(tmp_path, singles):
    expected = [["a" * 40]] * singles + [["c", "d", "e"]] * 3
    assert hyperedges(read(tmp_path, "\n".join(map(",".join, expected)), kind="hypergraph")) == expected
    assert streamed(read_stream(tmp_path / "input")) == expected


def test_a_late_change_of_delimiter_is_refused(tmp_path):
    with pytest.raises(InputError, match="'c,d,e' would be one node"):
        read(tmp_path, "a b\n" * 300 + "c,d,e\n", format="sets")


@pytest.mark.parametrize(
    ("text", "header", "expected"),
    [
        ("# note\nitems\na,b,c\nb\n", True, [["a", "b", "c"], ["b"]]),
        ("7 8 9\n1 2\n3\n", True, [[1, 2], [3]]),
        ("items\n1 2\n", False, [["items"], ["1", "2"]]),
        ("2 3\n1 2\n3\n", False, [[2, 3], [1, 2], [3]]),
    ],
)
def test_header_is_obeyed(tmp_path, text, header, expected):
    assert hyperedges(read(tmp_path, text, kind="hypergraph", header=header)) == expected


@pytest.mark.parametrize("mark", [",", "\t", " "])
def test_long_tables(tmp_path, mark):
    text = "basket,item\n1,milk\n2,tea\n\n1,bread\n".replace(",", mark)
    for columns in ("basket,item", [1, 2], None):
        data = read(tmp_path, text, kind="hypergraph", columns=columns)
        assert (hyperedges(data), data.warnings) == ([["bread", "milk"], ["tea"]], ())
    with pytest.raises(InputError, match="line 6: a row needs a hyperedge and a node"):
        read(tmp_path, text + "3\n", kind="hypergraph", columns="basket,item")
