"""Any parameter name works in every target, or is renamed with a note."""

from contextlib import nullcontext

import pytest
import sympy as sp

import symmoran as sm
from tests.helpers.awkward_names import FORMULAS, HOSTILE
from tests.helpers.c_builds import STRICT, unoptimised
from tests.helpers.closed_forms import by_recurrences
from tests.helpers.languages import bare_source, program, run, run_mathics, run_octave, run_r

pytestmark = pytest.mark.slow


def _point(formula):
    values = {symbol.name: 1 + n % 3 for n, symbol in enumerate(formula.arguments)}
    return values, float(sm.evaluate(formula, **values))


@pytest.mark.parametrize("target", ["numpy", "mpmath", "c"])
@pytest.mark.parametrize("quantity", FORMULAS)
def test_in_python_by_the_original_names(quantity, target):
    values, expected = _point(FORMULAS[quantity])
    evaluator = sm.lambdify(FORMULAS[quantity], target)
    assert evaluator(**values) == pytest.approx(expected, rel=1e-13)
    renamed = "double" if target == "c" else "lambda"
    assert f"{renamed} is called {renamed}_ here" in " ".join(evaluator.__doc__.split())
    assert not any(name in evaluator.source for name in HOSTILE)


@pytest.mark.parametrize(("target", "runner"), [("r", run_r), ("matlab", run_octave)])
def test_in_r_and_matlab(target, runner, tmp_path):
    sources = {f"my_{q}": sm.export(f, target, name=f"my_{q}") for q, f in FORMULAS.items()}
    points = list(map(_point, FORMULAS.values()))
    calls = [f"show({name}{tuple(values.values())});" for name, (values, _) in zip(sources, points)]
    found = runner(tmp_path, sources, "\n".join(calls))
    assert [row[0] for row in found] == pytest.approx([value for _, value in points], rel=1e-13)


def test_in_mathematica(tmp_path):
    values, expected = _point(FORMULAS["ratio"])
    call = f"Print[InputForm[N[stationaryRatio{list(values.values())}]]]"
    (line,) = run_mathics(tmp_path, sm.export(FORMULAS["ratio"], "mathematica") + call)
    assert float(line) == pytest.approx(expected, rel=1e-13)


def test_in_latex():
    tex = sm.latex(FORMULAS["ratio"])
    assert all(name in tex for name in (r"\beta", r"\lambda", "b_{1}", "x_{0}", r"\mathit{double}"))
    assert r"\input" not in tex
    assert "%" not in tex


def test_names_that_the_c_methods_use():
    names = "MILD UNFIT ROUNDER RESTRICT Curve NODES height walk"
    payoff = sum(map(sp.Symbol, names.split()))
    formula = sm.fixation_probability(sm.moran([[payoff, payoff], [4, 4]]))
    found = unoptimised(formula)(**dict.fromkeys(names.split(), 1), N=3)
    assert found == pytest.approx(1 / (1 + 1 / 2 + 1 / 4), rel=1e-14)


FIXATION = sm.fixation_probability(sm.moran("r,r,1,1"))  # 4/7 at r = 2 and N = 3
AXIS = sm.sojourn_time(sm.moran("r,r,1,1"))


@pytest.mark.parametrize("target", ["numpy", "mpmath"])
def test_a_python_function_may_have_a_name_from_within_the_code(target):
    for name in "f chain walk sweep rates result size flow".split():
        for way in (nullcontext, by_recurrences):
            with way():
                exec(bare_source(FIXATION, target, name), defined := {})
            assert defined[name](2, 3) == pytest.approx(4 / 7)
    for name in ("range", "np" if target == "numpy" else "mp", "lambda"):
        with by_recurrences(), pytest.raises(sm.SymmoranError, match="cannot name"):
            bare_source(FIXATION, target, name)


@pytest.mark.parametrize("name", ["f", "solve", "formula", "sample", "fit", "result", "Solver"])
def test_so_may_one_in_c(name, tmp_path):
    sources = {"a": bare_source(FIXATION, "c", name), "b": bare_source(AXIS, "c", name)}
    sources["a"] += f"int main(void) {{ return fabs({name}(2, 3) - 4.0 / 7) > 1e-14; }}\n"
    for stem, source in sources.items():
        (tmp_path / f"{stem}.c").write_text(source)
    run([program("gcc"), "-std=c99", *STRICT, "-fsyntax-only", "b.c"], tmp_path)
    run([program("gcc"), "-std=c99", *STRICT, "a.c", "-o", "a", "-lm"], tmp_path)
    run([tmp_path / "a"], tmp_path)


def test_and_in_r_and_mathematica(tmp_path):
    sources = {name: bare_source(FIXATION, "r", name) for name in ("cumprod", "walk", "pmax")}
    found = run_r(tmp_path, sources, "show(c(cumprod(2, 3), walk(2, 3), pmax(2, 3)))")
    assert found == [pytest.approx([4 / 7] * 3)]
    source = sm.export(FIXATION, "mathematica", name="exact")
    assert run_mathics(tmp_path, source + "Print[InputForm[Round[7*exact[2., 3]]]]") == ["4"]


def test_a_matlab_function_may_have_the_name_of_a_local_one(tmp_path):
    shares = sm.abundance(sm.rare_mutation([[2, 2], [1, 1]], N=3))  # chances of 4/7 and 1/7
    sources = {"recur": bare_source(FIXATION, "matlab", "recur")}
    sources["log_shares"] = sm.export(shares, "matlab", name="log_shares")
    found = run_octave(tmp_path, sources, "show([recur(2, 3), log_shares()]);")
    assert found == [pytest.approx([4 / 7, 4 / 5, 1 / 5])]
