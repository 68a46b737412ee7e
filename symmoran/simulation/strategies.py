"""Runs of n strategies at any mutation rate."""

from bisect import bisect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import Any

import numpy as np
import sympy as sp

from symmoran.errors import SymmoranError, TooLargeError, limits
from symmoran.formulas.evaluation import read_values
from symmoran.model.interpreter import compiled, long_decimals, to_decimal
from symmoran.model.values import read_entries, read_integer
from symmoran.strategies.simplex.exact import rates_at
from symmoran.strategies.simplex.model import MutationSelection
from symmoran.strategies.simplex.quantities import SimplexAbundance
from symmoran.strategies.simplex.states import Counts, moved

_BATCHES = 32
_REMEMBERED = 200_000  # states, with their steps


@dataclass(frozen=True, eq=False)
class StrategySimulation:
    """`states` has the number of players of each strategy, at the start and after each step."""

    states: np.ndarray
    model: MutationSelection

    @property
    def N(self) -> int:
        return int(self.model.size)

    @property
    def times(self) -> np.ndarray:
        """When each row of `states` was reached."""
        return np.arange(len(self.states))

    @cached_property
    def abundance(self) -> np.ndarray:
        """The mean share of each strategy."""
        return self.states[1:].mean(axis=0) / self.N

    @cached_property
    def abundance_error(self) -> np.ndarray:
        """Its standard error, from the scatter between 32 parts of the run."""
        parts = np.array_split(self.states[1:], _BATCHES)
        return _standard_error([part.mean(axis=0) / self.N for part in parts])

    @cached_property
    def histogram(self) -> np.ndarray:
        """The share of the steps that were spent in each of the model's `states`."""
        return self._shares(self._places)

    @cached_property
    def error(self) -> np.ndarray:
        """The standard error of each of those shares."""
        return _standard_error(list(map(self._shares, np.array_split(self._places, _BATCHES))))

    @cached_property
    def _every_place(self) -> dict[Counts, int]:
        return {tuple(state): place for place, state in enumerate(self.model.states().tolist())}

    @cached_property
    def _places(self) -> np.ndarray:
        visited, order = np.unique(self.states[1:], axis=0, return_inverse=True)
        return np.array([self._every_place[tuple(x)] for x in visited.tolist()])[order.ravel()]

    def _shares(self, places: np.ndarray) -> np.ndarray:
        return np.bincount(places, minlength=len(self._every_place)) / len(places)


def _standard_error(parts: list[np.ndarray]) -> np.ndarray:
    return np.std(parts, axis=0, ddof=1) / np.sqrt(len(parts))


def simulate_strategies(
    model: MutationSelection, steps: Any, start: Any, seed: Any, values: Mapping[str, Any]
) -> StrategySimulation:
    """One run, from equal numbers of each strategy unless `start` gives others."""
    model = model.substitute(read_values(SimplexAbundance(model), values))
    if missing := model.parameters():
        raise SymmoranError(f"A simulation needs a number for {', '.join(map(str, missing))}.")
    model.check()
    count, strategies = read_integer(steps, "steps", _BATCHES), len(model.names)
    if count * strategies > limits.SIMULATION_STEPS or model.size > limits.PRINTED_STATES:
        raise TooLargeError(
            f"A simulation of {strategies} strategies is limited to"
            f" {limits.SIMULATION_STEPS // strategies:,} steps and N = {limits.PRINTED_STATES:,}."
        )
    random = np.random.default_rng(None if seed is None else read_integer(seed, "seed", 0))
    states = np.empty((count + 1, strategies), np.int32)
    states[0] = state = _read_start(start, int(model.size), strategies)
    with long_decimals(30):
        choices = lru_cache(_REMEMBERED)(_steps_from(model))
        for index, draw in enumerate(random.random(count), 1):
            bounds, targets = choices(state)
            states[index] = state = targets[bisect(bounds, draw)]
    return StrategySimulation(states, model)


def _read_start(start: Any, size: int, strategies: int) -> Counts:
    if start is None:
        return tuple((size + own) // strategies for own in range(strategies))
    counts = tuple(read_integer(x, "An entry of start", 0) for x in read_entries(start, "start"))
    if len(counts) != strategies or sum(counts) != size:
        raise SymmoranError(f"start needs {strategies} numbers of players that add up to {size}.")
    return counts


def _steps_from(model: MutationSelection) -> Callable[[Counts], tuple[list[float], list[Counts]]]:
    """For a state, the running sums of its steps' chances, and their targets; itself comes last."""
    counts = sp.symbols(f"k:{len(model.names)}", cls=sp.Dummy)
    earned = sp.symbols(f"p:{len(model.names)}", cls=sp.Dummy)
    payoffs = list(map(compiled, model.mean_payoffs(counts, model.size)))

    @lru_cache(_REMEMBERED)
    def rule_among(present: tuple[bool, ...]) -> tuple[list, dict]:
        shares = [count / model.size * int(is_there) for count, is_there in zip(counts, present)]
        signs = model.constraints([x for x, is_there in zip(earned, present) if is_there])
        rates = model.rates(shares, earned, model.size)
        return [compiled(x) for _, x in signs], {step: compiled(x) for step, x in rates.items()}

    def steps(state: Counts) -> tuple[list[float], list[Counts]]:
        scope = dict(zip(counts, map(to_decimal, state)))
        scope |= {name: payoff(scope) for name, payoff in zip(earned, payoffs)}
        signs, rates = rule_among(tuple(map(bool, state)))
        chances = [rate(scope) for rate in rates.values()]
        if not all(x >= 0 for x in (*chances, *[sign(scope) for sign in signs])):
            rates_at(model, state)  # which names the cause
        return list(accumulate(map(float, chances))), [*[moved(state, *x) for x in rates], state]

    return steps
