"""A closed form with its exceptions as one block, and whether that block serves everywhere."""

from contextlib import suppress
from typing import Protocol

import sympy as sp

from symmoran.algebra.budget import Budget
from symmoran.algebra.nodes import GammaQuotient
from symmoran.algebra.symbols import Label, Spread, i
from symmoran.codegen.closed.expressions import Expressions
from symmoran.codegen.closed.openness import positive_if_open
from symmoran.codegen.closed.polynomials import Counts, Polynomials, factored, is_rational
from symmoran.codegen.closed.terms import Term
from symmoran.codegen.lowering.blocks import Block, Exit, Line
from symmoran.codegen.lowering.chain import POPULATION, Lowering
from symmoran.codegen.lowering.nodes import INFINITY, NAN, AllOf, Exp, Group, Magnitude, compare
from symmoran.codegen.lowering.rates import StateRates
from symmoran.codegen.plans.pointwise import Output
from symmoran.errors import TooLargeError
from symmoran.formulas.closed_form import ClosedForm, NotClosed, is_open
from symmoran.formulas.formula import Formula
from symmoran.formulas.states import Margins
from symmoran.model.chain import Chain

_ALLOWED_LOSS = Label("allowed_cancellation")
# Each is a small share of the error bound.
_LOSS_WITH_GAME = 8 * sp.sqrt(POPULATION)
_LOSS_WITH_OWN_RATES = _LOSS_WITH_GAME + POPULATION
_LOSS_WITH_GUARD_BITS = sp.Integer(2) ** 100
_LEAST_MANTISSA = sp.Rational(1, 10**250)
_UNKNOWN = sp.Dummy()
_MOST_WORK, _MOST_OPERATIONS, _MOST_ARGUMENTS = 500_000, 1500, 32


class Setting(Protocol):
    """What a closed form takes from the plan of its formula. See plans/plan.py."""

    formula: Formula
    chain: Chain
    output: Output
    code: Lowering
    margins: Margins
    state_names: tuple[str, ...]
    states: tuple[sp.Basic, ...]
    has_axis: bool

    @property
    def rates(self) -> StateRates: ...

    @property
    def inside(self) -> sp.Basic: ...

    def game(self, *, in_doubles: bool) -> Block: ...


def closed_block(plan: Setting) -> "ClosedBlock | None":
    """The formula's closed form, if it has one that can be lowered. It writes into `plan.code`."""
    formula = plan.formula
    if not 0 < len(formula.arguments) <= _MOST_ARGUMENTS or (form := formula.closed_form) is None:
        return None
    with suppress(NotClosed, TooLargeError), Budget(_MOST_WORK).applied():
        return ClosedBlock(plan, form)
    return None


class ClosedBlock:
    """`block` leads from the game and the states to the results, as a pointwise plan's `value`.

    Unless it `is_complete`, it gives NaN where a step is blocked or too many digits cancel, and
    leaves those points to the recurrences.
    """

    def __init__(self, plan: Setting, form: ClosedForm) -> None:
        self._plan, self._form, self._code = plan, form, plan.code
        states = zip(form.quantity.states, map(Label, plan.state_names))
        self._names = {state.value: label for state, label in states if state.value.is_Symbol}
        self._names |= {form.chain.N: POPULATION, **self._named_constants()}
        self._exceptions = [(x, self._in_open_games(when)) for x, when in form.exceptions]
        self._counts = Counts(plan.chain.smallest_size, self._state_ranges())
        self._expressions = Expressions(Polynomials(self._code, self._counts))
        self._positives = self._assumed_positive()
        generic = self._without_small_sizes(form.generic.xreplace(self._names))
        if generic.count_ops() > _MOST_OPERATIONS or (plan.has_axis and generic.has(GammaQuotient)):
            raise NotClosed  # along an axis, the logarithms of Gamma functions nearly always cancel
        self._generic = self._expressions.lowered(generic)
        self._results = self._results_of(self._generic)
        try:
            self._exits, self.is_complete = self._exits_for_every_game(), True
        except NotClosed:
            self._exits, self.is_complete = self._exits_for_open_games(), False
        self.block = self._block({x: y for x, y in self._code.fixed.items() if x != POPULATION})

    def from_arguments(self, *, in_doubles: bool = True) -> Block:
        """The block with the game's lines in it, so that it reads nothing but the arguments."""
        plan, lines = self._plan, dict[Label, Line]()
        allowed = _LOSS_WITH_GAME if plan.chain.game else _LOSS_WITH_OWN_RATES
        allowed = allowed if in_doubles else _LOSS_WITH_GUARD_BITS
        states = dict(zip(map(Label, plan.state_names), plan.states))
        for line in (
            *plan.game(in_doubles=in_doubles).lines,
            Line(_ALLOWED_LOSS, allowed),
            *[Line(label, state) for label, state in states.items() if not state.is_Symbol],
            *self._code.fixed.values(),
        ):
            lines.setdefault(line.name, line)
        return self._block(lines).renamed({x: y for x, y in states.items() if y.is_Symbol})

    def _block(self, lines: dict[Label, Line]) -> Block:
        names = self._plan.output.names
        results = {name: Line(name, value) for name, value in zip(names, self._results)}
        return Block.of(lines | results, names, self._exits)

    def _named_constants(self) -> dict[sp.Expr, sp.Expr]:
        """A function in a payoff, or their spread, is rounded once as a parameter is."""
        chain = self._form.chain
        constants = sp.Tuple(*(chain.game.payoffs if chain.game else ())).atoms(sp.Function, sp.Pow)
        constants |= chain.inline(chain.scheme.up).atoms(Spread)
        return {
            x: self._code.name("model_constant", self._code.value(x))
            for x in sp.ordered(constants)
            if not (is_rational(x) or x.has(i, chain.N))
        }

    def _in_open_games(self, condition: sp.Basic) -> sp.Basic:
        """What is left of a condition where no step is blocked and no special case holds."""
        parameters = set(self._form.chain.parameters()) - {self._form.chain.N}
        decided = {}
        for test in condition.atoms(sp.Rel):
            if test.free_symbols & parameters or is_open(test):
                is_known = isinstance(test, sp.Eq | sp.Ne) or (test.rel_op, test.rhs) == ("<", 0)
                decided[test] = sp.sympify(isinstance(test, sp.Ne)) if is_known else _UNKNOWN
        condition = condition.xreplace(decided)
        if condition.has(_UNKNOWN):
            raise NotClosed
        condition = condition.xreplace(self._names)
        any_size = {POPULATION: self._plan.chain.smallest_size + sp.Dummy(nonnegative=True)}
        return sp.false if condition.xreplace(any_size) == sp.false else condition

    def _is_exception(self, values: dict[sp.Expr, sp.Expr]) -> bool:
        return any(when.xreplace(values) == sp.true for _, when in self._exceptions)

    def _state_ranges(self) -> dict[sp.Symbol, list[sp.Expr]]:
        """The first and the last value of each state that the generic formula is asked for."""
        low, high = sp.Integer(self._plan.margins.low), POPULATION - self._plan.margins.high
        return {
            x: [low + int(self._is_exception({x: low})), high - int(self._is_exception({x: high}))]
            for x in map(Label, self._plan.state_names)
        }

    def _without_small_sizes(self, expr: sp.Expr) -> sp.Expr:
        """Without the branches for an N that is an exception anyway."""
        tests = [x for x in expr.atoms(sp.Eq) if x.lhs == POPULATION and x.rhs.is_Integer]
        return expr.xreplace({x: sp.false for x in tests if self._is_exception({x.lhs: x.rhs})})

    def _assumed_positive(self) -> dict[sp.Expr, bool]:
        """Lowered values that are positive in an open game, and whether each bounds the domain."""
        plan, polynomials = self._plan, self._expressions.polynomials
        for constant, name in self._names.items():
            if isinstance(constant, Spread):
                polynomials.assume_positive(name)
        constraints = plan.rates.constraints
        checks_rates = constraints.checks_rates or bool(constraints.chances)
        options = {"has_ends": plan.rates.has_ends, "checks_rates": checks_rates}
        found: dict[sp.Expr, bool] = {}
        for expr, bounds_domain in positive_if_open(self._form.chain, **options):
            if not is_rational(expr := expr.xreplace(self._names)):
                raise NotClosed
            value = polynomials.assume_positive(expr)
            if value.is_number and value <= 0:  # a step is blocked in every game
                raise NotClosed
            if not value.is_number:
                found[value] = bounds_domain
        return found

    def _mantissa_of(self, term: Term) -> sp.Expr:
        """A result that is never negative needs no sign of a logarithm as a factor."""
        mantissa, powers = term.mantissa, self._expressions.powers
        sides = [x.side for x in powers.logarithms.values() if x.side in sp.Mul.make_args(mantissa)]
        if sides and not self._plan.formula.is_signed:
            number, rest = (mantissa / sp.Mul(*sides)).as_coeff_Mul()
            mantissa = Magnitude(abs(number) * rest)
        return self._code.name("closed_mantissa", mantissa) if term is self._generic else mantissa

    def _results_of(self, term: Term) -> tuple[sp.Expr, ...]:
        code, output, mantissa = self._code, self._plan.output, self._mantissa_of(term)
        exponent = self._expressions.powers.exponent(term.levels)
        if output is not Output.VALUE or exponent == 0:
            return output.of(mantissa, exponent)
        root = code.name("half_power", Exp(exponent / 2))  # in halves, it cannot underflow too soon
        return (Group(mantissa * root) * root,)

    def _exit(self, value: sp.Expr, condition: sp.Basic) -> Exit:
        """An exception whose value loses no digits. The condition is lowered already."""
        if value in (sp.nan, sp.oo):
            results = self._plan.output.of(NAN if value is sp.nan else INFINITY)
        elif (term := self._expressions.lowered(value.xreplace(self._names))).loss or term.levels:
            raise NotClosed
        else:
            results = self._results_of(term)
        return Exit(condition, results, is_rare=True)

    def _unless(self, name: str, *conditions: sp.Basic) -> Exit:
        holds = self._code.name(name, AllOf.of(*conditions))
        return Exit(sp.Not(holds), self._plan.output.of(NAN), is_rare=True)

    def _exits_for_open_games(self) -> list[Exit]:
        signs = [compare(value, ">", 0) for value in self._positives]
        exits = [self._unless("is_ordinary", self._plan.inside, *signs)]
        for value, condition in self._exceptions:
            lowered = self._expressions.condition(condition)
            try:
                exits.append(self._exit(value, lowered))
            except NotClosed:
                exits.append(self._exit(sp.nan, lowered))
        tests = list(self._expressions.powers.conditions)
        if self._generic.loss:
            tests.append(compare(self._generic.loss, "<=", _ALLOWED_LOSS))
        if not (mantissa := self._mantissa_of(self._generic)).is_number:
            line = self._code.fixed.get(mantissa)
            is_positive = self._generic.sign > 0 or (line and isinstance(line.value, Magnitude))
            size = (
                mantissa if is_positive else self._code.name("mantissa_size", Magnitude(mantissa))
            )
            tests += [compare(size, ">", _LEAST_MANTISSA), compare(size, "<", 1 / _LEAST_MANTISSA)]
        if self._plan.output is Output.SCALED and self._generic.levels:
            tests.append(compare(Magnitude(self._results[1]), "<", INFINITY))
        return [*exits, self._unless("is_accurate", *tests)]

    def _exits_for_every_game(self) -> list[Exit]:
        """Raises NotClosed if some valid point would need the recurrences."""
        plan, form, powers = self._plan, self._form, self._expressions.powers
        bases, neutral = set(powers.base_factors), self._exit_without_growth()
        # A derivation leaves out the cases that a symbol's assumptions rule out.
        is_assumed = any(x.is_zero is False or x.is_integer for x in form.chain.parameters())
        if self._generic.loss or is_assumed or not all(self._positives.values()):
            raise NotClosed
        if not (form.is_total or neutral) or powers.conditions:
            raise NotClosed
        pieces = []
        for (value, condition), (_, left) in zip(form.exceptions, self._exceptions):
            is_special = left == sp.false and not is_open(value)
            is_on_counts = self._counts.are_all(condition.xreplace(self._names))
            if not (is_special and (neutral or is_on_counts or self._is_regular_where(condition))):
                pieces += form.without_steps(value, condition)
        for base in sp.ordered(bases):
            if base.atoms(Label) - {POPULATION}:
                raise NotClosed
            pieces += form.where_zero(base.xreplace({POPULATION: form.chain.N}))
        is_unchecked = plan.rates.open_at_state != sp.true or plan.rates.constraints.has_walls
        signs = [compare(value, ">=", 0) for value in self._positives if is_unchecked]
        exits = {sp.true: self._unless("inside", plan.inside, *signs)}
        for value, condition in pieces:
            lowered = self._expressions.condition(condition.xreplace(self._names))
            exits.setdefault(lowered, self._exit(value, lowered))
        if powers.conditions or bases != set(powers.base_factors):
            raise NotClosed
        return [*exits.values(), *neutral]

    def _is_regular_where(self, condition: sp.Basic) -> bool:
        """Whether the generic formula is rational, and neither it nor a rate has a zero there."""
        generic = self._form.generic
        if not (isinstance(condition, sp.Eq) and is_rational(generic)):
            return False
        gap = (condition.lhs - condition.rhs).xreplace(self._names)
        factors = factored(generic.xreplace(self._names))[1].keys()
        return not any(
            x in factors or self._expressions.polynomials.sign(x) for x in factored(gap)[1]
        )

    def _exit_without_growth(self) -> list[Exit]:
        """If the value is a quotient of terms exp(n L) - 1 for one L: its limit at L = 0."""
        powers, small = self._expressions.powers, sp.Dummy()
        if len(powers.logarithms) != 1 or powers.base_factors or not powers.slopes:
            return []
        limit = self._generic.mantissa.xreplace({x: small * n for x, n in powers.slopes.items()})
        (logarithm,) = powers.logarithms.values()
        if not self._counts.are_all(limit):
            return []
        return [Exit(compare(logarithm.whole, "==", 0), self._plan.output.of(limit), is_rare=True)]
