"""Mean times to absorption, as sums of the time spent in each state."""

import sympy as sp

from symmoran.algebra.factors import NoProduct
from symmoran.algebra.field import Field, is_rational_in_state, tidy
from symmoran.algebra.nodes import FiniteSum, Row, Terms, multiplied_out
from symmoran.algebra.polynomial_sums import rational_sum, written_sum
from symmoran.algebra.symbols import at, i, inline, j, k, named
from symmoran.formulas.context import T_PLUS, Context
from symmoran.formulas.records import Form, Step
from symmoran.quantities.fixation import OddsSums, barrier


def _check_blocks(context: Context) -> None:
    low, high = context.near_ends()
    lowest = barrier(context)
    if any(context.is_blocked_at(False, state) for state in low + high):
        raise NoProduct
    if lowest and not (context.request.conditional and lowest.is_Integer):
        raise NoProduct


def derive(context: Context) -> Form:
    start, size, conditional = context.request.start, context.size, context.request.conditional
    if start in (0, size):
        return Form(sp.S.Zero)
    _check_blocks(context)
    sums = OddsSums(context)
    partial = named(context.names.new("S R U"), j)
    sums.definitions[partial] = sums.closed.value if sums.closed else sums.open_below(j)
    whole = partial.xreplace({j: size})
    begun = sp.S.One if start == sums.first else partial.xreplace({j: start})
    visit = 1 / (at(T_PLUS, j) * sums.term.xreplace({k: j}))
    weight = partial if conditional else sp.S.One
    parts = [
        (
            (whole - begun) / (begun if conditional else 1),
            weight * partial * visit,
            sums.first,
            start - 1,
        ),
        (sp.S.One if conditional else begun, weight * (whole - partial) * visit, start, size - 1),
    ][start == sums.first :]
    closed = [_close(context, sums, *part[1:]) for part in parts]
    remarks = []
    if None in closed:
        rows = [Row.of(factor / whole, FiniteSum(term, (j, a, b))) for factor, term, a, b in parts]
        shown = Terms.of(*rows)
    else:
        total = sp.Add(*[part[0] * value for part, value in zip(parts, closed)]) / whole
        shown = tidy(multiplied_out(inline(total, _definitions(context, sums))))
        remarks = [Step("The sum over the states closes by partial fractions.")]
    text = "The time is the sum of the mean times spent in each state $j$"
    text += ", each weighted by the chance of fixation from there." if conditional else "."
    return sums.form(shown, [*sums.steps(), Step(text)], remarks)


def _definitions(context: Context, sums: OddsSums) -> dict[sp.Expr, sp.Expr]:
    return context.functions | context.factored.table.definitions | sums.definitions


def _close(
    context: Context, sums: OddsSums, term: sp.Expr, first: sp.Expr, last: sp.Expr
) -> sp.Expr | None:
    if sums.closed is None or sums.closed.method != "telescoping" or sums.product.reduced:
        return None
    term = multiplied_out(inline(term, _definitions(context, sums))).xreplace({j: i})
    if not is_rational_in_state(term):
        return None
    field = Field(term, first, last)
    parts = rational_sum(field, field.read(term), first, last, sums.product.lies_above)
    total = None if parts is None else written_sum(field, parts)
    return total if total is not None and context.has_whole_harmonics(total) else None


def exceptions(context: Context) -> list[tuple[sp.Expr, sp.Basic]]:
    _check_blocks(context)
    start, size, first = context.request.start, context.size, barrier(context) + 1
    blocked = context.blocked(True, first, size - 1) | context.blocked(False, first, size - 1)
    at_an_end = sp.Eq(start, size) | sp.Eq(start, 0) if start != 1 else sp.false
    return [(sp.S.Zero, at_an_end), (context.stepwise(), blocked)]
