"""An exact number whose sums and products stay as they are, because written out it fills pages."""

from typing import Any

import sympy as sp

from symmoran.algebra.lambdifying import Lambdifiable, Number, Scope, inexact, numeric
from symmoran.algebra.precision import mp

_GUARD_BITS = (64, 128, 512, 2048)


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
                value = inexact(self.numeric({})).real
                if abs(value - before) <= mp.ldexp(abs(value), -precision):
                    return sp.Float(value, precision=precision) if value else sp.S.Zero
            before = value
        return sp.S.Zero

    def _sympystr(self, printer: Any) -> str:
        return f"({printer._print(self.args[0])})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return rf"\left({printer._print(self.args[0])}\right)" + (f"^{{{exp}}}" if exp else "")
