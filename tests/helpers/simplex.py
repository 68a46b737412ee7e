"""n strategies at any mutation rate, from the definitions and in many digits, without symmoran."""

from itertools import combinations, permutations, product

import mpmath

mp = mpmath.MPContext()
mp.dps = 60


def states_of(size, count):
    return [x for x in product(range(size + 1), repeat=count) if sum(x) == size]


def matrix_payoffs(matrix, self_interaction=False):
    def payoff(own, state):
        pool = [n - (s == own and not self_interaction) for s, n in enumerate(state)]
        return mp.fdot(map(mp.convert, matrix[own]), pool) / sum(pool)

    return payoff


def group_payoffs(function, players, self_interaction=False):
    """The mean over every choice of co-players, one by one."""

    def payoff(own, state):
        pool = [
            s for s, n in enumerate(state) for _ in range(n - (s == own and not self_interaction))
        ]
        draws = (
            product(pool, repeat=players - 1)
            if self_interaction
            else combinations(pool, players - 1)
        )
        groups = [tuple(map([own, *x].count, range(len(state)))) for x in draws]
        return mp.fsum(mp.convert(function(own, group)) for group in groups) / len(groups)

    return payoff


def births(fitness):
    def enters(state, payoffs, old, new, mu):
        weights = {s: state[s] * fitness(x) if len(payoffs) > 1 else 1 for s, x in payoffs.items()}
        own = weights.get(new, 0) / mp.fsum(weights.values())
        return (1 - mu) * own + mu * (1 - own) / (len(state) - 1)

    return enters


def imitation(adopts, others=False):
    def enters(state, payoffs, old, new, mu):
        copies = state[new] and state[new] * adopts(payoffs[old], payoffs[new])
        return (1 - mu) * copies / (sum(state) - others) + mu / (len(state) - 1)

    return enters


def fermi(beta, others=False):
    return imitation(lambda own, other: 1 / (1 + mp.exp(beta * (own - other))), others)


def stationary_law(size, count, payoff, enters, mu):
    """By state. The states are taken out in another order than symmoran's: the first ones first."""
    states, mu, rates = states_of(size, count), mp.convert(mu), {}
    for state in states:
        payoffs = {s: payoff(s, state) for s, n in enumerate(state) if n}
        rates[state] = {
            tuple(n - (s == old) + (s == new) for s, n in enumerate(state)): state[old]
            * enters(state, payoffs, old, new, mu)
            for old, new in permutations(range(count), 2)
            if state[old]
        }
    inflows = {}
    for state in states[:-1]:
        exits = mp.fsum(rates[state].values())
        inflows[state] = {source: rates[source].pop(state) / exits for source in rates[state]}
        for (source, through), (target, rate) in product(
            inflows[state].items(), rates[state].items()
        ):
            if source != target:
                rates[source][target] = rates[source].get(target, 0) + through * rate
    weights = {states[-1]: mp.mpf(1)}
    for state in states[-2::-1]:
        weights[state] = mp.fsum(weights[source] * x for source, x in inflows[state].items())
    whole = mp.fsum(weights.values())
    return {state: weights[state] / whole for state in states}


def abundances(law):
    return [mp.fdot(law.values(), own) / sum(next(iter(law))) for own in zip(*law)]
