"""What is printed of a model of n strategies at any mutation rate, and of its long run."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.nodes import FiniteSum, Row, Terms
from symmoran.algebra.symbols import Label, fresh
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.stating.statement import Between, Statement, Style, Table
from symmoran.strategies.simplex.dynamics import OTHER, OWN, PAYOFF, Dynamics
from symmoran.text.spelling import capitalised

_LARGEST_TABLE = 600  # payoffs that are printed
_BALANCE = (
    "The stationary probabilities $P$ add up to 1, and at each state the flow in equals the flow"
    " out. They have no closed form, and are found by an elimination that never subtracts."
)


class Indices(NamedTuple):
    """Letters for a strategy that loses a player, for one that gains one, and for any."""

    lost: sp.Symbol
    gained: sp.Symbol
    each: sp.Symbol

    @classmethod
    def of(cls, model: Dynamics) -> "Indices":
        """Letters that are no symbols of the model."""
        return cls(*[fresh(x, model.parameters()) for x in ("r q g", "s l h", "m v z")])


def indexed(letter: str, *indices: sp.Symbol | int) -> Label:
    """A letter with subscripts, such as k_s."""
    return Label("_".join([letter, *map(str, indices)]))


def model_statement(model: Dynamics) -> Statement:
    """The rates, the payoffs, and where they hold."""
    return Statement(
        capitalised(model.title),
        rate_steps(model),
        conditions=conditions_of(model),
        remarks=[*_signs(model), *legend_of(model)],
        style=Style.AS_WRITTEN,
        tables=payoff_tables(model),
    )


def long_run_statement(
    heading: str, model: Dynamics, means: Sequence[tuple[sp.Expr, sp.Expr]]
) -> Statement:
    """`means` has each result's symbol, and the function of the state whose mean it is."""
    statement, steps = model_statement(model), []
    if len(means) > 1:  # the abundances
        own = Indices.of(model).gained
        means = [(indexed("x", own), indexed("k", own) / model.size)]
    for symbol, observable in means:
        sentence = "{} is the mean of {} over the states, with the weights $P$."
        steps.append(Step(sentence, (symbol, observable)))
        if observable.has(PAYOFF):
            steps.append(Step("Here {} is the mean payoff of all players.", (PAYOFF,)))
    steps = [*steps, Step(_BALANCE), *statement.steps]
    return replace(statement, title=heading, steps=steps)


def rate_steps(model: Dynamics) -> list[Step]:
    """The chance of one step, and the payoffs in it."""
    lost, gained, each = Indices.of(model)
    size, mu, last = model.size, model.mu, len(model.names) - 1
    k_lost, k_gained, payoff = indexed("k", lost), indexed("k", gained), indexed("pi", gained)
    if model.imitates:
        name = indexed("p", lost, gained)
        rule = model.adoption.xreplace({OWN: indexed("pi", lost), OTHER: payoff})
        enters = Terms.of(Row.of(1 - mu, k_gained / model.role_models(size), name), mu / last)
    else:
        assert model.fitness is not None
        name, rule = indexed("f", gained), model.fitness.xreplace({PAYOFF: payoff})
        whole = FiniteSum(indexed("k", each) * indexed("f", each), (each, 0, last))
        enters = Terms.of(Row.of(1 - mu - mu / last, k_gained * name / whole), mu / last)
    opening = (
        "With {} players of each strategy {}, a step replaces one of {} by one of {} with the"
        " chance"
    )
    rate = Equation(indexed("T", lost, gained), Row.of(k_lost / size, enters))
    step = Step(opening, (k_gained, gained, lost, gained), (rate,))
    if model.payoffs.players > 2:
        drawn = "from the others" if model.removed else "from all, with replacement"
        mean = f"{{}} is the mean payoff with {model.payoffs.players - 1} co-players drawn {drawn}."
        return [step, Step("where", (), (Equation(name, rule),)), Step(mean, (payoff,))]
    total = FiniteSum(indexed("a", gained, each) * indexed("k", each), (each, 0, last))
    earned = Terms.of(total, -model.removed * indexed("a", gained, gained)) / (size - model.removed)
    return [step, Step("where", (), (Equation(name, rule), Equation(payoff, earned)))]


def payoff_tables(model: Dynamics) -> list[Table]:
    """The payoffs, unless there are too many to read."""
    payoffs = model.payoffs
    if len(model.names) * len(payoffs.groups) > _LARGEST_TABLE:
        return []
    if payoffs.players == 2:
        return [Table("The payoffs $a$ to each row are:", model.names, model.names, payoffs.table)]
    groups = tuple(", ".join(map(str, group)) for group in payoffs.groups)
    caption = "By the numbers of co-players of each strategy, the payoffs are:"
    return [Table(caption, groups, model.names, tuple(zip(*payoffs.table)))]


def conditions_of(model: Dynamics) -> list[sp.Basic | Between]:
    """Those on N and on mu."""
    conditions: list[sp.Basic | Between] = []
    if not model.size.is_number:
        conditions.append(sp.Ge(model.size, model.smallest_size, evaluate=False))
    if not model.mu.is_number:
        conditions.append(Between(sp.S.Zero, (model.mu,), sp.S.One, is_open_below=True))
    return conditions


def legend_of(model: Dynamics) -> list[Step]:
    """Which number stands for which strategy."""
    order = "" if model.payoffs.is_unnamed else ", in the order of the table"
    if order and not payoff_tables(model):
        return [model.legend()]
    return [Step(f"The strategies are numbered from 0 to {len(model.names) - 1}{order}.")]


def _signs(model: Dynamics) -> list[Step]:
    if not model.general_chain.scheme.constraints:
        return []
    what = "chance $p$" if model.fitness is None else "fitness"
    return [Step(f"No {what} may be negative at any state.")]
