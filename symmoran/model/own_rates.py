"""A chain from the user's own rates."""

import functools
import re
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import sympy as sp

from symmoran.algebra.symbols import Label, at, by_name, i
from symmoran.errors import SymmoranError, checks_keywords, quoted, warn
from symmoran.model.brackets import split
from symmoran.model.builder import Parts
from symmoran.model.chain import SIZE, Chain, own_constraints
from symmoran.model.game_text import read_list
from symmoran.model.rate_tables import (
    as_pieces,
    called_at_each_state,
    check_length,
    read_tridiagonal,
    size_of,
)
from symmoran.model.tracing import is_function, of_state_and_size, traced
from symmoran.model.unbounded import means_infinity, without_bound
from symmoran.model.values import read_count, read_entries, read_switch, read_value

Rate: TypeAlias = sp.Expr | list[sp.Expr]
_STATE = Label("@state")  # while the user's own symbols are sorted out
_USUAL_STATE = re.compile(r"[nIxX]|[nNi]_?[A-Z]|[nIxX]_?t")


def _or_one_matrix(make: Callable[..., Chain]) -> Callable[..., Chain]:
    """Add the second way to call `birth_death`: with a matrix in place of the two rates."""

    @functools.wraps(make)
    def call(*rates: Any, **options: Any) -> Chain:
        if len(rates) > 1 or "t_minus" in options:
            return make(*rates, **options)
        up, down, is_rate_matrix = read_tridiagonal(
            rates[0] if rates else options.pop("t_plus", ())
        )
        is_continuous = read_switch(options.pop("continuous", False), "continuous")
        _check_matrix(len(up), options.get("N"), is_continuous and not is_rate_matrix)
        return make(up, down, continuous=is_rate_matrix, **options)

    return call


@checks_keywords
@_or_one_matrix
def birth_death(
    t_plus: Any,
    t_minus: Any,
    *,
    N: Any = None,
    mu: Any = None,
    state: Any = "i",
    continuous: bool = False,
) -> Chain:
    """A chain on the states 0 to N from your own rates, which may be any that are not negative.

    t_plus, t_minus: SymPy expressions or text in the state and in `N`, or lists with one entry
        for each state from 0 to N. T+(N) and T-(0) are never used. With N, lists may leave
        those two out, or hold the states 1 to N - 1 alone; the ends then absorb. A rate may
        also be a Python function f(i) or f(i, N). `birth_death(matrix)` takes both from a
        tridiagonal transition matrix, or from a rate matrix, which makes the chain continuous.
    N: the largest state, or "inf" for none, as in a queue.
    mu: if given, the rate out of i = 0 and N and across blocked steps, as in `moran`.
    state: the name of the state in the rates.
    continuous: whether the rates are per unit of time, and not probabilities per step. Only the
        variance of a time and `simulate` tell the two apart.
    """
    if means_infinity(N):
        return without_bound(_with_any_size(t_plus, t_minus, mu, state, continuous))
    given = _read_rates({"t_plus": t_plus, "t_minus": t_minus}, N, state)
    up, down, size = _as_expressions(given, N)
    model = Parts(size)
    model.continuous = read_switch(continuous, "continuous")
    if mu is not None:
        model.add_mutation(mu, "boundary")
    model.state = _state_symbol(state, sp.Tuple(up, down), model)
    model.arguments |= given | {"state": model.state, "continuous": model.continuous}
    up, down = _in_our_symbols(up, "t_plus", model), _in_our_symbols(down, "t_minus", model)
    _warn_of_slips(sp.Tuple(up, down), model)
    model.constraints += own_constraints(up, down, has_walls=mu is None)
    if mu is None:
        model.ends = (_at_end(up, 0, "T+(0)"), _at_end(down, SIZE, "T-(N)"))
    return model.chain(birth_death, "birth-death chain", up, down)


def _with_any_size(t_plus: Any, t_minus: Any, mu: Any, state: Any, continuous: bool) -> Chain:
    size = sp.Symbol("N_max" if _read_state(state).name == "N" else "N")
    rates = [x for x in (t_plus, t_minus) if not is_function(x)]
    if t_minus is None or any(isinstance(_read_rate(x, "A rate"), list) for x in rates):
        raise SymmoranError("With N infinite each rate must be a formula, since a list has an end.")
    return birth_death(t_plus, t_minus, N=size, mu=mu, state=state, continuous=continuous)


def names_in_rates(t_plus: Any, t_minus: Any) -> set[str]:
    """The names of the symbols in rates as the user gives them."""
    rates = read_tridiagonal(t_plus)[:2] if t_minus is None else (t_plus, t_minus)
    read = sp.flatten([_read_rate(rate, "A rate") for rate in rates])
    return {symbol.name for symbol in sp.Tuple(*read).free_symbols}


def _check_matrix(rows: int, N: Any, is_wrongly_continuous: bool) -> None:
    if N is not None and read_count(N, "N") != rows - 1:
        raise SymmoranError(f"The matrix has the states 0 to {rows - 1}, so N cannot be {N}.")
    if is_wrongly_continuous:
        raise SymmoranError(
            "The rows add up to 1, so the matrix holds probabilities per step. Leave out"
            " continuous, or give a rate matrix, whose rows add up to 0."
        )


def _read_rates(given: dict[str, Any], N: Any, state: Any) -> dict[str, Rate]:
    """Each as a formula or a list. A function gives a formula if it can, and else a list."""
    rates = {name: _read_rate(x, name) for name, x in given.items() if not is_function(x)}
    lists = {name: rate for name, rate in rates.items() if isinstance(rate, list)}
    for name in given.keys() - rates.keys():
        size = read_count(size_of(lists, N) if lists else "N" if N is None else N, "N")
        function = of_state_and_size(given[name], name)
        formula = traced(function, _read_state(state), size if size.is_Atom else sp.Symbol("N"))
        rates[name] = called_at_each_state(function, name, size) if formula is None else formula
    return {name: rates[name] for name in given}


def _as_expressions(given: dict[str, Rate], N: Any) -> tuple[sp.Expr, sp.Expr, Any]:
    """The two rates, and N, which lists imply if it is not given."""
    lists = {name: rate for name, rate in given.items() if isinstance(rate, list)}
    N = size_of(lists, N) if lists else N
    rates = given | {n: as_pieces(x, _STATE, N, upward=n == "t_plus") for n, x in lists.items()}
    return rates["t_plus"], rates["t_minus"], N


def _read_rate(rate: Any, what: str) -> Rate:
    if isinstance(rate, str):
        has_commas = re.fullmatch(r"\s*\[.*[,;].*\]\s*", rate, re.S) or len(split(rate, ",")) > 2
        is_list = has_commas and not re.fullmatch(r"\s*\d{1,3}(,\d{3})+\s*", rate)  # 1,000,000
        return read_list(rate, what) if is_list else read_value(rate, what)
    if isinstance(rate, Iterable | sp.MatrixBase) and getattr(rate, "shape", None) != ():
        entries = read_entries(rate, what)
        check_length(len(entries))
        return [read_value(entry, f"An entry of {what}") for entry in entries]
    return read_value(rate, what)


def _read_state(state: Any) -> sp.Symbol:
    symbol = read_value(state, "state")
    if not symbol.is_Symbol:
        raise SymmoranError(f"state must be a name, such as 'n', and not {quoted(state)}.")
    return symbol


def _state_symbol(state: Any, rates: sp.Tuple, model: Parts) -> sp.Symbol:
    """The user's own symbol for the state: the one in the rates, with its assumptions."""
    symbol = _read_state(state)
    taken = sp.Tuple(*model.constants.values()).free_symbols
    if symbol.name in {other.name for other in taken}:
        raise SymmoranError(f"{symbol.name} cannot name both the state and N or mu. Rename one.")
    own = [s for s in by_name(rates.free_symbols - {_STATE}) if s.name == symbol.name]
    if not own and symbol.name != "i" and not rates.has(_STATE):
        warn(f"The rates do not hold the state {symbol.name}, so they are constant.")
    return own[0] if own else symbol


def _in_our_symbols(rate: sp.Expr, what: str, model: Parts) -> sp.Expr:
    rate = rate.xreplace({s: _STATE for s in rate.free_symbols if s.name == model.state.name})
    model.note_symbols(rate, f"A symbol of {what}")
    return model.with_size_label(rate).xreplace({_STATE: i})


def _warn_of_slips(rates: sp.Tuple, model: Parts) -> None:
    """Point out symbols that probably do not mean what their author thinks."""
    symbols = by_name(rates.free_symbols - {i, SIZE})
    if model.mutation and "mu" in {symbol.name for symbol in symbols}:
        warn(
            "The argument mu replaces T+(0) and T-(N), and gives no value to the symbol mu in your"
            " rates. For that, leave the argument out and pass mu to evaluate or to the evaluator."
        )
    if rates.has(i) or model.state.name != "i":
        return
    for symbol in symbols:
        counts_players = rates.has(SIZE - symbol, 1 - symbol / SIZE)
        if counts_players or _USUAL_STATE.fullmatch(symbol.name):
            warn(
                f"The rates do not hold the state i, so they are constant. If {symbol.name} is the"
                f" state, pass state={symbol.name!r} (--state {symbol.name})."
            )
            return
    # Constant rates such as 1/2 + s/N are common, and have no value at N = 0.
    if rates.has(SIZE) and not rates.xreplace({SIZE: sp.S.Zero}).has(sp.zoo, sp.nan):
        warn(
            "The rates do not hold the state i, so they are constant: N is the largest state. If N"
            " is your state, pass state='N' (--state N), and a number or another name as N=."
        )


def _at_end(rate: sp.Expr, state: sp.Expr | int, what: str) -> sp.Expr:
    value = at(rate, state)
    if value.has(sp.nan, sp.zoo):  # a removable 0/0 is common there
        value = at(sp.cancel(rate), state)
    if value.has(sp.nan, sp.zoo):
        raise SymmoranError(f"{what} divides by zero. Give that state its rate with Piecewise.")
    return value


def check_ends_absorb(chain: Chain) -> None:
    """For results that stop at 0 and N: refuse a chain whose own rates go on from there."""
    # Rates that would lead below 0, such as constant ones, were not meant for the ends.
    has_no_mutation = chain.mutation is None or chain.has_zero_mutation
    is_for_ends = has_no_mutation and _vanishes(chain.at(chain.scheme.down, 0))
    leaves_zero, leaves_full = (is_for_ends and not _vanishes(x) for x in chain.end_rates)
    if leaves_zero and leaves_full:
        raise SymmoranError(
            "These rates lead out of state 0 and out of state N, so there is no fixation. Ask for"
            " the stationary distribution, a hitting_probability or a hitting_time."
        )
    if leaves_zero or leaves_full:
        left, end = ("0", "N") if leaves_zero else ("N", "0")
        raise SymmoranError(
            f"These rates lead out of state {left}, so only state {end} absorbs, and there is no"
            f" fixation. For the mean time until then, ask for the hitting_time with the target"
            f" {end}. For the chance to reach {left} first, ask for a hitting_probability."
        )
    _warn_if_an_end_reflects(chain)


def _vanishes(rate: sp.Expr) -> bool:
    """Whether a rate at an end is 0, with a power such as 0^q taken for a positive exponent."""
    return rate.xreplace({x: sp.S.Zero for x in rate.atoms(sp.Pow) if x.base == 0}) == 0


def _warn_if_an_end_reflects(chain: Chain) -> None:
    """When the user has given an end a way out of its own."""
    if chain.mutation is not None:
        return
    ends = ((chain.scheme.up, 0, 1), (chain.scheme.down, SIZE, SIZE - 1))
    for (rate, end, neighbour), way_out in zip(ends, chain.end_rates):
        tests = [test for node in rate.atoms(sp.Piecewise) for _, test in node.args]
        is_singled_out = any(
            chain.at(test, end) != chain.at(test, neighbour)
            and {chain.at(test, end), chain.at(test, neighbour)} & {sp.true, sp.false}
            for test in tests
        )
        if way_out != 0 and is_singled_out:
            warn(
                f"Fixation stops at state {end}, so that end absorbs here, although your rates"
                " lead out of it. For a chain that is reflected there, use hitting_time or"
                " hitting_probability."
            )
