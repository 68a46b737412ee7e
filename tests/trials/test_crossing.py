"""A seeded sample of the crossing trials, and the models of the manual."""

import random

import pytest

from tests.trials import crossing_trials, uses
from tests.trials.documented_models import documented, failures_of
from tests.trials.known_formulas import draw_formula

IN_THIS_PROCESS = ["print", "evaluate", "subs", "diff", "numpy", "numpy log", "mpmath", "solve"]
SLOW_USES = ["c", "c log", "r", "matlab", "mathematica", "verify", "pickle", "threads"]
QUICK_USES = [name for name in uses.USES if name not in SLOW_USES]


def failures(outcomes):
    return [f"{name}: {message}" for name, _, message in outcomes if message]


@pytest.mark.parametrize("seed", range(18, 27))
def test_quick_uses_of_random_formulas(seed):
    assert not failures(crossing_trials.outcomes_of_seed(seed, IN_THIS_PROCESS))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 115))
def test_random_formulas(seed):
    assert not failures(crossing_trials.outcomes_of_seed(seed)), draw_formula(seed).source


def test_a_wrong_value_fails_each_use():
    known = draw_formula(19)
    wrong = known._replace(truth=lambda values: known.truth(values) * (1 + values["w"] / 1000))
    found = crossing_trials.outcomes(wrong, random.Random(1), IN_THIS_PROCESS)
    assert [name for name, _, message in found if not message] == ["build", "print"]


@pytest.mark.slow
@pytest.mark.parametrize("share", range(len(SLOW_USES)))
def test_every_model_of_the_manual(share):
    """Each gets the quick uses, and one of those that take seconds."""
    sources = list(documented())[share :: len(SLOW_USES)]
    assert len(sources) >= 4
    names = [*QUICK_USES, SLOW_USES[share]]
    assert not [line for source in sources for line in failures_of(source, names)]
