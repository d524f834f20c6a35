"""One graph, saved in the ways people save it."""

import bz2
import gzip
import lzma
import unicodedata

import networkx as nx
import numpy as np
import pytest

from pcond.files import read_graph

BODY = "José,007,1.5\n007,NA,2\nNA,Zoë,1234.25\n7,José,3\n"
CLEAN = "source,target,weight\n" + BODY
EDGES = {("007", "José"): 1.5, ("007", "NA"): 2, ("NA", "Zoë"): 1234.25, ("7", "José"): 3}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def rows(change, text=CLEAN):
    return "".join(change(line.split(",")) + "\n" for line in text.splitlines())


FORMS = {
    "clean": (CLEAN, None),
    "no header": (BODY, None),
    "mark": (CLEAN.encode("utf-8-sig"), None),
    "utf-16": (CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"), None),
    "utf-16 unmarked": (CLEAN.encode("utf-16-be"), None),
    "utf-32": (CLEAN.encode("utf-32"), None),
    "windows": (CLEAN.encode("cp1252"), "line 2: not UTF-8, so read as Windows-1252"),
    "split accents": (CLEAN.replace("é", unicodedata.normalize("NFD", "é"), 1), None),
    "old mac": (CLEAN.replace("\n", "\r"), None),
    "doubled returns": (CLEAN.replace("\n", "\r\r\n"), None),
    "no last newline": (CLEAN.strip(), None),
    "gzip": (gzip.compress(CLEAN.encode("utf-16")), None),
    "bzip2": (bz2.compress(CLEAN.encode()), None),
    "xz": (lzma.compress(CLEAN.encode()), None),
    "semicolons": (GERMAN, None),
    "semicolons, no header": (GERMAN.split("\n", 1)[1], None),
    "grouped": (GERMAN.replace("1234", "1.234"), None),
    "grouped by spaces": (GERMAN.replace("1234", "1\u202f234"), None),
    "grouped by commas": (CLEAN.replace("1234.25", '"1,234.25"'), None),
    "declared": ("sep=;\n" + GERMAN, None),
    "spaces": ("% graph\n# of four\n" + rows("  ".join, BODY), None),
    "spaces and commas": (BODY.replace(",", " ").replace(".", ","), None),
    "remarks": (rows(lambda c: " ".join(c) + " # seen twice", BODY), None),
    "remarks after commas": (BODY.replace("\n", " # seen twice\n"), None),
    "percentages": (rows(lambda c: f"{c[0]},{c[1]},{float(c[2]) * 100:g}%", BODY), None),
    "printed tuples": (rows(lambda c: repr((c[0], c[1], float(c[2]))), BODY), None),
    "arrows": (rows(lambda c: f"{c[0]} -> {c[1]} {c[2]}", BODY), "ignored 1 column"),
    "markdown": (
        rows(lambda c: f"| {' | '.join(c)} |", "wer,wen,weight\n---,---,---\n" + BODY),
        "the rule",
    ),
    "title with a comma, no header": ("My friends, weighted\n" + BODY, "skipped 1 row"),
    "padded by tabs": (BODY.replace(",", "\t").replace("\tNA", "\t\tNA"), None),
    "pipes": (rows(" | ".join), None),
    "stray spaces": (rows(lambda c: " " + " ,\xa0".join(c) + " "), None),
    "quoted": (rows(lambda c: ", ".join(f'"{cell}"' for cell in c)), None),
    "blank rows": ("\n" + CLEAN.replace("\n", "\n,,\n  \n"), None),
    "trailing commas": (CLEAN.replace("\n", ",,\n"), None),
    "empty first column": (rows(lambda c: ",".join(["", *c]), BODY), None),
    "capitals": ("SOURCE,Target,Weight (kg)\n" + BODY, None),
    "reordered": (rows(lambda c: ",".join(c[::-1])), None),
    "header in a comment": ("# " + rows(lambda c: " ".join(c[::-1])), None),
    "fenced": (f"```csv\n{CLEAN}```\n", None),
    "extra": (rows(lambda c: ",".join(["year" if c[0] == "source" else "1999", *c])), "'year'"),
    "title": ("Friends, 2024\n\n" + CLEAN, "line 1: skipped 1 row above the table"),
    "title, no header": ("My friends,,\n" + BODY, "skipped 1 row"),
    "title over spaces": ("The edges from A to B\n" + BODY.replace(",", " "), "skipped 1 row"),
    "title over semicolons": ("Friends, 2024\n" + GERMAN, "skipped 1 row"),
    "two headers": ("Who,Whom,How much\n" + CLEAN, "skipped 1 row"),
    "joined files": (CLEAN.replace("NA,Z", "\ufeffsource,target,weight\nNA,Z"), "line 4.*repeated"),
    "unknown header": ("wer,wen,Stärke\n" + BODY, "took "),
    "totals": (CLEAN + "Total,,1240.75\n", "line 6: skipped the row of totals"),
    "units": (CLEAN.replace("weight\n", "weight\n,,(kg)\n"), "line 2: skipped the units"),
    "row commented out": (CLEAN + "#7,NA,1\n", "line 6: skipped 1 comment shaped like a row"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_graph(form, save, edges_of, noted):
    content, note = FORMS[form]
    with noted(note):
        assert edges_of(save(content)) == EDGES


def test_what_libraries_write(tmp_path, edges_of, noted):
    path, expected = tmp_path / "edges.txt", {("0", "1"): 0.5, ("1", "12"): 2}
    nx.write_edgelist(nx.Graph([(0, 1, {"weight": 0.5}), (1, 12, {"weight": np.int64(2)})]), path)
    assert edges_of(path) == expected
    np.savetxt(path, [[0, 1, 0.5], [1, 12, 2]])
    with noted("whole numbers saved as floats"):
        assert edges_of(path) == expected
    path.write_text("source,target,weight\n0,1.0,0.5\n1,12.0,2\n")  # pandas, after dropna
    with noted("whole numbers saved as floats"):
        assert edges_of(path) == expected
    for text in (
        ",source,target,weight\n0,0,1,0.5\n1,1,12,2\n",  # pandas
        ",0,1,2\n0,0,1,0.5\n1,1,12,2\n",  # pandas, from an array
        '"from" "to" "weight"\n"1" 0 1 0.5\n"2" 1 12 2\n',  # R
    ):
        path.write_text(text)
        with noted("ignored 1 column|took"):
            assert edges_of(path) == expected


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        ("10,9\n9,1000000000000\n", ("9", "10", "1000000000000")),
        ("#python,#java\n#java,c\n", ("#python", "#java", "c")),
        ('"Lee, Ann",5" disk\n"Lee, Ann",nan\n', ("Lee, Ann", '5" disk', "nan")),
        ("Ann Lee\tBo Ray\nAnn Lee\tCy Sun\n", ("Ann Lee", "Bo Ray", "Cy Sun")),
        ("Ann Lee,Bo\nAnn\xa0Lee,Cy\nAnn\u202fLee,Di\n", ("Ann Lee", "Bo", "Cy", "Di")),
        ("(0, 0) (0, 1) {}\n(0, 0) (1, 0) {}\n", ("(0, 0)", "(0, 1)", "(1, 0)")),
        ("1.1 1.10\n1.1 1.2\n", ("1.1", "1.10", "1.2")),
        (f"a,{'b' * 500}\n{'b' * 500},{'b' * 499}\n", ("a", "b" * 500, "b" * 499)),
    ],
)
def test_names_are_kept(text, nodes, save):
    assert read_graph(save(text)).nodes == nodes


@pytest.mark.parametrize(
    ("text", "options", "weight"),
    [
        ("a;b;1,234\nb;c;2\n", {}, 1.234),
        ("a,b,1.234\nb,c,2\n", {}, 1.234),
        ("a;b;1.234\nb;c;0,5\n", {}, 1234),
        ("a;b;1.234\nb;c;0.5\n", {}, 1.234),
        ("a\tb\t1,234\nb\tc\t0.5\n", {}, 1234),
        ("a;b;1.234\nb;c;2\n", {"decimal": ","}, 1234),
        ("a;b;1.234\nb;c;2\n", {"decimal": "."}, 1.234),
    ],
)
def test_other_numbers_or_an_option_settle_the_decimal_mark(text, options, weight, save, edges_of):
    assert edges_of(save(text), **options)["a", "b"] == weight


def test_a_named_encoding_is_used(save):
    path = save("Вера,Олег\nОлег,Анна\n".encode("cp1251"))
    with pytest.raises(ValueError, match=r"line 1: .*--encoding edges=NAME"):
        read_graph(path)
    assert read_graph(path, encoding="cp1251").nodes == ("Вера", "Олег", "Анна")
