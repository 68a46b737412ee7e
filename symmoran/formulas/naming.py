"""The names that the field has for the special cases. The algebra finds them; this only names."""

from symmoran.algebra.field import is_zero
from symmoran.model.chain import Chain


def case_name(chain: Chain) -> str:
    """With $...$ around math. The letters a, b, c, d are the four entries of the payoff matrix."""
    if chain.intensity == 0:
        return "no selection"
    if chain.game is None or chain.game.players != 2:
        return "generic"
    a, b, c, d = chain.game.payoffs
    if is_zero(a - b) and is_zero(c - d):
        return (
            "neutral, $a = b = c = d$"
            if is_zero(a - c)
            else "constant fitness, $a = b$ and $c = d$"
        )
    if is_zero(a - b):
        return "constant payoff of A, $a = b$"
    if is_zero(c - d):
        return "constant payoff of B, $c = d$"
    return "equal gains, $(a-b)/(c-d) = 1$" if is_zero(a - b - c + d) else "generic"
