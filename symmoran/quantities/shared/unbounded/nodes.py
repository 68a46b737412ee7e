"""SymPy nodes for the values of a formula that its closed form does not give."""

from typing import Any

import sympy as sp

from symmoran.algebra.lambdifying import Lambdifiable, Number, Scope
from symmoran.algebra.numerical import at_precision
from symmoran.algebra.precision import mp, to_mp
from symmoran.algebra.tails.kinks import as_state
from symmoran.errors import SymmoranError, TooLargeError
from symmoran.formulas.formula import Formula, Values


class Asked(sp.Atom):
    """A Formula as an argument of a SymPy node."""

    formula: Any
    key: str

    def __new__(cls, formula: Formula) -> "Asked":
        node, chain = super().__new__(cls), formula.chain
        calls = [(own.recipe().arguments[1:], own.recipe().keywords) for own in formula.innermost]
        node.formula = formula
        node.key = sp.srepr((formula.title, chain.t_plus, chain.t_minus, chain.continuous, calls))
        return node

    def __getnewargs__(self) -> tuple[Formula]:
        return (self.formula,)

    def _hashable_content(self) -> tuple[str]:
        return (self.key,)

    def _sympystr(self, printer: Any) -> str:
        return self.formula.function_name


class WorkedOut(Lambdifiable, sp.Expr):
    """WorkedOut(formula, values): what `evaluate` gives, once all are numbers; or else NaN."""

    is_commutative, is_number = True, False

    @classmethod
    def of(cls, formula: Formula, given: Values | None = None) -> "WorkedOut":
        return cls(Asked(formula), sp.Tuple(*formula.arguments).xreplace(given or {}))

    @property
    def given(self) -> Values:
        """The value of each argument, with a float read as its decimal."""
        values = [sp.Rational(str(x)) if x.is_Float else x for x in self.args[1].doit()]
        return dict(zip(self.args[0].formula.arguments, values))

    def doit(self, **hints: Any) -> sp.Expr:
        if self.free_symbols:
            return self
        try:
            return self.args[0].formula.exact_value(self.given)
        except TooLargeError:
            raise
        except SymmoranError:
            return sp.nan

    def _eval_evalf(self, precision: int) -> sp.Expr | None:
        return None if self.free_symbols else self.doit()._evalf(precision)

    def _sympystr(self, printer: Any) -> str:
        return f"{self.args[0]}({', '.join(map(printer._print, self.args[1]))})"

    def _latex(self, printer: Any) -> str:
        return r"\text{by its definition}"


class LimitInSize(WorkedOut):
    """A number that is the exact value of a finite chain, long enough for the digits asked for.

    Its formula has a method `ending_at(size)`.
    """

    is_number = is_real = True

    def doit(self, **hints: Any) -> sp.Expr:
        return self

    def numeric(self, scope: Scope) -> Number:
        formula, given = self.args[0].formula, self.given
        size = as_state(at_precision(formula.computed.chain.N, mp.prec, given))
        if size is None:
            raise SymmoranError(
                "No bound on the tail is known at these values, so no finite chain can stand in."
                " Give N a number."
            )
        return to_mp(formula.ending_at(sp.Integer(size)).exact_value(given))

    def _eval_evalf(self, precision: int) -> sp.Expr:
        with mp.workprec(precision):
            value = self.numeric({})
        return sp.Float(value, precision=precision) if value else sp.S.Zero
