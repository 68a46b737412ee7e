"""A formula without an open sum or product, as evaluators take it. N stays a symbol there."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.budget import Budget
from symmoran.algebra.field import tidy
from symmoran.algebra.symbols import fresh, j, k
from symmoran.errors import SymmoranError, TooLargeError
from symmoran.formulas.derivation import Derivation, Result
from symmoran.formulas.derived_case import resolve
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.recurrences import Wall
from symmoran.formulas.stepwise import Stepwise
from symmoran.model.chain import SIZE, Chain
from symmoran.model.domain import admitted

Piece = tuple[sp.Expr, sp.Basic]  # a value, and its condition
_MOST_WORK = 300_000  # an evaluator does not wait long for a closed form


class NotClosed(Exception):
    """There is no closed form, or none that can be relied on in doubles."""


class _DerivationIfClosed(Derivation):
    """It gives up before the special cases, if the generic one keeps a sum or a product."""

    def _generic_case(self) -> Result:
        with Budget(_MOST_WORK).applied():
            result = self.result(self.quantity, self.context)
        if is_open(_value_of(result)):
            raise NotClosed
        return result


def _value_of(result: Result) -> sp.Expr:
    return resolve(result.form.shown, result.form, result.context.chain, {})


def is_open(expr: sp.Basic) -> bool:
    """Whether it takes a visit to many states."""
    return expr.has(sp.Sum, sp.Product, Stepwise)


class ClosedForm(NamedTuple):
    """`generic` is the value where no step is blocked, no exception applies, and it is not 0/0.

    exceptions: the states without a value, then all that comes before the generic case in `expr`.
    is_total: whether `generic` holds wherever no exception does.
    """

    chain: Chain
    quantity: Quantity
    generic: sp.Expr
    exceptions: list[Piece]
    is_total: bool

    def where_zero(self, factor: sp.Expr) -> list[Piece]:
        """The values, in order, where a polynomial in the parameters is zero."""
        return list(_where_zero(self.chain, self.quantity, factor))

    def without_steps(self, value: sp.Expr, condition: sp.Basic) -> list[Piece]:
        """An exception as closed values, even if `expr` leaves it to be found state by state."""
        return list(_without_steps(self.chain, self.quantity, value, condition))


def closed_form_of(chain: Chain, quantity: Quantity) -> ClosedForm | None:
    """The closed form for any N, if the generic case has one."""
    if chain.N.is_infinite:
        return None
    size = chain.N if chain.N.is_Symbol else sp.Symbol("N")
    try:
        quantity = _with_free_states(quantity.in_usual_form(), chain, size)
        chain = chain if size == chain.N else chain.with_constant(SIZE, size)
        derivation = _DerivationIfClosed(chain, quantity)
        *exceptions, (last, _) = *_refusals(chain, quantity), *_pieces(derivation.expr)
    except (NotClosed, SymmoranError):
        return None
    if isinstance(last, Stepwise):
        return None
    generic = _value_of(derivation.branches[-1].result)
    return ClosedForm(chain, quantity, generic, exceptions, not is_open(last))


def _refusals(chain: Chain, quantity: Quantity, *, has_walls: bool = False) -> list[Piece]:
    """The outcomes of the recurrences up to the last NaN, which `expr` does not rule out.

    Raises NotClosed if they depend on blocked steps, and the chain `has_walls`.
    """
    numerics, pieces = quantity.recurrences_for(chain), list[Piece]()
    names = {SIZE: chain.N, **dict(quantity.states)}
    for name, landmark in numerics.landmarks.items():
        names[name] = landmark.xreplace(names)
    for outcome in reversed(numerics.outcomes):
        if pieces or outcome.value is sp.nan:
            condition = outcome.condition.xreplace(names)
            if not outcome.value.is_Atom or (has_walls and condition.has(Wall)):
                raise NotClosed
            condition = condition.replace(lambda x: isinstance(x, Wall), lambda x: x.if_none)
            pieces.insert(0, (outcome.value, condition))
    return pieces


def _with_free_states(quantity: Quantity, chain: Chain, size: sp.Symbol) -> Quantity:
    """With a new symbol for each state that the user chose, unless it is at an end or next to it.

    A power such as r**50 would otherwise be taken for a polynomial.
    """
    near_ends = {0: sp.S.Zero, 1: sp.S.One, chain.N: size, chain.N - 1: size - 1}
    taken, changes = {size, *chain.parameters(), *quantity.free_symbols}, {}
    for label, value in quantity.states:
        if label.name in quantity.keywords:
            changes[label.name] = near_ends.get(value, fresh(f"free_{label}", taken))
        elif value not in (j, k):
            raise NotClosed
    return replace(quantity, **changes)


def _pieces(expr: sp.Expr) -> list[Piece]:
    is_whole = not isinstance(expr, sp.Piecewise)
    return [(expr, sp.true)] if is_whole else [tuple(piece) for piece in expr.args]


def _without_steps(
    chain: Chain, quantity: Quantity, value: sp.Expr, condition: sp.Basic
) -> Iterator[Piece]:
    if not is_open(value) and not is_open(condition):
        yield value, condition
        return
    for test in sp.ordered(sp.Or.make_args(condition)):
        if not isinstance(test, sp.Eq) or is_open(test):
            raise NotClosed
        yield from _where_zero(chain, quantity, test.lhs - test.rhs)


def _where_zero(chain: Chain, quantity: Quantity, factor: sp.Expr) -> Iterator[Piece]:
    is_zero = sp.Eq(factor, 0, evaluate=False)
    edge = chain.substitute(_root_of(factor, set(chain.parameters()) - {chain.N}))
    if quantity.margins(edge) != quantity.margins(chain):
        raise NotClosed
    pieces = _refusals(edge, quantity, has_walls=True)
    try:
        quantity.check(edge := admitted(edge))
        pieces += _pieces(_DerivationIfClosed(edge, quantity).expr)
    except TooLargeError:
        raise NotClosed from None
    except SymmoranError:  # it lies outside the domain
        pieces = [(sp.nan, sp.true)]
    for piece in pieces:
        for value, condition in _without_steps(edge, quantity, *piece):
            yield value, is_zero & condition


def _root_of(factor: sp.Expr, parameters: set[sp.Symbol]) -> dict[sp.Expr, sp.Expr]:
    """A value for one parameter that describes every zero of the factor."""
    for symbol in sp.ordered(factor.free_symbols & parameters):
        slope, offset = tidy(factor.diff(symbol)), tidy(factor.xreplace({symbol: sp.S.Zero}))
        if not factor.is_polynomial(symbol) or slope.has(symbol) or slope == 0:
            continue
        left = offset if slope.is_number else sp.rem(offset, slope)
        if slope.is_number or (left.is_number and left != 0):  # so the slope is not 0 at a zero
            return {symbol: tidy(-offset / slope)}
    raise NotClosed
