"""A first edge is never lost as a header, and a header never becomes an edge."""

import pytest

from pcond.files import read_graph


@pytest.mark.parametrize(
    "text",
    [
        "a,b\n",
        "alice,bob\nbob,carol\n",
        "a,b\nc,d\n",
        "u,v\nv,w\n",
        "node1,node2\nnode2,node3\n",
        "node1,node2\nnode3,node4\n",
        "source,a\na,target\n",
        "alice,bob,2\ncarol,dave,1\n",
        "s,t\n1,2\n2,t\n",
        "ann,bob\n" + "".join(f"n{i},n{i + 1}\n" for i in range(20_000)) + "n0,bob\n",
    ],
    ids=lambda text: text[:30],
)
def test_a_first_edge_is_kept(text, save):
    assert read_graph(save(text)).n_edges == text.count("\n")


@pytest.mark.parametrize(
    "text",
    [
        "citing paper,cited paper\n1,2\n2,3\n",
        "wer,wen,stärke\nann,bob,1\nbob,cy,2\n",
        "a,b,w\na,b,1\nb,c,2\n",
        "weight,u,v\n0.5,1,2\n2,2,3\n",
        "Node 1,Node 2\nann,bob\nbob,cy\n",
        "u,v\nann,bob\nbob,cy\n",
        "gene,partner\ng1,g2\ng2,g3\ng3,g14\n",
        "protein1,protein2\nTP53,MDM2\nMDM2,ATM\n",
        "customer,product\nann,17\nbob,17\n",
        "follower,followee\nann,bob\nbob,cy\n",
        "V1,V2\nann,bob\nbob,cy\n",
        "Wer,Wen\nann,bob\nbob,cy\ncy,dan\n",
        "0,1\nann,bob\nbob,cy\n",
        "Friends, 2024\nann,bob\nbob,cy\n",
        "Friends, 2024\n1,2\n2,3\n",
    ],
)
def test_an_unknown_header_is_no_edge(text, save, noted):
    with noted("line 1: took .* for a header; --header edges=no|took the weights"):
        assert read_graph(save(text)).n_edges == text.count("\n") - 1


@pytest.mark.parametrize(
    "text", ["cat,food\nfox,hen\nhen,worm\n", "ann,bob\ncy,dan\ndan,eve\n", "hub,1\n1,2\n2,3\n"]
)
def test_a_doubtful_first_row_is_kept_and_reported(text, save, noted):
    path = save(text)
    with noted("line 1: took .* for an edge; --header edges=yes"):
        assert read_graph(path).n_edges == 3
    assert read_graph(path, header=True).n_edges == 2
    assert read_graph(path, header=False).n_edges == 3
    assert read_graph(path, skip_rows=1).n_edges == 2


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("0,1,2\n" + "".join(f"{i},{i + 1},1.0\n" for i in range(1, 11)), "line 1: .*for an edge"),
        ("a,b\nb,c\n\nSource: survey, 2020\n", "line 4: .*for an edge"),
        ("a,b\nb,c # twice\n", "line 2: a # .* part of its cell"),
    ],
    ids=["pandas header", "footer", "remark"],
)
def test_what_may_not_be_data_is_reported(text, note, save, noted):
    with noted(note):
        read_graph(save(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,target,weight\n1,2,0,5\n2,3,1,5\n", "line 2: .* is 4 cells"),
        ("0: 1 2\n1: 0 2\n2: 0 1\n", "line 1: .*adjacency list"),
        ("0 1 2 3\n1 2 3\n2 3\n3\n", "line 1: .*adjacency list"),
        ("0 1 0\n0 0 1\n1 0 0\n", "line 1: .*adjacency matrix"),
        ("a,b,1/2\nb,c,1/3\n", "line 1: .*'1/2', which is not a finite number"),
    ],
)
def test_what_only_looks_like_an_edge_list_is_refused(text, message, save):
    with pytest.raises(ValueError, match=message):
        read_graph(save(text))


def test_a_dated_title_above_an_unknown_header(save, noted):
    with noted("skipped 1 row|took 'wer', 'wen' for a header"):
        assert read_graph(save("Friends, 2024\nwer,wen\n6,15\n15,8\n")).nodes == ("6", "8", "15")


def test_a_header_below_data_is_not_a_reason_to_skip_the_data(save):
    path = save("a,b\nb,c\nsource,target\nx,y\n")
    with pytest.raises(ValueError, match=r"line 3: .*line 1 above it looks like data"):
        read_graph(path)


@pytest.mark.parametrize(
    ("text", "columns", "weights"),
    [
        ("source,target,distance\na,b,4\nb,c,5\n", "source,TARGET", [1, 1]),
        ("source,target,calls\na,b,4\nb,c,5\n", "source,target,calls", [4, 5]),
        ("from,to,weight,Weight\na,b,1,4\nb,c,1,5\n", "1,2,4", [4, 5]),
        ("1 2 4 1700000000\n2 3 5 1700000009\n", [1, 2, 3], [4, 5]),
        ("1 2 1700000000\n2 3 1700000009\n", "1,2", [1, 1]),
        ("1700000000 7 8\n1700000020 8 9\n", "2,3", [1, 1]),
        ("2020-01-05 7 8\n2020-01-06 8 9\n", "2,3", [1, 1]),
        ("140 7 8\n160 8 9\n500 9 7\n", "2,3", [1, 1, 1]),
        ("a,likes,b\nb,likes,c\n", "1,3", [1, 1]),
        ("1 pp 2\n2 pp 3\n", "1,3", [1, 1]),
        ("0.5,1,2\n2.5,2,3\n", "2,3,1", [0.5, 2.5]),
    ],
)
def test_doubtful_columns_are_asked_for(text, columns, weights, save):
    path = save(text)
    with pytest.raises(ValueError, match=r"line 1: .*--columns edges=SOURCE,TARGET\[,WEIGHT\]"):
        read_graph(path)
    graph = read_graph(path, columns=columns)
    assert (graph.n_nodes, graph.weights.tolist()) == (3, weights)
