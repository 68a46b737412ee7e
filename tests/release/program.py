"""A user's program, written against release 1e171d6: every public name, argument and flag.

`answers.json` holds what that release answered. Wording and layout may improve, so of a text only
the part that a program could lean on is kept.
"""

import inspect
from fractions import Fraction

import numpy as np
import sympy as sp

import symmoran as sm

GAME = [[3, 1], [5, 2]]
GROUP = {"A": [0, 1, 3], "B": [1, 1, 2]}
SHARED = {"N": 7, "mu": "1/10", "mutation": "everywhere", "self_interaction": True}
CHAINS = {
    "moran": lambda: sm.moran(payoffs=GAME, w="1/2", fitness="linear", **SHARED),
    "exponential": lambda: sm.moran("3 1; 5 2", N=7, w=0.5, mu=0.1, fitness="exponential"),
    "own fitness": lambda: sm.moran("hawk-dove", N=7, mu=0.1, fitness="1 + w*payoff"),
    "fermi": lambda: sm.fermi(payoffs=GAME, beta=Fraction(1, 2), role_model="others", **SHARED),
    "local update": lambda: sm.local_update(
        payoffs=np.array(GAME), w=0.5, max_difference=6, role_model="anyone", **SHARED
    ),
    "pairwise": lambda: sm.pairwise(
        payoffs=sp.Matrix(GAME), w=1, fitness="linear", role_model="others", **SHARED
    ),
    "group": lambda: sm.moran(sm.Game(**GROUP), N=7, w=0.5, mu=0.1),
    "blocked": lambda: sm.moran([[3, 0], [5, 1]], N=7, mu=0.1),
    "own rates": lambda: sm.birth_death(t_plus="i*(N-i)/N^2", t_minus="i/(4*N)", N=7, mu=0.1),
}
FORMULAS = {
    "ratio": lambda chain: sm.stationary_ratio(chain=chain),
    "pochhammer": lambda chain: sm.stationary_ratio(chain, "pochhammer"),
    "paper": lambda chain: sm.stationary_ratio(chain, form="paper"),
    "distribution": lambda chain: sm.stationary_distribution(chain=chain),
    "mean": lambda chain: sm.stationary_mean(chain=chain),
    "variance": lambda chain: sm.stationary_variance(chain=chain),
    "fixation": lambda chain: sm.fixation_probability(chain=chain),
    "from m": lambda chain: sm.fixation_probability(chain, "m", form="hypergeometric"),
    "from the top": lambda chain: sm.fixation_probability(chain, start="N - 1"),
    "time": lambda chain: sm.fixation_time(chain=chain, start="m", conditional=True),
    "unconditional": lambda chain: sm.fixation_time(chain, 2, False),
    "series": lambda chain: sm.weak_selection(formula=sm.fixation_probability(chain), order=2),
}
VALUES = {"N": 7, "w": Fraction(1, 3), "mu": Fraction(1, 8), "j": 2, "k": 5, "m": 3, "T": 5}
MODEL = "--game 3,1,5,2 -N 7"
NUMERIC_COMMANDS = [
    f"eval ratio {MODEL} -j 2 -k 5 --exact",
    f"eval {MODEL} -j 2 -k 5 --form pochhammer --digits 25",
    f"eval distribution {MODEL} --mu 0.1",
    f"eval distribution {MODEL} --mu 0.1 --csv --log",
    f"eval distribution {MODEL} --mu 0.1 --json",
    f"eval distribution {MODEL} --mu 0.1 -k 3 --mutation everywhere --self-interaction",
    f"eval mean {MODEL} --mu 0.1 --rule fermi --beta 0.5 --role-model others --csv",
    f"eval variance {MODEL} --mu 0.1 --rule local-update --max-difference 6 -w 1/2 --json",
    f"eval fixation {MODEL} --start 2 --rule pairwise --fitness exponential --output -",
    f"eval time {MODEL} --unconditional --start N-1 --exact --json -o -",
    f"eval fixation {MODEL} --weak 2 -w 1/100 --exact",
    "eval time --game donation --set b=3 --set c=1 -w 0.1 -N 100",
    "eval mean --t-plus (N-i)/N --t-minus i/N -N 10",
    "eval mean --t-plus 1/4 --t-minus mu --mu 1/2 -N 3 --exact",
    "eval fixation --game stag-hunt -w 1/2 -N 1e6 --log",
]
OTHER_COMMANDS = [
    "--version",
    "-h",
    "derive --help",
    f"derive {MODEL} --steps --cases",
    f"derive fixation {MODEL} --latex --no-cases",
    f"derive mean {MODEL} --mu 0.1 --document -o out.tex",
    f"export fixation {MODEL} -w w --target c --log --name rho -o out.c",
    f"verify {MODEL} --target numpy --seed 3 -o out.txt",
    f"plot distribution {MODEL} --mu 0.1 --log --gaussian -o out.png",
    "plot time --game 3,1,5,2 --vary N=2:50 --log-x -o out.svg",
    "paper --help",
    "eval nonsense",
]


def number(value):
    return complex(sp.N(value, 30)).real


def open_formula(name):
    return FORMULAS[name](sm.moran([[3, 1], ["T", 2]], w="w"))


def at_values(expr):
    return number(expr.subs({sp.Symbol(name): x for name, x in VALUES.items()}).doit())


def chain_answers(name):
    chain = CHAINS[name]()
    game, state = chain.game, {sp.Symbol("i"): 3}
    return {
        "is a chain": isinstance(chain, sm.Chain),
        "words": [chain.rule, chain.mutation, str(chain.N), str(chain.mu)],
        "game": game and [game.players, *map(str, game.A + game.B)],
        "rates": [number(x.subs(state)) for x in (chain.t_plus, chain.t_minus, chain.ratio)],
        "mean": number(sm.evaluate(sm.stationary_mean(chain))),
        "whole": sm.lambdify(sm.stationary_distribution(chain))().tolist(),
        "typesets": "T" in sm.latex(chain),
    }


def formula_answers(name):
    formula = open_formula(name)
    names = list(inspect.signature(sm.lambdify(formula)).parameters)
    case = formula.cases[0]
    return {
        "is a formula": isinstance(formula, sm.Formula) and formula.chain.rule,
        "arguments": names,
        "exact": str(sm.evaluate(formula, **{name: VALUES[name] for name in names})),
        "expr": at_values(formula.expr),
        "sympify": sp.sympify(formula) == formula.expr,
        "times N": at_values(sp.Symbol("N") * formula),
        "case": [case.name, str(case.condition.free_symbols <= formula.expr.free_symbols)],
        "case expr": isinstance(case.expr, sp.Expr) and case.roots == formula.roots,
        "roots": [at_values(formula.roots[n]) for n in ("N5", "N6") if name == "ratio"],
        "domain": bool(formula.domain.subs({sp.Symbol(n): VALUES[n] for n in names}).doit()),
        "steps": all(isinstance(s.text, str) and s.equations is not None for s in formula.steps),
        "body": "\\begin{document}" in sm.latex(formula, steps=True, cases=False),
        "document": "\\begin{document}" in sm.latex(formula=formula, document=True, cases=True),
    }


def evaluator_answers(name, target):
    function = sm.lambdify(formula=open_formula(name), target=target, log=True, threads=1)
    values = {name: float(VALUES[name]) for name in inspect.signature(function).parameters}
    return {
        "name": function.__name__,
        "described": bool(function.__doc__) and function.__name__ in function.source,
        "by keyword": float(function(**values)),
        "in order": float(function(*values.values())),
        "broadcast": np.asarray(
            function(**values | {"N": [[7], [9]], "T": [4, 5]}), float
        ).tolist(),
        "outside": str(float(function(**values | {"N": 7.5}))),
    }


def export_answers():
    formula = open_formula("fixation")
    names = dict.fromkeys(["numpy", "mpmath", "c", "r", "matlab"], "log_fixation_probability")
    names["mathematica"] = "logFixationProbability"
    namespace = {}
    exec(sm.export(formula=formula, target="numpy", log=False, name="rho"), namespace)
    in_c = sm.export(open_formula("distribution"), "c")
    return {
        "names": [name in sm.export(formula, target, log=True) for target, name in names.items()],
        "runs": namespace["rho"](T=5, N=7, w=0.5),
        "c": [
            f" stationary_distribution{end}(" in in_c for end in ("", "_array", "_range", "_size")
        ],
    }


def other_answers():
    from matplotlib.figure import Figure

    report = sm.verify(formula=open_formula("ratio"), targets=["numpy"], seed=1)
    check = report.checks[0]
    axes = Figure().add_subplot()
    values = {"N": 7, "T": 5, "mu": 0.1}
    sm.plot(open_formula("distribution"), axes, log=True, gaussian=True, label="x", w=1, **values)
    curve = sm.plot(open_formula("mean"), ax=Figure().add_subplot(), w=[0.1, 0.2], **values)
    run = sm.simulate(sm.pairwise(GAME, mu=0.1), steps=64, partners=2, start=3, seed=1, N=7)
    plain = sm.simulate(CHAINS["moran"](), steps=64, seed=2)
    return {
        "error": issubclass(sm.SymmoranError, ValueError),
        "version": isinstance(sm.__version__, str),
        "report": [isinstance(report, sm.Report), bool(report)],
        "check": [check.kind, check.name, check.passed, bool(check.detail), check.error],
        "plots": [axes.lines[0].get_ydata().tolist(), curve.lines[0].get_ydata().tolist()],
        "runs": [run.states.tolist(), run.histogram.tolist(), run.error.tolist()],
        "plain run": plain.states.tolist(),
    }


PARTS = {
    **{f"chain {name}": (chain_answers, name) for name in CHAINS},
    **{f"formula {name}": (formula_answers, name) for name in FORMULAS},
    **{
        f"{target} {name}": (evaluator_answers, name, target)
        for name in ("ratio", "distribution", "variance", "from m", "time", "series")
        for target in ("numpy", "c", "mpmath")
    },
    "export": (export_answers,),
    "others": (other_answers,),
}
