"""The products of T-/T+ and their sums, in closed form."""

import sympy as sp

from symmoran.algebra.factors import NoProduct
from symmoran.algebra.nodes import FiniteProduct, FiniteSum, Row, Terms
from symmoran.algebra.products import inverse_odds_product
from symmoran.algebra.sums import Summed, relative_weight
from symmoran.algebra.symbols import at, i, j, k, named
from symmoran.formulas.context import T_MINUS, T_PLUS, Context
from symmoran.formulas.definition import QuantityDefinition
from symmoran.formulas.equations import FIXATION_STEP
from symmoran.formulas.records import Equation, Form, Step
from symmoran.quantities.shared.runs import Piece, by_cases, has_special_cases


def barrier(context: Context) -> sp.Expr:
    """The highest state from which no step leads up, whatever the symbols are."""
    return [sp.S.Zero, *context.walls(upward=True)][-1]


def is_below_barrier(context: Context, state: sp.Expr) -> sp.Basic:
    """The condition that A cannot win from this state, in a population that has the barrier."""
    lowest = barrier(context)
    is_interior = context.interior.sign(context.size - lowest) > 0 or lowest < context.size
    return sp.And(state <= lowest, is_interior)


def above_barrier(state: sp.Expr, quantity: QuantityDefinition) -> list[Step]:
    """A remark on a barrier above 0, which a formula's free states must lie above."""
    text = "No step leads up from state {}, so the mutant is lost once it gets there."
    if any(own.value.free_symbols for own in quantity.states):
        text += " The formula is for the states above it."
    return [Step(text, (state,))] if state else []


class OddsSums:
    """t_k, the product of T-/T+ above the barrier up to k, and its partial sums."""

    def __init__(self, context: Context) -> None:
        self.context, self.barrier = context, barrier(context)
        self.first = self.barrier + 1
        rate = context.inline(at(T_PLUS, self.first))  # a negative one lies past the wall
        is_walled_off = self.first != context.size and (rate.is_negative or rate == 0)
        if is_walled_off or not self.barrier.is_Integer:
            raise NoProduct
        runs = context.runs(context.interior.within(self.first, context.size - 1), by_quotient=True)
        self._products = [inverse_odds_product(run.rates, run.states) for run in runs]
        self.product = self._products[-1]
        self._pieces = self._linked()
        self.is_one_product = len(self._pieces) == 1
        self.term = named(context.names.new("t g h"), k)
        self.definitions = {self.term: by_cases(self._pieces)}
        self._summands = {
            piece: piece.summand(relative_weight(piece.product, piece.anchor))
            for piece in self._pieces
            if piece.product
        }
        self.closed = self.closed_below(j)

    def _linked(self) -> list[Piece]:
        """The product of a run holds one state before it too, where it is empty."""
        pieces: list[Piece] = []
        state, value = self.barrier, sp.S.One
        for product in self._products:
            anchor, last = product.states.first, product.states.last - 1
            *singles, (_, scale) = self._step_by_step(state, value, anchor - 1)
            if pieces:  # its last state is the first of these
                pieces[-1] = pieces[-1]._replace(last=state - 1)
            pieces += [Piece(s, s, x) for s, x in singles]
            term = Row.of(scale, product.between(anchor, k + 1))
            pieces.append(Piece(anchor - 1, last, term, product, anchor, scale))
            state, value = last, Row.of(scale, product.between(anchor, last + 1))
        singles = self._step_by_step(state, value, self.context.size - 1)[1:]
        return pieces + [Piece(s, s, x) for s, x in singles]

    def _step_by_step(
        self, state: sp.Expr, value: sp.Expr, end: sp.Expr
    ) -> list[tuple[sp.Expr, sp.Expr]]:
        """Each state from here to `end`, with its term."""
        found, factor = [(state, value)], sp.S.One
        for ahead in (state + m for m in range(1, int(end - state) + 1)):
            if (up := self.context.rate_at(True, ahead)) == 0:
                raise NoProduct
            factor *= self.context.single_step(self.context.rate_at(False, ahead) / up, ahead)
            found.append((ahead, Row.of(value, factor)))
        return found

    def closed_below(self, end: sp.Expr) -> Summed | None:
        """The sum of the terms before `end`, if it closes."""
        if self.is_one_product:
            return self._summands[self._pieces[0]].close(self.first, end)
        cases = []
        before: list[sp.Expr] = []  # the sums over the whole pieces so far
        for piece in self._pieces:
            excess = self.product.states.sign(end - piece.last - 1 - sp.S.Half)
            is_last = excess < 0 or piece is self._pieces[-1]
            if excess <= 0 or is_last:
                if (part := self._sum_over(piece, end)) is None:
                    return None
                cases.append((Terms.of(*before, part), is_last or end <= piece.last + 1))
            if is_last:
                break
            if (whole := self._sum_over(piece, piece.last + 1)) is None:
                return None
            before.append(whole)
        return Summed(sp.S.One, sp.Piecewise(*cases), "its pieces")

    def _sum_over(self, piece: Piece, end: sp.Expr) -> sp.Expr | None:
        """Of the terms of one piece before `end`."""
        opening = sp.S.One if piece.first == self.barrier else self.term.xreplace({k: piece.first})
        if piece.product is None and piece.first == self.barrier:
            return end - self.barrier  # its one term is 1, and the sum is empty at the barrier
        if piece.product is None or end == piece.first + 1:
            return opening
        if (closed := self._summands[piece].close(piece.anchor, end)) is not None:
            return Row.of(opening, closed.value)
        is_fixed = (piece.last - piece.first).is_Integer
        return FiniteSum(self.term, (k, piece.first, end - 1)) if is_fixed else None

    def open_below(self, end: sp.Expr) -> sp.Expr:
        """The sum of the products over the states below `end`, left open."""
        return sp.S.One if end == self.first else FiniteSum(self.term, (k, self.barrier, end - 1))

    @property
    def leading_coefficients(self) -> list[sp.Expr]:
        """What the closed products take to be nonzero."""
        return [lead for product in self._products for lead in product.leading_coefficients()]

    def form(self, shown: sp.Expr, steps: list[Step], remarks: list[Step]) -> Form:
        """The Form of an expression in these terms and sums."""
        context, products, closed = self.context, self._products, self.closed
        assumed = self.leading_coefficients
        assumed += [expr for summand in self._summands.values() for expr in summand.special]
        is_plain = self.is_one_product and not self.barrier  # then it holds at N = 1 too
        return context.form(
            shown,
            self.definitions,
            assumed=assumed,
            has_special_cases=has_special_cases(context, products),
            is_total=all(product.degree <= 1 for product in products)
            and (not closed or context.has_whole_harmonics(closed.value)),
            smallest_size=1 if is_plain else max(product.smallest_size for product in products),
            steps=[*steps, *([Step(f"The sum closes by {closed.method}.")] if closed else [])],
            remarks=[
                *remarks,
                *above_barrier(self.barrier, context.quantity),
            ],
            tag="harmonic" if closed is not None and closed.value.has(sp.harmonic) else "",
        )

    def steps(self) -> list[Step]:
        """From the first-step equation to the factored odds."""
        odds = T_MINUS / T_PLUS
        product = Equation(self.term, FiniteProduct(odds, (i, self.first, k)))
        states = self.product.states
        where = "" if self.is_one_product else " from state {} to state {}"
        factors = Equation(odds, self.product.one_step())
        return [
            Step("The first step from state $i$ gives", (), (FIXATION_STEP,)),
            Step("So the differences of these probabilities are proportional to", (), (product,)),
            Step(
                f"whose factors{where} are",
                (states.first, states.last - 1) if where else (),
                (factors,),
            ),
        ]
