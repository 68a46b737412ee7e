"""Large-N forms of random chains against direct sums: `python -m tests.trials.limit_trials 0 200`.

Each must be refused, or have an error that falls as it says. Its evaluator must agree with its
exact value, and it must print.
"""

import random
import re
import sys
import warnings
from collections import Counter

import numpy as np
import sympy as sp

import symmoran as sm
from symmoran.asymptotics.zeros import HasInnerRoots
from tests.helpers.direct_sums import MOMENTS, DirectSums, logarithm
from tests.trials.time_limit import OutOfTime, time_limit

SIZES = (6000, 96_000)
STATES = ["0", "0", "1", "2", "5", "N/5", "N/3", "N/2", "N/2 + 2", "3*N/4", "N - 3", "N - 1", "N"]
SHARES = np.array([0.05, 0.3, 0.45, 0.7, 0.95])
SECONDS = 30
INTERNAL = re.compile(r"\b(nan|NaN|zoo)\b|Root|SignOf|Branches|Lambda|@")


def random_chain(draw, name=lambda value: value):
    """`name` may put a symbol in place of a payoff or of a factor of the rates."""

    def number():
        return draw.choice(["1/2", "1", "3/2", "2", "3"])

    def own_rate(count):
        """It may vanish at its end, stay finite there, or not change with the state at all."""
        crowding = draw.choice(["1", f"(1 + {number()}*i/N)", "(N - i)/N", "exp(-i/N)"])
        size = draw.choice([count, count, f"({count} + {number()})", "N"])
        return f"{number()}*{size}*{crowding if count == 'i' or 'N - i' not in crowding else 1}"

    kind = draw.random()
    if kind < 0.4:
        up, down = own_rate("i"), own_rate("i").replace("(N - i)/N", "1")
        return sm.birth_death(f"{name(1)}*{up}", down, continuous=True)
    game = [[draw.randint(1, 5) for _ in range(2)] for _ in range(2)]
    game[1][0] = name(game[1][0])
    if kind < 0.55:
        game = sm.Game(A=[draw.randint(1, 5) for _ in range(3)], B=[2, name(3), 3])
    mutation = draw.choice([{"mu": "1/2"}] * 3 + [{"mu": "1/20", "mutation": "everywhere"}])
    if draw.random() < 0.2:
        mutation = draw.choice([mutation, {"mu": "1/(2*N)", "mutation": "everywhere"}])
        return sm.fermi(game, beta="2/N", **mutation)
    rule = draw.choice([sm.moran, sm.local_update, lambda g, **o: sm.fermi(g, beta=1, **o)])
    return rule(game, **mutation)


def random_question(draw, chain):
    """A formula, and the logarithm of its value from direct sums."""
    kind = draw.choice(["chance", "time", "time", "sojourn", "fixation time", "relaxation"])
    if kind == "relaxation":
        return sm.relaxation_time(chain), DirectSums.log_relaxation_time
    count = 3 if kind == "chance" else 2
    picked = sorted(draw.sample(sorted(set(STATES)), count), key=STATES.index)[
        :: draw.choice([1, -1])
    ]
    conditional = draw.random() < 0.5
    if kind == "chance":
        formula = sm.hitting_probability(chain, picked[1], picked[2], picked[0])
        return formula, DirectSums.log_hitting_probability
    if kind == "time":
        return sm.hitting_time(chain, *picked), DirectSums.log_hitting_time
    start = draw.choice(STATES[2:-1])
    if kind == "sojourn":
        return sm.sojourn_time(chain, start, conditional), lambda sums, m: sums.log_sojourn_times(
            m, conditional
        )[(SHARES * sums.size).round().astype(int) - 1]
    return sm.fixation_time(chain, start, conditional), lambda sums, m: sums.log_time(
        m, conditional
    )


def trial(seed):
    """A word for the outcome, or the refusal. A disagreement raises an AssertionError."""
    draw = random.Random(seed)
    try:
        formula, direct = random_question(draw, random_chain(draw))
        limit = sm.large_population(formula)
    except sm.SymmoranError as refusal:
        return f"refused: {str(refusal)[:60]}"
    chain, function = formula.chain, sm.lambdify(limit, log=True)
    about = (chain.t_plus, chain.t_minus, formula.title, formula.states)
    errors = []
    for size in SIZES:
        states = [int(x.subs("N", size)) for x in formula.states if x != formula.axis]
        at = {"k": (SHARES * size).round()} if formula.axis else {}
        found = function(N=size, **at)
        errors.append(np.max(abs(found - direct(DirectSums(chain, N=size), *states))))
    orders = [float(limit.cases[0].error.subs("N", size)) for size in SIZES]
    assert errors[1] < 0.4, (errors, about)
    assert errors[1] <= max(2 * errors[0] * orders[1] / orders[0], 2e-6), (errors, orders, about)
    at = {"k": 90} if formula.axis else {}
    exact = logarithm(sm.evaluate(limit, N=300, **at).doit())
    assert abs(function(N=300, **at) - exact) < 1e-8, (exact, about)
    assert not INTERNAL.search(str(limit) + sm.latex(limit, steps=True)), about
    return "agrees"


def trial_with_a_symbol(seed):
    """The case that a value picks must give what the limit for that very value gives."""
    given = {}

    def name(value):
        given["z"] = sp.S(value)
        return "z"

    def limit(*naming):
        draw = random.Random(seed)
        chain = random_chain(draw, *naming)
        other = draw.choice([None, None, sm.fixation_probability, *MOMENTS[:3]])
        return sm.large_population(other(chain) if other else random_question(draw, chain)[0])

    try:
        special, general = limit(), limit(name)
    except sm.SymmoranError as refusal:
        return f"refused with a symbol: {str(refusal)[:60]}"
    about = (general.chain.t_plus, general.chain.t_minus, general.title, general.states, given)
    at = {"N": 300} | ({"k": 90} if general.axis else {})
    values = {sp.Symbol(symbol): sp.S(value) for symbol, value in (at | given).items()}
    assert not INTERNAL.search(str(general) + sm.latex(general, steps=True, cases=True)), about
    cases = [case for case in general.cases if case.condition.subs(values) == sp.true]
    if not cases:
        return "no case covers the value"
    expected = sm.lambdify(special)(**at)
    found = [complex(case.expr.subs(values).doit().evalf(20)) for case in cases]
    if not general.expr.has(HasInnerRoots):
        own = {x: float(given["z"]) for x in given if sp.Symbol(x) in general.arguments}
        found.append(sm.lambdify(general)(**at, **own))
    # A general form may keep fewer terms than the one for a number does.
    allowed = 1e-8 if cases[0].error == special.cases[0].error else 0.7
    assert np.allclose(found, expected, rtol=allowed, atol=1e-300), (found, expected, about)
    return "agrees with a symbol"


def main(first, last):
    outcomes = Counter()
    for seed in range(first, last):
        try:
            with warnings.catch_warnings(), time_limit(SECONDS):
                warnings.simplefilter("ignore", sm.SymmoranWarning)
                outcomes[trial(seed)] += 1
                outcomes[trial_with_a_symbol(seed)] += 1
        except (Exception, OutOfTime) as error:
            outcomes["FAILED"] += 1
            print(seed, type(error).__name__, str(error)[:600], flush=True)
    for outcome, count in outcomes.most_common():
        print(count, outcome)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
