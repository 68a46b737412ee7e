"""Expressions as lines: a number for each name in them, and an array for each function."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce

import sympy as sp

from symmoran.algebra import nodes, numerical
from symmoran.algebra.symbols import Label, Named, Spread, is_function
from symmoran.algebra.unexpanded import Radicand
from symmoran.codegen.lowering import nodes as code
from symmoran.codegen.lowering.complements import with_complements
from symmoran.codegen.lowering.nodes import Exp, Greatest, Group, Least, Where, compare
from symmoran.codegen.short.bounds import Bounds, Wide
from symmoran.codegen.short.logarithms import Logarithms, product, ungrouped
from symmoran.codegen.short.program import (
    STATE,
    Array,
    At,
    Call,
    Fold,
    Integral,
    Listed,
    LogIntegral,
    NoShortForm,
    Require,
    Span,
    Value,
    varies,
)
from symmoran.model.groups import GroupMean
from symmoran.text.spelling import ascii_name

Scope = Mapping[sp.Symbol, sp.Expr]  # what each variable of a sum or a function stands for
Reader = Callable[[sp.Expr], sp.Expr]  # from a state to the value of a function there
UNKNOWN = sp.Dummy("unknown")  # an end of a span, until it is known where the array is read

_INDEX = sp.Dummy("index")
_MOST_PIECES = 24  # R and MATLAB limit how deep brackets may go
_PLAIN_FUNCTIONS = {sp.tanh: sp.tanh, sp.floor: code.Floor, numerical.ExpMinusOne: code.Expm1}


class Translation:
    """Collects the `lines` of one function, each after those that it reads.

    in_logs: whether products and exponentials are held by their logarithms.
    A subclass says what names mean, and how sums over the states are done.
    """

    def __init__(self, bounds: Bounds, taken: Iterable[str], *, in_logs: bool) -> None:
        self.bounds, self.in_logs, self.logs = (
            bounds,
            in_logs,
            Logarithms(bounds, self._named_scale),
        )
        self.lines: dict[Label, Value | Array] = {}
        self.checks: list[Require] = []  # each stands right after the last line that it reads
        self.definitions: dict[sp.Expr, sp.Expr] = {}
        self.known: dict[sp.Basic, sp.Expr] = {}  # the values of symbols and names
        self.readers: dict[Label, Reader] = {}  # by the label of a function
        self._taken = set(taken)

    def unused(self, name: str) -> Label:
        """A new name for a line."""
        stem = ascii_name(name.lstrip("@"))
        options = (f"{stem}_{n}" if n > 1 else stem for n in range(1, len(self._taken) + 2))
        self._taken.add(found := next(x for x in options if x not in self._taken))
        return Label(found)

    def value(self, expr: sp.Basic, scope: Scope) -> sp.Expr:
        """The expression in the names of lines. It may hold Wide numbers."""
        if expr in scope:
            return scope[expr]
        if expr in self.definitions and expr not in self.known and not is_function(expr):
            self.known[expr] = self.named(str(expr), self.value(self.definitions[expr], {}))
        if expr in self.known:
            return self.known[expr]
        if expr.is_Atom:
            return sp.nan if expr is sp.zoo else expr
        if isinstance(expr, Named):
            return self.reader(expr.label)(self.state(expr.state, scope))
        if expr.is_Add or isinstance(expr, nodes.Terms):
            return self._sum(sp.Add(*expr.args), scope)
        if expr.is_Mul or isinstance(expr, nodes.Row):
            return product(*[self.value(factor, scope) for factor in expr.args])
        if expr.is_Pow:
            return self._power(self.value(expr.base, scope), self.plain(expr.exp, scope))
        if isinstance(expr, sp.Piecewise | nodes.Branches):
            return self.choice(expr.args, scope)
        return self._function(expr, scope)

    def plain(self, expr: sp.Basic, scope: Scope) -> sp.Expr:
        """The value as an ordinary number."""
        return self.logs.plain(self.value(expr, scope))

    def state(self, expr: sp.Expr, scope: Scope) -> sp.Expr:
        """The value of an index, with no brackets that would hide its terms."""
        return self.plain(expr, scope).replace(Group, lambda inner: inner)

    def condition(self, test: sp.Basic, scope: Scope) -> sp.Basic:
        """True or false where the bounds decide it."""
        if isinstance(test, sp.ITE):
            return self.condition(test.to_nnf(simplify=False), scope)
        if isinstance(test, sp.And | sp.Or | sp.Not | code.AllOf):
            return (sp.And if isinstance(test, code.AllOf) else test.func)(
                *[self.condition(part, scope) for part in test.args]
            )
        if not test.is_Relational:
            return test
        left, right = self.logs.compared(*[self.value(side, scope) for side in test.args])
        return self.bounds.decided(compare(left, test.rel_op, right))

    def reader(self, label: Label) -> Reader:
        """For a function that the definitions hold."""
        if label not in self.readers:
            found = [x for x in self.definitions if is_function(x) and x.label == label]
            if not found:
                raise NoShortForm(f"a formula with the function {label.name.lstrip('@')}")
            self.readers[label] = self.function(found[0], self.definitions[found[0]])
        return self.readers[label]

    def function(self, name: Named, body: sp.Expr) -> Reader:
        """Make the line for a function of the state."""
        return self.stored(name.label.name, self.value(body, {name.state: STATE}))

    def stored(self, name: str, value: sp.Expr, *, is_positive: bool = False) -> Reader:
        """Make the line for a value at each state, unless it is as short as a name."""
        if not varies(value):
            constant = self.named(name, value)
            return lambda state: constant
        bare = value.args[0] if isinstance(value, Wide) else value
        if not (isinstance(bare, At) or bare == STATE):
            label, term, is_log = self.labelled(name, value, is_positive)
            self.lines[label] = Array(label, term, Span(UNKNOWN, UNKNOWN))
            value = Wide(At(label, STATE)) if is_log else At(label, STATE)
        return lambda state: value.xreplace({STATE: state})

    def named(self, name: str, value: sp.Expr) -> sp.Expr:
        """Make the line for one number, unless it is as short as a name."""
        value = ungrouped(value)
        if value.is_Atom or (isinstance(value, Wide) and value.args[0].is_Atom):
            return value
        label, term, is_log = self.labelled(name, value, False)
        self.lines[label] = Value(label, term)
        return Wide(label) if is_log else label

    def _named_scale(self, exponent: sp.Expr) -> sp.Expr:
        if exponent.atoms(_Node) or not isinstance(exponent, Greatest):
            return exponent
        if (key := sp.Tuple(exponent)) not in self.known:
            self.known[key] = self.stored("log_scale", exponent)(STATE)
        return self.known[key]

    def labelled(self, name: str, value: sp.Expr, is_positive: bool) -> tuple[Label, sp.Expr, bool]:
        """A new name, what its line computes, and whether that is the logarithm of the value."""
        is_positive = is_positive or self.bounds.is_not_negative(value)
        if is_positive and self.logs.split(value)[1] != 0:
            return self.unused(f"log_{name.lstrip('@')}"), self.logs.log(value), True
        label = self.unused(name)
        self.bounds.not_negative |= {label} if is_positive else set()
        return label, self.logs.plain(value), False

    def over_states(self, node: sp.Sum | sp.Product, scope: Scope) -> sp.Expr:
        """A finite sum or product."""
        raise NotImplementedError

    def _sum(self, total: sp.Expr, scope: Scope) -> sp.Expr:
        if (stable := with_complements(total)) != total or not total.is_Add:
            return self.value(stable, scope)
        return sp.Add(*[self.value(term, scope) for term in total.args])

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        is_positive = self.bounds.is_not_negative(base) and (base.is_positive or base.has(Wide))
        if self.in_logs and is_positive and not exponent.is_number:
            return Wide(product(exponent, self.logs.log(base)))
        is_huge = base.is_Rational and exponent.is_Rational and abs(exponent) > 64
        return (Group(base) if is_huge else base) ** exponent

    def choice(self, pieces: Sequence[sp.Tuple], scope: Scope) -> sp.Expr:
        """The value of the first piece whose condition holds."""
        if len(pieces) > _MOST_PIECES:
            raise NoShortForm(f"a formula in more than {_MOST_PIECES} pieces")
        if not pieces:
            return sp.nan
        (value, test), test = pieces[0], self.condition(pieces[0][1], scope)
        if test in (sp.true, sp.false):
            return self.value(value, scope) if test else self.choice(pieces[1:], scope)
        first, second = self.value(value, scope), self.choice(pieces[1:], scope)
        return first if first == second else Where(test, first, second)

    def _function(self, expr: sp.Basic, scope: Scope) -> sp.Expr:
        first = expr.args[0]
        if isinstance(expr, sp.exp):
            exponent = self.plain(min(first, sp.factor_terms(first), key=sp.count_ops), scope)
            return (Wide if self.in_logs and not first.is_number else Exp)(exponent)
        if isinstance(expr, sp.log):
            return self.logs.log(self.value(first, scope))
        if isinstance(expr, sp.Min | sp.Max | Least | Greatest):
            values = [self.value(x, scope) for x in sp.ordered(expr.args)]
            return reduce(Least if isinstance(expr, sp.Min | Least) else Greatest, values)
        if isinstance(expr, sp.Abs | code.Magnitude):
            return code.Magnitude.of(self.value(first, scope))
        if expr.func in _PLAIN_FUNCTIONS:
            return _PLAIN_FUNCTIONS[expr.func](self.plain(first, scope))
        if isinstance(expr, sp.Sum | sp.Product):
            return self.over_states(expr, scope)
        if isinstance(expr, sp.harmonic):
            total = nodes.FiniteSum(1 / _INDEX ** (expr.args[1:] or (1,))[0], (_INDEX, 1, first))
            return self.value(numerical.NamedTemporary.of("harmonic", total), scope)
        if isinstance(expr, nodes.UnevaluatedInteger | Radicand | Group):
            return self.value(first, scope)
        if isinstance(expr, Where):
            return self.choice([(expr.args[1], first), (expr.args[2], sp.true)], scope)
        if isinstance(expr, Spread):
            gap = self.named("spread", self.value(expr.gap, scope))
            return Where.of(compare(gap, "==", 0), 1, gap)
        return self._of_a_group(expr, scope) or self._numerical(expr, scope)

    def _of_a_group(self, expr: sp.Basic, scope: Scope) -> sp.Expr | None:
        if isinstance(expr, sp.binomial) and expr.args[1].is_Integer:
            return Call.of("binomial", self.plain(expr.args[0], scope), expr.args[1])
        if not isinstance(expr, GroupMean):
            return None
        payoffs = Listed(*[self.plain(payoff, {}) for payoff in expr.payoffs])
        label = self.unused(f"payoffs_{expr.earner.name.rpartition('_')[2]}")
        self.lines[label] = Value(label, payoffs, "by the number of A co-players")
        pools = [self.plain(count, scope) for count in (expr.type_a, expr.type_b)]
        return Call.of("group_mean", label, expr.draws, *pools, expr.removed)

    def _numerical(self, expr: sp.Basic, scope: Scope) -> sp.Expr:
        """The nodes that say how to keep the digits of a value."""
        if isinstance(expr, numerical.LazySubroutine):
            return self.value(expr.value, scope)
        if isinstance(expr, numerical.NamedTemporary):
            return self._called(expr, scope)
        if isinstance(expr, numerical.LogRatio):
            top, bottom, gap = (self.value(part, scope) for part in expr.args)
            if sp.Tuple(top, bottom).has(Wide):
                return self.logs.log(top / bottom)
            return Call.of("log_quotient", top, bottom, self.logs.plain(gap))
        if isinstance(expr, sp.loggamma):
            return Call.of("lgamma", self.plain(expr.args[0], scope))
        if isinstance(expr, numerical.Quadrature):
            return self._integral(expr, scope)
        raise NoShortForm(f"a formula with {type(expr).__name__}")

    def _called(self, node: numerical.NamedTemporary, scope: Scope) -> sp.Expr:
        """A line of its own, unless it changes from one point of an integral to the next."""
        inputs = sp.Tuple(*[scope[x] for x in sp.ordered(node.free_symbols & scope.keys())])
        if (key := sp.Tuple(node, inputs)) not in self.known:
            value = self.value(node.value, scope)
            if inputs.atoms(_Node):
                return value
            self.known[key] = self.stored(node.title, value)(STATE)
        return self.known[key]

    def _integral(self, node: numerical.Quadrature, scope: Scope) -> sp.Expr:
        integrand, variable, *limits = node.args
        if any(isinstance(value, _Node) for value in scope.values()):
            # The plain rule does not converge on the tiny inner ranges next to a limit.
            raise NoShortForm("an integral inside an integral")
        point = _Node(next(x for x in "xyzuv" if x not in self._taken))
        height = self.plain(integrand, {**scope, variable: point})
        ends = [self.plain(limit, scope) for limit in limits]
        if varies(sp.Tuple(height, *ends)):
            raise NoShortForm("an integral at every state")
        kind = LogIntegral if isinstance(node, numerical.LogQuadrature) else Integral
        return kind(height, point, *ends)

    def tabulated(self, name: str, values: list[sp.Expr], first: int) -> Reader:
        """Make the line for a list of values, from the state `first` on."""
        label, span = (
            self.unused(name),
            Span(sp.Integer(first), first + sp.Integer(len(values) - 1)),
        )
        listed = Listed(*[self.plain(value, {}) for value in values])
        self.lines[label] = Array(label, listed, span, is_whole=True)
        return lambda state: At(label, state)

    def running(self, name: str, fold: Fold | None, line: Array) -> Reader:
        """Make the line for a running sum, product or recurrence of values that may be Wide."""
        exprs = [x for x in (line.term, line.gain, line.head, line.tail) if x is not None]
        is_positive = all(map(self.bounds.is_not_negative, exprs))
        is_log = self.in_logs and (fold not in (None, Fold.SUM) or sp.Tuple(*exprs).has(Wide))
        if is_log and not is_positive:
            raise NoShortForm("a running sum of terms of either sign")
        label = self.unused(f"log_{name.lstrip('@')}" if is_log else name)
        self.bounds.not_negative |= {label} if is_positive and not is_log else set()
        change = self.logs.log if is_log else self.logs.plain
        parts = {x: getattr(line, x) for x in ("term", "gain", "head", "tail")}
        parts = {x: value if value is None else change(value) for x, value in parts.items()}
        self.lines[label] = line._replace(
            name=label, fold=IN_LOGS[fold] if is_log and fold else fold, **parts
        )
        return lambda state: Wide(At(label, state)) if is_log else At(label, state)


class _Node(Label):
    """The variable of an integral."""

    __slots__ = ()


IN_LOGS = {Fold.SUM: Fold.LOG_SUM, Fold.PRODUCT: Fold.SUM, Fold.RECURRENCE: Fold.LOG_RECURRENCE}
