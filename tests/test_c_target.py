import multiprocessing
import os
import platform
import re
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import symmoran as sm
from symmoran.check.evaluators import evaluator_checks
from symmoran.errors import CompilerError
from tests.chains import QUANTITIES, formula, pairs, quick_points
from tests.languages import program, run

OTHERS = ["everywhere", "fermi", "local", "threshold, self", "piecewise", "all numbers", "neutral"]
STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic"]
GAMES = (*np.random.default_rng(0).uniform(0.1, 6, (4, 300_001)), 1000, 0.5, 17, 900)


@pytest.mark.parametrize(("chain", "quantity"), pairs(OTHERS, 1))
def test_other_chains_against_direct_products(chain, quantity):
    program("cc", "gcc", "clang")
    own = formula(chain, quantity)
    assert [c for c in evaluator_checks(own, "c", quick_points(own)) if not c.passed] == []


@pytest.mark.parametrize(
    ("compiler", "standard"), [("gcc", "c99"), ("g++", "c++11"), ("clang", "c99")]
)
def test_no_warning(compiler, standard, tmp_path):
    formulas = [formula("paper", quantity) for quantity in QUANTITIES]
    formulas += [formula(*pair) for pair in pairs([*OTHERS, "walk", "one way", "exponential"])]
    formulas += [sm.weak_selection(formula("dilemma, weak", "unconditional time"))]
    for index, own in enumerate(formulas):
        (tmp_path / f"f{index}.c").write_text(sm.export(own, "c", log=index % 2 == 1))
    command = [program(compiler), f"-std={standard}", *STRICT, "-c", *sorted(os.listdir(tmp_path))]
    assert run(command, tmp_path).stderr == ""


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the flags are for x86")
@pytest.mark.parametrize("quantity", ["ratio", "fixation"])
@pytest.mark.parametrize("chain", ["paper", "fermi", "local"])
def test_gcc_vectorises_the_inner_loop(chain, quantity, tmp_path):
    """A small change to a condition can cost the vector loop, and with it most of the speed."""
    source = sm.export(formula(chain, quantity), "c")
    (tmp_path / "f.c").write_text(source)
    flags = re.search("-O3 .*", source)[0].replace("native", "haswell").split()
    report = run([program("gcc"), *flags, "-fopt-info-vec", "-S", "f.c"], tmp_path).stderr
    call = re.search(r"= (lane_value|inverse_odds_at)\(", source).start()
    line = source.count("\n", 0, source.rindex("for (", 0, call)) + 1
    assert re.search(rf"f.c:{line}:.*loop vectorized", report)


def test_a_cpp_program_links_against_it(tmp_path):
    (tmp_path / "ratio.c").write_text(sm.export(formula("anticoordination", "ratio"), "c"))
    (tmp_path / "main.cpp").write_text(
        '#include <cstdio>\nextern "C" double stationary_ratio(double, double, double);\n'
        'int main() { std::printf("%.17g", stationary_ratio(10, 2, 6)); }'
    )
    run([program("gcc"), "-std=c99", "-O2", *STRICT, "-c", "ratio.c"], tmp_path)
    run([program("g++"), "main.cpp", "ratio.o", "-o", "main"], tmp_path)
    assert float(run([tmp_path / "main"], tmp_path).stdout) == pytest.approx(14 / 3, rel=1e-14)


def test_results_do_not_depend_on_the_threads():
    whole = (1, 3, 2, 1, 2_500_000, 1e-6, 0.01)
    for quantity, arguments in (("ratio", GAMES), ("distribution", whole)):
        one, five = (sm.lambdify(formula("paper", quantity), "c", threads=n) for n in (1, 5))
        assert np.array_equal(one(*arguments), five(*arguments))


def _total(evaluator):
    return evaluator(*GAMES).sum()


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork here")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_then_fork_into_an_empty_cache(tmp_path, monkeypatch):
    evaluator = sm.lambdify(formula("paper", "ratio"), "c", log=True, threads=2)
    expected = _total(evaluator)
    monkeypatch.setenv("SYMMORAN_CACHE", str(tmp_path))
    with ProcessPoolExecutor(3, multiprocessing.get_context("fork")) as pool:
        assert list(pool.map(_total, [evaluator] * 3, timeout=120)) == [expected] * 3
    assert [path.suffix for path in tmp_path.iterdir()] == [".so"]


def test_a_cache_that_cannot_be_written_is_no_obstacle(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SYMMORAN_CACHE", str(Path(tmp_path, "file", "below")))
    evaluator = sm.lambdify(formula("anticoordination", "ratio"), "c")
    assert evaluator(10, 2, 6) == pytest.approx(14 / 3, rel=1e-14)


def test_without_a_compiler(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CC", raising=False)
    with pytest.raises(CompilerError, match="No C compiler.*numpy"):
        sm.lambdify(formula("paper", "ratio"), "c")
