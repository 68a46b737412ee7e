"""Runs of a chain, and of the agent model that `pairwise` is the mean field of."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, cached_property
from typing import Any

import numpy as np

from symmoran.errors import SymmoranError, TooLargeError, expect, limits
from symmoran.errors.isolation import isolated
from symmoran.formulas.evaluation import read_values
from symmoran.formulas.exact_formula import ExactFormula
from symmoran.model.builder import FITNESS_A, PAYOFF_A
from symmoran.model.chain import Chain
from symmoran.model.domain import admitted
from symmoran.model.interpreter import compiled, long_decimals
from symmoran.model.numeric import Inadmissible, NumericChain
from symmoran.model.unbounded import expect_largest_state
from symmoran.model.values import read_integer
from symmoran.quantities.mean import Mean
from symmoran.simulation.strategies import StrategySimulation, simulate_strategies
from symmoran.strategies.simplex.model import MutationSelection

_BATCHES, _DRAWS = 32, 2**14
Step = Callable[[int], int]


@dataclass(frozen=True, eq=False)
class Simulation:
    """`states` is the number of A players at the start and after each step.

    `waits` is the time between the steps of a run in continuous time, and otherwise None.
    """

    states: np.ndarray
    N: int
    waits: np.ndarray | None = None

    @cached_property
    def times(self) -> np.ndarray:
        """When each entry of `states` was reached."""
        if self.waits is None:
            return np.arange(len(self.states))
        return np.concatenate([[0], np.cumsum(self.waits)])

    @cached_property
    def histogram(self) -> np.ndarray:
        """The share of the time that was spent in each state from 0 to N."""
        return self._shares(slice(None))

    @cached_property
    def error(self) -> np.ndarray:
        """The standard error of each share, from the scatter between 32 parts of the run."""
        length, longer = divmod(len(self.states) - 1, _BATCHES)
        edges = [part * length + min(part, longer) for part in range(_BATCHES + 1)]
        parts = map(slice, edges, edges[1:])
        return np.std(list(map(self._shares, parts)), axis=0, ddof=1) / np.sqrt(_BATCHES)

    def _shares(self, steps: slice) -> np.ndarray:
        if self.waits is None:
            spent = np.bincount(self.states[1:][steps], minlength=self.N + 1)
        elif np.isinf(self.waits[-1]):  # absorbed, for all time to come
            spent = np.bincount(self.states[-1:], minlength=self.N + 1)
        else:
            spent = np.bincount(self.states[:-1][steps], self.waits[steps], minlength=self.N + 1)
        return spent / spent.sum()


@isolated
def simulate(
    chain: Chain | MutationSelection,
    /,
    *,
    steps: Any = 100_000,
    partners: Any = None,
    start: Any = None,
    seed: Any = None,
    **values: Any,
) -> Simulation | StrategySimulation:
    """One run, with its `states`, their `histogram` and that histogram's sampling `error`.

    steps: in continuous time, the number of births and deaths. After absorption, `times` is inf.
    partners: for a `pairwise` chain, run the agent model of Claussen and Traulsen, Eq. (2). The
        two agents that are compared each get their payoff from this many random others.
    start: by default N // 2. For a model of `mutation_selection` with three strategies or more, the
        number of players of each; its run also has an `abundance`, with an `abundance_error`.
    values: numbers for the chain's symbols.
    """
    if isinstance(chain, MutationSelection):
        if chain.own_chain is None:
            if partners is not None:
                raise SymmoranError("The agent model is for two strategies. Drop partners.")
            return simulate_strategies(chain, steps, start, seed, values)
        chain = chain.own_chain
    expect(chain, Chain, "make one with symmoran.pairwise(...) or another rule")
    expect_largest_state(chain, "A simulation")
    chain = chain.substitute(read_values(ExactFormula(chain, Mean()), values))
    if missing := ExactFormula(chain, Mean()).parameters:
        raise SymmoranError(f"A simulation needs a number for {', '.join(map(str, missing))}.")
    chain = admitted(chain.as_probabilities())
    count, size = read_integer(steps, "steps", _BATCHES), int(chain.N)
    if count > limits.SIMULATION_STEPS or size > limits.PRINTED_STATES:
        raise TooLargeError(
            f"A simulation is limited to {limits.SIMULATION_STEPS:,} steps and to N ="
            f" {limits.PRINTED_STATES:,}. Use stationary_distribution for the exact result."
        )
    state = size // 2 if start is None else read_integer(start, "start", 0)
    if state > size:
        raise SymmoranError(f"start = {state} is out of range: use 0 <= start <= {size}.")
    random = np.random.default_rng(None if seed is None else read_integer(seed, "seed", 0))
    states = np.empty(count + 1, np.int32)
    states[0] = state
    with long_decimals(40):
        run = _Run(chain, random)
        step: Callable[[int], int] = run.by_jumps if chain.continuous else run.by_rates
        step = step if partners is None else run.by_agents(partners)
        for index in range(1, count + 1):
            states[index] = state = state + step(state)
        waits = run.waits(states[:-1]) if chain.continuous else None
    return Simulation(states, size, waits)


class _Run:
    def __init__(self, chain: Chain, random: np.random.Generator) -> None:
        self.chain, self.random, self.numeric = chain, random, NumericChain(chain, {})
        self.size, self.uniform = self.numeric.size, self._uniforms().__next__
        # Under mutation, these are its rates from B to A and from A to B.
        self.leaving = [float(rate) for rate in self.numeric.ends]
        self.rates = cache(self._rates)

    def _uniforms(self) -> Iterator[float]:
        while True:
            yield from self.random.random(_DRAWS).tolist()

    def _rates(self, state: int) -> tuple[float, float, bool]:
        """T+ and T-, and whether a step is blocked or leads out of the range."""
        try:
            up, down = map(float, self.numeric.rates(state))
        except Inadmissible:
            raise SymmoranError(f"The rates are not admissible at state i = {state}.") from None
        is_blocked = not (up and down)
        if self.chain.mutation == "boundary" and 0 < state < self.size:
            up, down = up or self.leaving[0], down or self.leaving[1]
        if up + down > 1 + 1e-12 and not self.chain.continuous:
            raise SymmoranError(f"T+ + T- is above 1 at the blocked state i = {state}. Lower mu.")
        return up, down, is_blocked

    def by_jumps(self, state: int) -> int:
        """The next change of state, however long it takes to come."""
        up, down, _ = self.rates(state)
        if not up + down:
            return 0
        return 1 if self.uniform() * (up + down) < up else -1

    def waits(self, states: np.ndarray) -> np.ndarray:
        """How long each of these states is held: an exponential time, or for ever."""
        visited, positions = np.unique(states, return_inverse=True)
        leaving = np.array([sum(self.rates(int(state))[:2]) for state in visited])
        with np.errstate(divide="ignore"):
            return self.random.standard_exponential(len(states)) / leaving[positions]

    def by_rates(self, state: int) -> int:
        """One step in discrete time: up, down or none."""
        up, down, _ = self.rates(state)
        draw = self.uniform()
        return 1 if draw < up else -1 if draw < up + down else 0

    def by_agents(self, partners: Any) -> Step:
        """The step of the agent model, in which each agent meets so many partners."""
        count, size = read_integer(partners, "partners", 1), self.size
        options, game = dict(self.chain.options), self.chain.game
        if self.chain.rule != "pairwise" or not game or game.players != 2:
            raise SymmoranError("The agent model is for a 2x2 game under symmoran.pairwise(...).")
        own = int(not options["self_interaction"])
        if count > size - own:
            raise SymmoranError(f"An agent can meet {size - own} partners at most, not {count}.")
        fitness = [self._fitnesses(payoffs, count) for payoffs in (game.B, game.A)]
        switching = self.leaving if self.chain.mutation == "everywhere" else [0, 0]
        others = int(options["role_model"] == "others")

        def earned(is_a: bool, state: int) -> float:
            type_a = state - own * is_a
            return fitness[is_a][self.random.hypergeometric(type_a, size - own - type_a, count)]

        def step(state: int) -> int:
            if self.rates(state)[2]:
                return self.by_rates(state)
            updater = self.uniform() * size < state
            model = self.uniform() * (size - others) < state - others * updater
            if switching[updater] and self.uniform() < switching[updater]:
                return 1 - 2 * updater
            if model == updater:
                return 0
            theirs, mine = earned(model, state), earned(updater, state)
            chance = theirs / (theirs + mine) if theirs + mine else 0.5
            return (model - updater) * (self.uniform() < chance)

        return step

    def _fitnesses(self, payoffs: tuple, count: int) -> list[float]:
        """By the number of A players among the partners."""
        with_b, with_a = (compiled(payoff)({}) for payoff in payoffs)
        rule = compiled(self.chain.definitions[FITNESS_A], frozenset({PAYOFF_A}))
        means = [
            (with_a * met + with_b * (count - met)) / Decimal(count) for met in range(count + 1)
        ]
        values = [float(rule(self.numeric.scope | {PAYOFF_A: mean})) for mean in means]
        if not all(0 <= value < np.inf for value in values):
            raise SymmoranError("Some partners give an agent a negative or huge fitness. Lower w.")
        return values
