import numpy as np
import pytest
from scipy import sparse

from pcond.files import read_features

VALUES = [[1.5, -2], [0.25, 4], [3, 0.5]]
NAMED, NUMBERED = ["007", "NA", "é"], ["0", "1", "2"]
BODY = "007,1.5,-2\nNA,0.25,4\né,3,0.5\n"
BARE = "1.5,-2\n0.25,4\n3,0.5\n"
COUNTED = "0,1.5,-2\n1,0.25,4\n2,3,0.5\n"


@pytest.mark.parametrize(
    ("text", "nodes", "note"),
    [
        ("node,x,y\n" + BODY, NAMED, None),
        (BODY, NAMED, None),
        (BODY.replace(",", ";").replace(".", ","), NAMED, None),
        ("x,ID,y\n1.5,007,-2\n0.25,NA,4\n3,é,0.5\n", NAMED, None),
        ("sample,400,410\n" + BODY, NAMED, "for a header"),
        ("Flowers\nplant,a,b\n" + BODY, NAMED, "skipped 1 row|for a header"),
        ("id,x,y,label\n" + BODY.replace("\n", ",1\n"), NAMED, "ignored 1 column: 'label'"),
        ("id,x,y\n" + BODY + "Total,4.75,2.5\n", NAMED, "line 5: skipped the row of totals"),
        (BODY + "NA,0.25,4\n", NAMED, "line 4: skipped 1 row whose node is listed twice"),
        (BARE, NUMBERED, None),
        (BARE.replace(",", " "), NUMBERED, None),
        (BARE.replace(",", " ").replace(".", ","), NUMBERED, None),
        ("x,y\n" + BARE, NUMBERED, "for a header"),
        ("0,1\n" + BARE, NUMBERED, "for a header"),
        ("0,1,2\n" + BODY.replace("007", "a").replace("NA", "b"), ["a", "b", "é"], "for a header"),
        (",0,1\n" + COUNTED, NUMBERED, "for a header"),
        (COUNTED, NUMBERED, "took the first column for the nodes"),
        (BARE.replace("\n", ",setosa\n"), NUMBERED, "ignored 1 column"),
    ],
)
def test_each_form_gives_the_same_points(text, nodes, note, save, noted):
    with noted(note):
        found, values = read_features(save(text))
    assert (found, values.tolist()) == (nodes, VALUES)


def test_a_first_column_that_could_be_either_is_asked_about(save):
    path = save("31,0.5\n17,1.5\n")
    with pytest.raises(ValueError, match=r"--columns features=1.*--columns features=none"):
        read_features(path)
    assert read_features(path, columns="1")[0] == ["31", "17"]
    assert read_features(path, columns="none")[1].tolist() == [[31, 0.5], [17, 1.5]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,x,y\na,1,2\nb,,3\n", "line 3: column 'x' is empty"),
        ("id,x,y\na,1,NA\nb,2,3\n", "line 2: column 'y' holds 'NA'"),
        ("a,1,NA\nb,2,3\n", "line 1: column '3' holds 'NA'"),
        ("NA,NA\n2.5,3\n", "line 1: column '1' holds 'NA'"),
        ("id,x\na,1\na,2\n", "line 3: node 'a' has other features on line 2; pass --conflicts"),
        ("id,x\na,1\n,2\n", "line 3: the row has no node name"),
        ("0,1\n" + "7,0.5\n" * 10, "line 1: .*--header features=yes or --header features=no"),
        ("id,x\na,b\n", "no column of numbers"),
    ],
)
def test_faults(text, message, save):
    with pytest.raises(ValueError, match=message):
        read_features(save(text))


def test_arrays(tmp_path, noted):
    path = tmp_path / "x.npy"
    np.save(path, np.asfortranarray(VALUES, dtype=np.float32))
    nodes, values = read_features(path)
    assert (nodes, values.tolist(), values.dtype) == (NUMBERED, VALUES, np.float64)
    np.save(path, np.ones((3, 2, 2), dtype=np.uint8))
    with noted("flattened each point's 2×2"):
        assert read_features(path)[1].shape == (3, 4)
    np.save(path, [[1, np.nan]])
    with pytest.raises(ValueError, match=r"entry \[0, 1\] is nan"):
        read_features(path)


def test_a_pandas_frame_with_ids_and_dummies(save, noted):
    with noted("for a header"):
        nodes, values = read_features(save("patient_id,age,smokes\n17,30,True\n4,41,False\n"))
    assert (nodes, values.tolist()) == (["17", "4"], [[30, 1], [41, 0]])


def test_sparse_features_are_filled_in_within_reason(tmp_path):
    path = tmp_path / "X.npz"
    sparse.save_npz(path, sparse.csr_array([[0, 2], [3, 0], [0, 0]]))
    assert read_features(path)[1].tolist() == [[0, 2], [3, 0], [0, 0]]
    sparse.save_npz(path, sparse.csr_array((3, 10**12)))
    with pytest.raises(ValueError, match="too large to fill in"):
        read_features(path)
