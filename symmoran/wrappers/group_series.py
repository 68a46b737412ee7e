"""Series of a game whose mean payoffs stay sums, as for a group whose size is a symbol."""

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import FiniteSum, Row, Terms
from symmoran.algebra.symbols import Named, at, i, inline
from symmoran.errors import SymmoranError
from symmoran.formulas.context import T_MINUS, T_PLUS, Context
from symmoran.formulas.expansion import checked_taylor
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.records import Equation, Form, Step
from symmoran.formulas.stating.groups import series_thresholds
from symmoran.formulas.stating.length import length
from symmoran.model.group_sums import payoff_at_an_end, weighted_total
from symmoran.model.groups import GroupMean
from symmoran.model.payoff_formulas import MEETS
from symmoran.quantities.fixation import Fixation
from symmoran.quantities.gradient import Gradient
from symmoran.wrappers.power_series import in_powers


def series_in_groups(quantity: Quantity, context: Context, order: int) -> Form:
    """The gradient to any order, and the fixation probability to the first."""
    if isinstance(quantity, Gradient):
        terms = _taylor(T_PLUS - T_MINUS, context, order)
        series = in_powers([at(tidy(x), quantity.axis) for x in terms], context.chain.intensity)
        return Form(series, steps=[Step("Expand the two rates.")])
    if isinstance(quantity, Fixation) and order <= 1:
        return _fixation(quantity.start, context, order)
    raise _needs_a_number()


def _needs_a_number() -> SymmoranError:
    return SymmoranError(
        "This series needs a number for players. With a symbol, and payoffs that are no"
        " polynomials in m, there are series for the gradient, and to first order for the fixation"
        " probability without self-interaction."
    )


def _taylor(rate: sp.Expr, context: Context, order: int) -> list[sp.Expr]:
    """The coefficients, in the mean payoffs by name."""
    rules = {name: x for name, x in context.functions.items() if not isinstance(x, GroupMean)}
    return checked_taylor(inline(rate, rules), context.chain.intensity, order)


def _fixation(start: sp.Expr, context: Context, order: int) -> Form:
    size, intensity = context.size, context.chain.intensity
    neutral, slope = map(tidy, _taylor(context.split.up / context.split.down, context, 1))
    means = {name: sp.Dummy() for name in slope.atoms(Named)}
    weights = {name: tidy(slope.xreplace(means).diff(x)) for name, x in means.items()}
    rest = slope.xreplace(dict.fromkeys(means, sp.S.Zero))
    if neutral != 1 or sp.Tuple(rest, *weights.values()).has(i, *means.values()):
        raise _needs_a_number()
    index = sp.Symbol(context.names.new("m l n"))
    totals = [x * _total(context.functions[name], size, index) for name, x in weights.items()]
    counts = sp.Tuple(
        size, start, context.chain.free_group_size or 0, *series_thresholds(context.chain)
    )
    whole = _collected(
        start * sp.Add(rest * size * (size - 1) / 2, *totals) / size**2, counts.free_symbols
    )
    below = Row.of(-1 / size, FiniteSum((start - i) * slope, (i, 1, start - 1)))
    first_order = whole if start == 1 else Terms.of(whole, below)
    odds = Equation(T_PLUS / T_MINUS, in_powers([neutral, slope], intensity))
    steps = [
        Step("Expand the rates in {}. The ratio of the two begins with", (intensity,), (odds,)),
        Step(
            "To first order, each state {} enters with the weight {}. Summed over the states first,"
            " the chance of each group closes by Vandermonde's identity.",
            (i, size - i),
        ),
    ]
    return Form(in_powers([start / size, first_order][: order + 1], intensity), steps=steps)


def _total(mean: GroupMean, size: sp.Expr, index: sp.Symbol) -> sp.Expr:
    """The sum of N - i times a mean payoff, over the interior states."""
    if not mean.removed:
        raise _needs_a_number()
    counts_a = mean.type_a.diff(i) == 1
    mutants, count = (mean.type_a, MEETS) if counts_a else (mean.type_b, mean.draws - MEETS)
    players = mean.draws + 1
    weight = size * (size + 1) * (players - count) / (players * (players + 1))
    if mutants == i - 1:  # a mutant's own payoff
        return weighted_total(mean.payoff, weight - size / players, mean.draws, index)
    without_mutants = payoff_at_an_end(mean, with_all=not counts_a)
    return weighted_total(mean.payoff, weight, mean.draws, index) - size * without_mutants


def _collected(total: sp.Expr, counts: set[sp.Symbol]) -> sp.Expr:
    """What has closed, and after it any sums that are left."""
    sums = sorted(total.atoms(sp.Sum), key=sp.default_sort_key)
    closed = _by_payoffs(tidy(total.xreplace(dict.fromkeys(sums, sp.S.Zero))), counts)
    unknown = {node: sp.Dummy() for node in sums}
    factors = [tidy(total.xreplace(unknown).diff(name)) for name in unknown.values()]
    return Terms.of(*closed, *map(Row.of, factors, sums))


def _by_payoffs(fraction: sp.Expr, counts: set[sp.Symbol]) -> list[sp.Expr]:
    """One term for each product of the payoffs' symbols, if that is shorter than one fraction."""
    parts: dict[sp.Expr, sp.Expr] = {}
    top, bottom = sp.fraction(fraction)
    for term in sp.Add.make_args(sp.expand(top)):
        payoffs, weight = term.as_independent(*counts, as_Add=False)
        number, payoffs = payoffs.as_coeff_Mul()
        parts[payoffs] = parts.get(payoffs, 0) + number * weight
    terms = [tidy(payoffs * weight / bottom) for payoffs, weight in parts.items()]
    terms.sort(key=lambda term: (-length(term), sp.default_sort_key(term)))
    return terms if sum(map(length, terms)) < length(fraction) else [fraction]
