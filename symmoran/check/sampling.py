"""Seeded points of a formula, drawn to the description of a regime."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction

import sympy as sp

from symmoran.check.points import Point, chains_of
from symmoran.check.references import Reference, true_value
from symmoran.check.references.direct import EVERY_STATE_UP_TO, Direct
from symmoran.formulas.case import Case
from symmoran.formulas.formula import Formula
from symmoran.formulas.stating.groups import threshold_conditions
from symmoran.model.interpreter import long_decimals, to_decimal
from symmoran.model.numeric import Inadmissible
from symmoran.wrappers.in_groups import whole_symbols

Values = dict[sp.Symbol, Fraction]
_ATTEMPTS = 12  # for each point wanted


class Role(Enum):
    """What a symbol stands for. Any parameter of one's own rates counts as a payoff."""

    PAYOFF = auto()
    INTENSITY = auto()
    MUTATION = auto()
    SIZE = auto()
    PLAYERS = auto()
    THRESHOLD = auto()


_COUNTS = {Role.PLAYERS: (2, 3, 4, 4, 5), Role.THRESHOLD: (1, 2, 2, 3, 3, 2.5)}


def roles_of(formula: Formula) -> dict[sp.Symbol, Role]:
    """Of each symbol of the model."""
    chains = chains_of(formula)
    own = formula.chain.parameters(with_ends=formula.needs_end_rates)
    roles = dict.fromkeys([*own, *formula.parameters], Role.PAYOFF)
    for chain in chains:
        exprs = {Role.MUTATION: chain.mu, Role.INTENSITY: chain.intensity, Role.SIZE: chain.N}
        for role, expr in exprs.items():
            roles |= {symbol: role for symbol in roles if expr is not None and expr.has(symbol)}
        if chain.game and chain.game.is_for_groups:
            counts = {x.what: Role.THRESHOLD for x in threshold_conditions(chain.game)}
            counts[chain.game.players] = Role.PLAYERS
            roles |= {s: role for s, role in counts.items() if roles.get(s) is Role.PAYOFF}
    return roles


def any_double(value: float) -> Fraction:
    return Fraction(value)


def whole(value: float) -> Fraction:
    return Fraction(round(value))


def sixteenths(value: float) -> Fraction:
    """Short doubles, so that the equations of a special case can hold exactly."""
    return Fraction(round(value * 16), 16)


def ninety_sevenths(value: float) -> Fraction:
    """Short fractions that are in no special position, for exact arithmetic."""
    return Fraction(round(value * 97), 97)


@dataclass(frozen=True)
class Regime:
    """A kind of point: the ranges of its values, and what else it must be."""

    name: str
    needs: Role | None = None  # of a symbol that must be free for the regime to apply
    payoffs: tuple[float, float] = (0.1, 6)
    rounding: Callable[[float], Fraction] = any_double  # of the payoffs
    intensities: tuple[float | Fraction, ...] = ()  # if none, any from 0.1 to 1
    steepness: float = 0  # the largest |ln(T-/T+)|, to which a weak intensity is scaled
    mutations: tuple[float | Fraction, ...] = (0.5, 0.1, 0.01, 0.001)
    sizes: tuple[int, ...] = (4, 7, 10, 30, 100)
    share: float = 1  # of the usual number of points
    span: int = EVERY_STATE_UP_TO  # the largest distance between j and k
    case: Case | None = None
    offset: float = 0  # from the case, relatively
    in_doubles: bool = True  # so that an evaluator is given just what the truth is for
    skipped: str = ""  # why no point is drawn
    reference: Reference = true_value
    accepts: Callable[[Point], bool] = lambda point: point.is_inside


class Sampler:
    """Draws the points of one formula."""

    def __init__(self, formula: Formula, seed: int) -> None:
        self.formula, self.random, self.roles = formula, random.Random(seed), roles_of(formula)

    def points(self, regime: Regime, count: int) -> list[Point]:
        """Up to the regime's share of `count` different points; fewer if they are hard to find."""
        if regime.skipped:
            return []
        count, seen, found = max(1, round(count * regime.share)), set(), []
        failures = 0
        for _ in range(count * _ATTEMPTS):
            values = self._values(regime, shrink=8 ** (failures % 4))
            if values is not None and (key := tuple(values.items())) not in seen:
                seen.add(key)
                if regime.accepts(point := Point(self.formula, values, regime.reference)):
                    found.append(point)
                    failures = 0
                    if len(found) == count:
                        break
                    continue
            failures += 1
        return found

    def _values(self, regime: Regime, shrink: int) -> Values | None:
        values = {symbol: self._draw(role, regime, shrink) for symbol, role in self.roles.items()}
        if regime.case and not _move_onto(regime.case, values, regime.offset):
            return None
        if not self._has_usual_thresholds(values):
            return None
        if regime.steepness:
            values |= self._steepened(values, regime.steepness)
        if regime.in_doubles:
            values = {symbol: Fraction(float(value)) for symbol, value in values.items()}
        size = self.formula.chain.N.xreplace({s: sp.Rational(x) for s, x in values.items()})
        if not size.is_Integer:
            return None
        own = [symbol for symbol in self.formula.arguments if symbol not in values]
        return values | dict(zip(own, map(Fraction, self._states(len(own), int(size), regime))))

    def _has_usual_thresholds(self, values: Values) -> bool:
        """Whether they are whole and in range, if the formula is only for such."""
        numbers = {symbol: sp.Rational(value) for symbol, value in values.items()}
        return all(x.as_sympy.xreplace(numbers) != sp.false for x in whole_symbols(self.formula))

    def _steepened(self, values: Values, steepness: float) -> Values:
        """The intensities, scaled as if ln(T-/T+) were proportional to them."""
        try:
            with long_decimals():
                numbers = {symbol: to_decimal(value) for symbol, value in values.items()}
                chain = Direct(self.formula.chain, numbers)
                rates = [chain.rates(chain.size * share // 100) for share in (1, 25, 50, 75, 99)]
                found = max(abs((down / up).ln()) for up, down in rates if up and down)
        except (Inadmissible, ValueError):
            return {}
        factor = Fraction(steepness / float(found)) if 0 < found < steepness else 1
        return {
            s: min(x * factor, Fraction(1))
            for s, x in values.items()
            if self.roles[s] is Role.INTENSITY
        }

    def _draw(self, role: Role, regime: Regime, shrink: int) -> Fraction:
        """After a miss, `shrink` scales down whatever may have left the domain.

        That is the intensity in a game, and each parameter of one's own rates.
        """
        choice, chain = self.random.choice, self.formula.chain
        if role is Role.SIZE:
            room_for_a_group = max(chain.smallest_size - 2, 0) if max(regime.sizes) <= 300 else 0
            return Fraction(choice(regime.sizes) + room_for_a_group)
        if role in _COUNTS:
            return Fraction(choice(_COUNTS[role]))
        if role is Role.MUTATION:
            return Fraction(choice(regime.mutations))
        if role is Role.INTENSITY:
            if regime.intensities:
                return Fraction(choice(regime.intensities)) / (shrink if shrink > 8 else 1)
            return regime.rounding(self.random.uniform(0.1, 1)) / (shrink if shrink > 8 else 1)
        return regime.rounding(self.random.uniform(*regime.payoffs)) / (1 if chain.game else shrink)

    def _states(self, count: int, size: int, regime: Regime) -> list[int]:
        """Each at an end, near one, or anywhere."""
        margins = self.formula.margins
        low, high = margins.low, max(size - margins.high, margins.low)
        pick = self.random.randint

        def anywhere() -> int:
            options = [low, high, low + pick(0, 20), high - pick(0, 20), *[pick(low, high)] * 4]
            return min(max(self.random.choice(options), low), high)

        states = [anywhere() for _ in range(count)]
        if not self.formula.sums_over_states and count == 2:
            one, other = states
            if abs(other - one) > regime.span:
                states[1] = one + (1 if other > one else -1) * pick(1, regime.span)
        return states


def _move_onto(case: Case, values: Values, offset: float) -> bool:
    """Give the symbols that the case was solved for their values, if those are fractions."""
    numbers = {symbol: sp.Rational(value) for symbol, value in values.items()}
    for symbol, expr in case.values.items():
        solved = expr.xreplace({**numbers, **case.size})
        if not solved.is_Rational or symbol not in values:
            return False
        value = Fraction(solved.p, solved.q)
        values[symbol] = value + (value or 1) * Fraction(offset)
    return True
