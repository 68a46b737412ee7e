"""Runs one quantity's derivation through all of its cases, and joins them into one expression."""

from contextlib import suppress
from functools import cached_property, partial
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.budget import Budget
from symmoran.algebra.cases import Branch, CaseSplit, Derived, Values, sides
from symmoran.algebra.factors import NoProduct
from symmoran.algebra.functions import lambdifiable
from symmoran.algebra.nodes import Piecewise
from symmoran.algebra.symbols import fresh, i, j, k
from symmoran.errors import SymmoranError, TooLargeError, limits
from symmoran.formulas.context import Context, NeedsNumberForN
from symmoran.formulas.derived_case import DerivedCase, put_size, resolve
from symmoran.formulas.equations import across_blocked_steps
from symmoran.formulas.naming import case_name
from symmoran.formulas.past_walls import has_negative_rate
from symmoran.formulas.presentation import presented
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.records import Exceptions, Form, Step
from symmoran.model.chain import SIZE, Chain
from symmoran.model.domain import check_chain

# Up to these sizes a number for N stays in the derivation.
_SMALL_WITH_GAME, _SMALL_WITH_OWN_RATES = 12, 1000


class Result(NamedTuple):
    """The closed form of a quantity in one case."""

    quantity: Quantity
    context: Context
    form: Form


def _renames(chain: Chain, quantity: Quantity) -> Values:
    """If a chosen state is called i, j or k, another name stands in, and the two swap last."""
    taken = {*chain.parameters(), *quantity.free_symbols}
    renames: Values = {}
    for symbol in quantity.free_symbols:
        if symbol.name in ("i", "j", "k"):
            other = fresh("m l n", taken)
            renames |= {other: symbol, sp.Symbol(symbol.name): other}
            taken.add(other)
    return renames


class Derivation:
    """A quantity of a chain in closed form: its `cases`, and one `expr` that covers them all.

    A large number for N is kept in `size`, and `chain` has a symbol in its place: so sums close
    more readably, and without huge powers. A subclass derives something else of the quantity,
    such as its series, by the methods from `context_for` on.
    """

    order: int | None = None  # of a series

    def __init__(self, chain: Chain, quantity: Quantity) -> None:
        self.renames = _renames(chain, quantity)
        inner = {user: own for own, user in self.renames.items() if own not in (i, j, k)}
        asked = quantity.substitute(inner)
        chain, quantity = asked.as_derived(chain)
        self.quantity, self.symbol, self.counts_b = quantity, asked.symbol, quantity != asked
        self._special_budget = Budget(limits.CLOSING_WORK)
        small = _SMALL_WITH_OWN_RATES if chain.game is None else _SMALL_WITH_GAME
        if chain.N.is_Integer and self._frees_size and small < chain.N:
            with suppress(NeedsNumberForN):
                self._split(chain.with_constant(SIZE, sp.Symbol("N")), {sp.Symbol("N"): chain.N})
                if self.branches[-1].result.form.smallest_size <= chain.N:
                    return
        self._split(chain, {})

    def _split(self, chain: Chain, size: Values) -> None:
        self.chain, self.size = chain, size
        self.context = self.context_for(chain, self.quantity)
        last_resort = chain.N.free_symbols | sp.Tuple(*chain.mutation_rates).free_symbols
        split = CaseSplit(self._derive_case, self.context.never_zero, last_resort)
        self.branches = self._at_size(split.branches)

    def _derive_case(self, values: Values) -> Derived[Result] | None:
        result = self._special_case(values) if values else self._generic_case()
        if result is None:
            return None
        if self.counts_b:
            result.form.remarks.append(Step("Here $i$ counts the players of type B."))
        return Derived(result, result.form.assumed, result.form.has_special_cases)

    def _special_case(self, values: Values) -> Result | None:
        """None if the values are not admissible."""
        chain, quantity = self.chain.substitute(values), self.quantity.substitute(values)
        with self._special_budget.applied():
            try:
                check_chain(chain)
            except TooLargeError:
                raise
            except SymmoranError:
                return None
            if any((chain.N - state.value).is_negative for state in quantity.states):
                return None
            return self.result(quantity, self.context_for(chain, quantity, is_special=True))

    def _at_size(self, branches: list[Branch]) -> list[Branch]:
        """Drop the cases that the number given for N rules out."""
        kept = []
        for branch in branches:
            zero = [factor.xreplace(self.size) for factor in branch.zero]
            if not any(value.is_number and value != 0 for value in zero):
                kept.append(branch)
                if all(value == 0 for value in zero):
                    break
        return kept

    @cached_property
    def cases(self) -> tuple[DerivedCase, ...]:
        """The most general first."""
        cases: list[DerivedCase] = []
        for branch in sorted(self.branches, key=lambda branch: len(branch.zero)):
            quantity, context, form = branch.result
            chain = context.chain
            title = case_name(chain.mirrored() if self.counts_b else chain)
            title += f", {form.tag}" if form.tag else ""
            name = title.replace("$", "")
            if any(title == case.title for case in cases):  # then it is printed by its equations
                name, title = f"special case {1 + sum(not case.title for case in cases)}", ""
            nonzero = [sp.Ne(*sides(factor.xreplace(self.size))) for factor in branch.nonzero]
            exceptions = []
            with suppress(NoProduct):
                exceptions = self.exceptions(quantity, context)
            case = DerivedCase(
                name=name,
                condition=sp.And(self._equations(branch), *nonzero, ~self._too_small(branch)),
                title=title,
                form=presented(form, context, self.size, exceptions),
                chain=chain,
                values=branch.values,
                size=self.size,
                renames=self.renames,
                context=context,
                quantity=quantity,
                exceptions=exceptions,
                order=self.order,
                derive_alike=partial(self._derived_alike, context),
            )
            cases.append(case)
        return tuple(cases)

    def _derived_alike(self, known: Context, quantity: Quantity) -> tuple[Context, Form]:
        """Another quantity, in the same case and in the same way as one that is known."""
        options = {"closes_products": known.closes_products, "is_special": known.is_special}
        context = self.context_for(known.chain, quantity, **options)
        return context, self.form(quantity, context)

    def _equations(self, branch: Branch) -> sp.Basic:
        return sp.And(*[sp.Eq(*sides(factor.xreplace(self.size))) for factor in branch.zero])

    def _too_small(self, branch: Branch) -> sp.Basic:
        """The condition that N is admissible, and yet too small for the case's formula."""
        _, context, form = branch.result
        if context.size.is_Integer or form.smallest_size <= context.chain.smallest_size:
            return sp.false
        return context.size.xreplace(self.size) < form.smallest_size

    @cached_property
    def expr(self) -> sp.Expr:
        """Exact for all admissible values, but for a form that was asked for with its poles."""
        if self.quantity.has_poles:
            return self.cases[0].expr
        try:
            exceptions = self.exceptions(self.quantity, self.context)
        except NoProduct:
            return put_size(self.context.stepwise(), self.size).xreplace(self.renames)
        generic = self.branches[-1]
        pieces = self._small_populations(generic)
        if self.is_exact:
            exceptions = [(self.context.stepwise(), has_negative_rate(self.context)), *exceptions]
        pieces += [put_size(sp.Tuple(*piece), self.size) for piece in exceptions]
        for branch in self.branches if _is_total(generic) else [generic]:
            quantity, context, form = branch.result
            if form.smallest_size > generic.result.form.smallest_size:
                pieces += self._small_populations(branch)
            if not _is_total(branch):
                _, context, form = self._with_finite_products(context.chain, quantity)
            value = lambdifiable(resolve(form.shown, form, context.chain, {}))
            pieces.append((put_size(value, self.size), self._equations(branch)))
        return Piecewise(*map(tuple, pieces)).xreplace(self.renames)

    def _small_populations(self, branch: Branch) -> Exceptions:
        """The values where N is too small for the case's formula."""
        condition = self._too_small(branch) & self._equations(branch)
        smallest = branch.result.form.smallest_size
        return [] if condition == sp.false else self._below_size(smallest, condition)

    def _with_finite_products(self, chain: Chain, quantity: Quantity) -> Result:
        quantity = quantity.in_usual_form()
        with Budget(limits.ALGEBRA_WORK).applied():
            return self.result(quantity, self.context_for(chain, quantity, closes_products=False))

    @property
    def is_exact(self) -> bool:
        """Whether the form is the quantity itself."""
        return self.order is None

    def context_for(self, chain: Chain, quantity: Quantity, **options: bool) -> Context:
        """The chain, ready for `result`. The options are those of Context."""
        return Context(chain, quantity, **options)

    def form(self, quantity: Quantity, context: Context) -> Form:
        """The closed form in one case. Raises NoProduct if there is none."""
        return quantity.derive(context)

    def result(self, quantity: Quantity, context: Context) -> Result:
        """The closed form in one case, or else the equations that define the quantity."""
        try:
            form = self.form(quantity, context)
            parts = sp.Tuple(form.shown, *form.definitions.values())
            if self.is_exact and parts.has(sp.nan, sp.zoo):  # a rate is 0/0 somewhere
                raise NoProduct
        except NoProduct:
            form = Form(context.stepwise(), remarks=[quantity.defining_equations()])
            if context.rates.unblocked != 0:
                form.remarks.append(across_blocked_steps(context.rates))
        return Result(quantity, context, form)

    def exceptions(self, quantity: Quantity, context: Context) -> Exceptions:
        """The values that the `form` does not give."""
        return quantity.exceptions(context)

    def remainder(self, chain: Chain) -> sp.Expr | None:
        """The order of what the `form` leaves out, to be written as O(...)."""
        return None

    @property
    def _frees_size(self) -> bool:
        """Whether a large number for N is put in only after the derivation."""
        return self.quantity.sums_over_states

    def _generic_case(self) -> Result:
        """The closed form; or past the budget for one, a form with finite products."""
        with suppress(TooLargeError), Budget(limits.CLOSING_WORK).applied():
            return self.result(self.quantity, self.context)
        return self._with_finite_products(self.chain, self.quantity)

    def _below_size(self, smallest: int, condition: sp.Basic) -> Exceptions:
        """The values where N is below the `smallest`, which is what the condition says."""
        return [(put_size(self.context.stepwise(), self.size), condition)]


def _is_total(branch: Branch) -> bool:
    """Whether its formula, with those of the cases before it, is exact for all values."""
    form = branch.result.form
    is_hypergeometric = sp.Tuple(*form.definitions.values()).has(sp.hyper)
    return branch.covered and form.is_total and not is_hypergeometric
