"""Every rule goes through the same algebra and the same generator."""

import pytest
import sympy as sp

import symmoran as sm
from symmoran.check.evaluators import evaluator_checks
from symmoran.check.exact import exact_checks
from symmoran.check.proofs import proofs
from symmoran.check.sampling import Regime, Sampler
from tests.helpers.chains import MAKERS, formula, pairs, quick_points

CASES = pairs([name for name in MAKERS if not name.startswith("paper")])


@pytest.mark.parametrize(("chain", "quantity"), CASES)
@pytest.mark.slow
def test_proofs_exact_values_and_evaluators(chain, quantity):
    own = formula(chain, quantity)
    checks = [*proofs(own), *exact_checks(own, Sampler(own, 0))]
    checks += evaluator_checks(own, "numpy", quick_points(own))
    checks += evaluator_checks(own, "mpmath", quick_points(own))
    assert [check for check in checks if check.status == "failed"] == []


@pytest.mark.parametrize(
    ("chain", "quantity"),
    [("everywhere", "ratio"), ("fermi", "fixation"), ("local, everywhere", "variance")],
)
@pytest.mark.slow
def test_past_the_size_that_numpy_sums_directly(chain, quantity):
    own = formula(chain, quantity)
    points = Sampler(own, 0).points(Regime("", sizes=(20_001,), intensities=(1e-3, 0.2)), 1)
    (check,) = evaluator_checks(own, "numpy", {"large N": points})
    assert check.passed, check


def test_exponential_moran_is_elementary():
    expr = formula("exponential", "ratio").expr
    assert not expr.has(sp.gamma, sp.Product, sp.Sum, sp.rf)


def test_a_product_that_does_not_close_is_printed_as_one():
    own = formula("fermi, everywhere", "ratio")
    assert own.expr.has(sp.Product)
    assert "product(" in repr(own)


def test_roots_without_radicals_are_defined_by_their_polynomial():
    roots = formula("threshold", "ratio").roots
    assert any(isinstance(root, sp.Eq) for root in roots.values())


@pytest.mark.parametrize(
    ("game", "mu"),
    [
        ("2,3,1,7", "1e-12"),
        ("2,3,1,7", "1/2"),
        ("1,1,1,1", "1/2"),
        ("5,1,1,5", "1/4"),
        ("0,1,1,0", "1/2"),
    ],
)
@pytest.mark.parametrize("target", ["numpy", "c"])
def test_mutation_everywhere_where_its_roots_misbehave(game, mu, target):
    general = sm.lambdify(formula("everywhere", "distribution"), target)
    exact = sm.stationary_distribution(sm.moran(game, N=60, mu=mu, mutation="everywhere"))
    found = general(*game.split(","), 60, 1, mu)
    for k in (0, 1, 17, 59, 60):
        assert found[k] == pytest.approx(float(sm.evaluate(exact, k=k)), rel=1e-13, abs=0)
