"""The rational parts of a closed form: each irreducible factor is computed once, on its own line.

Where a factor of the first degree in each parameter cancels, it is as sensitive to their rounding,
which the error bound allows for. Any other sum has its terms' sizes added up, to see what it loses.
"""

import itertools
from collections.abc import Mapping, Sequence

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.split import factors_of
from symmoran.codegen.closed.terms import Term, product_of
from symmoran.codegen.lowering.chain import POPULATION, Lowering
from symmoran.codegen.lowering.nodes import Group, Magnitude, compare

_GROWTH = sp.Dummy()


class Counts:
    """N and the symbols of the states, which are whole numbers.

    ranges: the first and the last value of each symbol, or nothing if they are not known.
    """

    def __init__(self, smallest_size: int, ranges: Mapping[sp.Symbol, Sequence[sp.Expr]]) -> None:
        self.smallest_size, self._ranges = smallest_size, ranges
        self.symbols = {POPULATION, *ranges}
        self._typical = {x: sp.Integer(300 + 100 * n) for n, x in enumerate(ranges)}
        self._typical[POPULATION] = sp.Integer(10_000)

    def are_all(self, expr: sp.Basic) -> bool:
        """Whether it holds no parameter."""
        return expr.free_symbols <= self.symbols

    def typical(self, expr: sp.Expr) -> sp.Expr:
        """Its value in a large population. That only chooses between forms that are both right."""
        return expr.xreplace(self._typical)

    def sign(self, polynomial: sp.Expr) -> int:
        """1 if it is plainly never negative, -1 if it is never positive, and else 0."""
        states = list(polynomial.free_symbols - {POPULATION})
        if not all(self._ranges[x] and sp.degree(polynomial, x) == 1 for x in states):
            return 0
        signs = set()
        for corner in itertools.product(*[self._ranges[x] for x in states]):
            value = polynomial.xreplace(dict(zip(states, corner)))
            value = value.xreplace({POPULATION: self.smallest_size + _GROWTH})
            signs |= {int(sp.sign(x)) for x in sp.Poly(value, _GROWTH).coeffs()} - {0}
        return signs.pop() if len(signs) == 1 else 0


def is_rational(expr: sp.Basic) -> bool:
    """Whether it is made of symbols and fractions by the four operations."""
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        return all(map(is_rational, expr.args))
    return bool(expr.is_Symbol or expr.is_Rational)


def factored(expr: sp.Expr) -> tuple[sp.Rational, dict[sp.Expr, int]]:
    """A number and the powers of irreducible polynomials, each in one standard form."""
    number, powers = sp.S.One, dict[sp.Expr, int]()
    for written, outer in factors_of(expr):
        for base, inner in factors_of(tidy(written) if written.is_Add else written):
            content, base = sp.expand(base).as_content_primitive()
            if base.could_extract_minus_sign():
                content, base = -content, -base
            if base.is_number:
                content, base = content * base, sp.S.One
            number *= content ** (inner * outer)
            powers[base] = powers.get(base, 0) + inner * outer
    return number, {base: power for base, power in powers.items() if power and base != 1}


class Polynomials:
    """Lowers rational functions, and keeps what is known of the signs of their factors."""

    def __init__(self, code: Lowering, counts: Counts) -> None:
        self.code, self.counts = code, counts
        self._signs: dict[sp.Expr, int] = {}
        self._done: dict[sp.Expr, Term] = {}

    def assume_positive(self, expr: sp.Expr) -> sp.Expr:
        """Take it that the expression is positive. Gives a lowered one of the same sign."""
        number, powers = factored(expr)
        sign, open_factors = int(sp.sign(number)), {}
        for base, power in powers.items():
            is_strict = base in self._signs or base in (POPULATION, POPULATION - 1)
            if is_strict:
                sign *= self.sign(base) ** (power % 2)
            else:
                open_factors[base] = 2 - power % 2
        if sign and list(open_factors.values()) == [1]:
            self._signs[next(iter(open_factors))] = sign
        return sign * sp.Mul(*[self._factor(x).mantissa ** n for x, n in open_factors.items()])

    def test(self, relation: sp.Rel) -> sp.Basic:
        """The relation, on the very lines that the value is made of."""
        gap = relation.lhs - relation.rhs
        if isinstance(relation, sp.Eq):
            above = [base for base, power in factored(gap)[1].items() if power > 0]
            return sp.Or(*[compare(self._factor(base).mantissa, "==", 0) for base in above])
        return compare(self.term(gap).mantissa, relation.rel_op, 0)

    def term(self, expr: sp.Expr) -> Term:
        """A rational function."""
        number, powers = factored(expr)
        return product_of(
            [Term.of(number), *[self._factor(x).raised(n) for x, n in powers.items()]]
        )

    def sign(self, factor: sp.Expr) -> int:
        """The sign of an irreducible factor in an open game, or 0 if it is not known."""
        if factor in self._signs or not self.counts.are_all(factor):
            return self._signs.get(factor, 0)
        return self.counts.sign(factor)

    def _factor(self, factor: sp.Expr) -> Term:
        if factor not in self._done:
            self._done[factor] = self._lowered(factor)
        term = self._done[factor]
        sign = self.sign(factor)
        # Only a multiple of N or of a state lets terms grow far beyond their sum.
        has_slack = not sign and factor.free_symbols & self.counts.symbols
        return term._replace(sign=sign or term.sign, slack=term.slack if has_slack else sp.S.Zero)

    def _lowered(self, factor: sp.Expr) -> Term:
        counts = list(sp.ordered(factor.free_symbols & self.counts.symbols))
        parameters = list(sp.ordered(factor.free_symbols - self.counts.symbols))
        if factor.is_Atom:
            return Term(factor)
        if not parameters and (len(counts) == 1 or sp.total_degree(factor) == 1):
            return Term(Group(factor))
        if parameters and all(sp.degree(factor, x) == 1 for x in parameters):
            variables = [POPULATION] * self._splits_by_size(factor, parameters) + parameters
            parts = min((y for x in variables for y in _splits_by(x, factor)), key=_length)
            terms = [
                product_of([Term(Group(x) if x.is_Add else x, self.sign(x)), self.term(y)])
                for x, y in parts
            ]
            return self.sum_of(terms, is_trusted=True)
        variables = counts if parameters and counts else (parameters or counts)[:1]
        polynomial = sp.Poly(factor, *variables)
        monomials = [sp.Mul(*map(pow, variables, powers)) for powers in polynomial.monoms()]
        return self.sum_of([self.term(x * y) for x, y in zip(monomials, polynomial.coeffs())])

    def _splits_by_size(self, factor: sp.Expr, parameters: list[sp.Symbol]) -> bool:
        """Whether it is N a + b, where no parameter cancels between the two as in N r - 5 r."""
        if (
            factor.free_symbols - {*parameters} != {POPULATION}
            or sp.degree(factor, POPULATION) != 1
        ):
            return False
        smallest = self.counts.smallest_size
        return all(
            abs(line.diff(POPULATION)) * smallest <= 2 * abs(line.subs(POPULATION, smallest))
            and self.counts.sign(line)
            for line in sp.Poly(factor, *parameters).coeffs()
        )

    def sum_of(self, terms: list[Term], *, is_trusted: bool = False) -> Term:
        """The sum of terms without levels. is_trusted: what it loses by itself is only `slack`."""
        signs = {term.sign for term in terms}
        sign = signs.pop() if len(signs) == 1 else 0
        is_checked = not (sign or is_trusted)
        values = [self._counts_first(term.mantissa) for term in terms]
        if is_checked or any(term.loss for term in terms):
            values = list(map(self._named_summand, values))
        total = self.code.name("closed_sum" if is_checked else "closed_factor", sp.Add(*values))

        def weighted(losses: list[sp.Expr]) -> sp.Expr:
            sizes = [
                (Group(loss) if loss.is_Add else loss)
                * (term.sign * value if term.sign else Magnitude(_unsigned(value)))
                for term, value, loss in zip(terms, values, losses)
            ]
            if not any(losses):
                return sp.S.Zero
            return self.code.name("cancellation", Group(sp.Add(*sizes)) / Magnitude(total))

        if is_checked:
            return Term(total, sign, loss=weighted([1 + x.loss + x.slack for x in terms]))
        slack = weighted([x.slack + int(not sign) for x in terms])
        return Term(total, sign, loss=weighted([x.loss for x in terms]), slack=slack)

    def _counts_first(self, product: sp.Expr) -> sp.Expr:
        """N is mostly one number where a parameter is an array, so its factors meet first."""
        counted, others = sp.sift(sp.Mul.make_args(_unsigned(product)), self.counts.are_all, True)
        if len(counted) < 2 or not others:
            return product
        return product / _unsigned(product) * Group(sp.Mul(*counted)) * sp.Mul(*others)

    def _named_summand(self, value: sp.Expr) -> sp.Expr:
        sign = -1 if value.could_extract_minus_sign() else 1
        return sign * self.code.name("closed_term", sign * value)


def _unsigned(value: sp.Expr) -> sp.Expr:
    return -value if value.could_extract_minus_sign() else value


def _splits_by(x: sp.Symbol, polynomial: sp.Expr) -> list[list[tuple[sp.Expr, sp.Expr]]]:
    """Ways to write a line in x as two products. So 1 - w + w r keeps its digits at w = 1."""
    one = sp.S.One
    at_zero, at_one = (sp.expand(polynomial.xreplace({x: value})) for value in (sp.S.Zero, one))
    by_slope = [(one, at_zero), (x, at_one - at_zero)]
    if x == POPULATION:
        return [by_slope, [(one, at_one), (x - 1, at_one - at_zero)]]
    return [by_slope, [(1 - x, at_zero), (x, at_one)]] if at_one != 0 else [by_slope]


def _length(parts: list[tuple[sp.Expr, sp.Expr]]) -> int:
    return sum(len(sp.Add.make_args(polynomial)) for _, polynomial in parts)
