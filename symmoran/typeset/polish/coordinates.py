"""Expressions rewritten in values that have names, where these determine them."""

from collections.abc import Collection, Mapping
from functools import cached_property

import sympy as sp

from symmoran.algebra.field import Field, tidy
from symmoran.algebra.symbols import Label, Spread, by_name, inline
from symmoran.errors import TooLargeError
from symmoran.formulas.stating.length import length
from symmoran.typeset.polish.rewriting import is_arithmetic, multiplied, rebuilt

_LONGEST_TO_REWRITE = 20_000
_FIXED = sp.S.Zero, sp.S.One, sp.Rational(2, 7)  # the first is the quickest, but may be a pole


class Coordinates:
    """Named values, such as u and v, that take the place of some symbols.

    `values` gives each name in the user's symbols, and `symbols` are those to be done without.
    `functions` are written out on the way, so that a difference of two payoffs is seen as such.
    """

    def __init__(
        self,
        values: Mapping[Label, sp.Expr],
        symbols: Collection[sp.Symbol],
        functions: Mapping[sp.Expr, sp.Expr] | None = None,
    ) -> None:
        self.values, self.symbols, self.functions = dict(values), set(symbols), functions or {}
        self.solution: dict[sp.Symbol, sp.Expr] = {}
        for name, value in self.values.items():
            self._solve(value.xreplace(self.solution) - name, name)
        self._unsolved = by_name(self.symbols - set(self.solution))

    def _solve(self, equation: sp.Expr, name: Label) -> None:
        """For one more symbol, if the equation is linear in any."""
        field = Field(equation)
        value = field.read(equation)
        # A factor without the name says nothing about it. With sqrt(2), one may fail to cancel.
        above = value.only(factor for factor, power in value.factors.items() if power > 0)
        numerator = field.varying(field.irreducible(above), name)
        opaque = sp.Tuple(*[atom for atom in field.atoms if not atom.is_Symbol]).free_symbols
        if opaque & self.symbols:  # such as min(b, c), which would move with b and c unseen
            return
        for symbol in by_name(set(field.atoms) & self.symbols):
            coefficients = field.coefficients(numerator, symbol)
            if len(coefficients) == 2:
                found = {symbol: field.write(-coefficients[0] / coefficients[1], factor=False)}
                self.solution = {s: x.xreplace(found) for s, x in self.solution.items()} | found
                return

    def shortened(self, expr: sp.Basic) -> sp.Basic:
        """With each rational part in the names, if they determine it and it is shorter so."""
        if isinstance(expr, Spread):
            return expr
        if not is_arithmetic(expr):
            is_bound = isinstance(expr, sp.Sum | sp.Product)
            rewritten = [self.shortened(part) for part in expr.args[: 1 if is_bound else None]]
            return rebuilt(expr, [*rewritten, *expr.args[len(rewritten) :]])
        plain = _with_atoms(expr, {atom: self.shortened(atom) for atom in _opaque(expr)})
        written_out = _with_atoms(plain, {f: inline(f, self.functions) for f in _opaque(plain)})
        masks = {atom: sp.Dummy() for atom in _opaque(written_out)}
        masked = written_out.xreplace(masks)
        is_concerned = written_out != plain or masked.free_symbols & self.symbols
        if not is_concerned or length(masked) > _LONGEST_TO_REWRITE:
            return plain
        try:
            named = self._in_names(masked)
        except (TooLargeError, ZeroDivisionError):  # the second, if a fixed value is a pole
            return plain
        if named is None:
            return plain
        factors = [factor.as_base_exp() for factor in sp.Mul.make_args(named)]
        named = multiplied(self._collected(base) ** power for base, power in factors)
        named = _with_atoms(named, {mask: atom for atom, mask in masks.items()})
        return min(written_out, named, key=length)

    def _collected(self, node: sp.Expr) -> sp.Expr:
        """By powers of the names, if that is shorter: (N + 1) u + 3 v."""
        names = [name for name in self.values if node.is_Add and node.has(name)]
        if not names or not node.is_polynomial(*names):
            return node
        field = Field(node)
        parts = {sp.S.One: field.read(node)}
        for name in names:
            parts = {
                monomial * name**power: coefficient
                for monomial, part in parts.items()
                for power, coefficient in enumerate(field.coefficients(part, name))
            }
        terms = [multiplied([field.write(part), monomial]) for monomial, part in parts.items()]
        return min(node, sp.Add(*terms), key=length)

    def _in_names(self, expr: sp.Expr) -> sp.Expr | None:
        """None unless the other symbols drop out. Then any value does for them."""
        here, there, *at_fixed = self._points
        others = sp.ordered(expr.free_symbols - here.keys())
        own = {symbol: _probe(len(here) + place) for place, symbol in enumerate(others)}
        value = expr.xreplace(own | here)
        if value.has(sp.nan, sp.zoo) or expr.xreplace(own | there) != value:
            return None
        for fixed, point in zip(_FIXED, at_fixed):
            if expr.xreplace(own | point) == value:
                rest = dict.fromkeys(self._unsolved, fixed)
                solution = {s: x.xreplace(rest) for s, x in self.solution.items()}
                named = tidy(expr.xreplace(solution | rest))
                return named if self._has_no_new_pole(named, expr) else None
        return None

    @cached_property
    def _points(self) -> list[dict[sp.Symbol, sp.Expr]]:
        """Values of the symbols that give the names the same values, and differ in the unsolved.

        Two are in no special position, and then comes one for each of the fixed values.
        """
        every = sp.Tuple(*self.solution.values(), *self._unsolved).free_symbols - set(self.solution)
        here = {symbol: _probe(place) for place, symbol in enumerate(sp.ordered(every))}
        points = [here, here | {symbol: here[symbol] ** 2 + 1 for symbol in self._unsolved}]
        points += [here | dict.fromkeys(self._unsolved, fixed) for fixed in _FIXED]
        return [x | {s: value.xreplace(x) for s, value in self.solution.items()} for x in points]

    def _has_no_new_pole(self, named: sp.Expr, original: sp.Expr) -> bool:
        """Whether each denominator vanishes only where the original, or a name, is undefined."""
        new = [d.xreplace(self.values) for d in _denominators(named) if d.has(*self.values)]
        old = [d.xreplace(self.values) for d in _denominators(original, *self.values.values())]
        field = Field(*new, *old)

        def zeros(denominators: list[sp.Expr]) -> set:
            values = [field.irreducible(field.read(d)) for d in denominators]
            return {f for value in values for f, power in value.factors.items() if power > 0}

        return not new or zeros(new) <= zeros(old)


def _probe(index: int) -> sp.Rational:
    """Numbers between which no short equation holds by chance."""
    return sp.Rational(1009 + 7919 * index**3, 613 + 97 * index)


def _opaque(expr: sp.Basic) -> list[sp.Basic]:
    """The parts that arithmetic is done on, other than symbols and fractions."""
    if is_arithmetic(expr):
        return list(dict.fromkeys(atom for argument in expr.args for atom in _opaque(argument)))
    return [] if expr.is_Symbol or expr.is_Rational else [expr]


def _with_atoms(expr: sp.Basic, others: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    if not is_arithmetic(expr):
        return others.get(expr, expr)
    return rebuilt(expr, [_with_atoms(argument, others) for argument in expr.args])


def _denominators(*exprs: sp.Expr) -> list[sp.Expr]:
    return [power.base for power in sp.Tuple(*exprs).atoms(sp.Pow) if power.exp.is_negative]
