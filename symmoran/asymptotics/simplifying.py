"""A result written out in the model's own symbols, with the signs that its case knows.

SymPy cannot take sqrt(1/r**2) for 1/r, nor log(r*s) apart, since it does not know these signs.
"""

import sympy as sp

from symmoran.algebra.antiderivatives import log
from symmoran.algebra.field import tidy
from symmoran.algebra.integrals import Area
from symmoran.algebra.split import factors_of
from symmoran.algebra.symbols import Label, Named
from symmoran.asymptotics.choices import Choices
from symmoran.asymptotics.sheet import Sheet
from symmoran.asymptotics.zeros import UNSOLVED_ROOTS
from symmoran.model.chain import SIZE

_LONGEST_TRIED = 250  # operations
_ALWAYS_SHORT, _NEVER_SHORT = 12, 36
_LEFT_NAMED = (Area, sp.Piecewise, sp.hyper, log, *UNSOLVED_ROOTS)


def simplified(value: sp.Expr, sheet: Sheet, choices: Choices) -> sp.Expr:
    """The value written out if that is shorter than it is with its names, and else as it is."""
    exact = sheet.exact(value)
    is_worth_trying = exact.free_symbols - {SIZE} or value.has(Named) or value.atoms(Label) - {SIZE}
    if not is_worth_trying or exact.has(*_LEFT_NAMED) or exact.count_ops() > _LONGEST_TRIED:
        return value
    product = _WithSigns(choices).product
    forms = [exact, sp.Add(*map(product, sp.Add.make_args(exact))), product(exact)]
    written = min(forms, key=sp.count_ops)
    in_names = value.count_ops() + _length_of_definitions(value, sheet)
    is_short = written.count_ops() <= min(max(in_names, _ALWAYS_SHORT), _NEVER_SHORT)
    return written if is_short else value


def _length_of_definitions(value: sp.Expr, sheet: Sheet) -> int:
    bodies = {
        key.label if isinstance(key, Named) else key: body
        for key, body in sheet.all_definitions().items()
    }
    needed, length = [*value.atoms(Label)], 0
    while needed:
        if (body := bodies.pop(needed.pop(), None)) is not None:
            needed += body.atoms(Label)
            length += 2 + body.count_ops()
    return length


class _WithSigns:
    def __init__(self, choices: Choices) -> None:
        self.choices = choices

    def product(self, expr: sp.Expr) -> sp.Expr:
        """One rational factor, one power of each base, and one exponential."""
        powers: dict[sp.Expr, sp.Expr] = {}
        exponent = sp.S.Zero
        for factor in sp.Mul.make_args(expr):
            base, power = factor.as_base_exp()
            if base is sp.E:
                exponent += self._inside(power)
                continue
            for part, count in self._factors(base, is_whole=power.is_Integer):
                powers[part] = powers.get(part, 0) + count * power
        rest = []
        for term in _by_powers_of_size(exponent):
            if (logarithms := _only_logarithms(term)) is None:
                rest.append(term)
            for base, power in (logarithms or {}).items():
                powers[base] = powers.get(base, 0) + power
        return sp.Mul(*[base ** sp.expand(n) for base, n in powers.items()], sp.exp(sp.Add(*rest)))

    def _factors(self, base: sp.Expr, *, is_whole: bool) -> list[tuple[sp.Expr, int]]:
        """Each made positive where its sign is known. Under a root, all must be known."""
        base = self._inside(base)
        if base.is_Atom or not base.is_rational_function() or base.has(sp.log):
            return [(base, 1)]
        found, sign = [], 1
        for part, count in factors_of(tidy(base)):
            own = self.choices.known_sign(part)
            if not own and not is_whole:
                return [(base, 1)]
            sign *= (own or 1) ** (count % 2)
            found.append(((own or 1) * part, count))
        return [*found, (sp.S(sign), 1)] if is_whole or sign > 0 else [(base, 1)]

    def _inside(self, expr: sp.Expr) -> sp.Expr:
        if isinstance(expr, sp.log):
            parts = self._factors(expr.args[0], is_whole=False)
            return sp.Add(
                *[count * sp.expand_log(sp.log(part), factor=True) for part, count in parts]
            )
        if expr.is_Add:
            return sp.Add(*map(self.product, expr.args))
        return self.product(expr) if expr.is_Mul or expr.is_Pow else expr


def _by_powers_of_size(exponent: sp.Expr) -> list[sp.Expr]:
    """The part of an exponent that grows with N and the rest, each with its logarithms gathered."""
    growth = exponent.diff(SIZE)
    if growth.has(SIZE):
        return [exponent]
    rest = exponent.xreplace({SIZE: sp.S.Zero})
    return [sp.Mul(SIZE, _gathered(growth)), _gathered(rest)]


def _gathered(expr: sp.Expr) -> sp.Expr:
    """A multiple of each logarithm, and a remainder."""
    stand_ins = {node: sp.Dummy() for node in sp.ordered(expr.atoms(sp.log))}
    linear = expr.xreplace(stand_ins)
    multiples = {node: tidy(linear.diff(name)) for node, name in stand_ins.items()}
    if sp.Tuple(*multiples.values()).has(*stand_ins.values()):
        return expr
    rest = tidy(linear.xreplace(dict.fromkeys(stand_ins.values(), sp.S.Zero)))
    rest = min(sp.expand(rest), rest, key=lambda form: form.count_ops() - form.is_Add)
    return sp.Add(*[multiple * node for node, multiple in multiples.items()], rest)


def _only_logarithms(term: sp.Expr) -> dict[sp.Expr, sp.Expr] | None:
    """The bases and the powers of exp(term), if it is a sum of logarithms times fractions."""
    scale, rest = (SIZE, term / SIZE) if term.has(SIZE) else (sp.S.One, term)
    parts = [part.as_coeff_Mul() for part in sp.Add.make_args(rest)]
    if not all(isinstance(node, sp.log) for _, node in parts):
        return None
    return {node.args[0]: scale * multiple for multiple, node in parts}
