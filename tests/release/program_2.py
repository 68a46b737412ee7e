"""A user's program, written against release e8cd130: all that it added to 1e171d6.

`answers_2.json` holds what that release answered. As in `program.py`, only the part of a text that
a program could lean on is kept.
"""

import inspect
import warnings
from fractions import Fraction

import numpy as np
import sympy as sp

import symmoran as sm

GAME = [[3, 1], [5, 2]]
THREE = [[30, 0, 30], [50, 10, 14], [29.2, 8.2, 29.2]]
FIVE = [[(3 * row + column**2) % 7 + 1 for column in range(5)] for row in range(5)]
THRESHOLD = {
    "A": "Piecewise((T, m + 1 >= 4), (0, True)) + 1",
    "B": "Piecewise((T, m >= 4), (2, True))",
}
VALUES = {
    "N": 12,
    "j": 2,
    "k": 5,
    "m": 3,
    "n": 7,
    "T": 5,
    "s": Fraction(1, 4),
    "w": Fraction(1, 3),
    "beta": Fraction(1, 2),
    "mu": Fraction(1, 8),
}


def public_goods(strategy, counts):
    return 1 if strategy == 2 else 2 * counts[0] - (strategy == 0) + 1


def moran():
    return sm.moran([[3, 1], ["T", 2]], w="w")


def hawk_dove():
    return sm.moran("hawk-dove", mu="1/2")


def rho():
    return sm.fixation_probability(moran())


def three():
    return sm.rare_mutation(THREE, "moran", names=["ALLC", "ALLD", "TFT"], w="w")


CHAINS = {
    "aspiration": lambda: sm.aspiration(payoffs=GAME, N=7, beta="1/2", level=2),
    "best response": lambda: sm.best_response(payoffs="hawk-dove", N=7, mu=0.1),
    "logit": lambda: sm.best_response(GAME, N=7, mu=0.1, beta=1),
    "cycle": lambda: sm.cycle(payoffs=GAME, N=7, w=0.5, fitness="linear", mu=0.1),
    "cycle birth-death": lambda: sm.cycle(GAME, N=7, w=0.5, update="birth-death", mu=0.1),
    "listed rates": lambda: sm.birth_death([3, 2, 2, 1, 0], [0, 1, 2, 3, 5]),
    "named state": lambda: sm.birth_death("7 - I", "2*I", N=7, state="I", continuous=True),
    "group by formula": lambda: sm.fermi(
        sm.Game(A="3*(m + 1)/players - 1", B="3*m/players", players=12), N=14, beta=1, mu=0.1
    ),
    "group by function": lambda: sm.moran(
        sm.Game(A=lambda m: 1 + 2 * (m >= 4), B=lambda m: m * m % 5 + 1, players=12), N=14, mu=0.1
    ),
}
MODELS = {
    "three": three,
    "five": lambda: sm.rare_mutation(FIVE, rule="fermi", beta="beta"),
    "function": lambda: sm.rare_mutation(payoffs=public_goods, names=list("CDL"), players=3, w="w"),
    "local update": lambda: sm.rare_mutation("rps", "local_update", w="w"),
}
FORMULAS = {
    "skewness": lambda: sm.stationary_skewness(chain=moran()),
    "kurtosis": lambda: sm.stationary_kurtosis(chain=moran()),
    "fixation of B": lambda: sm.fixation_probability(moran(), 2, mutant="B"),
    "time of B": lambda: sm.fixation_time(moran(), mutant="B"),
    "time variance": lambda: sm.fixation_time_variance(chain=moran(), start="m", mutant="A"),
    "unconditional variance": lambda: sm.fixation_time_variance(moran(), 2, conditional=False),
    "sojourn": lambda: sm.sojourn_time(chain=moran(), start=2, conditional=True),
    "hitting probability": lambda: sm.hitting_probability(moran(), start="m", target="n", before=1),
    "hitting time": lambda: sm.hitting_time(chain=moran(), start=2, target="n"),
    "gradient": lambda: sm.selection_gradient(chain=moran()),
    "cycle fixation": lambda: sm.fixation_probability(sm.cycle([[3, 1], ["T", 2]], w="w")),
    "aspiration mean": lambda: sm.stationary_mean(sm.aspiration(GAME, level=2)),
    "best response mean": lambda: sm.stationary_mean(sm.best_response("hawk-dove")),
    "threshold": lambda: sm.fixation_probability(sm.fermi(sm.Game(**THRESHOLD, players=11))),
    "listed group": lambda: sm.fixation_probability(CHAINS["group by function"]()),
    "series of a time": lambda: sm.weak_selection(sm.fixation_time(sm.fermi(GAME, N=6)), 2),
    "series in s": lambda: sm.weak_selection(
        sm.fixation_probability(sm.moran(GAME, w="s")), intensity="s"
    ),
    "combination": lambda: sm.combine(
        "N*x/y", x=rho(), y=sm.fixation_probability(moran(), mutant="B")
    ),
    "combined series": lambda: sm.combine("N*x - 1", x=sm.weak_selection(rho())),
    "large fixation": lambda: sm.large_population(formula=sm.fixation_probability(sm.moran(GAME))),
    "large with cases": lambda: sm.large_population(rho()),
    "large time": lambda: sm.large_population(sm.fixation_time(sm.fermi(GAME, beta=1))),
    "large variance": lambda: sm.large_population(sm.stationary_variance(hawk_dove())),
    "large distribution": lambda: sm.large_population(sm.stationary_distribution(hawk_dove())),
    "large with a root": lambda: sm.large_population(
        sm.stationary_mean(sm.fermi("snowdrift", beta=1, mu=0.1, mutation="everywhere"))
    ),
    "diffusion fixation": lambda: sm.diffusion_limit(
        formula=sm.fixation_probability(sm.fermi(GAME))
    ),
    "diffusion time": lambda: sm.diffusion_limit(sm.fixation_time(sm.fermi("2,2,1,1"))),
    "diffusion mean": lambda: sm.diffusion_limit(
        sm.stationary_mean(sm.moran(GAME, w="w", mutation="everywhere"))
    ),
    "abundance": lambda: sm.abundance(model=three(), strategy="TFT"),
    "abundances": lambda: sm.abundance(three()),
    "abundance in groups": lambda: sm.abundance(MODELS["function"](), 0),
    "invasion": lambda: sm.invasion_matrix(model=three()),
    "series of an abundance": lambda: sm.weak_selection(sm.abundance(three(), 2)),
    "combined abundances": lambda: sm.combine(
        "x - y", x=sm.abundance(three(), "TFT"), y=sm.abundance(three(), "ALLD")
    ),
}
FIELDS = {
    "hawk-dove": lambda: sm.mean_field(chain=sm.local_update("hawk-dove")),
    "symbols": lambda: sm.mean_field(moran()),
}
EVALUATED = (
    *("kurtosis", "time variance", "sojourn", "hitting time", "combination"),
    *("large fixation", "diffusion fixation", "abundances", "invasion"),
)
MODEL = "--game 3,1,5,2 -N 7"
MANY = "--game '30 0 30; 50 10 14; 29.2 8.2 29.2' -N 30"
NUMERIC_COMMANDS = [
    f"eval skewness {MODEL} --mu 0.1",
    f"eval kurtosis {MODEL} --rule aspiration --level 2 --beta 1 --json",
    f"eval mean {MODEL} --rule best-response --mu 0.1 --exact",
    f"eval fixation {MODEL} --rule cycle --update birth-death --mutant B --exact",
    f"eval time_variance {MODEL} --start 2 --unconditional",
    f"eval sojourn {MODEL} --start 2 --csv",
    f"eval gradient {MODEL} -k 3",
    f"eval hitting_probability {MODEL} --start 3 --target-state 6 --before 1",
    f"eval hitting_time {MODEL} --start 3 --to 6 --mu 0.1",
    "eval time_variance --t-plus 2*n*(N-n) --t-minus n*(N-n) --state n --continuous -N 6",
    f"eval abundance {MANY} --digits 6",
    f"eval abundance {MANY} --strategy 2 --json",
    f"eval invasion {MANY} --csv --digits 6",
    f"eval 'fixation(start=2) - fixation_B' {MODEL} --exact",
    "eval N*fixation --game 30,9,14,10 --vary N=10,100 --vary w=0.1,1 --digits 6 --csv",
    "eval fixation --game 3,1,5,2 --vary N=10:1000:log --points 3 --digits 6 --csv",
    f"eval fixation {MODEL} --vary w=0:1:0.5 --digits 6 --json",
    f"eval fixation {MODEL} -w s --weak 1 --intensity s --set s=1/100 --exact",
    "eval fixation --game 3,1,5,2 -N 100 --large-n --digits 8",
    "eval fixation --rule fermi --game 5,1,3,2 --beta 0.02 -N 100 --diffusion --digits 8",
    "eval mean-field --game hawk-dove -N 20 -k 5",
    "eval fixation --game 'A=10*min(m + 1, 5)/5 - 1/2, B=2*min(m, 5), players=20' -N 30 -w 0.1",
    "solve 'N*fixation > 1' --game 30,9,14,10 --for N=2:1000",
    "solve gradient --game hawk-dove -N 20 --for k --between 1:19 --json",
    "solve 'fixation > fixation_B' --rule cycle --game donation --weak 1 --for b",
]
OTHER_COMMANDS = [
    "solve --help",
    f"derive fixation {MODEL} --width twocolumn -o out.tex",
    "derive mean-field --game hawk-dove --latex",
    f"derive abundance {MANY}",
    f"export sojourn {MODEL} --target r -o out.R",
    f"export abundance {MANY} --target matlab -o out.m",
    f"verify hitting_probability {MODEL} --start 2 --to 5 --target numpy",
    "plot fixation --game snowdrift --vary N=5,10 --vary w=0:1 --points 9 --log-y -o out.png",
]


def numbers(value):
    """A float, or nested lists of floats."""
    if isinstance(value, sp.NDimArray | sp.MatrixBase):
        value = value.tolist()
    if isinstance(value, list):
        return [numbers(entry) for entry in value]
    return complex(sp.N(value, 17)).real


def at_values(expr):
    values = {sp.Symbol(name): x for name, x in VALUES.items()}
    return numbers(expr.subs(values).doit())


def arguments_of(function):
    return {name: VALUES[name] for name in inspect.signature(function).parameters}


def call(function, **others):
    values = {name: float(x) for name, x in arguments_of(function).items()}
    return np.asarray(function(**values | others), float).tolist()


def chain_answers(name):
    chain = CHAINS[name]()
    game, state = chain.game, {sp.Symbol("i"): 2, sp.Symbol("I"): 2}
    return {
        "words": [chain.rule, chain.mutation, str(chain.N), str(chain.mu)],
        "game": game and [game.players, *map(str, game.A + game.B)],
        "rates": [
            numbers(x.subs(state).doit()) for x in (chain.t_plus, chain.t_minus, chain.ratio)
        ],
        "mean": numbers(sm.evaluate(sm.stationary_mean(chain))),
    }


def model_answers(name):
    model = MODELS[name]()
    pair = model.chain(mutant=1, resident=model.names[0])
    return {
        "names": list(model.names),
        "pair": call(sm.lambdify(sm.fixation_probability(pair))),
        "shares": call(sm.lambdify(sm.abundance(model))),
    }


def formula_answers(name):
    formula = FORMULAS[name]()
    function = sm.lambdify(formula)
    return {
        "is a formula": isinstance(formula, sm.Formula),
        "name": function.__name__,
        "arguments": list(arguments_of(function)),
        "double": call(function),
        "exact": numbers(sm.evaluate(formula, **arguments_of(function))),
    }


def page_answers(name):
    formula = FORMULAS[name]()
    return {
        "cases": all(case.name and isinstance(case.condition, sp.Basic) for case in formula.cases),
        "domain": isinstance(formula.domain, sp.Basic),
        "steps": all(isinstance(step.text, str) for step in formula.steps),
        "widths": [bool(sm.latex(formula, width=w)) for w in ("twocolumn", "beamer", 300)],
    }


def limit_answers():
    case = FORMULAS["large variance"]().cases[0]
    return {"expr": str(case.expr), "error": str(case.error)}


def field_answers(name):
    field = FIELDS[name]()
    points = field.fixed_points if name == "hawk-dove" else []
    return {
        "x": str(field.x),
        "rates": [
            at_values(rate.subs(field.x, Fraction(1, 4))) for rate in (field.drift, field.diffusion)
        ],
        "points": [[str(point.x), point.stability, bool(point.condition)] for point in points],
        "typesets": bool(sm.latex(field)) and bool(str(field)),
    }


def export_answers():
    targets = ("numpy", "mpmath", "c", "r", "matlab", "mathematica")
    return {
        name: ["mine" in sm.export(FORMULAS[name](), target, name="mine") for target in targets]
        for name in ("sojourn", "large fixation", "abundances")
    }


def solve_answers():
    invader = sm.fixation_probability(sm.moran("30,9,14,10"))
    donation = sm.weak_selection(sm.fixation_probability(sm.cycle("donation", w="w")))
    gradient = sm.selection_gradient(sm.moran("hawk-dove", N=20))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        none = sm.solve(invader, "N", between=(2, 9))
    exact = sm.solve(sm.combine("N*x - 1", x=donation), "b")
    return {
        "sizes": [
            int(n) for n in sm.solve(sm.combine("N*x - 1", x=invader), "N", between=(2, 999))
        ],
        "exact": [numbers(root.subs({"N": 12, "c": 1})) for root in exact],
        "state": [int(k) for k in sm.solve(gradient, "k")],
        "payoff": numbers(
            sm.solve(sm.combine("9*x - 1", x=rho()), "T", between=(0, 9), N=9, w=0.5)
        ),
        "none": [none, any(issubclass(entry.category, sm.SymmoranWarning) for entry in caught)],
    }


def plot_answers():
    from matplotlib.figure import Figure

    def drawn(formula, **values):
        return sm.plot(formula, Figure().add_subplot(), **values)

    family = drawn(rho(), log_x=True, log_y=True, w=np.linspace(0.1, 1, 9), N=[5, 9], T=5)
    phases = drawn(rho(), w=np.linspace(0.1, 1, 9), T=np.linspace(1, 5, 9), N=9)
    others = drawn(FIELDS["hawk-dove"]()), drawn(FORMULAS["abundances"](), N=9, w=0.5)
    return {
        "family": [np.asarray(line.get_ydata()).tolist() for line in family.lines[:1]],
        "drawn": [axes.has_data() for axes in (phases, *others)],
    }


PARTS = {
    **{f"chain {name}": (chain_answers, name) for name in CHAINS},
    **{f"model {name}": (model_answers, name) for name in MODELS},
    **{f"formula {name}": (formula_answers, name) for name in FORMULAS},
    **{
        f"page {name}": (page_answers, name)
        for name in ("sojourn", "combination", "large fixation", "abundance", "abundances")
    },
    **{f"field {name}": (field_answers, name) for name in FIELDS},
    "limit": (limit_answers,),
    "export": (export_answers,),
    "solve": (solve_answers,),
    "plot": (plot_answers,),
}
