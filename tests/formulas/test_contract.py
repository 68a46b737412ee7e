"""Every quantity under every wrapper, and wrappers on each other: each keeps the contract."""

import inspect
import pickle
import re
from dataclasses import dataclass
from functools import cache
from itertools import product

import pytest
import sympy as sp

import symmoran as sm
from symmoran.quantities import find_quantity, quantity_names
from symmoran.quantities.mean import Mean

CHAIN = sm.fermi("1,3,2,1")
MODEL = sm.rare_mutation([[1, 3, 2], [2, 1, 3], [2, 2, 2]], "fermi")
ARGUMENTS = {"start": 1, "target": "N - 1", "f": "i/N - 1/2"}
WRAPPERS = {
    "weak_selection": sm.weak_selection,
    "large_population": sm.large_population,
    "diffusion_limit": sm.diffusion_limit,
    "combine": lambda formula: sm.combine("2*x", x=formula),
}
OF_STRATEGIES = {
    "abundance": lambda: sm.abundance(MODEL),
    "one abundance": lambda: sm.abundance(MODEL, 1),
    "invasion": lambda: sm.invasion_matrix(MODEL),
}
# One of each sort: with an axis, signed, absorbing, and of many strategies.
SORTS = ["distribution", "gradient", "fixation", "one abundance"]


@cache
def bare(name):
    if name in OF_STRATEGIES:
        return OF_STRATEGIES[name]()
    constructor = getattr(sm, find_quantity(name).constructor)
    _, *others = inspect.signature(constructor).parameters.values()
    return constructor(CHAIN, *[ARGUMENTS[x.name] for x in others if x.default is x.empty])


@cache
def wrapped(name, *wrappers):
    """The formula, or None if one of the wrappers has refused it by name."""
    inner = wrapped(name, *wrappers[:-1]) if len(wrappers) > 1 else bare(name)
    if inner is None:
        return None
    try:
        return WRAPPERS[wrappers[-1]](inner)
    except sm.SymmoranError as refusal:
        titles = [formula.title for formula in (inner, *inner.parts.values(), *inner.innermost)]
        assert any(title in str(refusal) for title in titles), str(refusal)
        return None


def check_kept(formula, inner):
    assert formula.arguments == inner.arguments
    assert (formula.axis, formula.axes) == (inner.axis, inner.axes)
    assert formula.is_signed or not inner.is_signed
    assert formula.innermost[0].title == inner.innermost[0].title
    assert pickle.loads(pickle.dumps(formula)).heading == formula.heading
    assert str(formula).startswith(formula.heading)


@pytest.mark.parametrize("wrapper", WRAPPERS)
@pytest.mark.parametrize("name", [*quantity_names(), *OF_STRATEGIES])
def test_a_wrapper_keeps_the_sign_the_axis_and_the_arguments_or_refuses_by_name(name, wrapper):
    if (formula := wrapped(name, wrapper)) is not None:
        check_kept(formula, bare(name))


@pytest.mark.parametrize(("first", "second"), list(product(WRAPPERS, repeat=2)))
@pytest.mark.parametrize("name", SORTS)
def test_wrappers_on_each_other(name, first, second):
    if (formula := wrapped(name, first, second)) is not None:
        check_kept(formula, wrapped(name, first))


def test_most_pairs_are_not_refused():
    assert all(wrapped(name, x) is not None for name in SORTS[:3] for x in WRAPPERS)


def test_solve_finds_the_root_of_a_series():
    """Payoffs tie at k = 10 where 20 (exp(b) + b) + 27 = 48."""
    series = sm.weak_selection(sm.selection_gradient(sm.fermi("3,exp(b)+b,1,2", N=30)))
    (root,) = sm.solve(series, "b", between=(-5, 5), beta="1/10", k=10)
    b = sp.Symbol("b")
    assert float(root) == pytest.approx(float(sp.nsolve(20 * (sp.exp(b) + b) - 21, 0)), rel=1e-9)


def test_the_series_of_a_positive_quantity_may_turn_negative():
    series = sm.weak_selection(sm.fixation_probability(sm.fermi("3,0,5,1", N=4)))
    (root,) = sm.solve(series, "beta", between=(0, 5))
    assert abs(sm.evaluate(series, beta=sp.Rational(float(root)))) < 1e-12


def test_a_series_gives_its_whole_axis():
    series = sm.weak_selection(sm.stationary_distribution(sm.moran("1,3,2,1", w="w", mu="1/9")))
    exact = [float(sm.evaluate(series, N=5, w="1/50", k=k)) for k in range(6)]
    assert sm.lambdify(series)(N=5, w=0.02) == pytest.approx(exact, rel=1e-13)


@pytest.mark.parametrize("limit", [sm.large_population, sm.diffusion_limit])
def test_a_new_quantity_has_no_limit_until_it_opts_in(limit):
    @dataclass(frozen=True)
    class Median(Mean):
        title = "stationary median"

    with pytest.raises(sm.SymmoranError, match=re.escape(Median.title)):
        limit(type(bare("mean"))(CHAIN, Median()))
