"""Players who compare their payoff with a fixed level, and not with each other."""

from typing import Any

import sympy as sp

from symmoran.algebra.symbols import Label, i
from symmoran.errors import checks_keywords
from symmoran.model.builder import PAYOFF_A, PAYOFF_B, Builder
from symmoran.model.chain import INTENSITY, SIZE, Chain


@checks_keywords
def aspiration(payoffs: Any = None, *, N: Any = None, beta: Any = None, level: Any = None) -> Chain:
    """A random player switches with probability 1/(1 + exp(beta (own payoff - level))).

    level: the payoff that players aspire to.
    Players switch at i = 0 and N too, so there is a stationary distribution and no fixation.
    The other arguments are those of `moran` and `fermi`.
    """
    model = Builder(N)
    model.add_mean_payoffs(payoffs)
    model.add_constant(INTENSITY, beta, "beta")
    aim = Label("aspiration_level")
    model.add_constant(aim, level, "level")
    up = (SIZE - i) / SIZE / (1 + sp.exp(INTENSITY * (PAYOFF_B - aim)))
    down = i / SIZE / (1 + sp.exp(INTENSITY * (PAYOFF_A - aim)))
    model.use_rates_at_the_ends(up, down)
    return model.chain(aspiration, "aspiration process", up, down)
