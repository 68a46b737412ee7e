"""A formula's exact expression in the Wolfram Language."""

import copy
import re
import textwrap
from collections import Counter
from collections.abc import Mapping
from typing import ClassVar

import sympy as sp

from symmoran.algebra import antiderivatives
from symmoran.algebra.functions import harmonic
from symmoran.algebra.integrals import Area, BracketedRoot
from symmoran.algebra.nodes import Branches, GammaQuotient, RootProduct, UnevaluatedInteger
from symmoran.algebra.symbols import Spread, at
from symmoran.algebra.unexpanded import Radicand
from symmoran.codegen.lowering.chain import STATE
from symmoran.codegen.lowering.nodes import Blocked
from symmoran.codegen.plans.plan import Plan
from symmoran.codegen.plans.recurrences import LoweredSweep
from symmoran.codegen.writing.printer import Printer, broken
from symmoran.errors import SymmoranError
from symmoran.formulas.context import chain_rates, in_users_symbols
from symmoran.formulas.exact_rates import Rates
from symmoran.formulas.formula import Formula
from symmoran.formulas.recurrences import DOWN, INVERSE_ODDS, UP
from symmoran.formulas.stepwise import Stepwise
from symmoran.model.groups import GroupMean
from symmoran.model.payoff_formulas import Listed
from symmoran.model.unbounded import is_unbounded
from symmoran.quantities.shared.unbounded.nodes import WorkedOut
from symmoran.text.digits import fraction_text

_SHORT_CASE = 86  # characters, of a value and its condition on one line
_ROOT_DIGITS = 70  # of a fixed point that has no closed form
_NAMES = {
    sp.floor: "Floor",
    sp.exp: "Exp",
    sp.log: "Log",
    antiderivatives.log: "Log",
    sp.tanh: "Tanh",
    sp.Abs: "Abs",
    sp.Min: "Min",
    sp.Max: "Max",
    sp.gamma: "Gamma",
    sp.factorial: "Factorial",
    sp.binomial: "Binomial",
    sp.harmonic: "HarmonicNumber",
    harmonic: "HarmonicNumber",
    sp.rf: "rising",
    sp.erf: "Erf",
    sp.erfi: "erfi",
    sp.atan: "ArcTan",
    sp.atanh: "ArcTanh",
}


def camel_case(name: str) -> str:
    """An underscore would start a pattern."""
    return re.sub(r"_(\w?)", lambda match: match[1].upper(), name)


def _error_functions(total: sp.Add) -> list[sp.Expr]:
    """u and v, if the sum is erf(u) + erf(v)."""
    terms = [term.as_coeff_Mul() for term in total.args]
    is_pair = len(terms) == 2 and all(abs(n) == 1 and isinstance(f, sp.erf) for n, f in terms)
    return [sign * function.args[0] for sign, function in terms] if is_pair else []


def _repeated_sums(value: sp.Expr) -> list[sp.Sum]:
    """Those that depend on no index and on no choice of a branch, each after the ones it holds."""
    indices = {x.limits[0][0] for x in value.atoms(sp.Sum, sp.Product, Area)}
    counts: Counter[sp.Sum] = Counter()

    def visit(expr: sp.Basic, is_term: bool) -> None:
        if expr not in counts and not isinstance(expr, sp.Piecewise | Branches):
            for argument in expr.args:
                visit(argument, is_term or isinstance(expr, sp.Sum))
        if isinstance(expr, sp.Sum) and not expr.free_symbols & indices:
            counts[expr] += 2 if is_term else 1

    visit(value, False)
    return [total for total, count in counts.items() if count > 1]


class WolframPrinter(Printer):
    """Exact throughout, and without the poles of the built-in functions."""

    functions: ClassVar = {
        **{name: name.capitalize() for name in ("sqrt", "exp", "min", "max")},
        **{name: camel_case(name) for name in ("highest_zero", "lowest_zero")},
    }
    infinity, nan = "Infinity", "Indeterminate"
    pi, true, false, times, over = "Pi", "True", "False", "*", "/"
    both, either = " && ", " || "
    depth = 0  # of the sums and products around what is being printed
    stepwise = ""
    totals: Mapping[sp.Basic, str] = {}  # the sums that have names

    def definition(self, formula: Formula, stepwise: str, log: bool) -> str:
        """The right-hand side, with a line for each case. `stepwise` is the call for the walk."""
        self.stepwise = stepwise
        expr = formula.expr
        if isinstance(expr, WorkedOut):
            raise SymmoranError(
                "With N infinite Mathematica gets the closed form, and this formula has none. Give"
                " N a number, or use another target."
            )
        if not isinstance(expr, sp.Piecewise):
            lines = [self._with_totals(expr)]
        else:
            cases = [f"{self._with_totals(x)},\n{self.lines(when)}" for x, when in expr.args]
            cases = [x.replace("\n", " " if len(x) < _SHORT_CASE else "\n ") for x in cases]
            rows = ",\n".join(f"{{{case}}}" for case in cases)
            lines = ["Piecewise[{", textwrap.indent(rows, "  "), "}]"]
        text = "\n".join(lines)
        return f"Log[{text}]" if log else text

    def _with_totals(self, value: sp.Expr) -> str:
        """The value, after a name for each sum that it would work out more than once."""
        inner, lines = copy.copy(self), []
        for n, total in enumerate(_repeated_sums(value), 1):
            lines.append(f"With[{{total{n} = {inner.lines(total)}}},")
            inner.totals = {**inner.totals, total: f"total{n}"}
        return "\n".join([*lines, "  " * bool(lines) + inner.lines(value) + "]" * len(lines)])

    def combination(self, plan: Plan, calls: list[str]) -> str:
        """The right-hand side of a formula with parts, given the call for each."""
        inner = copy.copy(self)
        inner.names = {**self.names, **dict(zip(plan.parts, calls))}
        text = "\n".join(broken(inner.text(plan.formula.numerics.outcomes[-1].value), ""))
        return f"Log[{text}]" if plan.log else text

    def needs_walk(self, plan: Plan) -> bool:
        """Whether the value is ever found state by state."""
        return self.prefers_walk(plan) or (not plan.parts and plan.formula.expr.has(Stepwise))

    def prefers_walk(self, plan: Plan) -> bool:
        """Whether the closed form holds sums of products, which the walk does in one pass."""
        if is_unbounded(plan.formula.chain):
            return False
        return bool(plan.formula.numerics.sweeps) and plan.formula.expr.has(sp.Sum)

    spelled = staticmethod(camel_case)

    def rates_of(self, plan: Plan) -> Rates:
        """The rates of the walk, in the iterator."""
        formula = plan.formula
        rates = chain_rates(
            formula.chain, uses_ends=formula.needs_end_rates, is_absorbing=formula.is_absorbing
        )
        return Rates(*at(sp.Tuple(*rates), STATE))

    def has_walls(self, plan: Plan) -> bool:
        """Whether a rate may be written negative past a wall, where it counts as zero."""
        return any(constraint.direction for constraint in plan.chain.scheme.constraints)

    def lines(self, expr: sp.Basic) -> str:
        """The expression, broken where it is long."""
        return "\n".join(broken(self.text(expr), "  "))

    def with_states(self, plan: Plan) -> "WolframPrinter":
        """A printer for the walk, whose states must not hide arguments of the same names."""
        inner = copy.copy(self)
        states = plan.formula.named_states
        inner.names = {**self.names, **{x.label: f"{self.name(x.label)}State" for x in states}}
        return inner

    def at_state(self, sweep: LoweredSweep) -> "WolframPrinter":
        """A printer for the steps of a sweep, in which each sequence is a table by state."""
        here = self.name(STATE)
        before = f"{here} {'-' if sweep.upward else '+'} 1"
        own = {x.name: f"{self.name(x.name)}[{here}]" for x in sweep.recurrences}
        own |= {x.before: f"{self.name(x.name)}[{before}]" for x in sweep.recurrences}
        inner = copy.copy(self)
        inner.names = {**self.names, **own, UP: f"tPlus[{here}]", DOWN: f"tMinus[{here}]"}
        return inner

    def written_out(self, expr: sp.Expr, plan: Plan) -> sp.Expr:
        """A step or an initial value in the two rates, the state and the user's symbols."""
        values = {INVERSE_ODDS: DOWN / UP}
        for name, (value, is_clipped) in plan.plain_recurrences.coefficients.items():
            value = at(in_users_symbols(value, plan.chain), STATE)
            values[name] = sp.Max(value, 0, evaluate=False) if is_clipped else value
        return expr.xreplace(values)

    def reading(self, plan: Plan) -> "WolframPrinter":
        """A printer for the outcomes, which read the tables of the sequences and the rates."""
        recurrences, inner = plan.plain_recurrences, copy.copy(self)
        readings = [*recurrences.probes, *[x for own in recurrences.sweeps for x in own.readings]]
        entries = {x.name: f"{self.name(x.source)}[{self.text(x.state)}]" for x in readings}
        inner.names = {**self.names, **entries}
        return inner

    def reach(self, sweep: LoweredSweep, value: sp.Expr) -> str:
        """The furthest state at which the value reads the sweep; empty if it does not."""
        states = dict.fromkeys(x.state for x in sweep.readings if value.has(x.name))
        listed = self.listed(states)
        return listed if len(states) < 2 else f"{'Max' if sweep.upward else 'Min'}[{listed}]"

    def name(self, symbol: sp.Symbol) -> str:
        return camel_case(symbol.name) if symbol not in self.names else self.names[symbol]

    def text(self, expr: sp.Basic) -> str:
        if expr in self.totals:
            return self.totals[expr]
        if isinstance(expr, sp.And):  # j < k must guard the product from j to k - 1
            tests = sorted(expr.args, key=lambda test: test.has(sp.Product))
            return self.both.join(map(self.operand, tests))
        if expr.is_Add and (pair := _error_functions(expr)):
            return self.call("erfSum", *pair)
        return super().text(expr)

    def number(self, number: sp.Rational) -> str:
        return fraction_text(number)

    def call(self, name: str, *arguments: sp.Basic) -> str:
        return f"{self.functions.get(name, name)}[{self.listed(arguments)}]"

    def operand(self, expr: sp.Basic) -> str:
        is_call = isinstance(expr, sp.Function | GammaQuotient | sp.Sum | sp.Product)
        is_power = expr.is_Pow and expr.base.free_symbols and expr.exp.free_symbols
        return self.text(expr) if is_call or is_power else super().operand(expr)

    def _operation(self, expr: sp.Basic) -> str:
        if isinstance(expr, WorkedOut):
            return "Indeterminate"
        if isinstance(expr, Stepwise):
            return self.stepwise
        if isinstance(expr, Blocked):
            end = "highest" if expr.is_highest else "lowest"
            return self.call(f"{end}Zero", UP if expr.is_up else DOWN, *expr.args)
        if isinstance(expr, UnevaluatedInteger | Radicand | RootProduct):
            return self.operand(expr.args[-1])
        if isinstance(expr, GroupMean):
            return self.text(expr.as_sum(ordered=False))
        if isinstance(expr, Listed):
            return f"Part[{{{self.listed(expr.args[1:])}}}, {self.text(expr.args[0] + 1)}]"
        if isinstance(expr, Spread):
            return self.text(expr.spelled_out())
        if isinstance(expr, GammaQuotient):  # which, unlike two Gammas, has no poles
            return self.call("rising", expr.bottom, sp.expand(expr.top - expr.bottom))
        if isinstance(expr, sp.Sum | sp.Product):
            return self._over_range(expr)
        if isinstance(expr, Area):
            return f"({' + '.join(map(self._over_range, expr.smooth_parts()))})"
        if isinstance(expr, BracketedRoot | sp.CRootOf):
            return f"{expr.evalf(_ROOT_DIGITS)}"
        if isinstance(expr, sp.hyper):
            upper, lower, argument = expr.args
            lists = ", ".join(f"{{{self.listed(side)}}}" for side in (upper, lower))
            return f"HypergeometricPFQ[{lists}, {self.text(argument)}]"
        if expr in (sp.EulerGamma, sp.Catalan):
            return str(expr)
        if isinstance(expr, sp.Piecewise | Branches):
            cases = ", ".join(f"{{{self.text(x)}, {self.text(when)}}}" for x, when in expr.args)
            return f"Piecewise[{{{cases}}}]"
        if isinstance(expr, sp.ITE):
            return self.call("If", *expr.args)
        if expr.is_Pow and expr.base.free_symbols and expr.exp.free_symbols:
            return self.call("power", *expr.args)
        if expr.is_Pow and expr.exp != sp.S.Half:
            return f"{self.operand(expr.base)}^{self.operand(expr.exp)}"
        if expr in (sp.oo, sp.nan):
            return "Infinity" if expr == sp.oo else "Indeterminate"
        for function, name in _NAMES.items():
            if isinstance(expr, function):
                return self.call(name, *expr.args)
        return super()._operation(expr)

    def _over_range(self, expr: sp.Sum | sp.Product | Area) -> str:
        """With an index of its own: the function's arguments may be called j and k too."""
        variable, *ends = expr.limits[0]
        inner = copy.copy(self)
        inner.depth += 1
        index = f"index{inner.depth}"
        inner.names = {**self.names, variable: index}
        name = "product" if isinstance(expr, sp.Product) else "sum"
        name = "area" if isinstance(expr, Area) else name
        span = f"{{{index}, {self.listed(ends)}}}"
        return f"{name}[{inner.text(expr.function)}, {span}]"
