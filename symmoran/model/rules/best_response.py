"""Players who work out which strategy pays better against the others."""

from typing import Any

import sympy as sp

from symmoran.algebra.symbols import i, named
from symmoran.errors import checks_keywords
from symmoran.model.builder import PAYOFF_A, PAYOFF_B, Builder
from symmoran.model.chain import INTENSITY, SIZE, Chain

# What a B player would earn as an A, and the reverse.
_B_AS_A, _A_AS_B = named("payoff_b_as_a"), named("payoff_a_as_b")


@checks_keywords
def best_response(payoffs: Any = None, *, N: Any = None, mu: Any = None, beta: Any = None) -> Chain:
    """A random player takes the better reply to the other N - 1, and tosses a coin at a tie.

    mu: the probability that it tosses a coin instead; or a pair, for an A and for a B.
    beta: if given, it follows the logit rule, and switches with probability
        1/(1 + exp(-beta (payoff after switching - payoff now))).
    The other arguments are those of `moran`.
    """
    model = Builder(N)
    model.add_mutation(mu, "everywhere")
    model.add_mean_payoffs(payoffs)
    model.functions[_B_AS_A] = model.mean_payoff("a", i, SIZE - i - 1)
    model.functions[_A_AS_B] = model.mean_payoff("b", i - 1, SIZE - i)
    model.captions[_B_AS_A] = "and a player who switched would earn"
    if beta is not None:
        model.add_constant(INTENSITY, beta, "beta")

    def switches(gain: sp.Expr, coin: sp.Expr) -> sp.Expr:
        if beta is not None:
            return (1 - coin) / (1 + sp.exp(-INTENSITY * gain)) + coin / 2
        is_tie = sp.Eq(gain, 0, evaluate=False)
        return sp.Piecewise((1 - coin / 2, gain > 0), (sp.S.Half, is_tie), (coin / 2, True))

    up = (SIZE - i) / SIZE * switches(_B_AS_A - PAYOFF_B, model.to_a)
    down = i / SIZE * switches(_A_AS_B - PAYOFF_A, model.to_b)
    model.use_rates_at_the_ends(up, down)
    title = "best-response process" if beta is None else "logit response process"
    return model.chain(best_response, title, up, down)
