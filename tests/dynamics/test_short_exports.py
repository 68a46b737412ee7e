"""The short exports of the formulas in time, in R and MATLAB."""

from decimal import Decimal

import pytest

import symmoran as sm
from symmoran.check.references.dynamics import DIGITS
from symmoran.check.time_truths import true_entries
from symmoran.codegen.short import short_source
from symmoran.model.interpreter import long_decimals
from tests.helpers.languages import RUNNERS

GAME = sm.moran("0,3,1,2", w="1/2", mu=0)
EPIDEMIC = sm.birth_death("2*i*(N - i)/N", "i", continuous=True)
RISING = sm.birth_death("(N - i)/(2*N)", "i*(N - i)/(3*N^2)")
CALLS = [
    (sm.transient_distribution(GAME), [8, 5000]),
    (sm.transient_distribution(EPIDEMIC, "m"), [12, 3, 0.001]),
    (sm.transient_distribution(EPIDEMIC, 3), [12, 2000]),
    (sm.fixation_time_distribution(GAME, 2, mutant="B"), [8, 30]),
    (sm.fixation_time_distribution(GAME, 2, False, cumulative=True), [8, 30]),
    (sm.hitting_time_distribution(EPIDEMIC, 3, 0), [8, 2.5]),
    (sm.quasi_stationary_distribution(GAME), [12]),
    (sm.eigenvalues(GAME), [8]),
    (sm.relaxation_time(EPIDEMIC), [500]),
    (sm.transition_matrix(EPIDEMIC), [3]),
    (sm.sojourn_time(RISING, 2), [6]),
    (sm.fixation_time_variance(RISING, 2), [6]),
    (sm.fixation_time_variance(EPIDEMIC, 2), [6]),
]


@pytest.mark.parametrize("target", ["r", "matlab"])
@pytest.mark.slow
def test_every_entry(target, tmp_path):
    files = {
        f"f{n}": short_source(formula, target, log=False, name=f"f{n}").text
        for n, (formula, _) in enumerate(CALLS)
    }
    show = "show(t({}))" if target == "r" else "show(transpose({}));"
    lines = [show.format(f"f{n}({str(values)[1:-1]})") for n, (_, values) in enumerate(CALLS)]
    rows = RUNNERS[target](tmp_path, files, "\n".join(lines))
    for (formula, values), row in zip(CALLS, rows, strict=True):
        with long_decimals(DIGITS):
            truth = true_entries(formula, dict(zip(formula.arguments, map(Decimal, values))))
        expected = [float(entry.value) for entry in truth.values()]
        assert row == pytest.approx(expected, rel=1e-10, abs=1e-250), formula.title
