"""Operations of generated code that SymPy must not rearrange. Each language supplies them."""

import sympy as sp


class Operation(sp.Expr):
    """A call of the function `name`, which a printer may spell in its own way."""

    is_commutative = True
    name = ""
    needs: frozenset[str] = frozenset()  # the operations that it calls in turn

    def __new__(cls, *arguments: sp.Basic | int) -> "Operation":
        return super().__new__(cls, *[sp.sympify(value, strict=True) for value in arguments])


class Group(Operation):
    """Brackets that stay, so that 3*(i - 1) is exactly zero at i = 1."""


class LogPrecision(Group):
    """-ln of the precision. Its argument is that of doubles, and a target with more replaces it."""


class Where(Operation):
    """Where(condition, value, otherwise)."""

    name = "where"

    @classmethod
    def of(cls, condition: sp.Basic, value: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
        if condition in (sp.true, sp.false):
            return sp.sympify(value if condition else otherwise)
        return cls(condition, value, otherwise)


class Least(Operation):
    name = "min"


class Greatest(Operation):
    name = "max"


class Magnitude(Operation):
    name = "abs"

    @classmethod
    def of(cls, value: sp.Expr) -> sp.Expr:
        return abs(value) if value.is_Rational else cls(value)


class Floor(Operation):
    name = "floor"


class Log(Operation):
    name = "log"


class Exp(Operation):
    name = "exp"


class Expm1(Operation):
    """exp(x) - 1."""

    name = "expm1"


class LogFactorial(Operation):
    """log Gamma(x + 1), for x > -1."""

    name = "log_factorial"


class HarmonicGap(Operation):
    """From (m, n): the sum of 1/k over m < k <= n, or its negative if n < m."""

    name = "harmonic_gap"


class HarmonicSquares(Operation):
    """The sum of 1/k^2 over 0 < k <= n."""

    name = "harmonic_squares"


class Tabulated(Operation):
    """From (state, the number at state 0, that at state 1, ...). It stands on a line of its own."""

    name = "tabulated"


class Blocked(Operation):
    """From (first, last): a state of this range at which a rate is zero. See recurrences.Wall."""

    is_highest: bool
    is_up: bool  # whether the rate is T+

    @property
    def if_none(self) -> sp.Expr:
        """The value where no step of the range is blocked."""
        return self.args[0] - 1 if self.is_highest else self.args[1] + 1


class HighestBlockedUp(Blocked):
    name, is_highest, is_up = "highest_blocked_up", True, True


class HighestBlockedDown(Blocked):
    name, is_highest, is_up = "highest_blocked_down", True, False


class LowestBlockedUp(Blocked):
    name, is_highest, is_up = "lowest_blocked_up", False, True


class LowestBlockedDown(Blocked):
    name, is_highest, is_up = "lowest_blocked_down", False, False


# SymPy's functions that generated code calls as they are. To add one, name it here and give each
# target a kernel of that name.
SPECIAL_FUNCTIONS: dict[type, str] = {sp.tanh: "tanh", sp.harmonic: "harmonic"}


class LogQuotient(Operation):
    """log(top/bottom) from (top, bottom, top - bottom), accurate however close the two are."""

    name = "log_quotient"


class LogRising(Operation):
    """From (least, slope, n): the sum over m < n of log((least + m slope)/(least + n slope)).

    This is a quotient of two Gamma functions with its leading power taken out.
    """

    name = "log_rising"


class Constant(Operation):
    """Infinity or NaN as plain values of a double."""


INFINITY, NAN = Constant(1), Constant(0)


def with_constants_of_doubles(expr: sp.Basic) -> sp.Basic:
    """With 1/0 and 0/0, which SymPy would spread over all that they touch, as doubles have them."""
    return expr.xreplace({sp.zoo: INFINITY, sp.nan: NAN})


def compare(left: sp.Expr | int, relation: str, right: sp.Expr | int) -> sp.Basic:
    """Decided now only if both sides are numbers."""
    sides = sp.sympify(left), sp.sympify(right)
    return sp.Rel(*sides, relation, evaluate=all(side.is_Rational for side in sides))


class AllOf(sp.logic.boolalg.BooleanFunction):
    """A conjunction that keeps its order."""

    @classmethod
    def of(cls, *conditions: sp.Basic) -> sp.Basic:
        kept = list(dict.fromkeys(condition for condition in conditions if condition != sp.true))
        return cls(*kept) if len(kept) > 1 and sp.false not in kept else sp.And(*kept)
