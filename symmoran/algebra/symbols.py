"""The state variables, and names for parts of an expression."""

from collections.abc import Iterable, Mapping

import sympy as sp

from symmoran.algebra.lambdifying import Lambdifiable

i, j, k = sp.symbols("i j k")


class Label(sp.Symbol):
    """A name that we gave to something. It never equals a user's symbol of the same name."""

    __slots__ = ()


class Variable(Label):
    """A continuous variable of ours, such as the share x of A players."""

    __slots__ = ()


class Named(sp.Function):
    """A labelled function of the state, such as f_A(i), left opaque until it is inlined."""

    nargs = 2
    is_commutative = True

    @property
    def label(self) -> Label:
        return self.args[0]

    @property
    def state(self) -> sp.Expr:
        return self.args[1]

    def _sympystr(self, printer: sp.StrPrinter) -> str:
        return f"{self.label}({printer.doprint(self.state)})"


class Spread(Lambdifiable, sp.Function):
    """The largest argument minus the smallest, or 1 if they are all equal. So it is positive."""

    is_positive = True

    @classmethod
    def eval(cls, *values: sp.Expr) -> sp.Expr | None:
        gaps = [sp.expand(value - values[0]) for value in values]
        if not all(gap.is_comparable for gap in gaps):
            return None
        return max(gaps) - min(gaps) or sp.S.One

    @property
    def gap(self) -> sp.Expr:
        """The largest argument minus the smallest."""
        return sp.Max(*self.args, evaluate=False) - sp.Min(*self.args, evaluate=False)

    def spelled_out(self) -> sp.Expr:
        """Its value in SymPy's own functions."""
        return sp.Piecewise((1, sp.Eq(self.gap, 0, evaluate=False)), (self.gap, True))


def named(name: str, state: sp.Expr = i) -> Named:
    """A function of the state by this name. With @ in front, it has a fixed notation."""
    return Named(Label(name), state)


def last_state(test: sp.Basic, variable: sp.Symbol = i) -> int | None:
    """The m of a condition that holds just for the states up to m, as those of a list do."""
    if not isinstance(test, sp.Le | sp.Lt | sp.Ge | sp.Gt):
        return None
    if test.lts != variable or not test.gts.is_Integer:
        return None
    return test.gts.p - isinstance(test, sp.Lt | sp.Gt)


class _Substitution(dict):
    """A rule for `xreplace`. It looks a whole number up in a list, which SymPy would rebuild."""

    def __init__(self, variable: sp.Symbol, value: sp.Expr) -> None:
        super().__init__({variable: value})
        self._variable, self._state = variable, value.p if value.is_Integer else None

    def __contains__(self, node: object) -> bool:
        if self._state is not None and isinstance(node, sp.Piecewise):
            for value, test in (piece.args for piece in node.args):
                if test is not sp.true and (last := last_state(test, self._variable)) is None:
                    break
                if test is sp.true or self._state <= last:
                    self[node] = value.xreplace(self)
                    break
        return super().__contains__(node)


def at(expr: sp.Expr, state: sp.Expr | int) -> sp.Expr:
    """An expression in i, at another state."""
    return expr.xreplace(_Substitution(i, sp.sympify(state, strict=True)))


def degree_in_state(expr: sp.Expr) -> float:
    """A bound on the degree in the state, as written; infinite if it is no polynomial."""
    if not expr.has(i):
        return 0
    if expr.is_Add:
        return max(map(degree_in_state, expr.args))
    if expr.is_Mul:
        return sum(map(degree_in_state, expr.args))
    if (expr.is_Pow or isinstance(expr, sp.binomial)) and expr.args[1].is_Integer:
        return (
            degree_in_state(expr.args[0]) * int(expr.args[1]) if expr.args[1] > 0 else float("inf")
        )
    return 1 if expr == i else float("inf")


def put(expr: sp.Basic, variable: sp.Symbol, value: sp.Expr) -> sp.Basic:
    """`xreplace`, except inside the sums and products that run over this very variable."""
    rule = _Substitution(variable, sp.sympify(value))
    for node in expr.atoms(sp.Sum, sp.Product):
        if variable in node.variables:
            index, first, last = node.limits[0]
            limits = (index, put(first, variable, value), put(last, variable, value))
            rule[node] = node.func(node.function, limits)
    return expr.xreplace(rule)


def inline(expr: sp.Basic, definitions: Mapping[sp.Expr, sp.Expr]) -> sp.Basic:
    """Replace labels and named functions by what they stand for, all the way down.

    A key is a symbol, or a named function of the variable that its value is written in.
    """
    functions = {key.label: key for key in definitions if is_function(key)}
    done: dict[sp.Basic, sp.Basic] = {}

    def visit(node: sp.Basic) -> sp.Basic:
        if node not in done:
            if node in definitions:
                done[node] = visit(definitions[node])
            elif isinstance(node, Named) and node.label in functions:
                key = functions[node.label]
                done[node] = put(visit(key), key.state, visit(node.state))
            else:
                arguments = tuple(visit(argument) for argument in node.args)
                done[node] = node if arguments == node.args else node.func(*arguments)
        return done[node]

    return visit(expr)


def is_function(key: sp.Basic) -> bool:
    """Whether a definition's left side is W(k), and not one value such as W(0) or W(N)."""
    return isinstance(key, Named) and (key.state in (i, j, k) or isinstance(key.state, Variable))


def fresh(preferences: str, taken: Iterable[sp.Symbol]) -> sp.Symbol:
    """A symbol whose name is free: the first such of the space-separated preferences."""
    names = {symbol.name for symbol in taken}
    options = preferences.split()
    options += [f"{options[0]}{number}" for number in range(len(names) + 1)]
    return sp.Symbol(next(name for name in options if name not in names))


def by_name(symbols: Iterable[sp.Symbol]) -> list[sp.Symbol]:
    """In the order of the alphabet."""
    return sorted(symbols, key=lambda symbol: symbol.name)
