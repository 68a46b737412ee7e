"""A product of factorials, written with binomial coefficients where that is shorter."""

import itertools
from collections import Counter
from collections.abc import Iterable, Mapping

import sympy as sp

from symmoran.algebra.functions import Binomial, Factorial
from symmoran.algebra.nodes import PositiveQuotient

_LARGEST_EVALUATED = 3
_FARTHEST_CANCELLED = 2


def shortest(candidates: Iterable[sp.Expr]) -> sp.Expr:
    """The first of those with the fewest operations. A rising factorial counts for several."""

    def length(expr: sp.Expr) -> int:
        return expr.count_ops() + 3 * len(expr.atoms(sp.rf))

    return min(candidates, key=length)


def if_rational(gammas: sp.Expr) -> sp.Expr | None:
    """A product of Gamma quotients as a rational function, if all Gamma functions cancel."""
    powers: Counter[sp.Expr] = Counter()
    for node, power in gammas.as_powers_dict().items():
        if not isinstance(node, PositiveQuotient):
            return None
        powers[node.top - 1] += int(power)
        powers[node.bottom - 1] -= int(power)
    value = _Product(powers).written()
    return None if value.has(Factorial, Binomial) else value


def written_factorials(powers: Mapping[sp.Expr, int], states: Iterable[sp.Symbol]) -> sp.Expr:
    """The product of each n! to its power. `states` are the symbols that count as varying."""
    plain, paired = _Product(powers), _Product(powers)
    paired.pair_complements(tuple(states))
    return shortest([paired.written(), plain.written()])


class _Product:
    """Factorials by their powers, times `rest`."""

    def __init__(self, powers: Mapping[sp.Expr, int]) -> None:
        self.powers, self.rest = Counter(powers), sp.S.One

    def _pairs(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """Each pair with the shorter first, so that N over k is not N over N - k."""
        ordered = sorted(self.powers, key=lambda n: (n.count_ops(), sp.default_sort_key(n)))
        return list(itertools.combinations_with_replacement(ordered, 2))

    def _share_a_side(self, one: sp.Expr, other: sp.Expr) -> bool:
        if one == other:
            return abs(self.powers[one]) > 1
        return self.powers[one] * self.powers[other] > 0

    def _join(self, one: sp.Expr, other: sp.Expr) -> None:
        """a! b! is (a + b)! over a binomial coefficient."""
        side = 1 if self.powers[one] > 0 else -1
        for argument, change in ((one, -side), (other, -side), (one + other, side)):
            self.powers[argument] += change
        lower = other if one.is_number and not other.is_number else one
        self.rest /= Binomial(one + other, lower) ** side

    def pair_complements(self, states: tuple[sp.Symbol, ...]) -> None:
        """Join those, such as k! and (N - k)!, whose sum does not vary."""
        for one, other in self._pairs():
            if one.has(*states) and not (one + other).has(*states):
                while self._share_a_side(one, other):
                    self._join(one, other)

    def written(self) -> sp.Expr:
        """With binomial coefficients where three factorials make one, and near ones cancelled."""
        for one, other in self._pairs():
            while self._is_binomial(one, other):
                self._join(one, other)
        for one, other in self._pairs():
            self._cancel(*((one, other) if (other - one).is_positive else (other, one)))
        factorials = [
            (sp.factorial(n) if _is_small(n) else Factorial(n)) ** power
            for n, power in self.powers.items()
        ]
        return self.rest * sp.Mul(*factorials)

    def _is_binomial(self, one: sp.Expr, other: sp.Expr) -> bool:
        if _is_small(one) or _is_small(other) or not self._share_a_side(one, other):
            return False
        return self.powers[one] * self.powers[one + other] < 0

    def _cancel(self, low: sp.Expr, high: sp.Expr) -> None:
        """N!/(N - 1)! is N."""
        gap = high - low
        if not (gap.is_Integer and 0 < gap <= _FARTHEST_CANCELLED):
            return
        while self.powers[low] * self.powers[high] < 0:
            side = 1 if self.powers[high] > 0 else -1
            self.powers[high] -= side
            self.powers[low] += side
            self.rest *= sp.Mul(*[high - m for m in range(gap)]) ** side


def _is_small(n: sp.Expr) -> bool:
    return bool(n.is_Integer and n <= _LARGEST_EVALUATED)
