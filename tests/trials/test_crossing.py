"""A seeded sample of the crossing trials, and every model of the manual through every use."""

import random

import pytest

from tests.trials import crossing_trials, uses
from tests.trials.documented_models import documented, question_about
from tests.trials.known_formulas import draw_formula

IN_THIS_PROCESS = ["print", "evaluate", "subs", "diff", "numpy", "numpy log", "mpmath", "solve"]


def failures(outcomes):
    return [f"{name}: {message}" for name, _, message in outcomes if message]


@pytest.mark.parametrize("seed", range(18, 27))
def test_quick_uses_of_random_formulas(seed):
    assert not failures(crossing_trials.outcomes_of_seed(seed, IN_THIS_PROCESS))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 130))
def test_random_formulas(seed):
    assert not failures(crossing_trials.outcomes_of_seed(seed)), draw_formula(seed).source


def test_a_wrong_value_fails_each_use():
    known = draw_formula(19)
    wrong = known._replace(truth=lambda values: known.truth(values) * (1 + values["w"] / 1000))
    found = crossing_trials.outcomes(wrong, random.Random(1), IN_THIS_PROCESS)
    assert [name for name, _, message in found if not message] == ["build", "print"]


@pytest.mark.slow
@pytest.mark.parametrize("share", range(8))
def test_every_model_of_the_manual_in_every_use(share):
    """In shares, because finding the models takes too long to do while tests are collected."""
    sources, found = list(documented())[share::8], {}
    assert len(sources) >= 4
    for source in sources:
        names = [name for name in uses.USES if name != "mathematica"]
        outcomes = list(crossing_trials.outcomes(question_about(source), random.Random(0), names))
        assert len(outcomes) > len(names), (source, outcomes)
        found[source] = failures(outcomes)
    assert not any(found.values()), found


@pytest.mark.slow
def test_every_model_of_the_manual_in_mathematica():
    questions = map(question_about, documented())
    uses.running_in_mathematica(*[crossing_trials.trial_of(x, random.Random(0)) for x in questions])
