"""The SymPy node for a value that is defined by equations, and has no closed form."""

from contextlib import suppress
from typing import Any

import sympy as sp

from symmoran.algebra.lambdifying import Lambdifiable, Number, Scope
from symmoran.algebra.precision import mp
from symmoran.dynamics.long_values import long_value
from symmoran.dynamics.method import method_of
from symmoran.errors import SymmoranError
from symmoran.formulas.formula import Formula

_SHOWN_DIGITS = 12


class Subject(sp.Atom):
    """A formula as an argument of a SymPy node."""

    formula: Formula
    key: str

    def __new__(cls, formula: Formula) -> "Subject":
        node, chain = super().__new__(cls), formula.chain
        model = chain.t_plus, chain.t_minus, chain.N, chain.end_rates, chain.mutation
        node.formula = formula
        node.key = sp.srepr((model, chain.continuous, [*vars(method_of(formula)).items()]))
        return node

    def __getnewargs__(self) -> tuple[Formula]:
        return (self.formula,)

    def _hashable_content(self) -> tuple[str]:
        return (self.key,)

    def _sympystr(self, printer: Any) -> str:
        return self.formula.function_name


class Implicit(Lambdifiable, sp.Expr):
    """Implicit(formula, a value for each of its arguments).

    `doit` writes it out where it is rational, and `evalf` gives any number of digits.
    """

    is_commutative = is_real = True

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    @classmethod
    def of(cls, formula: Formula) -> "Implicit":
        """The node with the formula's own symbols."""
        return cls(Subject(formula), *formula.arguments)

    @property
    def formula(self) -> Formula:
        return self.args[0].formula

    @property
    def given(self) -> dict[sp.Symbol, sp.Expr]:
        """The values that have been put in."""
        return {s: x for s, x in zip(self.formula.arguments, self.args[1:]) if x != s}

    def doit(self, **hints: Any) -> sp.Expr:
        if any(count.xreplace(self.given).free_symbols for count in self.formula.counts):
            return self
        return self.formula.exact_value({s: x.doit() for s, x in self.given.items()})

    def numeric(self, scope: Scope) -> Number:
        numbers = {symbol: sp.sympify(value, strict=True) for symbol, value in scope.items()}
        given = {
            symbol: x.xreplace(numbers) for symbol, x in zip(self.formula.arguments, self.args[1:])
        }
        exact = {s: sp.Rational(x) if x.is_Float else x for s, x in given.items()}
        try:
            return long_value(self.formula, exact)
        except SymmoranError:
            if scope:  # sympy.lambdify has no value outside the domain
                return mp.nan
            raise

    def _eval_evalf(self, precision: int) -> sp.Expr | None:
        if self.free_symbols:
            return None
        with mp.workprec(precision):
            value = self.numeric({})
        return sp.Float(value, precision=precision) if value else sp.S.Zero

    def _listed(self, printer: Any) -> str:
        """Its arguments; or for a number, its first digits."""
        if self.is_number:
            with suppress(SymmoranError):
                return f"{printer._print(self.evalf(_SHOWN_DIGITS))}..."
        return ", ".join(printer._print(value) for value in self.args[1:])

    def _sympystr(self, printer: Any) -> str:
        return f"{self.formula.function_name}({self._listed(printer)})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        name = self.formula.function_name.replace("_", " ")
        return rf"\text{{{name}}}({self._listed(printer)})" + (f"^{{{exp}}}" if exp else "")
