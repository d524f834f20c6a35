"""A Python solver in a process of its own."""

import json
import os
import sys
import threading
from pathlib import Path

import pytest

from theory_checks import cross_check, load_cases
from theory_checks.oracle import run
from theory_checks.oracle.calling import isolated, python


@pytest.fixture
def cases(corpus):
    return [case for case in corpus if case.p == 2 and case.graph.n_components == 1][:3]


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def divides_by_zero(*_):
    return helper()


def helper():
    return 1 / 0


@pytest.mark.parametrize("timeout", [None, 30])
def test_an_exception_names_the_users_file_and_line(timeout, cases):
    check = cross_check(divides_by_zero, cases=cases, timeout=timeout, shrink=False)
    line = helper.__code__.co_firstlineno + 1
    assert f'ZeroDivisionError: division by zero (file "{__file__}", line {line},' in str(check)


def test_an_exception_in_a_library_names_the_line_that_called_it(cases):
    check = cross_check(lambda *_: json.loads("?"), cases=cases, shrink=False)
    assert f'(file "{__file__}"' in str(check)


def test_a_closure_keeps_its_process_until_it_dies_and_the_run_goes_on(cases, capsys):
    values = {case.mu.tobytes(): case.bracket.upper for case in cases}
    fatal = cases[1].mu.tobytes()

    def solver(adjacency, mu, nu, p):
        print("{ process", os.getpid(), sys.stdin.read())
        if mu.tobytes() == fatal:
            os._exit(0)
        return values[mu.tobytes()]

    check = cross_check(solver, cases=cases, timeout=30, shrink=False)
    assert [each.subject for each in check.outcomes] == ["value", "exit", "value"]
    assert len(check.failures) == 1
    first, second, third = (line.split()[2] for line in capsys.readouterr().err.splitlines())
    assert str(os.getpid()) != first == second != third


@pytest.mark.skipif(os.name != "posix", reason="it calls the C library")
@pytest.mark.parametrize(
    ("body", "detail"),
    [
        ("ctypes.PyDLL(None).sleep(600)", "gave no answer within 0.2 s"),
        ("ctypes.CDLL(None).abort()", "crashed (Abort"),
        ("ctypes.CDLL(None).exit(0)", "exited with status 0"),
    ],
)
def test_a_hang_an_abort_and_an_exit_each_fail_and_are_saved(verify, monkeypatch, body, detail):
    # Each loss costs a new interpreter. The tests of --command let the limits run their course.
    monkeypatch.setattr(run, "MOST_HANGS", 1)
    monkeypatch.setattr(run, "MOST_DEATHS", 1)
    monkeypatch.setattr(isolated, "GRACE", 0)
    Path("lost.py").write_text(f"import ctypes\ndef solve(*_): {body}")
    flags = "--instances", 2, "--timeout", 0.2, "--save", "case.json", "--json"
    status, out, _ = verify("--solver", "lost:solve", *flags)
    assert status == 1
    assert detail in json.loads(out)["failure"]["detail"]
    assert load_cases("case.json")[0].name.endswith("(shrunk)")


def test_a_module_that_exits_as_it_is_imported_is_an_error(verify):
    Path("quits.py").write_text("import os\nos._exit(0)")
    status, _, err = verify("--solver", "quits:solve")
    assert (status, "exited with status 0 while it was being imported" in err) == (2, True)


def test_a_module_that_hangs_as_it_is_imported_is_an_error(verify, monkeypatch):
    monkeypatch.setattr(python, "LOADING", 0.3)
    Path("sleeps.py").write_text("import time\ntime.sleep(600)")
    status, _, err = verify("--solver", "sleeps:solve", "--timeout", 0.1)
    assert (status, "took over 0.3 s while it was being imported" in err) == (2, True)


def test_a_module_that_checks_itself_as_it_is_imported_is_an_error(verify):
    Path("eager.py").write_text("import theory_checks\ntheory_checks.cross_check(max, timeout=1)")
    status, _, err = verify("--solver", "eager:solve")
    assert (status, "runs a check as it is imported" in err) == (2, True)


def test_a_solver_that_cannot_be_pickled_is_refused(cases):
    lock = threading.Lock()
    with pytest.raises(TypeError, match="cannot be sent to another process"):
        cross_check(lambda *_: lock, cases=cases, timeout=1)
