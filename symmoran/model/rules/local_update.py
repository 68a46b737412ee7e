"""Pairwise imitation, linear in the payoff difference."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import Label, Spread, named
from symmoran.errors import SymmoranError, TooLargeError, checks_keywords, limits
from symmoran.model.builder import PAYOFF_A, PAYOFF_B, Builder
from symmoran.model.chain import INTENSITY, Chain, Constraint
from symmoran.model.game import Game
from symmoran.model.payoff_formulas import is_affine


@checks_keywords
def local_update(
    payoffs: Any = None,
    *,
    N: Any = None,
    w: Any = 1,
    max_difference: Any = None,
    mu: Any = None,
    mutation: str = "boundary",
    self_interaction: bool = False,
    role_model: str = "anyone",
) -> Chain:
    """Imitation with probability 1/2 + w (role model's payoff - own payoff)/(2 max_difference).

    max_difference: by default the game's largest payoff minus its smallest.
    The other arguments are those of `moran` and `fermi`.
    """
    model = Builder(N)
    model.add_mutation(mu, mutation)
    model.add_mean_payoffs(payoffs, self_interaction)
    model.add_constant(INTENSITY, w, "w")
    spread = Label("max_difference")
    if max_difference is None:
        model.constants[spread] = Spread(*_candidates(model.game))
    else:
        model.add_constant(spread, max_difference, "max_difference")
        if model.constants[spread].is_nonpositive:
            raise SymmoranError(f"max_difference must be positive, not {max_difference}.")
    bias = INTENSITY * (PAYOFF_A - PAYOFF_B) / (2 * spread)
    adopt_a, adopt_b = named("adopt_a"), named("adopt_b")
    model.functions |= {adopt_a: sp.S.Half + bias, adopt_b: sp.S.Half - bias}
    model.constraints += [
        Constraint("the probability to adopt A", adopt_a),
        Constraint("the probability to adopt B", adopt_b),
    ]
    rates = model.imitation(role_model, adopt_a, adopt_b)
    return model.chain(local_update, "local update process", *rates)


def _candidates(game: Game) -> Sequence[sp.Expr]:
    """The payoffs that may be the largest or the smallest: none midway between its neighbours."""
    if game.is_by_state:
        raise SymmoranError(
            "With payoffs by the state, give max_difference: a bound on the gap between the two."
        )
    if game.free_size is not None and not game.is_linear:
        raise SymmoranError(
            "The largest payoff is not known for a group of any size. Give max_difference."
        )
    if game.players == 2 or game.free_size is not None:
        return game.payoffs
    corners = dict.fromkeys(
        own[m]
        for own in (game.A, game.B)
        for m in range(game.players)
        if m in (0, game.players - 1) or not is_affine(own[m - 1 : m + 2])
    )
    if sum(not payoff.is_number for payoff in corners) > limits.COMPARED_PAYOFFS:
        raise TooLargeError(
            f"The largest and the smallest payoff are sought among up to {limits.COMPARED_PAYOFFS}"
            " that hold symbols, and this game has more. Give max_difference."
        )
    return list(corners)
