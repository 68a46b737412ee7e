"""The stationary weights in closed form."""

import sympy as sp

from symmoran.algebra.factors import NoProduct
from symmoran.algebra.nodes import FiniteProduct, FiniteSum, Row, Terms, multiplied_out
from symmoran.algebra.products import by_named_roots, stationary_product
from symmoran.algebra.sums import Summand
from symmoran.algebra.symbols import at, i, j, k, named
from symmoran.formulas.context import T_MINUS, T_PLUS, Context
from symmoran.formulas.equations import PROBABILITY, STEP_RATIO
from symmoran.formulas.records import Equation, Step

NO_CLOSED_FORM = Step(
    "The factors under the product sign are neither rational nor exponential in $i$, so no closed"
    " form is known for them: this is a finite product."
)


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


def product_steps(context: Context) -> list[Step]:
    """From detailed balance to the factored ratio."""
    balance = Equation(
        at(PROBABILITY, k) / at(PROBABILITY, j), FiniteProduct(STEP_RATIO, (i, j, k - 1))
    )
    steps = [
        Step("In the stationary state each step is balanced by its reverse, so", (), (balance,))
    ]
    rest, powers = by_named_roots(context.factored)
    if powers:
        roots = sp.Mul(*[(i - root) ** power for root, power in powers.items()])
        factored = Equation(STEP_RATIO, Row.of(rest.one_step(), roots))
        steps.append(Step("The ratio of the rates factors as", (), (factored,)))
    definitions = context.factored.table.definitions
    paired = [root for root in powers if definitions[root].has(*powers)]
    if paired:
        steps.append(
            Step(
                "Each root gives one quotient of Gamma functions. Roots that differ by one"
                " telescope instead, and leave only the polynomial that they come from, at $j$ and"
                " at $k$. That removes {} of the {} Gamma functions.",
                (sp.Integer(4 * len(paired)), sp.Integer(2 * len(powers))),
            )
        )
    return steps
