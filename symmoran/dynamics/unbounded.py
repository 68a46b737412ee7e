"""The course of a chain with no largest state: closed for a colony, and else by a finite chain."""

from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from symmoran.algebra.nodes import FiniteSum, Piecewise
from symmoran.algebra.numerical import ExpMinusOne, NamedTemporary
from symmoran.algebra.symbols import Label, fresh, i, k
from symmoran.algebra.tails.escape import reach_by_time
from symmoran.dynamics.timed import Timed
from symmoran.errors import SymmoranError, limits
from symmoran.formulas.case import Case, WrittenCase
from symmoran.formulas.exact_values import put_states
from symmoran.formulas.formula import Formula, NamedMethod, Values
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.recurrences import Numerics, Outcome
from symmoran.formulas.stating.model import model_definitions
from symmoran.formulas.stating.statement import Passage, Statement, with_derivation
from symmoran.model.unbounded import ending_at, is_unbounded
from symmoran.quantities.shared.unbounded.far_rates import FarRates
from symmoran.quantities.shared.unbounded.nodes import LimitInSize, WorkedOut
from symmoran.quantities.shared.unbounded.truncated import size_past
from symmoran.text.recipe import Recipe
from symmoran.wrappers.average import average_over
from symmoran.wrappers.differentiated import derivative_of
from symmoran.wrappers.wrapper import Wrapper

_MOST_FOUNDERS = 6  # whose terms an evaluator writes out


@dataclass(frozen=True)
class Colony:
    """Each individual gives birth and dies at its own constant rates (Kendall, 1948)."""

    birth: sp.Expr
    death: sp.Expr

    def spans(self, time: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The mean size e of one founder's family, and its integral g over the time."""
        growth = sp.exp((self.birth - self.death) * time)
        return growth, time if self.birth == self.death else (growth - 1) / (
            self.birth - self.death
        )

    def chances(self, integral: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """That a family has died out, and the ratio of the geometric law of its size otherwise."""
        return tuple(
            rate * integral / (1 + self.birth * integral) for rate in (self.death, self.birth)
        )

    def term(
        self, founders: sp.Expr, families: sp.Expr, growth: sp.Expr, integral: sp.Expr
    ) -> sp.Expr:
        """The chance of k individuals in this many surviving families."""
        lost, ratio = self.chances(integral)
        ways = sp.binomial(founders, families) * sp.binomial(k - 1, families - 1)
        single = growth / (1 + self.birth * integral) ** 2
        return ways * lost ** (founders - families) * single**families * ratio ** (k - families)


@dataclass(frozen=True, repr=False)
class UnboundedInTime(Wrapper):
    """`inner` is the law of the state or of a hitting time, whose chain has an infinite N."""

    inner: Timed

    is_exact = True
    axis = None

    @property
    def title(self) -> str:
        return self.inner.title

    @property
    def function_name(self) -> str:
        return self.inner.function_name

    @property
    def arguments(self) -> tuple[sp.Symbol, ...]:
        return self.inner.arguments

    @property
    def innermost(self) -> tuple[Formula, ...]:
        return (self,)

    def recipe(self) -> Recipe:
        return self.inner.recipe()

    def checked(self) -> "UnboundedInTime":
        """The formula itself, unless its numbers already show that it has no value."""
        if sp.oo in self.states:
            raise SymmoranError("Infinity is no state at which the chain can be at a given time.")
        FarRates(self.chain).check()
        finite = self.ending_at(sp.Dummy(integer=True, positive=True))
        finite.checked()
        return self

    def check_values(self, given: Values) -> None:
        self.substitute(given).checked()
        self.inner.check_state("k", k.xreplace(given))

    def bind(self, given: Values) -> "UnboundedInTime":
        self.check_values(given)
        return self.substitute(given)

    def ending_at(self, size: sp.Expr) -> Timed:
        """The same question of the chain that ends at this state."""
        return replace(self.inner, chain=ending_at(self.chain, size))

    @cached_property
    def colony(self) -> Colony | None:
        """If the closed form answers the question."""
        rates = FarRates(self.chain)
        slopes = [sp.cancel(rate / i) for rate in rates.both]
        is_asked = self.inner.inputs.get("target", 0) == 0 and self.chain.continuous
        return Colony(*slopes) if is_asked and not sp.Tuple(*slopes).has(i) else None

    @property
    def _is_law_of_state(self) -> bool:
        return self.inner.axis is not None

    def _value(self, growth: sp.Expr, integral: sp.Expr) -> sp.Expr:
        """The closed form."""
        colony, founders = self.colony, self.inner.inputs["start"]
        assert colony is not None
        lost, _ = colony.chances(integral)
        if not self._is_law_of_state:
            slope = colony.death * growth / (1 + colony.birth * integral) ** 2
            is_cumulative = self.inner.switches["cumulative"]
            return lost**founders if is_cumulative else founders * lost ** (founders - 1) * slope
        if self._has_few_founders:
            terms = [
                sp.Piecewise(
                    (sp.expand_func(colony.term(founders, n, growth, integral)), k >= n), (0, True)
                )
                if n > 1
                else colony.term(founders, n, growth, integral)
                for n in map(sp.Integer, range(1, founders + 1))
            ]
            alive = sp.Add(*terms)
        else:
            n = fresh("n l r", self.arguments)
            alive = FiniteSum(
                colony.term(founders, n, growth, integral), (n, 1, sp.Min(founders, k))
            )
        return sp.Piecewise((lost**founders, sp.Eq(k, 0)), (alive, True))

    @property
    def _has_few_founders(self) -> bool:
        founders = self.inner.inputs["start"]
        return founders.is_Integer and bool(founders <= _MOST_FOUNDERS)

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        if (colony := self.colony) is None:
            return (WrittenCase("general", sp.true, WorkedOut.of(self)),)
        time, is_critical = self.inner.clock, sp.Eq(colony.birth, colony.death)
        cases = (
            WrittenCase("general", ~is_critical, self._value(*colony.spans(time))),
            WrittenCase("critical", is_critical, self._value(sp.S.One, time)),
        )
        return tuple(case for case in cases if case.condition != sp.false)

    @cached_property
    def expr(self) -> sp.Expr:
        *special, general = self.cases[::-1]
        return Piecewise(*[(case.expr, case.condition) for case in special], (general.expr, True))

    @property
    def domain(self) -> sp.Basic:
        whole = [sp.Contains(state, sp.S.Integers) & (state >= 0) for state in self.states]
        return sp.And(*whole, self.inner.clock >= 0)

    @property
    def steps(self) -> tuple[Step, ...]:
        if self.colony is None:
            return self.inner.steps
        texts = (
            "Families are independent, so the generating function for several founders is a power"
            " of that for one.",
            "By the first birth or death, that one obeys a Riccati equation in time. Its solution"
            " is a geometric law with an extra weight at 0.",
        )
        return tuple(map(Step, texts))

    def statements(self, *, steps: bool = False, cases: bool = False) -> list[Passage]:
        if (colony := self.colony) is None:
            shown = [step for step in self.inner.defining_steps() if step.equations]
            return with_derivation(
                Statement(
                    "",
                    shown,
                    model_definitions(self.chain),
                    derivation=self.inner.derivation_steps(),
                ),
                steps,
            )
        time = self.inner.clock
        growth, integral = (Label(fresh(x, self.arguments).name) for x in ("E G", "g h"))
        full, _ = colony.spans(time)
        gap, remarks = colony.birth - colony.death, []
        definitions = {growth: full, integral: (growth - 1) / gap if gap != 0 else time}
        if not gap.is_number:
            remarks.append(
                Step("For {}, {} is {}.", (sp.Eq(colony.birth, colony.death), integral, time))
            )
        result = Step("", (), (Equation(self.symbol, self._value(growth, integral)),))
        statement = Statement("", [result], definitions, remarks=remarks, derivation=self.steps)
        return with_derivation(statement, steps)

    def exact_value(self, given: Values) -> sp.Expr:
        bound, state = self.bind(given), k.xreplace(given)
        if (
            bound.colony
            or set(bound.arguments) - {k}
            or not (state.is_Integer or not self._is_law_of_state)
        ):
            return put_states(bound.expr, {k: state}).doit()
        if self.chain.continuous:
            return LimitInSize.of(self, given)
        reach = max(*bound.inner.inputs.values(), state if state.is_Integer else 0)
        return bound.ending_at(reach + bound.inner.clock + 1).exact_value({k: state})

    @property
    def _is_pointwise(self) -> bool:
        return self.colony is not None and (self._has_few_founders or not self._is_law_of_state)

    @cached_property
    def computed(self) -> Formula:
        if not is_unbounded(self.chain):
            return self
        if self._is_pointwise:  # the last state only ends the range of k
            return replace(self, inner=self.ending_at(sp.Integer(limits.LARGEST_POPULATION - 1)))
        rates, time = FarRates(self.chain), self.inner.clock
        reach = reach_by_time(rates.up, rates.down, self.states, time, self.chain.continuous)
        return self.ending_at(size_past(reach))

    @property
    def method(self) -> NamedMethod | None:
        return None if self._is_pointwise else self.inner.method

    @cached_property
    def numerics(self) -> Numerics:
        colony, time = self.colony, self.inner.clock
        if not self._is_pointwise:
            return super().numerics
        assert colony is not None
        gap = colony.birth - colony.death
        general = (
            sp.exp(gap * time),
            NamedTemporary.of("integral", ExpMinusOne(gap * time) / (gap or 1)),
        )
        is_outside = (time < 0) | (colony.birth < 0) | (colony.death < 0)
        outcomes = [Outcome(is_outside, sp.nan, "The time or a rate is negative.")]
        for condition, spans in ((sp.Eq(gap, 0), (sp.S.One, time)), (sp.true, general)):
            value = self._value(*spans)
            pieces = value.args if isinstance(value, sp.Piecewise) else [(value, sp.true)]
            outcomes += [Outcome(condition & when, piece) for piece, when in pieces]
        return Numerics(tuple(own for own in outcomes if own.condition != sp.false))


@derivative_of.register(UnboundedInTime)
@average_over.register(UnboundedInTime)
def _refuse(formula: UnboundedInTime, *_: object) -> Formula:
    raise SymmoranError(
        f"An average or a derivative of the {formula.title} needs a largest state, and N is"
        " infinite. Give N a number."
    )


def in_time_without_bound(law: Timed) -> Formula:
    """The formula for a law whose chain may have an infinite N."""
    return UnboundedInTime(law).checked() if is_unbounded(law.chain) else law.checked()
