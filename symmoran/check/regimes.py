"""Seeded points in each regime that the formula's free symbols can reach."""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import sympy as sp

from symmoran.check.points import Point
from symmoran.check.references.direct import EVERY_STATE_UP_TO
from symmoran.formulas.derivation import Case
from symmoran.formulas.formula import Formula

Values = dict[sp.Symbol, Fraction]
_ATTEMPTS = 12  # for each point wanted


@dataclass(frozen=True)
class Regime:
    name: str
    needs: str = ""  # the kind of symbol that must be free
    payoffs: tuple[float, float] = (0.1, 6)
    grain: int = 0  # values are multiples of 1/grain; if 0, any double
    intensities: tuple[float, ...] = ()
    mutations: tuple[float, ...] = (0.5, 0.1, 0.01, 0.001)
    sizes: tuple[int, ...] = (4, 7, 10, 30, 100)
    share: float = 1  # of the usual number of points
    span: int = EVERY_STATE_UP_TO  # the largest distance between j and k
    case: Case | None = None
    offset: float = 0  # from the case, relatively
    accepts: Callable[[Point], bool] = lambda point: point.is_inside


def regimes(formula: Formula) -> Iterator[Regime]:
    quantity = formula.quantity
    if not quantity.is_exact:
        yield Regime("weak selection", intensities=(1e-4, 1e-6, 1e-10), sizes=(2, 3, 10, 31, 100))
        return
    weak = tuple(10.0**-n for n in (3, 6, 9, 12, 14))
    yield Regime("random values")
    yield Regime("integer games, blocked steps", "payoff", (0, 3), 1, (1,), sizes=(3, 5, 8, 12))
    radicands = [root.base for root in _square_roots(formula)]
    if radicands:
        yield Regime("complex roots", "payoff", accepts=lambda x: _has_negative(radicands, x))
    yield Regime("negative payoffs", "payoff", (-4, 4), intensities=(0.01, 0.1, 0.2))
    for case in formula.cases[1:]:
        yield Regime(case.name, grain=16, case=case, share=0.5)
    for case, offset in zip(formula.cases[1:] * 2, (1e-6, 1e-9, 1e-12, 1e-15) * 3):
        yield Regime("nearly degenerate", grain=16, case=case, offset=offset, share=0.25)
    yield Regime("weak selection, down to 1e-14", "intensity", intensities=(*weak, 0))
    if formula.chain.t_plus.has(sp.exp):
        yield Regime("strong selection", "intensity", intensities=(5, 50), sizes=(5, 30))
    yield Regime("rare mutation", "mutation", mutations=(1e-8, 1e-12, 1e-14))
    yield Regime("N = 2 and 3", "size", sizes=(2, 3))
    if quantity.name == "ratio":
        yield from _long_distances(formula, weak)
    else:  # past the sizes at which evaluators change their method
        is_slow = quantity.name == "time" or formula.chain.smallest_size > 5
        sizes = (1100,) if is_slow else (1100, 20500)
        for size in sizes:
            intensities = (0.5, 0.05, 10 / size)
            yield Regime("large N", "size", sizes=(size,), intensities=intensities, share=0.1)
    outside = Regime("outside the domain", payoffs=(-4, 4), sizes=(1, 5, 10), mutations=(0, 0.1, 2))
    yield replace(outside, accepts=lambda point: not point.is_inside, share=0.5)


def _long_distances(formula: Formula, weak: tuple[float, ...]) -> Iterator[Regime]:
    chain, huge = formula.chain, tuple(10**n for n in (4, 6, 9, 12, 15))
    large = Regime("N up to 1e15", "size", sizes=huge, span=50, intensities=(1, 0.3, *weak))
    if chain.is_smooth:
        yield large
    is_small = chain.N.is_Integer and chain.N <= EVERY_STATE_UP_TO
    if chain.is_smooth and chain.game and chain.game.players == 2 and not is_small:
        yield replace(large, name="N up to 1e15, long ranges", needs="", span=10**16, share=0.4)


def _square_roots(formula: Formula) -> set[sp.Pow]:
    roots = sp.Tuple(*formula.roots.values())
    return {power for power in roots.atoms(sp.Pow) if power.exp == sp.S.Half}


def _has_negative(radicands: list[sp.Expr], point: Point) -> bool:
    numbers = point.numbers
    return point.is_inside and any(x.xreplace(numbers).is_negative for x in radicands)


class Sampler:
    def __init__(self, formula: Formula, seed: int) -> None:
        self.formula, self.random, chain = formula, random.Random(seed), formula.chain
        self.kinds = dict.fromkeys(chain.parameters(with_ends=formula.needs_end_rates), "payoff")
        roles = {"mutation": chain.mu, "intensity": chain.intensity, "size": chain.N}
        for kind, expr in roles.items():
            self.kinds |= {s: kind for s in self.kinds if expr is not None and expr.has(s)}

    def points(self, regime: Regime, count: int) -> list[Point]:
        if regime.needs and regime.needs not in self.kinds.values():
            return []
        count, found = max(1, round(count * regime.share)), {}
        for attempt in range(count * _ATTEMPTS):
            # The user's own rates may be probabilities only for small values.
            scale = 1 if self.formula.chain.game else 6 * 4 ** (attempt % 4)
            values = self._values(regime, scale)
            if values is not None and (key := tuple(values.items())) not in found:
                point = Point(self.formula, values)
                found[key] = point if regime.accepts(point) else None
            if sum(point is not None for point in found.values()) == count:
                break
        return [point for point in found.values() if point is not None]

    def _values(self, regime: Regime, scale: int) -> Values | None:
        values = {symbol: self._draw(kind, regime, scale) for symbol, kind in self.kinds.items()}
        numbers = {symbol: sp.Rational(value) for symbol, value in values.items()}
        for symbol, expr in regime.case.values.items() if regime.case else ():
            solved = expr.xreplace(numbers | regime.case.size)  # type: ignore[union-attr]
            if not solved.is_Rational or symbol not in values:
                return None
            values[symbol] = Fraction(solved.p, solved.q)
            if regime.offset:
                values[symbol] += (values[symbol] or 1) * Fraction(regime.offset)
        if regime.grain in (0, 16):  # what an evaluator is given must be what the truth is for
            values = {symbol: Fraction(float(value)) for symbol, value in values.items()}
        size = self.formula.chain.N.xreplace({s: sp.Rational(x) for s, x in values.items()})
        if not size.is_Integer:
            return None
        own = [symbol for symbol in self.formula.arguments if symbol not in values]
        states = self._states(int(size), regime)
        return values | {symbol: Fraction(state) for symbol, state in zip(own, states)}

    def _draw(self, kind: str, regime: Regime, scale: int) -> Fraction:
        choice = self.random.choice
        if kind == "size":
            smallest = self.formula.chain.smallest_size
            return Fraction(choice(regime.sizes) + (smallest - 2) * (max(regime.sizes) <= 100))
        if kind == "mutation":
            return self._rounded(choice(regime.mutations), regime.grain**2 * (regime.grain > 16))
        if kind == "intensity" and regime.intensities:
            return Fraction(choice(regime.intensities))
        ends = (0.1, 1) if kind == "intensity" else regime.payoffs
        value = self._rounded(self.random.uniform(*ends), regime.grain)
        return value / scale if regime.grain != 1 else value / 2 ** (scale.bit_length() - 1)

    @staticmethod
    def _rounded(value: float, grain: int) -> Fraction:
        return Fraction(round(value * grain), grain) if grain else Fraction(value)

    def _states(self, size: int, regime: Regime) -> tuple[int, int]:
        """Two, each at an end, near one, or anywhere."""
        first, last = self.formula.state_range
        low, high = int(first), max(size - int(self.formula.chain.N - last), int(first))
        pick = self.random.randint

        def anywhere() -> int:
            options = [low, high, low + pick(0, 20), high - pick(0, 20), *[pick(low, high)] * 3]
            return min(max(self.random.choice(options), low), high)

        one, other = anywhere(), anywhere()
        if abs(other - one) > regime.span:
            other = one + (1 if other > one else -1) * pick(1, regime.span)
        return one, other
