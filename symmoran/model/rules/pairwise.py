"""Pairwise imitation in proportion to fitness."""

from typing import Any

from symmoran.errors import checks_keywords
from symmoran.model.builder import FITNESS_A, FITNESS_B, Builder
from symmoran.model.chain import Chain


@checks_keywords
def pairwise(
    payoffs: Any = None,
    *,
    N: Any = None,
    w: Any = 1,
    fitness: Any = "linear",
    mu: Any = None,
    mutation: str = "boundary",
    self_interaction: bool = False,
    role_model: str = "anyone",
) -> Chain:
    """Imitation with probability (role model's fitness)/(sum of the two fitnesses).

    This is the mean field of the agent model of Claussen and Traulsen (2005), Eq. (2).
    The arguments are those of `moran` and `fermi`.
    """
    model = Builder(N)
    model.add_mutation(mu, mutation)
    model.add_mean_payoffs(payoffs, self_interaction)
    model.add_fitness(fitness, w)
    both = FITNESS_A + FITNESS_B
    rates = model.imitation(role_model, FITNESS_A / both, FITNESS_B / both)
    return model.chain(pairwise, "pairwise comparison process", *rates)
