"""An input is read rightly, or refused with the flags for each reading."""

import gzip
import io
import random
import subprocess
import tarfile
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import kcover
from kcover.data.graph import Labels
from kcover.data.node_values import read_node_list
from kcover.data.reading import inspect
from kcover.data.text import scanner
from kcover.errors import InputError
from tests.data.formats.samples import arcs, hyperedges, read

ROADS = "a,b,weight\nn1,hub,0.4\nn2,hub,0.7\nn3,hub,0.2\n"
NEAR = [["p", "q"], ["q"], []]
BASKETS = [["jam", "tea"], ["tea"], ["egg", "tea"]]


def both(folder, text, **options):
    """What a file gives and what its DataFrame gives."""
    frame = pd.read_csv(io.StringIO(text), keep_default_na=False, na_values=[""])
    return [read(folder, text, **options), kcover.read(frame, **options)]


def test_direction_follows_only_from_probabilities_that_are_used(tmp_path):
    (tmp_path / "roads").write_text(ROADS)
    kcover.convert(tmp_path / "roads", tmp_path / "store")
    triples = [("n1", "hub", 0.4), ("n2", "hub", 0.7), ("n3", "hub", 0.2)]
    for source in (tmp_path / "roads", tmp_path / "store", kcover.read(tmp_path / "roads"), triples):
        assert kcover.Dominating(source, hops=1).graph.arcs == 6
        assert not kcover.Influence(source, weights="wc").graph.directed
        assert kcover.Influence(source).graph.arcs == 3
        assert kcover.Dominating(source, directed=True).graph.arcs == 3


@pytest.mark.parametrize("last", ["", "90", "high"])
def test_a_bad_probability_stops_only_the_problem_that_needs_it(tmp_path, last):
    (tmp_path / "in").write_text(f"source,target,probability\nann,bo,0.5\nbo,cy,{last}\n")
    stored = kcover.convert(tmp_path / "in", tmp_path / "store")
    for source in (tmp_path / "in", stored):
        with pytest.raises(InputError, match=r"line 3.*--weights wc"):
            kcover.Influence(source)
        assert kcover.Influence(source, "wc").n == kcover.Dominating(source).n == 3


@pytest.mark.parametrize(
    ("text", "message", "options", "edges"),
    [
        ("follower,followed\nann,bo\ncy,bo\n", "--directed --reverse", {"directed": True}, 2),
        ("sender,recipient\nann,bo\ncy,bo\n", "--undirected", {"directed": False}, 4),
        ("1 2\n2 1\n1 3\n", "--directed", {"directed": True}, 3),
        ("from,to\nZed,x\nzed,y\n", "line 3.*zed", {"as_written": True}, 4),
        ("from,to\nann,bo\ncy,NULL\n", "line 3", {"as_written": True}, 4),
        ('from,to\n1000,5\n"1,000",7\n', "1,000", {"as_written": True}, 4),
        ("# Nodes: 9 Edges: 4\n1 2\n2 3\n", "4 edges", {"as_written": True}, 4),
        ("p ds 4 3\n1 2\n2 3\n", "3 edges", {"as_written": True}, 4),
        ("caller,callee\nann,bo\nann,cy\n", "header implies", {"directed": False}, 4),
        ("who,whom\nann,bo\nann,cy\n", "--header", {"header": True}, 4),
        ("#ai,ann\nann,bo\n", "--no-comments", {"comments": False}, 4),
        ("from,to,active\n1,2,1\n2,3,0\n", "'active'", {"columns": "1,2"}, 4),
        ("from,to\n" + "1,2\n" * 20 + "Total,40\n", "line 22", {"as_written": True}, 4),
    ],
)
def test_graphs_with_two_readings(tmp_path, text, message, options, edges):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
    assert inspect(tmp_path / "input").warnings
    assert read(tmp_path, text, **options).arcs == edges


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("Source,Target,Type,Id,Label,timeset,Weight\n1,2,Undirected,0,,,1\n2,3,Undirected,1,,,1\n", 4),
        ("u,v,key,osmid,name,highway,length\n11,12,0,55,High St,primary,0.4\n12,13,0,56,,service,0.7\n", 4),
        ("road,from,to,km,lanes,toll\nA1,Oslo,Bern,9.5,2,yes\nA2,Bern,Rome,3,1,no\n", 4),
        ("city1,city2,miles\nNew York,Boston,190\nBoston,Salt Lake City,2100\n", 4),
        ('"","from","to"\n"1","US","NA"\n"2","NA","DE"\n', 4),
        ("Exported on,2024-05-01\nBy,Jo Doe\n\nperson,friend\nann,bo\nbo,cy\n", 4),
        ("5 6 [3, 2]\n5 7 [3, 1]\n", 4),
        ("0 1 {'weight': 4}\n1 2 {'weight': 2}\n", 4),
        ("# Undirected graph\n# Nodes: 3 Edges: 2\n1 2\n2 1\n2 3\n3 2\n", 4),
        ('from,to,text\nann,bo,"hi\n#tag"\nbo,cy,ok\n', 4),
    ],
)
def test_ordinary_graphs(tmp_path, text, edges):
    assert (kcover.Influence(read(tmp_path, text)).graph.arcs, read(tmp_path, text).n) == (edges, 3)


@pytest.mark.parametrize(
    ("text", "message", "options", "expected"),
    [
        ("zone,depot,km\nz1,p,1\nz1,q,2\nz2,p,9\nz2,q,2\nz3,p,7\n", "--within", {"within": 2}, NEAR),
        ("d,to,by\n1,z1,p\n2,z1,q\n2,z2,q\n7,z3,p\n", "--columns", {"within": 2, "columns": "to,by,d"}, NEAR),
        ("town,p,q\nz1,1.5,2\nz2,,0\nz3,7,8\n", "--within", {"within": 2}, NEAR),
        ("town,p,q\nz1,1,2\nz2,9,1\nz3,7,8\n", "--within", {"within": 2}, NEAR),
        ("zone,depot,ok\nz1,p,1\nz1,q,1\nz2,q,1\nz3,p,0\n", "--yes 1", {"yes": 1}, NEAR),
        ("id,p,q\n1,1,1\n2,2,1\n3,2,2\n", "--yes", {"yes": "1"}, NEAR),
        ("respid,age,p,q\n7,31,4,5\n8,44,1,4\n9,25,3,2\n", "--yes", {"yes": [4, 5]}, NEAR),
        ("id,p,q\n1,Yes,Yes\n2,Unsure,Yes\n3,No,No\n", "--yes", {"yes": "yes"}, NEAR),
        ("id,p,q\n1,Agree,Agree\n2,Disagree,Agree\n3,Neutral,Disagree\n", "--yes", {"yes": "Agree"}, NEAR),
        ("id,p,q\n1,1,1\n2,99,1\n3,0,0\n", "'99'", {"yes": "1"}, NEAR),
        ("id,p,q,r\n1,y,y,dk\n2,n,y,dk\n3,n,n,y\n", "'dk'", {"yes": "y", "columns": "p,q"}, NEAR),
        ("id,wt,p,q\n1,0.5,1,1\n2,2,0,1\n3,1,0,0\n", "weights", {"weights": "wt"}, NEAR),
        (
            "who,what\nt1,jam\nt1,tea\nt2,tea\nt3,egg\nt3,tea\n",
            "--columns",
            {"columns": "1,2", "header": True},
            BASKETS,
        ),
        ("set,element\np,1\nq,1\nq,2\n", "choose", {"choose": "sets"}, [["p", "q"], ["q"]]),
    ],
)
def test_tables_for_cover_with_two_readings(tmp_path, text, message, options, expected):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, kind="hypergraph")
    with pytest.raises(InputError):
        kcover.Cover(pd.read_csv(io.StringIO(text)))
    assert [hyperedges(data) for data in both(tmp_path, text, kind="hypergraph", **options)] == [expected] * 2


@pytest.mark.parametrize(
    "text",
    [
        "order_id,product_id,quantity,price\n1,jam,1,2.5\n1,tea,2,3\n2,tea,1,3\n3,egg,6,1\n3,tea,1,3\n",
        "InvoiceNo,StockCode,InvoiceDate\n1,jam,2024-01-01\n1,tea,2024-01-01\n2,tea,2024-01-02\n3,egg,2024-01-02\n3,tea,2024-01-02\n",
        'Timestamp,Buys?\n2024/01/01 10:00,"jam, tea"\n2024/01/01 10:05,tea\n2024/01/01 10:07,"egg, tea"\n',
        "id,items\n1,jam;tea\n2,tea\n3,egg;tea\n",
        "name,region,egg,jam,tea\nann,north,,x,x\nbo,north,,,x\ncy,south,x,,x\n",
        "respondent,egg,jam,tea\nR_1,Unchecked,Checked,Checked\nR_2,Unchecked,Unchecked,Checked\nR_3,Checked,Unchecked,Checked\n",
        "item1,item2\njam,tea\ntea,\negg,tea\n",
    ],
)
def test_ordinary_tables_for_cover(tmp_path, text):
    assert [hyperedges(data) for data in both(tmp_path, text, kind="hypergraph")] == [BASKETS] * 2


def test_places_that_no_site_reaches_stay_in_the_total(tmp_path):
    text = "zone,depot,metres,homes\nz1,p,900,10\nz2,p,5200,30\nz2,q,800,30\nz3,q,6500,60\n"
    for data in both(tmp_path, text, within=5000, weights="homes"):
        problem = kcover.Cover(data)
        assert (problem.total, problem.exact(problem.labels.find(["q"]))) == (100, 30)


@pytest.mark.parametrize(
    ("source", "best"),
    [
        ("ash elm\nelm oak fir\nfir\n", 2),
        ("north: ash elm\nhill: elm oak fir\nbay: fir\n", "hill"),
        ("S1,ash,elm\nS2,elm,oak,fir\nS3,fir\n", "S2"),
        ("name,items\nnorth,ash;elm\nhill,elm;oak;fir\nbay,fir\n", "hill"),
        ("mast,ash,elm,fir,oak\nnorth,1,1,0,0\nhill,0,1,1,1\nbay,0,0,1,0\n", "hill"),
        ({"north": {"ash", "elm"}, "hill": {"elm", "oak", "fir"}, "bay": {"fir"}}, "hill"),
        ([["ash", "elm"], ["elm", "oak", "fir"], ["fir"]], 1),
    ],
)
def test_sets_as_the_candidates(tmp_path, source, best):
    data = (
        read(tmp_path, source, choose="sets")
        if isinstance(source, str)
        else kcover.read(source, choose="sets")
    )
    problem = kcover.Cover(data)
    assert (problem.n, problem.total, problem.exact(problem.labels.find([best]))) == (3, 4, 3)


@pytest.mark.parametrize(
    "text", ["5 3\n7 0 1 2\n2 0 1\n1 3 4\n", "4 3\n1 2 3\n1 2 4\n2 3 4\n", "3\na b\nb c\nc\n"]
)
def test_a_first_line_that_counts_the_rest(tmp_path, text):
    with pytest.raises(InputError, match="first line"):
        read(tmp_path, text, kind="hypergraph")
    assert len(read(tmp_path, text, kind="hypergraph", header=True).hyperedges) == 3


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.csv", "site,name,lat,lon,cost\np,Mill,1.5,2,4\nq,Farm,3,4.5,0\n", ["p", "q"]),
        (
            "a.csv",
            "node,gain,cumulative,coverage,cost,group\n'=1+1,1,1,0.5,0,0\nq,0,1,0.5,1,1\n",
            ["=1+1", "q"],
        ),
        ("a.csv", "site,status\np,required\nq,required\n", ["p", "q"]),
        ("a.csv", "site\np\nq\n", ["p", "q"]),
        ("a.sol", "c note\n2\np\nq\n", ["p", "q"]),
        ("a.sol", "3\np\nq\n", "line 1"),
        ("a.csv", "site,status\np,candidate\nq,required\n", "'status'"),
        ("a.csv", "site,kind\np,existing\nq,proposed\n", "'kind'"),
    ],
)
def test_lists_of_nodes(tmp_path, name, text, expected):
    (tmp_path / name).write_text(text)
    labels = Labels(["=1+1", "p", "q"])
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            read_node_list(tmp_path / name, labels, None)
    else:
        assert read_node_list(tmp_path / name, labels, None) == expected


def test_python_objects_with_marks():
    assert Labels(["h", "x"]).find({"h": False, "x": True}).tolist() == [1]
    assert hyperedges(kcover.Cover([{"A": 0, "B": 1}, {"A": 1, "B": 0}]).hypergraph) == [["B"], ["A"]]


def test_pace_files_have_one_hop_and_others_must_say(tmp_path):
    (tmp_path / "in").write_text("p ds 3 2\n1 2\n2 3\n")
    for source in (tmp_path / "in", kcover.convert(tmp_path / "in", tmp_path / "store")):
        assert (kcover.Dominating(source).hops, kcover.Dominating(source, 2).hops) == (1, 2)
    with pytest.raises(InputError, match="--hops"):
        kcover.solve(kcover.Dominating([(1, 2)]), reach=1)


def test_a_sorted_file_is_streamed_in_random_order(tmp_path):
    (tmp_path / "in.gz").write_bytes(gzip.compress(b"a\n" * 20_000 + b"b\n" * 180_000))
    assert kcover.solve(kcover.Stream(tmp_path / "in.gz"), 1).nodes == ["b"]


def test_limits_are_named_before_memory_is_taken(tmp_path):
    with pytest.raises(InputError, match="limit of 16,384"):
        read(tmp_path, (",".join("01" * 8192 + "1") + "\n") * 3, kind="hypergraph")
    huge = "%%MatrixMarket matrix coordinate pattern general\n300000000 300000000 2\n1 2\n2 3\n"
    tracemalloc.start()
    for kind in ("graph", "hypergraph"):
        with pytest.raises(InputError, match="300,000,000"):
            read(tmp_path, huge, kind=kind)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6


def test_graphml_defaults_for_all(tmp_path):
    key = '<key id="k" for="all" attr.name="p" attr.type="double"><default>0.25</default></key>'
    graph = '<graph edgedefault="directed"><node id="a"/><node id="b"/><edge source="a" target="b"/></graph>'
    assert arcs(read(tmp_path, f"<graphml>{key}{graph}</graphml>")) == {("a", "b"): 0.25}


@pytest.mark.parametrize("delimiter", " ,")
def test_the_scanners_match_plain_python(delimiter):
    rng = random.Random(0)
    words = ["", "0", "07", "12345678", "123456789", "-1.25", ".5", "1.", "x", " é\t", "1e3", "."]
    lines = [delimiter.join(rng.choices(words, k=rng.randint(1, 3))) for _ in range(500)]
    rows = [
        line.split() if delimiter == " " else [cell.strip() for cell in line.split(",")] for line in lines
    ]
    text, offsets, spans, _ = scanner.split_lines("\n".join([*lines, ""]).encode(), delimiter)
    cells = [cell for row in rows for cell in row]
    assert (scanner.texts_of(text, spans), np.diff(offsets).tolist()) == (cells, list(map(len, rows)))
    plain = [np.nan if cell in ("", "x", "é", "1e3", ".") else float(cell) for cell in cells]
    np.testing.assert_array_equal(scanner.plain_numbers(text, spans), plain)
    for at, cell in enumerate(cells):
        integers = scanner.plain_integers(text, spans[at : at + 1])
        assert (
            integers.tolist() == [int(cell)] if cell in ("0", "12345678", "123456789") else integers is None
        )
    for line in lines:
        pairs = scanner.integer_pairs(f"{line}\n".encode(), delimiter)
        usual = [cell in ("0", "12345678") for cell in line.split(delimiter)] == [True, True]
        assert pairs.tolist() == list(map(int, line.split(delimiter))) if usual else pairs is None


@pytest.mark.parametrize(
    "text",
    [
        "S1: jam, tea\nS2: tea\nS3: egg, tea\n",
        "# baskets: three\nA: jam;tea\nB: tea\nC: egg;tea\n",
        "S1:\N{NO-BREAK SPACE}jam, tea\nS2: tea\nS3: egg, tea\n",
        "Route 1: jam tea\nRoute 2: tea\nRoute 3: egg tea\n",
    ],
)
def test_a_name_and_a_colon_may_start_a_list_with_any_delimiter(tmp_path, text):
    assert hyperedges(read(tmp_path, text, kind="hypergraph")) == BASKETS


@pytest.mark.parametrize("name", ["Time", "Total", "Galaxy Note"])
def test_an_item_is_not_dropped_for_its_name(tmp_path, name):
    text = f"id,{name},Vogue,Wired\n1,1,0,0\n2,1,1,0\n3,0,0,1\n"
    with pytest.raises(InputError, match=f"{name}.*--columns"):
        read(tmp_path, text, kind="hypergraph")
    assert hyperedges(read(tmp_path, text, kind="hypergraph", as_written=True))[0] == [name]


def test_a_blank_row_among_ticks_may_be_a_respondent(tmp_path):
    with pytest.raises(InputError, match=r"line 3.*blank"):
        read(tmp_path, "tea,milk,jam\nx,,x\n,,\n,x,\n", kind="hypergraph")
    assert len(hyperedges(read(tmp_path, "tea,milk,jam\nx,,x\n0,,\n,x,\n,,\n", kind="hypergraph"))) == 3
    assert len(hyperedges(read(tmp_path, "tea,milk,jam\n1,0,1\n,,\n0,1,0\n", kind="hypergraph"))) == 2


def test_a_delimiter_at_each_end_of_line_keeps_the_header(tmp_path):
    assert hyperedges(read(tmp_path, "egg,jam,tea,\n,x,x,\n,,x,\nx,,x,\n", kind="hypergraph")) == BASKETS


def test_a_long_line_with_quotes_is_read_whole(tmp_path):
    line = " ".join(f'"name {at}"' for at in range(1000))
    assert read(tmp_path, f"hub {line}\n", "hub.adjlist").n == 1001


@pytest.mark.parametrize("kind", [list, tuple, frozenset, np.array])
@pytest.mark.parametrize("columns", [None, "items"])
def test_a_column_of_collections_lists_the_nodes(kind, columns):
    frame = pd.DataFrame({"order_id": [1, 2, 3], "items": list(map(kind, BASKETS))})
    assert list(map(sorted, hyperedges(kcover.read(frame, kind="hypergraph", columns=columns)))) == BASKETS


@pytest.mark.parametrize("kind", [list, tuple, pd.Series])
def test_a_dict_of_columns_is_a_table(kind):
    assert list(kcover.read({"source": kind([1, 2]), "target": kind([2, 3])}).labels) == [1, 2, 3]


def test_a_table_of_another_library_is_refused():
    class DataFrame(list):
        columns = ("source", "target")

    with pytest.raises(InputError, match="to_pandas"):
        kcover.read(DataFrame([(1, 2, 3), (2, 3, 4)]))


def test_an_archive_may_hold_citations_and_come_through_a_pipe(tmp_path):
    (tmp_path / "citations.csv").write_text("1,2\n2,3\n")
    (tmp_path / "CITATION.cff").write_text("cff-version: 1.2.0\n")
    with tarfile.open(tmp_path / "g.tar.bz2", "w:bz2") as archive:
        for name in ("citations.csv", "CITATION.cff"):
            archive.add(tmp_path / name, name)
    with subprocess.Popen(["cat", tmp_path / "g.tar.bz2"], stdout=subprocess.PIPE) as pipe:
        assert kcover.read(f"/dev/fd/{pipe.stdout.fileno()}").n == kcover.read(tmp_path / "g.tar.bz2").n == 3


def test_addresses_negative_zero_and_pairs_as_lists_are_read(tmp_path):
    assert read(tmp_path, "src,dst\n10.0.0.1,192.168.100.200\n").n == 2
    assert read(tmp_path, ",a,b,c\na,0,1,-0.0\nb,1,0,1\nc,-0.0,1,0\n").arcs == 4
    problem = kcover.Cover([["a"], ["a"], ["b"]])
    assert kcover.solve(problem, budget=1, costs=[["a", 2], ["b", 1]]).nodes == ["b"]


def test_a_third_column_of_yes_and_no_decides_the_pairs(tmp_path):
    text = "who,what,answer\nann,p,yes\nann,q,yes\nbo,p,no\nbo,q,yes\ncy,p,no\n"
    assert hyperedges(read(tmp_path, text, kind="hypergraph", columns=["who", "what", "answer"])) == NEAR
