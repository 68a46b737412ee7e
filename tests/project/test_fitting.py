"""The how-to on fitting, run on many simulated data sets."""

import doctest
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binom

import symmoran as sm

PAGE = Path(__file__).parents[2] / "docs" / "how-to.md"
DATA_SETS = 400


@pytest.mark.slow
def test_the_intervals_cover_the_truth_as_often_as_they_claim():
    section = re.search(
        r"## Fit a model to counts.*?```pycon\n(.*?)```", PAGE.read_text("utf-8"), re.S
    )
    names = {"np": np, "sm": sm}
    for example in doctest.DocTestParser().get_examples(section[1]):
        exec(example.source, names)
    truth, generator = names["truth"], np.random.default_rng(0)
    samples = generator.multinomial(500, np.exp(names["log_p"](*truth)), size=DATA_SETS)
    best, errors = np.transpose(list(map(names["fit"], samples)), (1, 0, 2))
    for level, width in ((0.95, 1.96), (0.5, 0.6745)):
        covered = (abs(best - truth) <= width * errors).sum(axis=0)
        low, high = binom.interval(0.999, DATA_SETS, level)
        assert all((low <= covered) & (covered <= high)), (level, covered)
