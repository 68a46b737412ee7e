import numpy as np
import pytest

import symmoran as sm


def test_the_large_n_form_on_the_command_line(cli):
    code, text, _ = cli("derive", "variance", "--game", "0,3,1,2", "--large-n", "--steps")
    assert code == 0 and "3*N/4" in text and "Euler-Maclaurin" in text
    words = ["eval", "fixation", "--game", "4,3,2,1", "-N", "1e6", "--large-n", "--exact"]
    assert cli(*words)[1].strip() == "2/3"


def test_the_diffusion_limit_keeps_the_weak_force_of_own_rates(cli):
    rates = ["--t-plus", "(1 + s)*i*(N - i)/N^2", "--t-minus", "i*(N - i)/N^2"]
    _, text, _ = cli("eval", "fixation", *rates, "--set", "s=0.01", "-N", 100, "--diffusion")
    assert float(text) == pytest.approx(np.expm1(-0.01) / np.expm1(-1))


def test_the_mean_field_on_the_command_line(cli):
    assert "tanh" in cli("derive", "mean-field", "--rule", "fermi")[1]
    words = ["mean-field", "--rule", "local-update", "--game", "0,3,1,2"]
    assert float(cli("eval", *words, "-N", 4, "-k", 1)[1]) == 1 / 32
    assert cli("plot", *words, "-o", "drift.svg")[0] == 0


@pytest.mark.parametrize(
    "words, reason",
    [
        (["fixation", "--large-n", "--diffusion"], "not both"),
        (["fixation", "--large-n", "--weak", "1"], "not both"),
        (["mean-field", "--start", "2"], "does not go with"),
        (["meanfield"], "mean-field"),
    ],
)
def test_options_that_do_not_fit_are_refused(cli, words, reason):
    code, _, message = cli("derive", *words)
    assert code != 0 and reason in message


def test_a_limit_is_drawn_beside_the_exact_curve_and_the_gaussian():
    exact = sm.stationary_distribution(sm.moran("1,4,2,3", mu="1/10"))
    ax = sm.plot(sm.large_population(exact), N=100, log=True, gaussian=True)
    lines = {line.get_label(): line.get_ydata() for line in ax.lines}
    assert set(lines) == {"exact", "Gaussian", "large-N form"} and ax.get_yscale() == "log"
    assert lines["exact"] == pytest.approx(sm.lambdify(exact)(100))
    assert 1e-6 < np.max(abs(lines["large-N form"] / lines["exact"] - 1)) < 0.2


def test_the_ratio_needs_no_fixed_point():
    exact = sm.stationary_ratio(sm.aspiration("0,3,1,2"))
    limit = sm.large_population(exact)
    point = {"level": 1, "N": 4000, "beta": 2, "j": 1000, "k": 3000}
    found, expected = (sm.lambdify(formula, log=True)(**point) for formula in (limit, exact))
    assert found == pytest.approx(expected, abs=0.01)
