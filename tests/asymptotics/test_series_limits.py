"""Weak selection and a large population together."""

import pickle

import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from tests.helpers.direct_sums import DirectSums

a, b, c, d, m, s, w, N = sp.symbols("a b c d m s w N")
RHO = sm.fixation_probability(sm.moran(w=w))


def test_the_one_third_law_in_either_order():
    law = 1 / N + w * (a + 2 * b - c - 2 * d) / 6
    limits = sm.large_population(sm.weak_selection(RHO)), sm.weak_selection(sm.diffusion_limit(RHO))
    for limit in limits:
        assert sp.expand(limit.expr - law) == 0
        assert "order of the two limits" in str(limit)
        assert pickle.loads(pickle.dumps(limit)) == limit


def test_the_series_of_kimuras_formula():
    rho = sm.fixation_probability(sm.moran("2,2,1,1", w=s), m)
    series = sm.weak_selection(sm.diffusion_limit(rho), 3)
    kimura = (1 - sp.exp(-m * s)) / (1 - sp.exp(-N * s))
    assert sp.simplify(series.cases[0].expr - kimura.series(s, 0, 4).removeO()) == 0


def test_a_term_that_vanishes_at_fixed_nw_stays_only_at_fixed_w():
    on_the_border = sm.fixation_probability(sm.moran("4,1,2,2", w=w))
    assert sm.weak_selection(sm.diffusion_limit(on_the_border)).expr == 1 / N
    assert sm.large_population(sm.weak_selection(on_the_border)).expr.has(w)


def test_a_time_with_harmonic_numbers():
    chain = sm.fermi("3,1,5,2", beta=w)
    limit = sm.large_population(sm.weak_selection(sm.fixation_time(chain, conditional=False)))
    exact = [np.exp(DirectSums(chain, N=10_000, w=x).log_time(1, False)) for x in (0, 1e-7)]
    found = sm.lambdify(limit)(N=10_000, w=np.array([0, 1e-7]))
    assert found[0] == pytest.approx(exact[0], rel=1e-4)
    assert found[1] - found[0] == pytest.approx(exact[1] - exact[0], rel=1e-2)


@pytest.mark.parametrize(
    "formula",
    [
        sm.fixation_probability(sm.moran("3,1,5,2", w=w, N=100)),
        sm.fixation_time_variance(sm.fermi("donation")),
        sm.sojourn_time(sm.fermi("donation"), 3),
        sm.stationary_mean(sm.fermi("donation")),
        sm.abundance(sm.rare_mutation([[0, -1, 1], [1, 0, -1], [-1, 1, 2]], "fermi"), 0),
    ],
    ids=lambda formula: formula.name,
)
@pytest.mark.parametrize("limit", [sm.large_population, sm.diffusion_limit])
def test_verify_follows_each_term(formula, limit):
    report = sm.verify(limit(sm.weak_selection(formula)), targets=["numpy"])
    assert report, report


def test_a_combination_of_limits_has_no_series():
    with pytest.raises(sm.SymmoranError, match="Combine the exact formulas"):
        sm.weak_selection(sm.combine("N*x", x=sm.diffusion_limit(RHO)))


def test_a_large_n_form_has_no_series():
    with pytest.raises(sm.SymmoranError, match="Take the series first"):
        sm.weak_selection(sm.large_population(sm.fixation_probability(sm.fermi("3,1,5,2"))))
