from contextlib import suppress
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symmoran as sm
from symmoran.errors import TooLargeError
from symmoran.model.game_input import read_game
from symmoran.model.parser import parse
from symmoran.model.values import read_value

DILEMMA = sm.Game(A=[0, 3], B=[1, 5])


@pytest.mark.parametrize(
    "payoffs",
    [
        "3,0,5,1",
        "3 0; 5 1",
        "[3 0; 5 1]",
        "[[3,0],[5,1]]",
        "{{3,0},{5,1}}",
        "((3,0),(5,1))",
        "a=3, d=1, b=0, c=5",
        "R=3 S=0 T=5 P=1",
        r"\begin{pmatrix} \frac{6}{2} & 0 \\ 5 & 1 \end{pmatrix}",
        r"$\begin{bmatrix}3&0\\5&1\\\end{bmatrix}$",
        "3\t0\r\n5\t1\r\n",
        "\ufeff3,0\t0\r\n5\t1,0",
        "3\u00a00; 5\u00a01",
        "prisoners-dilemma",
        "Prisoner’s Dilemma",
        np.array([[3, 0], [5, 1]], np.uint8),
        np.array([[3, 0], [5, 1]], np.float32),
        sp.Matrix([[3, 0], [5, 1]]),
        [[Fraction(6, 2), 0], [5.0, "1"]],
    ],
    ids=str,
)
def test_one_game_in_many_spellings(payoffs):
    assert sm.moran(payoffs).game == DILEMMA


@pytest.mark.parametrize(
    "text", ["1/2", ".5", "5e-1", "0,5", "1 − 1/2", "\u00a00.5", "½", r"\frac12"]
)
def test_one_half(text):
    assert read_value(text, "w") == sp.S.Half


@pytest.mark.parametrize(
    "text", ["1e6", "10^6", "1_000_000", "1,000,000", "10**6", "1 000 000", 1e6]
)
def test_a_million(text):
    assert sm.moran(N=text).N == 10**6


def test_names_are_plain_symbols():
    b, names = sp.Symbol("b"), "N S E I beta gamma lambda pi".split()
    assert parse("2b + b^2") == 2 * b + b**2
    assert [parse(name) for name in names] == list(map(sp.Symbol, names))
    assert read_value(np.float32(0.1), "w") == read_value(0.1, "w") == sp.Rational(1, 10)


@pytest.mark.parametrize("text", ["1,000", "1/2b"])
def test_what_is_ambiguous_is_refused(text):
    with pytest.raises(sm.SymmoranError, match="ambiguous"):
        read_value(text, "w")


def test_text_is_never_run(tmp_path):
    with pytest.raises(sm.SymmoranError, match="Cannot read"):
        sm.moran(w=f"open('{tmp_path}/ran', 'w')")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "call",
    [
        lambda: sm.moran(w="9**9**9"),
        lambda: sm.moran(w="(" * 3000 + "1" + ")" * 3000),
        lambda: sm.moran(w="1+" * 10**6 + "1"),
        lambda: sm.moran(w="(a+b+c+d+e+f)^60"),
        lambda: sm.moran(w="1e999999999"),
        lambda: sm.Game(A=[1] * 500, B=[1] * 500),
        lambda: sm.weak_selection(sm.fixation_probability(sm.moran(w="w")), 1000),
        lambda: sm.evaluate(sm.fixation_probability(sm.moran("3,1,5,2", N=10**9))),
        lambda: sm.evaluate(sm.stationary_ratio(sm.moran("3,1,5,2", N=10**9)), j=2, k=10**8),
    ],
)
def test_past_a_limit_the_refusal_says_what_to_use(call):
    with pytest.raises(TooLargeError, match="Use|Write|give"):
        call()


PIECES = (
    "0 1 9 2.5 1e3 a b N ^ ** * / + - ( ) [ ] { } , ; = & \\frac \\\\ exp( log( sqrt( min( < − ²"
)
SOUP = st.lists(st.sampled_from([*PIECES.split(), " ", "\t", "\n", "Piecewise(("]), max_size=14)


@settings(max_examples=800)
@given(SOUP.map("".join) | st.text(max_size=20))
def test_any_text_is_read_or_refused(text):
    with suppress(sm.SymmoranError):
        assert not read_value(text, "w").has(sp.nan, sp.zoo, sp.oo, sp.I)
    with suppress(sm.SymmoranError):
        assert read_game(text).players >= 2


def _combined(children):
    def combine(left, operator, right):
        operations = {"+": Fraction.__add__, "-": Fraction.__sub__, "*": Fraction.__mul__}
        return f"({left[0]} {operator} {right[0]})", operations[operator](left[1], right[1])

    return st.builds(combine, children, st.sampled_from("+-*"), children)


@given(st.recursive(st.fractions(-9, 9, max_denominator=9).map(lambda x: (str(x), x)), _combined))
def test_arithmetic_means_what_it_does_in_python(pair):
    assert parse(pair[0]) == pair[1]
