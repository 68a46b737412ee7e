"""An infinite sum that has no closed form, as a SymPy node with a value."""

from typing import Any

import sympy as sp

from symmoran.algebra.lambdifying import Lambdifiable, Number, Scope, inexact, numeric
from symmoran.algebra.nodes import FiniteProduct
from symmoran.algebra.numerical import at_precision
from symmoran.algebra.precision import mp, mp_function, to_mp
from symmoran.algebra.symbols import i
from symmoran.algebra.tails.cutoff import Tail
from symmoran.algebra.tails.kinks import as_state
from symmoran.algebra.unexpanded import Unexpanded
from symmoran.errors import TooLargeError, limits

_KUMMER_TERMS = 60  # with numbers they are cheap, and each saves states


class InfiniteSum(Lambdifiable, sp.Sum):
    """The sum from a state on of weight(j) times a FiniteProduct in i that ends at j - 1."""

    is_number = False  # or SymPy would add it up whenever it wonders about a sign

    def __new__(cls, term: sp.Expr, limits: tuple[sp.Symbol, Any, Any]) -> Any:
        node = sp.Expr.__new__(cls, term, sp.Tuple(*limits))
        node.is_commutative = True
        return node

    def doit(self, **hints: Any) -> sp.Expr:
        return self if self.free_symbols else Unexpanded(self)

    def _eval_evalf(self, precision: int) -> sp.Expr | None:
        return None if self.free_symbols else Unexpanded(self)._evalf(precision)

    def _eval_simplify(self, **options: Any) -> Any:
        return self

    def _eval_derivative(self, symbol: sp.Symbol) -> None:
        return None

    def numeric(self, scope: Scope) -> Number:
        known = self.xreplace({x: sp.Rational(sp.sympify(scope[x])) for x in self.free_symbols})
        index, first, _ = known.limits[0]
        (product,) = [x for x in known.function.atoms(FiniteProduct) if x.has_free(index)]
        weight = known.function.xreplace({product: sp.S.One}).xreplace({index: i})
        ratio = product.function.xreplace({product.variables[0]: i})
        tail = Tail.of(*sp.fraction(ratio), weight, first, terms=_KUMMER_TERMS)
        last = as_state(at_precision(tail.cutoff, mp.prec, {}))
        if last is None or last - first > limits.MPMATH_STATES:
            raise TooLargeError(
                f"An infinite sum in this value needs more than {limits.MPMATH_STATES:,} terms."
                " Use lambdify for a number."
            )
        step, weigh = (mp_function([i], expr) for expr in (ratio, weight))
        total, value = mp.zero, inexact(numeric(product.xreplace({index: first}), {}))
        for state in map(mp.mpf, range(first, last)):
            total += value * weigh(state)
            value *= step(state)
            if not value:
                return total
        rest = tail.remainder(sp.Integer(last))
        return total + value * (weigh(mp.mpf(last)) + to_mp(rest))
