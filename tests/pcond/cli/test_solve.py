"""The path a–b–c with weights 1/10 and 1/5 has C_p = (10^(q−1) + 5^(q−1))^(−1/q)."""

import csv
import json
import math
import os
from fractions import Fraction
from pathlib import Path

import pytest

from pcond_ref import check_proof

SOLVE = "solve path.csv --mu a --nu c"
VALUES = {"1": 0.1, "2": 15**-0.5, "3": (10**0.5 + 5**0.5) ** (-2 / 3), "inf": 1 / 15}


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def table(path):
    return list(csv.reader(Path(path).read_text().splitlines()))


@pytest.mark.parametrize("method", ["auto", "ssnal", "admm", "reference", "exact"])
@pytest.mark.parametrize("p", VALUES)
def test_each_method_brackets_the_closed_form(method, p, pcond):
    status, out, _ = pcond(f"{SOLVE} -p {p} --method {method} --json")
    answer = strict(out)
    assert (status, answer["status"]) == (0, "optimal")
    assert answer["lower"] <= answer["value"] <= answer["upper"]
    assert answer["value"] == pytest.approx(VALUES[p], rel=1e-6)
    assert answer["gap"] <= 1e-6


@pytest.mark.parametrize(
    ("p", "line"), [("1", "value   1/10"), ("2", "value^2 1/15"), ("inf", "value   1/15")]
)
def test_exact_answers_take_decimals_at_their_word(p, line, pcond):
    assert line in pcond(f"{SOLVE} -p {p} --method exact")[1].splitlines()


def test_merged_weights_and_masses_stay_exact(pcond):
    Path("twice.csv").write_text("a,b,0.1\na,b,0.2\nb,c,1\n")
    command = "solve twice.csv --mu a=0.1,b=1/5 --nu c -p 1 --method exact --repeats sum --json"
    # Cutting off a costs 3/10 and separates 1/3 of the mass.
    assert strict(pcond(command)[1])["energy"] == "9/10"


def test_the_enclosure_has_25_digits_at_the_typed_exponent(pcond):
    ends = strict(pcond(f"{SOLVE} -p 1.1 --method exact --json")[1])["enclosure"]
    lower, upper = Fraction(ends["lower"]), Fraction(ends["upper"])
    assert lower**11 <= Fraction(1, 10**10 + 5**10) <= upper**11
    assert upper - lower <= lower / 10**25


def test_the_printed_bracket_is_rounded_outwards(pcond):
    lines = dict(line.split(None, 1) for line in pcond(SOLVE)[1].splitlines())
    assert Fraction(lines["lower"]) ** 2 <= Fraction(1, 15) <= Fraction(lines["upper"]) ** 2


def test_output_files(pcond):
    assert pcond(f"{SOLVE} --method exact --potential v.csv --flow j.csv --plot cut.svg")[0] == 0
    assert table("v.csv") == [["node", "potential"], ["a", "5/9"], ["b", "-1/9"], ["c", "-4/9"]]
    assert table("j.csv")[1:] == [["a", "b", "0.1", "1"], ["b", "c", "0.2", "1"]]
    assert "<svg" in Path("cut.svg").read_text()
    pcond(f"{SOLVE} --potential v.csv")
    assert [float(row[1]) for row in table("v.csv")[1:]] == pytest.approx([5 / 9, -1 / 9, -4 / 9])


@pytest.mark.parametrize("method", ["auto", "reference", "exact"])
def test_measures_on_different_components(method, pcond):
    Path("two.csv").write_text("1,2\n3,4\n")
    status, out, err = pcond(f"solve two.csv --mu 1 --nu 3 --json --flow j.csv --method {method}")
    assert (status, strict(out)["value"]) == (0, 0)
    assert "some component holds unequal masses" in err
    assert [row[3] for row in table("j.csv")] == ["flow", "", ""]


def test_an_uncertified_answer_exits_1_with_one_line_of_warning(pcond):
    Path("ring.csv").write_text("1,2,1\n2,3,9\n3,4,2\n4,1,5\n1,3,0.1\n")
    status, out, err = pcond("solve ring.csv --mu 1 --nu 3 -p 5 --method admm --max-iter 1 --json")
    assert (status, strict(out)["status"]) == (1, "iteration_limit")
    assert err.startswith("pcond: warning: the solver stopped")
    assert err.count("\n") == 1


def test_names_with_commas_and_equals_signs(pcond):
    Path("odd.csv").write_text('source,target\n"Lee, Ann",x=1\nx=1,-y\n')
    for mu in ("Lee, Ann", '"Lee, Ann",x=1=0'):
        out = pcond("solve odd.csv --nu=-y --json --mu", mu)[1]
        assert strict(out)["value"] == pytest.approx(math.sqrt(0.5))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve none.csv --mu a --nu c", "none.csv: No such file"),
        ("solve . --mu a --nu c", ".: Is a directory"),
        ("solve path.csv --mu A --nu c", "--mu names the unknown node 'A': did you mean 'a'?"),
        ("solve path.csv --mu a --nu a", "mu and nu are equal"),
        ("solve path.csv --mu a,a --nu c", "--mu lists 'a' twice"),
        ("solve path.csv --mu , --nu c", "--mu names no node"),
        ("solve path.csv --mu a=0 --nu c", "mu has no mass"),
        ("solve path.csv --mu a --nu c=-1", "--nu gives 'c' the mass '-1'"),
        ("solve path.csv --mu a --nu c=1e999999999", "a mass is a finite number"),
        (f"{SOLVE} -p 0.5", "p must be a number of at least 1"),
        (f"{SOLVE} -p nan", "p must be a number of at least 1"),
        (f"{SOLVE} --tol 2", "tol must lie"),
        (f"{SOLVE} --method exact --tol 0.1", "--tol does not apply"),
        (f"{SOLVE} --potential path.csv", "it is the input"),
        (f"{SOLVE} --potential a.csv --flow ./a.csv", "a file of their own"),
        (f"{SOLVE} --plot cut.docx", "cut.docx"),
        (f"{SOLVE} --encoding klingon", "unknown encoding"),
        (f"{SOLVE} --columns edges=a,b", "'a' does not name one column"),
    ],
)
def test_bad_input_exits_2(command, message, pcond):
    status, out, err = pcond(command)
    assert (status, out, os.listdir()) == (2, "", ["path.csv"])
    assert message in err.splitlines()[-1]


def test_a_size_limit_names_the_flag_that_lifts_it(pcond):
    Path("long.csv").write_text("".join(f"{i},{i + 1}\n" for i in range(600)))
    command = "solve long.csv --mu 0 --nu 600 -p inf --method exact"
    status, _, err = pcond(command)
    assert (status, err.count("--allow-large")) == (2, 1)
    assert "value   1/600" in pcond(command, "--allow-large")[1]


@pytest.mark.parametrize("method", ["auto", "ssnal", "admm", "reference", "exact"])
@pytest.mark.parametrize("p", ["1", "1.1", "2", "inf"])
def test_each_method_writes_a_proof_of_the_problem_as_typed(method, p, pcond):
    command = f"solve path.csv --mu a=0.1,b=1/3 --nu c -p {p} --method {method} --proof f.json"
    answer = strict(pcond(command, "--json")[1])
    (case,) = strict(Path("f.json").read_text())["cases"]
    assert (case["edges"], case["mu"]) == ([[0, 1, "1/10"], [1, 2, "1/5"]], ["1/10", "1/3", 0])
    assert (case["lower"], case["upper"]) == (answer["lower"], answer["upper"])
    assert check_proof.main(["f.json"]) == 0


@pytest.mark.parametrize("options", ["", "--method exact", "--method exact -p 3"])
def test_typed_masses_balance_exactly_or_not_at_all(options, pcond):
    Path("two.csv").write_text("1,2\n2,3\n4,5\n")
    for mass, is_zero in (("0.2", False), ("0.20000000000000000001", True)):
        command = f"solve two.csv --mu 1=0.1,2={mass},4=0.7 --nu 3=0.3,5=0.7 --json --proof f.json"
        status, out, _ = pcond(f"{command} {options}")
        assert (status, strict(out)["upper"] == 0) == (0, is_zero)
        check_proof.check_case(strict(Path("f.json").read_text())["cases"][0])


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_bracket_covers_the_weights_as_typed(method, pcond):
    for rows, value in [
        (["0.1"] * 3000, 300),
        (["9007199254740993"], 2**53 + 1),
        (["1.00000000000000000001"], 1 + Fraction(1, 10**20)),
    ]:
        Path("one.csv").write_text("".join(f"a,b,{weight}\n" for weight in rows))
        command = f"solve one.csv --mu a --nu b -p 1 --repeats sum --json --method {method}"
        answer = strict(pcond(command)[1])
        assert answer["lower"] <= value <= answer["upper"]
        assert method == "auto" or Fraction(answer["energy"]) == value


@pytest.mark.parametrize("method", ["auto", "reference", "exact"])
def test_the_cut_is_printed_by_name(method, pcond):
    command = f"solve path.csv --mu c --nu a -p 1 --method {method} --cut"
    weight = "1/10" if method == "exact" else "0.1"
    assert pcond(command)[1].endswith(f"2, on nu's: 1)\n  b - a  {weight}\n")
    cut = strict(pcond(f"{command} --json")[1])["cut"]
    assert cut == {"edges": [["b", "a", 0.1]], "mu_side": ["b", "c"], "nu_side": ["a"]}


def test_an_enclosure_writes_its_flow(pcond):
    assert pcond(f"{SOLVE} --method exact -p 3 --flow j.csv")[0] == 0
    assert [row[3] for row in table("j.csv")] == ["flow", "1.0", "1.0"]
