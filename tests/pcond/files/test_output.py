import bz2
import csv
import lzma
import os
import stat

import numpy as np
import openpyxl
import pytest

from pcond.files import atomic_output, read_features, read_labels, write_table

NAMES = ["=1+1", "+SUM(A1)", "-x", "@home", "'=a", "-3", "-1e-5", "007", "#tag", 'a,"b"', "a;=b"]


@pytest.mark.parametrize("name", ["out.csv", "out.tsv", "out.csv.gz", "out.XLSX"])
def test_our_reader_gets_each_name_back(name, tmp_path):
    write_table(tmp_path / name, ["node", "label"], zip(NAMES, NAMES, strict=True), inputs=[])
    assert read_labels(tmp_path / name, NAMES) == {name: name for name in NAMES}


def test_formulas_are_text_and_numbers_are_numbers(tmp_path):
    row = ["=1+1", "+a", "-a", "@a", "-3", -2.5, np.float64(0.1), np.int64(-4), None]
    for name in ("out.csv", "out.xlsx"):
        write_table(tmp_path / name, list("abcdefghi"), [row], inputs=[])
    cells = list(csv.reader((tmp_path / "out.csv").read_text().splitlines()))[1]
    assert cells == ["'=1+1", "'+a", "'-a", "'@a", "-3", "-2.5", "0.1", "-4", ""]
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active[2]
    assert [cell.value for cell in cells] == row
    assert "".join(cell.data_type for cell in cells) == "sssssnnnn"


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_an_input_is_never_replaced(link, tmp_path):
    source, target = tmp_path / "in.csv", tmp_path / "." / "in.csv"
    source.write_text("precious")
    if link:
        link(source, target := tmp_path / "out.csv")
    with pytest.raises(ValueError, match="it is the input"):
        write_table(target, ["a"], [], inputs=[None, source])
    assert source.read_text() == "precious"


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(name, tmp_path):
    def rows():
        yield ["first"]
        raise KeyboardInterrupt

    (tmp_path / name).write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_table(tmp_path / name, ["a"], rows(), inputs=[])
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "old"}


def test_a_replaced_file_keeps_its_mode_and_links(tmp_path):
    real, link = tmp_path / "real.txt", tmp_path / "link.txt"
    real.touch(0o600)
    link.symlink_to(real)
    with atomic_output(link, inputs=[]) as temporary:
        temporary.write_text("new")
    assert (real.read_text(), stat.S_IMODE(real.stat().st_mode)) == ("new", 0o600)
    assert link.is_symlink()


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_table(pipe, ["a"], [[1]], inputs=[])
        assert reader.read() == "a\n1\n"
    assert pipe.is_fifo()


@pytest.mark.parametrize(("name", "message"), [(".", "is a folder"), ("no/a.csv", "not exist")])
def test_a_path_that_cannot_be_written(name, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        write_table(tmp_path / name, ["a"], [], inputs=[])


@pytest.mark.parametrize(("suffix", "module"), [("bz2", bz2), ("xz", lzma)])
def test_the_name_chooses_the_compression(suffix, module, tmp_path):
    path = tmp_path / f"out.tsv.{suffix}"
    write_table(path, ["a", "b"], [[1, 2]], inputs=[])
    assert module.decompress(path.read_bytes()) == b"a\tb\n1\t2\n"


def test_a_name_that_promises_another_format_is_reported(tmp_path, noted):
    with noted("written as CSV"):
        write_table(tmp_path / "out.json", ["a"], [[1]], inputs=[])


def test_a_negative_fraction_is_a_number(tmp_path):
    path = tmp_path / "out.csv"
    write_table(path, ["node", "potential"], [["-1/2+A1", "-1/2"], ["b", "1/3"]], inputs=[])
    assert path.read_text() == "node,potential\n'-1/2+A1,-1/2\nb,1/3\n"
    assert read_features(path)[1].tolist() == [[-0.5], [1 / 3]]


def test_a_workbook_keeps_every_digit(tmp_path):
    row = [0.1 + 0.2, 1e-300 / 3, 2**60 + 1]
    write_table(tmp_path / "out.xlsx", list("abc"), [row], inputs=[])
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active[2]
    assert [cell.value for cell in cells] == [*row[:2], str(row[2])]


def test_a_name_too_long_for_a_cell_is_not_cut(tmp_path):
    with pytest.raises(ValueError, match="no cell can hold"):
        write_table(tmp_path / "out.xlsx", ["node"], [["a" * 40_000]], inputs=[])
