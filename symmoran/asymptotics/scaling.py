"""Which of a chain's values must shrink as 1/N for it to become a diffusion."""

from functools import lru_cache
from itertools import combinations, product

import sympy as sp

from symmoran.algebra.field import is_zero
from symmoran.asymptotics.expansion import NoLimit
from symmoran.asymptotics.rates import ScaledRates, Scaling
from symmoran.model.chain import INTENSITY, Chain

_MOST_SYMBOLS = 6  # among which the weak forces of the user's own rates are looked for


@lru_cache(maxsize=16)
def weak_forces(chain: Chain) -> Scaling:
    """The intensity and mu; in the user's own rates, the fewest symbols that take the drift away.

    Such a symbol is neutral at 0, as the s of a fitness 1 + s is, or at 1, as a fitness r is.
    """
    weak = (INTENSITY, *chain.mutation_labels)
    scaling = {name: sp.S.Zero for name in weak if name in chain.constants}
    if chain.game is None:
        scaling |= _own_weak_forces(chain)
    rates = ScaledRates(chain, small=scaling)
    if not is_zero(rates.up - rates.down):
        raise NoLimit(
            "These rates have a drift that does not vanish with selection and mutation, so there is"
            " no diffusion limit. Use large_population."
            + " Or write the weak forces as symbols, such as the s of 1 + s."
            * (chain.game is None)
        )
    return scaling


def _own_weak_forces(chain: Chain) -> Scaling:
    rates = ScaledRates(chain)
    pair = sp.Tuple(rates.up, rates.down)
    symbols = [symbol for symbol in chain.parameters() if pair.has(symbol)][:_MOST_SYMBOLS]
    for count in range(len(symbols) + 1):
        for chosen in combinations(symbols, count):
            for values in product((sp.S.Zero, sp.S.One), repeat=count):
                up, down = pair.xreplace(dict(zip(chosen, values)))
                is_rate = not (sp.Tuple(up, down).has(sp.nan, sp.zoo) or is_zero(up))
                if is_rate and is_zero(up - down):
                    return dict(zip(chosen, values))
    return {}
