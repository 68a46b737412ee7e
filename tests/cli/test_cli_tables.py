"""Combinations, tables and `solve` on the command line."""

import cProfile
import json
import re
import shlex
import sys
from fractions import Fraction

import pytest

CONSTANT = "eval fixation --game r,r,1,1"


def constant_fixation(r, size):
    return (1 - 1 / Fraction(r)) / (1 - Fraction(r) ** -size)


def test_a_table_has_a_column_for_each_symbol_and_the_value_last(cli):
    words = f"{CONSTANT} --vary N=2,10 --vary r=2:3:0.5".split()
    cases = [(size, r) for size in (2, 10) for r in (2, 2.5, 3)]
    values = [float(constant_fixation(r, size)) for size, r in cases]
    for flags, separator in (([], None), (["--csv"], ",")):
        heading, *rows = (line.split(separator) for line in cli(*words, *flags)[1].splitlines())
        assert heading == ["N", "r", "fixation"]
        assert [(int(size), float(r)) for size, r, _ in rows] == cases
        assert [float(row[-1]) for row in rows] == pytest.approx(values, rel=1e-14)
    record = json.loads(cli(*words, "--json")[1])
    assert list(zip(*record["varied"].values())) == cases
    assert record["value"] == pytest.approx(values, rel=1e-14)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("eval N*fixation --game r,r,1,1 -N 2 --exact", "2*r/(r + 1)"),
        ("eval fixation/fixation_B --game 1,1,10,10 -N 2001", "1.0e-2000"),
        ("eval 'fixation(start=2) - fixation' --game 2,2,1,1 -N 3 --exact", "2/7"),
        ("eval fixation --mutant B --game 2,2,1,1 -N 3 --exact", "1/7"),
        (
            f"{CONSTANT} -N 2 --vary r=1:100:log --points 3 --exact --csv",
            "r,fixation\n1,1/2\n10,10/11\n100,100/101",
        ),
        (
            "eval sojourn -w 0 --vary N=2,3 --csv",
            "N,k,sojourn\n2,0,0\n2,1,2\n2,2,0\n3,0,0\n3,1,3\n3,2,3\n3,3,0",
        ),
        (
            "solve N*fixation>1 --game 30,9,14,10 --for N=2:2000",
            "N = 4    becomes true\nN = 881  becomes false",
        ),
        ("solve fixation<fixation_B --game r,r,1,1 -N 5 --for r", "r = 1  becomes false"),
        (
            "solve N*fixation>1 --rule cycle --game b-1,-1,b,0 -N 10 --weak 1 b",
            "b = 8/3  becomes true",
        ),
        ("solve gradient --game 0,3,1,2 -N 9 --for k", "k = 6  from positive to negative"),
        (
            "solve N*fixation>1 --game 1,1,2,2 --for N=2:20",
            "The comparison fails for every N from 2 to 20, ties aside.",
        ),
    ],
)
def test_answers(cli, line, expected):
    assert cli(*shlex.split(line)) == (0, expected + "\n", "")


def test_a_row_outside_the_domain_reads_nan_with_a_warning(cli):
    code, output, messages = cli(*f"{CONSTANT} -N 2 --vary r=-1,3 --csv".split())
    assert (code, output) == (0, "r,fixation\n-1,nan\n3,0.75\n")
    assert "At r = -1: The fitness of A is negative" in messages


def test_a_table_reports_its_progress_to_a_terminal(cli, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "computing 50% of 4" in cli(*f"{CONSTANT} -N 2 --vary r=1,2,3,4".split())[2]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{CONSTANT} --vary N=1,000", "takes NAME=FROM:TO"),
        (f"{CONSTANT} --set r=2 --vary N=2.5,3", "whole numbers"),
        (f"{CONSTANT} --vary N=2,3", "no value for r"),
        (f"{CONSTANT} --vary N=2:1e9:1 --set r=2", "limited"),
        ("eval N*fixaton", "Did you mean 'fixation'"),
        ("eval M*fixation", "neither a quantity nor a symbol"),
        ("solve 0<fixation<1 --for N", "more than one comparison"),
        ("solve fixation>0.1 --game r,r,1,1 -N 50 --for r", "--for r=FROM:TO"),
        ("solve fixation", "Name the symbol"),
    ],
)
def test_bad_input_exits_2_with_its_cause(cli, line, message):
    code, output, messages = cli(*shlex.split(line))
    assert (code, output) == (2, "")
    assert re.search(message, messages)


def test_the_work_for_a_distribution_grows_as_its_length(cli):
    def calls(size):
        profile = cProfile.Profile()
        profile.runcall(cli, *f"eval distribution --game 3,1,5,2 --mu 1/2 -N {size}".split())
        return sum(entry.callcount for entry in profile.getstats())

    calls(3)  # which imports what is needed
    assert calls(400) < 4.5 * calls(100)
