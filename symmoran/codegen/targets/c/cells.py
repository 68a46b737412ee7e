"""The rates that quick steps read, in a block without branches and with one division."""

from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.split import factors_of
from symmoran.algebra.symbols import Label
from symmoran.codegen.lowering.blocks import Block, Line
from symmoran.codegen.lowering.nodes import (
    NAN,
    AllOf,
    Exp,
    Expm1,
    Log,
    LogQuotient,
    Magnitude,
    Where,
    compare,
)
from symmoran.codegen.plans.plan import Plan
from symmoran.codegen.plans.recurrences import RESULT
from symmoran.codegen.targets.c.hoisting import hoisted
from symmoran.codegen.targets.c.printer import unfused
from symmoran.codegen.targets.c.sweeps import CELL_FIELDS, EXCESS, ODDS
from symmoran.formulas.recurrences import DOWN, INVERSE_ODDS, UP

_PASSES, _RECIPROCAL, _IS_FINE = Label("passes"), Label("reciprocal"), Label("is_fine")
_LARGEST_PLAIN_EXPONENT = 200


class Fill(NamedTuple):
    """A function that computes some fields of the cells."""

    name: str
    block: Block
    stored: list[Label]
    spread: str  # of a cell, as C

    @property
    def has_excess(self) -> bool:
        """Whether it serves fine steps."""
        return EXCESS in self.block.results


def make_fill(plan: Plan, name: str, read: Iterable[sp.Symbol], odds: Label) -> Fill:
    """For the fields among `read`, and EXCESS if it is among them."""
    rates, wanted = plan.rates, {odds, *read}
    stored = [field for field in CELL_FIELDS if field in wanted]
    values = {field: rates.plain_value(CELL_FIELDS[field]) for field in stored}
    if EXCESS in wanted:
        values[EXCESS] = _excess(rates.log_odds if odds == ODDS else -rates.log_odds, odds)
    inverted = _only_dividing(plan, [values[field] for field in stored])
    values = {name: value.xreplace(inverted) for name, value in values.items()}
    results: dict[Label, sp.Basic] = {**values, **_with_one_division(values)}
    if stored == [odds] and _RECIPROCAL in results:  # odds of exactly 1 are worth keeping
        plain = values[odds]
        results[odds] = Where(_IS_FINE, results[odds], plain) if EXCESS in wanted else plain
    spreads = [f"spread_of({odds})"]
    spreads += [f"unless_moderate({x})" for x in stored if x not in (ODDS, INVERSE_ODDS)]
    if (passes := _is_open(plan)) != sp.true:
        results[_PASSES] = passes.xreplace(inverted)
        spreads.append(f"({_PASSES} ? 0 : UNFIT)")
    lines = {x: Line(x, results[x]) for x in sorted(results, key=lambda x: x != _RECIPROCAL)}
    earlier = {
        name: line._replace(
            value=(Exp(-line.value.args[0]) if name in inverted else line.value).xreplace(inverted)
        )
        for name, line in plan.code.varying.items()
    }
    block = Block.of(earlier | lines, [x for x in lines if x != _RECIPROCAL])
    # The user's own rates stay as they are written, since their zeros must come out exactly.
    block = block if plan.chain.has_own_formulas else hoisted(block, plan.code, _IS_FINE)
    return Fill(name, unfused(block), stored, " | ".join(spreads))


def plain_coefficients(plan: Plan) -> Block:
    """The coefficients in doubles. One that could underflow is NaN, and left to careful steps."""
    own = plan.coefficients
    lines = {line.name: line for line in own.block.lines}
    for name, label in zip(own.names, own.exponents):
        mantissa, exponent = lines.pop(name).value, lines[label].value
        if exponent != 0:
            is_in_range = compare(Magnitude(label), "<", _LARGEST_PLAIN_EXPONENT)
            mantissa = Where(is_in_range, mantissa * Exp(label), NAN)
        lines[name] = Line(name, mantissa)
    return Block.of(lines, own.names)


def _only_dividing(plan: Plan, values: list[sp.Expr]) -> dict[Label, sp.Expr]:
    """Each exponential that these values only divide by, with its inverse: exp(-x) is cheaper."""
    lines = Block.of(plan.code.varying | {RESULT: Line(RESULT, sp.Tuple(*values))}, [RESULT]).lines
    whole = sp.Tuple(*[line.value for line in lines])
    divisors = {x: sp.Dummy() for x in whole.atoms(sp.Pow) if x.base.is_Atom and x.exp.is_negative}
    others = whole.xreplace(divisors)
    return {
        x.name: 1 / x.name for x in lines if isinstance(x.value, Exp) and not others.has(x.name)
    }


def _is_open(plan: Plan) -> sp.Basic:
    """The user's own rates may share a zero, which their odds would not show."""
    rates = plan.rates
    if plan.chain.game is not None or rates.constraints.checks_rates:
        return rates.open_at_state
    signs = [compare(rates.plain_value(rate), ">", 0) for rate in (UP, DOWN)]
    return AllOf.of(rates.open_at_state, *signs)


def _excess(log_odds: sp.Expr, odds: Label) -> sp.Expr:
    """odds - 1, where that is small."""
    sign, log = log_odds.as_coeff_Mul()
    if isinstance(log, Where) and isinstance(log.args[1], LogQuotient):
        log = log.args[1]  # the branch for odds near 1
    if isinstance(log, LogQuotient) and abs(sign) == 1:
        top, bottom, gap = log.args
        return gap / bottom if sign > 0 else -gap / top
    return odds - 1 if isinstance(log, Log) else Expm1(log_odds)


def _with_one_division(values: dict[Label, sp.Expr]) -> dict[Label, sp.Expr]:
    """Those that are fractions as multiples of one reciprocal, since divisions set the pace."""
    below = {
        name: {base: -power for base, power in factors_of(value) if power < 0}
        for name, value in values.items()
    }
    bases = {base for powers in below.values() for base in powers}
    common = sp.Mul(*[x ** max(own.get(x, 0) for own in below.values()) for x in bases])
    shared = {name: values[name] * common * _RECIPROCAL for name in values if below[name]}
    return {_RECIPROCAL: 1 / common, **shared} if shared else {}
