"""A limit in all of its cases: as expressions, as statements, and for generated code."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import sympy as sp

from symmoran.algebra.nodes import Branches, Held
from symmoran.asymptotics.choices import Answer, Choices, explore
from symmoran.asymptotics.expansion import NoLimit
from symmoran.asymptotics.landscape import Landscape, Limit
from symmoran.asymptotics.rates import ScaledRates
from symmoran.asymptotics.sheet import Sheet
from symmoran.asymptotics.stable import ForDoubles
from symmoran.formulas.recurrences import Outcome
from symmoran.model.chain import SIZE

_LARGEST_PLAIN = 1000  # SymPy would at once multiply out a power with a larger N
NO_CASE = (
    "No case of the limit covers these values. Give the rule the numbers themselves, so that the"
    " limit is derived for them."
)


@dataclass(frozen=True, repr=False)
class LimitCase:
    """One case of a limit: its `name`, its `condition`, its `expr` and the order of its `error`.

    The error is relative, except where `expr` is 0.
    """

    name: str
    sheet: Sheet = field(hash=False)
    limit: Limit
    answers: tuple[Answer, ...]
    roots: dict = field(default_factory=dict, hash=False)  # as every formula's case has

    @cached_property
    def expr(self) -> sp.Expr:
        return self.at({})

    def at(self, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
        """Its value where some symbols have these values."""
        values = {**values, SIZE: self.sheet.rates.chain.N.xreplace(values)}
        value = self.limit.value
        if isinstance(value, sp.Piecewise):  # a branch that does not apply may divide by zero
            pieces = [(piece, when.xreplace(values)) for piece, when in value.args]
            value = sp.Piecewise(*pieces)
        return with_counts(self.sheet.exact(value), values)

    @property
    def is_border(self) -> bool:
        """Whether its condition holds an equation."""
        return any(answer.sign == 0 for answer in self.answers)

    @cached_property
    def condition(self) -> sp.Basic:
        relations = []
        for answer in self.answers:
            relation = answer.relation
            sides = (Branches.inside(self.sheet.exact(side)) for side in relation.args)
            relations.append(relation.func(*map(self.sheet.rates.to_user, sides), evaluate=False))
        return sp.And(*relations)

    @property
    def error(self) -> sp.Expr:
        return self.limit.error.xreplace({SIZE: sp.Symbol("N")})

    def outcomes(self) -> Iterator[Outcome]:
        """For generated code."""
        tests = ForDoubles(self.sheet)
        applies = sp.And(*map(tests.condition, self.answers))
        writer = ForDoubles(self.sheet, applies)
        value = self.limit.value if self.limit.stable is None else self.limit.stable
        for piece, where in value.args if isinstance(value, sp.Piecewise) else [(value, sp.true)]:
            condition = applies & where
            if where in self.sheet.needs:
                yield Outcome(condition & ~self.sheet.needs[where], sp.nan, NO_CASE)
            yield Outcome(condition, writer.value(piece))

    def __repr__(self) -> str:
        return f"Case(name={self.name!r}, condition={self.condition})"


def with_counts(expr: sp.Expr, values: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """With the values put in. SymPy is kept from multiplying out a huge power or factorial."""
    large = {x: value for x, value in values.items() if value.is_Integer and value > _LARGEST_PLAIN}
    held = {x: Held(value) for x, value in large.items()}
    nodes = [n for n in expr.atoms(sp.Pow, sp.exp, sp.gamma) if n.args[-1].has(*large)]
    return expr.xreplace({**values, **{node: node.xreplace({**values, **held}) for node in nodes}})


def find_cases(
    rates: ScaledRates, derive: Callable[[Landscape], Limit], given: Iterable[Answer] = ()
) -> tuple[LimitCase, ...]:
    """Every case for which there is a result. If there is none, the first refusal is raised.

    given: conditions that all cases share.
    """

    def run(choices: Choices) -> tuple[Landscape, Limit]:
        landscape = Landscape(rates, choices)
        return landscape, derive(landscape)

    cases, refusals = [], []
    for choices, result in explore(run, rates.positive):
        if isinstance(result, NoLimit):
            refusals.append(result)
            continue
        landscape, limit = result
        parts = [landscape.portrait.name] if landscape.points or not landscape.tags else []
        name = ", ".join([*parts, *dict.fromkeys(landscape.tags)])
        cases.append(LimitCase(name, landscape.sheet, limit, (*choices.conditions, *given)))
    if not cases:
        raise refusals[0]
    return tuple(cases)
