import pytest

URN = ("--t-plus", "(N - i)/N", "--t-minus", "i/N", "-N", "4")
CONSTANT = ("fixation", "--game", "r,r,1,1", "-N", "10")
PD = ("fixation", "--game", "3,0,5,1", "-N", "20")


@pytest.mark.parametrize(
    ("words", "value"),
    [
        (("average", "-f", "i >= M", "--set", "M=3", *URN), "5/16"),
        (("distribution", "--average", "i == 0", *URN), "1/16"),
        (("average(i == 1)/average(f=Piecewise((0, i == 0), (1, True)))", *URN), "4/15"),
        (("abundance", "-f", "payoff", "--game", "2,2,1,1", "-N", "2"), "5/3"),
        (("abundance", "-f", "3,0", "--game", "2,2,1,1", "-N", "2"), "2"),
        ((*CONSTANT, "--derivative", "r", "--set", "r=1"), "9/20"),
        ((*CONSTANT, "--log-derivative", "r", "--set", "r=1"), "9/2"),
        ((*PD, "--derivative", "w", "-w", "0"), "-29/40"),
        ((*PD, "--derivative", "w", "-w", "1/9", "--weak", "1"), "-29/40"),
        (
            ("fixation", "--game", "r,r,1,1", "-N", "2", "--derivative", "r,r", "--set", "r=1"),
            "-1/4",
        ),
    ],
)
def test_values(cli, words, value):
    assert cli("eval", *words, "--exact")[1].strip() == value
    top, _, bottom = value.partition("/")
    assert float(cli("eval", *words)[1]) == pytest.approx(int(top) / int(bottom or 1), rel=1e-5)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("average", *URN), "needs a function"),
        ((*PD, "-f", "i"), "no average over the fixation"),
        ((*PD, "--derivative", "b"), "not a symbol"),
        (("fixation", "--derivative", "N"), "whole numbers"),
        ((*PD, "--derivative", "w", "--log-derivative", "w"), "not both"),
        ((*PD, "--derivative", "w", "-w", "1"), "no derivative"),
    ],
)
def test_refusals(cli, words, message):
    code, _, errors = cli("eval", *words)
    assert code == 2
    assert message in errors


@pytest.mark.slow
def test_other_commands(cli):
    assert "d rho(1)/dr" in cli("derive", *CONSTANT, "--derivative", "r")[1]
    assert "fixation_probability_derivative" in cli("export", *PD, "--derivative", "w")[1]
    assert len(cli("eval", *PD, "--derivative", "w", "--vary", "w=0,0.5")[1].splitlines()) == 3
