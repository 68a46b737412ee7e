import multiprocessing
import os
import platform
import re
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import symmoran as sm
from symmoran.check.evaluators import in_every_way
from symmoran.check.points import ALLOWED, worst_error
from symmoran.codegen.targets.c.compiler import flag_sets
from symmoran.errors import CompilerError
from tests.helpers.c_builds import STRICT, unoptimised
from tests.helpers.chains import all_quick_points, formula, pairs
from tests.helpers.languages import bare_source, program, run

pytestmark = pytest.mark.slow
OTHERS = ["everywhere", "fermi", "local", "threshold, self", "piecewise", "all numbers", "neutral"]
GAMES = (*np.random.default_rng(0).uniform(0.1, 6, (4, 300_001)), 1000, 0.5, 17, 900)


@pytest.mark.parametrize(("chain", "quantity"), pairs(OTHERS, 1)[::2])
def test_other_chains_against_direct_products(chain, quantity):
    own = formula(chain, quantity)
    points = [point for point in all_quick_points(own) if point.size <= 100]
    error, where = worst_error(in_every_way(unoptimised(own, log=True), points))
    assert error <= ALLOWED, where


def test_no_warning(tmp_path):
    formulas = [formula("paper", quantity) for quantity in ("ratio", "distribution")]
    formulas += [formula(*pair) for pair in pairs(["all numbers", "neutral", "walk", "one way"])]
    formulas += [sm.weak_selection(formula("dilemma, weak", "unconditional time"))]
    formulas += [sm.combine("x*y", x=formulas[1], y=formula("paper", "ratio"))]
    for index, own in enumerate(formulas):
        (tmp_path / f"f{index}.c").write_text(bare_source(own, "c", None, log=index % 2 == 1))
    files = sorted(os.listdir(tmp_path))
    for compiler, standard in (("gcc", "c99"), ("g++", "c++11"), ("clang", "c99")):
        command = [program(compiler), f"-std={standard}", *STRICT, "-fsyntax-only", *files]
        assert run(command, tmp_path).stderr == ""


def test_an_export_holds_only_the_methods_that_it_needs():
    def methods(chain):
        source = bare_source(sm.fixation_probability(chain), "c", None)
        names = "take_panel", "take_fine_steps", "take_lanes", "survey", "read_along", "leave_mark"
        return {name for name in names if f" {name}(" in source}

    assert methods(sm.fermi(N=100)) == {"take_lanes"}
    assert methods(sm.fermi("1,3,2,1", beta=1)) == {"take_panel", "take_fine_steps"}
    assert methods(sm.moran(N=5000)) == {"take_lanes", "take_fine_steps", "survey"}


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the flags are for x86")
@pytest.mark.parametrize(
    ("make", "marks"),
    [
        (lambda: formula("paper", "ratio"), ["= lane_value("]),
        (lambda: formula("fermi", "ratio"), ["= lane_value("]),
        (lambda: sm.stationary_mean(sm.moran(w="w", N=99)), ["= game_of_size(", "Lane x = {"]),
        (lambda: sm.fixation_time(sm.fermi(N=99)), ["= game_of_size(", "Lane x = {"]),
    ],
)
def test_gcc_vectorises_the_inner_loops(make, marks, tmp_path):
    """A small change to a condition can cost the vector loop, and with it most of the speed."""
    source = bare_source(make(), "c", None)
    (tmp_path / "f.c").write_text(source)
    flags = [flag.replace("native", "haswell") for flag in flag_sets("linux")[0]]
    report = run([program("gcc"), *flags, "-fopt-info-vec", "-S", "f.c"], tmp_path).stderr
    for mark in marks:
        loop = max(source.rfind(word, 0, source.index(mark)) for word in ("for (", "EACH ("))
        line = source.count("\n", 0, loop) + 1
        assert re.search(rf"f.c:{line}:.*loop vectorized", report), mark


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
    sweep = *np.array(GAMES[:4])[:, :5000], 300, 0.5, 0.01
    for quantity, arguments in (("ratio", GAMES), ("distribution", whole), ("mean", sweep)):
        one, five = (sm.lambdify(formula("paper", quantity), "c", threads=n) for n in (1, 5))
        assert np.array_equal(one(*arguments), five(*arguments))


def _samples(evaluator):
    return evaluator(*GAMES)[::1000].tolist()


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork here")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_then_fork_into_an_empty_cache(tmp_path, monkeypatch):
    evaluator = sm.lambdify(formula("paper", "ratio"), "c", threads=2)
    expected = _samples(evaluator)
    monkeypatch.setenv("SYMMORAN_CACHE", str(tmp_path))
    with ProcessPoolExecutor(3, multiprocessing.get_context("fork")) as pool:
        assert list(pool.map(_samples, [evaluator] * 3, timeout=120)) == [expected] * 3
    assert [path.suffix for path in tmp_path.iterdir()] == [".so"]


def test_a_cache_that_cannot_be_written_is_no_obstacle(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SYMMORAN_CACHE", str(Path(tmp_path, "file", "below")))
    evaluator = sm.lambdify(formula("anticoordination", "ratio"), "c")
    assert evaluator(10, 2, 6) == pytest.approx(14 / 3, rel=1e-14)


def test_without_a_compiler(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("SYMMORAN_CACHE", str(tmp_path))
    monkeypatch.delenv("CC", raising=False)
    with pytest.raises(CompilerError, match="No C compiler.*numpy"):
        sm.lambdify(formula("paper", "ratio"), "c")


@pytest.mark.parametrize("compiler", ["gcc -std=c99", "g++ -x c++"])
def test_one_program_can_include_many_exports(compiler, tmp_path):
    """Its own names may be those that the exports use within."""
    chain = sm.moran("r,1,2,3", mu="1/4")
    chance, constant = sm.fixation_probability(chain), sm.fixation_probability(sm.moran("r,r,1,1"))
    three = sm.rare_mutation([["r", 1, 1], [3, 1, 2], [1, 2, 2]], "moran")
    formulas = {
        "fixation_probability": chance,
        "first_passage": sm.stationary_mean(sm.birth_death("r", 1, continuous=True)),
        "rho": constant,
        "combination": sm.combine("p/q", p=chance, q=constant),
        "abundance": sm.abundance(three, 0),
        "relaxation": sm.relaxation_time(chain),
    }
    sources = [sm.export(own, "c", name=name) for name, own in formulas.items()]
    sources += [sm.export(sm.stationary_distribution(chain), "c")]
    sources += [sm.export(sm.diffusion_limit(chance), "c", name="diffusion")]
    lines = ["#include <stdio.h>"]
    for n, source in enumerate(sources):
        (tmp_path / f"{n}.c").write_text(source)
        lines.append(f'#include "{n}.c"')
    lines.append("int Game, BLOCK, EACH, times, rescale;\nint main(void) {")
    lines += [f'printf("%.17g\\n", {name}(2, 6));' for name in formulas]
    (tmp_path / "main.c").write_text("\n".join([*lines, "return 0; }\n"]))
    name, *options = compiler.split()
    run([program(name), *options, *STRICT, "main.c", "-o", "main", "-lm"], tmp_path)
    found = list(map(float, run([tmp_path / "main"], tmp_path).stdout.split()))
    right = [float(sm.evaluate(own, r=2, N=6)) for own in formulas.values()]
    assert found == pytest.approx(right, rel=1e-12)
