"""The normalised stationary distribution, its mean and its variance."""

import sympy as sp

from symmoran.algebra.factors import NoProduct
from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import FiniteSum, Row, Terms, multiplied_out
from symmoran.algebra.products import stationary_product
from symmoran.algebra.sums import Summand
from symmoran.algebra.symbols import Label, at, i, j, k, named
from symmoran.formulas.context import T_MINUS, T_PLUS, Context
from symmoran.formulas.records import Claim, Form, Step
from symmoran.quantities.ratio import NO_CLOSED_FORM, product_steps


class Weights:
    """Unnormalised probabilities: one formula for a run of states, and the states outside it."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.first, self.last = regular_states(context)
        self.product = stationary_product(context.factored, context.typical)
        self.letter = context.names.new("W X Y")
        self.function = named(self.letter, k)
        self.definitions = {self.function: self.product.value(self.first, k)}
        self.outside: dict[sp.Expr, sp.Expr] = {}
        self._extend(self.first, -1, int(self.first))
        self._extend(self.last, 1, int(context.size - self.last))
        self.outside = dict(sorted(self.outside.items(), key=lambda item: _place(item[0])))
        self.assumed = self.product.leading_coefficients(of_shell=not context.is_special)
        self.methods: list[str] = []

    def _extend(self, edge: sp.Expr, direction: int, count: int) -> None:
        context, factor = self.context, sp.S.One
        for state in (edge + direction * m for m in range(1, count + 1)):
            factor *= self._rate(direction > 0, state - direction) / self._rate(
                direction < 0, state
            )
            whole = self.product.shell_at(edge) * factor
            short = context.simplest(whole, context.factored.table.definitions)
            if short is whole:
                value = Row.of(self.function.xreplace({k: edge}), factor)
            else:
                power, *rest = self.product.kernel_between(self.first, edge)
                value = Row.of(power, short, *rest)
            self.outside[state] = named(self.letter, state)
            self.definitions[self.outside[state]] = value

    def _rate(self, upward: bool, state: sp.Expr) -> sp.Expr:
        context = self.context
        if state in (0, context.size):
            return context.chain.end_rates[0 if upward else 1]
        if context.is_blocked_at(upward, state):
            return context.rates.unblocked
        return at(T_PLUS if upward else T_MINUS, state)

    def closed_sum(self, power: int) -> sp.Expr | None:
        """The sum of k**power times the weight over all states, if it closes."""
        summand = Summand(self.product, self.first, i**power)
        closed = summand.close(self.first, self.last)
        self.assumed += summand.special
        if closed is None:
            return None
        self.methods.append(closed.method)
        ends = [state**power * self.definitions[name] for state, name in self.outside.items()]
        return multiplied_out(sp.Add(closed.value, *ends))

    def open_sum(self, factor: sp.Expr) -> sp.Expr:
        """The sum of factor(j) times the weight over all states, as a sum."""
        ends = [factor.xreplace({j: state}) * name for state, name in self.outside.items()]
        term = Row.of(factor, self.function.xreplace({k: j}))
        return Terms.of(*ends, FiniteSum(term, (j, self.first, self.last)))


def _place(state: sp.Expr) -> tuple[bool, sp.Expr]:
    """0, 1, ... and then ..., N - 1, N."""
    return not state.is_Integer, state.as_coeff_Add()[0]


def regular_states(context: Context) -> tuple[sp.Expr, sp.Expr]:
    """The ends of the run of states in which no step is blocked for all values of the symbols."""
    margin = 0 if context.has_regular_ends else 1
    first, last = sp.Integer(margin), context.size - margin
    low, high = context.near_ends()
    for state in low:
        if context.is_blocked_at(True, state) or context.is_blocked_at(False, state):
            first = state + int(context.is_blocked_at(True, state))
    for state in high:
        if context.is_blocked_at(True, state) or context.is_blocked_at(False, state):
            last = state - int(context.is_blocked_at(False, state))
    has_blocks = any(context.is_blocked_at(up, s) for s in low + high for up in (True, False))
    is_stuck = 0 in context.chain.end_rates or (has_blocks and context.rates.unblocked == 0)
    if is_stuck or (last - first).is_negative:
        raise NoProduct
    return first, last


def derive(context: Context) -> Form:
    weights = Weights(context)
    quantity, definitions = context.request.quantity, weights.definitions
    normaliser, mean = Label(context.names.new("Z Omega")), Label("@mean")
    needed = {"distribution": 1, "mean": 2, "variance": 3}[quantity]
    sums: list[sp.Expr] = [weights.closed_sum(power) for power in range(needed)]
    definitions[normaliser] = weights.open_sum(sp.S.One) if sums[0] is None else tidy(sums[0])
    if quantity == "distribution":
        ends = [(name / normaliser, sp.Eq(k, state)) for state, name in weights.outside.items()]
        shown = sp.Piecewise(*ends, (weights.function / normaliser, True))
    elif None not in sums:
        first = sums[1] / sums[0]
        shown = tidy(first if quantity == "mean" else sums[2] / sums[0] - first**2)
    else:
        shown = Row.of(1 / normaliser, weights.open_sum(j))
        if quantity == "variance":
            definitions[mean] = shown
            shown = Row.of(1 / normaliser, weights.open_sum((j - mean) ** 2))
    product = weights.product
    remarks = [NO_CLOSED_FORM] if product.other != 1 else []
    remarks += [Step(f"The sum closes by {method}.") for method in weights.methods[:1]]
    if (weights.first, weights.last) != (1, context.size - 1) and weights.outside:
        remarks.append(Step("A blocked step has the rate {}.", (context.rates.unblocked,)))
    balance = Step(
        "The weights follow this ratio from state {} to state {}. Balance with a neighbour gives"
        " those of any other states, and their sum normalises them.",
        (weights.first, weights.last),
    )
    return context.form(
        shown,
        definitions,
        assumed=weights.assumed,
        deeper=product.degree <= 1 or (product.degree == 2 and not context.is_special),
        is_total=product.degree <= 1 and context.has_whole_harmonics(sp.Tuple(*filter(None, sums))),
        claims=[Claim("weight", definitions[weights.function])],
        steps=[*product_steps(context), balance],
        remarks=remarks,
    )


def exceptions(context: Context) -> list[tuple[sp.Expr, sp.Basic]]:
    """A step that is blocked only for some values of the symbols has no closed form."""
    first, last = regular_states(context)
    size = context.size
    conditions = [context.blocked(True, first, last - 1), context.blocked(False, first + 1, last)]
    near = [sp.Integer(m) for m in range(1, first + 1)]
    near += [size - m for m in range(1, size - last + 1)]
    for state in near:
        upwards = [up for up in (True, False) if not context.is_blocked_at(up, state)]
        conditions += [context.blocked(upward, state, state) for upward in upwards]
    if first + size - last > 2:
        conditions.append(last < first)
    conditions += [context.vanishes(rate) for rate in context.chain.end_rates]
    return [(context.stepwise(), sp.Or(*conditions))]
