"""n strategies at any mutation rate: the steps from their definition, and a dense linear solve."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import combinations_with_replacement, permutations

import sympy as sp

from symmoran.model.builder import FITNESS_A, PAYOFF_A
from symmoran.model.interpreter import compiled
from symmoran.model.numeric import Inadmissible
from symmoran.strategies.simplex.model import MutationSelection

State = tuple[int, ...]
ZERO = Decimal(0)


class DirectSimplex:
    """One model with numbers for its symbols."""

    def __init__(self, model: MutationSelection, values: Mapping[sp.Symbol, Decimal]) -> None:
        chain, self.rule = model.general_chain, model.rule
        assert chain.game is not None
        self.scope: dict[sp.Basic, Decimal] = dict.fromkeys(chain.game.payoffs, ZERO) | dict(values)
        for label, value in chain.scheme.constants:
            self.scope[label] = compiled(value)(self.scope)
        self.numbers = {str(label): self.scope[label] for label, _ in chain.scheme.constants}
        self.size, self.mu = int(self.numbers["N"]), self.numbers["mutation_rate"]
        self.options, self.count = dict(chain.options), len(model.names)
        self.earns = [
            {
                group: compiled(payoff)(self.scope)
                for group, payoff in zip(model.payoffs.groups, row)
            }
            for row in model.payoffs.table
        ]
        rule = chain.definitions.get(FITNESS_A)
        self._fitness = None if rule is None else compiled(rule, frozenset({PAYOFF_A}))

    @property
    def states(self) -> list[State]:
        """In the order of a distribution."""
        populations = combinations_with_replacement(range(self.count), self.size)
        return sorted(tuple(map(players.count, range(self.count))) for players in populations)

    def payoff(self, own: int, state: State) -> Decimal:
        """The mean over the co-players: hypergeometric, or multinomial with self-interaction."""
        others, total, ways = [n - (s == own) for s, n in enumerate(state)], ZERO, 0
        for group, payoff in self.earns[own].items():
            if self.options["self_interaction"]:
                orders = math.factorial(sum(group)) // math.prod(map(math.factorial, group))
                count = orders * math.prod(map(pow, state, group))
            else:
                count = math.prod(map(math.comb, others, group))
            total, ways = total + count * payoff, ways + count
        return total / ways

    def fitness(self, payoff: Decimal) -> Decimal:
        assert self._fitness is not None
        return _not_negative(self._fitness(self.scope | {PAYOFF_A: payoff}))

    def _imitates(self, own: Decimal, other: Decimal) -> Decimal:
        intensity = self.numbers["intensity"]
        if self.rule == "fermi":
            return 1 / (1 + (intensity * (own - other)).exp())
        if self.rule == "pairwise":
            return _not_negative(self.fitness(other) / (self.fitness(own) + self.fitness(other)))
        return _not_negative((1 + intensity * (other - own) / self.numbers["max_difference"]) / 2)

    def steps(self, state: State) -> dict[tuple[int, int], Decimal]:
        """The chance that a player of the first strategy is replaced by one of the second."""
        payoffs = {own: self.payoff(own, state) for own, count in enumerate(state) if count}
        is_mixed, mutates = len(payoffs) > 1, self.mu / (self.count - 1)
        steps = {}
        for old, new in permutations(range(self.count), 2):
            if self.rule == "moran":
                weights = {
                    s: state[s] * (self.fitness(x) if is_mixed else 1) for s, x in payoffs.items()
                }
                births = [x * (1 - self.mu if s == new else mutates) for s, x in weights.items()]
                enters = _not_negative(sum(births, ZERO) / sum(weights.values(), ZERO))
            elif state[old] and state[new]:
                models = self.size - int(self.options["role_model"] == "others")
                copies = self._imitates(payoffs[old], payoffs[new]) * state[new] / models
                enters = (1 - self.mu) * copies + mutates
            else:
                enters = mutates
            steps[old, new] = enters * state[old] / self.size
        return steps

    def probabilities(self) -> list[Decimal]:
        """By Gauss's elimination on the balance equations, which needs many digits."""
        places = {state: place for place, state in enumerate(self.states)}
        balance = [[ZERO] * (len(places) + 1) for _ in places]
        for state, source in places.items():
            for (old, new), chance in self.steps(state).items():
                if state[old]:
                    target = tuple(n - (s == old) + (s == new) for s, n in enumerate(state))
                    balance[places[target]][source] += chance
                    balance[source][source] -= chance
        balance[-1] = [Decimal(1)] * (len(places) + 1)
        return _solved(balance)


def _not_negative(value: Decimal) -> Decimal:
    if not value >= 0:
        raise Inadmissible
    return value


def _solved(rows: Sequence[list[Decimal]]) -> list[Decimal]:
    """The unknowns of equations whose right side is the last entry of each row."""
    for place, pivot in enumerate(rows):
        for row in rows[place + 1 :]:
            if factor := row[place] / pivot[place]:
                row[place:] = [x - factor * y for x, y in zip(row[place:], pivot[place:])]
    unknowns: list[Decimal] = []
    for place, row in reversed(list(enumerate(rows))):
        known = sum((x * y for x, y in zip(row[place + 1 :], unknowns)), ZERO)
        unknowns.insert(0, (row[-1] - known) / row[place])
    return unknowns
