"""Faults that the random trials found, each with its right value."""

import pytest

import symmoran as sm


def test_a_rate_out_of_an_end_may_be_next_to_one():
    """Everyone is discontent and switches at once, as in the Ehrenfest urn."""
    chain = sm.aspiration("0,0,0,0", level=2, beta=1000, N=6)
    assert float(sm.evaluate(sm.stationary_variance(chain))) == pytest.approx(6 / 4, rel=1e-14)
