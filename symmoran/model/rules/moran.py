"""The Moran process."""

from typing import Any

from symmoran.algebra.symbols import i
from symmoran.errors import checks_keywords
from symmoran.model.builder import FITNESS_A, FITNESS_B, Builder
from symmoran.model.chain import SIZE, Chain


@checks_keywords
def moran(
    payoffs: Any = None,
    *,
    N: Any = None,
    w: Any = 1,
    fitness: Any = "linear",
    mu: Any = None,
    mutation: str = "boundary",
    self_interaction: bool = False,
) -> Chain:
    """The Moran process: a parent chosen by fitness replaces a player chosen at random.

    payoffs: [[a, b], [c, d]] as lists, an array, a matrix or text, or a `Game`.
    w: the selection intensity.
    fitness: "linear" (1 - w + w*payoff), "exponential", or an expression in `payoff` and `w`.
    mu, mutation: with "boundary", mu is the rate out of i = 0 and N and across blocked steps;
        with "everywhere", each offspring switches type with probability mu. A pair (u, v) gives
        the rate from A to B, and that from B to A.
    self_interaction: whether a player can meet itself.

    Any value may be a number, a name or an expression. What is left out stays a symbol.
    """
    model = Builder(N)
    model.add_mutation(mu, mutation)
    model.add_mean_payoffs(payoffs, self_interaction)
    model.add_fitness(fitness, w)
    parents_a, parents_b = i * FITNESS_A, (SIZE - i) * FITNESS_B
    births_a, births_b = parents_a, parents_b
    if model.mutation == "everywhere":
        births_a = parents_a * (1 - model.to_b) + parents_b * model.to_a
        births_b = parents_b * (1 - model.to_a) + parents_a * model.to_b
    up = births_a / (parents_a + parents_b) * (SIZE - i) / SIZE
    down = births_b / (parents_a + parents_b) * i / SIZE
    return model.chain(moran, "Moran process", up, down)
