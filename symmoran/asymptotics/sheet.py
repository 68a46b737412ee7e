"""The names and the steps of one derivation, and the ways to write its result out."""

import sympy as sp

from symmoran.algebra.antiderivatives import fit_for_exponents, integral, log
from symmoran.algebra.field import tidy
from symmoran.algebra.integrals import Area
from symmoran.algebra.nodes import Row, multiplied_out
from symmoran.algebra.roots import Names
from symmoran.algebra.symbols import Label, Named, inline, named
from symmoran.asymptotics.rates import ScaledRates
from symmoran.asymptotics.zeros import UNSOLVED_ROOTS
from symmoran.formulas.records import Equation, Step
from symmoran.model.chain import SIZE

_SHORT = 10  # operations in a value that is shown in place of its name
_LARGEST_SHOWN = 10**15  # of the whole numbers in such a value
DECIMALS = 12  # the digits that are shown of a number with no formula
UP, DOWN = Label("@t_plus"), Label("@t_minus")


class Sheet:
    """What a derivation writes down as it goes."""

    def __init__(self, rates: ScaledRates) -> None:
        self.rates, self.x = rates, rates.x
        self.names = Names(rates.taken)
        self.steps: list[Step] = []
        self.remarks: list[Step] = []
        self.definitions: dict[sp.Expr, sp.Expr] = {}
        self.stable: dict[sp.Expr, sp.Expr] = {}  # the same value, as doubles should compute it
        self.integrands: dict[Label, tuple[sp.Expr, sp.Expr]] = {}  # as derived, and for doubles
        self.anchors: dict[Label, sp.Expr] = {}  # the share from which doubles take an integral
        self.over_shares: Label | None = None  # the variable of integrals that span both halves
        self.needs: dict[sp.Basic, sp.Basic] = {}  # what a branch assumes, by its condition
        self.roots: dict[sp.Expr, str] = {}  # the stability of fixed points that have no formula
        self.solutions: dict[sp.Expr, Step] = {}  # other such numbers, with what each solves
        self.shown_as: dict[sp.Expr, sp.Expr] = {}  # names whose definitions would be too long
        self._names_of: dict[sp.Expr, sp.Expr] = {}
        self._integrals: dict[Named, sp.Expr] = {}

    def say(self, template: str, *values: sp.Basic | int) -> None:
        self.steps.append(Step(template, tuple(map(sp.sympify, values))))

    def show(self, *equations: tuple[sp.Expr, sp.Expr]) -> None:
        """Equations to go with the last sentence."""
        written = tuple(Equation(*map(sp.sympify, sides)) for sides in equations)
        self.steps[-1] = self.steps[-1]._replace(equations=written)

    def name(
        self, letters: str, value: sp.Expr, stable: sp.Expr | None = None, *, is_kept: bool = False
    ) -> sp.Expr:
        """A name for the value, or the value itself if it is a short number and not `is_kept`."""
        if value not in self._names_of:
            short = None if is_kept else self.short(value)
            self._names_of[value] = Label(self.names.new(letters)) if short is None else short
            if short is None:
                self._define(self._names_of[value], value, stable)
        return self._names_of[value]

    def constant(self, letters: str, value: sp.Expr) -> Label:
        """A name for the value, however short that is."""
        label = Label(self.names.new(letters))
        self._define(label, value, None)
        return label

    def function(self, letters: str, body: sp.Expr, stable: sp.Expr | None = None) -> Label:
        """A name for a function of x."""
        label = Label(self.names.new(letters))
        self._define(Named(label, self.x), body, stable)
        return label

    def primitive(self, letters: str, integrand: sp.Expr, stable: sp.Expr) -> Label:
        """A name for the integral from 0 to x."""
        label = Label(self.names.new(letters))
        self.integrands[label] = integrand, stable
        return label

    def _define(self, key: sp.Expr, value: sp.Expr, stable: sp.Expr | None) -> None:
        self.definitions[key] = value
        if stable is not None:
            self.stable[key] = stable

    def short(self, value: sp.Expr) -> sp.Expr | None:
        """The value written out, if it is short and holds no symbol but N."""
        if value.is_Atom:
            return value
        exact = self.exact(value)
        if exact.free_symbols - {SIZE} or exact.has(Area, log, sp.hyper, *UNSOLVED_ROOTS):
            return None
        if exact.count_ops() < 20 * _SHORT and not exact.has(sp.gamma, sp.exp):
            exact = min(exact, tidy(exact), sp.expand(sp.radsimp(exact)), key=sp.count_ops)
        is_small = all(max(abs(x.p), x.q) < _LARGEST_SHOWN for x in exact.atoms(sp.Rational))
        return exact if is_small and exact.count_ops() <= _SHORT else None

    def simplest(self, value: sp.Expr) -> sp.Expr:
        """The value written out if that is `short`, and else as it is."""
        short = self.short(value)
        return value if short is None else short

    def exact(self, expr: sp.Basic) -> sp.Basic:
        """With every name replaced by what it stands for."""
        inlined = inline(expr, self.definitions)
        return multiplied_out(inlined.replace(self.is_integral, self._integral))

    def is_integral(self, node: sp.Basic) -> bool:
        return isinstance(node, Named) and node.label in self.integrands

    def _integral(self, node: Named) -> sp.Expr:
        if node not in self._integrals:
            variable = self.rates.dummies[-1]
            integrand = self.integrands[node.label][0].xreplace({self.x: variable})
            self._integrals[node] = fit_for_exponents(
                integral(integrand, (variable, 0, node.state))
            )
        return self._integrals[node]

    def displayed(self, expr: sp.Basic) -> sp.Basic:
        """With short integrals as numbers, and no branch for a slope of 0."""
        expr = expr.replace(lambda x: self.is_integral(x) and x.state.is_number, self.simplest)
        expr = expr.replace(is_slope_branch, lambda branches: branches.args[0].expr)
        return expr.xreplace(self.shown_as).replace(lambda x: x.is_Mul, _under_one_root)

    def all_definitions(self) -> dict[sp.Expr, sp.Expr]:
        integrals = [Named(label, self.x) for label in self.integrands]
        return self.definitions | {key: self._integral(key) for key in integrals}

    def shown_definitions(self) -> dict[sp.Expr, sp.Expr]:
        """The names as they are `displayed`, but for the `roots`, which an equation gives."""
        return {
            name: self.displayed(value)
            for name, value in self.all_definitions().items()
            if name not in (*self.roots, *self.solutions, *self.shown_as)
        }

    def shown_steps(self) -> list[Step]:
        """The steps, as they are `displayed`."""
        return [
            Step(
                template,
                tuple(map(self.displayed, values)),
                tuple(Equation(lhs, self.displayed(rhs)) for lhs, rhs in equations),
            )
            for template, values, equations in self.steps
        ]

    def state_limit(self) -> None:
        """The first step of every derivation: the rates as functions of the share."""
        rates, scheme = self.rates, self.rates.chain.scheme
        self.definitions |= rates.functions
        unit = ", and in units of {}" if rates.speed != 1 else ""
        self.say(
            f"Put $i = N$ times the share {{}}. As $N$ grows{unit}, the two rates tend to",
            self.x,
            *[rates.speed] * bool(unit),
        )
        limits = {
            named(label.name, self.x): rates.named_limit(rate)
            for label, rate in ((UP, scheme.up), (DOWN, scheme.down))
        }
        self.definitions |= limits
        self.stable |= dict(zip(limits, (rates.up, rates.down)))
        self.show(*limits.items())


def is_slope_branch(node: sp.Basic) -> bool:
    """Whether the node is an integral's general form, with its limit for a slope of 0."""
    return isinstance(node, sp.Piecewise) and isinstance(node.args[0].cond, sp.Ne)


def _under_one_root(product: sp.Expr) -> sp.Expr:
    """All that we take square roots of is positive, which SymPy does not know."""
    roots = [x for x in product.args if x.is_Pow and abs(x.exp) == sp.S.Half]
    if len(roots) < 2 or all(root.is_number for root in roots):
        return product
    rest = sp.Mul(*[factor for factor in product.args if factor not in roots])
    inside = sp.Mul(*[root.base ** (2 * root.exp) for root in roots])
    return Row.of(rest, sp.Pow(inside, sp.S.Half, evaluate=False))
