"""The pieces that the printed equations in time are made of."""

from collections.abc import Callable

import sympy as sp

from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.symbols import at
from symmoran.formulas.context import T_MINUS, T_PLUS
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Equation, Step
from symmoran.text.spelling import listed

Sequence = Callable[[sp.Expr], sp.Expr]  # from a state to an unknown there


def function(letter: sp.Symbol) -> sp.FunctionClass:
    """An unknown function of this name."""
    return sp.Function(letter.name)


def leaving(state: sp.Expr) -> sp.Expr:
    """T+ + T-."""
    return Terms(at(T_PLUS, state), at(T_MINUS, state))


def net_inflow(law: Sequence, state: sp.Expr) -> list[sp.Expr]:
    """The terms by which the chance of a state changes."""
    return [
        Row.of(at(T_PLUS, state - 1), law(state - 1)),
        Row.of(at(T_MINUS, state + 1), law(state + 1)),
        -Row.of(leaving(state), law(state)),
    ]


def net_change(value: Sequence, state: sp.Expr) -> list[sp.Expr]:
    """The terms of the mean change of a function of the state."""
    return [
        Row.of(at(T_PLUS, state), value(state + 1)),
        Row.of(at(T_MINUS, state), value(state - 1)),
        -Row.of(leaving(state), value(state)),
    ]


def in_time(
    unknown: sp.Expr, time: sp.Symbol, change: list[sp.Expr], is_continuous: bool
) -> Equation:
    """The equation for its slope in time, or for its value after one more step."""
    if is_continuous:
        return Equation(sp.Derivative(unknown, time), Terms(*change))
    return Equation(unknown.xreplace({time: time + 1}), Terms(unknown, *change))


def about_the_ends(formula: Formula) -> list[Step]:
    """The rates out of 0 and N, for which those of the rule may not hold."""
    chain = formula.chain
    phrases, values = [], []
    for end, rate in zip((sp.S.Zero, chain.N), chain.end_rates):
        phrases.append("state {} absorbs" if rate == 0 else "state {} is left at the rate {}")
        values += [end] if rate == 0 else [end, rate]
    steps = [Step(f"No step leads past an end; {' and '.join(phrases)}.", tuple(values))]
    if chain.mutation == "boundary" and any(chain.end_rates):
        steps.append(Step("A blocked step has the rate of the end that it leads away from."))
    return steps


def where_it_holds(condition: sp.Basic) -> list[Step]:
    """A sentence for the condition of a closed form, if it has one."""
    every = sp.And.make_args(condition)
    implied = {sp.true, *[sp.Ge(*test.args) for test in every if isinstance(test, sp.Gt)]}
    tests = tuple(test for test in sp.ordered(every) if test not in implied)
    return [Step(f"This needs {listed(['{}'] * len(tests))}.", tests)] if tests else []
