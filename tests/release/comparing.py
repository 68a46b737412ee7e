"""Whether today's answer is the one that a release gave."""

import math

import pytest


def same(found, expected):
    if isinstance(expected, dict):
        return all(same(found[key], value) for key, value in expected.items())
    if isinstance(expected, list):
        return len(found) == len(expected) and all(map(same, found, expected))
    if isinstance(expected, float):  # NaN, as at a pole of the paper's form, is no promise
        return math.isnan(expected) or found == pytest.approx(expected, rel=1e-12, abs=0)
    return found == expected
