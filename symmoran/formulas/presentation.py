"""A derived Form as it is shown: in recognisable functions, and with all that it needs stated."""

from dataclasses import replace

import sympy as sp

from symmoran.algebra.cases import Values
from symmoran.algebra.nodes import GammaQuotient, PositiveQuotient
from symmoran.algebra.notation import Notation
from symmoran.algebra.symbols import Label, inline, j, k
from symmoran.formulas.context import Context
from symmoran.formulas.derived_case import put_size
from symmoran.formulas.records import Exceptions, Form, Gammas
from symmoran.formulas.stepwise import Stepwise


def presented(form: Form, context: Context, size: Values, exceptions: Exceptions) -> Form:
    """The form as it is shown, with the same values. `size` has any number for N."""
    if form.gammas is not Gammas.ALL:
        form = _in_usual_functions(form, context)
    return replace(
        form, pole_free=_pole_free(form, context), unblocked=put_size(_unblocked(exceptions), size)
    )


def _in_usual_functions(form: Form, context: Context) -> Form:
    """With factorials, binomial coefficients and their kin in place of Gamma quotients."""
    rational = {root: form.definitions[root] for root in form.roots if _is_rational(root, form)}
    states = [j, k, *(s for s in context.quantity.free_symbols if not context.size.has(s))]
    notation = Notation(
        rational, states, context.size, context.names, keeps_gammas=form.gammas is Gammas.FRACTIONAL
    )
    shown = notation(form.shown)
    definitions = {key: notation(x) for key, x in form.definitions.items()}
    return replace(form, shown=shown, definitions=definitions | notation.parameters)


def _is_rational(root: sp.Expr, form: Form) -> bool:
    """And not written with the square root of a discriminant."""
    value = form.definitions[root]
    return not value.has(Label, sp.I) and all(p.exp.is_Integer for p in value.atoms(sp.Pow))


def _pole_free(form: Form, context: Context) -> tuple[sp.Expr, ...]:
    """The least argument of each Gamma function that is not known to be positive."""
    margin = int(not context.has_regular_ends) if form.shown.has(GammaQuotient) else 0
    found = []
    for node in sorted(form.shown.atoms(GammaQuotient), key=sp.default_sort_key):
        ends = [node.top.xreplace({j: end, k: end}) for end in (margin, context.size - margin)]
        least = ends[0] if node.top.coeff(j) + node.top.coeff(k) > 0 else ends[1]
        value = inline(least, form.definitions)
        is_safe = value.is_number and not (value.is_integer and value <= 0)
        if not (is_safe or isinstance(node, PositiveQuotient)):
            found.append(least)
    return tuple(dict.fromkeys(found))


def _unblocked(exceptions: Exceptions) -> sp.Basic:
    return ~sp.Or(*[when for x, when in exceptions if isinstance(x, Stepwise) or x is sp.oo])
