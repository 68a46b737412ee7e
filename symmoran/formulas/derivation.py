"""Runs one quantity's derivation through all of its cases, and joins them into one expression."""

from dataclasses import dataclass, field
from functools import cached_property

import sympy as sp

from symmoran.algebra.cases import Branch, CaseSplit, Values, sides
from symmoran.algebra.factors import NoProduct
from symmoran.algebra.nodes import Held, multiplied_out, with_plain_gammas
from symmoran.algebra.symbols import Label, fresh, i, inline, j, k
from symmoran.errors import SymmoranError, TooLargeError
from symmoran.formulas.context import Context, model_functions
from symmoran.formulas.naming import case_name
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.records import Form, Step
from symmoran.model.chain import SIZE, Chain
from symmoran.model.domain import check_chain

_SMALL_POPULATION = 12


class Roots(dict):
    """Roots by their symbols; `roots["N5"]` works too."""

    def __missing__(self, name: object) -> sp.Basic:
        if isinstance(name, str):
            return self[sp.Symbol(name.replace("_", ""))]
        raise KeyError(name)


@dataclass(frozen=True)
class Case:
    """One case of a formula: its `name`, its `condition`, its simplest form `expr`, its `roots`."""

    name: str
    condition: sp.Basic
    title: str = field(repr=False)
    form: Form = field(repr=False, hash=False)
    chain: Chain = field(repr=False)  # with the case's equations solved and put in
    values: Values = field(repr=False, hash=False)
    size: Values = field(repr=False, hash=False)  # a number for N, put in last
    renames: Values = field(repr=False, hash=False)

    @cached_property
    def expr(self) -> sp.Expr:
        return with_plain_gammas(self._resolved(self.form.shown)).xreplace(self.renames)

    @cached_property
    def roots(self) -> Roots:
        """A root without a useful radical form is given by its equation."""
        form = self.form
        roots = Roots(
            (sp.Symbol(root.name), self._resolved(root)) for root in sorted(form.roots, key=_number)
        )
        for letter, polynomial in form.unsolved.items():
            symbol = sp.Symbol(letter.name)
            equation = self._resolved(polynomial).xreplace({i: symbol})
            roots[symbol] = sp.Eq(equation, 0, evaluate=False)
        return roots

    def _resolved(self, expr: sp.Expr) -> sp.Expr:
        return resolve(expr, self.form, self.chain, self.size)


def _number(root: Label) -> tuple[int, str]:
    return len(root.name), root.name


def resolve(expr: sp.Expr, form: Form, chain: Chain, size: Values) -> sp.Expr:
    """The expression in the user's symbols alone."""
    return put_size(multiplied_out(inline(expr, model_functions(chain) | form.definitions)), size)


def put_size(expr: sp.Basic, size: Values) -> sp.Basic:
    for symbol, value in size.items():
        if value > 1000:
            held = {symbol: Held(value)}
            costly = [p for p in expr.atoms(sp.Pow) if p.exp.has(symbol)] + [
                *expr.atoms(sp.harmonic)
            ]
            expr = expr.xreplace({node: node.xreplace(held) for node in costly})
    return expr.xreplace(size)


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
    def __init__(self, chain: Chain, quantity: Quantity) -> None:
        self.renames = _renames(chain, quantity)
        inner = {user: own for own, user in self.renames.items() if own not in (i, j, k)}
        asked = quantity.substitute(inner)
        chain, quantity = asked.as_derived(chain)
        self.quantity, self.symbol, self.counts_b = quantity, asked.symbol, quantity != asked
        self.size: Values = {}
        is_small = (
            chain.N.is_Integer and (1000 if chain.game is None else _SMALL_POPULATION) >= chain.N
        )
        if chain.N.is_Integer and quantity.sums_over_states and not is_small:
            # Sums close more readably, and without huge powers, while N is a symbol.
            self.size = {sp.Symbol("N"): chain.N}
            chain = chain.with_constant(SIZE, sp.Symbol("N"))
        self.chain = chain
        self.context = Context(chain, quantity)
        last_resort = chain.N.free_symbols | (chain.mu.free_symbols if chain.mu else set())
        split = CaseSplit(self._derive_case, self.context.never_zero, last_resort)
        self.branches = self._at_size(split.branches)

    def _derive(self, context: Context) -> Form:
        try:
            return context.quantity.derive(context)
        except NoProduct:
            return Form(context.stepwise(), remarks=[context.quantity.defining_equations()])

    def _derive_case(self, values: Values) -> tuple[tuple[Chain, Form], list[sp.Expr], bool] | None:
        context = self.context
        if values:
            try:
                chain = self.chain.substitute(values)
                check_chain(chain)
            except TooLargeError:
                raise
            except SymmoranError:
                return None
            quantity = self.quantity.substitute(values)
            if any((chain.N - state.value).is_negative for state in quantity.states):
                return None
            context = Context(chain, quantity, is_special=True)
        form = self._derive(context)
        if self.counts_b:
            form.remarks.append(Step("Here $i$ counts the players of type B."))
        return (context.chain, form), form.assumed, form.deeper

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
    def cases(self) -> tuple[Case, ...]:
        """The most general first."""
        cases: list[Case] = []
        for branch in sorted(self.branches, key=lambda branch: len(branch.zero)):
            chain, form = branch.result
            title = case_name(chain.mirrored() if self.counts_b else chain) + (
                f", {form.tag}" if form.tag else ""
            )
            if any(title == case.title for case in cases):
                title = f"special case {1 + sum('special' in case.name for case in cases)}"
            nonzero = [sp.Ne(*sides(factor.xreplace(self.size))) for factor in branch.nonzero]
            condition = sp.And(self._equations(branch), *nonzero)
            name = title.replace("$", "")
            private = title, form, chain, branch.values, self.size, self.renames
            cases.append(Case(name, condition, *private))
        return tuple(cases)

    def _equations(self, branch: Branch) -> sp.Basic:
        return sp.And(*[sp.Eq(*sides(factor.xreplace(self.size))) for factor in branch.zero])

    @cached_property
    def expr(self) -> sp.Expr:
        if self.quantity.has_poles:
            return self.cases[0].expr
        return self._total().xreplace(self.renames)

    def _total(self) -> sp.Expr:
        try:
            exceptions = self.quantity.exceptions(self.context)
        except NoProduct:
            return put_size(self.context.stepwise(), self.size)
        pieces = [put_size(sp.Tuple(*piece), self.size) for piece in exceptions]
        is_covered = self._is_total(self.branches[-1])
        for branch in self.branches if is_covered else self.branches[-1:]:
            chain, form = branch.result
            if not self._is_total(branch):
                quantity = self.quantity.substitute(branch.values).in_usual_form()
                form = self._derive(Context(chain, quantity, closing=False))
            pieces.append((resolve(form.shown, form, chain, self.size), self._equations(branch)))
        return sp.Piecewise(*map(tuple, pieces))

    def _is_total(self, branch: Branch) -> bool:
        form = branch.result[1]
        return (
            branch.covered
            and form.is_total
            and not sp.Tuple(*form.definitions.values()).has(sp.hyper)
        )
