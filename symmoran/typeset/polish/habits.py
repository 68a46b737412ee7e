"""Small habits of writing: N - 2 and not 2 - N, 1 - w + w a, and one power of each base."""

from collections import Counter
from collections.abc import Callable

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.symbols import by_name, i, j, k
from symmoran.formulas.stating.length import length
from symmoran.typeset.ordering import as_fraction, by_rank, product_of, split_sign
from symmoran.typeset.polish.rewriting import from_the_leaves, multiplied, rebuilt

_LONGEST_MIXTURE = 60
_FEWEST_COLLECTED = 3  # terms


def as_usually_written(expr: sp.Basic) -> sp.Basic:
    return from_the_leaves(_with_mixtures(expr), _node_as_usually_written)


def _with_mixtures(expr: sp.Basic) -> sp.Basic:
    """(1 - w)(N - 1) + w (b N - a), for a bracket that mixes a background with a payoff."""
    if expr.is_Mul:
        factors = []
        for factor in expr.args:
            base, power = factor.as_base_exp()
            found = _as_mixture(base) if power.is_Integer else None
            factors += [part**power for part in found] if found else [_with_mixtures(factor)]
        return expr if factors == list(expr.args) else multiplied(factors)
    return rebuilt(expr, map(_with_mixtures, expr.args))


def _as_mixture(total: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """Its sign and the mixture, if the background is a count and that is no longer."""
    weights = [symbol for symbol in total.free_symbols if symbol.name == "w"]
    if not (
        total.is_Add and weights and length(total) <= _LONGEST_MIXTURE and total.is_polynomial()
    ):
        return None
    (weight,) = weights
    background, payoff = (tidy(total.xreplace({weight: x})) for x in (sp.S.Zero, sp.S.One))
    is_count = {symbol.name for symbol in background.free_symbols} == {"N"}
    if not is_count or sp.degree(total, weight) != 1 or payoff == 0 or total.has(i, j, k):
        return None
    sign = sp.sign(sp.LC(background))
    parts = ([1 - weight, tidy(sign * background)], [weight, tidy(sign * payoff)])
    mixture = Terms.of(*map(multiplied, parts))
    return (sign, mixture) if length(mixture) <= length(total) else None


def _node_as_usually_written(node: sp.Basic) -> sp.Basic:
    if node.is_Pow and node.exp == sp.S.Half and node.base.has(sp.exp):
        growths = [x for x in sp.Mul.make_args(node.base) if isinstance(x, sp.exp)]
        rest = multiplied(x for x in sp.Mul.make_args(node.base) if x not in growths)
        root = [sp.Pow(rest, sp.S.Half, evaluate=False)] if rest != 1 else []
        return multiplied([*[sp.exp(x.exp / 2) for x in growths], *root]) if growths else node
    if isinstance(node, sp.Max | sp.Min):
        return _without_the_beaten(node)
    if node.is_Add:
        return _collected(_with_background(node))
    if node.is_Mul:
        product = _without_leading_minus(turned(node, _is_plainly_negative))
        return _under_one_root(_with_one_exponential(product))
    if isinstance(node, Row):
        return _with_exponentials_joined(_with_powers_joined(node))
    if isinstance(node, Terms):  # each term has a sign of its own in front, so use it
        first, *rest = [turned(term, _leads_with_minus) for term in node.args]
        is_negative = split_sign(first).negative
        return Terms.of(turned(first, _is_mostly_negative) if is_negative else first, *rest)
    if isinstance(node, sp.exp) and node.exp.is_Mul:  # r^N for exp(N log(r))
        logarithms = [factor for factor in node.exp.args if isinstance(factor, sp.log)]
        return (
            sp.Pow(*logarithms[0].args, node.exp / logarithms[0]) if len(logarithms) == 1 else node
        )
    if node.is_Pow and not node.exp.is_number and node.base.is_Pow and node.base.exp == -1:
        return sp.Pow(node.base.base, -node.exp) if node.base.base.is_Symbol else node
    return node


def _without_the_beaten(extreme: sp.Max | sp.Min) -> sp.Expr:
    """max(0, r), for max(-1, 0, r, r - 1)."""
    sign, values = 1 if isinstance(extreme, sp.Max) else -1, extreme.args
    gaps = {x: [sign * (other - x) for other in values] for x in values}
    kept = [x for x in values if not any(gap.is_Rational and gap > 0 for gap in gaps[x])]
    return kept[0] if len(kept) == 1 else extreme.func(*kept, evaluate=False)


def turned(product: sp.Expr, is_backwards: Callable[[sp.Add], bool]) -> sp.Expr:
    """With the sign taken out of each bracket that is backwards."""
    if isinstance(product, Row):
        return Row.of(*[turned(part, is_backwards) for part in product.args])
    if not product.is_Mul:
        return product
    factors = []
    for factor in product.args:
        base, power = factor.as_base_exp()
        if base.is_Add and power.is_Integer and is_backwards(base):
            factors += [sp.S.NegativeOne**power, _with_background(-base) ** power]
        else:
            factors.append(factor)
    return product if factors == list(product.args) else multiplied(factors)


def _without_leading_minus(product: sp.Expr) -> sp.Expr:
    """x/(c - d), for -x/(d - c)."""
    for factor in product.args if product.is_Mul and split_sign(product).negative else ():
        base, power = factor.as_base_exp()
        is_difference = base.is_Add and len(base.args) == 2 and power in (1, -1)
        if is_difference and _leads_with_minus(base):
            return turned(product, base.__eq__)
    return product


def _with_one_exponential(product: sp.Expr) -> sp.Expr:
    growths = [factor for factor in sp.Mul.make_args(product) if isinstance(factor, sp.exp)]
    if len(growths) < 2:
        return product
    exponent = sp.Add(*[factor.exp for factor in growths])
    return multiplied([*[f for f in product.args if f not in growths], sp.exp(exponent)])


def _with_exponentials_joined(row: sp.Expr) -> sp.Expr:
    """One exponential for those in the parts of a row, in the place of the first."""
    parts = [sp.Mul.make_args(part) for part in row.args] if isinstance(row, Row) else []
    growths = [x for part in parts for x in part if isinstance(x, sp.exp)]
    joined = sp.exp(sp.Add(*[x.exp for x in growths]))
    if len(growths) < 2 or joined.has(sp.Sum) or len(set(growths)) < len(growths):
        return row
    new = dict.fromkeys(growths, sp.S.One) | {growths[0]: joined}
    return Row.of(*[product_of([new.get(x, x) for x in part]) for part in parts])


def _under_one_root(product: sp.Expr) -> sp.Expr:
    """sqrt(x/(2 pi N)), for sqrt(2) sqrt(x)/(2 sqrt(pi) sqrt(N)). Only positive factors move."""
    roots = [f for f in sp.Mul.make_args(product) if f.is_Pow and abs(f.exp) == sp.S.Half]
    positive = [root for root in roots if root.base.is_positive or _is_size(root.base)]
    others = [root for root in roots if root not in positive and root.exp > 0][:1]
    if not others or not positive:
        return product
    number, rest = multiplied(
        f for f in product.args if f not in (*positive, *others)
    ).as_coeff_Mul()
    inside = [root.base ** (2 * root.exp) for root in (*positive, *others)]
    if any(root.base.is_Integer for root in positive):
        inside, number = [*inside, sp.Rational(1, number.q**2)], sp.Integer(number.p)
    return multiplied([number, rest, sp.Pow(multiplied(inside), sp.S.Half, evaluate=False)])


def _is_size(expr: sp.Expr) -> bool:
    return expr.is_Symbol and expr.name == "N"


def _is_plainly_negative(bracket: sp.Add) -> bool:
    """2 - N, k - N, -a - b, or w (c + 1) - 1."""
    others = bracket.free_symbols - {i, j, k}
    if [symbol.name for symbol in others] == ["N"] and bracket.is_polynomial():
        in_size = sp.Poly(bracket, *others)
        return bool(in_size.LC().is_negative and in_size.degree() == sp.total_degree(bracket))
    opposite = -bracket
    is_negative = all(split_sign(term).negative for term in bracket.args)
    unselected = bracket.xreplace({symbol: sp.S.Zero for symbol in others if symbol.name == "w"})
    is_negative |= unselected.is_Rational and unselected < 0 and len(others) > 1
    return bool(is_negative) or _with_background(opposite) != opposite


def _is_mostly_negative(bracket: sp.Add) -> bool:
    """M - d - 1, but not N - i - 1."""
    is_count = any(symbol.name == "N" for symbol in bracket.free_symbols)
    return not is_count and 2 * sum(split_sign(x).negative for x in bracket.args) > len(
        bracket.args
    )


def _leads_with_minus(bracket: sp.Add) -> bool:
    """b - a + c - d, but not 1 - mu."""
    is_complement = bracket.as_coeff_Add()[0] > 0 and len(bracket.args) == 2
    has_state = bracket.has(i, j, k) or not bracket.is_polynomial()
    return not (is_complement or has_state) and split_sign(by_rank(bracket)[0]).negative


def _collected(total: sp.Expr) -> sp.Expr:
    """mu (a - b + c) + d, where a parameter stands in several terms, in the first power."""
    terms = {term: sp.Mul.make_args(term) for term in sp.Add.make_args(total)}
    flat = [term for term, factors in terms.items() if all(factor.is_Atom for factor in factors)]
    counts = Counter(f for term in flat for f in terms[term] if type(f) is sp.Symbol)
    if not counts or total.has(i, j, k):
        return total
    common = max(by_name(counts), key=counts.__getitem__)
    shared = [term for term in flat if common in terms[term]]
    if len(shared) < _FEWEST_COLLECTED or len(shared) == len(terms):
        return total
    bracket = turned(multiplied([common, sp.Add(*[t / common for t in shared])]), _leads_with_minus)
    return sp.Add(bracket, *[term for term in terms if term not in shared])


def _with_background(total: sp.Add) -> sp.Expr:
    """1 - w + w a, for the w (a - 1) + 1 that comes from collecting powers of w."""
    for term in total.args if 1 in total.args else ():
        factors = sp.Mul.make_args(term)
        scales = [f for f in factors if f.is_Symbol and f.name == "w"]
        brackets = [f for f in factors if f.is_Add and abs(f.as_coeff_Add()[0]) == 1]
        if len(scales) == len(brackets) == 1:
            (scale,), (constant, payoff) = scales, brackets[0].as_coeff_Add()
            sign = sp.Mul(*[f for f in factors if f not in (scale, brackets[0])])
            if sign * constant == -1:
                return total - term - scale + multiplied([sign, scale, payoff])
    return total


def _with_powers_joined(row: Row) -> sp.Expr:
    """r^(N - 1) for r^(N - 2) r, and a^k/k! for a^k 1/k!."""
    first, *rest = row.args
    if not (first.is_Pow and first.base.is_Symbol and not first.exp.is_number):
        return row
    base, exponent, parts = first.base, first.exp, []
    for part in rest:
        same = [f for f in sp.Mul.make_args(part) if f.as_base_exp()[0] == base]
        exponent += sum(factor.as_base_exp()[1] for factor in same)
        parts.append(multiplied(f for f in sp.Mul.make_args(part) if f not in same))
    if as_fraction(parts[0]).above:
        return Row.of(base**exponent, *parts)
    return Row.of(multiplied([base**exponent, parts[0]]), *parts[1:])
