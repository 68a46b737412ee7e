"""Random models in two forms: source that a user might write, and rates worked out without it."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from tests.trials import spellings
from tests.trials.textbook import ZERO, Undefined, mp, value_of
from tests.trials.textbook_rules import Population

STRENGTHS = ("weak", "ordinary", "strong")
# Values for symbols are doubles exactly, so that an evaluator is asked what the reference is.
INTENSITIES = {
    "weak": [Fraction(0), Fraction(1, 2**12), Fraction(1, 2**30), Fraction(1, 2**45)],
    "ordinary": [Fraction(1, 8), Fraction(1, 2), Fraction(1)],
    "strong": [Fraction(20), Fraction(200), Fraction(1000)],
}
PAYOFFS = [0, 0, 0, 1, 1, 1, 2, 2, 3, 5, "1/2", "7/3"]
PARAMETERS = [Fraction(n, 2) for n in (0, 0, 1, 2, 2, 3, 4, 4, 6, 10)]
RULES = ["moran"] * 3 + ["fermi"] * 3 + ["pairwise", "local_update", "cycle"]
NEVER_FIXING = ["aspiration", "best_response"]
OPTIONS = {
    "moran": ("w", "fitness", "mu", "mutation", "self_interaction"),
    "fermi": ("beta", "mu", "mutation", "self_interaction", "role_model"),
    "pairwise": ("w", "fitness", "mu", "mutation", "self_interaction", "role_model"),
    "local_update": ("w", "max_difference", "mu", "mutation", "self_interaction", "role_model"),
    "cycle": ("w", "fitness", "mu", "update"),
    "aspiration": ("beta", "level"),
    "best_response": ("beta", "mu"),
}
CHOICES = {
    "fitness": [None, None, None, "exponential", "1 + w*payoff^2"],
    "mu": [None, None, "1/10", "1/2"],
    "mutation": [None, "everywhere"],
    "self_interaction": [None, None, True],
    "role_model": [None, "others"],
    "max_difference": [None, None, 8],
    "level": [1, 2],
    "update": [None, "birth-death"],
}
RATE_FACTORS = [
    *["p", "2", "1/2", "(i + p)", "(N - i + 1)", "1/(i + 1)", "(i - 2)^2", "(1 + p*i/N)"],
    *["min(i, 2)", "max(0, 3 - i)", "abs(2*i - N)", "sqrt(i + 1)", "2^(-i)"],
    *["Piecewise((1/4, i < 2), (0, True))", "Piecewise((0, i == 2), (p, True))"],
    *["Piecewise((0, i < N/2), (1, True))", "Piecewise((p, i < 3), (1, True))"],
]
SELECTION_FACTORS = ["(1 + w)", "exp(w*i/N)", "1/(1 + exp(w*(2*i/N - 1)))", "(1 + w*min(i, 3))"]


class Model(NamedTuple):
    """`rates_for(values)` gives a function from a state to its rates up and down.

    `mu` is the text of the rate that the ends and blocked steps get, if the model has one.
    """

    source: str
    rates_for: Callable
    size: int | None
    mu: str | None
    intensity: str
    is_bounded: bool  # whether the intensity must not pass 1
    continuous: bool = False
    parameters: tuple = ("S", "T", "p")
    numbers: tuple = tuple(PARAMETERS)  # from which the parameters get theirs
    sizes: tuple = (2, 3, 4, 4, 5, 6, 9)  # for an N that is left open

    def rates(self, values, *, with_mu=False):
        """The lists of rates up and down."""
        size = int(values["N"])
        up, down = map(list, zip(*map(self.rates_for(values), range(size + 1))))
        if with_mu and self.mu:
            mu = value_of(self.mu, values)
            up, down = [rate or mu for rate in up], [rate or mu for rate in down]
            up[0] = down[size] = mu
        up[size] = down[0] = ZERO
        return up, down


def draw_model(rng, strength, *, absorbing, for_limit=False, sized=False, symbolic_intensity=False):
    """`absorbing` asks for a chain in which a type can be lost."""
    size = None if for_limit else rng.choice([None] * 3 * (not sized) + [2, 3, 4, 5, 7])
    kind = rng.random()
    if kind < 0.15 and not for_limit:
        return _listed_rates(rng, absorbing, symbolic_intensity)
    if kind < 0.3:
        return _rates_as_text(rng, size, absorbing, symbolic_intensity)
    rule = rng.choice(RULES + NEVER_FIXING * (not absorbing))
    players = 2 if rule == "cycle" else rng.choice([2, 2, 2, 2, 3, 4])
    size = size and max(size, players, 4 * (rule == "cycle"))
    options = draw_options(rng, rule, strength, absorbing, symbolic_intensity)
    payoffs = draw_payoffs(rng, 2, players, negative="beta" in OPTIONS[rule])
    return rule_model(rule, spellings.game(rng, payoffs), payoffs, options, size)


def rule_model(rule, game, payoffs, options, size):
    is_at_boundary = rule not in NEVER_FIXING and options.get("mutation") != "everywhere"
    return Model(
        f"sm.{rule}({game}{keywords(options | {'N': size})})",
        lambda values: Population(rule, payoffs, options, values).rates,
        size,
        mu=options.get("mu", "mu") if is_at_boundary else None,
        intensity="beta" if "beta" in OPTIONS[rule] else "w",
        is_bounded="w" in OPTIONS[rule] and options.get("fitness") != "exponential",
    )


def keywords(options):
    return "".join(f", {name}={value!r}" for name, value in options.items() if value is not None)


def draw_options(rng, rule, strength, absorbing, symbolic_intensity):
    options = {name: rng.choice(CHOICES[name]) for name in OPTIONS[rule] if name in CHOICES}
    if absorbing:
        options.pop("mutation", None)
    if strength == "strong" and "fitness" in options and rng.random() < 0.5:
        options["fitness"] = "exponential"
    name = "beta" if "beta" in OPTIONS[rule] else "w"
    value = rng.choice(INTENSITIES[strength])
    if name == "w" and options.get("fitness") != "exponential":
        value = min(value, 1)
    options[name] = name if symbolic_intensity or rng.random() < 0.6 else str(value)
    if rule == "best_response" and not symbolic_intensity and rng.random() < 0.5:
        options["beta"] = None
    return {name: value for name, value in options.items() if value is not None}


def draw_payoffs(rng, rows, columns, negative):
    """Many are zero or tied, and at times a whole row is."""
    entries = PAYOFFS + [-1, -2] * negative + ["S", "T"] * rng.choice([0, 0, 2])
    table = [[rng.choice(entries) for _ in range(columns)] for _ in range(rows)]
    pattern = rng.random()
    if pattern < 0.1:
        table = [[row[0]] * columns for row in table]
    elif pattern < 0.15:
        table[1] = list(table[0])
    elif pattern < 0.22:
        table[rng.randrange(rows)] = [0] * columns
    return table


def _own_rates(arguments, texts_at, size, mu, continuous):
    def rates_for(values):
        def rates(i):
            found = [value_of(text, values | {"i": mp.mpf(i)}) for text in texts_at(i)]
            if min(found) < 0:
                raise Undefined("a negative rate")
            return found

        return rates

    source = f"sm.birth_death({arguments}{keywords({'mu': mu, 'continuous': continuous})})"
    return Model(source, rates_for, size, mu, "w", is_bounded=False, continuous=bool(continuous))


def _listed_rates(rng, absorbing, symbolic_intensity):
    size = rng.choice([2, 3, 3, 4, 5, 8])
    entries = [0, 1, 1, 2, 2, 3, 5] + rng.choice([[], ["1/2", "1/10"], ["p", "1/4"]])
    up, down = ([rng.choice(entries) for _ in range(size + 1)] for _ in range(2))
    if symbolic_intensity:
        up[1] = "1 + w"
    up[size] = down[0] = 0
    if absorbing:
        up[0] = down[size] = 0
    mu = rng.choice([None, None, "mu", "1/10"])
    arguments = spellings.listed_rates(rng, up, down)
    return _own_rates(arguments, lambda i: (up[i], down[i]), size, mu, continuous=True)


def _rates_as_text(rng, size, absorbing, symbolic_intensity):
    bases = ["i*(N - i)/N^2"] * 2 if absorbing else rng.choice([["1", "1"], ["(N - i)/N", "i/N"]])
    up, down = ([base, *rng.sample(RATE_FACTORS, rng.choice([0, 1, 1, 2]))] for base in bases)
    if symbolic_intensity or rng.random() < 0.5:
        up.append(rng.choice(SELECTION_FACTORS))
    texts = "*".join(up), "*".join(down)
    arguments = f"{texts[0]!r}, {texts[1]!r}{keywords({'N': size})}"
    mu = rng.choice([None, None, "mu", "1/10"])
    return _own_rates(arguments, lambda i: texts, size, mu, rng.choice([None, True, True]))


def draw_values(rng, model, strength, sizes=None):
    """A fraction for every name that a drawn formula may hold."""
    size = model.size or rng.choice(sizes or model.sizes)
    intensity = rng.choice(INTENSITIES[strength])
    values = {name: rng.choice(model.numbers) for name in model.parameters}
    values |= dict.fromkeys(("w", "beta"), min(intensity, 1) if model.is_bounded else intensity)
    values |= {"N": size, "mu": rng.choice([Fraction(1, 2), Fraction(1, 8), Fraction(1, 1024)])}
    values |= {name: rng.randint(1, max(1, size - 1)) for name in ("j", "m")}
    values |= {name: rng.randint(0, size) for name in ("k", "n")}
    return {name: Fraction(value) for name, value in values.items()}
