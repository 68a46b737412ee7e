"""f(a) - f(b) as a multiple of a - b, so that it does not cancel where the two are close."""

import sympy as sp

from symmoran.algebra.symbols import Named
from symmoran.codegen.lowering.nodes import Expm1, Group, LogQuotient


def without_cancelling(gap: sp.Expr) -> sp.Expr:
    """The difference, rewritten if it is one function at two named payoffs, such as f_A - f_B."""
    payoffs = sorted(gap.atoms(Named), key=sp.default_sort_key)
    if len(payoffs) != 2 or not gap.is_Add:
        return gap
    a, b = payoffs
    function = sp.Add(*[term for term in gap.args if term.has(a)])
    if function.has(b) or gap != function - function.xreplace({a: b}):
        return gap
    try:
        return _change(function, a, b)
    except NotImplementedError:
        return gap


def _change(function: sp.Expr, a: sp.Expr, b: sp.Expr) -> sp.Expr:
    """The function of a, less the same of b."""

    def at_b(expr: sp.Expr) -> sp.Expr:
        return expr.xreplace({a: b})

    if function == a or not function.has(a):
        return Group(a - b) if function == a else sp.S.Zero
    if function.is_Add:
        return sp.Add(*[_change(term, a, b) for term in function.args])
    if function.is_Mul:
        first, rest = function.as_two_terms()
        return _change(first, a, b) * rest + at_b(first) * _change(rest, a, b)
    inner = function.args[0]
    if isinstance(function, sp.tanh):
        return sp.tanh(_change(inner, a, b)) * (1 - function * at_b(function))
    if isinstance(function, sp.log):
        return LogQuotient(inner, at_b(inner), _change(inner, a, b))
    if not function.is_Pow or function.exp.has(a):
        raise NotImplementedError
    power, step = function.exp, _change(inner, a, b)
    if not power.is_Integer:
        return at_b(function) * Expm1(power * LogQuotient(inner, at_b(inner), step))
    count = abs(int(power))
    change = step * sp.Add(*[inner**n * at_b(inner) ** (count - 1 - n) for n in range(count)])
    return change if power > 0 else -change * function * at_b(function)
