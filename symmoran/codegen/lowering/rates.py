"""The rates of a chain at one state, lowered in the forms that evaluators need."""

from collections.abc import Mapping
from functools import cached_property

import sympy as sp

from symmoran.algebra.split import factors_of, split_rates
from symmoran.algebra.symbols import Label, Named, i, inline
from symmoran.codegen.lowering.blocks import Block, Exit, Line
from symmoran.codegen.lowering.chain import POPULATION, REST, STATE, Lowering, scale_of
from symmoran.codegen.lowering.constraints import Constraints
from symmoran.codegen.lowering.differences import without_cancelling
from symmoran.codegen.lowering.exponentials import Exponentials, Scaled
from symmoran.codegen.lowering.nodes import (
    INFINITY,
    NAN,
    Exp,
    Expm1,
    Group,
    Log,
    LogQuotient,
    Magnitude,
    Operation,
    Where,
    compare,
)
from symmoran.codegen.lowering.pieces import kept_whole
from symmoran.formulas.formula import Formula
from symmoran.formulas.recurrences import DOWN, INVERSE_ODDS, UP
from symmoran.model.chain import SIZE

IS_OPEN, LOG_ODDS = Label("is_open"), Label("log_odds")
IS_OPEN_HERE = Label("is_open_here")
UP_EXPONENT, DOWN_EXPONENT = Label("t_plus_exponent"), Label("t_minus_exponent")
UP_IS_NEGATIVE, DOWN_IS_NEGATIVE = Label("t_plus_is_negative"), Label("t_minus_is_negative")
_LARGEST_EXPONENT = 700  # whose exponential, and its inverse, keep all digits in a double


class StateRates:
    """T+ = up * common and T- = down * common, and T+/T- = top/bottom * exp(exponent)."""

    def __init__(self, formula: Formula, code: Lowering) -> None:
        self.chain, self.code = formula.chain, code
        self.has_ends = formula.needs_end_rates
        self.unblocks = self.has_ends and self.chain.mutation == "boundary"
        scheme = self.chain.scheme
        self._split = split_rates(*map(code.with_constants, (scheme.up, scheme.down)))
        self.scaled, self.plain = Exponentials(code), Exponentials(code, is_plain=True)
        self.constraints = Constraints(self.chain, self.scaled)
        up, down = self.plain.split(self._split.up), self.plain.split(self._split.down)
        (above, under_up), (below, under_down) = _fraction(up.mantissa), _fraction(down.mantissa)
        self.top, self.bottom = above * under_down, below * under_up
        self._growth = Scaled(sp.S.One, up.level - down.level, up.shift - down.shift)
        self.exponent = self._growth.level + self._growth.shift

    @property
    def admissible(self) -> sp.Basic:
        """The constraints that can only be checked state by state."""
        return self.constraints.admissible

    @cached_property
    def ends(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """T+(0) and T-(N), each as a lowered mantissa and exponent; none if they do not count."""
        code, exponentials = self.code, Exponentials(self.code, is_thorough=True)
        rates = self.chain.scheme.ends if self.has_ends else ()
        ends = [exponentials.split(code.whole(code.with_constants(rate))) for rate in rates]
        return [(code.value(end.mantissa), exponentials.exponent(end)) for end in ends]

    @cached_property
    def quotient(self) -> tuple[sp.Expr, sp.Expr, sp.Expr | None]:
        """`top` and `bottom` on one scale, and their difference if it is known symbolically."""
        return self._on_one_scale(self.top, self.bottom)

    def _on_one_scale(
        self, top: sp.Expr, bottom: sp.Expr
    ) -> tuple[sp.Expr, sp.Expr, sp.Expr | None]:
        code, gap = self.code, self._difference(top - bottom)
        top, bottom = code.value(top, "gain"), code.value(bottom, "loss")
        unit = scale_of(top)
        top, bottom = code.name("gain", top / unit), code.name("loss", bottom / unit)
        return top, bottom, None if gap is None else code.name("gap", code.value(gap, "gap") / unit)

    def _difference(self, gap: sp.Expr) -> sp.Expr | None:
        is_linear = self.code.is_linear(gap)
        if self.chain.game is None or gap.has(Operation, sp.Piecewise):
            return gap if is_linear else None
        is_rational = self.code.whole(gap).is_rational_function() and not gap.has(*self._levels)
        if is_linear and is_rational:  # and so cancels exactly
            return gap
        # Terms with the same powers of i and N - i pair off, as in i (N - i) (f_A - f_B).
        rest = sp.Dummy()
        opaque = {x: sp.Dummy() for x in gap.atoms(sp.Pow) if x.exp.is_negative and x.base.is_Add}
        gap = sp.expand(gap.xreplace({SIZE - i: rest} | opaque))
        back = {stand_in: x for x, stand_in in opaque.items()}
        terms = []
        for power, coefficient in sp.collect(gap, [i, rest], evaluate=False).items():
            for inner, part in sp.collect(coefficient, rest, evaluate=False).items():
                factors = map(self._cancelled, sp.Mul.make_args(sp.factor(part.xreplace(back))))
                terms.append(sp.Mul(power * inner, *factors).xreplace({rest: SIZE - i}))
        return sp.Add(*terms)

    def _cancelled(self, factor: sp.Expr) -> sp.Expr:
        """f_A - f_B without the background fitness that both have, and exp(x) - 1 as one call."""
        if not factor.is_Add:
            return factor
        for sign in (1, -1):
            line = self.code.varying.get(sign * factor + 1)
            if line and isinstance(line.value, Exp):
                return sign * self.code.name("excess", Expm1(*line.value.args))
        if (apart := self._of_two_growths(factor)) is not None:
            return apart
        outer = {f: body for f, body in self.code.functions.items() if body.has(Named)}
        gap = sp.factor_terms(inline(factor, outer))
        parts = sp.Mul.make_args(gap)
        return sp.Mul(*[x if _is_plain_sum(x) else without_cancelling(x) for x in parts])

    @property
    def _levels(self) -> dict[sp.Expr, sp.Expr]:
        """The exponent, not lowered, of each line that is an exponential in a sum."""
        growths = {x.as_base_exp(): level for x, level in self.plain.levels_of.items() if x != 1}
        return {growth: sign * level for (growth, sign), level in growths.items()}

    def _of_two_growths(self, gap: sp.Expr) -> sp.Expr | None:
        """exp(x) - exp(y) as a multiple of exp(x - y) - 1, if the sum is such a difference."""
        growths = {x.as_coeff_Mul()[0]: x.as_coeff_Mul()[1] for x in gap.args}
        levels = self._levels
        is_difference = len(gap.args) == 2 and set(growths) == {1, -1}
        if not is_difference or any(x not in levels for x in growths.values()):
            return None
        exponent = self.plain.exponent(Scaled(sp.S.One, levels[growths[1]] - levels[growths[-1]]))
        return growths[-1] * self.code.name("excess", Expm1(exponent))

    @cached_property
    def log_odds(self) -> sp.Expr:
        """log(T+/T-) where neither step is blocked, accurate however near it is to zero."""
        return self._log_odds(is_plain=False)

    def _log_odds(self, *, is_plain: bool) -> sp.Expr:
        code, exponent = self.code, self.plain.exponent(self._growth)
        if 0 in (self.top, self.bottom):
            return INFINITY if self.top else -INFINITY
        if self.top == self.bottom:
            return exponent
        up, down = self.scaled.split(self._split.up), self.scaled.split(self._split.down)
        if (up, down) == (self.plain.split(self._split.up), self.plain.split(self._split.down)):
            return self._log_quotient(*self.quotient) + exponent
        # Exponentials are left in `top` and `bottom`, which serve only near neutrality.
        odds = up.times(down.raised(sp.S.NegativeOne))
        rough = code.name("rough_odds", Log(code.value(odds.mantissa)) + self.scaled.exponent(odds))
        if self.chain.game is None:
            return rough
        top, bottom, gap = self._on_one_scale(self.top * self.plain.growth(exponent), self.bottom)
        if gap is None:
            return rough
        near = LogQuotient(top, bottom, gap)
        return near if is_plain else Where(compare(Magnitude(gap), "<", bottom / 2), near, rough)

    def _log_quotient(self, top: sp.Expr, bottom: sp.Expr, gap: sp.Expr | None) -> sp.Expr:
        if gap is None:
            return Log(top / bottom)
        if self.chain.game is None:  # the user's factors may both be negative
            gap = Where.of(compare(top + bottom, "<", 0), -gap, gap)
            top, bottom = Magnitude.of(top), Magnitude.of(bottom)
        return LogQuotient(top, bottom, gap)

    @cached_property
    def shared(self) -> sp.Expr:
        """The mantissa of what both rates have."""
        return self.code.value(self.scaled.split(self._split.common).mantissa, "total")

    def _own(self, upward: bool) -> sp.Expr:
        return self._split.up if upward else self._split.down

    def scaled_rate(self, upward: bool) -> Scaled:
        """A rate at an interior state, as the rule gives it."""
        return self.scaled.split(self._own(upward)).times(self.scaled.split(self._split.common))

    def _part(self, upward: bool) -> tuple[sp.Expr, sp.Expr, sp.Basic]:
        """A rate's mantissa and exponent, and the condition that it is zero."""
        code, own = self.code, self.scaled.split(self._own(upward))
        own = code.value(own.mantissa, "gain" if upward else "loss")
        mantissa, is_zero = own * self.shared, sp.false
        if self.constraints.may_block(self._own(upward) * self._split.common):
            # Where no one has any fitness a rule gives 0/0, and the step is blocked.
            is_rule = self.chain.game is not None and not self.constraints.checks_rates
            factors = sp.Mul.make_args(mantissa)
            factors = {*sp.Mul.make_args(own), *factors} if is_rule else factors
            zero = sp.Mul(*[x for x in factors if not code.is_never_zero(x)])
            is_zero = code.name(f"blocked_{'up' if upward else 'down'}", compare(zero, "==", 0))
        return mantissa, self.scaled.exponent(self.scaled_rate(upward)), is_zero

    def log_rate(self, upward: bool) -> sp.Expr:
        """The logarithm of T+ or of T- at an interior state."""
        mantissa, exponent, is_zero = self._part(upward)
        blocked = Log(self._mutation(upward)) if self.unblocks else -INFINITY
        return Where.of(is_zero, blocked, Log(mantissa) + exponent)

    def _mutation(self, upward: bool) -> sp.Expr:
        """Its rate in this direction, which under boundary mutation is that out of the end."""
        return self.code.value(self.code.with_constants(self.chain.scheme.ends[not upward]))

    def _block(self, results: Mapping[Label, sp.Basic], exits: list[Exit]) -> Block:
        own = {name: Line(name, value) for name, value in results.items()}
        return Block.of(self.code.varying | own, list(own), exits)

    def careful_values(self) -> dict[Label, sp.Basic]:
        """The results of `careful_block` at an admissible interior state, in order."""
        values: dict[Label, sp.Basic] = {}
        exponents, flags, stops = {}, {}, []
        sides = (UP, UP_EXPONENT, UP_IS_NEGATIVE), (DOWN, DOWN_EXPONENT, DOWN_IS_NEGATIVE)
        for upward, (rate, rate_exponent, is_negative) in zip((True, False), sides):
            mantissa, exponent, is_stopped = self._part(upward)
            if self.constraints.has_walls:
                mantissa = self.code.name(f"written_{'up' if upward else 'down'}", mantissa)
                flags[is_negative] = self.code.name("is_negative", compare(mantissa, "<", 0))
                is_stopped = sp.Or(is_stopped, flags[is_negative])
            instead = self._mutation(upward) if self.unblocks else 0
            values[rate] = Where.of(is_stopped, instead, mantissa)
            exponents[rate_exponent] = Where.of(is_stopped, 0, exponent) if exponent else exponent
            stops.append(is_stopped)
        of_rates = Log(UP / DOWN) + exponents[UP_EXPONENT] - exponents[DOWN_EXPONENT]
        odds = Where.of(sp.Or(*stops), of_rates, self.log_odds)
        return values | exponents | {LOG_ODDS: odds} | flags

    def careful_block(self, *, reads_ends: bool = False) -> Block:
        """T+ and T- at any state as mantissas and exponents, and log(T+/T-); NaN if inadmissible.

        Own rates that may turn negative past a wall read as zero, and two more results say where.
        reads_ends: it may be asked for at 0 and N even without rates there, and then gives zeros.
        """
        values, zero = self.careful_values(), sp.S.Zero
        flags = (sp.false,) * (2 * self.constraints.has_walls)
        exits = []
        if self.has_ends or reads_ends:
            (up, up_exponent), (down, down_exponent) = self.ends or [(zero, zero)] * 2
            exits = [
                Exit(compare(STATE, "==", 0), (up, zero, up_exponent, zero, INFINITY, *flags)),
                Exit(compare(REST, "==", 0), (zero, down, zero, down_exponent, -INFINITY, *flags)),
            ]
        exits.append(Exit(sp.Not(self.admissible), (NAN, NAN, zero, zero, NAN, *flags)))
        return self._block(values, exits)

    def plain_value(self, expr: sp.Expr) -> sp.Expr:
        """An expression in UP, DOWN, INVERSE_ODDS, i and SIZE at an interior state, lowered.

        It holds where both rates are positive, and may overflow.
        """
        up, down, common = map(self.plain.split, self._split)
        quotient = self.bottom / kept_whole(self.top) if self.top != 0 else INFINITY
        odds = Scaled(quotient, -self._growth.level, -self._growth.shift)
        rates = {UP: up.times(common), DOWN: down.times(common), INVERSE_ODDS: odds}
        for part, name in ((common, "total"), (up, "gain"), (down, "loss")):
            self.code.value(part.mantissa, name)  # which names its lines
        values = {name: self.plain.lowered(x) for name, x in rates.items() if expr.has(name)}
        values = {name: x if x != 0 else Group(x) for name, x in values.items()}
        return expr.xreplace(values | {i: STATE, SIZE: POPULATION})

    def log_odds_block(self) -> Block:
        """log(T+/T-) at an open state. It may overflow where `plain_value` does."""
        return self._block({LOG_ODDS: self._log_odds(is_plain=True)}, [])

    def plain_block(self, wanted: Mapping[Label, sp.Expr], *, checks: bool = True) -> Block:
        """These `plain_value`s by name, then `is_open_here` if the game alone cannot tell."""
        results: dict[Label, sp.Basic] = {n: self.plain_value(x) for n, x in wanted.items()}
        if checks and (is_open := self.open_at_state) != sp.true:
            results[IS_OPEN_HERE] = is_open
        return self._block(results, [])

    def open_game(self) -> list[sp.Basic]:
        """What the game must meet for plain values to hold.

        An exponential of the game is computed before any way looks out for the range of a double.
        """
        self.plain_value(UP * DOWN * INVERSE_ODDS)  # which meets them all
        exponents = dict.fromkeys(self.plain.exponents_of_game)
        in_range = [compare(Magnitude.of(x), "<", _LARGEST_EXPONENT) for x in exponents]
        return [*self.constraints.open_game(), *in_range]

    @cached_property
    def open_at_state(self) -> sp.Basic:
        """What an interior state must meet, besides the game, for plain values to hold."""
        rates = (
            [self.plain_value(UP), self.plain_value(DOWN)] if self.constraints.checks_rates else []
        )
        return self.constraints.open_at_state(rates)


def _is_plain_sum(expr: sp.Expr) -> bool:
    return all(isinstance(term.as_coeff_Mul()[1], Named) for term in sp.Add.make_args(expr))


def _fraction(product: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    factors = factors_of(product)
    top = sp.Mul(*[base**power for base, power in factors if power > 0])
    return top, sp.Mul(*[base**-power for base, power in factors if power < 0])
