"""The coefficients of the forcings at one state, as mantissas and exponents."""

from collections.abc import Mapping
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Label, inline
from symmoran.codegen.lowering.blocks import Block, Line
from symmoran.codegen.lowering.chain import Lowering
from symmoran.codegen.lowering.exponentials import Exponentials
from symmoran.codegen.lowering.nodes import NAN, Magnitude
from symmoran.codegen.plans.signs import Coefficient
from symmoran.formulas.context import T_MINUS, T_PLUS
from symmoran.model.chain import Chain


class LoweredCoefficients(NamedTuple):
    """A block at any (i, rest), the ends too, whose results are the `names` and the `exponents`.

    watched: the mantissas, not lowered, and `exponentials`, which met their exponents. Panels must
        keep clear of where these are not smooth.
    """

    block: Block
    names: tuple[Label, ...]
    exponents: tuple[Label, ...]
    watched: tuple[sp.Expr, ...]
    exponentials: Exponentials


def lowered_coefficients(
    coefficients: Mapping[Label, Coefficient], chain: Chain, code: Lowering
) -> LoweredCoefficients:
    """NaN stays NaN in both parts of a coefficient that has either sign."""
    exponentials = Exponentials(code, is_thorough=True)
    rates = {T_PLUS: chain.scheme.up, T_MINUS: chain.scheme.down}
    mantissas, exponents, watched = {}, {}, []
    for name, (value, is_clipped) in coefficients.items():
        value = value.xreplace({sp.nan: NAN})  # SymPy cannot put its own in order
        sign = -1 if is_clipped and value.could_extract_minus_sign() else 1  # both parts share it
        scaled = exponentials.split(code.with_constants(inline(sign * value, rates)))
        watched.append(scaled.mantissa)
        mantissa = code.value(scaled.mantissa)
        if is_clipped:
            half = code.name("half", mantissa / 2)
            mantissa = code.name("half_size", Magnitude.of(half)) + sign * half
        mantissas[name] = mantissa
        exponents[Label(f"{name}_exponent")] = exponentials.exponent(scaled)
    lines = {name: Line(name, value) for name, value in (mantissas | exponents).items()}
    block = Block.of(code.varying | lines, list(lines))
    return LoweredCoefficients(block, (*mantissas,), (*exponents,), (*watched,), exponentials)
