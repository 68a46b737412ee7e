"""Programs and pickles of release e8cd130 keep working. Never rewrite the recorded answers."""

import gzip
import json
import pickle
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import symmoran as sm
from tests.release import program_2, stored_2
from tests.release.comparing import lost_parameters, same

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
ANSWERS = json.loads((HERE / "answers_2.json").read_text("utf-8"))


def released_pickle(name):
    return gzip.decompress((HERE / "format_2" / f"{name.replace(' ', '_')}.pickle.gz").read_bytes())


@pytest.mark.parametrize("part", program_2.PARTS)
def test_the_program(part):
    function, *arguments = program_2.PARTS[part]
    found = function(*arguments)
    assert same(found, ANSWERS[part]), (found, ANSWERS[part])


def test_signatures_only_grow():
    for name, released in ANSWERS["signatures"].items():
        assert lost_parameters(getattr(sm, name), released) == [], name


@pytest.mark.parametrize("line", program_2.NUMERIC_COMMANDS)
def test_printed_numbers(line, cli):
    assert list(cli(*shlex.split(line))[:2]) == ANSWERS[line]


@pytest.mark.parametrize("line", program_2.OTHER_COMMANDS)
def test_exit_codes_and_files(line, cli, tmp_path):
    code = cli(*shlex.split(line))[0]
    assert [code, sorted(path.name for path in tmp_path.iterdir())] == ANSWERS[line]


@pytest.mark.parametrize("name", stored_2.WHOLE)
def test_stored_models_open_whole(name):
    old, new = pickle.loads(released_pickle(name)), stored_2.WHOLE[name]()
    assert old == new
    assert pickle.loads(pickle.dumps(old)) == new


@pytest.mark.parametrize("name", [*stored_2.EXPRESSIONS, *stored_2.EVALUATORS])
def test_stored_expressions_and_evaluators_keep_their_values(name):
    old = pickle.loads(released_pickle(name))
    for value in (old, pickle.loads(pickle.dumps(old))):
        assert same(stored_2.answer(name, value), ANSWERS[f"stored {name}"])


@pytest.mark.parametrize("name", ["formula combined abundances", "expr large with a root"])
def test_a_pickle_opens_in_a_fresh_process(name):
    script = "import pickle, sys; pickle.load(sys.stdin.buffer)"
    subprocess.run([sys.executable, "-c", script], input=released_pickle(name), check=True)
