"""The public functions that name a quantity of a chain, and refuse one that does not exist."""

from typing import Any

import sympy as sp

from symmoran.errors import (
    ArgumentError,
    SymmoranError,
    TooLargeError,
    checks_keywords,
    choose,
    expect,
    limits,
)
from symmoran.formulas.context import Context
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Request
from symmoran.formulas.stepwise import Walk, never_fixes
from symmoran.model.chain import INTENSITY, Chain
from symmoran.model.values import read_count, read_integer
from symmoran.quantities.fixation import barrier

_MAKE_A_CHAIN = "make one with symmoran.moran(...) or another rule"
_SUPPORT_CHECKED_UP_TO = 200


@checks_keywords
def stationary_ratio(chain: Chain, form: str = "gamma") -> Formula:
    """P_k/P_j, the ratio of two stationary probabilities. Its own arguments are `j` and `k`.

    form: "gamma", "pochhammer", or "paper" for Eq. (15) of Claussen and Traulsen with its poles.
    """
    return make(chain, Request("ratio", choose("form", form, ["gamma", "pochhammer", "paper"])))


@checks_keywords
def stationary_distribution(chain: Chain) -> Formula:
    """P_k, the stationary probability of k players of type A."""
    return make(chain, Request("distribution"))


@checks_keywords
def stationary_mean(chain: Chain) -> Formula:
    """The stationary mean of the number of A players. Divide by N for their share."""
    return make(chain, Request("mean"))


@checks_keywords
def stationary_variance(chain: Chain) -> Formula:
    """The stationary variance of the number of A players."""
    return make(chain, Request("variance"))


@checks_keywords
def fixation_probability(chain: Chain, start: Any = 1, *, form: str = "gamma") -> Formula:
    """The probability that A takes over from `start` players: a number, a name or "N - 1".

    form: "gamma", or "hypergeometric" to write a sum that does not close as Gauss functions.
    """
    form = choose("form", form, ["gamma", "hypergeometric"])
    return make(chain, Request("fixation", form, _read_start(chain, start)))


@checks_keywords
def fixation_time(chain: Chain, start: Any = 1, conditional: bool = True) -> Formula:
    """The mean number of update steps until A has taken over, given that it does.

    With conditional=False, until either type has.
    """
    if conditional not in (True, False):
        raise ArgumentError("conditional must be True or False.")
    start = _read_start(chain, start)
    return make(chain, Request("time", start=start, conditional=bool(conditional)))


@checks_keywords
def weak_selection(formula: Formula, order: int | str = 1) -> Formula:
    """The series of a fixation probability, time, mean or variance in the selection intensity.

    The intensity must be a symbol: `w` or `beta`, under these names for `birth_death`.
    """
    expect(formula, Formula, "pass a quantity, such as fixation_probability(chain)")
    order, chain = read_integer(order, "order", 0), formula.chain
    if order > limits.SERIES_ORDER:
        raise TooLargeError(
            f"Order {order} is past the limit of {limits.SERIES_ORDER}. Use the exact formula."
        )
    if formula.request.quantity in ("ratio", "distribution"):
        raise SymmoranError(
            "There are series for the fixation probability, the times, the mean and the variance,"
            f" but not for the {formula.request.title}."
        )
    own = [symbol for symbol in chain.parameters() if symbol.name in ("w", "beta")]
    if chain.game is None and len(own) == 1:
        chain = chain.with_constant(INTENSITY, own[0])
    if chain.intensity is None or not chain.intensity.is_Symbol:
        raise SymmoranError(
            "The series is in the selection intensity, so that must be a symbol: pass w='w' or"
            " beta='beta' to the rule, or use one of those two names in your own rates."
        )
    series = make(chain, formula.request._replace(form="gamma", order=order))
    _ = series.cases  # a chain without a series is refused here and not on first use
    return series


def _read_start(chain: Chain, start: Any) -> sp.Expr:
    """The start of a walk to 0 or N, in a chain that can end there."""
    expect(chain, Chain, _MAKE_A_CHAIN)
    # Rates that would lead below 0, such as constant ones, were not meant for the ends.
    is_for_ends = chain.mutation is None and chain.at(chain.scheme.down, 0) == 0
    if is_for_ends and any(chain.end_rates):
        raise SymmoranError(
            "These rates lead out of state 0 or state N, so there is no fixation. Make T+(0) and"
            " T-(N) zero, or ask for the stationary distribution."
        )
    count = read_count(start, "start")
    known = {symbol.name: symbol for symbol in chain.parameters()} | {"N": chain.N}
    return count.xreplace({s: known[s.name] for s in count.free_symbols if s.name in known})


def make(chain: Chain, request: Request) -> Formula:
    expect(chain, Chain, _MAKE_A_CHAIN)
    formula = Formula(chain, request)
    if request.quantity in ("fixation", "time"):
        _check_absorbing(formula)
    elif request.quantity != "ratio":
        _check_recurrent(formula)
    return formula


def check_state(formula: Formula, name: str, state: sp.Expr) -> None:
    first, last = formula.state_range
    if state.is_number and not state.is_Integer:
        raise SymmoranError(f"{name} = {state} must be a whole number.")
    if state == 0 and formula.request.quantity == "time" and first:
        raise never_fixes(0)
    if (state - first).is_negative or (last - state).is_negative:
        is_end = formula.request.quantity == "ratio" and state in (0, formula.chain.N)
        hint = " For the states 0 and N use the stationary distribution." if is_end else ""
        raise SymmoranError(
            f"{name} = {state} is out of range: use {first} <= {name} <= {last}.{hint}"
        )


def _check_absorbing(formula: Formula) -> None:
    chain, request = formula.chain, formula.request
    if chain.mutation == "everywhere" and chain.mu != 0:
        raise SymmoranError(
            "With mutation everywhere, neither type is ever lost for good, so there is no fixation."
            " Use mutation='boundary', or ask for the stationary distribution."
        )
    check_state(formula, "start", request.start)
    if request.quantity == "time" and request.conditional and request.order is None:
        lowest = barrier(Context(chain, request))
        is_below = (request.start - lowest).is_nonpositive
        if is_below or (
            lowest == chain.N - 1 and request.start.is_Integer and request.start != chain.N
        ):
            raise never_fixes(request.start)


def _check_recurrent(formula: Formula) -> None:
    chain = formula.chain
    if not any(chain.end_rates):
        raise SymmoranError(
            "The states 0 and N are both absorbing, so the chain has no unique stationary"
            " distribution. Give mu > 0, or ask for the fixation probability."
        )
    if (
        chain.mutation != "boundary"
        and not chain.parameters()
        and chain.N <= _SUPPORT_CHECKED_UP_TO
    ):
        Walk(Context(chain, formula.request).rates, 0, int(chain.N)).support()
