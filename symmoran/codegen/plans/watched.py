"""The parts of the rates that show where they are not smooth.

A range of states may be summed from a few samples only if each watched `sign` stays clear of zero
on it and around it, and each watched `exponent` varies little there or stays far from zero. Zeros,
poles, kinks, jumps and narrow bumps all break one of the two. See docs/numerics.md.
"""

import itertools
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.split import factors_of
from symmoran.algebra.symbols import Label, Named
from symmoran.codegen.lowering.blocks import Block, Line
from symmoran.codegen.lowering.groups import resolution
from symmoran.codegen.lowering.rates import StateRates
from symmoran.codegen.plans.coefficients import LoweredCoefficients
from symmoran.model.groups import GroupMean


class Watched(NamedTuple):
    """A block at (i, rest), whose results are the signs and then the exponents."""

    block: Block
    signs: tuple[Label, ...]
    exponents: tuple[Label, ...]


def watched_parts(rates: StateRates, coefficients: LoweredCoefficients) -> Watched:
    """All that must be watched in these rates, their constraints and the coefficients."""
    code, finder = rates.code, _Finder(rates)
    mantissas = [rates.scaled_rate(upward).mantissa for upward in (True, False)]
    for expr in (*mantissas, *rates.constraints.nonlinear, *coefficients.watched):
        finder.keep_sign(expr)
    for level in (*rates.scaled.levels, *coefficients.exponentials.levels):
        finder.look_into(level)
    finder.signs += map(code.value, coefficients.watched)  # a high power must change little too
    inner_exponents = rates.scaled.inner_exponents + coefficients.exponentials.inner_exponents

    def lines(stem: str, values: list[sp.Expr]) -> dict[Label, Line]:
        bare = [x if x.is_Add else x.as_independent(*_varying(x), as_Add=False)[1] for x in values]
        distinct = dict.fromkeys(x for x in (bare if stem == "sign" else values) if code.varies(x))
        names = [Label(f"watched_{stem}_{n}") for n in range(1, len(distinct) + 1)]
        return {name: Line(name, value) for name, value in zip(names, distinct)}

    def _varying(expr: sp.Expr) -> list[Label]:
        return [label for label in expr.atoms(Label) if code.varies(label)]

    signs = lines("sign", finder.signs)
    exponents = lines("exponent", finder.exponents + inner_exponents)
    block = Block.of(code.varying | signs | exponents, [*signs, *exponents])
    return Watched(block, tuple(signs), tuple(exponents))


class _Finder:
    def __init__(self, rates: StateRates) -> None:
        self.code = rates.code
        self.signs: list[sp.Expr] = []
        self.exponents: list[sp.Expr] = []
        self._seen: set[sp.Basic] = set()

    def keep_sign(self, expr: sp.Expr) -> None:
        """Watch each factor alone, so that a double zero is seen as a simple one."""
        for base, _ in factors_of(expr):
            if not self.code.varies(base):
                continue
            if isinstance(base, Named) and not self.code.functions[base].is_Add:
                self.keep_sign(self.code.functions[base])
            else:
                self.signs.append(self.code.value(base))
                self.look_into(base)

    def look_into(self, expr: sp.Basic) -> None:
        """Watch whatever could make this expression other than smooth."""
        if expr in self._seen or not self.code.varies(expr):
            return
        self._seen.add(expr)
        if isinstance(expr, Named):
            self.look_into(self.code.functions[expr])
            return
        if isinstance(expr, GroupMean):
            self.signs.append(resolution(self.code, expr))
            return
        if expr.is_Relational:
            self.keep_sign(expr.lhs - expr.rhs)
        elif isinstance(expr, sp.Min | sp.Max):
            for first, second in itertools.combinations(expr.args, 2):
                self.keep_sign(first - second)
        elif isinstance(expr, sp.exp | sp.tanh):
            self.exponents.append(self.code.value(expr.args[0]))
        elif isinstance(expr, sp.Abs | sp.log):
            self.keep_sign(expr.args[0])
        elif expr.is_Pow and not (expr.exp.is_Integer and expr.exp > 0):
            self.keep_sign(expr.base)
            if self.code.varies(expr.exp):
                self.exponents.append(self.code.value(expr.exp * sp.log(expr.base)))
        for argument in expr.args:
            self.look_into(argument)
