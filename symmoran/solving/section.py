"""A formula with values for all but a few of its symbols."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from symmoran.algebra.symbols import by_name
from symmoran.codegen import make_evaluator
from symmoran.codegen.evaluator import Evaluator
from symmoran.errors import SymmoranError, TooLargeError, unknown_keyword
from symmoran.formulas.evaluation import evaluate
from symmoran.formulas.formula import Formula
from symmoran.solving.pacing import Paced

Values = Mapping[sp.Symbol, sp.Expr]
Points = Mapping[sp.Symbol, Any]


def find_symbols(formula: Formula, names: Iterable[str], given: Values) -> list[sp.Symbol]:
    """The symbols of these names, among the formula's and those in the `given` values."""
    inner = by_name(sp.Tuple(*given.values()).free_symbols)
    symbols = {s.name: s for s in (*inner, *formula.arguments)}
    for name in names:
        if name not in symbols:
            raise unknown_keyword("This formula", name, symbols)
    return [symbols[name] for name in names]


def is_count(symbol: sp.Symbol, formula: Formula) -> bool:
    """Whether the symbol stands in N, a group's size, a state or a number of steps."""
    formulas = formula.parts.values()
    counts = [x for own in formulas for x in (*own.counts, own.chain.free_group_size)]
    return any(count is not None and count.has(symbol) for count in counts)


class Section:
    """A formula as a function of the `free` symbols. Each other symbol needs a `given` value."""

    def __init__(self, formula: Formula, given: Values, free: Sequence[sp.Symbol]) -> None:
        self.free = tuple(free)
        self.formula = formula.bind(given)
        self.later = {s: value for s, value in given.items() if s in self.formula.arguments}
        self._evaluators: dict[tuple[str, bool], Evaluator] = {}
        self._paced: dict[bool, Paced] = {}

    @property
    def missing(self) -> list[sp.Symbol]:
        """The symbols that have no value and are not free."""
        left = sp.Tuple(*self.formula.arguments).xreplace(self.later).free_symbols
        return by_name(left - set(self.free))

    @property
    def is_pointwise(self) -> bool:
        """Whether a value takes a few operations, and no run over the states."""
        return self.evaluator("mpmath", False).program.is_pointwise

    def of(self, formula: Formula) -> "Section":
        """Another formula in the same symbols, such as a part of this one."""
        if formula is self.formula:
            return self
        own = {s: value for s, value in self.later.items() if s in formula.arguments}
        return Section(formula, own, self.free)

    def evaluator(self, target: str, log: bool) -> Evaluator:
        if (target, log) not in self._evaluators:
            self._evaluators[target, log] = make_evaluator(self.formula, target, log=log)
        return self._evaluators[target, log]

    def __call__(self, points: Points, *, log: bool) -> np.ndarray:
        """In doubles, at arrays of the free symbols that broadcast."""
        arguments = [self.numbers(symbol, points) for symbol in self.formula.arguments]
        shape = np.broadcast_shapes(*map(np.shape, points.values()))
        if log not in self._paced:
            self._paced[log] = Paced(lambda target: self.evaluator(target, log))
        results = self._paced[log](*arguments, may_part=self.formula.axis not in points)
        return np.broadcast_to(results, shape + self.formula.shape)

    def precisely(self, point: Values, *, log: bool) -> Any:
        """At the precision of our own `mp`, at one exact point. Without k, at every state."""
        arguments = sp.Tuple(*self.formula.arguments).xreplace(self.later).xreplace(point)
        return self.evaluator("mpmath", log).privately(*[x for x in arguments if x.is_number])

    def exactly(self, point: Values) -> sp.Expr:
        """As `evaluate` gives it. Symbols that have no value stay symbols."""
        values = {s: s.xreplace(self.later).xreplace(point) for s in self.formula.arguments}
        return evaluate(self.formula, **{s.name: x for s, x in values.items() if x != s})

    def numbers(self, expr: sp.Expr, points: Points) -> np.ndarray:
        """Any expression in the formula's symbols, in doubles."""
        expr = expr.xreplace(self.later)
        if expr in points or expr.is_number:
            return np.asarray(points.get(expr, expr), float)
        # With dummies, no name of the user's reaches the code that SymPy runs.
        function = sp.lambdify(list(points), expr, "numpy", dummify=True)
        with np.errstate(all="ignore"):
            return np.asarray(function(*[np.asarray(x, float) for x in points.values()]), float)

    def states_visited(self, points: Points) -> np.ndarray:
        """About how many states an evaluator runs over at each point: a measure of its work."""
        parts = map(self.of, self.formula.parts.values())
        counts = [
            sp.S.One if part.is_pointwise else part.formula.states_visited(part.later)
            for part in parts
        ]
        return self.numbers(sp.Add(*counts), points)

    def explain(self, point: Values) -> None:
        """Raise the error that says why there is no value at this point, if one is known."""
        try:
            self.exactly(point)
        except TooLargeError:
            return

    def require_values(self, purpose: str) -> None:
        """Refuse to go on while a symbol has no value."""
        if self.missing:
            raise SymmoranError(
                f"{purpose} needs a number for {', '.join(map(str, self.missing))}."
            )
