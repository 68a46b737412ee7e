"""Between SymPy expressions and `Factored` values."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cache

import sympy as sp
from sympy.polys.matrices import DomainMatrix
from sympy.polys.rings import PolyElement, PolyRing

from symmoran.algebra.budget import spend
from symmoran.algebra.factored import Arithmetic, Factored
from symmoran.algebra.factoring import irreducible_factors
from symmoran.algebra.symbols import i

_GROUPED_UP_TO = 400  # terms; a longer polynomial is written out flat
_WORK_PER_NODE = 50  # of reading or factoring one term, in the units of `Budget`


class Field:
    """The rational functions of the symbols in some expressions.

    Anything else in them, such as sqrt(2), counts as one more symbol. Exponentials become powers
    of as few independent ones as possible, so that exp(x) exp(-x) is 1 here too.
    """

    def __init__(self, *exprs: sp.Expr) -> None:
        atoms: set[sp.Expr] = {i}
        exponents: set[sp.Expr] = set()
        seen: set[sp.Expr] = set()
        for expr in exprs:
            _collect(sp.sympify(expr), atoms, exponents, seen)
        self._basis, self._coordinates = _independent(sorted(exponents, key=sp.default_sort_key))
        self.atoms = sorted(atoms, key=_rank)
        self._index = {atom: index for index, atom in enumerate(self.atoms)}
        self.arithmetic = Arithmetic(_ring(len(self.atoms) + len(self._basis)))
        self._grouping = [atom for atom in self.atoms if atom.free_symbols and not atom.is_Symbol]
        for name in ("i", "k", "j", "N", "w"):
            self._grouping += [atom for atom in self.atoms if atom.is_Symbol and atom.name == name]
        self._read: dict[sp.Expr, Factored] = {}

    def read(self, expr: sp.Expr | int) -> Factored:
        """The value of an expression that is made of this field's atoms."""
        expr = sp.sympify(expr)
        if expr not in self._read:
            spend(_WORK_PER_NODE)
            self._read[expr] = self._convert(expr)
        return self._read[expr]

    def _convert(self, expr: sp.Expr) -> Factored:
        arithmetic, gens = self.arithmetic, self.arithmetic.ring.gens
        if expr.is_Rational:
            return arithmetic.number(Fraction(expr.p, expr.q))
        if expr in self._index:
            return arithmetic.polynomial(gens[self._index[expr]])
        if expr.is_Add:
            return arithmetic.total(map(self.read, expr.args))
        if expr.is_Mul:
            return self.product(map(self.read, expr.args))
        if isinstance(expr, sp.binomial):
            top, count = self.read(expr.args[0]), int(expr.args[1])
            return self.product(top - m for m in range(count)) / math.factorial(count)
        if _is_exponential(expr):
            powers = zip(gens[len(self.atoms) :], self._coordinates[expr.as_base_exp()[1]])
            return self.product(arithmetic.polynomial(gen) ** power for gen, power in powers)
        return self.read(expr.base) ** int(expr.exp)

    def product(self, values: Iterable[Factored]) -> Factored:
        """Of any number of values."""
        return math.prod(values, start=self.arithmetic.number(1))

    def irreducible(self, value: Factored) -> Factored:
        """The value, factored as far as is quick."""
        result = self.arithmetic.number(value.coefficient)
        for polynomial, power in value.factors.items():
            spend(_WORK_PER_NODE * len(polynomial))
            for factor, multiplicity in irreducible_factors(polynomial):
                result *= self.arithmetic.polynomial(factor) ** (power * multiplicity)
        return result

    def is_positive(self, polynomial: PolyElement) -> bool:
        """Whether, by the atoms' assumptions, no term is negative and one is positive."""
        terms = [[(x, n) for x, n in zip(self.atoms, monomial) if n] for monomial in polynomial]
        return (
            min(polynomial.values()) > 0
            and all((atom**power).is_nonnegative for term in terms for atom, power in term)
            and any(all((atom**power).is_positive for atom, power in term) for term in terms)
        )

    def degree(self, polynomial: PolyElement, variable: sp.Symbol = i) -> int:
        """The highest power of the variable."""
        return polynomial.degree(self._index[variable])

    def varying(self, value: Factored, variable: sp.Symbol = i) -> Factored:
        """The factors that hold the variable."""
        return value.only(f for f in value.factors if self.degree(f, variable))

    def coefficients(self, value: Factored, variable: sp.Symbol = i) -> list[Factored]:
        """Of a polynomial in the variable, from the constant term up."""
        varying = self.varying(value, variable)
        constant = value / varying
        parts = _by_power(varying.expanded(), self._index[variable])
        return [self.arithmetic.polynomial(part) * constant for part in parts] if value else []

    def at(self, value: Factored, point: sp.Expr | int | Factored) -> Factored:
        """The value with the point in place of i."""
        where = point if isinstance(point, Factored) else self.read(point)
        varying = self.varying(value)
        result = value / varying
        for polynomial, power in varying.factors.items():
            terms = enumerate(self.coefficients(self.arithmetic.polynomial(polynomial)))
            result *= self.arithmetic.total(c * where**degree for degree, c in terms) ** power
        return result

    @property
    def plain_symbols(self) -> set[sp.Symbol]:
        """The symbols that stand inside no function, root or exponential."""
        opaque = [atom for atom in self.atoms if not atom.is_Symbol] + self._basis
        return {atom for atom in self.atoms if atom.is_Symbol} - sp.Tuple(*opaque).free_symbols

    @property
    def has_exponentials(self) -> bool:
        """Whether any expression of the field holds one."""
        return bool(self._basis)

    def write(self, value: Factored, *, factor: bool = True) -> sp.Expr:
        """As a person would write it: factored, each factor grouped by powers of i and N."""
        value = self.irreducible(value) if factor else value
        coefficient = value.coefficient
        signed = dict(value.factors)
        if coefficient < 0:
            mixed = [f for f, power in signed.items() if power % 2 and _negative_share(f) >= 0.5]
            if mixed:
                flipped = max(mixed, key=lambda f: (signed[f] > 0, _negative_share(f), str(f)))
                signed[-flipped], coefficient = signed.pop(flipped), -coefficient
        factors = [self.write_polynomial(f) ** power for f, power in signed.items()]
        product = sp.Mul(*factors)
        number = sp.Rational(coefficient.numerator, coefficient.denominator)
        if product.is_Add and abs(number) != 1:
            return sp.Mul(number, product, evaluate=False)  # SymPy would multiply it out
        return number * product

    def write_polynomial(self, polynomial: PolyElement) -> sp.Expr:
        """Grouped by the powers of its most telling atom, and within each group again."""
        for atom in self._grouping if 2 < len(polynomial) <= _GROUPED_UP_TO else ():
            if self.degree(polynomial, atom):
                parts = map(self.arithmetic.polynomial, _by_power(polynomial, self._index[atom]))
                return sp.Add(*[self._times(c, atom**n) for n, c in enumerate(parts)])
        return sp.Add(*[self._write_term(*term) for term in polynomial.items()])

    def _times(self, coefficient: Factored, power: sp.Expr) -> sp.Expr:
        """-(x + y) N, and not (-x - y) N."""
        written = self.write(coefficient)
        if written.is_Add and all(term.as_coeff_Mul()[0] < 0 for term in written.args):
            return -(-written * power)
        return written * power

    def _write_term(self, monomial: tuple[int, ...], coefficient: int) -> sp.Expr:
        spend(4 * _WORK_PER_NODE)
        powers = [atom**power for atom, power in zip(self.atoms, monomial) if power]
        exponents = zip(self._basis, monomial[len(self.atoms) :])
        exponent = sp.Add(*[unit * power for unit, power in exponents if power])
        return sp.Mul(int(coefficient), *powers, sp.exp(tidy(exponent)) if exponent else 1)


def tidy(expr: sp.Expr) -> sp.Expr:
    """The expression over one denominator, factored."""
    if expr.is_Atom:
        return expr
    field = Field(expr)
    return field.write(field.read(expr))


def tidy_powers(expr: sp.Expr) -> sp.Expr:
    """As `tidy`, with r**(m + 1) and r**-m taken as r r**m and 1/r**m, so that they can cancel."""
    plain: dict[sp.Expr, sp.Expr] = {}
    for power in expr.atoms(sp.Pow):
        terms = [term.as_coeff_Mul() for term in sp.Add.make_args(sp.expand(power.exp))]
        if power.exp.free_symbols and all(count.is_Integer for count, _ in terms):
            parts = [(power.base if x == 1 else _Power(power.base, x)) ** n for n, x in terms]
            plain[power] = sp.Mul(*parts)
    return tidy(expr.xreplace(plain)).replace(_Power, sp.Pow)


class _Power(sp.Function):
    """A power that SymPy does not merge with others of its base."""


def is_zero(expr: sp.Expr) -> bool:
    """Whether the expression vanishes as a rational function."""
    return expr == 0 or not Field(expr).read(expr)


def is_rational_in_state(expr: sp.Expr) -> bool:
    """Whether the state stands inside no function, root or exponential."""
    atoms: set[sp.Expr] = set()
    exponents: set[sp.Expr] = set()
    _collect(expr, atoms, exponents, set())
    return not any(atom.has(i) for atom in (atoms | exponents) - {i})


def _is_exponential(expr: sp.Expr) -> bool:
    return isinstance(expr, sp.exp) or expr is sp.E


def _collect(expr: sp.Expr, atoms: set, exponents: set, seen: set) -> None:
    """Add to `atoms` what is no rational function in it, and to `exponents` those of its exp."""
    if expr.is_Rational or expr in seen:
        return
    seen.add(expr)
    is_falling = isinstance(expr, sp.binomial) and expr.args[1].is_Integer
    if _is_exponential(expr):
        exponents.add(expr.as_base_exp()[1])
    elif expr.is_Add or expr.is_Mul or is_falling or (expr.is_Pow and expr.exp.is_Integer):
        for argument in expr.args:
            _collect(argument, atoms, exponents, seen)
    else:
        atoms.add(expr)


def _independent(exponents: list[sp.Expr]) -> tuple[list[sp.Expr], dict[sp.Expr, list[int]]]:
    """Units of which every exponent is a whole-number combination, and those combinations."""
    if not exponents:
        return [], {}
    field = Field(*exponents)
    values = [field.read(exponent) for exponent in exponents]
    _, columns = field.arithmetic.over_common_factor([value for value in values if value])
    filled = iter(columns)
    columns = [next(filled) if value else {} for value in values]
    rows = {tuple(column.get(term, 0) for column in columns) for c in columns for term in c}
    if not rows:
        return [], {exponent: [] for exponent in exponents}
    reduced, pivots = DomainMatrix.from_list([list(row) for row in rows], sp.QQ).rref()
    table = reduced.to_list()[: len(pivots)]
    scales = [math.lcm(*[int(entry.denominator) for entry in row]) for row in table]
    units = [exponents[pivot] / scale for pivot, scale in zip(pivots, scales)]
    return units, {
        exponent: [int((row[column] * scale).numerator) for row, scale in zip(table, scales)]
        for column, exponent in enumerate(exponents)
    }


def _rank(atom: sp.Expr) -> tuple:
    """Polynomials are scaled to lead with +: this order gives N - i, k - j and a - b."""
    leading = {"N": 0, "i": 1, "k": 2, "j": 3}
    return leading.get(atom.name, 4) if atom.is_Symbol else 5, sp.default_sort_key(atom)


@cache
def _ring(size: int) -> PolyRing:
    return PolyRing([f"x{index}" for index in range(size)], sp.ZZ)


def _by_power(polynomial: PolyElement, index: int) -> list[PolyElement]:
    parts: list[dict] = [{} for _ in range(max(polynomial.degree(index), 0) + 1)]
    for monomial, coefficient in polynomial.items():
        parts[monomial[index]][(*monomial[:index], 0, *monomial[index + 1 :])] = coefficient
    return [polynomial.new(part) for part in parts]


def _negative_share(polynomial: PolyElement) -> float:
    return sum(coefficient < 0 for coefficient in polynomial.values()) / len(polynomial)
