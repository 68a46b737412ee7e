"""Games of many strategies at any mutation rate, on the command line."""

from pathlib import Path

import pytest
import sympy as sp

import symmoran as sm

PAYOFFS = "30,0,30;50,10,14;29.2,8.2,29.2"
GAME = ("--game", PAYOFFS)


def last_column(text):
    return [line.split()[-1] for line in text.splitlines()[1:]]


@pytest.mark.parametrize(
    "rate",
    [
        ["--mu", "1/10"],
        ["--set", "mu=1/10"],
        ["--vary", "mu=1/10"],
        ["--mu", "u", "--set", "u=0.1"],
    ],
)
def test_a_mutation_rate_leaves_the_rare_limit(cli, rate):
    wanted = sm.evaluate(sm.abundance(sm.mutation_selection(PAYOFFS, N=3, mu="1/10")))
    text = cli("eval", "abundance", *GAME, "-N", 3, *rate, "--exact")[1]
    assert list(map(sp.Rational, last_column(text))) == list(wanted)


def test_a_payoff_named_mu_is_no_mutation_rate(cli):
    words = ["eval", "abundance", "-N", 3, "--exact", "--game"]
    assert cli(*words, "mu,1,2;1,1,1;3,2,1", "--set", "mu=1") == cli(*words, "1,1,2;1,1,1;3,2,1")


def test_the_neutral_distribution_by_state(cli):
    """With mu = 2/3 each offspring is uniform, so the law is multinomial."""
    text = cli("eval", "distribution", *GAME, "-N", 2, "--mu", "2/3", "--exact")[1]
    assert last_column(text) == ["1/9", "2/9", "1/9", "2/9", "2/9", "1/9"]
    assert text.splitlines()[1].startswith("0 0 2")
    words = ["eval", "average", "-f", "k_0 >= 1", *GAME, "-N", 2, "--mu", "2/3", "--exact"]
    assert cli(*words)[1].strip() == "5/9"


def test_the_mean_field_of_three_strategies(cli):
    words = ["mean-field", "--game", "rock-paper-scissors", "-w", "0.5"]
    assert "saddle" in cli("derive", *words)[1]
    assert "stable  1/3" in cli("derive", *words, "--set", "mu=0.01")[1]
    assert cli("plot", *words, "-o", "flow.svg")[0] == 0 and Path("flow.svg").exists()


@pytest.mark.parametrize(
    "words, reason",
    [
        (["eval", "distribution", "--mu", "0.1"], "one value with -N"),
        (["eval", "distribution", "--mu", "0.1", "--vary", "N=2,3"], "one value with -N"),
        (["eval", "distribution", "-N", 3], "Give --mu"),
        (["eval", "mean-field", "-N", 4], "system of equations"),
        (["derive", "mean-field", "--set", "q=1"], "'q'"),
        (["eval", "invasion", "-N", 3, "--mu", "0.1"], "Drop mu"),
        (["eval", "fixation", "-N", 3], "3 strategies"),
    ],
)
def test_refusals(cli, words, reason):
    code, _, error = cli(*words, *GAME)
    assert code == 2 and reason in error


def test_verify_lists_the_evaluator_that_it_checked(cli):
    code, text, _ = cli("verify", "abundance", *GAME, "-N", 3, "--mu", "mu", "--target", "numpy")
    assert code == 0 and "numpy, 3 strategies" in text
