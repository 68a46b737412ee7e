"""Special cases, found by asking where a derivation's assumptions fail."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

import sympy as sp

from symmoran.algebra.field import Field, tidy
from symmoran.algebra.symbols import by_name, i
from symmoran.errors import TooLargeError

T = TypeVar("T")
Values = dict[sp.Symbol, sp.Expr]

_MOST_CASES = 24


@dataclass(frozen=True)
class Derived(Generic[T]):
    """What the derivation of one case gives."""

    result: T
    assumed: Iterable[sp.Expr]  # to be nonzero
    has_special_cases: bool  # whether it pays to derive those in which an assumption fails


@dataclass(frozen=True)
class Branch(Generic[T]):
    """One case: the expressions that vanish in it, those that do not, and its result."""

    result: T
    values: Values  # what the vanishing expressions were solved for
    zero: tuple[sp.Expr, ...]
    nonzero: tuple[sp.Expr, ...]
    covered: bool  # each way in which `nonzero` can fail has a branch before this one


class CaseSplit(Generic[T]):
    """Derives the generic case and then, depth first, each case that it had to exclude.

    `derive(values)` returns None if the values are not admissible. A special case for which it
    raises a TooLargeError is left out. `never_zero` knows the symbols' ranges.
    """

    def __init__(
        self,
        derive: Callable[[Values], Derived[T] | None],
        never_zero: Callable[[sp.Expr], bool],
        last_resort: Iterable[sp.Symbol] = (),
    ) -> None:
        self._derive, self._never_zero, self._last_resort = derive, never_zero, set(last_resort)
        self._admissible: dict[frozenset, bool] = {}
        self.branches: list[Branch[T]] = []  # the most special first, the generic last
        self._visit({}, ())

    def _visit(self, values: Values, zero: tuple[sp.Expr, ...]) -> bool:
        """Derive the case with these values, and those below it. False if it is not admissible."""
        key = frozenset(values.items())
        if key in self._admissible:
            return self._admissible[key]
        derived = self._derive(values)
        self._admissible[key] = derived is not None
        if derived is None:
            return False
        nonzero, covered = [], True
        factors = dict.fromkeys(
            f for expr in derived.assumed for f in self._vanishing_factors(expr)
        )
        for factor in sorted(factors, key=lambda f: (f.count_ops(), sp.default_sort_key(f))):
            solution = self._solve(factor)
            if any(not b.nonzero and set(b.zero) <= {*zero, factor} for b in self.branches):
                pass  # an earlier case, which assumes nothing, includes this one
            elif not (
                solution and derived.has_special_cases and len(self._admissible) < _MOST_CASES
            ):
                covered = False
            else:
                composed = {old: tidy(value.xreplace(solution)) for old, value in values.items()}
                try:
                    if not self._visit(composed | solution, (*zero, factor)):
                        continue
                except TooLargeError:
                    covered = False
            nonzero.append(factor)
        self.branches.append(Branch(derived.result, values, zero, tuple(nonzero), covered))
        return True

    def _vanishing_factors(self, expr: sp.Expr) -> list[sp.Expr]:
        """The irreducible factors of its numerator that can be zero."""
        field = Field(expr)
        value = field.irreducible(field.read(expr))
        found = []
        for polynomial in [p for p, power in value.factors.items() if power > 0]:
            factor = field.write_polynomial(polynomial)
            terms = [term.as_coeff_Mul() for term in sp.Add.make_args(factor)]
            if isinstance(factor, sp.exp):
                continue
            if len(terms) == 2 and factor.has(sp.exp) and terms[0][0] == -terms[1][0]:
                quotient = sp.powsimp(terms[0][1] / terms[1][1])
                if isinstance(quotient, sp.exp):  # exp(x) - 1 vanishes only with x
                    found += self._vanishing_factors(quotient.exp)
                    continue
            if factor.free_symbols and not self._never_zero(factor):
                found.append(factor)
        return found

    def _solve(self, factor: sp.Expr) -> Values | None:
        """For the last symbol whose coefficient cannot vanish, so that no solution is lost."""
        field = Field(factor)
        options = []
        for position, symbol in enumerate(by_name(field.plain_symbols - {i})):
            coefficients = field.coefficients(field.read(factor), symbol)
            if len(coefficients) == 2 and self._never_zero(slope := field.write(coefficients[1])):
                solution = field.write(-coefficients[0] / coefficients[1])
                rank = (symbol not in self._last_resort, slope.is_number, position)
                options.append((rank, {symbol: solution}))
        return max(options, key=lambda option: option[0])[1] if options else None


def sides(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """expr = 0 with the negative terms moved across: a + d = b + c."""
    terms = sp.Add.make_args(expr)
    negative = [-term for term in terms if term.could_extract_minus_sign()]
    positive = [term for term in terms if not term.could_extract_minus_sign()]
    return (sp.Add(*positive), sp.Add(*negative)) if positive else (-expr, sp.S.Zero)
