"""Chains with no largest state, and the finite chains whose limit they are."""

import math
from dataclasses import replace

import sympy as sp

from symmoran.algebra.symbols import at, i
from symmoran.errors import SymmoranError
from symmoran.model.chain import SIZE, Chain
from symmoran.model.domain import admitted

_WORDS = ("inf", "infinity", "infinite", "oo", "∞", r"\infty")


def means_infinity(value: object) -> bool:
    """Whether it is "inf" in any spelling, `math.inf` or `sympy.oo`."""
    if isinstance(value, str):
        return value.strip().lower().removeprefix("+") in _WORDS
    return value is sp.oo or (isinstance(value, float) and value == math.inf)


def is_unbounded(chain: Chain) -> bool:
    """Whether its N is infinite."""
    return chain.N is sp.oo


def expect_largest_state(chain: Chain, what: str) -> None:
    """Refuse a chain whose N is infinite, for something that needs a finite one."""
    if is_unbounded(chain):
        raise SymmoranError(f"{what} needs a largest state, and N is infinite. Give N a number.")


def without_bound(chain: Chain) -> Chain:
    """The limit of a chain of the user's own rates, whose N has been left a symbol."""
    if chain.mutation is not None:
        raise SymmoranError(
            "With N infinite there is no upper end for mu. Write T+(0) into t_plus."
        )
    if sp.Tuple(chain.scheme.up, chain.scheme.down).has(SIZE):
        raise SymmoranError(
            "N is infinite, so the rates cannot hold it. Give that parameter another name."
        )
    scheme = chain.scheme.with_constants({SIZE: sp.oo})
    origin = chain.origin._replace(keywords={**chain.origin.keywords, "N": sp.oo})
    return replace(chain, scheme=replace(scheme, ends=(scheme.ends[0], sp.S.Zero)), origin=origin)


def ending_at(
    chain: Chain, size: sp.Expr, last_fall: sp.Expr = sp.S.One, last_rise: sp.Expr = sp.S.One
) -> Chain:
    """The chain with this N, and with T-(N) and T+(N - 1) times these factors."""
    scheme = chain.scheme.with_constants({SIZE: size})
    scheme = replace(scheme, ends=(scheme.ends[0], at(scheme.down, SIZE) * last_fall))
    if last_rise != 1:
        factor = sp.Piecewise((1, i < SIZE - 1), (last_rise, True))
        scheme = scheme.with_rates(scheme.up * factor, scheme.down)
    return replace(chain, scheme=scheme)


def check_up_to(chain: Chain, size: int) -> None:
    """Refuse rates that are known to be negative or undefined at a state up to this one."""
    admitted(ending_at(chain, sp.Integer(size), sp.S.Zero))
