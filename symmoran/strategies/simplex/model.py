"""`mutation_selection`: n strategies under a rule, with mutation at every step."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from symmoran.errors import ArgumentError, SymmoranError, TooLargeError, limits
from symmoran.errors.isolation import isolated
from symmoran.formulas.stating.statement import Statement
from symmoran.model.chain import Chain
from symmoran.model.registry import find_rule
from symmoran.model.values import read_integer
from symmoran.strategies.base import read_options
from symmoran.strategies.simplex.dynamics import Dynamics
from symmoran.strategies.simplex.payoffs import read_group_payoffs
from symmoran.strategies.simplex.states import state_count, states_of
from symmoran.strategies.simplex.stating import model_statement
from symmoran.text.recipe import Recipe

if TYPE_CHECKING:
    import numpy as np


@isolated
def mutation_selection(
    payoffs: Any,
    rule: str | Callable[..., Chain] = "moran",
    *,
    mu: Any = None,
    names: Iterable[Any] | None = None,
    players: Any = 2,
    **options: Any,
) -> "MutationSelection":
    """A game of n strategies at any mutation rate. For two, it is the rule's own chain.

    It has an `abundance`, a `stationary_distribution`, an `average` and a `mean_field`.
    rule: "moran", or imitation by "fermi", "pairwise" or "local_update".
    mu: the chance of a mutation in a step. A mutant is each other strategy with mu/(n - 1).
    The other arguments are those of `rare_mutation`.
    """
    maker = find_rule(getattr(rule, "__name__", rule))
    if "mutation" not in inspect.signature(maker).parameters:
        raise SymmoranError(
            f"The rule {maker.__name__} is for two strategies. Choose moran, or imitation by fermi,"
            " pairwise or local_update."
        )
    if options.pop("mutation", "everywhere") != "everywhere":
        raise SymmoranError("Mutation acts everywhere here. For its rare limit, use rare_mutation.")
    if isinstance(mu, Iterable) and not isinstance(mu, str) and getattr(mu, "shape", 1) != ():
        raise ArgumentError("mu is one rate here. Two go with a rule itself: moran(mu=(u, v)).")
    table = read_group_payoffs(payoffs, names, players)
    table, read = read_options(maker, table, options | {"mu": "mu" if mu is None else mu})
    model = MutationSelection(table, maker.__name__, read)
    model.check()
    return model


@dataclass(frozen=True, repr=False)
class MutationSelection(Dynamics):
    """What `mutation_selection` returns. It has `names`, and its `states` for each N."""

    def states(self, N: Any = None) -> "np.ndarray":
        """One row for each state, with the number of players of each strategy.

        They are in the order of a distribution, from (0, ..., 0, N) to (N, 0, ..., 0).
        """
        import numpy as np  # which a derivation does not wait for

        size = read_integer(self.size if N is None else N, "N", 1)
        if state_count(size, len(self.names)) > limits.SIMPLEX_STATES:
            raise TooLargeError(f"A list is limited to {limits.SIMPLEX_STATES:,} states. Lower N.")
        return np.array(list(states_of(size, len(self.names))))

    # The rest is for symmoran's own stages.

    def statement(self) -> Statement:
        """For printing."""
        return model_statement(self)

    def recipe(self) -> Recipe:
        return self.recipe_for("mutation_selection", self.payoffs.players)
