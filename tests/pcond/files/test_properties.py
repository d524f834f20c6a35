"""Seeded properties of the readers, against what the standard library wrote."""

import csv
import gzip
import io
import unicodedata
import warnings

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from pcond.files import FileWarning, read_features, read_graph, read_labels, write_table
from pcond.files.graphs.edge_list import numbering
from pcond.files.graphs.edge_list.ends import Ends
from pcond.files.source import Source
from pcond.files.tables import delimited
from pcond.files.tables.rows import Block

TRICKY = ["007", "7", "NA", "nan", "1e3", "-1", "a b", "a,b", "a;b", 'a"b', "=a", "José", "x" * 50]
names = st.sampled_from(TRICKY) | st.text('abé名1 ,;|"-', min_size=1, max_size=12).map(
    str.strip
).filter(bool)
weights = st.floats(1e-300, 1e300) | st.integers(1, 5000).map(float)
pairs = st.tuples(names, names).filter(lambda pair: pair[0] < pair[1])
graphs = st.dictionaries(pairs, weights, min_size=1, max_size=8)

pytestmark = pytest.mark.filterwarnings("ignore::pcond.files.FileWarning")


@pytest.fixture(autouse=True)
def unexpected_notes_fail():
    """Random names may well look alike."""


@st.composite
def saved(draw, header, rows):
    """The bytes of a table, with each habit of saving drawn at random."""
    delimiter = draw(st.sampled_from(",;\t"))
    mark = "," if delimiter == ";" else "."
    order = draw(st.permutations(range(len(header))))
    padding = draw(st.sampled_from(["", " "]))
    stream = io.StringIO()
    writer = csv.writer(
        stream,
        delimiter=delimiter,
        lineterminator=draw(st.sampled_from(["\n", "\r\n"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    )
    if draw(st.booleans()):
        writer.writerows([["Survey of May"], []])
    for row in [list(map(draw(st.sampled_from([str.lower, str.upper])), header)), *rows]:
        cells = [repr(c).replace(".", mark) if isinstance(c, float) else c for c in row]
        writer.writerow(cells[j] + padding for j in order)
        writer.writerows([[""] * len(header)] * draw(st.integers(0, 1)))
    text = unicodedata.normalize(draw(st.sampled_from(["NFC", "NFD"])), stream.getvalue())
    data = text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    return gzip.compress(data) if draw(st.booleans()) else data


@given(graphs, st.data())
def test_a_saved_graph_is_read_back(save, edges_of, edges, data):
    rows = [[a, b, w] for (a, b), w in edges.items()]
    rows += [[b, a, w] for a, b, w in rows if data.draw(st.booleans())]
    assert edges_of(save(data.draw(saved(["source", "target", "weight"], rows)))) == edges


@given(st.dictionaries(names, names, min_size=1, max_size=8), st.data())
def test_saved_labels_are_read_back(save, labels, data):
    assert read_labels(save(data.draw(saved(["node", "label"], labels.items()))), labels) == labels


@given(st.dictionaries(names, st.floats(-1e9, 1e9), min_size=1, max_size=8), st.data())
def test_saved_features_are_read_back(save, points, data):
    nodes, values = read_features(save(data.draw(saved(["node", "x"], points.items()))))
    assert dict(zip(nodes, values.ravel().tolist(), strict=True)) == points


@given(
    st.lists(st.text("a1=+-@'#%\",;. `", min_size=1).filter(lambda s: s == s.strip()), min_size=1)
)
@example(texts=["```", "a"])
@example(texts=["=", "1"])
@example(texts=["a", "1 # a"])
def test_written_names_are_read_back(save, texts):
    path = save("")
    write_table(path, ["node", "label"], zip(texts, texts, strict=True), inputs=[])
    assert read_labels(path, texts) == {text: text for text in texts}


@given(
    st.lists(st.sampled_from([*'ab1.,;\t "#-\n\n\n', "source,target", "node,label"]), max_size=30)
)
@settings(max_examples=150)
def test_any_text_is_read_or_refused_by_name_whatever_the_pieces(save, edges_of, tokens):
    path = save("".join(tokens))

    def outcome(read):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", FileWarning)
                return repr(read(path))
        except ValueError as error:
            assert str(error).startswith(str(path))  # noqa: PT017
            return None

    readers = edges_of, read_features, lambda path: read_labels(path, ["a", "b", "1"])
    expected = list(map(outcome, readers))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "_PIECE", 1)
        assert list(map(outcome, readers)) == expected


@given(
    st.sampled_from(", "),
    st.lists(
        st.lists(
            st.sampled_from(["a", '"a"', '""', '"a b"', '"a,b"', 'a"', '"a"b', '"a""b"']),
            min_size=2,
            max_size=2,
        ),
        min_size=1,
        max_size=3,
    ),
)
def test_the_quick_split_agrees_with_the_csv_module(gap, rows):
    lines = [gap.join(row) for row in rows]
    reader = delimited.Delimited(Source("", "labels", delimiter=gap), "\n".join(lines))
    found = []
    for piece in reader.pieces(1):
        is_block = isinstance(piece, Block)
        found += (
            map(list, zip(*piece.columns, strict=True)) if is_block else (r.cells for r in piece)
        )
    assert found == list(filter(any, csv.reader(lines, delimiter=gap)))


@pytest.mark.parametrize("mixer", [numbering._MIXER, np.uint64(0)], ids=["hashed", "all collide"])
@given(st.lists(st.lists(names, min_size=1), min_size=1, max_size=4))
def test_numbering_agrees_with_a_dict(mixer, batches):
    counter, flat = numbering.Numbering(), [name for batch in batches for name in batch]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(numbering, "_MIXER", mixer)
        numbers = np.concatenate(list(map(counter.number, batches)))
    distinct = counter.names()
    assert distinct == list(dict.fromkeys(flat))
    assert [distinct[i] for i in numbers] == flat


ids = st.integers(0, 30).map(str) | st.sampled_from(
    ["00", "007", "1 2", "-1", "a", "١", str(2**24), str(2**32 + 1), str(2**64 + 1)]
)


@given(st.lists(st.lists(st.tuples(ids, ids), min_size=1, max_size=3), min_size=1, max_size=4))
@example(batches=[[("2", "10")], [("0", str(2**64 + 1))], [("02", "2")]])
def test_ends_keep_their_names_whenever_the_ids_stop_being_small(batches):
    ends = Ends()
    for batch in batches:
        ends.add([name for edge in batch for name in edge])
    nodes, tails, heads = ends.finish()
    edges = [edge for batch in batches for edge in batch]
    assert [(nodes[a], nodes[b]) for a, b in zip(tails, heads, strict=True)] == edges
    expected = list(dict.fromkeys(name for edge in edges for name in edge))
    if all(name.isascii() and name.isdigit() for name in expected):
        expected.sort(key=int)
    assert list(nodes) == expected


@given(st.lists(st.tuples(st.sampled_from("abcdef"), st.sampled_from("uvwxyz")), min_size=1))
def test_a_headerless_file_is_read_whole_or_asked_about(save, rows):
    try:
        graph = read_graph(save("".join(f"{a},{b}\n" for a, b in rows)))
    except ValueError as error:
        assert "--header" in str(error)  # noqa: PT017
    else:
        assert graph.n_edges == len(set(rows))
