import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from tests.helpers.published_values import SOURCES

ENTRIES = [entry for entries in SOURCES.values() for entry in entries]


def _formula(chain, quantity):
    quantity, _, start = quantity.partition(" from ")
    if quantity == "fixation":
        return sm.fixation_probability(chain, start or 1)
    if quantity.endswith("time"):
        return sm.fixation_time(chain, start or 1, conditional=quantity == "time")
    return sm.stationary_distribution(chain)


@pytest.mark.parametrize(("chain", "quantity", "value", "digits"), ENTRIES, ids=range(len(ENTRIES)))
def test_published_value(chain, quantity, value, digits):
    formula = _formula(chain, quantity)
    if quantity in ("maxima", "minima"):
        sign = 1 if quantity == "maxima" else -1
        padded = np.pad(sign * sm.lambdify(formula, log=True)(), 1, constant_values=-np.inf)
        is_extreme = (padded[1:-1] > padded[:-2]) & (padded[1:-1] > padded[2:])
        assert np.flatnonzero(is_extreme).tolist() == value
    elif digits is None:
        assert sp.cancel(sm.evaluate(formula) - sp.sympify(value)) == 0
    else:
        found = np.array(sm.lambdify(formula, "mpmath")(), float)
        np.testing.assert_allclose(found, np.array(value, float), rtol=10.0 ** (1 - digits))
        np.testing.assert_allclose(sm.lambdify(formula)(), found, rtol=1e-13)
