"""Products and sums of a sequence that is given by its ratio, closed where they can be."""

from typing import NamedTuple

import sympy as sp

from symmoran.algebra.nodes import FiniteProduct, FiniteSum
from symmoran.algebra.numerical import Temporary
from symmoran.algebra.symbols import at, i, j
from symmoran.algebra.tails.growth import usual_sign
from symmoran.algebra.tails.hypergeometric import Summation, Term, summation
from symmoran.algebra.tails.open_sum import InfiniteSum
from symmoran.algebra.tails.stretches import Stretch, Stretches

_MOST_WRITTEN_OUT = 4  # terms with symbols
_LONGEST_TIDIED = 600  # operations


class ClosedSum(NamedTuple):
    """A series from the state `first`, with the `factor` of its weight that went into its ratio."""

    ratio: sp.Expr
    factor: sp.Expr
    first: sp.Expr
    found: Summation


class Sequence:
    """u(i + 1)/u(i) = ratio. Each method raises NotClosed if it finds no closed form.

    `summations` collects the infinite sums that were closed, and `divisors` what must not be zero.
    """

    def __init__(self, ratio: sp.Expr, stretches: Stretches) -> None:
        self.ratio, self._stretches = ratio, stretches
        self.summations: list[ClosedSum] = []
        self.products: dict[tuple[sp.Expr, sp.Expr], None] = {}  # by their first state and ratio
        self.divisors: list[sp.Expr] = []

    def quotient(self, first: sp.Expr, last: sp.Expr) -> sp.Expr:
        """u(last)/u(first), for first <= last."""
        stretches = self._stretches.of(self.ratio, first, last)
        return sp.Mul(*[self._product(own.value, own.first, own.end) for own in stretches])

    def term(self, first: sp.Expr, state: sp.Symbol, end: sp.Expr = sp.oo) -> sp.Expr:
        """u(state)/u(first), for any state from `first` to `end`."""
        pieces, scale = [], sp.S.One
        for own in self._stretches.of(self.ratio, first, end):
            is_last = own.end == end
            pieces.append(
                (scale * self._product(own.value, own.first, state), is_last or state <= own.end)
            )
            scale *= 1 if is_last else self._product(own.value, own.first, own.end)
        return sp.Piecewise(*pieces) if pieces else sp.S.One

    def total(self, weight: sp.Expr, first: sp.Expr, end: sp.Expr = sp.oo) -> sp.Expr:
        """The sum of weight(i) u(i)/u(first) over first <= i < end."""
        parts = []
        for own in self._stretches.of(sp.Tuple(self.ratio, weight), first, end):
            if own.value[1] != 0:
                total = self._infinite(own) if own.end == sp.oo else self._finite(own)
                parts.append(self.quotient(first, own.first) * total)
        return sp.Add(*parts)

    def _product(self, ratio: sp.Expr, first: sp.Expr, end: sp.Expr) -> sp.Expr:
        count = end - first
        if count.is_Integer and count <= _MOST_WRITTEN_OUT:
            return sp.Mul(*[at(ratio, first + steps) for steps in range(count)])
        self.products[first, ratio] = None
        return closed_product(ratio, first, end)

    def _finite(self, own: Stretch) -> sp.Expr:
        (ratio, weight), count = own.value, own.end - own.first
        if count.is_Integer and (count <= _MOST_WRITTEN_OUT or own.value.free_symbols <= {i}):
            total, value = sp.S.Zero, sp.S.One
            for steps in range(count):
                value *= at(ratio, own.first + steps - 1) if steps else 1
                total += at(weight, own.first + steps) * value
            return total
        if not ratio.has(i) and not weight.has(i):
            self.divisors += [1 - ratio] * (ratio != 1)
            return weight * (count if ratio == 1 else (1 - ratio**count) / (1 - ratio))
        return FiniteSum(
            at(weight, j) * self._product(ratio, own.first, j), (j, own.first, own.end - 1)
        )

    def _infinite(self, own: Stretch) -> sp.Expr:
        """What is no polynomial in the weight goes into the ratio."""
        ratio, weight = own.value
        total = sp.S.Zero
        for part in (
            [weight] if weight.is_rational_function(i) else sp.Add.make_args(weight.expand())
        ):
            factors = sp.Mul.make_args(sp.factor(part) if part.is_rational_function(i) else part)
            polynomial = sp.Mul(*[factor for factor in factors if factor.is_polynomial(i)])
            rest = sp.Mul(*factors) / polynomial
            term = Term.with_ratio(ratio * step_of(rest))
            found = summation(term.moved(own.first), at(polynomial, i + own.first))
            self.summations.append(ClosedSum(ratio, rest, own.first, found))
            total += at(rest, own.first) * found.value
        return total


class OpenSequence(Sequence):
    """The same with every product and sum left as it is, which is always possible."""

    def quotient(self, first: sp.Expr, last: sp.Expr) -> sp.Expr:
        return sp.S.One if first == last else FiniteProduct(self.ratio, (i, first, last - 1))

    def term(self, first: sp.Expr, state: sp.Symbol, end: sp.Expr = sp.oo) -> sp.Expr:
        return self.quotient(first, state)

    def total(self, weight: sp.Expr, first: sp.Expr, end: sp.Expr = sp.oo) -> sp.Expr:
        kind = InfiniteSum if end == sp.oo else FiniteSum
        return kind(at(weight, j) * self.quotient(first, j), (j, first, end - 1))


def step_of(factor: sp.Expr) -> sp.Expr:
    """The factor at the next state over that at this one, with its exponentials cancelled."""
    step = sp.powsimp(at(factor, i + 1) / factor, combine="exp")
    powers = [x for x in step.atoms(sp.exp, sp.Pow) if x.exp.has(i)]
    return step.xreplace({x: x.base ** sp.expand(x.exp) for x in powers})


def closed_product(ratio: sp.Expr, first: sp.Expr, end: sp.Expr) -> sp.Expr:
    """The product of a ratio without kinks, over first <= i < end."""
    return Term.with_ratio(ratio).moved(first).product(end - first)


def tidied(expr: sp.Expr) -> sp.Expr:
    """Factored, with each function, each sum and each power with a symbol left whole."""
    if expr.has(Temporary) or expr.count_ops() > _LONGEST_TIDIED:
        return expr
    wholes: dict[sp.Expr, sp.Dummy] = {}

    def masked(node: sp.Expr) -> sp.Expr:
        if node.is_Atom:
            return node
        if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
            return node.func(*map(masked, node.args))
        if not node.is_Pow:
            return wholes.setdefault(node, sp.Dummy())
        count, rest = sp.expand(node.exp).as_coeff_Add()
        whole, sign = sp.floor(count), -1 if rest.could_extract_minus_sign() else 1
        power = sp.Pow(node.base, sign * (rest + count - whole), evaluate=False)
        return wholes.setdefault(power, sp.Dummy()) ** sign * masked(node.base) ** whole

    options = [masked(expr)]
    options += [sp.factor(options[0]), sp.expand(options[0])]
    meanings = {
        mask: node.func(*node.args) if node.is_Pow else node for node, mask in wholes.items()
    }
    shortest = min((x.xreplace(meanings) for x in options[1:] + options[:1]), key=sp.count_ops)
    return _without_leading_minus(shortest)


def _without_leading_minus(expr: sp.Expr) -> sp.Expr:
    """a/(b - a) for -a/(a - b)."""
    number, rest = expr.as_coeff_Mul()
    for factor in sp.Mul.make_args(rest) if number < 0 else ():
        base, power = factor.as_base_exp()
        if base.is_Add and power.is_odd and usual_sign(base) is None:
            return -number * rest.xreplace({factor: (-base) ** power})
    return expr
