"""Mean payoffs in large groups as lines of code. Each target supplies the kernel `group_mean`."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import i
from symmoran.codegen.lowering.blocks import LineWriter
from symmoran.codegen.lowering.nodes import Exp, Operation
from symmoran.model.chain import SIZE
from symmoran.model.groups import GroupMean

_LONGEST_INLINED = 6  # operations in a payoff that is worked out anew at each state


class MeanOfPayoffs(Operation):
    """From (type_a, type_b, removed, draws, payoff with no A co-player, with one, ...).

    A kernel takes the chance of each group from that of the one before, and counts the rarer type,
    so that no quotient of two chances passes 4^draws. A mean within rounding of zero is zero, so
    that a tie between two strategies is seen as one.
    """

    name = "group_mean"


def lowered_mean(code: LineWriter, mean: GroupMean) -> sp.Expr:
    """The call of the kernel."""
    return _call(code, mean.payoffs, mean.type_a, mean.type_b, mean.removed)


def lowered_gap(code: LineWriter, total: sp.Add) -> sp.Expr | None:
    """The difference of A's and B's mean payoffs, if the sum is one. What they share drops out.

    A and B draw from the same pool, or from pools that differ in one player. That player is in the
    group with the chance draws/pool, and there raises the number of A co-players by one.
    """
    means: dict[int, Any] = {
        sign: code.functions.get(x) for sign, x in (t.as_coeff_Mul() for t in total.args)
    }
    is_difference = len(total.args) == 2 and set(means) == {1, -1}
    if not (is_difference and all(isinstance(mean, GroupMean) for mean in means.values())):
        return None
    sign = -1 if means[1].type_a - means[-1].type_a == 1 else 1
    first, second = means[sign], means[-sign]
    type_a, type_b, removed = first.type_a, first.type_b, first.removed
    gaps = [own - other for own, other in zip(first.payoffs, second.payoffs)]
    gap = _call(code, gaps, type_a, type_b, removed)
    if second.type_a != type_a:
        steps = [more - fewer for fewer, more in zip(second.payoffs, second.payoffs[1:])]
        chance = code.value(first.draws / (type_a + type_b))
        gap -= chance * _call(code, steps, type_a, type_b - 1, removed)
    return sign * code.name("payoff_gap", gap)


def _call(
    code: LineWriter, payoffs: Sequence[sp.Expr], type_a: sp.Expr, type_b: sp.Expr, removed: int
) -> sp.Expr:
    values = []
    for count, payoff in enumerate(payoffs):
        value = code.value(payoff)
        is_costly = payoff.has(sp.Pow, sp.Function) or payoff.count_ops() > _LONGEST_INLINED
        values.append(code.name(f"payoff_at_{count}", value) if is_costly else value)
    if len(set(values)) == 1:
        return values[0]
    pools = code.value(type_a, "pool_a"), code.value(type_b, "pool_b")
    return code.name("mean_payoff", MeanOfPayoffs(*pools, removed, len(values) - 1, *values))


def resolution(code: LineWriter, mean: GroupMean) -> sp.Expr:
    """A positive function that changes by a third across the spread of the share of A in a group.

    A mean over the group is smooth on that scale, however its payoffs jump.
    """
    steepness = sp.Rational(round(mean.draws**0.5), 2)
    share_a, share_b = (code.value(count) / code.value(SIZE) for count in (i, SIZE - i))
    return Exp(steepness * (sp.sqrt(share_a) - sp.sqrt(share_b)))
