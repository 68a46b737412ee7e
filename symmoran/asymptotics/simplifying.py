"""A result written out in the model's own symbols, with the signs that its case knows.

SymPy cannot take sqrt(1/r**2) for 1/r, nor log(r*s) apart, since it does not know these signs.
"""

import sympy as sp

from symmoran.algebra.antiderivatives import log
from symmoran.algebra.field import tidy, tidy_powers
from symmoran.algebra.integrals import Area
from symmoran.algebra.split import factors_of
from symmoran.algebra.symbols import Label, Named, k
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
    if any(power.base.is_zero for power in exact.atoms(sp.Pow)):
        return value  # SymPy would split 0^(M - 1) into 0^M/0.
    product = _WithSigns(choices).product
    forms = [exact, sp.Add(*map(product, sp.Add.make_args(exact))), product(exact)]
    if exact.count_ops() <= _LONGEST_TRIED / 3:
        forms.append(product(tidy_powers(forms[-1])))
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


def simplified_pieces(value: sp.Piecewise, sheet: Sheet, choices: Choices) -> sp.Expr:
    """Each piece if the usual one is short. A state at which that holds too needs no piece."""
    *exceptions, (usual, _) = value.args
    short = simplified(usual, sheet, choices)
    if short == usual:
        return value
    pieces = []
    for piece, where in exceptions:
        piece = simplified(piece, sheet, choices) if piece is not sp.nan else piece
        tests = sp.Or.make_args(where)
        equations = [x for x in tests if isinstance(x, sp.Eq) and k in x.args]
        states = [{k: test.lhs + test.rhs - k} for test in equations]
        gaps = [(short - sheet.exact(piece)).xreplace(state) for state in states]
        if len(gaps) < len(tests) or any(
            x.has(sp.nan, sp.zoo) or tidy_powers(x) != 0 for x in gaps
        ):
            pieces.append((piece, where))
    return sp.Piecewise(*pieces, (short, True), evaluate=False) if pieces else short


class _WithSigns:
    def __init__(self, choices: Choices) -> None:
        self.choices = choices

    def product(self, expr: sp.Expr) -> sp.Expr:
        """One rational factor, one power of each base, and one exponential."""
        powers: dict[sp.Expr, sp.Expr] = {}
        exponent = sp.S.Zero
        for factor in sp.Mul.make_args(expr):
            base, power = factor.as_base_exp()
            if base is sp.E or isinstance(base, sp.exp):
                exponent += self._inside(power * base.as_base_exp()[1])
                continue
            for part, count in self._factors(base, is_whole=power.is_Integer):
                powers[part] = powers.get(part, 0) + count * power
        multiples, rest = _gathered(exponent)
        if rest.has(SIZE) or not all(x.is_polynomial() for x in multiples.values()):
            multiples, rest = {}, _by_powers_of_size(exponent)
        for logarithm, multiple in multiples.items():
            powers[logarithm.args[0]] = powers.get(logarithm.args[0], 0) + multiple
        return _without_leading_minus(_with_bases_joined(powers) * sp.exp(rest))

    def _factors(self, base: sp.Expr, *, is_whole: bool) -> list[tuple[sp.Expr, int]]:
        """Each made positive where its sign is known. Under a root, all must be known."""
        base = self._inside(base)
        if (
            base.is_Atom
            or base.has(sp.log, sp.exp)
            or not (is_whole or base.is_rational_function())
        ):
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


def _by_powers_of_size(exponent: sp.Expr) -> sp.Expr:
    """An exponent as N times a constant, plus the rest."""
    growth = tidy(exponent.diff(SIZE))
    if growth.has(SIZE):
        return exponent
    parts = []
    for multiples, rest in map(_gathered, (growth, exponent - growth * SIZE)):
        parts.append(sp.Add(*[multiple * node for node, multiple in multiples.items()], rest))
    return SIZE * parts[0] + parts[1]


def _gathered(expr: sp.Expr) -> tuple[dict[sp.Expr, sp.Expr], sp.Expr]:
    """The multiple of each logarithm, and the remainder."""
    stand_ins = {node: sp.Dummy() for node in sp.ordered(expr.atoms(sp.log))}
    linear = expr.xreplace(stand_ins)
    multiples = {node: tidy(linear.diff(name)) for node, name in stand_ins.items()}
    if sp.Tuple(*multiples.values()).has(*stand_ins.values()):
        return {}, expr
    rest = tidy(linear.xreplace(dict.fromkeys(stand_ins.values(), sp.S.Zero)))
    return multiples, min(sp.expand(rest), rest, key=lambda form: form.count_ops() - form.is_Add)


def _with_bases_joined(powers: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """The product of the powers, with p^m q^-m as (p/q)^m."""
    factors: list[sp.Expr] = []
    groups: dict[sp.Expr, list[tuple[sp.Expr, sp.Expr, int]]] = {}
    for base, power in powers.items():
        number, rest = sp.expand(power).as_coeff_Add()
        sign = -1 if rest.could_extract_minus_sign() else 1
        groups.setdefault(sign * rest, []).append((base, number, sign))
    for shared, members in groups.items():
        if shared == 0 or len(members) == 1:
            factors += [base ** (number + sign * shared) for base, number, sign in members]
        else:
            factors.append(sp.Mul(*[base**sign for base, _, sign in members]) ** shared)
            factors += [base**number for base, number, _ in members]
    return sp.Mul(*factors)


def _without_leading_minus(product: sp.Expr) -> sp.Expr:
    """-(1 - x) y as (x - 1) y."""
    factors = sp.Mul.make_args(product)
    sums = [factor for factor in factors if factor.is_Add]
    if not (sums and factors[0].is_negative and factors[0].is_Number):
        return product
    return sp.Mul(-factors[0], -sums[0], *[x for x in factors[1:] if x != sums[0]])
