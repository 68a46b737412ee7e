"""Only the conditions that a formula needs, each said once."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from symmoran.algebra.field import Field
from symmoran.algebra.nodes import RootProduct, multiplied_out
from symmoran.algebra.symbols import Label, by_name, i, inline, j, k
from symmoran.formulas.stating.length import length
from symmoran.formulas.stating.statement import Between, Statement
from symmoran.typeset.polish.rewriting import shown

_Bound = sp.Ge | sp.Gt | sp.Le | sp.Lt
_PROBED_SIZE = 13
_PROBED_STATES = {j: 3, i: 5, k: 8}
_AS_GOOD_AS_ZERO = sp.Float("1e-20")
_LONGEST_PROBED, _LONGEST_RENAMED, _SHORTEST_RENAMED = 2000, 120, 6


def with_bounds_merged(conditions: Sequence[sp.Basic | Between], size: sp.Expr) -> list:
    """r > 0, for r >= 0 and r != 0. Likewise 0 < w <= 1, and N >= 3."""
    merged = _with_least_size(list(dict.fromkeys(map(_number_last, conditions))), size)
    merged = [c for c in merged if not any(_is_stronger(other, c) for other in merged)]
    for exclusion in [c for c in merged if isinstance(c, sp.Ne)]:
        others = [c for c in merged if c != exclusion]
        for place, bound in enumerate(others):
            if (both := _with_exclusion(bound, exclusion)) is not None:
                merged = [*others[:place], both, *others[place + 1 :]]
                break
    return _with_ranges(merged)


def _with_ranges(conditions: list) -> list:
    """0 < r < 1, for r > 0 and r < 1."""
    bounds = [c for c in conditions if isinstance(c, _Bound) and c.rhs.is_number]
    for low, high in itertools.permutations(bounds, 2):
        if low.gts == high.lts == low.lhs:
            both = Between(low.lts, (low.gts,), high.gts, low.rel_op == ">", high.rel_op == "<")
            return _with_ranges([both if c == low else c for c in conditions if c != high])
    return conditions


def _number_last(condition: sp.Basic | Between) -> sp.Basic | Between:
    if isinstance(condition, Between) or not isinstance(condition, sp.Rel):
        return condition
    condition = condition.reversed if condition.lhs.is_number else condition
    factor, rest = condition.lhs.as_coeff_Mul()
    if (
        factor > 1
        and rest.is_Symbol
        and condition.rhs.is_Rational
        and isinstance(condition, _Bound)
    ):
        return condition.func(rest, condition.rhs / factor, evaluate=False)  # w > -1/7
    return condition


def _is_stronger(one: sp.Basic, other: sp.Basic) -> bool:
    """As r > 1 is than r > 0."""
    if not all(isinstance(bound, _Bound) for bound in (one, other)):
        return False
    margin = (other.gts - other.lts) - (one.gts - one.lts)
    is_sharper = one.rel_op in ("<", ">") and other.rel_op in ("<=", ">=")
    return bool(margin.is_Rational and (margin > 0 or (margin == 0 and is_sharper)))


def _with_exclusion(bound: sp.Basic | Between, exclusion: sp.Ne) -> sp.Basic | Between | None:
    """One condition that says both, if there is one."""
    gaps = exclusion.lhs - exclusion.rhs, exclusion.rhs - exclusion.lhs
    if isinstance(bound, Between) and len(bound.what) == 1:
        if bound.what[0] - bound.low in gaps and bound.low == 0:
            return bound._replace(is_open_below=True)
        return bound._replace(is_open_above=True) if bound.high - bound.what[0] in gaps else None
    if not isinstance(bound, _Bound):
        return None
    margins = [bound.gts - bound.lts - gap for gap in gaps]
    if 0 in margins:
        return bound.strict
    return bound if any(margin.is_Rational and margin < 0 for margin in margins) else None


def _with_least_size(conditions: Sequence[sp.Basic | Between], size: sp.Expr) -> list:
    """N >= 3, for N >= 2 and N != 2."""
    bounds = [c for c in conditions if isinstance(c, sp.Ge) and c.lhs == size and c.rhs.is_Integer]
    if not bounds:
        return list(conditions)
    excluded = {c: _excluded_size(c, size) for c in conditions if isinstance(c, sp.Ne)}
    lowest = max(bound.rhs for bound in bounds)
    while lowest in excluded.values():
        lowest += 1
    needless = [c for c, x in excluded.items() if x is not None and (x < lowest or x.q != 1)]
    others = [c for c in conditions if c not in (*bounds, *needless)]
    return [sp.Ge(size, lowest, evaluate=False), *others]


def _excluded_size(condition: sp.Ne, size: sp.Expr) -> sp.Rational | None:
    root = _solved(condition, [size]).get(size) if size.is_Symbol else None
    return root if root is not None and root.is_Rational else None


def _solved(condition: sp.Ne, symbols: Sequence[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """Where the two sides are equal, solved for the first symbol in which they are linear."""
    difference = condition.lhs - condition.rhs
    for symbol in symbols:
        slope = difference.diff(symbol)
        if slope != 0 and not slope.has(symbol):
            return {symbol: -difference.xreplace({symbol: sp.S.Zero}) / slope}
    return {}


def in_named_values(statement: Statement, size: sp.Expr) -> Statement:
    """u != 0 for a + d != b + c, and z != 1 for a longer one, if there is such a u or z."""
    exclusions = {c: c.lhs - c.rhs for c in statement.conditions if isinstance(c, sp.Ne)}
    long = [c for c in exclusions if _SHORTEST_RENAMED < length(c) <= _LONGEST_RENAMED]
    if not long:
        return statement
    values = {
        name: inline(body, statement.definitions)
        for name, body in statement.definitions.items()
        if isinstance(name, Label)
        and length(body) <= _LONGEST_RENAMED
        and body.is_rational_function()
    }
    values = {name: x for name, x in values.items() if length(x) <= _LONGEST_RENAMED}
    field = Field(*exclusions.values(), *values.values())

    def zeros(expr: sp.Expr) -> set:
        factors = field.irreducible(field.read(expr)).factors
        found = [factor for factor, power in factors.items() if power > 0]
        return {f for f in found if field.write_polynomial(f).free_symbols - size.free_symbols}

    excluded = set().union(*map(zeros, exclusions.values()))
    renamed = {
        condition: sp.Ne(name, value, evaluate=False)
        for condition in long
        for name, value in reversed(list(itertools.product(values, (0, 1))))
        if set() < zeros(exclusions[condition]) <= zeros(values[name] - value) <= excluded
    }
    conditions = [renamed.get(condition, condition) for condition in statement.conditions]
    return replace(statement, conditions=list(dict.fromkeys(conditions)))


def without_needless_exclusions(statement: Statement, size: sp.Expr) -> Statement:
    """Drops each x != y at which all that is shown stays defined.

    A derivation excludes values at which it would have gone another way. But an exact value is
    continuous in the parameters, and so is a formula wherever it is defined: it holds there too.
    """
    exclusions = [c for c in statement.conditions if isinstance(c, sp.Ne)]
    exprs = shown(replace(statement, conditions=())) if exclusions else []
    if not exprs or sum(map(length, exprs)) > _LONGEST_PROBED or sp.Tuple(*exprs).has(sp.hyper):
        return statement
    probe = _Probe(statement, exprs, size)
    dropped: list[sp.Ne] = []
    for exclusion in exclusions:
        if probe.is_defined([exclusion]) and (
            not dropped or probe.is_defined([*dropped, exclusion])
        ):
            dropped.append(exclusion)
    return replace(statement, conditions=[c for c in statement.conditions if c not in dropped])


class _Probe:
    """Looks at a formula's denominators and poles, at a point that is not otherwise special."""

    def __init__(self, statement: Statement, exprs: list[sp.Basic], size: sp.Expr) -> None:
        def written_out(expr: sp.Expr) -> sp.Expr:
            # A sum of weights vanishes with its terms.
            whole = multiplied_out(inline(expr, statement.definitions))
            return whole.replace(lambda node: isinstance(node, sp.Sum), lambda node: node.function)

        self._hazards = [  # the innermost first, so that none is met inside another
            (written_out(part), has_poles)
            for expr in reversed(exprs)
            for node in sp.postorder_traversal(expr)
            for part, has_poles in _hazards(node)
        ]
        ranges = [c for c in statement.conditions if isinstance(c, Between)]
        states = by_name(sp.Tuple(*[state for c in ranges for state in c.what]).free_symbols)
        counts = {state: 4 + 2 * place for place, state in enumerate(states)} | _PROBED_STATES
        counts |= dict.fromkeys(size.free_symbols, _PROBED_SIZE)
        self._counts = {symbol: sp.Integer(value) for symbol, value in counts.items()}

    def is_defined(self, failing: list[sp.Ne]) -> bool:
        """Whether it is defined where these conditions fail. False if that cannot be told."""
        every = sp.Tuple(*[part for part, _ in self._hazards], *failing)
        parameters = by_name(every.free_symbols - set(self._counts))
        solution: dict[sp.Symbol, sp.Expr] = {}
        for condition in failing:
            sides = (side.xreplace(solution) for side in condition.args)
            found = _solved(sp.Ne(*sides, evaluate=False), parameters)
            if not found:
                return False
            solution = {symbol: x.xreplace(found) for symbol, x in solution.items()} | found
        point = {s: sp.Rational(23 + 14 * n * n, 211 + 2 * n) for n, s in enumerate(parameters)}
        point |= self._counts
        point |= {symbol: value.xreplace(point) for symbol, value in solution.items()}
        return all(_is_harmless(part, has_poles, point) for part, has_poles in self._hazards)


def _hazards(node: sp.Basic) -> list[tuple[sp.Expr, bool]]:
    """The arguments that must not be 0, each with whether it must not be -1, -2, ... either."""
    if isinstance(node, sp.gamma | sp.beta | sp.rf):
        return [(argument, True) for argument in node.args[: 2 if isinstance(node, sp.beta) else 1]]
    if isinstance(node, sp.harmonic | sp.factorial):
        return [(node.args[0] + 1, True)]
    if isinstance(node, sp.log) or (node.is_Pow and not node.exp.is_positive):
        return [(node.args[0], False)]
    return []


def _is_harmless(part: sp.Expr, has_poles: bool, point: dict[sp.Symbol, sp.Expr]) -> bool:
    products = {node: node.function for node in part.atoms(sp.Product)}
    products |= {node: node.args[2].function for node in part.atoms(RootProduct)}
    value = part.xreplace(products).xreplace(point).doit()
    if has_poles and value.is_Integer:
        return bool(value > 0)
    size = abs(value if value.is_Rational else value.evalf(30, maxn=60, chop=True))
    return bool(size.is_Number and size.is_finite and size > _AS_GOOD_AS_ZERO)
