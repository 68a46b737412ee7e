"""Proofs where N is infinite: of the products, the closed sums and the test of convergence."""

from collections.abc import Iterator

import sympy as sp
from sympy.concrete.gosper import gosper_term

from symmoran.algebra.functions import with_plain_functions
from symmoran.algebra.symbols import at, i, k
from symmoran.algebra.tails.closed import ClosedSum, OpenSequence, closed_product, tidied
from symmoran.algebra.tails.cutoff import Tail
from symmoran.algebra.tails.growth import as_positive
from symmoran.algebra.tails.hypergeometric import VARIABLE, Summation
from symmoran.algebra.tails.kinks import far_out
from symmoran.check.report import Check, Row, Skip
from symmoran.errors import SymmoranError
from symmoran.quantities.shared.unbounded.formula import Unbounded


def proofs(formula: Unbounded) -> Iterator[Row]:
    """One row for each claim."""
    if (solution := formula.solution) is None:
        yield Skip("proof", "the formula", "a step is blocked, so it is the defining equations")
        return
    sequence = solution.sequence
    if isinstance(sequence, OpenSequence):
        yield Skip("proof", "the sums", "they stay as they are defined")
    else:
        holds = all(_is_the_product(*product) for product in sequence.products)
        yield Check(
            "proof", "the products", holds, "each has the ratio of the rates, and starts at 1"
        )
    for own in dict.fromkeys(sequence.summations):
        yield _sum_proof(own)
    yield from _convergence_proof(sequence.ratio)


def _is_zero(expr: sp.Expr) -> bool:
    return expr == 0 or sp.simplify(as_positive(expr)) == 0


def _is_the_product(first: sp.Expr, ratio: sp.Expr) -> bool:
    product = with_plain_functions(closed_product(ratio, first, k))
    step = sp.gammasimp(sp.powsimp(product.subs(k, k + 1) / product).rewrite(sp.gamma))
    return _is_zero(step / at(ratio, k) - 1) and _is_zero(product.subs(k, first) - 1)


def _sum_proof(own: ClosedSum) -> Row:
    found, name = (
        own.found,
        f"the sum of {own.found.weight} times the terms, from state {own.first}",
    )
    ratio = own.ratio * at(own.factor, i + 1) / own.factor
    if not _is_zero(at(ratio, i + own.first) / found.term.ratio - 1):
        return Check("proof", name, False, "its terms do not have the ratio of the rates")
    if found.function.has(sp.hyper) and found.function.has(VARIABLE):
        if not _begins_as_the_series(found):
            return Check("proof", name, False, "its first coefficients are not the terms")
        return Skip("proof", name, "it is a hypergeometric function, whose first terms agree")
    if found.function.has(VARIABLE):
        detail = "it solves the differential equation of the series, and begins as the series does"
        return Check("proof", name, _is_the_power_series(found), detail)
    return _telescoping_proof(found, name)


def _begins_as_the_series(found: Summation) -> bool:
    _, upper, lower = found.term
    count = len(upper) + len(lower) + 2 * sp.degree(found.weight, i) + 4
    return _has_the_coefficients(found, found.term._replace(constant=sp.S.One).ratio, count)


def _is_the_power_series(found: Summation) -> bool:
    """Coefficients with q(n) c(n + 1) = p(n) c(n) are fixed by the first, past the zeros of q."""
    z, weight = VARIABLE, found.weight
    ratio = found.term._replace(constant=sp.S.One).ratio
    p, q = sp.fraction(sp.cancel(ratio * at(weight, i + 1) / weight))

    def applied(polynomial: sp.Expr) -> sp.Expr:
        """With z d/dz in place of i."""
        total = sp.S.Zero
        for coefficient in sp.Poly(polynomial, i).all_coeffs():
            total = z * total.diff(z) + coefficient * found.function
        return total

    zeros = (
        [root for root in sp.ground_roots(q, i) if root.is_Integer] if q.free_symbols == {i} else []
    )
    gap = applied(at(q, i - 1)) - z * applied(p) - at(q, -1) * at(weight, 0)
    return _is_zero(tidied(gap)) and _has_the_coefficients(
        found, ratio, max([0, *zeros]) + 2 + sp.degree(weight, i)
    )


def _has_the_coefficients(found: Summation, ratio: sp.Expr, count: int) -> bool:
    """Whether the function's power series begins with the terms of the sum."""
    top, bottom = sp.fraction(sp.factor_terms(sp.together(found.function)))
    order = int(bottom.as_powers_dict().get(VARIABLE, 0))
    function, term = top / (bottom / VARIABLE**order), sp.S.One
    for n in range(-order, int(count)):
        wanted = at(found.weight, n) * term if n >= 0 else 0
        if not _is_zero(function.subs(VARIABLE, 0) / sp.factorial(n + order) - wanted):
            return False
        function, term = function.diff(VARIABLE), term * at(ratio, n) if n >= 0 else term
    return True


def _telescoping_proof(found: Summation, name: str) -> Row:
    """Gosper's method gives g with g(n + 1) - g(n) for each term, and g tends to 0."""
    _, upper, lower = found.term
    term = sp.Mul(*[sp.gamma(i + a) / sp.gamma(a) for a in upper])
    term *= sp.Mul(*[sp.gamma(b) / sp.gamma(i + b) for b in lower])
    factor = gosper_term(found.weight * term, i) if found.function.is_rational_function() else None
    if factor is None:
        return Skip("proof", name, f"it is given by {found.method}, and only sampled")
    holds = _is_zero(at(sp.cancel(-factor * found.weight), 0) - found.function)
    return Check("proof", name, holds, "it telescopes")


def _convergence_proof(ratio: sp.Expr) -> Iterator[Row]:
    """SymPy's own limits must be the numbers that the printed condition compares with 1."""
    name, variable = "the test of convergence", as_positive(i)
    try:
        tail, last = Tail.of(*sp.fraction(ratio), sp.S.One), as_positive(far_out(ratio)[0])
        limit = sp.limit(last, variable, sp.oo)
    except (SymmoranError, NotImplementedError):
        limit = None
    if limit is None or tail.usual_limit is None:
        yield Skip("proof", name, "the limit of the ratio depends on the symbols")
        return
    holds = limit == tail.usual_limit or _is_zero(limit - as_positive(tail.usual_limit))
    if limit == 1 and tail.decay is not None:
        holds &= _is_zero(
            sp.limit(variable * (1 - last), variable, sp.oo) - as_positive(tail.decay)
        )
    yield Check("proof", name, holds, f"the ratio of two terms tends to {tail.usual_limit}")
