"""The rates that quick steps read, in a block without branches and with one division."""

from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.split import factors_of
from symmoran.algebra.symbols import Label
from symmoran.codegen.lowering.blocks import Block, Line
from symmoran.codegen.lowering.chain import POPULATION, REST, STATE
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
from symmoran.codegen.targets.c.sweeps import CELL_FIELDS, EXCESS, ODDS, CSweep
from symmoran.formulas.recurrences import DOWN, INVERSE_ODDS, UP

_PASSES, _RECIPROCAL, _IS_FINE = Label("passes"), Label("reciprocal"), Label("is_fine")
_TOP, _BOTTOM = Label("odds_top"), Label("odds_bottom")
_LARGEST_PLAIN_EXPONENT = 200
_PLACES = {STATE, REST, POPULATION}


class Fill(NamedTuple):
    """A function that computes some fields of the cells."""

    name: str
    block: Block
    stored: list[Label]
    spread: str  # of a cell, as C
    unbounded: tuple[Label, ...] = ()  # in a fused loop: the fields that the odds do not bound

    @property
    def is_quotient(self) -> bool:
        """Whether the block gives the top and the bottom of the odds, and not the odds."""
        return _TOP in self.block.results

    @property
    def checks_states(self) -> bool:
        """Whether the block says if the state `passes`."""
        return _PASSES in self.block.results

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
    block = _block_of(plan, results, inverted)
    spreads += [f"({_PASSES} ? 0 : UNFIT)"] * (_PASSES in block.results)
    return Fill(name, block, stored, " | ".join(spreads))


def make_fused_fill(plan: Plan, sweep: CSweep) -> Fill:
    """What a sweep reads, for a loop over many games, which share what holds no parameter."""
    odds, read = sweep.odds, sweep.step_reads
    stored = [odds, *[field for field in CELL_FIELDS if field in read and field != odds]]
    values = {field: plan.rates.plain_value(CELL_FIELDS[field]) for field in stored}
    inverted = _only_dividing(plan, list(values.values()))
    top, bottom = sp.fraction(values[odds].xreplace(inverted))
    if sweep.is_nested_sum and bottom != 1 and _has_linear_odds(plan):
        return Fill("", _block_of(plan, {_TOP: top, _BOTTOM: bottom}, inverted), [], "")
    results: dict[Label, sp.Basic] = {}
    by_odds = {}
    for field in stored[1:]:
        factors = sp.sift(
            sp.Mul.make_args(values[field]), lambda x: x.free_symbols <= _PLACES, True
        )
        shared, own = (sp.Mul(*side) for side in factors)
        results[scale := Label(f"{field}_scale")] = shared
        if (line := _as_line_in_odds(plan, own, values[odds], odds)) is None:
            values[field] = own * scale
        else:
            del values[field]
            by_odds[field] = sp.expand_mul(line * scale)
    values = {name: value.xreplace(inverted) for name, value in values.items()}
    results |= values | (_with_one_division(values) if len(values) > 1 else {}) | by_odds
    unbounded = tuple(field for field in values if field != odds)
    return Fill("", _block_of(plan, results, inverted), stored, "", unbounded)


def _has_linear_odds(plan: Plan) -> bool:
    """Whether they are a quotient of two lines in the state, both positive in an open game."""
    rates = plan.rates
    is_plain = rates.exponent == 0 and not (plan.checks_states or plan.chain.has_own_formulas)
    return is_plain and plan.code.is_linear(rates.top) and plan.code.is_linear(rates.bottom)


def _as_line_in_odds(plan: Plan, value: sp.Expr, of_odds: sp.Expr, odds: Label) -> sp.Expr | None:
    """The value as a + b odds with a and b made of the counts, if it is one. So is 1/T- often.

    of_odds: the odds, lowered.
    """
    top, bottom = sp.fraction(of_odds)
    if plan.chain.has_own_formulas or not all(x.is_Symbol or x == 1 for x in (top, bottom)):
        return None
    sums = {
        name: line.value
        for name, line in plan.code.varying.items()
        if name not in (top, bottom) and line.value.is_Add and line.value.has(top, bottom)
    }
    swap = {top: odds * bottom} if top.is_Symbol else {bottom: 1 / odds}
    line = sp.expand(value.xreplace(sums).xreplace(swap))
    if not (line.free_symbols <= {odds, *_PLACES} and line.is_polynomial(odds)):
        return None
    is_positive = all(term.as_coeff_Mul()[0] > 0 for term in sp.Add.make_args(line))
    return line if is_positive and sp.degree(line, odds) == 1 else None


def _block_of(plan: Plan, results: dict[Label, sp.Basic], inverted: dict[Label, sp.Expr]) -> Block:
    """The lines for these results, and for the test that the state is open."""
    if (passes := _is_open(plan)) != sp.true:
        results = results | {_PASSES: passes.xreplace(inverted)}
    lines = {x: Line(x, results[x]) for x in sorted(results, key=lambda x: x != _RECIPROCAL)}
    earlier = {
        name: line._replace(
            value=(Exp(-line.value.args[0]) if name in inverted else line.value).xreplace(inverted)
        )
        for name, line in plan.code.varying.items()
    }
    block = Block.of(earlier | lines, [x for x in lines if x != _RECIPROCAL])
    # The user's own rates stay as they are written, since their zeros must come out exactly.
    return unfused(block if plan.chain.has_own_formulas else hoisted(block, plan.code, _IS_FINE))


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
