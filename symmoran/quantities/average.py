"""The stationary average of any function of the state."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from symmoran.algebra.factors import NoProduct
from symmoran.algebra.field import is_rational_in_state, tidy
from symmoran.algebra.nodes import FiniteSum, Row, Terms, multiplied_out
from symmoran.algebra.pieces import Pieces, Stretch, cut_into_pieces, rank, whole_roots
from symmoran.algebra.symbols import Label, at, i, inline, j, k, named
from symmoran.errors import SymmoranError, limits
from symmoran.formulas.context import Context
from symmoran.formulas.exact_rates import is_undefined
from symmoran.formulas.expandable import Expandable
from symmoran.formulas.expansion import Expansion, StateSeries
from symmoran.formulas.records import Equation, Form, Step
from symmoran.formulas.recurrences import Numerics, total
from symmoran.model.chain import Chain
from symmoran.model.groups import GroupMean, with_means_multiplied_out
from symmoran.model.observables import may_be_negative, own_symbols
from symmoran.quantities.shared.balance import MASS, WEIGHT, overall, stationary_numerics
from symmoran.quantities.shared.moment_series import average_series
from symmoran.quantities.shared.stationary import Stationary
from symmoran.quantities.shared.support import find_support
from symmoran.quantities.shared.unbounded.stationary import UnboundedAverage
from symmoran.quantities.shared.weights import Weights
from symmoran.text.recipe import Recipe

AVERAGE, _SUM = Label("@average"), Label("weighted_sum")
_MOST_STRETCHES = 3  # on which f is not 0, for a sum over each
_MOST_SINGLE_TERMS = 2  # that stand in the place of a sum
_LONGEST_IN_A_SUM = 4  # operations in a factor that needs no name


@dataclass(frozen=True)
class Average(Stationary, Expandable):
    """The sum of f(k) P_k. The two fields are those of an `Observable`."""

    typed: sp.Expr
    term: sp.Expr

    name = "average"
    constructor = "average"
    unbounded = UnboundedAverage
    title = "stationary average"
    short_title = "average"
    symbol = AVERAGE
    moments_needed = 0

    @cached_property
    def is_signed(self) -> bool:  # type: ignore[override]
        return may_be_negative(self.typed)

    @property
    def free_symbols(self) -> list[sp.Symbol]:
        return own_symbols(self.typed)

    def recipe_for(self, chain: Chain) -> Recipe:
        return Recipe(self.constructor, (chain, self.typed))

    def check(self, chain: Chain) -> None:
        """Where f may have a pole: at the ends, and at the whole roots of what it divides by."""
        super().check(chain)
        term = chain.inline(self.term)
        poles = [x.base for x in term.atoms(sp.Pow) if x.exp.is_negative]
        poles += [x.args[0] for x in term.atoms(sp.log)]
        states = {sp.S.Zero, chain.N}.union(*[whole_roots(x, chain.N) for x in poles])
        for state in sorted(states, key=rank):
            if is_undefined(at(term, state)) and self._has_weight(chain, state):
                raise SymmoranError(
                    f"f has no finite value at the state {chain.state} = {state}, where the chain"
                    f" spends time. Give it one, as in Piecewise((0, {chain.state} == {state}),"
                    " (..., True))."
                )

    def _has_weight(self, chain: Chain, state: sp.Expr) -> bool:
        """Whether that is known in advance. Exact values and evaluators find the rest."""
        with suppress(NoProduct):
            support = find_support(Context(chain, self))
            return bool(rank(support.lowest) <= rank(state) <= rank(support.highest))
        return False

    def recurrences(self) -> Numerics:
        weighted = total(_SUM, self.term * WEIGHT, self.term, "the sum of f times the weight")
        return stationary_numerics(overall(_SUM) / overall(MASS), weighted)

    def derive(self, context: Context) -> Form:
        form = super().derive(context)
        if (pieces := self._pieces(context)) is not None:
            form.smallest_size = max(form.smallest_size, pieces.smallest_size)
        function = self._function(context)
        if not sp.Tuple(form.shown).has(function.label):
            meaning = Equation(function, self._in_named_parts(context))
            form.remarks.append(Step("This is the average of", (), (meaning,)))
        return form

    def defining_equations(self) -> Step:
        step = super().defining_equations()
        return step._replace(equations=(*step.equations, Equation(named("f"), self.term)))

    def _function(self, context: Context) -> sp.Expr:
        """f(k), unless the model has a symbol of that name."""
        taken = {symbol.name for symbol in (*context.chain.parameters(), *self.free_symbols)}
        return named(next(name for name in ("f", "phi", "psi", "chi") if name not in taken), k)

    def _in_named_parts(self, context: Context) -> sp.Expr:
        return at(inline(self.term, context.chain.constants), k)

    def _pieces(self, context: Context) -> Pieces | None:
        """The stretches on which f has one formula and is not 0, if they are few and fixed."""
        term = sp.Tuple(inline(self.term, context.chain.constants))
        pieces = cut_into_pieces(term, context.interior.within(0, context.size))
        if pieces is None:
            return None
        stretches = [stretch for stretch in pieces.stretches if stretch.exprs[0] != 0]
        return pieces._replace(stretches=stretches) if len(stretches) <= _MOST_STRETCHES else None

    def shown(self, weights: Weights, normaliser: Label, sums: list[sp.Expr | None]) -> sp.Expr:
        context, (mass,) = weights.context, sums
        function, body = self._function(context), self._in_named_parts(context)
        if not body.has(k):
            return body
        weights.definitions[function] = body
        if (pieces := self._pieces(context)) is None:
            return Row.of(1 / normaliser, weights.open_sum(function.xreplace({k: j})))
        stretches = [x for x in map(weights.within_span, pieces.stretches) if x is not None]
        closed = [None if mass is None else _closed(weights, stretch) for stretch in stretches]
        if None not in closed:
            return tidy(multiplied_out(sp.Add(*closed)) / mass) if closed else sp.S.Zero
        return Row.of(1 / normaliser, Terms.of(*[_open(weights, x, function) for x in stretches]))

    def series_rates(self, chain: Chain) -> tuple[sp.Expr, ...]:
        return (*super().series_rates(chain), *self._for_series(chain))

    def _for_series(self, chain: Chain) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        """f in the interior, at 0 and at N."""
        term = chain.inline(self.term)
        return with_small_means_multiplied_out(term), at(term, 0), at(term, chain.N)

    def series(self, expansion: Expansion) -> StateSeries:
        inside, at_zero, at_full = self._for_series(expansion.context.chain)
        ends = expansion.series(at_zero), expansion.series(at_full)
        if expansion.context.chain.ends_are_ordinary:
            return average_series(expansion, expansion.polynomial_series(inside), *ends)
        return average_series(expansion, expansion.series(inside), *ends)


def with_small_means_multiplied_out(term: sp.Expr) -> sp.Expr:
    """With polynomials in i for the means over groups, if these are small enough for a series."""
    sizes = [mean.args[2] for mean in term.atoms(GroupMean)]
    are_small = all(size.is_Integer and size <= limits.SERIES_PLAYERS for size in sizes)
    return with_means_multiplied_out(term) if are_small else term


def _closed(weights: Weights, stretch: Stretch) -> sp.Expr | None:
    """The sum of f times the weight over the stretch, if it closes."""
    context = weights.context
    factor = sp.expand_func(with_small_means_multiplied_out(context.inline(stretch.exprs[0])))
    if not is_rational_in_state(factor):
        return None
    closed = weights.closed_between(factor, stretch.first, stretch.last)
    return closed if closed is not None and context.has_whole_harmonics(closed) else None


def _open(weights: Weights, stretch: Stretch, function: sp.Expr) -> sp.Expr:
    """The sum of f times the weight over the stretch, as a sum or as its few terms."""
    (factor,), weight = stretch.exprs, weights.function.xreplace({k: i})
    is_short = factor.count_ops() <= _LONGEST_IN_A_SUM and not factor.has(GroupMean)
    factor = factor if is_short else function.xreplace({k: i})
    if stretch.count.is_Integer and stretch.count <= _MOST_SINGLE_TERMS:
        states = [stretch.first + step for step in range(stretch.count)]
        return Terms.of(*[Row.of(at(factor, state), at(weight, state)) for state in states])
    return FiniteSum(Row.of(at(factor, j), at(weight, j)), (j, stretch.first, stretch.last))


QUANTITY = Average
