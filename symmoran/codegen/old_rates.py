"""The rates of a chain at one state, lowered in the forms that evaluators need."""

from functools import cached_property

import sympy as sp

from symmoran.algebra.split import exponent_of, factors_of, split_rates
from symmoran.algebra.symbols import Label, Named, i, inline, named
from symmoran.codegen import lowering
from symmoran.codegen.blocks import Block, Exit, Line
from symmoran.codegen.lowering import POPULATION, REST, STATE, folded, scale_of
from symmoran.codegen.nodes import (
    INFINITY,
    NAN,
    AllOf,
    Exp,
    Greatest,
    Group,
    Log,
    LogQuotient,
    Magnitude,
    Operation,
    Where,
    compare,
)
from symmoran.formulas.formula import Formula
from symmoran.model.chain import MUTATION, SIZE, Constraint

_ROUNDING = sp.Rational(1, 10**12)  # by which T+ + T- may pass 1


class Lowering(lowering.Lowering):
    def without_exponentials(self, expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """(mantissa, exponent), not yet lowered, such that no exponential in it can overflow."""
        if (exponent := exponent_of(expr)) is not None:
            return sp.S.One, exponent
        if isinstance(expr, Named):
            mantissa, exponent = self.without_exponentials(self.functions[expr])
            return (expr, sp.S.Zero) if exponent == 0 else (mantissa, exponent)
        if expr.is_Pow and expr.exp.is_Integer:
            mantissa, exponent = self.without_exponentials(expr.base)
            return mantissa**expr.exp, exponent * expr.exp
        if not (expr.is_Add or expr.is_Mul):
            return expr, sp.S.Zero
        mantissas, exponents = zip(*map(self.without_exponentials, expr.args))
        if expr.is_Mul:
            return sp.Mul(*mantissas), sp.Add(*exponents)
        distinct = sorted(set(exponents), key=sp.default_sort_key)
        if len(distinct) == 1:
            return sp.Add(*mantissas), distinct[0]
        peak = self.function("peak", folded(Greatest, distinct))
        return sp.Add(*[m * Exp(Group(x) - peak) for m, x in zip(mantissas, exponents)]), peak

    def function(self, name: str, body: sp.Expr) -> sp.Expr:
        for function, known in self.functions.items():
            if known == body:
                return function
        count = sum(function.label.name.startswith(name) for function in self.functions)
        function = named(f"{name}_{count + 1}" if count else name)
        self.functions[function] = body
        return function


class StateRates:
    """T+ = up * common and T- = down * common, each part as a mantissa and an exponent."""

    def __init__(self, formula: Formula, code: Lowering) -> None:
        self.chain, self.code = formula.chain, code
        self.has_ends = formula.needs_end_rates
        self.unblocks = self.has_ends and self.chain.mutation == "boundary"
        scheme = self.chain.scheme
        self.split = split_rates(*map(code.with_constants, (scheme.up, scheme.down)))
        self.up, self.down, self.common = map(code.without_exponentials, self.split)
        self.ends = [code.value(code.with_constants(rate)) for rate in scheme.ends if self.has_ends]
        (up, under_up), (down, under_down) = _fraction(self.up[0]), _fraction(self.down[0])
        self.top, self.bottom = up * under_down, down * under_up  # T+/T-, but for the exponents
        self.exponent = self.up[1] - self.down[1]

    def _holds(self, constraint: Constraint) -> sp.Basic:
        mantissa, _ = self.code.without_exponentials(self.code.with_constants(constraint.expr))
        value = self.code.value(mantissa, "margin")
        if constraint.complement:
            return compare(value, ">=", -_ROUNDING)
        return compare(value / scale_of(value), ">=", 0)

    def _is_linear(self, constraint: Constraint) -> bool:
        return self.code.is_linear(self.code.with_constants(constraint.expr))

    def conditions_on_game(self) -> list[sp.Basic]:
        """A linear constraint holds at every interior state if it does at the outer two."""
        ends = (("first", sp.S.One, POPULATION - 1), ("last", POPULATION - 1, sp.S.One))
        holds = [self._holds(c) for c in self.chain.scheme.constraints if self._is_linear(c)]
        return [
            compare(self.code.at(condition.lhs, *end), ">=", condition.rhs)
            if condition.is_Relational
            else condition
            for condition in holds
            for end in ends
        ]

    @cached_property
    def admissible(self) -> sp.Basic:
        """The constraints that can only be checked state by state."""
        holds = [self._holds(c) for c in self.chain.scheme.constraints if not self._is_linear(c)]
        return self.code.name("admissible", AllOf.of(*holds))

    @cached_property
    def quotient(self) -> tuple[sp.Expr, sp.Expr, sp.Expr | None]:
        """`top` and `bottom` on one scale, and their difference if it is known symbolically."""
        code = self.code
        top, bottom = code.value(self.top, "gain"), code.value(self.bottom, "loss")
        unit = scale_of(top)
        top, bottom = code.name("gain", top / unit), code.name("loss", bottom / unit)
        gap = self._difference()
        return top, bottom, None if gap is None else code.name("gap", code.value(gap, "gap") / unit)

    def _difference(self) -> sp.Expr | None:
        gap = self.top - self.bottom
        if self.code.is_linear(gap):
            return gap
        if self.chain.game is None or gap.has(Operation):
            return None
        # Terms with the same powers of i and N - i pair off, as in i (N - i) (f_A - f_B).
        rest = sp.Dummy()
        pairs = sp.collect(sp.expand(gap.xreplace({SIZE - i: rest})), [i, rest], evaluate=False)
        terms = []
        for power, coefficient in pairs.items():
            for inner, part in sp.collect(coefficient, rest, evaluate=False).items():
                factors = map(self._cancelled, sp.Mul.make_args(sp.factor(part)))
                terms.append(sp.Mul(power * inner, *factors).xreplace({rest: SIZE - i}))
        return sp.Add(*terms)

    def _cancelled(self, factor: sp.Expr) -> sp.Expr:
        """f_A - f_B without the background fitness that both have."""
        outer = {f: body for f, body in self.code.functions.items() if body.has(Named)}
        return sp.factor_terms(inline(factor, outer)) if factor.is_Add else factor

    @cached_property
    def log_odds(self) -> sp.Expr:
        """log(T+/T-) where neither step is blocked."""
        top, bottom, gap = self.quotient
        exponent = self.code.value(self.exponent, "advantage")
        if 0 in (top, bottom):
            return INFINITY if top else -INFINITY
        if top == bottom:
            return exponent
        if gap is None:
            return Log(top / bottom) + exponent
        if self.chain.game is None:  # the user's factors may both be negative
            gap = Where.of(compare(top + bottom, "<", 0), -gap, gap)
            top, bottom = (abs(x) if x.is_Rational else Magnitude(x) for x in (top, bottom))
        return LogQuotient(top, bottom, gap) + exponent

    def _part(self, upward: bool) -> tuple[sp.Expr, sp.Expr, sp.Basic]:
        """A rate's mantissa and exponent, and the condition that it is zero."""
        code, (own, exponent) = self.code, self.up if upward else self.down
        own, shared = code.value(own, "gain" if upward else "loss"), self.shared
        zero = _fraction(own * shared if self.chain.game is None else own)[0]
        zero = sp.Mul(*[f for f in sp.Mul.make_args(zero / scale_of(zero)) if not f.is_positive])
        is_zero = sp.false
        if self.chain.scheme.constraints or self.chain.mutation == "everywhere":
            is_zero = code.name(f"blocked_{'up' if upward else 'down'}", compare(zero, "==", 0))
        return own * shared, code.value(exponent + self.common[1], "exponent"), is_zero

    @cached_property
    def shared(self) -> sp.Expr:
        return self.code.value(self.common[0], "total")

    def log_rate(self, upward: bool) -> sp.Expr:
        mantissa, exponent, is_zero = self._part(upward)
        blocked = Log(self._mutation) if self.unblocks else -INFINITY
        return Where.of(is_zero, blocked, Log(mantissa) + exponent)

    @property
    def _mutation(self) -> sp.Expr:
        return self.code.with_constants(MUTATION)

    def _block(self, results: dict[str, sp.Expr], exits: list[Exit]) -> Block:
        own = {Label(name): Line(Label(name), value) for name, value in results.items()}
        outside = Exit(sp.Not(self.admissible), (NAN,) * len(results))
        return Block.of(self.code.varying | own, list(own), [*exits, outside])

    def _at_ends(self, at_zero: tuple, at_full: tuple) -> list[Exit]:
        return [Exit(compare(STATE, "==", 0), at_zero), Exit(compare(REST, "==", 0), at_full)]

    def _odds_if_blocked(self) -> sp.Expr:
        """Nothing leads up from a state with both steps blocked, so its odds count as zero."""
        return Where.of(self._part(True)[2], -INFINITY, self.log_odds)

    def odds_block(self) -> Block:
        return self._block({"log_odds": self._odds_if_blocked()}, [])

    def log_block(self) -> Block:
        """log T+, log T- and log(T+/T-), with the end states and mu where the quantity has them."""
        odds, exits = self._odds_if_blocked(), []
        if self.unblocks:
            blocked = sp.Or(self._part(True)[2], self._part(False)[2])
            odds = Where.of(blocked, Label("log_up") - Label("log_down"), self.log_odds)
        if self.has_ends:
            leave_zero, leave_full = map(Log, self.ends)
            at_zero, at_full = (leave_zero, -INFINITY, INFINITY), (-INFINITY, leave_full, -INFINITY)
            exits = self._at_ends(at_zero, at_full)
        logs = {"log_up": self.log_rate(True), "log_down": self.log_rate(False)}
        return self._block(logs | {"log_odds": odds}, exits)

    def plain_block(self) -> Block:
        """T+ and T- themselves."""
        rates, zero = {}, sp.S.Zero
        for name, upward in (("t_plus", True), ("t_minus", False)):
            mantissa, exponent, is_zero = self._part(upward)
            blocked = self._mutation if self.unblocks else zero
            rates[name] = Where.of(is_zero, blocked, mantissa * _exp(exponent))
        exits = self._at_ends((self.ends[0], zero), (zero, self.ends[1])) if self.has_ends else []
        return self._block(rates, exits)

    def inverse_odds_block(self) -> Block:
        """T-/T+ for a few multiplications. It may overflow, and is then done again in logs."""
        top, bottom, _ = self.quotient
        growth = _exp(-self.code.value(self.exponent, "advantage"))
        return self._block({"inverse_odds": bottom / top * growth if top != 0 else INFINITY}, [])


def _exp(exponent: sp.Expr) -> sp.Expr:
    return sp.S.One if exponent == 0 else Exp(exponent)


def _fraction(product: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    factors = factors_of(product)
    top = sp.Mul(*[base**power for base, power in factors if power > 0])
    return top, sp.Mul(*[base**-power for base, power in factors if power < 0])
