"""Random formulas of every kind in two forms: source, and a function for the true value."""

import random
from collections.abc import Callable
from typing import NamedTuple

from tests.trials import known_models, spellings, textbook
from tests.trials.known_models import Model, draw_model, keywords
from tests.trials.textbook import ZERO, Undefined, chop, mp, value_of

MOMENTS = ("mean", "variance", "skewness", "kurtosis")
STATIONARY = ("distribution", "distribution", "ratio", "gradient", "hitting_time", *MOMENTS)
ABSORBING = (*["fixation"] * 3, "time", "time_variance", "sojourn", "hitting_probability")
WITH_LIMITS = ("fixation", "fixation", "time", "distribution", *MOMENTS)
SIGNED = ("gradient", "skewness", "kurtosis")
COMBINATIONS = ["x/y", "N*x", "x*y", "x + y", "max(x, y)", "x - y", "N*x - 1", "sqrt(x)*y^2"]


class Known(NamedTuple):
    """`truth(values)` is the value, or for a limit the exact value that it approaches."""

    kind: str
    source: str
    truth: Callable
    model: Model
    is_signed: bool = False
    strength: str = "ordinary"
    names: dict | None = None  # that the source uses, besides the usual ones

    def build(self):
        return eval(self.source, spellings.namespace() | (self.names or {}))

    @property
    def is_limit(self):
        return self.kind in ("large_population", "diffusion_limit")


def draw_formula(seed):
    rng = random.Random(seed)
    strength = known_models.STRENGTHS[seed % 3]
    draw = rng.choice([_exact] * 6 + [_series, _combination, _limit, _limit, _abundance])
    return draw(rng, strength)._replace(strength=strength)


def _exact(rng, strength, names=STATIONARY + ABSORBING, **wishes):
    name = rng.choice(names)
    model = draw_model(rng, strength, absorbing=name in ABSORBING, **wishes)
    return quantity(rng, name, model)


def _state(text, values):
    state = int(value_of(text, values))
    if not 0 <= state <= values["N"]:
        raise Undefined("no such state")
    return state


def quantity(rng, name, model):
    """One question about the model, with its own arguments drawn."""
    constructor, own, truth = (_absorbing if name in ABSORBING else _stationary)(rng, name, model)
    source = f"sm.{constructor}({model.source}{keywords(own)})"
    return Known("exact", source, truth, model, is_signed=name in SIGNED)


def _stationary(rng, name, model):
    own = {"start": rng.choice([0, 1, "m"]), "target": rng.choice([0, 2, "N", "n"])}

    def truth(values):
        up, down = model.rates(values, with_mu=name not in ("ratio", "gradient"))
        if name == "ratio":
            return textbook.ratio(up, down, _state("j", values), _state("k", values))
        if name == "gradient":
            state = _state("k", values)
            if model.mu and state in (0, values["N"]):
                raise Undefined("mutation at the boundary is no selection")
            total = up[state] + down[state]
            return total and total * chop((up[state] - down[state]) / total)
        if name == "hitting_time":
            return textbook.hitting_time(up, down, *[_state(x, values) for x in own.values()])
        law = textbook.stationary(up, down)
        return law[_state("k", values)] if name == "distribution" else textbook.moment(name, law)

    if name == "hitting_time":
        return name, own, truth
    return "selection_gradient" if name == "gradient" else f"stationary_{name}", {}, truth


def _absorbing(rng, name, model):
    drawn = {
        "start": rng.choice([1, 1, 1, "m", "N - 1"]),
        "conditional": rng.random() < 0.6,
        "mutant": rng.choice(["A", "A", "B"]),
        "target": rng.choice([0, "N", "N", "n"]),
    }
    drawn["before"] = "N" if drawn["target"] == 0 else 0
    constructor, names = {
        "fixation": ("fixation_probability", ["start", "mutant"]),
        "time": ("fixation_time", ["start", "conditional", "mutant"]),
        "time_variance": ("fixation_time_variance", ["start", "conditional", "mutant"]),
        "sojourn": ("sojourn_time", ["start", "conditional"]),
        "hitting_probability": ("hitting_probability", ["start", "target", "before"]),
    }[name]
    own = {name: drawn[name] for name in names if drawn[name] != "A"}

    def truth(values):
        up, down = model.rates(values)
        if own.get("mutant") == "B":
            up, down = down[::-1], up[::-1]
        start, conditional = _state(own["start"], values), own.get("conditional")
        if name == "fixation":
            return textbook.fixation(up, down, start)
        if name == "time":
            return textbook.fixation_time(up, down, start, conditional)
        if name == "time_variance":
            return textbook.time_variance(up, down, start, conditional, model.continuous)
        if name == "sojourn":
            return textbook.sojourn(up, down, start, conditional, _state("k", values))
        ends = _state(own["target"], values), _state(own["before"], values)
        return textbook.hitting_probability(up, down, start, *ends)

    return constructor, own, truth


def _series(rng, strength):
    if rng.random() < 0.4:
        inner = _exact(rng, strength, ("fixation", "fixation", "time"), symbolic_intensity=True)
    else:  # most quantities have a series only for a given N
        inner = _exact(rng, strength, sized=True, symbolic_intensity=True)
    order, name = rng.choice([1, 1, 2]), inner.model.intensity

    def truth(values):
        neutral = values | {name: ZERO}
        return inner.truth(neutral) + mp.fsum(
            textbook.derivative(inner.truth, neutral, name, n) * values[name] ** n / n
            for n in range(1, order + 1)
        )

    source = f"sm.weak_selection({inner.source}, {order})"
    return Known("series", source, truth, inner.model, is_signed=True)


def _combination(rng, strength):
    names = rng.choice([ABSORBING, STATIONARY])
    first = _exact(rng, strength, names)
    parts = {"x": first, "y": quantity(rng, rng.choice(names), first.model)}
    is_signed = any(part.is_signed for part in parts.values())
    text = rng.choice([text for text in COMBINATIONS if not (is_signed and "sqrt" in text)])
    parts = {name: part for name, part in parts.items() if name in text}

    def truth(values):
        found = {name: part.truth(values) for name, part in parts.items()}
        if not all(map(mp.isfinite, found.values())):
            raise Undefined("a part is infinite")
        if is_signed and text == "x/y" and abs(found["y"]) < 1e-3:
            raise Undefined("the divisor has cancelled")
        return value_of(text, values | found)

    arguments = ", ".join(f"{name}={part.source}" for name, part in parts.items())
    source = f"sm.combine({text!r}, {arguments})"
    return Known("combination", source, truth, first.model, is_signed or "-" in text)


def _limit(rng, strength):
    kind = rng.choice(["large_population", "diffusion_limit"])
    is_diffusion = kind == "diffusion_limit"
    inner = _exact(rng, strength, WITH_LIMITS, for_limit=True, symbolic_intensity=is_diffusion)
    return inner._replace(kind=kind, source=f"sm.{kind}({inner.source})")


def _abundance(rng, strength):
    rule, count = rng.choice(["moran", "fermi", "pairwise"]), rng.choice([2, 3, 3, 4])
    options = known_models.draw_options(rng, rule, strength, True, False)
    options.pop("mu", None)
    rows = known_models.draw_payoffs(rng, count, count, negative=rule == "fermi")
    size, strategy = rng.choice([None, None, 3, 5]), rng.randrange(count)

    def pair(mutant, resident):
        payoffs = [[rows[own][resident], rows[own][mutant]] for own in (mutant, resident)]
        return known_models.rule_model(rule, "", payoffs, options, size)

    arguments = f"{spellings.matrix(rng, rows)}, {rule!r}{keywords(options | {'N': size})}"
    source = f"sm.abundance(sm.rare_mutation({arguments}), {strategy})"
    return abundance(source, pair, count, strategy)


def abundance(source, pair, count, strategy):
    """`pair(mutant, resident)` is the model of two of the strategies."""

    def truth(values):
        invasions = [
            [m != r and textbook.fixation(*pair(m, r).rates(values), 1) for m in range(count)]
            for r in range(count)
        ]
        return textbook.abundances(invasions)[strategy]

    return Known("abundance", source, truth, pair(0, 1))
