"""Whether an expression is zero as a rational function of its symbols and unknowns."""

import zlib
from collections import defaultdict
from functools import cache

import sympy as sp
from sympy.polys.rings import PolyElement

from symmoran.algebra.factored import Factored
from symmoran.algebra.field import Field


class Unknown(sp.Function):
    """Unknown(tag, *symbols): a value of which only the symbols that it depends on are known."""

    is_commutative = True


class Radical(sp.Function):
    """A square root, kept from SymPy so that each of its powers stays a power of it."""

    is_commutative = True


class RadicalField(Field):
    """A field in which a factor and its conjugate multiply to something without their root."""

    def __init__(self, *exprs: sp.Expr) -> None:
        self.radicals = sorted(sp.Tuple(*exprs).atoms(Radical), key=sp.default_sort_key)
        super().__init__(*exprs, *self.radicals, *[radical.args[0] for radical in self.radicals])

    def read(self, expr: sp.Expr | int) -> Factored:
        value = super().read(expr)
        if isinstance(expr, sp.Mul | sp.Pow):
            for radical in self.radicals:
                value = self._paired(value, radical)
        return value

    def _paired(self, value: Factored, radical: sp.Expr) -> Factored:
        for polynomial in self.varying(value, radical).factors:
            power = value.factors.get(polynomial, 0)
            if not power or self.degree(polynomial, radical) != 1:
                continue
            factor = self.arithmetic.polynomial(polynomial)
            plain, multiple = self.coefficients(factor, radical)
            conjugate = plain - multiple * self.read(radical)
            other = min((value.factors.get(f, 0) for f in conjugate.factors), key=abs)
            pairs = (
                int(power / 2) if not plain else min(power, other, key=abs) * (power * other > 0)
            )
            if pairs:
                norm = plain**2 - multiple**2 * self.read(radical.args[0])
                value *= (norm / (factor * conjugate)) ** pairs
        return value

    def is_zero(self, value: Factored) -> bool:
        """A polynomial in a root is zero if its even part and its odd part are."""
        for polynomial in [f for f, power in value.factors.items() if power > 0 and len(f) > 1]:
            for radical in [r for r in self.radicals if self.degree(polynomial, r) > 1][:1]:
                terms = self.coefficients(self.arithmetic.polynomial(polynomial), radical)
                square, total = self.read(radical.args[0]), self.arithmetic.total
                parts = [
                    total(c * square**n for n, c in enumerate(terms[odd::2])) for odd in (0, 1)
                ]
                if all(map(self.is_zero, parts)):
                    return True
        return not value


def is_zero(expr: sp.Expr) -> bool:
    """Whichever way each condition of a Piecewise falls. False also if it divides by zero."""
    if conditions := expr.atoms(sp.Rel):
        condition = min(conditions, key=sp.default_sort_key)
        branches = [expr.xreplace({condition: truth}) for truth in (sp.true, sp.false)]
        # A branch in which a rate is zero has no product to prove anything about.
        defined = [branch for branch in branches if not branch.has(sp.nan, sp.zoo)]
        return bool(defined) and all(map(is_zero, defined))
    if expr.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        return False
    try:
        return _Outline(expr).is_zero()
    except ZeroDivisionError:
        return False


class _Outline:
    """An expression with one symbol for each irreducible polynomial that is free of unknowns.

    Most of an identity cancels in that form, where nothing long has to be multiplied out.
    """

    def __init__(self, expr: sp.Expr) -> None:
        self._inner = RadicalField(expr)
        self._symbols: dict[PolyElement, sp.Dummy] = defaultdict(sp.Dummy)
        self._has_unknown, self._outlined = cache(self._find_unknown), cache(self._outline)
        self._expr = expr

    def _find_unknown(self, node: sp.Expr) -> bool:
        is_exponential = isinstance(node, sp.exp) or node is sp.E
        return is_exponential or isinstance(node, Unknown) or any(map(self._has_unknown, node.args))

    def _outline(self, node: sp.Expr) -> sp.Expr:
        if not self._has_unknown(node):
            value = self._inner.irreducible(self._inner.read(node))
            powers = [self._symbols[factor] ** power for factor, power in value.factors.items()]
            return sp.Mul(sp.Rational(value.coefficient), *powers)
        if node.is_Mul:  # in one piece, so that conjugates meet
            rest, plain = sp.sift(node.args, self._has_unknown, binary=True)
            return sp.Mul(self._outlined(sp.Mul(*plain)), *map(self._outlined, rest))
        if node.is_Pow and node.exp.is_Integer:
            return self._outlined(node.base) ** node.exp
        return sp.Add(*map(self._outlined, node.args)) if node.is_Add else node

    def is_zero(self) -> bool:
        if not self._has_unknown(self._expr):
            return self._inner.is_zero(self._inner.read(self._expr))
        outline = self._outlined(self._expr)
        if outline.has(sp.nan, sp.zoo):
            return False
        outer = Field(outline)
        value = outer.read(outline)
        zeros = [power for f, power in value.factors.items() if self._vanishes(outer, f)]
        return min(zeros, default=1) > 0 and bool(zeros or not value)

    def _vanishes(self, outer: Field, polynomial: PolyElement) -> bool:
        """Whether the coefficient of each product of unknowns does, once it is written out."""
        inner = self._inner
        meanings = {
            outer.atoms.index(symbol): inner.arithmetic.polynomial(factor)
            for factor, symbol in self._symbols.items()
            if symbol in outer.atoms
        }
        coefficients = defaultdict(list)
        for powers, number in polynomial.items():
            unknowns = tuple(power for n, power in enumerate(powers) if n not in meanings)
            factors = (meaning ** powers[n] for n, meaning in meanings.items())
            coefficients[unknowns].append(inner.product(factors) * int(number))
        shortest_first = sorted(coefficients.values(), key=len)
        return all(inner.is_zero(inner.arithmetic.total(terms)) for terms in shortest_first)


def probed(expr: sp.Expr) -> complex:
    """Its value at one arbitrary point: a quick way to rule an identity out, never to prove it."""
    atoms = expr.free_symbols | expr.atoms(Unknown)
    point = {atom: sp.Float(1 + zlib.crc32(str(atom).encode()) / 2**32, 30) for atom in atoms}
    value = expr.xreplace(point).replace(Radical, sp.sqrt).evalf(30)
    return complex(value) if value.is_number and value.is_finite else complex("nan")
