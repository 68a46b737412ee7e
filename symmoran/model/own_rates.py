"""A chain from the user's own rates."""

import re
from collections.abc import Iterable
from itertools import groupby
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import Label, at, by_name, i
from symmoran.errors import SymmoranError, TooLargeError, checks_keywords, limits, quoted, warn
from symmoran.model.brackets import split
from symmoran.model.builder import Parts
from symmoran.model.chain import SIZE, Chain, own_constraints
from symmoran.model.game_text import read_list
from symmoran.model.values import read_count, read_entries, read_switch, read_value

_STATE = Label("@state")  # while the user's own symbols are sorted out
_USUAL_STATE = re.compile(r"[nIxX]|[nNi]_?[A-Z]|[nIxX]_?t")


@checks_keywords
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
        those two out, or hold the states 1 to N - 1 alone; the ends then absorb.
    mu: if given, the rate out of i = 0 and N and across blocked steps, as in `moran`.
    state: the name of the state in the rates.
    continuous: whether the rates are per unit of time, and not probabilities per step. Only the
        variance of a time and `simulate` tell the two apart.
    """
    given = {"t_plus": _read_rate(t_plus, "t_plus"), "t_minus": _read_rate(t_minus, "t_minus")}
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


def names_in_rates(*rates: Any) -> set[str]:
    """The names of the symbols in rates as the user gives them."""
    read = sp.flatten([_read_rate(rate, "A rate") for rate in rates])
    return {symbol.name for symbol in sp.Tuple(*read).free_symbols}


def _as_expressions(given: dict[str, Any], N: Any) -> tuple[sp.Expr, sp.Expr, Any]:
    """The two rates, and N, which lists imply if it is not given."""
    rates = dict(given)
    lists = {name: rate for name, rate in rates.items() if isinstance(rate, list)}
    if lists:
        N = _size_of(lists, N)
        for name, values in lists.items():
            if len(values) == N - 1:  # the interior alone, so the ends absorb
                values = [sp.S.Zero, *values, sp.S.Zero]
            first = 1 if name == "t_minus" and len(values) == N else 0
            rates[name] = _tabulated(values, first)
    return rates["t_plus"], rates["t_minus"], N


def _read_rate(rate: Any, what: str) -> sp.Expr | list[sp.Expr]:
    if isinstance(rate, str):
        has_commas = re.fullmatch(r"\s*\[.*[,;].*\]\s*", rate, re.S) or len(split(rate, ",")) > 2
        is_list = has_commas and not re.fullmatch(r"\s*\d{1,3}(,\d{3})+\s*", rate)  # 1,000,000
        return read_list(rate, what) if is_list else read_value(rate, what)
    if isinstance(rate, Iterable | sp.MatrixBase) and getattr(rate, "shape", None) != ():
        entries = read_entries(rate, what)
        if len(entries) > limits.LISTED_RATES:
            raise TooLargeError(
                f"A list of rates is limited to {limits.LISTED_RATES:,} entries. Use a formula."
            )
        return [read_value(entry, f"An entry of {what}") for entry in entries]
    return read_value(rate, what)


def _size_of(lists: dict[str, list[sp.Expr]], N: Any) -> int:
    """Lists run over the states 0 to N; with N given, they may leave out one end or both."""
    lengths = sorted({len(values) for values in lists.values()})
    size = sp.Integer(lengths[-1] - 1) if N is None else read_count(N, "N")
    allowed = {size + 1} if N is None else {size - 1, size, size + 1} - {0}
    if not size.is_Integer or size < 1 or not allowed.issuperset(lengths):
        raise SymmoranError(
            "A list of rates has one entry for each state from 0 to N, but there are"
            f" {' and '.join(map(str, lengths))}{'' if N is None else f', and N is {size}'}."
            " With a number for N, T+(N) and T-(0) may be left out, or both ends of both lists."
        )
    unused = [values[-1 if name == "t_plus" else 0] for name, values in lists.items()]
    if N is None and any(unused):
        warn(
            f"The lists are read as the states 0 to {size}, so T+({size}) and T-(0) are not used."
            f" If t_minus begins at state 1, pass N={size + 1}; if both do, N={size + 2}."
        )
    return int(size)


def _tabulated(values: list[sp.Expr], first: int) -> sp.Expr:
    """The values at the states from `first` on, with one piece for each run of equal ones."""
    pieces, last = [], first - 1
    for value, run in groupby(values):
        last += len(list(run))
        pieces.append((value, last >= _STATE))
    return sp.Piecewise(*pieces[:-1], (values[-1], True))


def _state_symbol(state: Any, rates: sp.Tuple, model: Parts) -> sp.Symbol:
    """The user's own symbol for the state: the one in the rates, with its assumptions."""
    symbol = read_value(state, "state")
    if not symbol.is_Symbol:
        raise SymmoranError(f"state must be a name, such as 'n', and not {quoted(state)}.")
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
    size = model.constants[SIZE]
    names = {"N", size.name} if size.is_Symbol else {"N"}
    return rate.xreplace({s: SIZE for s in rate.free_symbols if s.name in names} | {_STATE: i})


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


def warn_if_an_end_reflects(chain: Chain) -> None:
    """For results that stop at 0 and N, when the user has given an end a way out of its own."""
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
