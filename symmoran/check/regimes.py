"""The regimes that a formula's free symbols can reach: where its evaluators are most at risk."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from symmoran.check.own_value import series_itself
from symmoran.check.points import Point
from symmoran.check.references.direct import EVERY_STATE_UP_TO
from symmoran.check.sampling import Regime, Role, roles_of, sixteenths, whole
from symmoran.codegen.plans.needs import PLAIN_RUN, QUICK_SIZE, VISITED_AT_ONCE
from symmoran.formulas.formula import Formula

_WEAK = tuple(10.0**-n for n in (3, 6, 9, 12, 14))
_LARGEST_QUICK_GROUP = 5
LARGEST_SUMMED = QUICK_SIZE + 2
# Both sides of the sizes at which evaluators change their method. Strong selection tries their
# range. Under weak selection every state counts, so a part of a sum that is lost shows.
_UNDER_STRONG_SELECTION = (PLAIN_RUN, VISITED_AT_ONCE + 2)
_UNDER_WEAK_SELECTION = (PLAIN_RUN + 2, VISITED_AT_ONCE, LARGEST_SUMMED)
# Of ln(T-/T+). Here the narrowest panels are still summed as integrals, and the corrections of
# Euler and Maclaurin are at their largest.
_STEEPEST_PANEL = 0.025


def regimes(formula: Formula) -> list[Regime]:
    """Those that apply: there is no regime of weak selection if the intensity is a number."""
    free = {None, *roles_of(formula).values()}
    found = _of_exact(formula) if formula.is_exact else _of_series()
    return [regime for regime in found if regime.needs in free]


def _of_series() -> Iterator[Regime]:
    yield Regime("weak selection", intensities=(1e-2, 1e-4, 1e-10), sizes=(2, 3, 10, 31, 100))
    yield Regime(
        "N up to 1e15, against the series itself",
        Role.SIZE,
        intensities=(1e-18, 1e-20, 0),
        sizes=(10**6, 10**9, 10**15),
        share=0.5,
        reference=series_itself,
    )


def _of_exact(formula: Formula) -> Iterator[Regime]:
    yield Regime("random values")
    yield from _of_payoffs(formula)
    yield from _of_cases(formula)
    yield Regime("weak selection, down to 1e-14", Role.INTENSITY, intensities=(*_WEAK, 0))
    if formula.chain.t_plus.has(sp.exp):
        yield Regime("strong selection", Role.INTENSITY, intensities=(5, 50, 500), sizes=(5, 30))
    yield Regime("rare mutation", Role.MUTATION, mutations=(1e-8, 1e-12, 1e-14))
    yield from _of_sizes(formula)
    yield Regime(
        "outside the domain",
        payoffs=(-4, 4),
        sizes=(0, 1, 5, 10),
        mutations=(0, 0.1, 2),
        accepts=lambda point: not point.is_inside,
        needs=Role.SIZE if formula.chain.N.free_symbols else Role.PAYOFF,
        share=0.5,
    )


def _of_payoffs(formula: Formula) -> Iterator[Regime]:
    payoffs = Regime("", Role.PAYOFF)
    integer = replace(payoffs, payoffs=(0, 3), rounding=whole, sizes=(3, 5, 8, 12))
    yield replace(integer, name="integer games, blocked steps", intensities=(1,))
    if radicands := _radicands(formula):
        yield replace(payoffs, name="complex roots", accepts=lambda x: _has_negative(radicands, x))
    if formula.chain.game:
        yield replace(payoffs, name="negative payoffs", payoffs=(-4, 4), intensities=(0.01, 0.2))
    else:
        yield replace(payoffs, name="rates far above 1", payoffs=(10, 1e4), share=0.5)
    largest = max(_numbers_in(formula), default=0)
    if largest > 20:
        yield replace(payoffs, name="values as large as the model's", payoffs=(0, 2 * largest))


def _of_cases(formula: Formula) -> Iterator[Regime]:
    special = formula.cases[1:]
    for case in special:
        yield Regime(case.name, rounding=sixteenths, case=case, share=0.5)
    for case, offset in zip(special * 2, (1e-6, 1e-9, 1e-12, 1e-15) * 3):
        yield Regime("nearly degenerate", rounding=sixteenths, case=case, offset=offset, share=0.25)


def _of_sizes(formula: Formula) -> Iterator[Regime]:
    chain = formula.chain
    smallest = (2, 3) if chain.smallest_size > 1 else (1, 2, 3)
    yield Regime(
        "N = 2 and 3" if 1 not in smallest else "N = 1, 2 and 3", Role.SIZE, sizes=smallest
    )
    yield Regime("N up to 300", Role.SIZE, sizes=tuple(range(13, 301)))
    # A wall or a peak that the user wrote at state 49 exists only in a larger population.
    named = (
        [int(x) for x in _numbers_in(formula) if 3 < x <= 5000] if chain.has_own_formulas else []
    )
    if named:
        sizes = tuple(size for x in named for size in (x, x + 1, 2 * x))
        yield Regime("N near the rates' own numbers", Role.SIZE, sizes=sizes, share=0.5)
    if not formula.sums_over_states:
        yield from _long_distances(formula)
        return
    largest = LARGEST_SUMMED if chain.smallest_size <= _LARGEST_QUICK_GROUP else PLAIN_RUN + 2
    for size in sorted(_UNDER_STRONG_SELECTION + _UNDER_WEAK_SELECTION):
        intensities = (10 / size,) if size in _UNDER_WEAK_SELECTION else (0.5, 0.05)
        large = Regime(f"N = {size:,}", Role.SIZE, sizes=(size,), intensities=intensities, share=0)
        yield large if size <= largest else replace(large, skipped="too slow in so large a group")
    if largest == LARGEST_SUMMED and Role.INTENSITY in roles_of(formula).values():
        yield replace(large, name=f"{large.name}, on steep panels", steepness=_STEEPEST_PANEL)


def _long_distances(formula: Formula) -> Iterator[Regime]:
    chain, huge = formula.chain, tuple(10**n for n in (4, 6, 9, 12, 15))
    large = Regime("N up to 1e15", Role.SIZE, sizes=huge, span=50, intensities=(1, 0.3, *_WEAK))
    if chain.is_smooth:
        yield large
    is_small = chain.N.is_Integer and chain.N <= EVERY_STATE_UP_TO
    if chain.is_smooth and chain.game and chain.game.players == 2 and not is_small:
        yield replace(large, name="N up to 1e15, long ranges", needs=None, span=10**16, share=0.4)


def _numbers_in(formula: Formula) -> list[float]:
    """The sizes of the numbers that the user wrote: a game's payoffs, or those in own rates."""
    chain = formula.chain
    if chain.game and not chain.has_own_formulas:
        return sorted(float(abs(x)) for x in chain.game.payoffs if x.is_number)
    numbers = sp.Tuple(chain.scheme.up, chain.scheme.down, chain.t_plus, chain.t_minus).atoms(
        sp.Rational
    )
    return sorted({part for x in numbers for part in (abs(x.p), x.q) if part < 10**15})


def _radicands(formula: Formula) -> list[sp.Expr]:
    """Those of the roots, as far as the payoffs decide their sign."""
    powers = sp.Tuple(*formula.roots.values()).atoms(sp.Pow)
    return [power.base for power in powers if power.exp == sp.S.Half and power.free_symbols]


def _has_negative(radicands: list[sp.Expr], point: Point) -> bool:
    return point.is_inside and any(x.xreplace(point.numbers).is_negative for x in radicands)
