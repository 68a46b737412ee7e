"""A ring of players, on which the descendants of one mutant stay in one block."""

from typing import Any

import sympy as sp

from symmoran.algebra.symbols import i, named
from symmoran.errors import SymmoranError, checks_keywords
from symmoran.model.builder import FITNESS_A, FITNESS_B, PAYOFF_A, PAYOFF_B, Builder
from symmoran.model.chain import SIZE, Chain

# PAYOFF_A and FITNESS_A belong to an A at the edge of its block, and these to the A behind it.
_PAYOFF_INNER_A, _PAYOFF_INNER_B = named("payoff_inner_a"), named("payoff_inner_b")
_FITNESS_INNER_A, _FITNESS_INNER_B = named("fitness_inner_a"), named("fitness_inner_b")


@checks_keywords
def cycle(
    payoffs: Any = None,
    *,
    N: Any = None,
    w: Any = 1,
    fitness: Any = "linear",
    update: str = "death-birth",
    mu: Any = None,
) -> Chain:
    """A ring with one block of i players of type A. A payoff is the sum over both neighbours.

    update: with "death-birth", a random player dies and its neighbours compete by fitness; with
        "birth-death", a parent is chosen by fitness among all, and replaces a random neighbour.
    mu: the rate out of i = 0 and N, for the stationary distribution under rare mutation.
    The other arguments are those of `moran`.
    """
    model = Builder(N)
    model.add_mutation(mu, "boundary")
    of_a, of_b = model.add_game(payoffs)
    if model.game.players != 2:
        raise SymmoranError("On a cycle, games are between two neighbours. Give a 2x2 matrix.")
    (b, a), (d, c) = of_a, of_b
    model.functions |= {
        PAYOFF_A: sp.Piecewise((2 * b, i <= 1), (a + b, True)),
        PAYOFF_B: sp.Piecewise((2 * c, i >= SIZE - 1), (c + d, True)),
        _PAYOFF_INNER_A: sp.Piecewise((a + b, i <= 2), (2 * a, True)),
        _PAYOFF_INNER_B: sp.Piecewise((c + d, i >= SIZE - 2), (2 * d, True)),
    }
    model.captions[PAYOFF_A] = "In a block of $i$ players of type A, those at the edges earn"
    model.captions[_PAYOFF_INNER_A] = "their inner neighbours earn"
    model.add_fitness(fitness, w)
    update = model.add_option("update", update, ["death-birth", "birth-death"])
    up, down = _death_birth() if update == "death-birth" else _birth_death()
    return model.chain(cycle, f"{update} process on a cycle", up, down)


def _death_birth() -> tuple[sp.Expr, sp.Expr]:
    """A block has two edge players who can be replaced; a block of one is replaced for sure."""
    a_wins = FITNESS_A / (FITNESS_A + _FITNESS_INNER_B)
    b_wins = FITNESS_B / (FITNESS_B + _FITNESS_INNER_A)
    up = sp.Piecewise((1, i >= SIZE - 1), (2 * a_wins, True)) / SIZE
    down = sp.Piecewise((1, i <= 1), (2 * b_wins, True)) / SIZE
    return up, down


def _birth_death() -> tuple[sp.Expr, sp.Expr]:
    """Two edge players each cross the edge half of the time; a lone player always does."""
    rest_of_a = sp.Piecewise((0, i <= 1), (FITNESS_A + (i - 2) * _FITNESS_INNER_A, True))
    rest_of_b = sp.Piecewise(
        (0, i >= SIZE - 1), (FITNESS_B + (SIZE - i - 2) * _FITNESS_INNER_B, True)
    )
    total = FITNESS_A + rest_of_a + FITNESS_B + rest_of_b
    return FITNESS_A / total, FITNESS_B / total
