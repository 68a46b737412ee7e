"""Means over a group as an author writes them: closed where they close, and else as one sum."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

import sympy as sp
from sympy.functions.combinatorial.numbers import stirling

from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import Branches, FiniteSum, Row, Terms
from symmoran.algebra.symbols import named
from symmoran.model.groups import Draw, GroupMean
from symmoran.model.payoff_formulas import MEETS, payoff_at, polynomial_degree
from symmoran.model.payoff_steps import NoSteps, Steps

PAYOFF_GAP = named("@payoff_gap")  # A's mean payoff less B's
_MOST_SINGLE_TERMS = 2  # that stand in the place of a sum


def polynomial_mean(payoff: sp.Expr, draw: Draw) -> sp.Expr:
    """By the factorial moments of the number of A co-players."""
    powers = sp.Poly(payoff, MEETS, domain="EX").all_coeffs()[::-1]
    weights = [
        tidy(sp.Add(*[x * stirling(power, order) for power, x in enumerate(powers)]))
        for order in range(len(powers))
    ]
    terms = [tidy(weight * draw.moment(order)) for order, weight in enumerate(weights)]
    return (
        sp.Add(*terms)
        if draw.others
        else sp.Add(min(terms[0], sp.expand(terms[0]), key=sp.count_ops), *terms[1:])
    )


def ways_to_write(mean: GroupMean, index: sp.Symbol, kind: type[Draw] = Draw) -> list[sp.Expr]:
    """Equal expressions for a mean payoff, for whole thresholds. A sum runs over the `index`."""
    draw = kind.of(mean)
    with suppress(NoSteps):
        steps = Steps.of(mean.payoff).up_to(draw.draws)
        if steps.is_finite_up_to(draw.draws):
            return _means(steps, draw, index, most_singles=1)
    payoff = mean.payoff.replace(Branches, lambda *pairs: sp.Piecewise(*map(tuple, pairs)))
    return [_as_sum(payoff, draw, index)]


def ways_to_subtract(
    of_a: GroupMean, of_b: GroupMean, index: sp.Symbol, kind: type[Draw] = Draw
) -> list[sp.Expr]:
    """Equal expressions for A's mean payoff less B's; none if each is best left to itself.

    Without replacement, B's pool has an A where A's has a B. The difference is then what an A gets
    less than a B in the same group, a(m) - b(m + 1), plus what one more A brings, b(m + 1) - b(m),
    over the groups that lack the player in whom the pools differ.
    """
    draw, other = kind.of(of_a), kind.of(of_b)
    try:
        a, b = (Steps.of(mean.payoff) for mean in (of_a, of_b))
    except NoSteps:
        return []
    if sp.expand(other.type_a - draw.type_a) == -1:  # the state counts B players
        return [_negated(x) for x in ways_to_subtract(of_b, of_a, index, kind)]
    if sp.expand(other.type_a - draw.type_a) == 0:
        parts = [(a - b, draw)]
    elif sp.expand(other.type_a - draw.type_a) == 1:
        rest = draw._replace(type_b=draw.type_b - 1, others=1)
        parts = [(b.with_one_more() - b, rest), (a - b.with_one_more(), draw)]
    else:
        return []
    if not all(steps.is_finite_up_to(draw.draws) for steps, _ in parts):
        return []
    first, *second = (_means(steps.up_to(own.draws), own, index) for steps, own in parts)
    return [_added(x, y) for x in first for y in (second[0] if second else [sp.S.Zero])]


def _negated(total: sp.Expr) -> sp.Expr:
    terms = total.args if isinstance(total, Terms) else [total]
    return Terms.of(*[Row.of(-x.args[0], *x.args[1:]) if isinstance(x, Row) else -x for x in terms])


def _added(*parts: sp.Expr) -> sp.Expr:
    """Sums last, or what follows would seem to stand under them. Plain terms are collected."""
    terms = [x for part in parts for x in (part.args if isinstance(part, Terms) else [part])]
    plain = sp.Add(*[x for x in terms if not x.has(sp.binomial, sp.Sum, Row)])
    plain = min(plain, tidy(plain), key=sp.count_ops)
    singles = [x for x in terms if x.has(sp.binomial, Row) and not x.has(sp.Sum)]
    return Terms.of(*singles, *sp.Add.make_args(plain), *[x for x in terms if x.has(sp.Sum)])


def _means(
    steps: Steps, draw: Draw, index: sp.Symbol, most_singles: int = _MOST_SINGLE_TERMS
) -> list[sp.Expr]:
    """The closed forms if there are any, and otherwise the sums."""
    closed = [
        _added(polynomial_mean(bulk, draw), *[_weighted(x, draw, m) for m, x in singles.items()])
        for bulk, singles in _as_single_terms(steps, draw.draws)
        if len(singles) <= most_singles
    ]
    if closed:
        return closed
    sums = [_as_sum(steps.written(), draw, index)]
    base = sp.Add(*[x for x in sp.Add.make_args(steps.base) if not x.has(MEETS)])
    rest = (steps - Steps({sp.S.Zero: base})).written()
    factor, varying = sp.factor_terms(rest).as_independent(MEETS, as_Add=False)
    outside = Row.of(factor, _as_sum(varying, draw, index))
    return [_added(polynomial_mean(base, draw), outside), *sums]


def _weighted(payoff: sp.Expr, draw: Draw, count: sp.Expr) -> sp.Expr:
    return Row.of(payoff, draw.chance(count)) if draw.is_removed else payoff * draw.chance(count)


def _as_sum(payoff: sp.Expr, draw: Draw, index: sp.Symbol) -> sp.Expr:
    term = Row.of(draw.chance(index), payoff.xreplace({MEETS: index}))
    return FiniteSum(term, (index, 0, draw.draws))


def _as_single_terms(steps: Steps, draws: sp.Expr) -> Iterator[tuple[sp.Expr, dict]]:
    """Each way to see the payoff as a polynomial, but for what it has more at a few values of m."""
    families: dict[sp.Expr, list[sp.Expr]] = {sp.S.Zero: [sp.S.Zero]}
    for threshold in sorted(steps.rises.keys() - {0}, key=lambda x: x.as_coeff_Add()[0]):
        families.setdefault(threshold.as_coeff_Add()[1], []).append(threshold)
    fixed = _stretches(steps, [*families.pop(sp.S.Zero), draws + 1])
    ends = {x: draws + 1 if (draws - x).is_number else sp.oo for x in families}
    moving = [_stretches(steps, [*family, ends[x]]) for x, family in families.items()]
    for *_, bulk in fixed:
        differing = [(first, count, value - bulk) for first, count, value in fixed]
        differing = [x for own in (differing, *moving) for x in own if sp.expand(x[2]) != 0]
        length = sp.Add(*[count for _, count, _ in differing])
        if (
            polynomial_degree(bulk) is not None
            and length.is_Integer
            and length <= _MOST_SINGLE_TERMS
        ):
            singles: dict[sp.Expr, sp.Expr] = {}
            for first, count, value in differing:
                for m in (first + shift for shift in range(count)):
                    singles[m] = tidy(singles.get(m, 0) + value.xreplace({MEETS: m}))
            yield bulk, singles


def _stretches(steps: Steps, borders: list[sp.Expr]) -> list[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """From each border to the next: the first m, how many there are, and all rises up to there."""
    found, value = [], sp.S.Zero
    for first, beyond in pairwise(borders):
        value += steps.rises.get(first, 0)
        found.append((first, beyond - first, value))
    return found


def payoff_at_an_end(mean: GroupMean, *, with_all: bool) -> sp.Expr:
    """With no A co-player, and so below each threshold; or with all, and so past each."""
    count = sp.S(mean.draws if with_all else 0)
    try:
        steps = Steps.of(mean.payoff).up_to(sp.S(mean.draws))
    except NoSteps:
        return payoff_at(mean.payoff, count)
    return payoff_at(sp.Add(*steps.rises.values()) if with_all else steps.base, count)


def weighted_total(payoff: sp.Expr, weight: sp.Expr, draws: sp.Expr, index: sp.Symbol) -> sp.Expr:
    """The sum of a polynomial weight times the payoff, over m from 0 to `draws`.

    It closes for polynomials in steps. Thresholds must be whole, and lie from 0 to draws + 1.
    """
    try:
        rises = Steps.of(payoff).up_to(draws).rises
    except NoSteps:
        rises = {sp.S.Zero: payoff}
    totals = []
    for first, rise in rises.items():
        terms = sp.Add.make_args(rise)
        plain = sp.Add(*[x for x in terms if polynomial_degree(x) is not None])
        limits, own = (index, first, draws), {MEETS: index}
        totals.append(sp.summation(sp.expand(weight * plain).xreplace(own), limits))
        factor, rest = sp.factor_terms(tidy(weight) * (rise - plain)).as_independent(
            MEETS, as_Add=False
        )
        totals += [factor * FiniteSum(rest.xreplace(own), limits)] if rise != plain else []
    return sp.Add(*totals)
