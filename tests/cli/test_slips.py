"""What newcomers type: endings of files, near misses, and defaults that surprise."""

import csv
import json
import os
import re
import shlex

import pytest

TABLE = "eval fixation --game neutral --vary N=2,4"


@pytest.mark.parametrize(
    ("line", "name", "text"),
    [
        (TABLE, "x.csv", "N,fixation\n2,0.5\n4,0.25\n"),
        (TABLE, "x.TSV", "N\tfixation\n2\t0.5\n4\t0.25\n"),
        (TABLE, "x.txt", "N  fixation\n2  0.5\n4  0.25\n"),
        (f"{TABLE} --csv", "x.dat", "N,fixation\n2,0.5\n4,0.25\n"),
        ("eval fixation --game neutral -N 4", "x.tex", "0.25\n"),
        ("eval fixation --game neutral -N 4", "x.csv", "0.25\n"),
    ],
)
def test_an_ending_is_obeyed(cli, tmp_path, line, name, text):
    assert cli(*line.split(), "-o", name) == (0, "", "")
    assert (tmp_path / name).read_text() == text


def test_json_by_the_ending(cli, tmp_path):
    cli(*TABLE.split(), "-o", "table.json")
    cli("solve", "4*fixation - 1", "--game", "r,r,1,1", "-N", "2", "--for", "r", "-o", "r.json")
    assert json.loads((tmp_path / "table.json").read_text())["value"] == [0.5, 0.25]
    assert json.loads((tmp_path / "r.json").read_text())["changes"][-1]["value"] == "1/3"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("export -o x.jl", "Julia, but export writes Python"),
        ("export --target c -o x.py", "Python, but the target is c"),
        ("derive --latex -o x.pdf", "PDF.*--document -o x.tex"),
        (f"{TABLE} -o x.xlsx", "workbook"),
        (f"{TABLE} -o x.tex", "no table in LaTeX"),
        (f"{TABLE} --json -o x.csv", "--json writes JSON"),
        ("verify -o x.json", "plain text"),
        ("fixation --game pd", "symmoran eval fixation"),
        ("stationary", "symmoran eval distribution"),
        ("eval fixation --game pd -N 10,20,50", "--vary N=10,20,50"),
        ("eval fixation --game pd -N 10,20", "--vary N=10,20"),
        ("eval fixation --game pd -N 10 -w 0.1,0.5", "--vary w=0.1,0.5"),
        ("plot fixation --game pd -N 10 -w 0:1 -o x.png", "--vary w=0:1"),
        ("eval fixation --game donation --set b=2,3,4", "--vary b=2,3,4"),
        ("eval fixation --game donation -b 3", "--set b=3"),
        ("eval fixation --game 1,0,cost,0 --cost=0.5", "--set cost=0.5"),
    ],
)
def test_a_refusal_shows_the_way(cli, line, message):
    code, output, messages = cli(*shlex.split(line))
    assert (code, output, os.listdir()) == (2, "", [])
    assert re.search(message, messages)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("eval stationary --game neutral -N 3 --mu .01", "eval distribution"),
        ("eval stationary_mean --game neutral -N 3 --mu .01", "eval mean"),
        ("eval fixation --game donation -N 3 -w .1 --set b=3,c=1", "--set b=3 --set c=1"),
        ("eval fixation --game donation -N 3 -w .1 --set 'b=2,5; c=1'", "--set b=2.5 --set c=1"),
        ("export fixation -N 3 --short --target python", "--target numpy"),
    ],
)
def test_other_spellings_are_taken(cli, typed, meant):
    usual = re.sub(r"^eval \w+" if meant.startswith("eval") else "--(set|target) .*", meant, typed)
    assert cli(*shlex.split(typed)) == (0, cli(*usual.split())[1], "")


def test_a_list_that_reads_as_thousands_is_pointed_out(cli):
    _, output, messages = cli(*"eval fixation -w 0 -N 50,100,200 --exact".split())
    assert output == "1/50100200\n"
    assert "--vary N=50,100,200" in messages


@pytest.mark.parametrize(
    ("line", "note"),
    [
        ("eval variance --game neutral -N 100 --mu 0.1", "N mu is 10.*--mutation everywhere"),
        ("eval mean --game neutral -N 10 --vary mu=0.001,0.5", "N mu is 5"),
        ("plot mean --game neutral -N 10 --vary mu=0.001:0.5 -o x.png", "N mu is 5"),
        ("eval variance --game neutral -N 100 --mu 0.0001", ""),
        ("eval variance --game neutral -N 100 --mu 0.1 --mutation boundary", ""),
        ("eval mean --game neutral -N 10 --mu 0.1 --rule cycle", ""),
        ("eval fixation --game pd -N 100", "lone A with a fitness of 0"),
        ("eval fixation --game 1,5,0,3 --vary N=5,6 --mutant B --log", "lone B"),
        ("eval fixation --game pd -N 100 -w 1", ""),
        ("eval fixation --game pd -N 100 --start 5", ""),
    ],
)
def test_notes_on_defaults(cli, line, note):
    code, _, messages = cli(*line.split())
    assert (code, bool(messages)) == (0, bool(note))
    assert re.search(note, messages)


def test_names_in_csv_are_no_formulas(cli, tmp_path):
    (tmp_path / "game.csv").write_text(",=1+1,@x,-1\n=1+1,1,1,1\n@x,1,1,1\n-1,1,1,1\n")
    output = cli("eval", "abundance", "--game", "game.csv", "-N", "3", "--csv")[1]
    assert [row[0] for row in csv.reader(output.splitlines())] == ["strategy", "'=1+1", "'@x", "-1"]
