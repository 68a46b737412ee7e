"""A seeded sample of the crossing trials, and the models of the manual."""

import random

import pytest

from tests.trials import crossing_trials
from tests.trials.documented_models import documented, failures_of
from tests.trials.known_formulas import draw_formula

IN_THIS_PROCESS = ["print", "evaluate", "subs", "diff", "numpy", "numpy log", "mpmath", "solve"]


def failures(outcomes):
    return [f"{name}: {message}" for name, _, message in outcomes if message]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(18, 27))
def test_quick_uses_of_random_formulas(seed):
    assert not failures(crossing_trials.outcomes_of_seed(seed, IN_THIS_PROCESS))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 109))
def test_random_formulas(seed):
    assert not failures(crossing_trials.outcomes_of_seed(seed)), draw_formula(seed).source


def test_a_wrong_value_fails_each_use():
    known = draw_formula(19)
    wrong = known._replace(truth=lambda values: known.truth(values) * (1 + values["w"] / 1000))
    found = crossing_trials.outcomes(wrong, random.Random(1), IN_THIS_PROCESS)
    assert [name for name, _, message in found if not message] == ["build", "print"]


@pytest.mark.slow
def test_every_model_of_the_manual():
    """`python -m tests.trials.documented_models` adds the other uses, which take much longer."""
    assert len(documented()) > 50
    names = ["print", "evaluate", "numpy"]
    assert not [line for source in documented() for line in failures_of(source, names)]
