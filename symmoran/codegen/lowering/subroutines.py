"""Integrals, and values that are computed only where they apply, as functions of their own."""

from typing import ClassVar, NamedTuple

import sympy as sp

from symmoran.algebra import numerical
from symmoran.algebra.symbols import Label
from symmoran.codegen.lowering.blocks import Block, Line
from symmoran.codegen.lowering.chain import POPULATION, Lowering
from symmoran.codegen.lowering.exponentials import Exponentials, Scaled
from symmoran.codegen.lowering.nodes import (
    AllOf,
    Log,
    LogFactorial,
    LogQuotient,
    Operation,
)
from symmoran.model.chain import Chain

_RESULT = Label("result")


class Subroutine(NamedTuple):
    """A function of `parameters` whose value is the one result of `block`.

    With a `variable`, the block is an integrand, and the function takes the two limits first.
    With `is_log` too, both the block and the function give logarithms.
    """

    name: str
    block: Block
    parameters: tuple[sp.Symbol, ...]
    variable: Label | None = None
    is_log: bool = False
    is_bell: bool = False  # whether the block is a parabola, so that error functions would do


class Call(Operation):
    """A call of a subroutine. Each has a subclass of its own."""

    subroutine: ClassVar[Subroutine]


class Subroutines(list[Subroutine]):
    """Those of one plan, each after the ones that it calls."""

    def __init__(self, chain: Chain, prefix: str) -> None:
        self.chain, self._prefix = chain, f"{prefix}_" if prefix else ""
        self._calls: dict[Subroutine, type[Call]] = {}

    def call(self, wanted: Subroutine, *limits: sp.Expr) -> Call:
        """A call of this subroutine, or of an equal one. Its name gets a number."""
        if wanted not in self._calls:
            stem = self._prefix + wanted.name
            count = 1 + sum(known.name == wanted.name for known in self._calls)
            self.append(wanted._replace(name=f"{stem}_{count}"))
            needs = wanted.block.called | ({"quadrature"} if wanted.variable else set())
            fields = {"name": self[-1].name, "subroutine": self[-1], "needs": frozenset(needs)}
            self._calls[wanted] = type(self[-1].name, (Call,), fields)
        return self._calls[wanted](*limits, *wanted.parameters)


class Scope:
    """Turns the nodes of algebra/numerical.py into lines of one function, and calls of others."""

    def __init__(self, code: Lowering, subroutines: Subroutines) -> None:
        self.code, self.subroutines = code, subroutines
        self.exponentials = Exponentials(code, is_thorough=True)
        self._done: dict[sp.Basic, sp.Basic] = {}

    def parts(self, expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The mantissa and the exponent, lowered."""
        scaled = self._split(expr)
        return self.code.value(scaled.mantissa), self.exponentials.exponent(scaled)

    def lowered(self, expr: sp.Expr) -> sp.Expr:
        """As one value, which may overflow."""
        return self.exponentials.lowered(self._split(expr))

    def condition(self, test: sp.Basic) -> sp.Basic:
        """Lowered. A test that calls a subroutine comes after the plain ones, which guard it."""
        if isinstance(test, sp.And) and test.has(numerical.LazySubroutine):
            in_order = sorted(
                sp.ordered(test.args), key=lambda part: part.has(numerical.LazySubroutine)
            )
            return AllOf.of(*map(self.condition, in_order))
        return self.code.value(self.exponentials.condition(self._rewritten(test)))

    def inner(self, expr: sp.Basic) -> "Scope":
        """The scope of a subroutine for this expression, whose labels are its parameters."""
        code = Lowering(self.subroutines.chain)
        code.fixed |= {label: Line(label, label) for label in (POPULATION, *expr.atoms(Label))}
        return Scope(code, self.subroutines)

    def subroutine(self, name: str, value: sp.Expr, variable: Label | None = None) -> Subroutine:
        """The subroutine that returns a value which was lowered in this scope."""
        lines = {label: line for label, line in self.code.fixed.items() if line.value != label}
        block = Block.of(lines | {_RESULT: Line(_RESULT, value)}, [_RESULT])
        return Subroutine(name, block, tuple(x for x in block.inputs if x != variable), variable)

    def _split(self, expr: sp.Expr) -> Scaled:
        return self.exponentials.split(self._rewritten(expr))

    def _rewritten(self, expr: sp.Basic) -> sp.Basic:
        if expr not in self._done:
            self._done[expr] = expr if expr.is_Atom else self._rewrite(expr)
        return self._done[expr]

    def _rewrite(self, expr: sp.Basic) -> sp.Basic:
        if isinstance(expr, numerical.NamedTemporary):
            return self._named(expr)
        if isinstance(expr, numerical.LazySubroutine):
            inner = self.inner(expr)
            return self.subroutines.call(inner.subroutine(expr.title, inner.lowered(expr.value)))
        if isinstance(expr, numerical.Quadrature):
            return self._integral(expr)
        if isinstance(expr, numerical.LogRatio):
            if all(self._split(part).is_plain for part in expr.args):
                return LogQuotient(*map(self.lowered, expr.args))
            return self._logarithm(expr.args[0] / expr.args[1])
        if isinstance(expr, sp.log) and not self._split(expr.args[0]).is_plain:
            return self._logarithm(*expr.args)
        if isinstance(expr, sp.loggamma):
            return LogFactorial(self.lowered(expr.args[0] - 1))
        arguments = tuple(map(self._rewritten, expr.args))
        if arguments == expr.args:
            return expr
        is_rearranged = expr.is_Relational or isinstance(expr, sp.Min | sp.Max | sp.Abs)
        return expr.func(*arguments, **({"evaluate": False} if is_rearranged else {}))

    def _named(self, node: numerical.NamedTemporary) -> sp.Expr:
        """A line for the mantissa, and one for the exponent unless that can yet cancel another."""
        code, scaled = self.code, self._split(node.value)
        mantissa = code.name(node.title, code.value(scaled.mantissa))
        if scaled.shift == 0:
            return mantissa * sp.exp(scaled.level)
        exponent = self.exponentials.exponent(scaled)
        return mantissa * sp.exp(code.name(f"{node.title}_exponent", exponent))

    def _logarithm(self, argument: sp.Expr) -> sp.Expr:
        mantissa, exponent = self.parts(argument)
        return exponent if mantissa == 1 else Log(mantissa) + exponent

    def _integral(self, node: numerical.Quadrature) -> sp.Expr:
        """What has a name and is the same at every node is computed once, outside."""
        integrand, variable, first, last = node.args
        named = integrand.atoms(numerical.NamedTemporary)
        outermost = [x for x in sp.ordered(named) if not any(y != x and y.has(x) for y in named)]
        integrand = integrand.xreplace({x: self._rewritten(x) for x in outermost})
        inner, is_log = self.inner(integrand), isinstance(node, numerical.LogQuadrature)
        name = "log_integral" if is_log else "integral"
        is_bell = is_log and integrand.is_polynomial(variable) is True
        is_bell = is_bell and integrand.diff(variable, 3) == 0
        subroutine = inner.subroutine(name, inner.lowered(integrand), variable)
        subroutine = subroutine._replace(is_log=is_log, is_bell=is_bell)
        return self.subroutines.call(subroutine, self.lowered(first), self.lowered(last))
