"""The probability that A takes over."""

import sympy as sp

from symmoran.algebra.factors import NoProduct
from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import FiniteProduct, FiniteSum, Row
from symmoran.algebra.products import inverse_odds_product
from symmoran.algebra.sums import Summand, Summed, hypergeometric_tail, relative_weight
from symmoran.algebra.symbols import i, j, k, named
from symmoran.formulas.context import T_MINUS, T_PLUS, Context
from symmoran.formulas.equations import FIXATION_STEP
from symmoran.formulas.records import Claim, Equation, Form, Step
from symmoran.quantities.ratio import NO_CLOSED_FORM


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
            text = "No step leads up from state {}, so A is lost once it gets there."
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


def derive(context: Context) -> Form:
    start, size, lowest = context.request.start, context.size, barrier(context)
    if start == size:
        return Form(sp.S.One)
    if lowest == size - 1 or (start - lowest).is_nonpositive:
        return Form(sp.S.Zero, remarks=[Step("No step leads up from state {}.", (lowest,))])
    if context.is_blocked_at(False, lowest + 1):
        return Form(sp.S.One, remarks=[Step("No step leads down from state {}.", (lowest + 1,))])
    sums = OddsSums(context)
    remarks: list[Step] = []
    part, whole = (sums.closed_below(end) if sums.closed else None for end in (start, size))
    if part and whole:
        is_one_term = start == sums.first and sums.product.blocks
        above = 1 / whole.scale if is_one_term else part.bracket * (part.scale / whole.scale)
        shown = above / whole.bracket
        shown = tidy(shown) if whole.method in ("telescoping", "partial fractions") else shown
    else:
        shown = sums.open_below(start) / sums.open_below(size)
        if context.request.form == "hypergeometric":
            shown, remarks = _hypergeometric(sums, shown)
    return sums.form(shown, sums.steps(), remarks)


def _hypergeometric(sums: OddsSums, as_sum: sp.Expr) -> tuple[sp.Expr, list[Step]]:
    """A finite sum is the whole series less its tail."""
    tail = hypergeometric_tail(sums.product, k + 1)
    if tail is None:
        return as_sum, [Step("This sum is no convergent hypergeometric series, so it stays a sum.")]
    context = sums.context
    function = named(context.names.new("F G"), k)
    sums.definitions[function] = tail

    def below(end: sp.Expr) -> sp.Expr:
        if end == sums.first:
            return sp.S.One
        rest = Row.of(sums.term, function).xreplace({k: end})
        return function.xreplace({k: sums.barrier}) - rest

    lower = sp.Tuple(*[parameter.xreplace({k: sums.barrier}) for parameter in tail.bq])
    text = "This needs that {} is not zero or a negative whole number."
    remarks = [Step(text, (parameter,)) for parameter in lower]
    if len(tail.ap) > len(tail.bq):
        text = (
            "The series converges for {}. Beyond that, take its analytic continuation, for both"
            " terms on the same side of the cut from 1 to infinity."
        )
        remarks.append(
            Step(text, (sp.Lt(sp.Abs(tail.argument, evaluate=False), 1, evaluate=False),))
        )
    return below(context.request.start) / below(context.size), remarks


def exceptions(context: Context) -> list[tuple[sp.Expr, sp.Basic]]:
    start, size, lowest = context.request.start, context.size, barrier(context)
    found = [(sp.S.One, sp.Eq(start, size)), (sp.S.Zero, start <= lowest)] if start != 1 else []
    if lowest != size - 1:
        found.append((context.stepwise(), context.blocked(True, lowest + 1, size - 1)))
    if lowest and lowest.is_Integer:
        found.append((context.stepwise(), size <= lowest + 1))
    return found
