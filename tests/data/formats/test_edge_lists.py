import random

import pytest

import kcover
from kcover.data.store.file import checksum
from kcover.errors import InputError
from tests.data.plain import arcs_of, doubts_in, expected_arcs, labels_of, read_bytes

PATH = {(1, 2): None, (2, 1): None, (2, 3): None, (3, 2): None}


@pytest.mark.parametrize(
    ("name", "nodes", "arcs", "directed", "flag"),
    [
        ("graphs/NetHEPT-hep.txt", 15233, 2 * 31376, False, None),
        ("graphs/NetPHY-phy.txt", 37149, 2 * 174161, False, None),
        ("graphs/ca-GrQc.txt", 5242, 28968, True, None),
        ("graphs/com-dblp.ungraph.txt.gz", 317080, 2 * 1049866, False, None),
        ("graphs/ego-twitter-union.txt.gz", 81306, 1768135, True, True),
        ("graphs/facebook_combined.txt", 4039, 2 * 88234, False, None),
        ("graphs/karate.txt.gz", 34, 2 * 78, False, None),
        ("graphs/loc-gowalla.txt.gz", 196591, 2 * 950327, False, None),
        ("graphs/road-minnesota.txt.gz", 2642, 2 * 3303, False, None),
        ("graphs/soc-Epinions1.txt.gz", 75879, 508837, True, None),
        ("graphs/wiki-Vote.txt", 7115, 103689, True, None),
        ("formats/foodweb-baydry.konect", 128, 2137, True, None),
        ("formats/out.opsahl-powergrid", 4941, 2 * 6594, False, None),
        ("formats/twitter_part.csv", 34884, 218313, True, True),
        ("formats/twitter_part.csv", 34884, 2 * 191785, False, False),
        ("formats/imm_nethept/graph_ic.inf", 15229, 62752, True, None),
    ],
)
def test_public_files_have_their_true_counts(real_data, name, nodes, arcs, directed, flag):
    graph = kcover.read(real_data / name, directed=flag)
    assert (graph.n, graph.arcs, graph.directed) == (nodes, arcs, directed)


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 3",
        "1\t2\r\n2\t3\r\n",
        "1 2\r2 3\r",
        "\n\n  1   2 \n\n\t2 \t 3\n  \n",
        "1\t\t2\n2\t\t3\n",
        "# a\n% b\n1 2 # first\n#4 5\n2 3\n",
        "1 2 {}\n2 3 {'colour': 'red', 'age': 4}\n",
        "1.0,2.0\n2.0,3\n",
        "1,0;2,0\n2,0;3,0\n",
        "1.000000000000000000e+00 2.000000000000000000e+00\n2e+00 3\n",
        '"1","2"\n"2","3"\n',
        "1, 2\n2, 3\n",
        "1,2,\n2,3\n",
        "1|2\n2|3\n",
        "1 -- 2\n2 -- 3\n",
        "id,friend,year\n1,2,1999\n2,3,1999\n",
        "u v\n1 2\n2 3\n",
        "sep=;\nvon;nach\n1;2\n;\n2;3\n",
        "Who knows whom, 2019\n\nsource,target\n1,2\n2,3\n",
        "My graph,,\n,,\nfrom,to,year\n1,2,1999\n2,3,2001\n",
        "Karate club\nu v\n1 2\n2 3\n",
        ",a,b\n0,1,2\n1,2,3\n",
        ",0,1\n0,1,2\n1,2,3\n",
        '"a" "b"\n"1" 1 2\n"2" 2 3\n',
        ",1,2\n,2,3\n",
        "year,source,target\n1999,1,2\n2001,2,3\n",
        "1 2 1\n2 3 1.0\n",
        "1 2 7,5\n2 3 0,5\n",
        "% sym positive\n% 2 3 3\n1 2\n2 3 4 1100000000\n",
        "3 3 2\n1 2\n2 3\n",
        "3\n1 2\n2 3\n",
        "1 2\n2 3\n\x1a",
    ],
)
def test_saved_forms_give_the_clean_result(tmp_path, text):
    graph = read_bytes(tmp_path, text)
    assert arcs_of(graph) == PATH
    assert checksum(graph) == checksum(read_bytes(tmp_path, "1 2\n2 3\n"))


@pytest.mark.parametrize(
    "text",
    [
        '"São Paulo" "New York" 0.5\n"New York" "a ""b""" 0.25\n',
        'São Paulo,New York,0.5\nNew York,"a ""b""",0.25\n',
        'São Paulo\tNew York\t5e-1\nNew York\t"a ""b"""\t.25\n',
        'Flights\nab;nach;p\nSão Paulo;"New York";0,5\nNew York;"a ""b""";25%\n',
        'weight,target,source\n"0,5",New York,São Paulo\n"0,25","a ""b""",New York\n',
    ],
)
def test_names_with_spaces_accents_and_quotes(tmp_path, text):
    assert arcs_of(read_bytes(tmp_path, text)) == {
        ("São Paulo", "New York"): 0.5,
        ("New York", 'a "b"'): 0.25,
    }


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("0 0\n", [0]),
        ("-1 2\n", [-1, 2]),
        ("0 1\n1 2\n", [0, 1, 2]),
        ("5,10\n10,9007199254740993\n", [5, 10, 9007199254740993]),
        ("268435455 268435456\n", [268435455, 268435456]),
        ("1 9223372036854775808\n", ["1", "9223372036854775808"]),
        ("Zo\xeb x\nx Zoe\u0308\n", ["Zo\xeb", "x"]),
        ("u v\nv w\n", ["u", "v", "w"]),
        ("a b\nb 1\n", ["1", "a", "b"]),
        ("source,target\nann,#tag\n#tag,bob\n", ["#tag", "ann", "bob"]),
        ("3 1\n1 2\n2 3\n", [1, 2, 3]),
        ("3 2\n0 1\n1 2\n", [0, 1, 2]),
        ("% sym\n5 1\n1 2\n", [1, 2, 5]),
        ("4 2\n1 2 0.5\n2 3 0.5\n", [1, 2, 3, 4]),
        ("% bip unweighted\n1 1\n1 2\n", ["L1", "R1", "R2"]),
    ],
)
def test_labels(tmp_path, text, labels):
    assert labels_of(read_bytes(tmp_path, text)) == labels


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "empty"),
        ("# only\n% comments\n", {}, "no edges"),
        ("source,target\n", {}, "no edges below the header"),
        ("1 2\n2 3\n3\n", {}, "line 3: an edge needs two nodes"),
        ("1,2\n2,3\n3,\n", {}, "line 3: an edge needs two nodes"),
        ("one\ntwo\n", {}, "line 1: an edge needs two nodes"),
        ("a b\nb c\nNew York a\n", {}, "line 3: 3 columns.*--columns"),
        ('a,b\nb,"c\n', {}, "line 2: a quote"),
        ("3 2\n1 2\n2 3\n", {"format": "edgelist"}, "line 1"),
        ("3 1\n1 2\n", {}, "line 1"),
        ("3 5\n1 2 0.5\n2 3 0.5\n", {}, "line 1.*5 edges"),
        ("source,target\n1,2\n", {"columns": "source,targte"}, "did you mean 'target'"),
        ("from,to\nann,bo\n", {"format": "matrix"}, "a matrix holds numbers"),
        ("3 5\n1 2 0.5\n2 3 0.5\n", {"columns": "1,2,3"}, "line 1 has nothing"),
        ("1 2\n", {"columns": [1, 3]}, "no column 3"),
        ("1 2\n", {"columns": [1, 1]}, "twice"),
        ("1 2\n", {"format": "edglist"}, "did you mean 'edgelist'"),
        ("1 2\n", {"direct": True}, "did you mean 'directed'"),
    ],
)
def test_refusals_name_the_cause(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read_bytes(tmp_path, text, **options)


def test_options_settle_what_is_ambiguous(tmp_path):
    assert arcs_of(read_bytes(tmp_path, "3 2\n1 2\n2 3\n", header=True)) == PATH
    assert read_bytes(tmp_path, "3 2\n1 2\n2 3\n", header=False, directed=True).arcs == 3
    assert labels_of(read_bytes(tmp_path, "from to\nto be\n", header=False)) == ["be", "from", "to"]
    assert labels_of(read_bytes(tmp_path, "who whom\nann bob\n", header=True)) == ["ann", "bob"]
    for columns in ("c,a,b", [3, 1, 2], "3,1,2"):
        graph = read_bytes(tmp_path, "a,b,c\n1,1,2\n2,1,3\n", columns=columns)
        assert arcs_of(graph) == {(2, 1): 1.0, (3, 2): 1.0}


@pytest.mark.parametrize("value", ["1.5", "-0.1", "high"])
def test_a_value_that_is_no_probability_is_named_with_its_line(tmp_path, value):
    graph = read_bytes(tmp_path, f"# c\n1 2 0.5\n2 3 {value}\n")
    assert arcs_of(graph) == PATH
    assert f"line 3 has '{value}'" in graph.no_probabilities


def test_direction(tmp_path):
    assert arcs_of(read_bytes(tmp_path, "a -> b\n")) == {("a", "b"): None}
    assert arcs_of(read_bytes(tmp_path, "a b 0.5\nb c 0.5\n")) == {("a", "b"): 0.5, ("b", "c"): 0.5}
    assert arcs_of(read_bytes(tmp_path, "# Directed graph\n1 2\n", reverse=True)) == {(2, 1): None}
    assert arcs_of(read_bytes(tmp_path, "# Undirected graph\n1 2 0.5\n")) == {(1, 2): 0.5, (2, 1): 0.5}
    assert arcs_of(read_bytes(tmp_path, "% asym\n1 2\n2 3\n", directed=False)) == PATH
    assert arcs_of(read_bytes(tmp_path, "Source,Target,Type\n1,2,Directed\n")) == {(1, 2): None}


@pytest.mark.parametrize(
    ("text", "options", "doubt"),
    [
        ("1 2\n2 1\n2 3\n", {}, "--directed or --undirected"),
        ("1 2\n2 1\n2 3\n", {"directed": False}, None),
        ("1 2\n2 1\n", {}, None),
        ("# Nodes: 3 Edges: 5\n1 2\n2 3\n", {}, "states 3 nodes and 5 edges"),
        ("1,2\n2,3\n3,4\nTotal,3\n", {}, "'Total'"),
        ('1,"1,401"\n"1,401","2,101"\n', {}, "'1,401'"),
        ("a b,x\nx,a\xa0b\n", {}, "look alike"),
        ("1 2 .1\n2 3 .2\n3 4 .3\n4 5 .4\n5 6 n/a\n", {}, "line 5 has 'n/a'"),
        ("(1, 2)\n(2, 3)\n", {}, "brackets"),
        ("from,to\na,b\nfrom,to\nb,c\nc,d\n", {}, "header seems to be repeated"),
        ("who,whom\nann,bob\nbob,cy\ncy,ann\n", {}, "--header"),
        ("0,1,1,0\n1,0,1,0\n1,1,0,1\n0,0,1,0\n", {}, "adjacency matrix"),
    ],
)
def test_inspecting_shows_the_doubt(tmp_path, text, options, doubt):
    doubts = doubts_in(tmp_path, text, **options)
    assert doubt in doubts if doubt else not doubts


def test_probabilities_are_rounded_as_python_rounds_them(tmp_path):
    rng = random.Random(1)
    fields = [
        format(rng.random() ** 4, rng.choice([".3f", ".15f", ".17g", ".25f", "e"])) for _ in range(3000)
    ]
    graph = read_bytes(tmp_path, "".join(f"0 {i + 1} {field}\n" for i, field in enumerate(fields)))
    assert graph.probabilities.tolist() == list(map(float, fields))


@pytest.mark.parametrize("delimiter", [None, ",", ";", "\t"])
def test_cells_are_read_as_they_were_written(tmp_path, delimiter):
    rng = random.Random(2)
    fields = ["x", "é", '"a b"', '"a,;b"', '"q""q"', '"x"', "0", "00", "a'b", 'a"b', "-3"]
    fields += [str(rng.randrange(10**digits)) for digits in range(1, 12) for _ in range(4)]
    pads = ["", "", "", " "]
    rows = [rng.choices(fields, k=2) for _ in range(2000)]
    lines = [
        (delimiter or " ").join(rng.choice(pads) + cell + rng.choice(pads) for cell in row) for row in rows
    ]

    def unquoted(cell):
        return cell[1:-1].replace('""', '"') if cell[0] == '"' else cell

    graph = read_bytes(tmp_path, "\n".join(lines), directed=True, header=False, as_written=True)
    assert arcs_of(graph) == expected_arcs([(*map(unquoted, row), None) for row in rows], True)


def test_damaged_text_gives_a_graph_or_a_one_line_error(tmp_path):
    rng = random.Random(3)
    samples = [
        b"# Directed graph\n# Nodes: 3 Edges: 3\n1\t2\n2\t3\n3\t1\n",
        b'Title\nsource;target;weight\n"a b";c;0,5\nc;d;0,25\n',
        b"4 2\n0 1 0.5\n1 2 1e-3\n",
        b"% bip\n% 2 1 2\n1 1\n1 2 3\n",
        b",Source,Target,Type\n0,1,2,Directed\n1,2,3,Directed\n",
    ]
    bits = [
        *(bytes([byte]) for byte in b' \t\n\r,;|"#%{.-019e\xe9\xff\0'),
        b"9" * 19,
        b"\xc2\xa0",
        b"\xc2\xb2",
        b"",
    ]
    options = [{}, {}, {"header": True}, {"header": False}, {"columns": "2,1,3"}, {"format": "csv"}]
    outcomes = []
    for _ in range(500):
        content = bytearray(rng.choice(samples))
        for _ in range(rng.randint(1, 6)):
            at = rng.randrange(len(content) + 1)
            content[at : at + rng.choice([0, 1, 1, 8])] = rng.choice(bits)
        try:
            graph = read_bytes(tmp_path, content, kind="graph", **rng.choice(options))
            outcomes.append(arcs_of(graph))
        except InputError as error:
            assert "\n" not in str(error)
    assert 25 < len(outcomes) < 450
