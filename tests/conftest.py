import gc
import os
import subprocess
import sys

import matplotlib
import pytest
from hypothesis import settings

from symmoran.errors import CompilerError
from tests.helpers.languages import program

gc.set_threshold(200_000)  # searching SymPy's caches for garbage would take a fifth of the time
matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except CompilerError:
        program("cc", "gcc", "clang")  # which skips the test if there is none
        raise


@pytest.fixture(autouse=True, scope="session")
def private_cache(tmp_path_factory):
    os.environ["SYMMORAN_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Run a command line in this process, in an empty folder: (exit code, output, messages)."""
    from symmoran.cli import main

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["symmoran", *map(str, words)])
        with pytest.raises(SystemExit) as leaving:
            main()
        captured = capsys.readouterr()
        return leaving.value.code or 0, captured.out, captured.err

    monkeypatch.chdir(tmp_path)
    return run


@pytest.fixture
def spawn():
    def start(*words, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        return subprocess.Popen([sys.executable, "-m", "symmoran", *words], **options)

    return start
