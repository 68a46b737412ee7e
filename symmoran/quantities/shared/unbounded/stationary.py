"""The stationary distribution of a chain with no largest state, and averages over it."""

import math
from collections.abc import Sequence as Many
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from symmoran.algebra.nodes import FiniteProduct
from symmoran.algebra.numerical import Choice, Temporary
from symmoran.algebra.symbols import Label, at, fresh, i, j, k, named
from symmoran.algebra.tails.closed import OpenSequence, Sequence, tidied
from symmoran.algebra.tails.cutoff import Tail
from symmoran.algebra.tails.growth import as_quotient, largest, moved, offset_of_roots
from symmoran.algebra.tails.hypergeometric import NotClosed
from symmoran.algebra.tails.kinks import far_out
from symmoran.algebra.tails.stretches import Stretches
from symmoran.errors import SymmoranError, TooLargeError, limits
from symmoran.formulas.equations import PROBABILITY, STEP_RATIO
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.recurrences import Outcome, otherwise
from symmoran.formulas.states import State
from symmoran.model.chain import SIZE, Chain
from symmoran.model.unbounded import ending_at
from symmoran.quantities import find_quantity
from symmoran.quantities.shared.unbounded.convergence import convergence, why_it_diverges
from symmoran.quantities.shared.unbounded.formula import Unbounded
from symmoran.quantities.shared.unbounded.solution import Solution
from symmoran.quantities.shared.unbounded.truncated import Truncated, WithRemainder, size_past

LAST = Label("last_probability")  # that of the state N, in the truncated chain
_NO_LAW = "The chain has no stationary distribution"


@dataclass(frozen=True, repr=False)
class UnboundedStationary(Unbounded):
    """A function of the weights W(k). A subclass says which averages it needs, and what of them."""

    @property
    def averaged(self) -> list[sp.Expr]:
        """Functions of the state, each of which grows faster than those before it."""
        return []

    def of_averages(self, averages: Many[sp.Expr]) -> sp.Expr:
        """The value, from the averages of those functions."""
        raise NotImplementedError

    def if_divergent(self, first: int) -> sp.Expr:
        """The value where the average with this index is the first that diverges."""
        return sp.oo

    @cached_property
    def support(self) -> tuple[sp.Expr, sp.Expr]:
        """The lowest and the highest state that the chain visits in the long run."""
        lowest = max([sp.S.Zero, *self.rates.walls(upward=False)])
        tops = self.rates.walls(upward=True)
        if lowest == sp.oo:
            raise SymmoranError(f"{_NO_LAW} that is unique: T- is 0 at all large states.")
        if tops and tops[0] < lowest:
            raise SymmoranError(
                f"{_NO_LAW} that is unique: it never rises past state {tops[0]}, and never falls"
                f" below state {lowest}."
            )
        return lowest, min([sp.oo, *tops])

    def check(self) -> None:
        self.rates.check()
        try:
            _, highest = self.support
        except NotClosed:
            return
        if convergence(self.rates.weight_tail, sp.S.One) == sp.false:
            reason = why_it_diverges(self.rates.weight_tail(sp.S.One))
            above = "" if highest == sp.oo else f" that it settles to from above state {highest}"
            raise SymmoranError(f"{_NO_LAW}{above}: {reason}")

    def solve(self, kind: type[Sequence], stretches: Stretches) -> Solution:
        (lowest, highest), rates = self.support, self.rates
        ratio = rates.up / moved(rates.down, 1)
        weights = kind(ratio, stretches)
        taken = [*self.arguments, *self.chain.parameters()]
        weight, mass = named(fresh("W X Y", taken).name, k), Label(fresh("Z Omega", taken).name)
        tests = [convergence(rates.weight_tail, f) for f in (sp.S.One, *self.averaged)]
        exists, *finite = [sp.true if test is None else test for test in tests]
        finite = finite if highest == sp.oo else [sp.true] * len(finite)
        definitions = {
            weight: weights.term(lowest, k, highest),
            mass: tidied(weights.total(sp.S.One, lowest, highest + 1)),
        }
        if sp.false in finite:
            pieces = [(self.if_divergent(finite.index(sp.false)), exists)]
        else:
            sums = [weights.total(f, lowest, highest + 1) for f in self.averaged]
            pieces = [(self.shown(sums, weight, mass, definitions), exists & sp.And(*finite[-1:]))]
        remarks = [Step("The series must converge.")] if None in tests else []
        if (lowest, highest) != (0, sp.oo):
            text = "In the long run the chain stays between the states {} and {}."
            remarks.append(Step(text, (lowest, highest)))
        if sp.false not in finite and finite and finite[-1] not in (sp.true, exists):
            pieces = [(pieces[0][0], finite[-1])]
            if (infinite := self.if_divergent(0)) is not sp.nan:
                pieces.append((infinite, exists & ~finite[-1]))
        if kind is OpenSequence:
            by_name = {weights.quotient(lowest, j): weight.xreplace({k: j})}
            definitions |= {
                x: body.xreplace(by_name) for x, body in definitions.items() if x != weight
            }
            pieces = [(value.xreplace(by_name), when) for value, when in pieces]
        steps = [
            Step(
                "In the stationary state each step is balanced by its reverse, so",
                (),
                (
                    Equation(
                        at(PROBABILITY, k) / at(PROBABILITY, lowest),
                        FiniteProduct(STEP_RATIO, (i, lowest, k - 1)),
                    ),
                ),
            ),
            Step(
                "These weights have a finite sum if the ratio stays below 1 far out, by the"
                " tests of d'Alembert and Gauss. It normalises them."
            ),
        ]
        return Solution(
            pieces,
            weights,
            definitions,
            steps,
            remarks,
            exists=exists,
            is_conditional=None in tests,
        )

    def shown(
        self, sums: list[sp.Expr], weight: sp.Expr, mass: Label, definitions: dict
    ) -> sp.Expr:
        """As one expression if the sums are elementary, and else with a name for each average."""
        if not sp.Tuple(*sums, definitions[mass]).has(sp.Sum, sp.hyper):
            return tidied(self.of_averages([tidied(total / definitions[mass]) for total in sums]))
        if len(sums) == 1:
            return self.of_averages([tidied(sums[0]) / mass])
        names = [Label(f"M_{n}") for n in range(1, len(sums) + 1)]
        definitions |= {name: tidied(total) / mass for name, total in zip(names, sums)}
        return self.of_averages(names)

    def at_numbers(self, states: tuple[sp.Expr, ...]) -> sp.Expr:
        for function in (sp.S.One, *self.averaged):
            convergence(self.rates.weight_tail, function, must_be_known=True)
        if any(state > limits.EXACT_STATES for state in states):
            raise TooLargeError(
                f"An exact value is limited to states up to {limits.EXACT_STATES:,}. Use lambdify"
                " for a number."
            )
        return self.from_solution(states)

    @cached_property
    def computed(self) -> Formula:
        mass = self.rates.weight_tail(sp.S.One, *self.states)
        tails = [self.rates.weight_tail(function) for function in self.averaged]
        if not tails:
            chain = ending_at(self.chain, size_past(mass.cutoff), 1 / (1 + mass.remainder(SIZE)))
            return Truncated(chain, self.quantity)
        if all(tail.is_geometric_with(mass) for tail in tails):
            return Truncated(ending_at(self.chain, size_past(tails[-1].cutoff)), self.quantity)
        return self._with_remainder(mass, tails)

    def without_remainder(self, spare: int) -> Formula:
        tails = [self.rates.weight_tail(f, *self.states) for f in (sp.S.One, *self.averaged[-1:])]
        size = size_past(largest(*[tail.geometric_cutoff(spare) for tail in tails]))
        return Truncated(ending_at(self.chain, size), self.quantity)

    def _with_remainder(self, mass: Tail, tails: list[Tail]) -> Formula:
        cutoffs = [Choice(tail.diverges, 0, tail.cutoff) for tail in tails]
        chain = ending_at(self.chain, size_past(largest(mass.cutoff, *cutoffs)))
        operands, below = self.averages_up_to(chain)
        past = [LAST * Temporary("rest_of_series", tail.remainder(SIZE)) for tail in (mass, *tails)]
        if any(past):
            operands[LAST] = _LastProbability(chain, find_quantity("distribution")())
        averages = [(x + y) / (1 + past[0]) for x, y in zip(below, past[1:])]
        # Where an operand is NaN, so are these, since the rates are then invalid.
        first = next(iter(operands))
        outcomes = [
            Outcome(tail.diverges & (abs(first) < sp.oo), self.if_divergent(n))
            for n, tail in enumerate(tails)
            if tail.diverges != sp.false
        ]
        outcomes.append(otherwise(self.of_averages(averages)))
        return WithRemainder(chain, self.quantity, tuple(outcomes), tuple(operands.items()))

    def averages_up_to(self, chain: Chain) -> tuple[dict[Label, Formula], list[sp.Expr]]:
        """Formulas of the truncated chain by name, and its averages in those names."""
        raise NotImplementedError


@dataclass(frozen=True, repr=False)
class _LastProbability(Truncated):
    """The stationary probability of the state N."""

    @property
    def at_the_end(self) -> list[State]:
        return list(self.quantity.states)


@dataclass(frozen=True, repr=False)
class UnboundedDistribution(UnboundedStationary):
    """Each weight over the sum of all."""

    def shown(
        self, sums: list[sp.Expr], weight: sp.Expr, mass: Label, definitions: dict
    ) -> sp.Expr:
        (lowest, highest), value = self.support, weight / mass
        if not sp.Tuple(*definitions.values()).has(sp.Sum, sp.Product, sp.hyper, sp.Piecewise):
            value = definitions[weight] * tidied(1 / definitions[mass])
        inside = sp.And(lowest == 0 or k >= lowest, highest == sp.oo or k <= highest)
        return sp.Piecewise((value, inside), (0, True))


@dataclass(frozen=True, repr=False)
class UnboundedAverage(UnboundedStationary):
    """The mean of the user's own function of the state."""

    @cached_property
    def averaged(self) -> list[sp.Expr]:
        return [self.chain.inline(self.quantity.keywords["term"])]

    def check(self) -> None:
        if self.quantity.keywords["term"].has(SIZE, sp.oo):
            raise SymmoranError("N is infinite, so f cannot hold it.")
        super().check()

    def of_averages(self, averages: Many[sp.Expr]) -> sp.Expr:
        return averages[0]

    def if_divergent(self, first: int) -> sp.Expr:
        """Infinite, with the sign that f has far out."""
        last, _ = far_out(self.averaged[0])
        factors = [x for x in sp.Mul.make_args(last) if x.has(i) or x.is_number]
        top, bottom = as_quotient(moved(sp.Mul(*factors), -offset_of_roots(last)))
        is_known = (
            len(factors) == len(sp.Mul.make_args(last)) and top.usual_sign and bottom.usual_sign
        )
        return (top.usual_sign or 0) * (bottom.usual_sign or 0) * sp.oo if is_known else sp.nan

    def at_numbers(self, states: tuple[sp.Expr, ...]) -> sp.Expr:
        (function,), (lowest, highest) = self.averaged, self.support
        poles = [x.base for x in function.atoms(sp.Pow) if x.exp.is_negative]
        roots = [
            root for x in poles if x.is_polynomial(i) and x.has(i) for root in sp.ground_roots(x, i)
        ]
        for state in sorted({lowest, *[root for root in roots if root.is_Integer]}):
            if lowest <= state <= highest and at(function, state).has(sp.nan, sp.zoo):
                raise SymmoranError(
                    f"f has no finite value at the state {self.chain.state} = {state}, where the"
                    " chain spends time."
                )
        return super().at_numbers(states)

    def averages_up_to(self, chain: Chain) -> tuple[dict[Label, Formula], list[sp.Expr]]:
        average = Label("average")
        return {average: Truncated(chain, self.quantity)}, [average]


@dataclass(frozen=True, repr=False)
class UnboundedMoment(UnboundedStationary):
    """The mean, the variance, the skewness or the excess kurtosis."""

    @property
    def _order(self) -> int:
        return _MOMENTS.index(self.name) + 1

    @property
    def averaged(self) -> list[sp.Expr]:
        return [i**power for power in range(1, self._order + 1)]

    def of_averages(self, averages: Many[sp.Expr]) -> sp.Expr:
        raw = [sp.S.One, *averages]

        def central(order: int) -> sp.Expr:
            terms = [
                math.comb(order, n) * raw[n] * (-raw[1]) ** (order - n) for n in range(order + 1)
            ]
            return tidied(sp.Add(*terms))

        if self._order < 3:
            return raw[1] if self._order == 1 else central(2)
        shape = central(self._order) / central(2) ** sp.Rational(self._order, 2)
        return shape - 3 * (self._order == 4)

    def if_divergent(self, first: int) -> sp.Expr:
        """A shape is measured against the variance, and has no value if that is infinite."""
        return sp.nan if self._order > 2 and first < 2 else sp.oo

    def at_numbers(self, states: tuple[sp.Expr, ...]) -> sp.Expr:
        value = super().at_numbers(states)
        if value.has(sp.nan, sp.zoo):
            spread = "no spread" if self.support[0] == self.support[1] else "an infinite variance"
            raise SymmoranError(f"The distribution has {spread}, and so no {self.name}.")
        return value

    def averages_up_to(self, chain: Chain) -> tuple[dict[Label, Formula], list[sp.Expr]]:
        mean, variance, skewness, kurtosis = labels = list(map(Label, _MOMENTS))
        third, fourth = skewness * variance ** sp.Rational(3, 2), (kurtosis + 3) * variance**2
        central: list[sp.Expr] = [sp.S.One, sp.S.Zero, variance, third, fourth]
        raw = [
            sp.Add(
                *[math.comb(order, n) * central[n] * mean ** (order - n) for n in range(order + 1)]
            )
            for order in range(1, self._order + 1)
        ]
        operands = {x: Truncated(chain, find_quantity(x.name)()) for x in labels[: self._order]}
        return dict(operands), raw


_MOMENTS = ("mean", "variance", "skewness", "kurtosis")
