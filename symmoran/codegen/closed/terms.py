"""A value on its way to code: a mantissa, an exponent, a sign, and the digits that it has lost."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.codegen.lowering.nodes import Group

Levels = Mapping[Label, sp.Expr]


class Term(NamedTuple):
    """mantissa * exp(the sum of line * multiple over the `levels`).

    The multiples are polynomials in N and the states, which cancel exactly before anything rounds.
    sign: 1 if it is never negative, -1 if it is never positive, and else 0.
    loss: by how much cancellation multiplies the rounding error; 0 if nothing can cancel.
    slack: further loss, which the bound allows for unless a sum that cancels multiplies it.
    """

    mantissa: sp.Expr
    sign: int = 0
    levels: Levels = {}
    loss: sp.Expr = sp.S.Zero
    slack: sp.Expr = sp.S.Zero

    @classmethod
    def of(cls, number: sp.Expr | int) -> "Term":
        """The term for a number."""
        number = sp.sympify(number)
        return cls(number, -1 if number.is_negative else 1)

    def raised(self, power: sp.Rational | int) -> "Term":
        """The term to a rational power."""
        power = sp.sympify(power)
        is_whole = power.is_Integer
        base = self.mantissa if is_whole or self.mantissa.is_Atom else Group(self.mantissa)
        sign = self.sign if is_whole and power % 2 else 1
        levels = {line: multiple * power for line, multiple in self.levels.items()}
        return Term(base**power, sign, levels, abs(power) * self.loss, abs(power) * self.slack)


def product_of(terms: Iterable[Term]) -> Term:
    """Their product."""
    mantissa, sign, loss, slack = sp.S.One, 1, sp.S.Zero, sp.S.Zero
    levels: dict[Label, sp.Expr] = {}
    for term in terms:
        mantissa, sign = mantissa * term.mantissa, sign * term.sign
        loss, slack = loss + term.loss, slack + term.slack
        for line, multiple in term.levels.items():
            levels[line] = sp.expand(levels.get(line, 0) + multiple)
    return Term(mantissa, sign, {line: x for line, x in levels.items() if x != 0}, loss, slack)
