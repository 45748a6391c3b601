"""Tables as databases, R, survey tools and Python programs write them."""

import pytest

import kcover
from kcover.data.graph import Labels
from kcover.data.node_values import read_node_list, read_node_values
from kcover.errors import InputError
from tests.data.formats.samples import arcs, both_ways, hyperedges, read

PATH = both_ways({("ann", "bo"), ("bo", "cy")})
BASKETS = [["jam", "tea"], ["egg", "tea"], ["ham"]]


@pytest.mark.parametrize(
    "text",
    [
        " src | dst\n-----+-----\n ann | bo\n bo  | cy\n(2 rows)\n",
        "src,dst\n---,---\nann,bo\nbo,cy\n\n(2 rows affected)\n",
        "+--+---+\n| src | dst |\n+--+---+\n| ann | bo |\n| bo | cy |\n+--+---+\n2 rows in set (0.00 sec)\n",
        "ann - bo\nbo - cy\n",
        "ann <-> bo\nbo <-> cy\n",
    ],
)
def test_edges_as_printed_or_typed(tmp_path, text):
    assert arcs(read(tmp_path, text)).keys() == PATH


@pytest.mark.parametrize(
    "text",
    [
        'TID,Items\nT1,"tea, jam"\nT2,"tea, egg"\nT3,ham\n',
        '"","items"\n"1","{tea,jam}"\n"2","{egg,tea}"\n"3","{ham}"\n',
        ',basket\n0,"tea,jam"\n1,"egg,tea"\n2,ham\n',
        "Respondent ID,egg,ham,jam,tea\n111,,,jam,tea\n115,egg,,,tea\n113,,ham,,\n",
        "ResponseId,egg,ham,jam,tea\nR_a,,,jam,tea\nR_b,egg,,,tea\nR_c,,ham,,\n",
    ],
)
def test_baskets_beside_their_ids(tmp_path, text):
    assert hyperedges(read(tmp_path, text, kind="hypergraph")) == BASKETS


def test_the_import_ids_of_qualtrics_do_not_name_columns(tmp_path):
    ids = ",".join(f'"{{""ImportId"":""{name}""}}"' for name in ("_recordId", "finished", "QID1", "QID2"))
    text = f"ResponseId,Finished,Q1,Q2\nResponse ID,Finished,Tea?,Jam?\n{ids}\nR_1,1,1,\nR_2,1,1,1\nR_3,1,,\n"
    with pytest.raises(InputError, match=r"'Finished'.*--columns"):
        read(tmp_path, text, kind="hypergraph")
    chosen = read(tmp_path, text, kind="hypergraph", columns="Q1,Q2")
    assert hyperedges(chosen) == [["Q1"], ["Q1", "Q2"], []]


def test_a_square_of_numbers_with_a_zero_diagonal_may_be_distances(tmp_path):
    text = "0 5 40\n5 0 8\n40 8 0\n"
    with pytest.raises(InputError, match="--within"):
        read(tmp_path, text, kind="hypergraph")
    assert hyperedges(read(tmp_path, text, within=6)) == [[0, 1], [0, 1], [2]]
    assert hyperedges(read(tmp_path, text, format="sets")) == [[0, 5, 40], [0, 5, 8], [0, 8, 40]]


def test_printed_tuples_do_not_become_names_with_brackets(tmp_path):
    with pytest.raises(InputError, match="brackets"):
        read(tmp_path, "('ann', 'bo')\n('bo', 'cy')\n", header=False)


def test_a_vector_saved_by_r_is_a_list_of_nodes(tmp_path):
    (tmp_path / "list").write_text('"x"\n"bo"\n"cy"\n')
    assert read_node_list(tmp_path / "list", Labels(["ann", "bo", "cy"]), None) == ["bo", "cy"]


def test_costs_may_have_one_currency(tmp_path):
    def costs(text):
        (tmp_path / "costs").write_text(text)
        return read_node_values(tmp_path / "costs", Labels(["a", "b"]), "cost").tolist()

    assert costs('site,cost\na,"$1,500.00"\nb,$9.50\n') == [1500, 9.5]
    assert costs("site;cost\na;1.500,00 €\nb;9,50 €\n") == [1500, 9.5]
    for text in ("site,cost\na,$5\nb,£9\n", "site;cost\na;1.500 €\nb;900 €\n", "site;cost\na;$1.500\nb;$9\n"):
        with pytest.raises(InputError, match=r"line [23]"):
            costs(text)


def test_columns_and_records_in_python_are_tables():
    columns = {"source": ["ann", "bo"], "target": ["bo", "cy"]}
    records = [{"source": "ann", "target": "bo"}, {"source": "bo", "target": "cy"}]
    assert arcs(kcover.read(columns)).keys() == arcs(kcover.read(records)).keys() == PATH
    orders = [{"order": at, "item": item} for at, basket in enumerate(BASKETS) for item in basket]
    assert hyperedges(kcover.read(orders, kind="hypergraph")) == BASKETS
    assert kcover.read({"source": ["a"], "a": ["target"], "target": ["source"]}).n == 3  # its keys are nodes


HALF = "from,to,km\nA,B,5\nA,C,40\nA,D,50\nB,C,8\nB,D,9\nC,D,30\n"
TRIANGLE = ",a,b,c\na,0,1,0\nb,,0,1\nc,,,0\n"
COVER = {"kind": "hypergraph"}


@pytest.mark.parametrize(
    ("text", "options", "message", "flags", "nodes"),
    [
        ("from,to\nann,?\nbo,ann\n", {}, "line 2.*missing", {"as_written": True}, 3),
        ("from,to\nann,bo\nbo,-\n", {}, "line 3.*missing", {"as_written": True}, 3),
        ("from,to\nann,@bo\nbo,@cy\n", {}, "'@bo'", {"as_written": True}, 4),
        ("ann: bo\nbo: cy\n", {"header": False}, "'bo:'", {"format": "adjlist"}, 3),
        ('name,friends\nann,"bo, cy"\nbo,ann\n', {}, "lists", {"as_written": True}, 3),
        (TRIANGLE, {}, "--undirected", {"directed": False}, 3),
        (TRIANGLE, {"within": 5}, "half of the distances", {"as_written": True}, 3),
        (HALF, {}, "--within", {"columns": "1,2"}, 4),
        (HALF, {"within": 9, "columns": "1,2,3"}, "its own place", {"as_written": True}, 3),
        (
            "zone,x,y,s1,s2\nz1,1,2,12,3\nz2,0,1,14,4\n",
            {"within": 5},
            "'x'",
            {"columns": "s1,s2", "weights": "none"},
            2,
        ),
        (
            "zone,s1,s2,nearest\nz1,12,3,3\nz2,2,9,2\n",
            {"within": 5},
            "'nearest'",
            {"columns": "s1,s2", "weights": "none"},
            2,
        ),
        ("id,A,B,None of these\n1,1,0,0\n2,0,0,1\n3,0,1,0\n", COVER, "'None of", {"columns": "A,B"}, 2),
        ("2024-01-05,tea,jam\n2024-01-05,tea\n2024-01-06,ham\n", COVER, "dates", {"as_written": True}, 5),
    ],
)
def test_a_second_reading_is_refused_until_a_flag_settles_it(tmp_path, text, options, message, flags, nodes):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **options)
    assert read(tmp_path, text, **options, **flags).n == nodes


@pytest.mark.parametrize("text", ["bo: ann cy\nann:\n", "bo: ann, cy\nann: bo, bo\ncy: bo\n"])
def test_a_colon_may_follow_the_node_of_an_adjacency_list(tmp_path, text):
    assert arcs(read(tmp_path, text, format="adjlist")).keys() == PATH


def test_rising_receipt_numbers_name_their_baskets(tmp_path):
    data = read(tmp_path, "1001,tea,jam\n1002,egg,tea\n1005,ham\n1009,ham\n", **COVER)
    assert (hyperedges(data), list(data.names)) == ([*BASKETS, ["ham"]], [1001, 1002, 1005, 1009])


def survey(header, rows):
    return "\n".join([header, *rows, ""])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("id,smoker,Q5_1,Q5_2,Q5_3", "{id},{fact},1,{a},{b}"),
        ("id,smoker,region,tea,jam,egg", "{id},{fact},north,1,{a},{b}"),
        ("id,tea,jam,egg,smoker", "{id},{a},{b},{fact},{word}"),
    ],
    ids=["another stem", "set apart", "another yes"],
)
def test_a_fact_about_the_respondents_is_not_an_item(tmp_path, header, row):
    rows = [row.format(id=i, fact=i % 2, a=i // 3, b=int(i < 2), word=["No", "Yes"][i % 2]) for i in range(6)]
    with pytest.raises(InputError, match=r"'smoker' may describe the rows.*--columns"):
        read(tmp_path, survey(header, rows), **COVER)
    items = [name for name in header.split(",") if name not in ("id", "smoker", "region")]
    assert list(read(tmp_path, survey(header, rows), columns=items, **COVER).labels) == sorted(items)


@pytest.mark.parametrize(
    ("names", "refused"),
    [("1,2,3,", True), ("a,b,c,", True), ("1,2,3,Seen", True), ("R1,R2,R3,Any", True)]
    + [(names, False) for names in ("1,,3,4", "Zone 1,Zone 2,Zone 3,Docks", "Ann,Bo,Cy,Max")],
)
def test_a_last_row_that_is_named_unlike_the_rest_may_sum_them_up(tmp_path, names, refused):
    answers = ["1,0,0", "0,1,0", "1,0,0", "1,1,0"]
    text = survey("id,tea,jam,egg", map(",".join, zip(names.split(","), answers, strict=True)))
    if refused:
        with pytest.raises(InputError, match=r"line 5: .*sum them up"):
            read(tmp_path, text, **COVER)
    assert len(read(tmp_path, text, as_written=refused, **COVER).hyperedges) == 4
