"""A stationary average: the function as it was typed, at each state and for each group."""

from collections.abc import Callable
from decimal import Decimal
from math import comb

import sympy as sp

from symmoran.algebra.symbols import i
from symmoran.check.references.direct import NAN, ZERO, Direct
from symmoran.check.references.lookup import Truth, reference_for
from symmoran.check.references.stationary import probabilities
from symmoran.model.builder import PAYOFF_A, PAYOFF_B
from symmoran.model.interpreter import Scope, compiled
from symmoran.model.observables import MEMBERS, OF_A, OF_ALL, OF_B


@reference_for("average")
def average(chain: Direct, *, typed: sp.Expr = sp.S.One, is_signed: bool = False) -> Truth:
    """The sum of f(k) P_k."""
    return mean_under(probabilities(chain), chain, typed, is_signed=is_signed)


def mean_under(chances: list[Decimal], chain: Direct, typed: sp.Expr, *, is_signed: bool) -> Truth:
    """Over the states that have a chance. NaN if the function has no value at one of them."""
    function = at_state(chain, typed)
    terms = [function(state) * chance for state, chance in enumerate(chances) if chance]
    if not all(term.is_finite() for term in terms):
        return Truth(NAN)
    return Truth(sum(terms, ZERO), scale=sum(map(abs, terms), ZERO) if is_signed else None)


def at_state(chain: Direct, typed: sp.Expr) -> Callable[[int], Decimal]:
    """The function of the state, averaged over the groups if it holds their members."""
    function, size = compiled(typed), chain.size
    bodies = dict(chain.chain.scheme.functions)
    holds_payoffs = typed.has(OF_A, OF_B, OF_ALL)
    payoffs = [compiled(bodies[name]) for name in (PAYOFF_A, PAYOFF_B) if holds_payoffs]

    def value(state: int) -> Decimal:
        scope: Scope = {**chain.scope, i: Decimal(state)}
        if holds_payoffs:
            scope[OF_A], scope[OF_B] = (payoff(scope) for payoff in payoffs)
            earners = (state, scope[OF_A]), (size - state, scope[OF_B])
            scope[OF_ALL] = sum(count * payoff for count, payoff in earners if count) / size
        if not typed.has(MEMBERS):
            return function(scope)
        ways = _groups(chain, state)
        terms = [n * function(scope | {MEMBERS: Decimal(m)}) for m, n in enumerate(ways) if n]
        return sum(terms, ZERO) / sum(ways)

    return value


def _groups(chain: Direct, state: int) -> list[int]:
    """The number of ways to draw a group with 0, 1, ... players of type A."""
    model, others = chain.chain, chain.size - state
    assert model.game is not None
    players = int(compiled(sp.S(model.game.players))(chain.scope))
    if dict(model.options)["self_interaction"]:
        return [comb(players, m) * state**m * others ** (players - m) for m in range(players + 1)]
    return [comb(state, m) * comb(others, players - m) for m in range(players + 1)]
