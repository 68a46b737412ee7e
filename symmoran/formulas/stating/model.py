"""What is said about a chain itself."""

import sympy as sp

from symmoran.algebra.symbols import Spread
from symmoran.formulas.context import T_MINUS, T_PLUS, model_functions
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.stating.statement import Setting, Statement
from symmoran.model.chain import Chain
from symmoran.text.spelling import capitalised


def chain_statement(chain: Chain) -> Statement:
    """What is printed for a chain."""
    title, steps = capitalised(chain.title), model_steps(chain)
    definitions, setting = model_definitions(chain), Setting(game=chain.game)
    return Statement(title, steps, definitions, setting=setting)


def model_definitions(chain: Chain) -> dict[sp.Expr, sp.Expr]:
    """Every name in the chain's rates, with what it stands for."""
    functions = model_functions(chain)
    spreads = sp.Tuple(*functions.values()).atoms(Spread)
    return functions | {spread: spread.gap for spread in spreads}


def model_steps(chain: Chain) -> list[Step]:
    """The chain, from its payoffs to its rates."""
    equations = [Equation(*item) for item in model_functions(chain).items()]
    rates = tuple(equation for equation in equations if equation.lhs in (T_PLUS, T_MINUS))
    steps: list[Step] = []
    for equation in equations[: -len(rates)]:
        if equation.lhs in chain.captions:
            steps.append(Step(chain.captions[equation.lhs], (), ()))
        steps[-1] = Step(steps[-1].template, (), (*steps[-1].equations, equation))
    kind = "One step raises or lowers $i$ with the probabilities"
    if chain.game is None:
        kind = "The state $i$ rises and falls at the rates"
    return [*steps, Step(kind, (), rates)]
