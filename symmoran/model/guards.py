"""What an expression in a model may hold, and how large it may grow."""

import math

import sympy as sp

from symmoran.errors import SymmoranError, TooLargeError, limits, quoted
from symmoran.model.tokens import too_many_digits

_FUNCTIONS = (sp.exp, sp.log, sp.Abs, sp.tanh, sp.Piecewise, sp.binomial, sp.factorial)
_LARGEST_EXPONENT_OF_E = 10**6
_LARGEST_FACTORIAL = 2_000


def _digits(number: sp.Rational) -> float:
    return max(number.p.bit_length(), number.q.bit_length()) * math.log10(2)


def checked_power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """base**exponent, refused before SymPy starts on a number that would fill the memory."""
    if base == 0 and exponent.is_negative:
        raise SymmoranError("it divides by zero")
    if abs(exponent) == 1:
        return base**exponent
    largest = max((abs(number) for number in exponent.atoms(sp.Rational)), default=1)
    if exponent.is_number and not exponent.is_Rational:
        largest = max(largest, abs(exponent.evalf(5)))
    if largest > limits.EXPONENT and not base.is_Rational:
        raise _exponent_too_large()
    digits = max((_digits(number) for number in base.atoms(sp.Rational)), default=0)
    if base not in (0, 1, -1) and digits * largest > 2 * limits.DIGITS:
        raise too_many_digits()
    if base.is_number and not exponent.is_Integer and max(digits, _digits_in(exponent)) > 100:
        raise TooLargeError("Roots are limited to numbers of 100 digits. Use a decimal instead.")
    return base**exponent


def _digits_in(expr: sp.Expr) -> float:
    return max((_digits(number) for number in expr.atoms(sp.Rational)), default=0)


def checked_exp(argument: sp.Expr) -> sp.Expr:
    for term in sp.Add.make_args(argument):
        coefficient = term.as_coeff_Mul()[0]
        if term.has(sp.log) and abs(coefficient) > limits.EXPONENT:  # exp(n log x) becomes x**n
            raise _exponent_too_large()
        if term.is_number and abs(term.evalf(5)) > _LARGEST_EXPONENT_OF_E:
            raise too_many_digits()
    return sp.exp(argument)


def checked_factorial(argument: sp.Expr) -> sp.Expr:
    """argument!, refused before SymPy starts on a number that would fill the memory."""
    if argument.is_number and abs(argument) > _LARGEST_FACTORIAL:
        raise too_many_digits()
    return sp.factorial(argument)


def checked_binomial(top: sp.Expr, count: sp.Expr) -> sp.Expr:
    """The binomial coefficient, with the same care."""
    if count.is_number and abs(count) > (_LARGEST_FACTORIAL if top.is_number else limits.EXPONENT):
        raise too_many_digits() if top.is_number else _exponent_too_large()
    return sp.binomial(top, count)


def _exponent_too_large() -> TooLargeError:
    return TooLargeError(
        f"An exponent is larger than {limits.EXPONENT}, which is the limit. Use a symbol for the"
        " whole power, and give that a value later."
    )


def step_function(argument: sp.Expr, at_zero: sp.Expr = sp.S.One) -> sp.Expr:
    """Heaviside's, in the pieces that every later stage knows."""
    if argument.is_number and not argument.is_real:
        raise SymmoranError("a step function needs a real argument")
    middle = [] if at_zero in (0, 1) else [(at_zero, sp.Eq(argument, 0))]
    return sp.Piecewise(*middle, (1, argument > 0 if at_zero == 0 else argument >= 0), (0, True))


def check_expression(expr: sp.Expr, what: str) -> None:
    """Refuse what is not a finite real expression in the functions that every target has."""
    if expr.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise SymmoranError(f"{what} must be finite, and {quoted(expr)} is not.")
    if _digits_in(expr) > limits.DIGITS + 1:
        raise too_many_digits()
    for node in sp.preorder_traversal(expr):
        if isinstance(node, sp.Function) and not isinstance(node, _FUNCTIONS):
            raise SymmoranError(
                f"{what} uses {quoted(node.func.__name__)}, which symmoran cannot evaluate. It"
                " knows powers, exp, log, tanh, Abs, Min, Max, binomial, factorial and Piecewise."
            )
        if isinstance(node, sp.Sum | sp.Product | sp.Integral | sp.Derivative | sp.Indexed):
            raise SymmoranError(f"{what} holds a {type(node).__name__}; write it out.")
        if isinstance(node, sp.Piecewise) and node.args[-1].cond != sp.true:
            raise SymmoranError(f"{what} leaves a case open: end its Piecewise with (..., True).")
        if node.is_Pow and node.exp.is_Rational and abs(node.exp) > limits.EXPONENT:
            raise _exponent_too_large()
        if isinstance(node, sp.Expr) and node.is_number and node.is_extended_real is False:
            raise SymmoranError(f"{what} must be real, and {quoted(expr)} is not.")
    _expanded_size(expr)


def _expanded_size(expr: sp.Basic) -> tuple[int, int]:
    """Bounds on the number of terms and on the degree of the expression, multiplied out."""
    sizes = [_expanded_size(argument) for argument in expr.args]
    if expr.is_Add:
        terms, degree = sum(size[0] for size in sizes), max(size[1] for size in sizes)
    elif expr.is_Mul:
        terms, degree = math.prod(size[0] for size in sizes), sum(size[1] for size in sizes)
    elif expr.is_Pow and expr.exp.is_Rational:
        power = max(1, int(abs(expr.exp)))
        terms, degree = math.comb(sizes[0][0] + power - 1, power), sizes[0][1] * power
    else:
        return 1, int(not expr.is_Rational)
    variables = len(expr.free_symbols | expr.atoms(sp.Function)) + len(expr.atoms(sp.Pow)) * any(
        not power.exp.is_Integer for power in expr.atoms(sp.Pow)
    )
    terms = min(terms, math.comb(variables + degree, variables))
    if terms > limits.EXPANDED_TERMS or degree > 4 * limits.EXPONENT:
        raise TooLargeError(
            f"Multiplied out, the expression passes the limit of {limits.EXPANDED_TERMS:,} terms or"
            f" of degree {4 * limits.EXPONENT}. Use a symbol for a part of it."
        )
    return terms, degree
