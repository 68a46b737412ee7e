"""Factorials and their kin as a formula shows them: 26! stays 26!, until `doit`."""

from typing import Any, ClassVar

import sympy as sp

from symmoran.algebra.lambdifying import Lambdifiable, Number, Scope, numeric

_LARGEST_EVALUATED = 1000
_LONGEST_EXPANDED = 3  # SymPy multiplies out a rising factorial of symbols


class _AsWritten(Lambdifiable):
    """A function of SymPy's, which is `plain`, that does not evaluate by itself."""

    plain: ClassVar[Any]
    args: tuple[sp.Expr, ...]

    @classmethod
    def eval(cls, *arguments: sp.Expr) -> None:
        return None

    def doit(self, **hints: Any) -> sp.Expr:
        return self.plain(*[argument.doit() for argument in self.args])

    def numeric(self, scope: Scope) -> Number:
        return numeric(self.plain(*self.args, evaluate=False), scope)

    @property
    def is_cheap(self) -> bool:
        """Whether SymPy's own function would be short, and quickly found."""
        return all(abs(x) <= _LARGEST_EVALUATED for x in self.args if x.is_number)

    def _sympystr(self, printer: Any) -> str:
        return printer._print(self.plain(*self.args, evaluate=False))

    def _latex(self, printer: Any, **options: Any) -> str:
        return printer._print(self.plain(*self.args, evaluate=False), **options)


class Factorial(_AsWritten, sp.factorial):
    """n!"""

    plain = sp.factorial


class Binomial(_AsWritten, sp.binomial):
    """n over k."""

    plain = sp.binomial


class Beta(_AsWritten, sp.beta):
    """Gamma(x) Gamma(y)/Gamma(x + y)."""

    plain = sp.beta


class Harmonic(_AsWritten, sp.harmonic):
    """Harmonic(n, order), for an order above 1, which `sympy.lambdify` cannot print by itself."""

    plain = sp.harmonic


class Rising(_AsWritten, sp.rf):
    """Rising(x, n) is x (x + 1) ... (x + n - 1), and 1/((x - 1) ... (x + n)) for negative n."""

    plain = sp.rf

    @property
    def is_cheap(self) -> bool:
        base, count = self.args
        longest = _LARGEST_EVALUATED if base.is_Rational else _LONGEST_EXPANDED
        return not count.is_number or abs(count) <= longest


class binomial(Lambdifiable, sp.binomial):
    """SymPy's own, by name too. `sympy.lambdify` would print it with Gamma functions at poles."""


class harmonic(Lambdifiable, sp.harmonic):
    """SymPy's own, by name too, and equal to it.

    `sympy.lambdify` would print that for SciPy as a bare sum, so that n*harmonic(n - 1) is wrong.
    """

    def numeric(self, scope: Scope) -> Number:
        return numeric(sp.harmonic(*self.args, evaluate=False), scope)

    def _eval_expand_basic(self, **hints: Any) -> sp.Expr:
        """`expand`, `cancel` and `simplify` must cancel it against one that the user wrote."""
        # SymPy would ignore a result that equals this one. The factor goes at the next step.
        return sp.Mul(1, sp.harmonic(*self.args), evaluate=False)

    def __eq__(self, other: Any) -> bool:
        return type(other) in (harmonic, sp.harmonic) and self.args == other.args

    def __hash__(self) -> int:
        """Not that of SymPy's own, or its cache would hand that back in place of this one."""
        return hash((__name__, self.args))


def with_harmonic_numbers_as(kind: type, expr: sp.Basic) -> sp.Basic:
    """Ours are for users. Our algebra takes SymPy's, as it tells the two apart by their hashes."""
    return expr.xreplace({x: kind(*x.args) for x in expr.atoms(sp.harmonic) if len(x.args) == 1})


def lambdifiable(expr: sp.Basic) -> sp.Basic:
    """With our nodes for the functions that `sympy.lambdify` gets wrong."""
    higher = {x: Harmonic(*x.args) for x in expr.atoms(sp.harmonic) if len(x.args) > 1}
    choices = {x: binomial(*x.args) for x in expr.atoms(sp.binomial) if type(x) is sp.binomial}
    return with_harmonic_numbers_as(harmonic, expr.xreplace(higher | choices))


def with_plain_functions(expr: sp.Basic) -> sp.Basic:
    """With SymPy's own functions, except where these would be huge."""
    return expr.replace(
        lambda node: isinstance(node, _AsWritten) and node.is_cheap,
        lambda node: node.plain(*node.args),
    )
