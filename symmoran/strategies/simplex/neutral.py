"""The first order of the abundances in the intensity of selection, from the neutral process.

Without selection a step replaces one of r by one of s at the rate x_r (copying x_s + u/n), where
u = n mu/(n - 1). Its stationary law is Dirichlet-multinomial. The mean share of s is balanced when

    x_s = 1/n + strength (copying/u) <x_s (payoff of s - mean payoff)>,

and to first order the mean on the right is a moment of that neutral law.
"""

import math
from functools import cache
from itertools import product
from typing import NamedTuple

import sympy as sp
from sympy.functions.combinatorial.numbers import stirling

from symmoran.algebra.field import is_zero, tidy
from symmoran.errors import SymmoranError
from symmoran.strategies.simplex.dynamics import OTHER, OWN, PAYOFF, Dynamics
from symmoran.strategies.simplex.payoffs import orders_of, with_player
from symmoran.strategies.simplex.states import Counts


class Neutral(NamedTuple):
    """The neutral process of n strategies among N players."""

    strategies: int
    size: sp.Expr
    u: sp.Expr
    copying: sp.Expr

    @classmethod
    def of(cls, model: Dynamics, u: sp.Expr | None = None) -> "Neutral":
        """That of a model, written in its own mu or in a name for u."""
        count, size = len(model.names), model.size
        u = count * model.mu / (count - 1) if u is None else u
        imitating = (1 - u * (count - 1) / count) * size / (2 * model.role_models(size))
        return cls(count, size, u, imitating if model.imitates else 1 - u)

    def falling_moment(self, orders: Counts) -> sp.Expr:
        """The mean of the product of k (k - 1) ..., with so many factors for each strategy."""
        inflow, total = self.size * self.u, sum(orders)
        alike = [inflow / self.strategies + n * self.copying for m in orders for n in range(m)]
        drawn = [(self.size - n) / (inflow + n * self.copying) for n in range(total)]
        return sp.Mul(*alike, *drawn)

    def moment(self, powers: Counts) -> sp.Expr:
        """The mean of the product of these powers of the numbers of players."""
        terms = [
            math.prod(map(stirling, powers, orders)) * self.falling_moment(orders)
            for orders in product(*[range(min(power, 1), power + 1) for power in powers])
        ]
        return sp.Add(*terms)


def strength_of(model: Dynamics, intensity: sp.Symbol) -> sp.Expr:
    """The selective advantage of one unit of payoff, per unit of the intensity, where that is 0."""
    if model.imitates:
        rule, neutral, unit = model.adoption, sp.S.Half, (OTHER - OWN) / 4
    else:
        assert model.fitness is not None
        rule = model.fitness / model.fitness.xreplace({PAYOFF: sp.S.Zero})
        neutral, unit = sp.S.One, PAYOFF
    start, slope = (x.xreplace({intensity: sp.S.Zero}) for x in (rule, rule.diff(intensity)))
    is_neutral = not sp.Tuple(start, slope).has(sp.nan, sp.zoo) and is_zero(start - neutral)
    if not is_neutral or (strength := tidy(slope / unit)).has(PAYOFF, OWN, OTHER):
        raise SymmoranError(
            f"The series needs a rule that is neutral at {intensity} = 0, and then linear in the"
            " payoffs to first order. Use the exact abundance with a small intensity."
        )
    return strength


def weights_of_means(neutral: Neutral, removed: int) -> tuple[sp.Expr, list[sp.Expr]]:
    """For a matrix: a common factor, and the weights of its diagonal, its rows and its columns.

    Each weighs how far that entry or mean of a strategy lies above the mean of all strategies.
    """
    count, size, u, copying = neutral
    whole = count * (copying + size * u) * (2 * copying + size * u)
    column = -size * (copying + u)
    own = (size - 2) * copying if removed else -column
    row = size * (copying + (size - 1) * u)
    return copying / whole * (1 if removed else (size - 1) / size), [own, row, column]


def first_order_of_groups(model: Dynamics) -> list[sp.Expr]:
    """For each strategy, its excess over 1/n per unit of strength."""
    neutral, payoffs, removed = Neutral.of(model), model.payoffs, model.removed
    size, draws = model.size, payoffs.players - 1
    pools = sp.Mul(*[size - removed * (n + 1) for n in range(draws)])

    @cache
    def weight(others: Counts, own: int, is_its_payoff: bool) -> sp.Expr:
        """Of a payoff in a whole group with so many of s and of each other strategy."""
        moment = neutral.falling_moment if removed else neutral.moment
        in_group = moment((own, *others))
        times_count = moment((own + 1, *others)) + removed * own * in_group
        mean = (int(is_its_payoff) * in_group - times_count / size) / (size * pools)
        return tidy(neutral.copying / neutral.u * mean)

    def excess(strategy: int) -> sp.Expr:
        by_weight: dict[tuple, sp.Expr] = {}
        for earner, row in enumerate(payoffs.table):
            for group, payoff in zip(payoffs.groups, row):
                counts = list(with_player(group, earner))
                own = counts.pop(strategy)
                key = tuple(sorted(filter(None, counts))), own, earner == strategy
                by_weight[key] = by_weight.get(key, 0) + orders_of(group) * payoff
        return tidy(sp.Add(*[weight(*key) * total for key, total in by_weight.items()]))

    return list(map(excess, range(len(model.names))))
