"""Two rates, split into what they share and what each has alone."""

from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import i


class Split(NamedTuple):
    """T+ = up * common and T- = down * common.

    In T+(i)/T-(i+1) the common factor telescopes, whether it is rational or not.
    """

    up: sp.Expr
    down: sp.Expr
    common: sp.Expr


def split_rates(t_plus: sp.Expr, t_minus: sp.Expr) -> Split:
    """By the factors as they are written: nothing is multiplied out or factored."""
    up, down = _powers(t_plus), _powers(t_minus)
    shared = {}
    for base in up.keys() & down.keys():
        if up[base] * down[base] > 0 and base != 0:
            shared[base] = min(up[base], down[base], key=abs)

    def product(powers: dict[sp.Expr, int], without: dict[sp.Expr, int]) -> sp.Expr:
        return sp.Mul(*[base ** (power - without.get(base, 0)) for base, power in powers.items()])

    return Split(product(up, shared), product(down, shared), product(shared, {}))


def factors_of(expr: sp.Expr) -> list[tuple[sp.Expr, int]]:
    """The factors as written, each with its whole-number power."""
    return [
        (factor.base, int(factor.exp)) if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
        for factor in sp.Mul.make_args(expr)
    ]


def exponent_of(factor: sp.Expr) -> sp.Expr | None:
    """x, if the factor is exp(x) or another power whose exponent holds the state."""
    if isinstance(factor, sp.exp):
        return factor.exp
    if factor.is_Pow and factor.exp.has(i) and not factor.base.has(i):
        return factor.exp * sp.log(factor.base)
    return None


def _powers(rate: sp.Expr) -> dict[sp.Expr, int]:
    powers: dict[sp.Expr, int] = {}
    for base, power in factors_of(rate):
        for part in _standard_form(base):
            powers[part] = powers.get(part, 0) + power
    return powers


def _standard_form(base: sp.Expr) -> list[sp.Expr]:
    """Write 1 + exp(-x) as exp(-x) (1 + exp(x)), so that it is seen to share a factor with that."""
    if not (base.is_Add and len(base.args) == 2):
        return [base]
    for constant, other in (base.args, base.args[::-1]):
        scale, exponential = other.as_independent(sp.exp, as_Add=False)
        if isinstance(exponential, sp.exp) and not constant.has(sp.exp):
            exponent = sp.factor_terms(sp.signsimp(exponential.exp))
            if exponent.could_extract_minus_sign():
                return [sp.exp(exponent), scale + constant * sp.exp(-exponent)]
            return [constant + scale * sp.exp(exponent)]
    return [base]
