"""Finite sums and products over the states, in a time that grows like N however they are nested."""

from collections.abc import Iterable

import sympy as sp

from symmoran.algebra.nodes import FiniteSum, multiplied_out
from symmoran.algebra.symbols import Label, Named, is_function, j, named, put
from symmoran.codegen.lowering.nodes import Exp, compare
from symmoran.codegen.short.bounds import Bounds, Wide
from symmoran.codegen.short.program import (
    STATE,
    Array,
    At,
    Fold,
    NoShortForm,
    Require,
    Span,
    Total,
    varies,
)
from symmoran.codegen.short.translation import IN_LOGS, UNKNOWN, Reader, Scope, Translation
from symmoran.model.chain import SIZE

_MOST_INLINE = 2  # arrays in the term of a sum that needs no line of its own
_LEAST_MOMENT = sp.Rational(1, 10**100)  # whose cube a double still holds


class Sums(Translation):
    """A sum with a limit that moves with the state becomes a running sum.

    `weights` are products that count only relative to each other. They are scaled to at most 1,
    and then summed as they are.
    """

    def __init__(self, bounds: Bounds, taken: Iterable[str], *, in_logs: bool) -> None:
        super().__init__(bounds, taken, in_logs=in_logs)
        self.rescaled: set[Label] = set()
        self.keeps_tiny_sums = False  # whether weights are summed in logarithms where they can be
        self.comments: dict[Label, str] = {}  # for functions, by their labels
        self._weights: set[Label] = set()
        self._plain_weights: dict[sp.Expr, Reader] = {}
        self._moments: set[sp.Basic] = set()

    def find_weights(self, results: list[sp.Expr]) -> None:
        """Note each product that is summed over all states, and whose scale cancels."""
        sums = sp.Tuple(*self.definitions.values()).atoms(sp.Sum)
        terms = sp.Tuple(*[x.function for x in sums if x.limits[0][1:] == (0, SIZE)])
        for name, body in self.definitions.items():
            is_summed = isinstance(body, sp.Product) and is_function(name) and terms.has(name.label)
            if is_summed and all(self._degree(multiplied_out(x), name.label) == 0 for x in results):
                self._weights.add(name.label)

    def _degree(self, expr: sp.Basic, label: Label) -> sp.Expr:
        """In a function; NaN if the expression is not homogeneous in it."""
        if isinstance(expr, Named) and expr.label == label:
            return sp.S.One
        for name, body in self.definitions.items():
            if name == expr or (is_function(name) and getattr(expr, "label", None) == name.label):
                return self._degree(multiplied_out(body), label)
        if isinstance(expr, sp.Sum):
            degree = self._degree(expr.function, label)
            return degree if degree in (0, 1) else sp.nan
        degrees = [self._degree(part, label) for part in expr.args]
        if expr.is_Mul or expr.is_Pow:
            return sp.Add(*degrees) * (expr.exp if expr.is_Pow else 1)
        alike = set(degrees) if expr.is_Add else {sp.S.Zero, *degrees}
        return alike.pop() if len(alike) == 1 else sp.nan

    def function(self, name: Named, body: sp.Expr) -> Reader:
        if not isinstance(body, sp.Sum | sp.Product):
            return super().function(name, body)
        comment = self.comments.get(name.label, "")
        reader = self._running(name.label.name, body, {name.state: STATE}, comment)
        if name.label in self._weights and isinstance(entry := reader(STATE), Wide):
            self.rescaled.add(entry.args[0].array)
            self._plain_weights[entry] = self.stored(name.label.name, Exp(entry.args[0]))
        return reader

    def value(self, expr: sp.Basic, scope: Scope) -> sp.Expr:
        if expr.is_Add and (between := self._sum_between(expr, scope)) is not None:
            return self.value(between, scope)
        value = super().value(expr, scope)
        if expr.is_Pow and expr.exp.is_negative and expr.base in self.definitions:
            self.guard_moments(self.value(expr.base, scope))
        return value

    def guard_moments(self, expr: sp.Expr) -> None:
        """Weights that underflow leave no digits in a tiny sum, so it has no inverse and no log."""
        lines = [self.lines[name].exprs[0] for name in expr.atoms(Label) & self.lines.keys()]
        if sp.Tuple(expr, *lines).has(*self._moments):
            test = compare(self.logs.plain(expr), ">", _LEAST_MOMENT)
            self.checks.append(Require(test, comment="else the weights in it have underflowed"))

    def _sum_between(self, total: sp.Add, scope: Scope) -> sp.Expr | None:
        """S(x) - S(y) as the sum of the terms that are left, if S is a running sum."""
        ahead, behind = sorted(total.args, key=lambda x: x.could_extract_minus_sign())[:2]
        if len(total.args) > 2 or not isinstance(ahead, Named) or not isinstance(-behind, Named):
            return None
        found = [x for x in self.definitions if is_function(x) and x.label == ahead.label]
        if not found or ahead.label != (-behind).label:
            return None
        (name,), low, high = found, (-behind).state, ahead.state
        if not isinstance(body := self.definitions[name], sp.Sum):
            return None
        (index, _, last), term = body.limits[0], body.function
        if self.state(high, scope) == self.bounds.size:
            tail = named(f"{name.label}_ahead", j)
            limits = index, put(last, name.state, j) + 1, put(last, name.state, high)
            self.definitions[tail] = FiniteSum(term, limits)
            self.comments[tail.label] = f"{name.label}(N) - {name.label}(j), with no subtraction"
            return put(tail, j, low)
        # In a quotient that is a probability, the signs of two such differences cancel.
        low, high = sp.Min(low, high), sp.Max(low, high)
        return FiniteSum(term, (index, put(last, name.state, low) + 1, put(last, name.state, high)))

    def over_states(self, node: sp.Sum | sp.Product, scope: Scope) -> sp.Expr:
        index, *limits = node.limits[0]
        span = Span(*[self.state(limit, scope) for limit in limits])
        if varies(sp.Tuple(*span)):
            name = "partial_sum" if isinstance(node, sp.Sum) else "partial_product"
            return self._running(name, node, scope, "")(STATE)
        term = self._term(node, scope, STATE)
        fold = Fold.SUM if isinstance(node, sp.Sum) else Fold.PRODUCT
        stays_wide = self.keeps_tiny_sums and self.bounds.is_not_negative(term)
        if not stays_wide and (plain := self.with_plain_weights(term)) != term:
            term = plain
            if not (isinstance(term, At) and span == (0, self.bounds.size)):  # which is at least 1
                self._moments.add(Total.of(fold, self.logs.plain(term), span))
        if not self.in_logs or (fold is Fold.SUM and not term.has(Wide)):
            return Total.of(fold, self.logs.plain(term), span)
        total = Wide(Total.of(IN_LOGS[fold], self.logs.log(self.logs.as_surplus(term)), span))
        return self.named("total", total) if len(term.atoms(At)) > _MOST_INLINE else total

    def with_plain_weights(self, expr: sp.Expr) -> sp.Expr:
        """With the weights themselves in place of their logarithms."""
        entries = expr.atoms(Wide) & self._plain_weights.keys()
        return expr.xreplace({x: self._plain_weights[x](STATE) for x in entries})

    def _term(self, node: sp.Sum | sp.Product, scope: Scope, state: sp.Expr) -> sp.Expr:
        index = node.limits[0][0]
        outer = {x: value for x, value in scope.items() if x != index and node.function.has(x)}
        if any(varies(value) and x in node.function.free_symbols for x, value in outer.items()):
            raise NoShortForm("a sum over pairs of states")
        return self.value(node.function, {**outer, index: state})

    def _running(self, name: str, node: sp.Sum | sp.Product, scope: Scope, comment: str) -> Reader:
        """The entry at a state is the sum whose moving limit belongs to that state."""
        first, last = (self.state(limit, scope) for limit in node.limits[0][1:])
        fold, upward = Fold.SUM if isinstance(node, sp.Sum) else Fold.PRODUCT, varies(last)
        moving, fixed = (last, first) if upward else (first, last)
        if varies(fixed) or not (offset := moving - STATE).is_Integer:
            raise NoShortForm("a sum whose limits both move")
        term = self._term(node, scope, moving)
        if upward:
            line = Array(UNKNOWN, term, Span(fixed - offset, UNKNOWN), head=fold.of_nothing)
        else:
            line = Array(UNKNOWN, term, Span(UNKNOWN, fixed - offset), tail=fold.of_nothing)
        return self.running(name, fold, line._replace(upward=upward, comment=comment))
