"""Each rule's rates at one state, from the table of docs/conventions.md, without symmoran."""

import math

from tests.trials.textbook import ONE, ZERO, Undefined, chop, mp, value_of


class Population:
    """A rule, its options as the user gives them, and a game, with numbers for all symbols.

    `payoffs` are those of A and of B, each by the number of A co-players.
    """

    def __init__(self, rule, payoffs, options, values):
        self.rule, self.options, self.values = rule, options, values
        self.size = int(values["N"])
        self.payoffs = [[value_of(entry, values) for entry in row] for row in payoffs]
        self.others = len(payoffs[0]) - 1
        self.w = self.option("w", 1)
        self.beta = self.option("beta", "beta")
        is_everywhere = options.get("mutation") == "everywhere" or rule == "best_response"
        self.mu = self.option("mu", "mu") if is_everywhere else ZERO
        if self.others >= self.size and not options.get("self_interaction"):
            raise Undefined("the group is larger than the population")

    def option(self, name, default):
        return value_of(self.options.get(name, default), self.values)

    def rates(self, i):
        """Up and down, without mutation at the boundary."""
        rates = self.gain(0, i), self.gain(1, self.size - i)
        if min(rates) < 0:
            raise Undefined("a negative rate")
        return rates

    def gain(self, kind, count):
        """The rate at which the `count` players of a kind, 0 for A and 1 for B, become one more."""
        if count == self.size:
            return ZERO
        if self.rule in ("aspiration", "best_response"):
            return getattr(self, self.rule)(kind, count) * (self.size - count) / self.size
        if count == 0:
            return self.mu
        if self.rule == "cycle":
            return self.cycle(kind, count)
        own, other = self.payoff(kind, count), self.payoff(1 - kind, self.size - count)
        if self.rule == "moran":
            mine, theirs = count * self.fitness(own), (self.size - count) * self.fitness(other)
            chance = _share((1 - self.mu) * mine + self.mu * theirs, mine + theirs)
        else:
            models = self.size - (self.options.get("role_model") == "others")
            copies = getattr(self, self.rule)(own, other)
            chance = (1 - self.mu) * copies * count / models + self.mu
        return chance * (self.size - count) / self.size

    def payoff(self, kind, count):
        """To one of the `count` players of a kind."""
        row, others = self.by_own_kind(kind), self.others
        if self.options.get("self_interaction"):
            ways = [
                math.comb(others, m) * count**m * (self.size - count) ** (others - m)
                for m in range(others + 1)
            ]
        else:
            ways = [
                math.comb(count - 1, m) * math.comb(self.size - count, others - m)
                for m in range(others + 1)
            ]
        return chop(mp.fdot(ways, row) / sum(ways))

    def by_own_kind(self, kind):
        return self.payoffs[kind][:: -1 if kind else 1]

    def fitness(self, payoff):
        kind = self.options.get("fitness", "linear")
        if kind == "exponential":
            return mp.exp(self.w * payoff)
        text = "1 - w + w*payoff" if kind == "linear" else kind
        fitness = chop(value_of(text, self.values | {"w": self.w, "payoff": payoff}))
        if fitness < 0:
            raise Undefined("a negative fitness")
        return fitness

    def fermi(self, own, other):
        return 1 / (1 + mp.exp(-self.beta * (own - other)))

    def pairwise(self, own, other):
        return _share(self.fitness(own), self.fitness(own) + self.fitness(other))

    def local_update(self, own, other):
        entries = self.payoffs[0] + self.payoffs[1]
        scale = max(entries) - min(entries) or ONE
        if "max_difference" in self.options:
            scale = self.option("max_difference", None)
        chance = chop(1 + self.w * (own - other) / scale) / 2
        if chance < 0:
            raise Undefined("a negative chance")
        return chance

    def aspiration(self, kind, count):
        payoff = self.payoff(1 - kind, self.size - count)
        return 1 / (1 + mp.exp(self.beta * (payoff - self.option("level", None))))

    def best_response(self, kind, count):
        gain = chop(self.payoff(kind, count + 1) - self.payoff(1 - kind, self.size - count))
        switches = (1 + mp.sign(gain)) / 2
        if "beta" in self.options:
            switches = 1 / (1 + mp.exp(-self.beta * gain))
        return (1 - self.mu) * switches + self.mu / 2

    def cycle(self, kind, count):
        """On a ring whose first `count` places hold that kind."""
        size = self.size
        if size < 4:
            raise Undefined("the ring is too small to have two edges apart")

        def kind_at(place):
            return kind if place % size < count else 1 - kind

        def fitness_at(place):
            row = self.by_own_kind(kind_at(place))
            return self.fitness(sum(row[kind_at(place + n) == kind_at(place)] for n in (-1, 1)))

        edge = fitness_at(count - 1)
        if self.options.get("update") == "birth-death":
            blocks = (0, count), (count, size - count)
            total = sum(
                min(length, 2) * fitness_at(first)
                + (length > 2 and (length - 2) * fitness_at(first + 1))
                for first, length in blocks
            )
            return _share(edge, total)
        if count == size - 1:
            return ONE / size
        return 2 * _share(edge, edge + fitness_at(count + 1)) / size


def _share(part, whole):
    """Where nobody has any fitness, nobody reproduces."""
    return part / whole if whole else ZERO
