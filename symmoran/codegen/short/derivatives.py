"""The derivative of a function's lines, by the chain rule: each line x gets a line d_x.

That of a logarithm of a sum is an average of those of its terms, so none of them overflows.
"""

import sympy as sp

from symmoran.algebra.nodes import Terms
from symmoran.codegen.lowering.nodes import (
    Exp,
    Expm1,
    Greatest,
    Group,
    Least,
    Log,
    Magnitude,
    Where,
    compare,
)
from symmoran.codegen.short.layout import Result
from symmoran.codegen.short.logarithms import product, ungrouped
from symmoran.codegen.short.program import (
    STATE,
    Array,
    At,
    Call,
    Fold,
    Listed,
    LogAdd,
    NoShortForm,
    Total,
    Value,
    varies,
)
from symmoran.codegen.short.translation import Translation


def differentiated(code: Translation, results: list[Result], symbol: sp.Symbol) -> list[Result]:
    """The derivatives of the results. They are NaN at a kink."""
    rule, lines, code.lines = _ChainRule(code, symbol), code.lines, {}
    for line in lines.values():
        rule.add(line)
    slopes = []
    for condition, value in results:
        if rule.moves(condition):
            raise NoShortForm("a derivative at a special case")
        has_slope = value not in (sp.nan, sp.oo, -sp.oo)
        slopes.append(
            Result(condition, rule.of(rule.with_totals_named(value)) if has_slope else sp.nan)
        )
    return slopes


class _ChainRule:
    def __init__(self, code: Translation, symbol: sp.Symbol) -> None:
        self._code = code
        self._slopes: dict[sp.Basic, sp.Expr] = {symbol: sp.S.One}  # of what depends on it

    def moves(self, expr: sp.Basic) -> bool:
        return expr.has(*self._slopes)

    def with_totals_named(self, expr: sp.Expr) -> sp.Expr:
        """The derivative of a total reads the total itself."""
        for total in filter(self.moves, sp.ordered(expr.atoms(Total))):
            name = self._code.unused("log_total" if total.fold is Fold.LOG_SUM else "total")
            self.add(Value(name, total))
            expr = expr.xreplace({total: name})
        return expr

    def add(self, line: Value | Array) -> None:
        """Put the line back, followed by its derivative."""
        if isinstance(line, Value) and not isinstance(line.value, Total):
            line = line._replace(value=self.with_totals_named(line.value))
        self._code.lines[line.name] = line
        if not self.moves(sp.Tuple(*line.exprs)):
            return
        slope = self._of_value(line) if isinstance(line, Value) else self._of_array(line)
        if isinstance(slope, Array):
            is_plain = slope.extent == slope.span and not (slope.fold or slope.is_whole)
            slope = slope.term if is_plain and not varies(slope.term) else slope
        if isinstance(slope, sp.Expr) and slope.is_Atom:
            self._slopes[line.name] = slope
            return
        name = self._code.unused(f"d_{line.name}")
        is_array = isinstance(slope, Array)
        self._code.lines[name] = (
            slope._replace(name=name, comment="") if is_array else Value(name, slope)
        )
        self._slopes[line.name] = At(name, STATE) if is_array else name

    def _of_value(self, line: Value) -> sp.Expr:
        if not isinstance(total := line.value, Total):
            return self.of(total)
        slope = self.of(total.term)
        if total.fold is Fold.PRODUCT:
            return line.name * Total.of(Fold.SUM, slope / total.term, total.span)
        share = Exp(total.term - line.name) if total.fold is Fold.LOG_SUM else sp.S.One
        return Total.of(Fold.SUM, product(share, slope), total.span)

    def _of_array(self, line: Array) -> Array:
        head, tail = (x if x is None else self.of(x) for x in (line.head, line.tail))
        slope = line._replace(term=self.of(line.term), head=head, tail=tail)
        if line.fold in (None, Fold.SUM):
            return slope
        here, before = At(line.name, STATE), At(line.name, STATE + (-1 if line.upward else 1))
        if line.fold is Fold.LOG_SUM:
            gain, term = Exp(before - here), product(Exp(line.term - here), slope.term)
        elif line.fold is Fold.PRODUCT:
            gain, term = line.term, product(before, slope.term)
        elif line.fold is Fold.RECURRENCE and line.gain is not None:
            gain, term = line.gain, slope.term + product(before, self.of(line.gain))
        else:
            raise NoShortForm("this derivative")
        return slope._replace(fold=Fold.RECURRENCE, gain=gain, term=term)

    def of(self, expr: sp.Expr) -> sp.Expr:
        """The derivative of an expression in the lines so far."""
        if isinstance(expr, Listed):
            return Listed(*map(self.of, expr.args))
        if not self.moves(expr):
            return sp.S.Zero
        if isinstance(expr, At):
            return self._slopes[expr.array].xreplace({STATE: expr.state})
        if expr.is_Symbol:
            return self._slopes[expr]
        if expr.is_Add or isinstance(expr, Group | Terms):
            return sp.Add(*map(self.of, expr.args))
        if expr.is_Mul:
            constant = [x for x in expr.args if not self.moves(x)]
            moving = [x for x in expr.args if self.moves(x)]
            terms = [product(self.of(x), *[y for y in moving if y != x]) for x in moving]
            return product(*constant, sp.Add(*terms))
        if expr.is_Pow:
            return self._of_power(expr)
        if isinstance(expr, Where | Least | Greatest | Magnitude):
            return self._of_choice(expr)
        return self._of_function(expr)

    def _of_power(self, power: sp.Pow) -> sp.Expr:
        base, exponent = ungrouped(power.base), power.exp
        if self.moves(exponent):
            return power * self.of(exponent * Log(base))
        if isinstance(growth := base - 1, Exp):  # exp(x)/(1 + exp(x)) would be inf/inf
            return product(exponent, power, self.of(growth.args[0]), 1 / (1 + Exp(-growth.args[0])))
        return product(exponent, power.base ** (exponent - 1), self.of(base))

    def _of_choice(self, expr: sp.Expr) -> sp.Expr:
        if isinstance(expr, Where):
            test, first, second = expr.args
        else:
            first, second = expr.args if expr.args[1:] else (expr.args[0], -expr.args[0])
            test = compare(first, "<" if isinstance(expr, Least) else ">", second)
        if isinstance(test, sp.Eq) and self.moves(test):
            return Where(test, sp.nan, self.of(second))
        slopes = self.of(first), self.of(second)
        if not isinstance(expr, Where):  # it is continuous, so equal slopes make no kink
            is_kink = compare(first, "==", second) & compare(slopes[0], "!=", slopes[1])
            return Where.of(is_kink, sp.nan, Where(test, *slopes))
        slope = slopes[0] if slopes[0] == slopes[1] else Where(test, *slopes)
        for border in filter(self.moves, sp.ordered(test.atoms(sp.Rel))):
            slope = Where(compare(border.lhs, "==", border.rhs), sp.nan, slope)
        return slope

    def _of_function(self, expr: sp.Expr) -> sp.Expr:
        inner = expr.args[0]
        if isinstance(expr, Log):
            powers = [factor.as_base_exp() for factor in sp.Mul.make_args(inner)]
            if any(self.moves(exponent) for _, exponent in powers):
                return product(self.of(inner), 1 / inner)
            return sp.Add(*[product(n, self.of(x), 1 / x) for x, n in powers if self.moves(x)])
        if isinstance(expr, Exp | Expm1):
            return product(Exp(inner), self.of(inner))
        if isinstance(expr, LogAdd):
            pairs = expr.args, expr.args[::-1]
            return sp.Add(*[product(self.of(x), 1 / (1 + Exp(y - x))) for x, y in pairs])
        if isinstance(expr, sp.tanh):
            return product(4, self.of(inner), (Exp(inner) + Exp(-inner)) ** -2)
        if isinstance(expr, Call) and expr.function == "group_mean":
            return Call.of(expr.function, self.of(expr.arguments[0]), *expr.arguments[1:])
        raise NoShortForm(f"the derivative of a formula with {type(expr).__name__}")
