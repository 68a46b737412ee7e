"""What is printed, read back from the text and from the LaTeX, has the exact values."""

import itertools
import random
import re
from contextlib import suppress
from fractions import Fraction

import pytest
import sympy as sp

import symmoran as sm
from docs import gallery
from symmoran.check.points import Point
from symmoran.check.printed import PrintedCase
from symmoran.check.reading import read_latex
from tests.trials.random_models import random_values

UNBOUNDED = [x for entries in gallery.CHAPTERS.values() for x in entries.values() if 'N="inf"' in x]
OF_ONE_CHAIN = [
    call
    for chapter, entries in gallery.CHAPTERS.items()
    for call in entries.values()
    if chapter != "Games in groups"
    and call not in UNBOUNDED
    and not re.search("combine|large_population|diffusion_limit|mean_field|abundance", call)
]
AWKWARD = [
    'fixation_probability(moran("donation", w="w"), "m", mutant="B")',
    'fixation_probability(moran("A=[1, x, 2], B=[2, 1, y]"))',
    'fixation_probability(cycle("donation", w="w"))',
    'stationary_distribution(moran([[1, 3], [2, 1]], w="1/2", mutation="everywhere"))',
    'stationary_ratio(birth_death("i^2 + 1", "i + 2"))',
    'stationary_mean(moran([[1, "b"], [2, 1]], w="w", N=15))',
    # The letters that symmoran would like to use are taken.
    'weak_selection(fixation_probability(fermi("u, v, p, q")), 2)',
    'stationary_distribution(moran("alpha, beta, W, Z", w="kappa"))',
    'stationary_ratio(moran("N5, C1, Q, z"))',
    'fixation_time(birth_death("r*t*i*(N - i)", "S*i*(N - i)", continuous=True), "k")',
]


def points(formula, shown, count):
    """Small whole numbers that meet the printed conditions, each with the exact value there."""
    rng = random.Random(1)
    for _ in range(60 * count):
        values = random_values(formula, rng)
        if count and shown.holds_at(values):
            with suppress(sm.SymmoranError):
                yield values, sm.evaluate(formula, **{s.name: x for s, x in values.items()})
                count -= 1


def check_read_back(formula, count=3):
    """How many points were compared."""
    printed = PrintedCase(formula, formula.cases[0])
    narrow = read_latex(sm.latex(formula, width=200))
    printed.versions["narrow"] = printed.versions["LaTeX"]._replace(page=narrow)
    found = list(points(formula, printed, count))
    for values, exact in found:
        results = [complex(printed.value_at(values, version)) for version in printed.versions]
        assert results == pytest.approx([complex(exact)] * 4, rel=1e-13, abs=1e-30), values
    return len(found)


@pytest.mark.parametrize("call", [*OF_ONE_CHAIN, *AWKWARD])
@pytest.mark.slow
def test_the_text_and_the_latex_read_back_to_the_exact_values(call):
    assert check_read_back(gallery.subject(call)) == 3


@pytest.mark.parametrize("call", UNBOUNDED)
@pytest.mark.slow
def test_the_page_of_an_unbounded_chain_reads_back(call):
    report = sm.verify(gallery.subject(call), targets=[])
    assert report, report
    assert any(check.name == "as printed" for check in report.checks), report


def direct_fixation(a, b, c, d, size, w):
    """None if a step is blocked."""
    total = product = Fraction(1)
    for i in range(1, size):
        of_a = 1 - w + w * Fraction(a * (i - 1) + b * (size - i), size - 1)
        of_b = 1 - w + w * Fraction(c * i + d * (size - i - 1), size - 1)
        if of_a <= 0 or of_b <= 0:
            return None
        product *= of_b / of_a
        total += product
    return 1 / total


@pytest.mark.slow
def test_every_small_game_has_a_case_that_is_right_as_shown():
    formula = sm.fixation_probability(sm.moran(w="w"))
    cases = [PrintedCase(formula, case) for case in formula.cases]
    hawk_dove = -1, 2, 0, 1
    for game in [hawk_dove, *itertools.product((0, 1, 2), repeat=4)]:
        numbers = *game, 10, Fraction(1, 2)
        values = dict(zip(formula.arguments, numbers))
        found = [case.value_at(values) for case in cases if case.holds_at(values)]
        assert found, game
        assert all(abs(x - sp.Rational(direct_fixation(*numbers))) < 1e-100 for x in found), game


def test_a_pole_is_outside_the_conditions_and_is_not_hidden():
    formula = gallery.subject("stationary_ratio(moran())")
    shown = PrintedCase(formula, formula.cases[0])
    at_a_pole = dict(zip(formula.arguments, (1, 2, 3, 1, 10, 2, 5)))  # N5 is 19
    assert shown.value_at(at_a_pole) is sp.nan
    assert not shown.holds_at(at_a_pole)
    assert "N5, N6 not in {1, 2, ...}" in str(formula)


def test_a_special_case_with_harmonic_numbers_states_their_poles():
    formula = sm.fixation_probability(sm.moran(w="w"))
    (shown,) = [PrintedCase(formula, case) for case in formula.cases if "harmonic" in case.name]
    at_a_pole = dict(zip(formula.arguments, (1, 3, 2, 4, 5, Fraction(1, 3))))
    assert not shown.holds_at(at_a_pole)
    numbers = 5, 1, 3, -1, 5, Fraction(1, 7)
    assert shown.holds_at(values := dict(zip(formula.arguments, numbers)))
    assert float(shown.value_at(values)) == pytest.approx(direct_fixation(*numbers))


@pytest.mark.parametrize(
    "call",
    [
        "hitting_time(moran('1,2,3,0', w=0, mu='1/8'), 'm', 'n')",
        "hitting_probability(cycle('1,2,3,0', w='1/4'), 'm', 'n')",
    ],
)
def test_a_formula_in_two_states_is_right_as_shown_at_the_ends_too(call):
    formula = gallery.subject(call)
    shown = PrintedCase(formula, formula.cases[0])
    for start, target in itertools.product(range(8), repeat=2):
        point = Point(formula, dict(zip(formula.arguments, map(Fraction, (7, start, target)))))
        assert shown.holds_at(point.numbers) == point.is_inside
        if point.is_inside:
            assert float(shown.value_at(point.numbers)) == pytest.approx(float(point.value))


def test_a_product_of_terms_in_pieces_is_right_as_shown():
    chain = sm.cycle("4,0,1/2,2", w=1, fitness="exponential", update="death-birth", N=14)
    formula = sm.hitting_probability(chain, start="m", target=2, before="N")
    point = Point(formula, {formula.arguments[0]: Fraction(7)})
    shown = PrintedCase(formula, formula.cases[0])
    assert shown.holds_at(point.numbers)
    assert float(shown.value_at(point.numbers)) == pytest.approx(float(point.value), abs=0)


STUCK = sm.birth_death("i*(N-i)*max(0,1-i)*q", "i*(N-i)*max(0,1-i)", continuous=True)


@pytest.mark.parametrize(
    ("make", "smallest"),
    [
        (lambda: sm.fixation_probability(STUCK, 3, mutant="B"), 4),  # at N = 3, B has won
        (lambda: sm.fixation_probability(sm.moran("r,r,1,1"), "N - 4"), 5),
        (lambda: sm.fixation_probability(sm.moran("r,r,1,1"), "N - 1"), 2),
        (lambda: sm.fixation_time(sm.moran("r,r,1,1"), 3, conditional=False), 4),
        (lambda: sm.hitting_time(sm.moran(w=0, mu="mu"), 2, 4), 4),
        (lambda: sm.weak_selection(sm.fixation_probability(sm.moran(w="w"), 5)), 5),
    ],
)
def test_the_printed_range_of_n_has_room_for_fixed_states(make, smallest):
    assert re.search(r"N >= (\d+)", str(make()))[1] == str(smallest)
