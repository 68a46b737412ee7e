"""Formulas and points for the exported languages: every quantity, every rule and every method."""

import inspect
import itertools
import random
import warnings
from fractions import Fraction
from functools import cache

import symmoran as sm
from symmoran.check.points import Point
from symmoran.model.registry import RULES, find_rule
from symmoran.quantities import find_quantity, quantity_names

GAME = [[1, "S"], ["T", 0]]
SIZES = (2, 3, 7, 26, 27, 60, 330)
_OPTIONS = {"w": "w", "beta": "beta", "mu": "mu", "level": 1}
_VARIANTS = {
    "f": ["(i >= 2)*payoff - 1"],
    "start": ["m"],
    "target": ["n"],
    "conditional": [True, False],
}


def questions(chain, name):
    """The formulas of one quantity, with symbols for its states."""
    constructor = getattr(sm, find_quantity(name).constructor)
    own = {x: _VARIANTS[x] for x in inspect.signature(constructor).parameters if x in _VARIANTS}
    return [constructor(chain, **dict(zip(own, x))) for x in itertools.product(*own.values())]


def chain_of(rule):
    """With a symbol for each of its numbers."""
    make = find_rule(rule)
    return make(
        GAME, **{x: _OPTIONS[x] for x in inspect.signature(make).parameters if x in _OPTIONS}
    )


def point_at(formula, **values):
    """The values are those of doubles, as an evaluator gets them. Spare ones are ignored."""
    return Point(formula, {x: Fraction(values[x.name]) for x in formula.arguments})


def spread_points(formula, sizes=SIZES):
    """At each size a game with blocked steps, an ordinary one, and one under extreme selection."""
    rng, points = random.Random(0), []
    games = [
        {"S": 0, "T": 2, "w": 1, "beta": 0, "mu": 0.25},
        {"S": 0.5, "T": 1.5, "w": 0.25, "beta": 0.5, "mu": 0.01},
        {"S": 0.001, "T": 90, "w": 1, "beta": 40, "mu": 1e-200},
    ]
    for size, game in itertools.product(sizes, games):
        states = {x: rng.choice([1, size // 2, size - 1, rng.randint(0, size)]) for x in "jkmn"}
        points.append(point_at(formula, N=size, **game, **states))
    outside = {"N": 4.5}, {"T": -9, "mu": -1}, {"m": 9, "k": 0.5}
    ordinary = games[1] | dict.fromkeys("jkmn", 2) | {"N": 5}
    return [*points[1:], points[0], *[point_at(formula, **ordinary | x) for x in outside]]


@cache
def of_every_quantity():
    """Under the paper's rule."""
    chain = chain_of("moran")
    formulas = [formula for name in quantity_names() for formula in questions(chain, name)]
    formulas += [sm.fixation_probability(chain), sm.fixation_time(chain, "m", mutant="B")]
    return [(formula, spread_points(formula)) for formula in formulas]


@cache
def of_every_rule():
    """The quantities in rotation, then own rates, a series and combinations."""
    names, formulas = itertools.cycle(["time", "variance", "ratio", "hitting_time"]), []
    for rule in (rule for rule in RULES if rule != "moran"):
        chain = chain_of(rule)
        name = next(names)
        is_refused = find_quantity(name).is_absorbing and chain.mutation != "boundary"
        formulas.append(questions(chain, "mean" if is_refused else name)[0])
    with warnings.catch_warnings(action="ignore", category=sm.SymmoranWarning):
        own = sm.birth_death("(S + min(i, 9))*2^(-i/N)", "T*i*sqrt(i + 1)", continuous=True)
    moran, fermi = chain_of("moran"), chain_of("fermi")
    everywhere = sm.moran(GAME, w="w", mu="mu", fitness="exponential", mutation="everywhere")
    formulas += [
        sm.stationary_kurtosis(own),
        sm.stationary_distribution(everywhere),
        sm.fixation_time(sm.fermi(sm.Game(A=["S", 0, 2, "T"], B=[1, 1, 0, 0]), N=30)),
        sm.weak_selection(sm.fixation_time(moran, "m", False)),
        sm.combine("x/y", x=sm.fixation_probability(fermi), y=sm.fixation_time(fermi, "m")),
    ]
    sizes = {formula: SIZES if formula.is_exact else (2, 7, 60) for formula in formulas}
    return [(formula, spread_points(formula, sizes[formula])) for formula in formulas]


def _own(up, down, **options):
    with warnings.catch_warnings(action="ignore", category=sm.SymmoranWarning):
        return sm.birth_death(up, down, **options)


@cache
def of_zeros_and_narrow_features():
    """Each with what a sampled or a rounded evaluator would miss."""
    shared, share = "i*(N-i)*(3*i-N)^2/(8*N^4)", "i*(N-i)/N^2"
    bump = _own(f"{share}*(1+exp(-(1000*(i/N-3/10))^2))/2", f"{share}/2", mu=0.01)
    window = sm.fermi(sm.Game(A=["1/4 - 1/10^4", "-1/4", "1/4"], B=[0, 0, 0]), beta="beta", mu=0.01)
    steep = sm.moran("0,4,4,0", fitness="exponential", w="w", mu="mu", mutation="everywhere")
    cases = [
        (sm.fixation_probability(_own("(1-i/49)/4", "1/400", N=50)), [{}]),
        (sm.stationary_distribution(_own("(1-i/5)/4", "1/4", N=6)), [{"k": 0}, {"k": 6}]),
        (sm.fixation_probability(_own(shared, f"{shared}/2"), 50), [{"N": 300}, {"N": 3001}]),
        (sm.stationary_mean(bump), [{"N": 6000}]),
        (sm.stationary_variance(window), [{"N": 4000, "beta": 1e7}]),
        (sm.stationary_mean(steep), [{"N": 10, "w": 500, "mu": 1}]),
        (sm.stationary_distribution(_own("A", "i")), [{"A": 10, "N": 14, "k": 14}]),
        (sm.stationary_mean(_own("(5-i)/5*(6-i)/5", "i/5*(i-1)/5", N=5)), [{}]),
        (sm.fixation_time(_own("1/2", "max(0, 1 - 3*i/N)/2")), [{"N": 900}]),
    ]
    return [(formula, [point_at(formula, **x) for x in values]) for formula, values in cases]
