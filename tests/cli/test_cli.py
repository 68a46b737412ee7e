import json
import os
import re
import shlex
import signal
import subprocess
import sys
import time

import pytest

from symmoran.text.files import write_whole

COMMANDS = ["derive", "eval", "export", "verify", "plot", "solve", "paper"]
RATIO = "eval ratio --game 3,0,5,1 -N 10 -j 2 -k 6"


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (f"{RATIO} --exact", "15984/3963575"),
        (RATIO, f"{15984 / 3963575:.15g}"),
        (f"{RATIO} --digits 25", "0.004032722983670045350472742"),
        ("eval --game 0,1,1,0 -N 10 -j 2 -k 6 --log --exact", "log(14/3)"),
        ("eval --game 3,0,5,1 -N 10 -j 3 -k 1", "inf"),
        ("eval fixation --game 3,0,5,1 -w 1/2 -N 1e4 --digits 8", "3.5083528e-2141"),
        ("eval fixation --game 3,0,5,1 -N 10", "0"),
        ("eval -w 0 -N 1e20 -j 1e19 -k 5e19", "0.36"),
        ("eval fixation -w 0 -N 1e12", "1e-12"),
        ("eval fixation --game -1,-1,-1,-1 -w 0,25 -N 10 --start 'N - 1'", "0.9"),
        ("eval fixation --game r,r,1,1 -N 2 --exact", "r/(r + 1)"),
        ("eval fixation --game donation --set b=3 --set c=1 -N 4 -w 1/10 --weak 1 --exact", "7/40"),
        ("eval time --game 3,0,5,1 -w .5 -N 300 --digits 12", "6591.50431998"),
        ("eval time -w 0 -N 3 --unconditional --exact", "9/2"),
        ("eval mean --game 2,3,1,7 -N 4 --mu 1/10 --mutation everywhere --exact", "14970/7231"),
        ("eval variance --t-plus (N-i)/N --t-minus i/N -N 1,000,000", "250000"),
        ("eval fixation --rule fermi --beta 1 --game -1/2,2,0,0 -N 100 --digits 9", "0.864115574"),
        (
            "eval fixation --game 'A=[-1/2,0,1/2], B=[0,1/2,1]' -N 3 -w 1/2"
            " --fitness 1+w*payoff --exact",
            "6/31",
        ),
        (
            "eval distribution --game 0,1,1,0 -N 2 --mu 1/2 --csv",
            "k,probability\n0,0.25\n1,0.5\n2,0.25",
        ),
    ],
)
def test_values(cli, line, expected):
    code, output, messages = cli(*shlex.split(line))
    assert (code, output, re.sub("Note: .*\n", "", messages)) == (0, expected + "\n", "")


def test_json_keeps_what_a_double_would_lose(cli):
    def value(line):
        return json.loads(cli(*line.split(), "--json")[1])["value"]

    assert value("eval distribution --game 0,1,1,0 -N 2 --mu 1/2") == [0.25, 0.5, 0.25]
    assert value("eval fixation --game 3,0,5,1 -w 1/2 -N 1e4 --digits 8") == "3.5083528e-2141"


def test_a_huge_population_prints_only_known_digits(cli):
    # With r = 1/2 the probability is 1/(2^N - 1), and 2^-1000000 = 1.0100340592e-301030.
    assert cli(*"eval fixation --game 1,1,2,2 -N 1e6".split())[1] == "1.0100341e-301030\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("eval fixaton", "Did you mean 'fixation'"),
        ("derve", "derive"),
        ("derive --gmae 1,2,3,4", "--game"),
        ("eval --game 3,-1,5,1 -N 10 -j 2 -k 3", "state i = 1.*w <= 1/2"),
        ("eval -n 10", "Did you mean -N"),
        ("eval -mu 0.1", "Did you mean --mu"),
        ("eval --game 3,n/a,5,1", "missing value"),
        ("eval fixation --game 3,1,5,1 -N 1e20", r"2\^53"),
        ("plot fixation -w 1 --vary w=0:1 -o x.png", "Leave out -w"),
        ("eval --game 3,0,5 -N 10", "a row of 3"),
        ("eval --game 3,0,5,1 -N 1", "N >= 2"),
        ("eval --game 3,0,5,1 -N 10 -j 2 -k 11", "k = 11 is out of range"),
        ("eval mean --game 3,0,5,1 -N 10", "--mu"),
        ("eval mean -N 10 --mu 0.1", "--game"),
        ("eval --game 1,0,0,1 -N 10 -j 1 -k 9", "blocked in both"),
        ("eval mean --game 3,0,5,1 -k 3", "-k does not go"),
        ("eval distribution --game 3,0,5,1 -N 1e9 --mu 0.1", "Give -k"),
        ("eval fixation --game 3,1,5,1 -N 1e9 --digits 50", "Leave out --digits"),
        ("derive --rule fermi -w 1", "Use --beta"),
        ("derive --t-plus i/N", "both"),
        ("derive --set b", "NAME=VALUE"),
        ("derive -w 9**9**9", "limit"),
        ("derive -o missing/file.txt", "Cannot write"),
        ("export -j 2", "give none"),
        ("export --target fortran", "Unknown target"),
        ("plot mean --game 3,0,5,1 -o x.png", "--vary"),
        ("plot distribution --game 3,0,5,1 -N 9 --mu .1 -o x.doc", "image format"),
    ],
)
def test_bad_input_exits_2_with_its_cause(cli, line, message):
    code, output, messages = cli(*shlex.split(line))
    assert (code, output, os.listdir()) == (2, "", [])
    assert re.search(message, messages)


def test_derive(cli):
    assert "Case: equal gains" in cli("derive")[1]
    assert "N4 = (-q1 + sqrt(q1^2 - 4*q0*q2))/(2*q2)" in cli("derive", "--steps")[1]
    series = "1/N + w * ((a + 2*b - c - 2*d)*N - 2*a - b - c + 4*d)/(6*N)"
    assert series in cli("derive", "fixation", "--weak", "1")[1]
    assert cli("derive", "--latex", "--form", "paper")[1].count(r"\Gamma") == 12


def test_export_goes_by_the_file_name(cli, tmp_path):
    assert cli("export", "-o", "my_ratio.m") == (0, "", "")
    assert (tmp_path / "my_ratio.m").read_text().startswith("function result = my_ratio(")


def test_a_failed_check_exits_1(cli, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    assert cli("verify", "--game", "0,1,1,0", "-N", "9", "--target", "c")[0] == 1


@pytest.mark.parametrize("command", COMMANDS[:-1])
@pytest.mark.slow
def test_the_examples_in_the_help_run(cli, command):
    examples = re.findall(r"^\s+symmoran (.*)", cli(command, "--help")[1], re.M)
    assert len(examples) >= 2
    for example in examples[command == "verify" :]:  # the README's test runs the bare one
        assert cli(*shlex.split(example))[0] == 0, example


def test_help_does_not_import_sympy():
    command = [sys.executable, "-X", "importtime", "-m", "symmoran", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(name in done.stdout for name in COMMANDS)
    assert "sympy" not in done.stderr
    assert "numpy" not in done.stderr


@pytest.mark.slow
def test_a_closed_pipe_ends_quietly(spawn):
    process = spawn(*"eval distribution --game 3,0,5,1 -N 1e5 --mu 1e-7".split())
    process.stdout.close()
    assert process.stderr.read() == ""
    assert process.wait() == 0


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal_and_ctrl_c_ends_quietly(spawn, tmp_path):
    ours, theirs = os.openpty()
    process = spawn("verify", "variance", "-o", str(tmp_path / "report.txt"), stderr=theirs)
    shown = b""
    while b"proving" not in shown:
        shown += os.read(ours, 1000)
    time.sleep(0.1)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130
    assert b"Traceback" not in os.read(ours, 10_000)
    assert os.listdir(tmp_path) == []


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    path = tmp_path / "result.txt"
    path.write_text("old")
    monkeypatch.setattr(os, "replace", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_whole(path, "new")
    assert (os.listdir(tmp_path), path.read_text()) == (["result.txt"], "old")
