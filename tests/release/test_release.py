"""Programs and pickles of release 1e171d6 keep working. Never rewrite the recorded answers."""

import gzip
import inspect
import json
import pickle
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from tests.release import program, stored
from tests.release.comparing import lost_parameters, same

HERE = Path(__file__).parent
ANSWERS = json.loads((HERE / "answers.json").read_text("utf-8"))
BLOCKED = program.VALUES | {"w": 1, "T": 0}


def released_pickle(name):
    return gzip.decompress((HERE / "format_1" / f"{name.replace(' ', '_')}.pickle.gz").read_bytes())


def opened(name):
    return pickle.loads(released_pickle(name))


@pytest.mark.parametrize("part", program.PARTS)
def test_the_program(part):
    function, *arguments = program.PARTS[part]
    found = function(*arguments)
    assert same(found, ANSWERS[part]), (found, ANSWERS[part])


def test_signatures_only_grow():
    for name, released in ANSWERS["signatures"].items():
        assert lost_parameters(getattr(sm, name), released) == [], name


@pytest.mark.parametrize("line", program.NUMERIC_COMMANDS)
def test_printed_numbers(line, cli):
    assert list(cli(*shlex.split(line))[:2]) == ANSWERS[line]


@pytest.mark.parametrize("line", program.OTHER_COMMANDS)
def test_exit_codes_and_files(line, cli, tmp_path):
    code = cli(*shlex.split(line))[0]
    assert [code, sorted(path.name for path in tmp_path.iterdir())] == ANSWERS[line]


@pytest.mark.parametrize("name", [*stored.GAMES, *stored.STORED_CHAINS, *stored.STORED_FORMULAS])
def test_stored_models_open_whole(name):
    old, new = opened(name), stored.STORED[name]()
    assert old == new
    assert repr(old) == repr(new)
    assert pickle.loads(pickle.dumps(old)) == new


@pytest.mark.parametrize("name", stored.EXPRESSIONS)
def test_stored_expressions_keep_their_values(name):
    old = opened(name)
    for expr in (old, pickle.loads(pickle.dumps(old))):
        value = expr.subs({sp.Symbol(n): x for n, x in program.VALUES.items()}).doit()
        assert str(sp.N(value, 25)) == ANSWERS[name]


@pytest.mark.parametrize("name", ["expr distribution", "expr variance", "expr unconditional"])
def test_stored_expressions_still_walk_past_blocked_steps(name):
    values = {sp.Symbol(n): x for n, x in BLOCKED.items()}
    assert str(opened(name).subs(values).doit()) == ANSWERS[f"{name}, blocked"]


@pytest.mark.parametrize("name", stored.EVALUATORS)
def test_stored_evaluators_run(name):
    old = opened(name)
    values = {n: float(program.VALUES[n]) for n in inspect.signature(old).parameters}
    for function in (old, pickle.loads(pickle.dumps(old))):
        found = [function(**values), *function(**values | {"N": [7, 9]})]
        if "distribution" in name:
            found += list(function(**values | {"k": None}))
        assert same(np.asarray(found, float).tolist(), ANSWERS[f"stored {name}"])


@pytest.mark.parametrize("name", ["formula time", "expr distribution", "expr long", "numpy ratio"])
def test_a_pickle_opens_in_a_fresh_process(name):
    script = "import pickle, sys; pickle.load(sys.stdin.buffer)"
    subprocess.run([sys.executable, "-c", script], input=released_pickle(name), check=True)
