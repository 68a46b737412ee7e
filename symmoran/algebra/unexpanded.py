"""An exact number whose sums and products stay as they are, because written out it fills pages."""

from typing import Any

import sympy as sp

from symmoran.algebra.lambdifying import Lambdifiable, Number, Scope, numeric, without_cancellation
from symmoran.algebra.precision import mp
from symmoran.algebra.symbols import Label

_GUARD_BITS = (96, 160, 512, 2048)
_LONGEST_RADICAND = 200


class Unexpanded(Lambdifiable, sp.Expr):
    """It prints as its one argument, and acts as a real number: `float`, `evalf` and `<` work."""

    is_commutative = is_number = is_real = True

    def doit(self, **hints: Any) -> sp.Expr:
        return self.args[0].doit()

    def numeric(self, scope: Scope) -> Number:
        return numeric(self.args[0], scope)

    def _eval_evalf(self, precision: int) -> sp.Expr:
        """With more digits until two tries agree. A value that never settles has cancelled to 0."""
        before = mp.inf
        for guard in _GUARD_BITS:
            with mp.workprec(precision + guard):
                value = without_cancellation(self, {}).real
                if abs(value - before) <= mp.ldexp(abs(value), -precision):
                    return sp.Float(value, precision=precision) if value else sp.S.Zero
            before = value
        return sp.S.Zero

    def _sympystr(self, printer: Any) -> str:
        return f"({printer._print(self.args[0])})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return rf"\left({printer._print(self.args[0])}\right)" + (f"^{{{exp}}}" if exp else "")


class Radicand(Lambdifiable, sp.Expr):
    """The base of a root. Once it is a long number, SymPy would take minutes to find its sign."""

    is_commutative, is_number = True, False

    @classmethod
    def inside(cls, expr: sp.Expr) -> sp.Expr:
        """The expression with this node around each name of ours that is under a root."""
        roots = [
            x for x in expr.atoms(sp.Pow) if isinstance(x.base, Label) and not x.exp.is_Integer
        ]
        return expr.xreplace(
            {root: cls(root.base) ** root.exp for root in roots if root.exp.is_Rational}
        )

    def __new__(cls, base: sp.Expr) -> Any:
        is_short = not isinstance(base, Label) and not base.has(sp.Sum)
        return (
            base
            if is_short and base.count_ops() <= _LONGEST_RADICAND
            else super().__new__(cls, base)
        )

    def doit(self, **hints: Any) -> sp.Expr:
        base = self.args[0].doit()
        is_long_number = base.is_number and base.count_ops() > _LONGEST_RADICAND
        return Unexpanded(base) if is_long_number else base

    def numeric(self, scope: Scope) -> Number:
        return numeric(self.args[0], scope)

    def _eval_evalf(self, precision: int) -> sp.Expr | None:
        return None if self.free_symbols else Unexpanded(self.args[0])._evalf(precision)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.args[0].diff(symbol)

    _sympystr, _latex = Unexpanded._sympystr, Unexpanded._latex
