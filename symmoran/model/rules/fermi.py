"""Pairwise imitation by the Fermi function."""

from typing import Any

import sympy as sp

from symmoran.errors import checks_keywords
from symmoran.model.builder import PAYOFF_A, PAYOFF_B, Builder
from symmoran.model.chain import INTENSITY, Chain


@checks_keywords
def fermi(
    payoffs: Any = None,
    *,
    N: Any = None,
    beta: Any = None,
    mu: Any = None,
    mutation: str = "boundary",
    self_interaction: bool = False,
    role_model: str = "anyone",
) -> Chain:
    """Imitation with probability 1/(1 + exp(-beta (role model's payoff - own payoff))).

    role_model: "anyone" of the N players, or one of the N - 1 "others", as in EGTtools.
    With mutation="everywhere" the updater switches with probability mu, and otherwise imitates.
    The other arguments are those of `moran`.
    """
    model = Builder(N)
    model.add_mutation(mu, mutation)
    model.add_mean_payoffs(payoffs, self_interaction)
    model.add_constant(INTENSITY, beta, "beta")
    advantage = INTENSITY * (PAYOFF_A - PAYOFF_B)
    adopt_a, adopt_b = 1 / (1 + sp.exp(-advantage)), 1 / (1 + sp.exp(advantage))
    return model.chain(fermi, "Fermi process", *model.imitation(role_model, adopt_a, adopt_b))
