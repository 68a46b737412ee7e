"""Formulas are written as an author would write them, and say only what they need."""

import re
from functools import cache

import pytest

import symmoran as sm
from docs import gallery
from symmoran.typeset.outline import outline
from symmoran.typeset.render import as_plain


def text(call):
    """As printed, without its title and on one line."""
    return " ".join(str(gallery.subject(call)).split("\n", 1)[1].split())


def lines_of_the_result(call):
    display = re.search(r"(?s)\\begin\{\w+\*\}\n(.*?)\n\\end", sm.latex(gallery.subject(call)))
    return display[1].splitlines()


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        (
            'stationary_distribution(birth_death("(N-i)^2/N^2", "i^2/N^2"))',
            "P(k) = binomial(N, k)^2/binomial(2*N, N) This holds for N >= 1 and 0 <= k <= N.",
        ),
        ('stationary_distribution(moran("anticoordination"))', "binomial(N, k) otherwise"),
        (
            'stationary_distribution(moran(w=0, mutation="everywhere"))',
            "binomial(N, k)*rising(alpha, k)*rising(alpha, N - k)/rising(2*alpha, N) where alpha",
        ),
        (
            'fixation_probability(moran("donation", w="w"))',
            "= (alpha - beta + 1)*rising(beta, N - 1)/(rising(alpha, N) - rising(beta - 1, N))",
        ),
        ('stationary_distribution(birth_death("lambda", "nu"))', "= (r - 1)*r^k/(r^(N + 1) - 1)"),
        ('hitting_probability(birth_death("p", "q"), "m", "n")', "(1 - (q/p)^m)/(1 - (q/p)^n)"),
        ("selection_gradient(fermi())", "tanh(beta*(u*k + v)/2)"),
        (
            "weak_selection(fixation_probability(fermi()), 3)",
            "(N - 1)*(N - 2)*(u^2*(N + 1)*(N + 2) + 15*u*v*(N + 1) + 30*v^2)/(360*N)",
        ),
        (
            'weak_selection(fixation_probability(fermi("A=[x0, x1, x2], B=[y0, y1, y2]")))',
            "sum(((3 - m)*N - m - 1)*x[m] - (3 - m)*(N + 1)*y[m], m = 0 .. 2)",
        ),
        ('stationary_ratio(moran(w="w"), "pochhammer")', "For k < j, read rising(x, -n) = 1/"),
        ('stationary_ratio(birth_death("log(i + 2)", 1))', "For k < j, a product from j to k - 1"),
        ('stationary_ratio(birth_death("i^2 + 1", "i + 2"))', "sqrt(-1)"),
        ('fixation_probability(moran("r,r,1,1"), mutant="B")', "rho_B(1) ="),
    ],
)
def test_it_is_recognisable(call, expected):
    assert expected in text(call)


def test_series_and_the_donation_game_take_few_lines():
    series = lines_of_the_result("weak_selection(fixation_probability(fermi()), 3)")
    second, third = (next(n for n, x in enumerate(series) if f"beta^{{{p}}}" in x) for p in (2, 3))
    assert third == second + 1
    assert len(series) - third <= 3
    (line,) = lines_of_the_result('fixation_probability(moran("donation", w="w"))')
    assert line.count(r"\frac") == 1
    assert "/" not in line


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        (
            'fixation_probability(moran("r,r,1,1"), "m")',
            "N >= 2, 1 <= m <= N - 1, r > 0 and r != 1.",
        ),
        ('fixation_probability(moran([[1, 3], [2, 1]], w="1/2"))', "N >= 2."),
        ('fixation_probability(moran([[1, 3], [2, 1]], w="w"))', "N >= 2 and 0 < w <= 1."),
        ('fixation_probability(moran([[3, 0], [5, 1]], w="w"))', "N >= 2 and 0 < w < 1."),
        ('fixation_probability(fermi("donation"))', "N >= 2, beta != 0 and v != 0."),
        ("fixation_probability(fermi())", "N >= 2."),
        ('stationary_distribution(birth_death("1 + s", "i"))', "N >= 1, 0 <= k <= N and s > -1."),
    ],
)
def test_it_states_the_conditions_that_it_needs_and_no_other(call, expected):
    assert f"This holds for {expected}" in text(call)
    assert "must be" not in text(call)


def test_a_fitness_that_can_vanish_is_ruled_out():
    assert "Each fitness must be positive" in text("fixation_probability(moran())")


@pytest.mark.parametrize(
    "noise",
    [
        r"\w+\(i\) = \w+\(i\)$",  # a name for a name
        r"r\*\(N - i\) \+ r\*",
        r"N\d = -?N$",
        r"\((\d+) - N\)",
        r"N >= (\d+).*N != \1",
        r"\(-1\)\^",
        r"/Z if",
        "ImaginaryUnit",
    ],
)
@pytest.mark.slow
def test_there_is_no_noise(noise):
    assert [line for line in _derivations() if re.search(noise, line)] == []


@cache
def _derivations():
    games = ["r,r,1,1", "anticoordination", "1,0,0,1", "2,1,1,1"]
    formulas = [
        quantity(sm.moran(game))
        for game in games
        for quantity in (sm.stationary_distribution, sm.fixation_probability)
    ]
    formulas.append(gallery.subject('stationary_ratio(birth_death("i^2 + 1", "i + 2"))'))
    texts = [as_plain(outline(x, steps=True, cases=True), x) + sm.latex(x) for x in formulas]
    return "\n".join([*texts, *map(str, map(gallery.subject, gallery.CALLS))]).splitlines()


def test_a_number_for_the_size_appears_as_that_number():
    formula = gallery.subject("stationary_distribution(moran([[3, 0], [5, 1]], N=100))")
    assert not re.search(r"\bN\b", sm.latex(formula, steps=True, cases=True))
    assert "j = 0 .. 100" in str(formula)


def test_the_expression_stays_in_the_users_symbols():
    formula = gallery.subject("fixation_probability(fermi())")
    assert "u = " in str(formula)
    assert formula.expr.free_symbols == set(formula.arguments)
