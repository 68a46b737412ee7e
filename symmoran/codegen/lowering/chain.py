"""A chain's named expressions as lines of code: those of the game, and those of one state.

The state is carried twice, as i and as rest = N - i, because near N = 1e15 neither follows from the
other between whole numbers.
"""

import sympy as sp

from symmoran.algebra import numerical
from symmoran.algebra.numerical import ExpMinusOne, LogRatio
from symmoran.algebra.split import factors_of
from symmoran.algebra.symbols import Label, Named, Spread, i, inline
from symmoran.codegen.lowering.blocks import Line
from symmoran.codegen.lowering.complements import with_complements
from symmoran.codegen.lowering.groups import lowered_gap, lowered_mean
from symmoran.codegen.lowering.linear import LinearForm, common_denominator, linear_form, multiplied
from symmoran.codegen.lowering.nodes import (
    Exp,
    Expm1,
    Floor,
    Greatest,
    Group,
    Least,
    Log,
    LogPrecision,
    LogQuotient,
    Magnitude,
    Where,
    compare,
    with_constants_of_doubles,
)
from symmoran.codegen.lowering.pieces import lowered_pieces
from symmoran.model.chain import BACKGROUND, INTENSITY, SIZE, Chain
from symmoran.model.domain import is_linear
from symmoran.model.groups import GroupMean

STATE, REST, POPULATION = Label("i"), Label("rest"), Label("size")
_LONGEST_INLINED = 20
_LOG_PRECISION = 38  # of doubles
_LARGEST_CLEARED = 10**9  # of a denominator that is multiplied out
_HIGHEST_CLEARED_POWER = 8  # of N: a higher one could overflow
_OPERATIONS = {
    sp.exp: Exp,
    sp.log: Log,
    sp.Abs: Magnitude,
    sp.floor: Floor,
    numerical.Choice: Where,
}
_OPERATIONS |= {ExpMinusOne: Expm1, LogRatio: LogQuotient}


class Lowering:
    """Collects lines: the `fixed` ones of the game, and the `varying` ones of a state."""

    def __init__(self, chain: Chain) -> None:
        self.size, self.has_own_rates = chain.N, chain.has_own_formulas
        self.fixed: dict[Label, Line] = {}
        self.varying: dict[Label, Line] = {}
        self.functions: dict[sp.Expr, sp.Expr] = {}
        self._inlined: dict[sp.Expr, sp.Expr] = {}
        self._done: dict[sp.Basic, sp.Basic] = {SIZE: POPULATION, i: STATE}
        self.fixed[POPULATION] = Line(POPULATION, self.value(chain.N))
        for label, value in chain.scheme.constants[1:]:
            value = self.with_constants(value)
            # Inlined payoffs can cancel symbolically; 1 - w must not be mixed up with them.
            is_kept = label in (BACKGROUND, INTENSITY) or value.has(Spread)
            if value.is_Atom or (not is_kept and value.count_ops() <= _LONGEST_INLINED):
                self._inlined[label] = value
            else:
                self.fixed[label] = Line(label, self.value(value))
        self.functions = {f: self.with_constants(body) for f, body in chain.scheme.functions}

    def with_constants(self, expr: sp.Expr) -> sp.Expr:
        """With the short constants written out. The others are lines of the game."""
        return expr.xreplace(self._inlined)

    def whole(self, expr: sp.Expr) -> sp.Expr:
        """With the named functions written out."""
        return inline(expr, self.functions)

    def is_linear(self, expr: sp.Expr) -> bool:
        """In the state."""
        lines = expr.atoms(Label) - {function.label for function in expr.atoms(Named)}
        return not lines & self.varying.keys() and is_linear(self.whole(expr))

    def varies(self, expr: sp.Basic) -> bool:
        """Whether an expression, lowered or not, depends on the state."""
        return expr.has(i) or bool(expr.atoms(Label) & {STATE, REST, *self.varying})

    def is_never_zero(self, factor: sp.Expr) -> bool:
        """Whether a lowered factor plainly cannot vanish at an interior state."""
        base, power = factor.as_base_exp()
        is_count = base in (STATE, REST, POPULATION)
        return is_count or bool(power.is_negative) or (base.is_number and base != 0)

    def define(self, name: str, value: sp.Basic, comment: str = "") -> Label:
        """A new line, among the game's if it does not depend on the state."""
        is_varying = bool(value.atoms(Label) & {STATE, REST, *self.varying})
        label = self.unused(name)
        (self.varying if is_varying else self.fixed)[label] = Line(label, value, comment)
        return label

    def name(self, name: str, value: sp.Basic, comment: str = "") -> sp.Basic:
        """The value under a name, unless it is as short as one or has one already."""
        for line in (*self.fixed.values(), *self.varying.values()):
            if line.value == value and not value.is_Atom:
                return line.name
        return value if value.is_Atom else self.define(name, value, comment)

    def unused(self, name: str) -> Label:
        taken = {*self.fixed, *self.varying}
        options = (Label(f"{name}_{n}" if n > 1 else name) for n in range(1, len(taken) + 2))
        return next(label for label in options if label not in taken)

    def value(self, expr: sp.Basic, hint: str = "term") -> sp.Basic:
        """The expression in terms of lines. Powers of N and N - 1 stay outside, to cancel."""
        if expr not in self._done:
            self._done[expr] = with_constants_of_doubles(self._lower(expr, hint))
        return self._done[expr]

    def of_arguments(self, expr: sp.Expr) -> sp.Basic:
        """Lower an expression in which i, if it occurs, is an argument and not the state."""
        other = sp.Dummy()
        return self.value(expr.xreplace({i: other})).xreplace({other: i})

    def _lower(self, expr: sp.Basic, hint: str) -> sp.Basic:
        if isinstance(expr, numerical.Temporary):
            return self.name(expr.title, self.value(expr.value))
        if expr.is_Atom:
            return expr
        if isinstance(expr, numerical.LogPrecision):
            return LogPrecision(_LOG_PRECISION)
        is_varying = self.varies(expr)
        if isinstance(expr, Named):
            body, name = self.functions[expr], expr.label.name
            if self.is_linear(body):
                return self._linear(linear_form(self.whole(body)), name)
            return self.name(name, self.value(body, f"{name}_sum"))
        if isinstance(expr, GroupMean):
            return lowered_mean(self, expr)
        if expr.is_Add and (payoff_gap := lowered_gap(self, expr)) is not None:
            return payoff_gap
        if (stable := with_complements(expr)) != expr:
            return self.value(stable, hint)
        if expr.is_Add and is_varying:
            if self.has_own_rates and (fraction := _over_one_denominator(expr)):
                return self.value(fraction[0], hint) / self.value(fraction[1])
            if self.is_linear(expr):
                return self._linear(linear_form(self.whole(expr)), hint)
            terms = [self.value(term) for term in expr.args]
            scale = scale_of(terms[0]) if len(set(map(scale_of, terms))) == 1 else sp.S.One
            return self.name(hint, sp.Add(*[term / scale for term in terms])) * scale
        if expr.is_Mul and expr.has(i) and dict(factors_of(expr)).get(SIZE, 0) < -3:
            return self._in_shares(expr)
        if isinstance(expr, sp.binomial):
            return self._ways(self.value(expr.args[0]), int(expr.args[1]))
        if isinstance(expr, sp.ITE):  # a condition on payoffs that come in pieces
            return self.value(expr.to_nnf(simplify=False))
        if isinstance(expr, Spread):
            return self.value(expr.spelled_out())
        if isinstance(expr, sp.Piecewise):
            return lowered_pieces(self, expr)
        if expr.is_Relational and is_varying and self.is_linear(gap := expr.lhs - expr.rhs):
            form = linear_form(self.whole(gap))
            if all(part.is_Rational for part in form[:3]):  # whole numbers decide a tie rightly
                whole = sp.ilcm(*[part.q for part in form[:3]])
                side = whole * form.per_a * STATE + whole * form.per_b * REST
                return compare(side, expr.rel_op, -whole * form.offset)
        arguments = [self.value(argument, hint) for argument in expr.args]
        if expr.is_Relational:
            return compare(arguments[0], expr.rel_op, arguments[1])
        if isinstance(expr, sp.Min | sp.Max):
            return folded(Least if isinstance(expr, sp.Min) else Greatest, arguments)
        return _OPERATIONS.get(expr.func, expr.func)(*arguments)

    def _linear(self, form: LinearForm, name: str) -> sp.Expr:
        parts, divisor = form[:3], sp.S.One
        if not all(part.is_Rational for part in parts):
            if _rounds(common := common_denominator(form)):
                form, divisor = multiplied(form, common), common
        elif min(parts) < 0:
            common = sp.ilcm(*[part.q for part in parts])
            if common < _LARGEST_CLEARED:  # in whole numbers a zero is exact
                form = LinearForm._make([*(common * x for x in form[:4]), form.scale / common])
        per_a = self.name(f"{name}_per_a", self.value(form.per_a))
        per_b = self.name(f"{name}_per_b", self.value(form.per_b))
        if form.offset != 0 and form.offset == -form.per_a:
            total = per_a * Group(STATE - 1) + per_b * REST
        elif form.offset != 0 and form.offset == -form.per_b:
            total = per_a * STATE + per_b * Group(REST - 1)
        else:
            offset = self.name(f"{name}_offset", self.value(form.offset))
            total = per_a * STATE + per_b * REST + offset
        if divisor != 1:
            total = Group(total) * self.name("unit", 1 / self.value(divisor))
        comment = "" if form.scale == 1 else f"times {1 / form.scale}"
        number, pools = form.scale.as_coeff_Mul()
        return self.name(name, total, comment) * self.value(pools) * number

    def _ways(self, pool: sp.Expr, count: int) -> sp.Expr:
        """binomial(pool, count), from running products that cannot overflow."""
        ways = sp.S.One
        for drawn in range(count):
            value = ways * Group(pool - drawn) / (POPULATION * (drawn + 1))
            stem = "ways_a" if self._holds(pool, STATE) else "ways_b"
            ways = self.name(stem if self._holds(pool, STATE, REST) else "ways", value)
        return ways * POPULATION**count

    def _holds(self, expr: sp.Basic, *labels: Label) -> bool:
        lines = [self.varying[name] for name in expr.atoms(Label) if name in self.varying]
        return expr.has(*labels) or any(self._holds(line.value, *labels) for line in lines)

    def _in_shares(self, product: sp.Expr) -> sp.Expr:
        """i**20/N**20 as (i/N)**20."""
        constant, varying = product.as_independent(i)
        if varying.is_Add and not self.is_linear(varying):
            return sp.Add(*[self.value(constant * term) for term in varying.args])
        result = self.value(constant)
        for base, power in factors_of(varying):
            value = self.value(base)
            if self.is_linear(base) and scale_of(value) == 1:
                value = self.name("share", value / POPULATION) * POPULATION
            result *= value**power
        return result

    def at(self, expr: sp.Basic, suffix: str, state: sp.Expr, rest: sp.Expr) -> sp.Basic:
        """A lowered expression at another state, with copies of the lines that it needs."""
        rule: dict[sp.Basic, sp.Basic] = {STATE: state, REST: rest}
        for label in [name for name in self.varying if expr.has(name)]:
            line = self.varying[label]
            value = self.at(line.value, suffix, state, rest)
            rule[label] = self.name(f"{label}_{suffix}", value, line.comment)
        moved = expr.xreplace(rule)
        return moved.replace(lambda x: isinstance(x, Group) and x.args[0].is_Atom, _ungrouped)


def _over_one_denominator(total: sp.Add) -> tuple[sp.Expr, sp.Expr] | None:
    """1 - i/49 as (49 - i, 49), whose zero is exact in doubles. None if that does not apply."""
    if not any(term.could_extract_minus_sign() for term in total.args) or total.has(sp.exp):
        return None
    top, bottom = total.as_numer_denom()
    number, rest = bottom.as_coeff_Mul()
    powers = [power for _, power in factors_of(rest)]
    is_small = abs(number) < _LARGEST_CLEARED and sum(powers) <= _HIGHEST_CLEARED_POWER
    return (top, bottom) if bottom != 1 and is_small else None


def _rounds(denominator: sp.Expr) -> bool:
    """Whether dividing by it can round, where multiplying it out is safe."""
    number, rest = denominator.as_coeff_Mul()
    is_power_of_two = abs(number.p).bit_count() == 1
    return bool(abs(number) < _LARGEST_CLEARED) and not (rest == 1 and is_power_of_two)


def _ungrouped(group: Group) -> sp.Expr:
    return group.args[0]


def scale_of(value: sp.Expr) -> sp.Expr:
    """The powers of N and N - 1 among the factors of a lowered value. It is positive."""
    pools = (POPULATION, POPULATION - 1)
    return sp.Mul(*[base**power for base, power in factors_of(value) if base in pools])


def folded(operation: type, values: list[sp.Expr]) -> sp.Expr:
    """An operation of two arguments, applied to any number."""
    return values[0] if len(values) == 1 else operation(values[0], folded(operation, values[1:]))
