"""Each closed form is proved by induction: it starts right, and takes the rates' own step."""

from collections.abc import Iterator

import sympy as sp

from symmoran.algebra.field import Field
from symmoran.algebra.nodes import multiplied_out
from symmoran.algebra.split import factors_of
from symmoran.algebra.symbols import Named, inline, j, k, put
from symmoran.check.shifts import ShiftReduction
from symmoran.errors import TooLargeError
from symmoran.formulas.context import model_functions
from symmoran.formulas.derivation import Case
from symmoran.formulas.records import Claim

STATEMENTS = {
    "ratio": "F(j, j) = 1 and F(j, k+1)/F(j, k) = T+(k)/T-(k+1)",
    "weight": "W(k+1)/W(k) = T+(k)/T-(k+1)",
    "odds": "t starts at 1 and t(k+1)/t(k) = T-(k+1)/T+(k+1)",
    "sum": "S starts at 1 and S(j+1) - S(j) = t(j)",
}
_LONGEST_EXPANDED = 2000


class Prover:
    def __init__(self, case: Case) -> None:
        self.chain, form = case.chain, case.form
        self.definitions = model_functions(self.chain) | form.definitions
        self.roots = {root: self.definitions[root] for root in form.roots}
        self.functions = {key: x for key, x in self.definitions.items() if isinstance(key, Named)}

    def proves(self, claim: Claim) -> bool:
        """False also where an identity could not be decided."""
        try:
            return all(self._are_equal(*sides) for sides in self._identities(claim))
        except (TooLargeError, ZeroDivisionError):
            return False

    def _identities(self, claim: Claim) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        chain, one = self.chain, sp.S.One
        expr, term = (multiplied_out(inline(x, self.functions)) for x in (claim.expr, claim.term))

        def rate(rate: sp.Expr, state: sp.Expr) -> sp.Expr:
            return rate.xreplace({chain.state: state})

        if claim.kind == "sum":
            yield put(expr, j, claim.anchor + 1), one
            yield put(expr, j, j + 1), expr + put(term, k, j)
            return
        if claim.kind != "weight":
            yield put(expr, k, j if claim.kind == "ratio" else claim.anchor), one
        if claim.kind == "odds":
            yield put(expr, k, k + 1) * rate(chain.t_plus, k + 1), expr * rate(chain.t_minus, k + 1)
        else:
            yield put(expr, k, k + 1) * rate(chain.t_minus, k + 1), expr * rate(chain.t_plus, k)

    def _are_equal(self, left: sp.Expr, right: sp.Expr) -> bool:
        reduce = ShiftReduction()
        quotient = reduce(left) / reduce(right)
        quotient = inline(_without_radicals(inline(quotient, self.roots)), self.definitions)
        return _is_one(quotient)


def _is_one(expr: sp.Expr) -> bool:
    if tests := expr.atoms(sp.Rel):  # whichever way each condition of a Piecewise falls
        test = min(tests, key=sp.default_sort_key)
        branches = [expr.xreplace({test: truth}) for truth in (sp.true, sp.false)]
        # A branch in which a rate is zero has no product to prove anything about.
        branches = [branch for branch in branches if not branch.has(sp.nan)]
        return bool(branches) and all(map(_is_one, branches))
    if expr.has(sp.nan, sp.zoo):
        return False
    field = Field(expr)
    gap = field.read(expr) - 1
    if not gap:
        return True
    # The field takes sqrt(2) for a symbol, and does not know its square.
    tops = [f for f, power in gap.factors.items() if power > 0 and len(f) < _LONGEST_EXPANDED]
    has_radicals = any(_radicals(atom) for atom in field.atoms)
    return has_radicals and any(sp.expand(field.write_polynomial(f)) == 0 for f in tops)


def _radicals(expr: sp.Expr) -> frozenset[sp.Expr]:
    powers = {
        power.base for power in expr.atoms(sp.Pow) if power.exp.is_Rational and power.exp.q == 2
    }
    return frozenset(powers | expr.atoms(type(sp.I)))


def _without_radicals(product: sp.Expr) -> sp.Expr:
    """Multiply out each group of factors that share a square root: conjugates lose it."""
    groups: dict[tuple[frozenset, bool], sp.Expr] = {}
    rest = sp.S.One
    for base, power in factors_of(product):
        if (radicals := _radicals(base)) and base.has(k) and base.is_polynomial(k):
            groups[radicals, power > 0] = groups.get((radicals, power > 0), 1) * base ** abs(power)
        else:
            rest *= base**power
    return rest * sp.Mul(*[sp.expand(x) ** (1 if up else -1) for (_, up), x in groups.items()])
