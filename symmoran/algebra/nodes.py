"""SymPy nodes that stay as written until `doit`, and are then exact for every value.

SymPy's own Product and Sum assume the generic case, and its gamma has poles where a quotient of
two has none.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp

from symmoran.algebra.lambdifying import (
    EVALUATION,
    Lambdifiable,
    Number,
    Scope,
    added,
    alike,
    inexact,
    numeric,
)
from symmoran.algebra.precision import mp
from symmoran.algebra.slopes import derivative_of_cases
from symmoran.algebra.symbols import put
from symmoran.errors import TooLargeError, limits


class _Deferred(Lambdifiable):
    """Numeric evaluation by way of `doit`."""

    is_number = False  # or SymPy would evaluate the node whenever it wonders about a sign

    def _eval_evalf(self: Any, precision: int) -> sp.Expr | None:
        value = self.doit()
        return None if value.has(type(self)) else value._evalf(precision)


def _check_count(count: sp.Expr) -> None:
    if count.is_Integer and abs(count) > limits.EXACT_STATES:
        raise TooLargeError(
            f"An exact value over {int(abs(count)):,} states is past the limit of"
            f" {limits.EXACT_STATES:,}. Use lambdify for a number."
        )


@lru_cache(maxsize=4096)
def _term_at(term: sp.Expr, point: tuple[tuple[sp.Symbol, Number], ...], run: object) -> Number:
    """Kept for each evaluation, since a sum of products meets the same factors again and again."""
    return inexact(numeric(term, dict(point)))


class _TermByTerm(_Deferred):
    """What a finite sum and a finite product share."""

    def __new__(cls, term: sp.Expr, limits: tuple[sp.Symbol, Any, Any]) -> Any:
        node = sp.Expr.__new__(cls, sp.sympify(term), sp.Tuple(*limits))
        node.is_commutative = True
        return node

    def _terms(self: Any) -> tuple[list[sp.Expr], int] | None:
        """The terms and +1; or, for limits in reverse, the terms between them and -1."""
        index, first, last = (part.doit() for part in self.limits[0])
        count = sp.expand(last - first + 1)
        if not count.is_Integer:
            return None
        _check_count(count)
        start = first if count >= 0 else last + 1
        inner = [node for node in self.function.atoms(_TermByTerm) if not node.free_symbols]
        term = self.function.xreplace({node: node.doit() for node in inner})  # once, not per term
        terms = [put(term, index, start + m).doit() for m in range(abs(count))]
        return terms, 1 if count >= 0 else -1

    def _numeric_terms(self: Any, scope: Scope) -> tuple[Iterator[Number], int]:
        """As `_terms`, in mpmath numbers."""
        index, *ends = self.limits[0]
        first, last = (numeric(end, scope) for end in ends)
        count = int(last - first + 1)
        _check_count(sp.Integer(count))
        start = first if count >= 0 else last + 1
        inner = [node for node in self.function.atoms(_TermByTerm) if not node.has_free(index)]
        known = {node: sp.Dummy() for node in inner if node.free_symbols <= scope.keys()}
        scope = {**scope, **{name: numeric(node, scope) for node, name in known.items()}}
        term = self.function.xreplace(known)
        others = tuple((symbol, scope[symbol]) for symbol in term.free_symbols - {index})
        points = (((index, start + m), *others) for m in range(abs(count)))
        run = mp.prec, EVALUATION.get()
        return (_term_at(term, point, run) for point in points), 1 if count >= 0 else -1

    def _eval_simplify(self, **options: Any) -> Any:
        return self


class FiniteProduct(_TermByTerm, sp.Product):
    """A product, taken factor by factor. Limits in reverse give the inverse of what they skip."""

    def doit(self, **hints: Any) -> sp.Expr:
        found = self._terms()
        return self if found is None else sp.Mul(*found[0]) ** found[1]

    def numeric(self, scope: Scope) -> Number:
        factors, direction = self._numeric_terms(scope)
        return mp.fprod(factors) ** direction


class FiniteSum(_TermByTerm, sp.Sum):
    """A sum, taken term by term. Limits in reverse give the negative of what they skip."""

    def doit(self, **hints: Any) -> sp.Expr:
        found = self._terms()
        return self if found is None else sp.Add(*found[0]) * found[1]

    def numeric(self, scope: Scope) -> Number:
        terms, direction = self._numeric_terms(scope)
        return added(terms) * direction


class Piecewise(Lambdifiable, sp.Piecewise):
    """SymPy's own, except that `sympy.lambdify` evaluates only the branch that applies.

    Its derivative is right at a special case too. It keeps the name, by which printers know it.
    """

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return derivative_of_cases(self, symbol)


class Gamma(sp.gamma):
    """The Gamma function, unevaluated: SymPy would start on the factorial of 1e15."""

    @classmethod
    def eval(cls, argument: sp.Expr) -> None:
        return None


class GammaQuotient(_Deferred, sp.Expr):
    """Gamma(x)/Gamma(y) with x - y a whole number. `doit` gives the rising factorial."""

    is_commutative = True

    @classmethod
    def of(cls, top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
        """Gamma(top)/Gamma(bottom), or 1 if the two are the same."""
        return sp.S.One if top == bottom else cls(Gamma(top), Gamma(bottom))

    @property
    def top(self) -> sp.Expr:
        return self.args[0].args[0]

    @property
    def bottom(self) -> sp.Expr:
        return self.args[1].args[0]

    def doit(self, **hints: Any) -> sp.Expr:
        top, bottom = self.top.doit(), self.bottom.doit()
        count = top - bottom
        count = count if count.is_Integer else sp.expand(count)
        _check_count(count)
        if bottom.is_Rational and count.is_Integer and count > 0:  # SymPy takes a gcd per factor
            factors = range(bottom.p, bottom.p + int(count) * bottom.q, bottom.q)
            return sp.Rational(math.prod(factors), bottom.q ** int(count))
        return sp.rf(bottom, count)

    def numeric(self, scope: Scope) -> Number:
        top, bottom = alike([numeric(self.top, scope), numeric(self.bottom, scope)])
        count = top - bottom if isinstance(top, Fraction) else mp.nint((top - bottom).real)
        return mp.rf(inexact(bottom), inexact(count))

    def _eval_simplify(self, **options: Any) -> sp.Expr:
        return self.doit()

    def _eval_expand_func(self, **hints: Any) -> sp.Expr:
        return self.doit()

    def _eval_rewrite_as_gamma(self, *arguments: Any, **hints: Any) -> sp.Expr:
        return sp.gamma(self.top) / sp.gamma(self.bottom)

    def _sympystr(self, printer: Any) -> str:
        return f"(gamma({printer.doprint(self.top)})/gamma({printer.doprint(self.bottom)}))"

    def _latex(self, printer: Any) -> str:
        top, bottom = (rf"\Gamma({printer._print(x)})" for x in (self.top, self.bottom))
        return rf"\frac{{{top}}}{{{bottom}}}"


class PositiveQuotient(GammaQuotient):
    """One whose arguments are positive wherever it is used, so that each Gamma exists alone."""


class RootProduct(_Deferred, sp.Expr):
    """One Gamma quotient for each root of a polynomial whose roots have no useful radicals.

    The arguments are the roots' letter, the degree, and the product of the monic polynomial.
    """

    is_commutative = True

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return self.args[2].free_symbols

    def doit(self, **hints: Any) -> sp.Expr:
        return self.args[2].doit()

    def numeric(self, scope: Scope) -> Number:
        return numeric(self.args[2], scope)


class UnevaluatedInteger(_Deferred, sp.Expr):
    """A large whole number where SymPy would act on it at once, as in 2**N or harmonic(N)."""

    is_commutative = True

    def doit(self, **hints: Any) -> sp.Expr:
        return self.args[0]

    def numeric(self, scope: Scope) -> Number:
        return numeric(self.args[0], scope)

    def _sympystr(self, printer: Any) -> str:
        return str(self.args[0])

    _latex = _sympystr


Held = UnevaluatedInteger  # the name in pickles of formats 1 and 2


class Branches(_Deferred, sp.Expr):
    """A Piecewise inside a condition, where SymPy would lift it out of the product around it."""

    is_commutative = True

    def __new__(cls, *pairs: sp.Tuple) -> Any:
        """Once its tests are decided it is a plain value, so that the condition is decided too."""
        left = [pair for pair in pairs if pair[1] != sp.false]
        return left[0][0] if left and left[0][1] == sp.true else super().__new__(cls, *pairs)

    @classmethod
    def inside(cls, expr: sp.Expr) -> sp.Expr:
        """The expression with this node for each Piecewise."""
        return expr.replace(sp.Piecewise, lambda *pairs: cls(*[sp.Tuple(*p) for p in pairs]))

    def doit(self, **hints: Any) -> sp.Expr:
        return sp.Piecewise(*map(tuple, self.args)).doit()

    def numeric(self, scope: Scope) -> Number:
        return next(numeric(value, scope) for value, when in self.args if numeric(when, scope))

    def _sympystr(self, printer: Any) -> str:
        return printer._print(self.doit())

    _latex = _sympystr


class Row(sp.Expr):
    """A product whose factors are shown side by side, in this order."""

    is_commutative = True

    @classmethod
    def of(cls, *factors: sp.Expr) -> sp.Expr:
        """Without the factors 1. A single factor stands for itself."""
        kept = [
            part
            for factor in factors
            for part in (factor.args if isinstance(factor, cls) else [sp.sympify(factor)])
            if part != 1
        ]
        return cls(*kept) if len(kept) > 1 and 0 not in kept else sp.Mul(*kept)


class Terms(sp.Expr):
    """A sum whose terms are shown in this order."""

    is_commutative = True

    @classmethod
    def of(cls, *terms: sp.Expr) -> sp.Expr:
        """Without the terms 0. A single term stands for itself."""
        kept = [term for term in terms if term != 0]
        return cls(*kept) if len(kept) > 1 else sp.Add(*kept)


def multiplied_out(expr: sp.Basic) -> sp.Basic:
    """The expression with ordinary products and sums in place of ordered ones."""
    return expr.replace(Row, sp.Mul).replace(Terms, sp.Add)


def with_plain_gammas(expr: sp.Basic) -> sp.Basic:
    """With SymPy's own Gamma functions in place of our quotients. These may have poles."""

    def plain(argument: sp.Expr) -> sp.Expr:
        return Gamma(argument) if argument.is_number and abs(argument) > 100 else sp.gamma(argument)

    def quotient(node: GammaQuotient) -> sp.Expr:
        is_at_pole = node.bottom.is_Integer and node.bottom <= 0
        return node.doit() if is_at_pole else plain(node.top) / plain(node.bottom)

    return expr.replace(lambda node: isinstance(node, GammaQuotient), quotient)


def with_rising_factorials(expr: sp.Basic) -> sp.Basic:
    """With SymPy's rising factorials in place of our Gamma quotients."""
    return expr.replace(lambda node: isinstance(node, GammaQuotient), lambda node: node.doit())
