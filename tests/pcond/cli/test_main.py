import argparse
import errno
import io
import os
import signal
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path

import pytest

from pcond.cli import COMMANDS, console, inputs, main, solve
from pcond.cli.flags import name_flags
from pcond.experiments import sandbox
from pcond.extras import require
from pcond.files.source import FORMATS

KARATE = ("solve", "examples/edges.csv", "--mu", 0, "--nu", 33)


def imported(process):
    lines = process.communicate()[1].decode().splitlines()
    assert process.returncode == 0
    return {line.split("|")[-1].strip().split(".")[0] for line in lines}


def test_help_version_and_usage(pcond):
    status, out, _ = pcond("--help")
    assert status == 0
    assert all(command in out for command in COMMANDS)
    assert pcond("--version")[:2] == (0, f"pcond {version('pcond')}\n")
    assert [pcond(words)[0] for words in ("", "unknown", "solve")] == [2, 2, 2]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_loads_no_numerical_library(command, launch):
    modules = imported(launch(command, "--help", python=["-X", "importtime"]))
    assert "argparse" in modules
    assert not modules & {"numpy", "scipy", "cvxpy", "sklearn"}


@pytest.mark.parametrize("p", [1, 3, "inf"])
def test_a_tiny_solve_loads_nothing_heavy(p, launch):
    modules = imported(launch(*KARATE, "-p", p, python=["-X", "importtime"]))
    assert "fast" in modules
    assert not modules & {"numba", "pandas", "networkx", "openpyxl", "cvxpy", "matplotlib"}


def test_a_closed_pipe_ends_quietly(launch):
    reader, writer = os.pipe()
    os.close(reader)
    process = launch(*KARATE, stdout=writer)
    os.close(writer)
    assert b"Error" not in process.communicate()[1]
    assert process.returncode == 141


def test_an_ascii_console_gets_escapes(launch):
    process = launch(*KARATE, "--mu", "é", PYTHONIOENCODING="ascii")
    assert b"unknown node '\\xe9'" in process.communicate()[1]
    assert process.returncode == 2


@pytest.mark.parametrize(("filename", "status"), [(None, 141), ("a?b", 2)])
def test_a_closed_pipe_on_windows(filename, status, pcond, monkeypatch):
    def run(args):
        monkeypatch.setattr(sys, "platform", "win32")
        raise OSError(errno.EINVAL, "Invalid argument", filename)

    monkeypatch.setattr(solve, "run", run)
    monkeypatch.setattr(console, "discard_output", lambda: None)
    assert pcond("solve a --mu a --nu b")[0] == status


def test_the_sandbox_has_its_own_process_group_on_windows(monkeypatch):
    def refuse(*_, **options):
        raise OSError(options.get("creationflags"), options.get("process_group"))

    box = sandbox.Sandbox()
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    monkeypatch.setattr(subprocess, "Popen", refuse)
    with pytest.raises(OSError, match=r"512\] None"):
        box.call(print, seed=0, time_limit=1)
    box.close()


def test_a_table_stays_aligned_and_readable_in_windows_1252(monkeypatch):
    from pcond.experiments.report import markdown

    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    with console.tolerant_streams():
        print(markdown([["p = ∞", "ε"], ["Zoë", "1"]]), "φᵀr ≤ 1", sep="\n", flush=True)
    assert sys.stdout.buffer.getvalue().decode("cp1252").splitlines() == [
        "| p = inf | epsilon |",
        "| ------- | ------: |",
        "| Zoë     |       1 |",
        "phi^Tr <= 1",
    ]


def test_the_list_of_claims_needs_no_escapes_in_ascii(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert main(["verify", "--list"]) == 0
    header, *rows = sys.stdout.buffer.getvalue().decode().splitlines()
    assert not [row for row in rows if "\\" in row or row[header.index("claim") - 1] != " "]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve path.csv --mu a --nu c --max-iter 0", "--max-iter must"),
        ("solve path.csv --mu a --nu c --tol 2", "--tol must"),
        ("classify path.csv --labels y.csv --diffusion-time -1", "--diffusion-time must"),
        ("classify path.csv --labels y.csv --class-sizes x=1", "--class-sizes gives"),
        ("experiment path.csv --labels y.csv --trials 0", "--trials must"),
    ],
)
def test_an_error_names_the_flag(command, message, pcond):
    Path("y.csv").write_text("a,x\nc,y\n")
    status, _, err = pcond(command)
    assert status == 2
    assert f"pcond: error: {message}" in err


@pytest.mark.parametrize(
    ("message", "reworded"),
    [
        ("lift it with allow_large=True (--allow-large)", "lift it with --allow-large"),
        ("lower n_neighbors from 9", "lower --neighbors from 9"),
        ("my/allow_large, allow_large.csv: 'allow_large' has other_name", None),
        ("the labels must differ; pass --header labels=no", None),
    ],
)
def test_only_keywords_become_flags(message, reworded):
    flags = {"--allow-large", "--neighbors", "--labels"}
    assert name_flags(message, flags) == (reworded or message)


def test_the_command_offers_each_format(pcond):
    assert ",".join(FORMATS) in pcond("solve --help")[1]
    Path("square.txt").write_text("0 2 0\n2 0 2\n0 2 0\n")
    assert "value   1\n" in pcond("solve square.txt --format matrix --mu 0 --nu 2")[1]


def test_ctrl_c_ends_cleanly(launch, tmp_path):
    os.mkfifo(edges := tmp_path / "edges")
    # A shell starts background jobs with Ctrl-C ignored, and a child would inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = launch("solve", edges, "--mu", 0, "--nu", 1, "--potential", tmp_path / "out.csv")
    signal.signal(signal.SIGINT, before)
    # Opening the pipe waits until the command is reading it.
    with open(edges, "w"):
        process.send_signal(signal.SIGINT)
    assert process.communicate()[1].splitlines()[-1] == b"pcond: interrupted"
    assert (process.returncode, os.listdir(tmp_path)) == (130, ["edges"])


def test_ctrl_c_ends_a_long_call_to_compiled_code(tmp_path):
    script = """
import hashlib, os, signal, threading
from pcond.cli.process import watch_for_interrupt
from pcond.files import atomic_output

signal.signal(signal.SIGINT, signal.default_int_handler)
watch_for_interrupt()
with atomic_output("out.csv", inputs=[]):
    threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
    hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, timeout=120
    )
    assert (done.returncode, done.stderr, os.listdir(tmp_path)) == (
        130,
        b"pcond: interrupted\n",
        [],
    )


def test_ctrl_c_wrapped_by_compiled_code(pcond, monkeypatch):
    def run(args):
        raise SystemError from KeyboardInterrupt()

    monkeypatch.setattr(solve, "run", run)
    assert pcond("solve a --mu a --nu b") == (130, "", "pcond: interrupted\n")


def test_a_missing_extra_names_its_install_command(pcond, monkeypatch):
    monkeypatch.setattr(solve, "run", lambda args: require("not_installed", "baselines"))
    status, _, err = pcond("solve a --mu a --nu b")
    assert (status, err.count("\n")) == (2, 1)
    assert 'pip install ".[baselines]"' in err


def test_a_note_on_a_file_is_one_line(pcond):
    Path("loop.csv").write_text("a,b\nb,b\n")
    status, _, err = pcond("solve loop.csv --mu a --nu b")
    assert (status, err) == (
        0,
        "pcond: warning: loop.csv, line 2: ignored 1 self-loop, such as 'b'→'b'\n",
    )


def test_only_long_work_reports_progress(capsys):
    with console.progress(lambda: "quick", delay=60):
        pass
    asked = []
    with console.progress(lambda: asked.append(1) or "round 3", delay=0.001):
        while not asked:
            time.sleep(0.001)
    assert {line.split("s: ")[1] for line in capsys.readouterr().err.splitlines()} == {"round 3"}


@pytest.mark.filterwarnings("ignore:.*added 1 node")
def test_options_aimed_at_one_file_and_added_nodes(tmp_path):
    (edges := tmp_path / "e.csv").write_text("ann,bob\ncy,dan\n")
    (labels := tmp_path / "l.csv").write_text("wer;was\nann;x\neve;y\n")
    parser = argparse.ArgumentParser()
    parser.add_argument("--labels")
    inputs.add_file_options(parser)
    options = "--header labels=yes --header no --unknown-nodes add --labels"
    args = parser.parse_args([*options.split(), str(labels)])
    graph = inputs.load_graph(args, edges)
    assert (graph.nodes, graph.n_edges) == (("ann", "bob", "cy", "dan", "eve"), 2)
    assert inputs.load_labels(args, labels, graph.nodes) == {"ann": "x", "eve": "y"}
