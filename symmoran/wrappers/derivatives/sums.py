"""The derivative of a formula in finite sums and products, as an author writes it.

A product's derivative is the product times a sum. Each name that depends on the symbol gets a
second name for its derivative, or for that of its logarithm.
"""

import sympy as sp

from symmoran.algebra.differentiation import Differentiator
from symmoran.algebra.nodes import Row
from symmoran.algebra.roots import Names
from symmoran.algebra.symbols import Label, Named, is_function, put
from symmoran.model.groups import GroupMean
from symmoran.model.sensitivity import slope_of_mean

_LONGEST_UNNAMED = 8  # operations
_STEMS = {"payoff_": "pi_", "fitness_": "f_", "adopt_": "p_", "@T_plus": "g", "@T_minus": "h"}


class SumDifferentiator(Differentiator):
    """It adds the names that it makes to the `definitions`."""

    def __init__(
        self, symbol: sp.Symbol, definitions: dict[sp.Expr, sp.Expr], names: Names
    ) -> None:
        super().__init__(symbol)
        self._definitions, self._names = definitions, names
        self._of_keys: dict[tuple[sp.Expr, bool], sp.Expr] = {}

    def of_name(self, node: sp.Expr) -> sp.Expr | None:
        if isinstance(node, GroupMean):
            return slope_of_mean(node, self)
        if (key := self._key(node)) is None:
            return None
        if _is_product(self._definitions[key]):
            slope = self._named_slope(node, key, log=True)
            return slope and node * slope
        return self._named_slope(node, key, log=False)

    def of_log_of_factor(self, factor: sp.Expr) -> sp.Expr:
        if isinstance(factor, sp.Piecewise) and _is_product(factor):
            return sp.Piecewise(*[(self.of_log(value), when) for value, when in factor.args])
        if (key := self._key(factor)) is not None and _is_product(self._definitions[key]):
            return self._named_slope(factor, key, log=True)
        return super().of_log_of_factor(factor)

    def _key(self, node: sp.Expr) -> sp.Expr | None:
        """The left side of the node's definition."""
        if not isinstance(node, Label | Named):
            return None
        if node in self._definitions:
            return node
        functions = (key for key in self._definitions if is_function(key))
        is_call = isinstance(node, Named)
        return next((key for key in functions if is_call and key.label == node.label), None)

    def _named_slope(self, node: sp.Expr, key: sp.Expr, *, log: bool) -> sp.Expr:
        """The derivative of a name or of its logarithm, under a name of its own if it is long."""
        if (key, log) not in self._of_keys:
            body = self._definitions[key]
            slope = _shortened(self.of_log(body) if log else self.of(body))
            if slope.count_ops() > _LONGEST_UNNAMED or slope.has(sp.Sum, sp.Piecewise, GroupMean):
                name = self._new_name(key, log=log)
                self._definitions[name], slope = slope, name
            self._of_keys[key, log] = slope
        slope = self._of_keys[key, log]
        return slope if node == key else put(slope, key.state, node.state)

    def _new_name(self, key: sp.Expr, *, log: bool) -> sp.Expr:
        """Z_w for the derivative of Z by w, and a free letter for that of a logarithm."""
        stem = (key.label if isinstance(key, Named) else key).name
        if log:
            label = Label(self._names.new("g h u v" if stem.startswith("@T") else "L K J H G"))
        else:
            for ours, usual in _STEMS.items():
                stem = usual + stem.removeprefix(ours).upper() if stem.startswith(ours) else stem
            label = Label(self._names.new(f"{stem.removeprefix('@')}_{self.symbol.name}"))
        return Named(label, key.state) if isinstance(key, Named) else label


def _is_product(body: sp.Expr) -> bool:
    """Whether the derivative of its logarithm is the simpler one."""
    if isinstance(body, sp.Piecewise):
        return any(value.has(sp.Product) for value, _ in body.args)
    if isinstance(body, sp.Mul | Row):
        return not body.has(sp.Sum) and (body.has(sp.Product, sp.exp) or len(body.atoms(Named)) > 1)
    return isinstance(body, sp.Product | sp.exp)


def _shortened(slope: sp.Expr) -> sp.Expr:
    return min(slope, sp.factor_terms(slope), key=sp.count_ops) if not slope.has(sp.Sum) else slope
