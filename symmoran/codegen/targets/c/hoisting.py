"""Takes out of the inner loop of quick steps all that does not depend on both game and state.

A compiler may not regroup floating-point arithmetic, so it cannot do this itself.
"""

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.codegen.lowering.blocks import Block, Line
from symmoran.codegen.lowering.chain import POPULATION, REST, STATE, Lowering, scale_of
from symmoran.codegen.lowering.nodes import Group, Where, compare

_PLACES = {STATE, REST, POPULATION}


def hoisted(block: Block, code: Lowering, switch: Label) -> Block:
    """The block, with what depends on the game alone as lines of `code`. It may round anew.

    switch: an argument of the loop itself, which the game's record cannot read.
    """
    hoister = _Hoister(code, {switch, *[line.name for line in block.lines]})
    return Block(tuple(map(hoister.line, block.lines)), block.results)


class _Hoister:
    """An expression is `shared` by all lanes if it depends only on the state and on N."""

    def __init__(self, code: Lowering, in_loop: set[Label]) -> None:
        self._code, self._varying = code, in_loop | {STATE, REST}
        self._shared = set(_PLACES)

    def line(self, line: Line) -> Line:
        if self._is_shared(line.value):
            self._shared.add(line.name)
        return line._replace(value=self._rewritten(line.value))

    def _is_shared(self, expr: sp.Basic) -> bool:
        return expr.free_symbols <= self._shared

    def _is_fixed(self, expr: sp.Basic) -> bool:
        return not expr.free_symbols & self._varying

    def _rewritten(self, expr: sp.Basic) -> sp.Basic:
        if expr.is_Atom or not expr.free_symbols:
            return expr
        if isinstance(expr, sp.Expr) and self._is_fixed(expr):
            return expr if self._is_shared(expr) else self._code.name("constant", expr)
        if expr.is_Relational:
            return self._comparison(expr)
        if expr.is_Mul:
            return self._product(expr)
        if expr.is_Add and not self._is_shared(expr):
            return self._sum(expr)
        return expr.func(*map(self._rewritten, expr.args))

    def _comparison(self, test: sp.Rel) -> sp.Basic:
        """Only positive factors are dropped, so that a tie stays one."""
        side = test.lhs
        if test.rhs == 0:
            factors = sp.Mul.make_args(side / scale_of(side))
            side = sp.Mul(*[x for x in factors if x not in (STATE, REST)])
        choices = {x: self._rewritten(x) for x in side.atoms(Where)}
        return compare(side.xreplace(choices), test.rel_op, test.rhs)

    def _product(self, product: sp.Mul) -> sp.Expr:
        fixed, rest = sp.sift(product.args, self._is_fixed, binary=True)
        shared, mixed = sp.sift(rest, self._is_shared, binary=True)
        constant = sp.Mul(*fixed)
        sign = -1 if constant.could_extract_minus_sign() else 1
        if self._is_shared(constant):
            shared.insert(0, _grouped(sign * constant))
        else:
            mixed.append(sign * constant)
        common = sp.Mul(*map(self._rewritten, shared))
        own = sp.Mul(*map(self._rewritten, mixed))
        if sp.denom(own) != 1:  # one division serves for both
            return sign * own * _grouped(sp.numer(common)) / _grouped(sp.denom(common))
        return sign * own * (_grouped(common) if mixed else common)

    def _sum(self, total: sp.Add) -> sp.Expr:
        """Terms that differ only in what is shared are added up once for all lanes."""
        weights: dict[sp.Expr, list[sp.Expr]] = {}
        for term in total.args:
            shared, own = sp.sift(sp.Mul.make_args(term), self._is_shared, binary=True)
            weights.setdefault(sp.Mul(*own), []).append(sp.Mul(*shared))
        terms = [
            own * (Group(sp.Add(*parts)) if len(parts) > 1 else parts[0])
            for own, parts in weights.items()
        ]
        return sp.Add(*map(self._rewritten, terms))


def _grouped(product: sp.Expr) -> sp.Expr:
    return Group(product) if product.is_Mul or product.is_Pow else product
