"""Sums of harmonic numbers, written with their gaps so that they do not cancel in doubles."""

import sympy as sp

from symmoran.algebra.functions import with_harmonic_numbers_as
from symmoran.codegen.lowering.nodes import Group, HarmonicGap

Weights = dict[sp.Expr, sp.Expr]  # of H(n), by n


def with_harmonic_gaps(expr: sp.Basic, size: sp.Expr, states: tuple[sp.Expr, ...] = ()) -> sp.Basic:
    """The expression with no difference of two harmonic numbers left.

    states: if there are two, the value may be small because they are near one another.
    """
    expr = with_harmonic_numbers_as(sp.harmonic, expr)
    if not expr.has(sp.harmonic) or isinstance(expr, sp.harmonic):
        return expr
    numbers = [x for x in sp.ordered(expr.atoms(sp.harmonic)) if len(x.args) == 1]
    stand_ins = {x: sp.Dummy() for x in numbers}
    if expr.is_Add and len(stand_ins) > 1 and not expr.has(sp.Piecewise):
        total = expr.xreplace(stand_ins)
        weights = {number.args[0]: total.diff(x) for number, x in stand_ins.items()}
        if not sp.Tuple(*weights.values()).has(*stand_ins.values()):
            rest = total.xreplace(dict.fromkeys(stand_ins.values(), sp.S.Zero))
            if len(states) == 2 and (pair := _StatePair.of(*states, size)):
                usual = pair.sum_of(rest, weights, size), True
                return sp.Piecewise(*_out_of_the_ends(expr, states, size), usual, evaluate=False)
            return rest + sp.Add(*[x * y for x, y in _by_gaps(weights, size)])
    return expr.func(*[with_harmonic_gaps(argument, size, states) for argument in expr.args])


def _by_gaps(weights: Weights, size: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """Weights and values, with H(n) as the one nearest to H(N) plus their gap."""
    base = min(weights, key=lambda n: (sp.count_ops(size - n), not (size - n).is_number))
    moved = dict(weights)
    if sp.cancel(sp.Add(*moved.values())) != 0:  # then a small H(n) is better left as it is
        moved = {n: weight for n, weight in weights.items() if n == base or n.has(size)}
    gaps = [(weight, HarmonicGap(base, n)) for n, weight in moved.items() if n != base]
    kept = [(weight, sp.harmonic(n)) for n, weight in weights.items() if n not in moved]
    return [*gaps, *kept, (sp.factor(sp.Add(*moved.values())), sp.harmonic(base))]


def _out_of_the_ends(total: sp.Expr, states: tuple[sp.Expr, ...], size: sp.Expr) -> list[tuple]:
    """The sum for one step out of 0 and out of N, where all that grows with N cancels."""
    pieces = []
    for step in ((0, 1), (size, size - 1)):
        values = {x: sp.sympify(y) for x, y in zip(states, step) if x != y}
        if all(x.is_Symbol and x != size for x in values):
            value = total.xreplace(values)
            if not value.has(sp.nan, sp.zoo):
                pieces.append((sp.factor(value), sp.And(*[sp.Eq(*x) for x in values.items()])))
    return pieces


class _StatePair:
    """Two states, and the value of a symbol at which they meet."""

    def __init__(self, distance: sp.Expr, symbol: sp.Symbol) -> None:
        self._distance = distance
        self._meeting = {symbol: symbol - distance / distance.diff(symbol)}

    @classmethod
    def of(cls, first: sp.Expr, second: sp.Expr, size: sp.Expr) -> "_StatePair | None":
        distance = second - first
        free = sp.ordered(distance.free_symbols - size.free_symbols)
        linear = [x for x in free if distance.diff(x).is_Rational]
        return cls(distance, linear[-1]) if linear else None

    def sum_of(self, rest: sp.Expr, weights: Weights, size: sp.Expr) -> sp.Expr:
        """Each H(n) of one state is that of the other plus a gap, which is small if they meet."""
        terms, staying = [], {n: x for n, x in weights.items() if not n.has(*self._meeting)}
        partners = list(staying)
        for n in [n for n in weights if n not in partners]:
            near = [m for m in partners if (n - m).xreplace(self._meeting).is_number]
            if near:
                terms.append(weights[n] * HarmonicGap(near[0], n))
                staying[near[0]] += weights[n]
            else:
                staying[n] = weights[n]
        others = [(rest, sp.S.One), *_by_gaps(staying, size)]
        return sp.Add(*terms, *[self._by_distance(weight) * value for weight, value in others])

    def _by_distance(self, weight: sp.Expr) -> sp.Expr:
        """As its value where the states meet, plus a multiple of their distance."""
        met = sp.factor(weight.xreplace(self._meeting))
        return met + Group(self._distance) * sp.factor((weight - met) / self._distance)
