"""One case of a derivation, and its way from our names back to the user's symbols."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import sympy as sp

from symmoran.algebra.cases import Values
from symmoran.algebra.functions import harmonic, with_harmonic_numbers_as, with_plain_functions
from symmoran.algebra.nodes import UnevaluatedInteger, multiplied_out, with_plain_gammas
from symmoran.algebra.symbols import Label, i, inline
from symmoran.algebra.unexpanded import Radicand
from symmoran.errors.isolation import isolated_members
from symmoran.formulas.case import Case, Roots
from symmoran.formulas.context import Context, model_functions
from symmoran.formulas.past_walls import has_negative_rate
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.records import Exceptions, Form, Gammas
from symmoran.model.chain import Chain

_LARGEST_EXPONENT = 1000  # that SymPy may act on at once


@isolated_members
@dataclass(frozen=True, repr=False)
class DerivedCase(Case):
    """One case of the closed form of a quantity, or of its series."""

    name: str
    condition: sp.Basic
    title: str
    form: Form = field(hash=False)
    chain: Chain  # with the case's equations solved and put in
    values: Values = field(hash=False)
    size: Values = field(hash=False)  # a number for N, put in last
    renames: Values = field(hash=False)
    context: Context = field(compare=False)
    quantity: Quantity = field(compare=False)
    exceptions: Exceptions = field(compare=False)
    order: int | None  # of a series
    derive_alike: Callable[[Quantity], tuple[Context, Form]] = field(compare=False)  # for proofs

    def __repr__(self) -> str:
        return f"Case(name={self.name!r}, condition={self.condition})"

    @cached_property
    def expr(self) -> sp.Expr:
        """Gamma functions that can have poles stay in their quotients, which `doit` evaluates."""
        expr = with_plain_functions(self._resolved(self.form.shown))
        if self.form.gammas is Gammas.ALL or not self.form.pole_free:
            expr = with_plain_gammas(expr)
        return with_harmonic_numbers_as(harmonic, expr.xreplace(self.renames))

    @cached_property
    def holds(self) -> sp.Basic:
        """Where the formula is right just as shown: its `condition`, no pole, no blocked step."""
        poles = [sp.Contains(-self._resolved(x), sp.S.Naturals0) for x in self.form.pole_free]
        exceptions = [*[when for _, when in self.exceptions], has_negative_rate(self.context)]
        excluded = [put_size(test, self.size) for test in (*poles, *exceptions)]
        return sp.And(self.condition, *map(sp.Not, excluded)).xreplace(self.renames)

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
    return put_size(
        multiplied_out(inline(Radicand.inside(expr), model_functions(chain) | form.definitions)),
        size,
    )


def put_size(expr: sp.Basic, size: Values) -> sp.Basic:
    """With the number for N, but with no huge power or harmonic number worked out."""
    for symbol, value in size.items():
        if value > _LARGEST_EXPONENT:
            powers = [power for power in expr.atoms(sp.Pow) if power.exp.has(symbol)]
            costly, held = [*powers, *expr.atoms(sp.harmonic)], {symbol: UnevaluatedInteger(value)}
            expr = expr.xreplace({node: node.xreplace(held) for node in costly})
    return expr.xreplace(size)
