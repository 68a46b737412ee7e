"""The stationary weights in closed form."""

import sympy as sp

from symmoran.algebra.factorials import if_rational
from symmoran.algebra.factors import NoProduct
from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import (
    FiniteProduct,
    FiniteSum,
    Row,
    Terms,
    multiplied_out,
    with_rising_factorials,
)
from symmoran.algebra.pieces import Stretch, rank
from symmoran.algebra.products import stationary_product, without_named_roots
from symmoran.algebra.sums import relative_weight
from symmoran.algebra.symbols import at, i, j, k, named, put
from symmoran.formulas.context import Context, Run
from symmoran.formulas.equations import PROBABILITY, STEP_RATIO
from symmoran.formulas.records import Equation, Form, Step
from symmoran.quantities.shared.runs import Piece, by_cases, has_special_cases

_MOST_MULTIPLIED_OUT = 6  # steps


class Weights:
    """Unnormalised probabilities from state `lowest` to `highest`.

    Each run has a closed product. Balance with a neighbour gives the states outside the runs.
    """

    def __init__(
        self, context: Context, runs: list[Run], lowest: sp.Expr, highest: sp.Expr
    ) -> None:
        self.context, self._runs, self.span = context, runs, (lowest, highest)
        self._products = [stationary_product(run.rates, run.states) for run in runs]
        self.has_blocked_steps = False
        self._pieces = self._linked(lowest, highest)
        self.function = named(context.names.new("W X Y"), k)
        self.definitions = {self.function: by_cases(self._pieces)}
        self.methods: list[str] = []
        self._assumed = [
            lead
            for product in self._products
            for lead in product.leading_coefficients(of_shell=not context.is_special)
        ]

    def _linked(self, lowest: sp.Expr, highest: sp.Expr) -> list[Piece]:
        run = self._on_run(0, None)
        pieces = [*self._singles(run, run.first, lowest)[::-1], run]
        for index in range(1, len(self._runs)):
            pieces += self._singles(run, run.last, self._runs[index].states.first - 1)
            run = self._on_run(index, run)
            pieces.append(run)
        return pieces + self._singles(run, run.last, highest)

    def _on_run(self, index: int, before: Piece | None) -> Piece:
        """Its product starts at 0 if it can: r**k and k! read better than r**(k - 1)."""
        product = self._products[index]
        first, last = product.states.first, product.states.last
        reach = _MOST_MULTIPLIED_OUT if before else 1
        lower = [0] if first.is_Integer and first <= reach else [first - 1] if before else []
        anchor = next((sp.sympify(s) for s in lower if product.is_regular_from(s)), first)
        scale = sp.S.One
        if before is not None:
            own = _multiplied_out(product.value(anchor, first))
            scale = self._from_edge(before, before.last, self._steps(before.last, first) / own)
        return Piece(first, last, Row.of(scale, product.value(anchor, k)), product, anchor, scale)

    def _singles(self, run: Piece, edge: sp.Expr, end: sp.Expr) -> list[Piece]:
        """The states past the edge of a run, as far as `end`."""
        count = int(end - edge)
        states = [edge + (m if count > 0 else -m) for m in range(1, abs(count) + 1)]
        return [Piece(s, s, self._from_edge(run, edge, self._steps(edge, s))) for s in states]

    def _from_edge(self, run: Piece, edge: sp.Expr, factor: sp.Expr) -> sp.Expr:
        """The weight at the edge of a run, times a factor."""
        assert run.product is not None
        definitions = self.context.root_definitions
        power, *rest = run.product.kernel_between(run.anchor, edge)
        factor *= run.product.shell_at(edge)
        for part in list(rest):
            if (rational := if_rational(part)) is not None:
                rest.remove(part)
                factor *= rational
        if (count := edge - run.anchor).is_Integer and count <= _MOST_MULTIPLIED_OUT:
            whole = _multiplied_out(Row.of(run.scale, power, factor, *rest))
            if (short := self.context.written_out(whole, definitions)) is not None:
                return short
        return Row.of(run.scale, power, self.context.simplest(factor, definitions), *rest)

    def _steps(self, start: sp.Expr, end: sp.Expr) -> sp.Expr:
        """The weight at `end` over that at `start`, a fixed number of states away."""
        if (end - start).is_negative:
            return 1 / self._steps(end, start)
        states = [start + m for m in range(end - start)]
        steps = {s: self._rate(True, s) / self._rate(False, s + 1) for s in states}
        return sp.Mul(*[self.context.single_step(step, s) for s, step in steps.items()])

    def _rate(self, upward: bool, state: sp.Expr) -> sp.Expr:
        context = self.context
        if state in (0, context.size):
            return context.chain.end_rates[0 if upward else 1]
        rate = context.rate_at(upward, state)
        if rate == 0 or context.is_blocked_at(upward, state):
            self.has_blocked_steps = True
            rate = context.rates.unblocked and context.chain.end_rates[0 if upward else 1]
        if rate == 0:
            raise NoProduct
        return rate

    def closed_sum(self, power: int) -> sp.Expr | None:
        """The sum of k**power times the weight over all states, if it closes.

        With several runs only the plain sum is closed, and a fixed run may stay a sum in it.
        """
        if len(self._runs) > 1 and power:
            return None
        parts = [self._sum_over(piece, power) for piece in self._pieces]
        if None in parts:
            return None
        return Terms.of(*parts) if len(self._runs) > 1 else tidy(multiplied_out(sp.Add(*parts)))

    def _sum_over(self, piece: Piece, power: int) -> sp.Expr | None:
        if piece.product is None:
            return piece.first**power * piece.value
        scale, weight = piece.scale, i**power
        if len(self._runs) > 1:  # relative to its first term
            scale = self.function.xreplace({k: piece.first})
            weight = relative_weight(piece.product, piece.first)
            piece = piece._replace(anchor=piece.first)
        summand = piece.summand(weight)
        closed = summand.close(piece.first, piece.last)
        self._assumed += summand.special
        if closed is not None:
            self.methods.append(closed.method)
            return Row.of(scale, closed.value)
        if len(self._runs) > 1 and (piece.last - piece.first).is_Integer:
            return FiniteSum(self.function.xreplace({k: j}), (j, piece.first, piece.last))
        return None

    def within_span(self, stretch: Stretch) -> Stretch | None:
        """The part of a stretch of states that has weights."""
        first, last = (
            max(stretch.first, self.span[0], key=rank),
            min(stretch.last, self.span[1], key=rank),
        )
        return stretch._replace(first=first, last=last) if rank(first) <= rank(last) else None

    def closed_between(self, factor: sp.Expr, first: sp.Expr, last: sp.Expr) -> sp.Expr | None:
        """The sum of a rational function of i times the weight over some states, if it closes."""
        parts = []
        for piece in self._pieces if len(self._runs) == 1 else ():
            low, high = max(piece.first, first, key=rank), min(piece.last, last, key=rank)
            if low == high:
                parts.append(at(factor, low) * put(piece.value, k, low))
            elif rank(low) < rank(high):
                summand = piece.summand(factor)
                if (closed := summand.close(low, high)) is None:
                    return None
                self._assumed += summand.special
                parts.append(Row.of(piece.scale, closed.value))
        return multiplied_out(sp.Add(*parts)) if parts else None

    def open_sum(self, factor: sp.Expr) -> sp.Expr:
        """The sum of factor(j) times the weight over all states, as a sum."""
        return FiniteSum(Row.of(factor, self.function.xreplace({k: j})), (j, *self.span))

    def or_zero(self, value: sp.Expr) -> sp.Expr:
        """A value at k among these states, and 0 at any other."""
        lowest, highest = self.span
        inside = sp.And(lowest == 0 or k >= lowest, highest == self.context.size or k <= highest)
        return sp.Piecewise((value, inside), (0, True))

    def form(self, shown: sp.Expr) -> Form:
        """The Form of an expression in these weights."""
        steps = product_steps(self._runs[-1])
        if len(self._pieces) > 1:
            states = self._runs[-1].states
            text = (
                "The weights follow this ratio from state {} to state {}. Balance with a neighbour"
                " gives those of the other states."
            )
            steps.append(Step(text, (states.first, states.last)))
        return self.context.form(
            shown,
            self.definitions,
            assumed=self._assumed,
            has_special_cases=has_special_cases(self.context, self._products),
            is_total=all(product.degree <= 1 for product in self._products),
            smallest_size=max(product.smallest_size for product in self._products),
            steps=steps,
        )


def _multiplied_out(expr: sp.Expr) -> sp.Expr:
    """A product over a few states, as a plain product."""
    return with_rising_factorials(multiplied_out(expr))


def product_steps(run: Run) -> list[Step]:
    """From detailed balance to the factored ratio."""
    balance = Equation(
        at(PROBABILITY, k) / at(PROBABILITY, j), FiniteProduct(STEP_RATIO, (i, j, k - 1))
    )
    steps = [
        Step("In the stationary state each step is balanced by its reverse, so", (), (balance,))
    ]
    powers = run.rates.table.powers
    if powers:
        rest = without_named_roots(run.rates, run.states)
        roots = sp.Mul(*[(i - root) ** power for root, power in powers.items()])
        factored = Equation(STEP_RATIO, Row.of(rest.one_step(), roots))
        steps.append(Step("The ratio of the rates factors as", (), (factored,)))
    definitions = run.rates.table.definitions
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
