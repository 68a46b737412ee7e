"""What is printed for the derivative of a quantity: that of its closed form, or else a sum."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import sympy as sp

from symmoran.algebra.budget import Budget
from symmoran.algebra.differentiation import Differentiator, NoRule, is_guard, without_guards
from symmoran.algebra.factors import NoProduct
from symmoran.algebra.field import tidy_powers
from symmoran.algebra.functions import lambdifiable
from symmoran.algebra.slopes import taylor_of_quotient
from symmoran.errors import TooLargeError, limits
from symmoran.formulas.case import Case, WrittenCase
from symmoran.formulas.context import Context, model_functions
from symmoran.formulas.derived_case import DerivedCase, put_size, resolve
from symmoran.formulas.exact_formula import ExactFormula
from symmoran.formulas.past_walls import has_negative_rate
from symmoran.formulas.records import Equation, Exceptions, Form, Step
from symmoran.formulas.stating.model import model_steps
from symmoran.formulas.stating.statement import Passage, Statement, Style
from symmoran.formulas.stepwise import Stepwise
from symmoran.wrappers.derivatives.sums import SumDifferentiator

_WORTH_TRYING, _SHORT = 80, 60  # operations in a closed form, and in its derivative
_WORTH_POLISHING = 60  # operations in the definitions that a derivative adds
_AT_WALLS = Step("Where a step is blocked, the terms that vanish with it are left out.")
_AT_KINKS = Step("There is no derivative where one of the cases changes into another.")
_NO_FORMULA = Step("Its derivative is found exactly, from the derivatives of these equations.")


class WrittenDerivative:
    """The derivative of `inner` by each symbol in turn, with `symbol` on the left."""

    def __init__(
        self, inner: ExactFormula, symbol: sp.Expr, by: tuple[sp.Symbol, ...], *, log: bool
    ) -> None:
        self._inner, self._by, self._log = inner, by, log
        self._derivation, self._main = inner.derivation, inner.cases[0]
        self._symbol = symbol.xreplace({inner.symbol: self._derivation.symbol})

    @cached_property
    def _context(self) -> Context:
        return Context(self._derivation.chain, self._derivation.quantity, closes_products=False)

    @cached_property
    def _open(self) -> Form | None:
        """The quantity in finite products, which hold in every case; None if it has no formula."""
        with suppress(NoProduct), Budget(limits.ALGEBRA_WORK).applied():
            form = self._derivation.quantity.derive(self._context)
            return None if form.shown.has(Stepwise, sp.oo) else form
        return None

    @cached_property
    def _as_sum(self) -> Form | None:
        if self._open is None:
            return None
        definitions = model_functions(self._context.chain) | self._open.definitions
        rules = {s: SumDifferentiator(s, definitions, self._context.names) for s in self._by}
        shown = self._in_turn(self._open.shown, rules)
        return replace(self._open, shown=shown, definitions=definitions)

    def _in_turn(self, expr: sp.Expr, rules: dict) -> sp.Expr:
        for turn, symbol in enumerate(self._by):
            expr = rules[symbol].of_log(expr) if self._log and not turn else rules[symbol].of(expr)
        return expr

    @cached_property
    def _closed(self) -> dict[DerivedCase, sp.Expr]:
        """The derivative in each case of the closed form; empty unless they are all short."""
        found = {}
        with suppress(NoRule, TooLargeError), Budget(limits.CLOSING_WORK).applied():
            for case in self._inner.cases:
                if (value := self._in_case(case)) is None or value.count_ops() > _SHORT:
                    return {}
                found[case] = value
            return found
        return {}

    def _in_case(self, case: DerivedCase) -> sp.Expr | None:
        """A special case that the symbols lead out of has the limit of the general derivative."""
        solved = sp.Tuple(*case.values, *case.values.values())
        source = self._main if solved.has(*self._by) else case
        value = resolve(source.form.shown, source.form, source.chain, {})
        is_elementary = not value.has(sp.Sum, sp.Product, sp.Piecewise, Stepwise, sp.oo)
        if not is_elementary or value.count_ops() > _WORTH_TRYING or (self._log and value == 0):
            return None
        slope = self._in_turn(value, {symbol: Differentiator(symbol) for symbol in self._by})
        if source is not case:
            step, moved = sp.Dummy(), next(s for s in self._by if solved.has(s))
            nearby = slope.xreplace({moved: moved + step}).xreplace(case.values)
            if (terms := taylor_of_quotient(nearby, step, 0)) is None:
                return None
            slope = terms[0]
        return None if slope.has(sp.Piecewise) else _simplest(slope)

    def _for_users(self, expr: sp.Basic) -> sp.Basic:
        return put_size(expr, self._derivation.size).xreplace(self._derivation.renames)

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        """Those of the closed form, or one for the sum; none if there is no formula."""
        if self._closed:
            closed = self._closed.items()
            return tuple(WrittenCase(x.name, x.condition, self._for_users(y)) for x, y in closed)
        return tuple(WrittenCase("generic", when, value) for value, when in self._sum_piece)

    @cached_property
    def _sum_piece(self) -> Exceptions:
        if (form := self._as_sum) is None:
            return []
        value = lambdifiable(resolve(form.shown, form, self._context.chain, {}))
        return [(self._for_users(value), sp.true)]

    @property
    def pieces(self) -> Exceptions:
        """Values with their conditions, which cover all but the `exceptions`."""
        if not self._sum_piece:
            return []
        closed = zip(self._closed, self.cases)
        return [*[(lambdifiable(own.expr), case.holds) for case, own in closed], *self._sum_piece]

    @property
    def exceptions(self) -> sp.Basic:
        """The condition under which the `pieces` may not hold."""
        context, form, size = self._context, self._as_sum, self._context.size
        assert form is not None
        with suppress(NoProduct):
            tests = [when for _, when in self._derivation.quantity.exceptions(context)]
            tests += [context.blocked(upward, 1, size - 1) for upward in (True, False)]
            tests += [size < form.smallest_size] * (
                form.smallest_size > context.chain.smallest_size
            )
            return self._for_users(sp.Or(has_negative_rate(context), *tests))
        return sp.true

    @property
    def steps(self) -> tuple[Step, ...]:
        """From the model to the formula that is differentiated."""
        form = self._main.form if self._closed or self._open is None else self._open
        if form.shown.has(Stepwise):
            return self._inner.steps
        formula = Step("This gives", (), (Equation(self._derivation.symbol, form.shown),))
        rule = "Differentiate it. The derivative of a product is that product times the sum of the"
        rule += " derivatives of the logarithms of its factors."
        last = Step("Differentiate it." if self._closed else rule)
        return (*model_steps(self._main.chain), *form.steps, formula, last)

    def passages(self, *, steps: bool, cases: bool) -> list[Passage]:
        """For `Formula.statements`."""
        if not (self._closed or self._as_sum):
            closing = Passage("", Statement("", [_NO_FORMULA], style=Style.AS_WRITTEN))
            return [*self._inner.statements(steps=steps), closing]
        special = list(self._closed)[1:] if cases else []
        heading = f"Result ({self._main.title})" if special else "Result" if steps else ""
        result = self._statements[self._main]
        passages = [Passage("Derivation", self._way)] if steps else []
        passages.append(Passage(heading, result, self._way if steps else None))
        return passages + [
            Passage(f"Case: {x.title}", self._statements[x], result) for x in special
        ]

    @cached_property
    def _way(self) -> Statement:
        form = self._main.form if self._closed or self._open is None else self._open
        known = self._inner.stated.of(self._main)
        definitions = dict(known.setting.model) | form.definitions
        return Statement("", self.steps, definitions, style=Style.DERIVATION, setting=known.setting)

    @cached_property
    def _statements(self) -> dict[DerivedCase, Statement]:
        stated = self._inner.stated
        if not self._closed:
            return {self._main: self._sum_statement()}
        return {
            case: replace(stated.of(case), steps=[self._result(value)])
            for case, value in self._closed.items()
        }

    def _result(self, value: sp.Expr) -> Step:
        return Step("", (), (Equation(self._symbol, value),))

    def _sum_statement(self) -> Statement:
        """With the conditions of the quantity, less those that only its closed form needs."""
        stated, form, context = self._inner.stated, self._as_sum, self._context
        assert form is not None
        known, assumed = stated.of(self._main), stated.assumed_in(self._main)
        whole = sp.Tuple(form.shown, *form.definitions.values())
        remarks = [*assumed.remarks, *[x for x in form.remarks if "closed form" not in x.template]]
        remarks += [Step("Here $i$ counts the players of type B.")] * self._derivation.counts_b
        remarks += [_AT_KINKS] * any(map(is_guard, whole.atoms(sp.Piecewise)))
        remarks += [_AT_WALLS] * bool(context.walls(upward=True) or context.walls(upward=False))
        definitions = {name: without_guards(body) for name, body in form.definitions.items()}
        new = [body for name, body in definitions.items() if name not in known.definitions]
        is_long = sp.Tuple(*new).count_ops() > _WORTH_POLISHING
        return replace(
            known,
            style=Style.STEPS if is_long else known.style,
            steps=[self._result(without_guards(form.shown))],
            definitions=dict(known.definitions) | definitions,
            conditions=[*stated.domain, *assumed.conditions],
            remarks=list(dict.fromkeys(remarks)),
            setting=known.setting._replace(roots=()),
        )


def _simplest(slope: sp.Expr) -> sp.Expr:
    return min(tidy_powers(slope), sp.factor_terms(sp.powsimp(slope)), key=sp.count_ops)
