"""Every quantity of a small chain, by linear algebra on rates that a test writes down itself."""

import numpy as np
import pytest

import symmoran as sm


def expected_values(up, down):
    """By the call that asks for each. `up` and `down` hold the rates at the states 0 to N."""
    up, down, size = np.array(up, float), np.array(down, float), len(up) - 1
    rates = np.diag(up[:-1], 1) + np.diag(down[1:], -1)
    rates -= np.diag(rates.sum(axis=1))
    law = np.linalg.solve(np.vstack([rates.T[:-1], np.ones(size + 1)]), np.eye(size + 1)[-1])
    states = np.arange(size + 1)
    mean = law @ states
    variance, third, fourth = (law @ (states - mean) ** power for power in (2, 3, 4))
    return {
        "stationary_distribution(chain)": law[2],
        "stationary_mean(chain)": mean,
        "stationary_variance(chain)": variance,
        "stationary_skewness(chain)": third / variance**1.5,
        "stationary_kurtosis(chain)": fourth / variance**2 - 3,
        "hitting_time(chain, 1, 'N')": np.linalg.solve(-rates[:-1, :-1], np.ones(size))[1],
        "hitting_time(chain, 3, 0)": np.linalg.solve(-rates[1:, 1:], np.ones(size))[2],
    }


def expected_until_fixation(up, down):
    """Those that end at 0 or N, for a chain without blocked steps."""
    up, down = np.array(up[1:-1], float), np.array(down[1:-1], float)
    visits = np.linalg.inv(np.diag(up + down) - np.diag(up[:-1], 1) - np.diag(down[1:], -1))
    wins = visits[:, -1] * up[-1]
    times = visits.sum(axis=1)
    return {
        "fixation_probability(chain)": wins[0],
        "fixation_probability(chain, mutant='B')": 1 - wins[-1],
        "fixation_time(chain)": visits[0] @ wins / wins[0],
        "fixation_time(chain, mutant='B')": visits[-1] @ (1 - wins) / (1 - wins[-1]),
        "fixation_time_variance(chain, 2, False)": (2 * visits @ times - times - times**2)[1],
        "sojourn_time(chain, 1, False)": visits[0, 1],
        "selection_gradient(chain)": up[1] - down[1],
    }


def formula_of(call, chain):
    return eval(f"sm.{call}", {"sm": sm, "chain": chain})


def assert_values(chain, expected, values, targets=("numpy",)):
    """Exactly, and from evaluators. A state k is 2."""
    for call, value in expected.items():
        formula = formula_of(call, chain)
        given = {x.name: (values | {"k": 2})[x.name] for x in formula.arguments}
        floats = {name: float(x) for name, x in given.items()}
        found = [sm.evaluate(formula, **given)]
        found += [sm.lambdify(formula, target)(**floats) for target in targets]
        assert list(map(float, found)) == pytest.approx([value] * len(found), rel=1e-9), call
