"""The first terms of an expression in powers of 1/N."""

from typing import NamedTuple

import sympy as sp

from symmoran.algebra.field import is_zero, tidy
from symmoran.algebra.series import taylor_coefficients
from symmoran.algebra.symbols import Label
from symmoran.errors import SymmoranError
from symmoran.model.chain import SIZE

_SMALL = Label("one_over_size")
_SPARE_TERMS = (0, 1, 3, 6)  # tried in turn, since leading terms may cancel


class NoLimit(SymmoranError):
    """The limit does not exist, or this method does not find it. The message says which."""


class Expansion(NamedTuple):
    """N**power (terms[0] + terms[1]/N + ...), where terms[0] is not zero unless all are."""

    power: int
    terms: list[sp.Expr]

    @property
    def leading(self) -> sp.Expr:
        return self.terms[0] * SIZE**self.power


class _Cancelled(Exception):
    """All the terms that were carried have cancelled."""


def expand(expr: sp.Expr, count: int = 1) -> Expansion:
    """The first `count` terms as SIZE grows and all else stays fixed."""
    expr = sp.sympify(expr).replace(sp.binomial, _falling)
    for spare in _SPARE_TERMS:
        try:
            found = _Expander(count + spare).visit(expr)
        except _Cancelled:
            if is_zero(expr):
                return Expansion(0, [sp.S.Zero] * count)
            continue
        if len(found.terms) >= count:
            return Expansion(found.power, found.terms[:count])
    raise _no_series()


def leading(expr: sp.Expr) -> Expansion:
    """The first term, tidied."""
    power, (term,) = expand(expr)
    return Expansion(power, [tidy(term)])


def _falling(top: sp.Expr, count: sp.Expr) -> sp.Expr:
    if not count.is_Integer:
        return sp.binomial(top, count)
    return sp.Mul(*[top - m for m in range(count)]) / sp.factorial(count)


def _no_series() -> NoLimit:
    return NoLimit(
        "The rates do not settle to a smooth function of the share i/N as N grows, so they have"
        " no such limit. Use the exact formula."
    )


class _Expander:
    """Truncated series, bottom up. SymPy's own `series` takes minutes on a rate."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._done: dict[sp.Expr, Expansion] = {}

    def visit(self, expr: sp.Expr) -> Expansion:
        if expr not in self._done:
            self._done[expr] = self._expand(expr)
        return self._done[expr]

    def _expand(self, expr: sp.Expr) -> Expansion:
        if expr == SIZE or not expr.has(SIZE):
            first = sp.S.One if expr == SIZE else expr
            return Expansion(int(expr == SIZE), [first] + [sp.S.Zero] * (self.count - 1))
        if expr.is_Add:
            try:
                return self._sum([self.visit(term) for term in expr.args])
            except _Cancelled:
                if not is_zero(expr):
                    raise
                return self.visit(sp.S.Zero)
        if expr.is_Mul:
            return self._product(*map(self.visit, expr.as_two_terms()))
        if expr.is_Pow and not expr.exp.has(SIZE):
            return self._power(self.visit(expr.base), expr.exp)
        if expr.is_Pow:
            return self._function(sp.exp, self.visit(expr.exp * sp.log(expr.base)))
        if expr.is_Function and len(expr.args) == 1:
            return self._function(expr.func, self.visit(expr.args[0]))
        raise _no_series()

    def _sum(self, parts: list[Expansion]) -> Expansion:
        power = max(part.power for part in parts)
        rows = [[sp.S.Zero] * (power - part.power) + part.terms for part in parts]
        return self._stripped(power, [sp.Add(*column) for column in zip(*rows)])

    @staticmethod
    def _stripped(power: int, terms: list[sp.Expr]) -> Expansion:
        if sp.Tuple(*terms).has(sp.nan, sp.zoo, sp.oo, sp.Derivative, sp.Subs):
            raise _no_series()
        for skipped, term in enumerate(terms):
            if not is_zero(term):
                return Expansion(power - skipped, terms[skipped:])
        raise _Cancelled

    @staticmethod
    def _product(left: Expansion, right: Expansion) -> Expansion:
        orders = range(min(len(left.terms), len(right.terms)))
        terms = [
            sp.Add(*[left.terms[m] * right.terms[n - m] for m in range(n + 1)]) for n in orders
        ]
        return Expansion(left.power + right.power, terms)

    def _power(self, base: Expansion, exponent: sp.Expr) -> Expansion:
        power = base.power * exponent
        if not power.is_Integer:
            raise _no_series()
        terms = [base.terms[0] ** exponent]
        for n in range(1, len(base.terms)):  # from g f' = p g' f for f = g**p
            steps = [(exponent * m - n + m) * base.terms[m] * terms[n - m] for m in range(1, n + 1)]
            terms.append(sp.Add(*steps) / (n * base.terms[0]))
        return Expansion(int(power), terms)

    def _function(self, function: type, argument: Expansion) -> Expansion:
        if argument.power > 0:
            raise _no_series()
        inner = ([sp.S.Zero] * -argument.power + argument.terms)[: self.count]
        polynomial = sp.Add(*[term * _SMALL**n for n, term in enumerate(inner)])
        return self._stripped(0, taylor_coefficients(function(polynomial), _SMALL, len(inner) - 1))
