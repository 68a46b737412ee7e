"""Gamma quotients, written as an author would write them. No value changes.

Whole arguments that are known to be positive give factorials and binomial coefficients. The others
give rising factorials, which have no poles, or a Beta function.
"""

import itertools
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.factorials import shortest, written_factorials
from symmoran.algebra.field import tidy
from symmoran.algebra.functions import Beta, Factorial, Rising
from symmoran.algebra.nodes import GammaQuotient, PositiveQuotient, Row
from symmoran.algebra.roots import Names
from symmoran.algebra.symbols import Label, inline

_LONGEST_UNNAMED = 3  # operations


class _Quotient(NamedTuple):
    """(Gamma(top)/Gamma(bottom))**power, with a power of 1 or -1."""

    top: sp.Expr
    bottom: sp.Expr
    power: int
    is_positive: bool

    @property
    def length(self) -> sp.Expr:
        """The number of factors."""
        return sp.expand(tidy(self.top - self.bottom))

    @property
    def above(self) -> sp.Expr:
        """The argument of the Gamma function above the fraction bar."""
        return self.top if self.power > 0 else self.bottom

    @property
    def below(self) -> sp.Expr:
        """The argument of the other one."""
        return self.bottom if self.power > 0 else self.top


class Notation:
    """Rewrites the parts of one formula. `parameters` gathers the names that this brings in.

    roots: the named roots that are rational in the symbols, with their values.
    states: the symbols that stand for states.
    keeps_gammas: whether quotients whose arguments are not whole stay as they are.
    """

    def __init__(
        self,
        roots: Mapping[sp.Expr, sp.Expr],
        states: Iterable[sp.Symbol],
        size: sp.Expr,
        names: Names,
        *,
        keeps_gammas: bool,
    ) -> None:
        self._roots, self._states, self._size = roots, tuple(states), size
        self._names, self._keeps_gammas = names, keeps_gammas
        self.parameters: dict[sp.Expr, sp.Expr] = {}

    def __call__(self, expr: sp.Basic) -> sp.Basic:
        if not expr.has(GammaQuotient):
            return expr
        if not (expr.is_Mul or isinstance(expr, Row) or _is_quotient(expr)):
            return expr.func(*map(self, expr.args))
        parts = [
            sp.Mul.make_args(part) for part in (expr.args if isinstance(expr, Row) else [expr])
        ]
        rest = [sp.Mul(*[self(f) for f in part if not _is_quotient(f)]) for part in parts]
        places = [place for place, part in enumerate(parts) if any(map(_is_quotient, part))]
        if places:
            quotients = [factor for part in parts for factor in part if _is_quotient(factor)]
            rest[places[-1]] *= self._product(quotients)
        return Row.of(*rest)

    def _product(self, factors: list[sp.Expr]) -> sp.Expr:
        """A product of Gamma quotients, each kind in the functions that suit it."""
        whole, others, kept = [], [], sp.S.One
        bottoms = [self._argument(factor.as_base_exp()[0].bottom) for factor in factors]
        has_gammas = self._keeps_gammas and not all(map(self._is_whole, bottoms))
        for factor in sorted(factors, key=sp.default_sort_key):
            node, power = factor.as_base_exp()
            top, bottom = self._argument(node.top), self._argument(node.bottom)
            is_positive, is_whole = isinstance(node, PositiveQuotient), self._is_whole(bottom)
            quotients = [_Quotient(top, bottom, int(sp.sign(power)), is_positive)] * abs(power)
            if has_gammas and not is_whole:
                kept *= factor
            elif is_whole and is_positive:
                whole += quotients
            else:
                others += quotients
        return kept * self._by_factorials(whole) * self._by_rising(_chained(others))

    def _argument(self, expr: sp.Expr) -> sp.Expr:
        """In a form that is the same for equal values: a constant, plus the states."""
        constant, varying = inline(expr, self._roots).as_independent(*self._states, as_Add=True)
        constant = tidy(constant)
        return (sp.expand(constant) if self._is_whole(constant) else constant) + varying

    def _is_whole(self, expr: sp.Expr) -> bool:
        counts = {*self._states, *self._size.free_symbols}
        if not expr.free_symbols <= counts:
            return False
        terms = [term.as_coeff_Mul() for term in sp.Add.make_args(sp.expand(expr))]
        return all(factor.is_Integer and (rest == 1 or rest in counts) for factor, rest in terms)

    def _by_factorials(self, quotients: list[_Quotient]) -> sp.Expr:
        powers: Counter[sp.Expr] = Counter()
        for quotient in quotients:
            powers[quotient.above - 1] += 1
            powers[quotient.below - 1] -= 1
        rising = [
            (Factorial(q.top - 1) if q.bottom in (1, 2) else _rising(q.bottom, q.length)) ** q.power
            for q in quotients
        ]
        return shortest([written_factorials(powers, self._states), sp.Mul(*rising)])

    def _by_rising(self, quotients: list[_Quotient]) -> sp.Expr:
        # The plainest base above the bar is the first to get a name.
        quotients.sort(key=lambda q: (q.bottom.has(*self._states), -q.power, q.bottom.count_ops()))
        is_repeated = len({q.bottom for q in quotients}) < len(quotients)
        longest = 0 if is_repeated and len(quotients) > 2 else _LONGEST_UNNAMED
        bases = [self._by_name(quotient.bottom, longest) for quotient in quotients]
        if _is_beta(quotients):
            tops = [base + quotient.length for base, quotient in zip(bases, quotients[:2])]
            return Beta(*tops) / Beta(*bases[:2])
        return sp.Mul(*[_rising(base, q.length) ** q.power for base, q in zip(bases, quotients)])

    def _by_name(self, base: sp.Expr, longest: int) -> sp.Expr:
        """In terms of the parameters named so far, or else of a new one if it is too long."""
        constant, varying = base.as_independent(*self._states, as_Add=True)
        constant = tidy(constant)
        is_short = constant.count_ops() <= longest or constant.is_number or self._is_whole(constant)
        if is_short or constant.has(Label):
            return constant + varying
        sums = map(sum, itertools.combinations_with_replacement(self.parameters, 2))
        for known in [*self.parameters, *[-name for name in self.parameters], *sums]:
            if self._is_whole(gap := tidy(constant - inline(known, self.parameters))):
                return known + sp.expand(gap) + varying
        name = Label(self._names.new("alpha beta eta xi zeta"))
        self.parameters[name] = constant
        return name + varying


def _is_quotient(factor: sp.Basic) -> bool:
    is_power = factor.is_Pow and factor.exp.is_Integer
    return isinstance(factor.base if is_power else factor, GammaQuotient)


def _rising(base: sp.Expr, length: sp.Expr) -> sp.Expr:
    return sp.rf(base, length) if length in (-1, 0, 1) else Rising(base, length)


def _chained(quotients: list[_Quotient]) -> list[_Quotient]:
    """Two that share a Gamma function, on opposite sides of the bar, as one."""
    for (place, one), (other_place, other) in itertools.permutations(enumerate(quotients), 2):
        if one.below == other.above:
            joined = _Quotient(one.above, other.below, 1, one.is_positive and other.is_positive)
            if _looks_negative(joined.length):
                joined = joined._replace(top=joined.bottom, bottom=joined.top, power=-1)
            rest = [q for index, q in enumerate(quotients) if index not in (place, other_place)]
            return _chained([*rest, joined])
    return quotients


def _looks_negative(length: sp.Expr) -> bool:
    """In a large population, at a low state."""
    values = {s: sp.Integer(1 if s.name in ("j", "k") else 10**6) for s in length.free_symbols}
    return bool(length.xreplace(values).is_negative)


def _is_beta(quotients: list[_Quotient]) -> bool:
    """Whether they are (p)_m (q)_n/(p + q)_(m + n), with no pole."""
    if [q.power for q in quotients] != [1, 1, -1] or not all(q.is_positive for q in quotients):
        return False
    one, other, both = quotients
    gaps = one.top + other.top - both.top, one.bottom + other.bottom - both.bottom
    return all(tidy(gap) == 0 for gap in gaps)
