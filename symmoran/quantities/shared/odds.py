"""The products of T-/T+ and their sums, in closed form."""

import sympy as sp

from symmoran.algebra.factors import NoProduct
from symmoran.algebra.nodes import FiniteProduct, FiniteSum
from symmoran.algebra.products import inverse_odds_product
from symmoran.algebra.sums import Summand, Summed, relative_weight
from symmoran.algebra.symbols import i, j, k, named
from symmoran.formulas.context import T_MINUS, T_PLUS, Context
from symmoran.formulas.equations import FIXATION_STEP
from symmoran.formulas.records import Claim, Equation, Form, Step
from symmoran.quantities.shared.weights import NO_CLOSED_FORM


def barrier(context: Context) -> sp.Expr:
    """The highest state from which no step leads up, whatever the symbols are."""
    low, high = context.near_ends()
    blocked = [state for state in low + high[::-1] if context.is_blocked_at(True, state)]
    return blocked[-1] if blocked else sp.S.Zero


class OddsSums:
    """t_k, the product of T-/T+ above the barrier up to k, and its partial sums."""

    def __init__(self, context: Context) -> None:
        self.context, self.barrier = context, barrier(context)
        if not self.barrier.is_Integer:
            raise NoProduct
        self.first = self.barrier + 1
        self.product = inverse_odds_product(context.factored, context.typical)
        self.term = named(context.names.new("t g h"), k)
        self.definitions = {self.term: self.product.between(self.first, k + 1)}
        self._summand = Summand(self.product, self.first, relative_weight(self.product, self.first))
        self.closed = self.closed_below(j)

    def closed_below(self, end: sp.Expr) -> Summed | None:
        return self._summand.close(self.first, end)

    def open_below(self, end: sp.Expr) -> sp.Expr:
        return sp.S.One if end == self.first else FiniteSum(self.term, (k, self.barrier, end - 1))

    def form(self, shown: sp.Expr, steps: list[Step], remarks: list[Step]) -> Form:
        product, closed = self.product, self.closed
        claims = [Claim("odds", self.definitions[self.term], self.barrier)]
        if closed:
            claims.append(Claim("sum", closed.value, self.barrier, self.definitions[self.term]))
            remarks = [Step(f"The sum closes by {closed.method}."), *remarks]
        if self.barrier:
            text = "No step leads up from state {}, so the mutant is lost once it gets there."
            remarks.append(Step(text, (self.barrier,)))
        is_harmonic = closed is not None and closed.value.has(sp.harmonic)
        return self.context.form(
            shown,
            self.definitions,
            assumed=product.leading_coefficients() + self._summand.special,
            deeper=product.degree <= 1 or (product.degree == 2 and not self.context.is_special),
            is_total=product.degree <= 1
            and (not closed or self.context.has_whole_harmonics(closed.value)),
            claims=claims,
            steps=steps,
            remarks=([NO_CLOSED_FORM] if product.other != 1 else []) + remarks,
            tag="harmonic" if is_harmonic else "",
        )

    def steps(self) -> list[Step]:
        odds = T_MINUS / T_PLUS
        product = Equation(self.term, FiniteProduct(odds, (i, self.first, k)))
        return [
            Step("The first step from state $i$ gives", (), (FIXATION_STEP,)),
            Step("So the differences of these probabilities are proportional to", (), (product,)),
            Step("whose factors are", (), (Equation(odds, self.product.one_step()),)),
        ]
