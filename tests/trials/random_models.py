"""Seeded models: any mix of numbers and symbols, every rule and every quantity.

`random_model(seed)` gives a call that can be pasted, and `random_values` numbers for its symbols.
Nothing is filtered, so symmoran refuses some models, and some values are outside the domain.
"""

import inspect
import random
import warnings
from fractions import Fraction
from typing import NamedTuple

import symmoran as sm
from symmoran.model.registry import RULES, find_rule
from symmoran.quantities import find_quantity, quantity_names

PAYOFFS = [0, 0, 1, 1, 1, 2, 2, 3, 4, 5, "1/2", "7/3", -1]
PAYOFF_SYMBOLS = ["S", "T", "b", "c", "r", "b - c", "1 + s", "2*r", "min(b, c)", "sqrt(2)", "s/N"]
NAMED_GAMES = ["donation", "hawk-dove", "stag-hunt", "anticoordination", "1,1,1,1", "r,r,1,1"]
SIZES = [None] * 8 + [2, 2, 3, 3, 4, 5, 6, 9, 14, "K"]
OPTIONS = {
    "w": [1, 1, "w", "w", "w", "1/2", "1/10", 0],
    "beta": ["beta", "beta", 1, "1/2"],
    "mu": [None, None, "1/10", "1/2", "1/4", 1],
    "mutation": ["boundary", "boundary", "everywhere"],
    "fitness": ["linear"] * 6
    + ["exponential", "exponential", "1 + w*payoff", "(1 + w*payoff)^2", "1 + tanh(w*payoff)"],
    "self_interaction": [False, False, True],
    "role_model": ["anyone", "others"],
    "max_difference": [None, 8, "D"],
    "level": [None, 1, 2],
    "update": ["death-birth", "birth-death"],
}
# Factors of a rate, with {n} for a small whole number and {p} for a parameter or a number.
RATE_FACTORS = [
    *["{p}", "(i + {n})", "(i + {p})", "(N - i + {n})", "(N - i + {p})", "i", "(N - i)"] * 2,
    *["1/(i + {n})", "1/(N + i)", "(i - {n})^2", "(2i - N)^2", "(i^2 + {p})", "(1 + {p}*i/N)"],
    *["(i^3 + {n}*i + 1)", "(i - {p})^2", "(1 + w*i/N)", "exp(w*i)", "1/(1 + w*i^2)", "(1 + w)"],
    *["2^(-i)", "{p}^i", "exp(-{p}*i/N)", "exp(i^2/N^2)", "sqrt(i + {n})", "log(i + 2)"],
    *["(1 + tanh(i - {p}))", "min(i, {n})", "max(i, {n})", "min(i, {p})", "min(N - i, {n})"],
    *["abs(i - {n})", "(1 + abs(2i - N))", "max(0, 1 - i/{n})", "(1 + w*min(i, {n}))"],
    *["Piecewise(({p}, i < {n}), (1, True))", "Piecewise((2, i < N/2), ({p}, True))"],
    *["Piecewise((1 + w, i == {n}), (i, i >= N - {n}), (1, True))", "(1 - i/{n})"],
    *["binomial(i + 2, 2)", "factorial(i)"],
]
RATE_PARAMETERS = ["p", "p", "q", "2", "1/2", "3"]
STARTS = [1, 1, 1, 2, 3, "m", "m", "N - 1"]
WHOLE = [Fraction(n) for n in (0, 1, 1, 2, 2, 3, 4, 5)]
SHARES = [Fraction(1), Fraction(1, 2), Fraction(1, 2), Fraction(1, 4), Fraction(1, 8)]


class Call(NamedTuple):
    """A public function by its name, with its arguments. These may be calls too."""

    name: str
    arguments: tuple
    keywords: dict

    def __repr__(self):
        return self.source()

    def source(self):
        """Python that makes this call, after `import symmoran as sm`."""
        words = [x.source() if isinstance(x, Call) else repr(x) for x in self.arguments]
        words += [f"{name}={value!r}" for name, value in self.keywords.items()]
        return f"sm.{self.name}({', '.join(words)})"

    def build(self):
        """Its result, or a SymmoranError."""
        arguments = [x.build() if isinstance(x, Call) else x for x in self.arguments]
        with warnings.catch_warnings(action="ignore", category=sm.SymmoranWarning):
            return getattr(sm, self.name)(*arguments, **self.keywords)


def random_model(seed):
    """The call that gives a formula."""
    rng = random.Random(seed)
    quantity = find_quantity(rng.choice([*quantity_names(), "fixation", "distribution", "ratio"]))
    is_series = rng.random() < 0.15
    chain = random_chain(rng, absorbing=quantity.is_absorbing, for_series=is_series)
    choices = {
        "start": STARTS,
        "target": [0, 2, 3, "N", "N", "n"],
        "before": [0, 0, 1, "N"],
        "conditional": [True, False],
        "mutant": ["A", "A", "B"],
        "f": ["i/N - 1/2", "i >= 2", "i*(N - i)", "1/(i + 1)", "abs(2*i - N)", "log(1 + i)"],
        "form": ["gamma"] * 3 + ["pochhammer" if quantity.name == "ratio" else "hypergeometric"],
    }
    own = inspect.signature(getattr(sm, quantity.constructor)).parameters
    keywords = {name: rng.choice(options) for name, options in choices.items() if name in own}
    call = Call(quantity.constructor, (chain,), keywords)
    return Call("weak_selection", (call, rng.choice([1, 1, 2])), {}) if is_series else call


def random_chain(rng, *, absorbing=False, for_series=False):
    """The call that gives a chain. `absorbing` favours those in which a type can be lost."""
    if rng.random() < 0.4:
        return _own_rates(rng, absorbing, for_series)
    rule = rng.choice([*RULES, "moran", "moran", "moran", "moran"])
    own = inspect.signature(find_rule(rule)).parameters
    if absorbing and "mutation" not in own and rule != "cycle":
        return random_chain(rng, absorbing=True, for_series=for_series)
    keywords = {name: rng.choice(options) for name, options in OPTIONS.items() if name in own}
    if absorbing:
        keywords.pop("mutation", None)
    if for_series:
        keywords |= {name: name for name in ("w", "beta") if name in own}
    elif rule == "best_response" and rng.random() < 0.5:
        del keywords["beta"]
    keywords = {name: value for name, value in keywords.items() if value is not None}
    return Call(rule, (_game(rng),), keywords | _size(rng))


def _size(rng):
    size = rng.choice(SIZES)
    return {} if size is None else {"N": size}


def _game(rng):
    kind, share = rng.random(), rng.choice([0, 0.25, 0.5, 0.5, 1])

    def payoffs(count):
        return [
            rng.choice(PAYOFF_SYMBOLS if rng.random() < share else PAYOFFS) for _ in range(count)
        ]

    if kind < 0.15:
        return rng.choice(NAMED_GAMES)
    if kind < 0.25:
        players, share = rng.choice([3, 3, 4]), share / 3
        return Call("Game", (), {"A": payoffs(players), "B": payoffs(players)})
    return [payoffs(2), payoffs(2)]


def _own_rates(rng, absorbing, for_series):
    def factor():
        return rng.choice(RATE_FACTORS).format(
            n=rng.randint(1, 4), p=f"({rng.choice(RATE_PARAMETERS)})"
        )

    shared = [factor()] if rng.random() < 0.3 else []
    bases = (
        ["i*(N - i)"] * 2 if absorbing else rng.choice([["1", "1"], ["(N - i)", "i"], ["1", "i"]])
    )
    up, down = (
        [base, *shared, *[factor() for _ in range(rng.choice([0, 1, 1, 2]))]] for base in bases
    )
    if for_series:
        down = list(up) if absorbing and rng.random() < 0.5 else down
        up.append(rng.choice(["(1 + w)", "exp(w*i/N)", "(1 + w*min(i, 3))", "(1 + w/(i + 1))"]))
    keywords = {"continuous": True} | _size(rng)
    if rng.random() < 0.05:
        keywords["N"] = 1
    if not absorbing and rng.random() < 0.3:
        keywords["mu"] = rng.choice(["mu", "1/10"])
    return Call("birth_death", ("*".join(up), "*".join(down)), keywords)


def random_values(formula, rng, sizes=(1, 2, 2, 3, 3, 4, 5, 6, 7, 8)):
    """A number for each argument. Small whole ones are favoured: they meet the special cases."""
    chain = formula.chain
    size = (
        chain.N
        if chain.N.is_Integer
        else rng.choice([n for n in sizes if n >= chain.smallest_size])
    )
    values = {}
    for symbol in formula.arguments:
        if symbol == chain.N:
            values[symbol] = Fraction(size)
        elif symbol not in formula.parameters:
            values[symbol] = Fraction(rng.randint(0, int(size)))
        elif symbol.name in ("w", "mu", "beta"):
            values[symbol] = rng.choice(SHARES + [Fraction(0)] * (symbol.name != "mu"))
        else:
            values[symbol] = rng.choice(WHOLE) + rng.choice(
                [0, 0, 0, Fraction(1, 2), Fraction(3, 8)]
            )
    return values
