"""Any closed form as a Term, by general rules on its sums, products and powers."""

import sympy as sp

from symmoran.algebra.nodes import Branches, GammaQuotient
from symmoran.algebra.split import factors_of
from symmoran.codegen.closed.polynomials import Polynomials, is_rational
from symmoran.codegen.closed.powers import Powers, is_power
from symmoran.codegen.closed.terms import Term, product_of
from symmoran.codegen.lowering.chain import POPULATION
from symmoran.codegen.lowering.harmonic import with_harmonic_gaps
from symmoran.codegen.lowering.nodes import Exp, HarmonicGap, HarmonicSquares, Where
from symmoran.formulas.closed_form import NotClosed

# What only a model itself puts into a closed form. It is as accurate here as in the rates.
_OF_MODELS = (sp.log, sp.tanh, sp.Abs, sp.Min, sp.Max, sp.floor, sp.NumberSymbol)


class Expressions:
    """Lowers expressions in N, the states and the parameters. It raises NotClosed for others."""

    def __init__(self, polynomials: Polynomials) -> None:
        self.polynomials, self.powers = polynomials, Powers(polynomials)
        self._code, self._counts = polynomials.code, polynomials.counts
        self._done: dict[sp.Expr, Term] = {}

    def lowered(self, expr: sp.Expr) -> Term:
        """A whole value."""
        return self._term(with_harmonic_gaps(expr, POPULATION))

    def condition(self, test: sp.Basic) -> sp.Basic:
        """Comparisons of rational functions, joined in any way."""
        if self._counts.are_all(test) and not test.has(sp.Sum, sp.Product):
            return self._code.value(test)
        if not test.is_Relational:
            if not (test.is_Atom or isinstance(test, sp.And | sp.Or | sp.Not)):
                raise NotClosed
            return test if test.is_Atom else test.func(*map(self.condition, test.args))
        if not all(map(is_rational, test.args)):
            raise NotClosed
        return self.polynomials.test(test)

    def _term(self, expr: sp.Expr) -> Term:
        if expr not in self._done:
            term = self._lower(expr)
            mantissa = self.powers.with_sides_cancelled(term.mantissa)
            self._done[expr] = term._replace(mantissa=mantissa)
        return self._done[expr]

    def _lower(self, expr: sp.Expr) -> Term:
        if is_rational(expr):
            return self.polynomials.term(expr)
        if expr.is_Add:
            return self._sum(list(expr.args))
        if expr.is_Mul:
            return self._product(expr)
        if is_power(expr):
            logarithm, multiple = self.powers.exponent_of(expr)
            return Term(sp.S.One, 1, logarithm.times(multiple))
        if expr.is_Pow:
            return self._term(expr.base).raised(expr.exp)
        if isinstance(expr, sp.Piecewise | Branches):
            return self._choice([tuple(piece) for piece in expr.args])
        if isinstance(expr, sp.harmonic | HarmonicGap) and self._counts.are_all(expr):
            return self._harmonic(expr)
        if isinstance(expr, _OF_MODELS) and all(map(is_rational, expr.args)):
            return Term(self._code.name("closed_constant", self._code.value(expr)))
        raise NotClosed

    def _harmonic(self, number: sp.Expr) -> Term:
        sign = 1
        if isinstance(number, HarmonicGap):
            sign = self._counts.sign(sp.expand(number.args[1] - number.args[0]))
        elif len(number.args) > 1:
            if number.args[1] != 2:
                raise NotClosed
            number = HarmonicSquares(number.args[0])
        return Term(self._code.name("harmonic_sum", number), sign)

    def _product(self, product: sp.Mul) -> Term:
        """Gamma quotients are taken in pairs, whose leading terms cancel symbolically."""
        gammas, others = sp.sift(
            factors_of(product), lambda x: isinstance(x[0], GammaQuotient), binary=True
        )
        above, below = ([x for x, n in gammas for _ in range(side * n)] for side in (1, -1))
        terms = [self._term(base**power) for base, power in others]
        for top in above:
            alike = [x for x in below if sp.expand(top.top - top.bottom - x.top + x.bottom) == 0]
            if not alike:
                raise NotClosed
            below.remove(alike[0])
            terms.append(self.powers.gamma_quotient(top, alike[0]))
        if below:
            raise NotClosed
        return product_of(terms)

    def _sum(self, parts: list[sp.Expr]) -> Term:
        terms = []
        while pair := self._difference_of_powers(parts):
            terms.append(pair)
        weights: dict[sp.Expr, sp.Expr] = {}
        for part in parts:
            weight, rest = sp.sift(sp.Mul.make_args(part), is_rational, binary=True)
            weights[sp.Mul(*rest)] = weights.get(sp.Mul(*rest), 0) + sp.Mul(*weight)
        terms += [product_of(map(self._term, pair)) for pair in weights.items()]
        if len(terms) == 1:
            return terms[0]
        peak = self.powers.peak_of(terms)
        shares = [self._relative_to(Term(sp.S.One, 1, peak), term) for term in terms]
        return self.polynomials.sum_of(shares)._replace(levels=peak)

    def _relative_to(self, peak: Term, term: Term) -> Term:
        exponent = self.powers.exponent(product_of([term, peak.raised(-1)]).levels)
        share = self._code.name("closed_share", Exp(exponent)) if exponent != 0 else 1
        return term._replace(mantissa=term.mantissa * share, levels={})

    def _difference_of_powers(self, parts: list[sp.Expr]) -> Term | None:
        """c z^m - c z^n as a multiple of z^(m - n) - 1. The two are taken out of the list."""
        for first in parts:
            powers, weight = sp.sift(sp.Mul.make_args(first), is_power, binary=True)
            for second in parts if powers else ():
                lower, others = sp.sift(sp.Mul.make_args(second), is_power, binary=True)
                if sp.Mul(*weight) + sp.Mul(*others) != 0:
                    continue
                above, below = ([self.powers.exponent_of(x) for x in xs] for xs in (powers, lower))
                if len({logarithm for logarithm, _ in above + below}) == 1:
                    multiple = sp.expand(sum(x[1] for x in above) - sum(x[1] for x in below))
                    parts.remove(first)
                    parts.remove(second)
                    difference = self.powers.less_one(above[0][0], multiple)
                    return product_of([self._term(-second), difference])
        return None

    def _choice(self, pieces: list[tuple]) -> Term:
        """Only N and the states choose. The multiples of the levels then come in pieces too."""
        (value, test), *others = pieces
        if not others:
            return self._term(value)
        if not self._counts.are_all(test):
            raise NotClosed
        first, second, holds = self._term(value), self._choice(others), self.condition(test)
        levels = {
            line: sp.Piecewise(
                (first.levels.get(line, 0), test), (second.levels.get(line, 0), True)
            )
            for line in {**first.levels, **second.levels}
        }
        mantissa = self._code.name("closed_piece", Where(holds, first.mantissa, second.mantissa))
        loss = Where(holds, first.loss, second.loss) if first.loss or second.loss else sp.S.Zero
        return Term(mantissa, first.sign if first.sign == second.sign else 0, levels, loss)
