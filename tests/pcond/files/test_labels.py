import numpy as np
import pytest

from pcond.files import read_labels

NODES = ["007", "NA", "Zoë", "7"]
BODY = "007,red\nNA,Grün\nZoë,\n7,red\n"
LABELS = {"007": "red", "NA": "Grün", "7": "red"}


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("node,label\n" + BODY, None),
        (BODY, None),
        (BODY.replace(",", " "), None),
        ("Zoë\n" + BODY.replace("Zoë,\n", ""), None),
        ("CLASS;Node ID\nred;007\nGrün;NA\n;Zoë\nred;7\n", None),
        ("red,007\nGrün,NA\nred,7\n", "took the nodes from column '2'"),
        ("Colours\n\nid,label\n" + BODY, "skipped 1 row"),
        ("member,team\n" + BODY, "took 'member', 'team' for a header"),
        (",node,label,note\n0,007,red,\n1,NA,Grün,ok\n2,7,red,\n", "ignored 2 columns"),
        (BODY + "007,red\n007,\n", None),
        (BODY + "(4 rows)\n", "line 5: ignored 1 row with no label"),
    ],
)
def test_each_form_gives_the_same_labels(text, note, save, noted):
    with noted(note):
        assert read_labels(save(text), NODES) == LABELS


@pytest.mark.parametrize("label", ["NA", "nan", "None", "-1"])
def test_a_class_that_looks_missing_stays_unless_told(label, save, noted):
    path = save(f"007,0\n7,{label}\n")
    with noted(f"line 2: .*--unlabeled={label}"):
        assert read_labels(path, NODES) == {"007": "0", "7": label}
    assert read_labels(path, NODES, unlabeled=[label]) == {"007": "0"}


@pytest.mark.parametrize(
    ("rule", "kept"), [("first", {"7": "red"}), ("last", {"7": "blue"}), ("drop", {})]
)
def test_conflicting_labels(rule, kept, save, noted):
    path = save("7,red\nNA,red\n7,blue\n")
    with pytest.raises(
        ValueError, match=r"line 3: .*'blue', but 'red' on line 1; pass --conflicts"
    ):
        read_labels(path, NODES)
    with noted("1 node with conflicting labels"):
        assert read_labels(path, NODES, conflicts=rule) == {"NA": "red"} | kept


@pytest.mark.parametrize("text", ["7,red\nzoë,red\n", "zoë,red\n7,red\n"])
def test_an_unknown_node_is_reported_even_on_the_first_line(text, save, noted):
    path = save(text)
    with pytest.raises(ValueError, match=r"line \d: .*did you mean 'Zoë'.*--unknown-nodes"):
        read_labels(path, NODES)
    with noted("ignored 1 label"):
        assert read_labels(path, NODES, unknown_nodes="ignore") == {"7": "red"}


def test_a_first_row_that_could_be_either_is_asked_about(save):
    with pytest.raises(ValueError, match=r"line 1: .*--header labels=yes"):
        read_labels(save("ghost,green\nNA,red\nZoë,blue\n"), NODES)


def test_a_number_written_as_a_float_finds_its_node(save):
    assert read_labels(save("7.0,a\n"), NODES) == {"7": "a"}


@pytest.mark.parametrize(
    ("text", "message"), [("9,1\n1,0\n", "node '9' is not in"), ("1,0\n1,2\n", "--conflicts")]
)
def test_numbered_classes_are_not_taken_for_the_nodes(text, message, save):
    with pytest.raises(ValueError, match=message):
        read_labels(save(text), "012")


def test_partial_labels(save):
    path = save("7,a | b\nNA,c\n")
    assert read_labels(path, NODES, partial=True) == {"7": frozenset("ab"), "NA": "c"}
    assert read_labels(path, NODES) == {"7": "a | b", "NA": "c"}


@pytest.mark.parametrize(
    "array", [[4, -1, 5], [4.0, np.nan, 5.0], ["4", "", "5"], [[4], [-1], [5]]]
)
def test_arrays(array, tmp_path):
    path = tmp_path / "y.npy"
    np.save(path, array)
    assert read_labels(path, "210") == {"0": "4", "2": "5"}
    assert read_labels(path, "123", first_node=1) == {"1": "4", "3": "5"}
    assert read_labels(path, "cba", in_order=True) == {"c": "4", "a": "5"}
    for nodes in ("abc", "234", "0123"):
        with pytest.raises(ValueError, match="do not line up"):
            read_labels(path, nodes)


@pytest.mark.parametrize(
    "text",
    [
        "label\n\nx\n\ny\n\n",
        "\nx\n\ny\n\n",
        "# my own\n\nx\n# the rest\n\ny\n\n",
        'Label\n""\nx\n""\ny\n""\n',
    ],
)
def test_in_a_single_column_an_empty_line_keeps_its_place(text, save):
    assert read_labels(save(text), "01234") == {"1": "x", "3": "y"}


def test_a_single_column_may_have_spaces(save):
    assert read_labels(save("label\nMr. Hi\nOfficer\n"), "01") == {"0": "Mr. Hi", "1": "Officer"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node,label\n7,\n", "no node of the graph is labelled"),
        ("node,label\n,red\n", "line 2: the label 'red' has no node"),
        ("node\n7\nNA\n", "no column of labels"),
        ("7,red,big\nNA,blue,small\n", "--columns labels=NODE,LABEL"),
    ],
)
def test_faults(text, message, save):
    with pytest.raises(ValueError, match=message):
        read_labels(save(text), NODES)


@pytest.mark.parametrize(
    "top", ["Person,Faction", "Mitglied,Partei", "WER,WAS", "Labels, 2024", "0,1", "wer,was\n"]
)
def test_an_unusual_header_above_few_labels(top, save, noted):
    with noted("line 1: took .* for a header"):
        labels = read_labels(save(top + "\nann,x\nbob,y\n"), ["ann", "bob", "0"])
    assert labels == {"ann": "x", "bob": "y"}


def test_a_misspelt_first_node_is_no_header(save):
    with pytest.raises(ValueError, match=r"line 1: .*did you mean 'ann'"):
        read_labels(save("Ann,x\nbob,y\ncy,y\n"), ["ann", "bob", "cy"])


@pytest.mark.parametrize("counter", ["", "index", "row"])
def test_row_numbers_are_not_the_nodes(counter, save, noted):
    body = "0,5,a\n1,7,b\n"
    with noted("ignored 1 column|for a header"):
        labels = read_labels(save(f"{counter},member,label\n{body}"), range(9))
        with pytest.raises(ValueError, match="which column holds the nodes"):
            read_labels(save(f"{counter},thing,label\n{body}"), range(9))
    assert labels == {5: "a", 7: "b"}


def test_gephi_captions_are_not_the_classes(save):
    with pytest.raises(ValueError, match="which column holds the labels"):
        read_labels(save("Id,Label,modularity_class\n0,Ann,0\n1,Bob,1\n2,Cy,0\n"), "012")


def test_a_single_column_follows_nodes_numbered_from_1(save, noted):
    with noted("numbered from 1"):
        assert read_labels(save("a\na\nb\n"), "321") == {"1": "a", "2": "a", "3": "b"}


def test_the_header_0_does_not_shift_a_single_column(save):
    path = save("0\n1\n0\n1\n")
    with pytest.raises(ValueError, match=r"line 1: .*--header labels=yes"):
        read_labels(path, "012", unknown_nodes="ignore")
    assert read_labels(path, "012", header=True) == {"0": "1", "1": "0", "2": "1"}


def test_labels_counted_from_1_are_pointed_to_the_option(save):
    with pytest.raises(ValueError, match=r"line 2: .*nodes are 0 to 2; --first-node 1"):
        read_labels(save("1,a\n3,b\n"), "012")


def test_a_partial_label_where_none_is_allowed_is_reported(save, noted):
    with noted("line 2: partial labels do not apply"):
        read_labels(save("0,a\n1,a|b\n"), "01")


def test_a_label_may_have_spaces_between_spaces(save, noted):
    with noted("took all that follows the node"):
        labels = read_labels(save("node label\n0 Mr. Hi\n1  Officer\n"), "01")
    assert labels == {"0": "Mr. Hi", "1": "Officer"}
    with pytest.raises(ValueError, match="which column holds the labels"):
        read_labels(save("0 red unsure\n1 red\n"), "01")
