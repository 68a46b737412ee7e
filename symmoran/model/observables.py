"""A function of the state as people give it: a formula, a comparison, a list or a function."""

import re
from typing import Any, NamedTuple

import sympy as sp

from symmoran.algebra.nodes import Branches
from symmoran.algebra.symbols import Label, by_name, i
from symmoran.errors import SymmoranError, limits
from symmoran.model.builder import PAYOFF_A, PAYOFF_B
from symmoran.model.chain import SIZE, Chain
from symmoran.model.group_sums import polynomial_mean
from symmoran.model.groups import Draw, GroupMean
from symmoran.model.payoff_formulas import MEETS, payoffs_from, polynomial_degree
from symmoran.model.rate_tables import as_pieces, check_length
from symmoran.model.tracing import is_function, of_state_and_size, traced
from symmoran.model.values import read_entries, read_value

MEMBERS, OF_A, OF_B, OF_ALL = map(Label, ("members", "payoff_a", "payoff_b", "payoff"))
WHOLE_GROUP = Label("earner_group")  # of a mean over all the members of a group
_COMPARISON = re.compile(r"[<>=≤≥≠]|\\[lg]eq?\b")
_REAL, _POSITIVE = {"real": True}, {"positive": True}


class Observable(NamedTuple):
    """A function of the state, as it was `typed` and as a `term` that a sum can hold.

    typed: in i, SIZE, MEMBERS, OF_A, OF_B, OF_ALL and the user's symbols.
    term: in i, SIZE, the chain's named parts, means over groups and the user's symbols.
    """

    typed: sp.Expr
    term: sp.Expr


def read_observable(chain: Chain, f: Any) -> Observable:
    """A comparison counts as 1 or 0. A symbol of the model hides a word of ours of its name."""
    typed = _with_roles(chain, _as_formula(chain, f))
    return Observable(typed, _over_groups(chain, typed).xreplace(_payoffs(chain, typed)))


def own_symbols(typed: sp.Expr) -> list[sp.Symbol]:
    """The user's symbols in a function of the state."""
    return by_name(typed.free_symbols - typed.atoms(Label) - {i})


def may_be_negative(typed: sp.Expr) -> bool:
    """False if it is evident that the function is not negative at any state from 0 to N."""
    if isinstance(typed, sp.Piecewise):
        return any(may_be_negative(value) for value, _ in typed.args)
    signs = {
        node: sp.Dummy(**_REAL if may_be_negative(node) else _POSITIVE)
        for node in typed.atoms(sp.Piecewise)
    }
    signs |= {symbol: sp.Dummy(**_REAL) for symbol in typed.free_symbols}
    state, rest = sp.Dummy(**_POSITIVE), sp.Dummy(**_POSITIVE)
    signs |= {i: state, SIZE: state + rest, MEMBERS: sp.Dummy(**_POSITIVE)}
    value = typed.xreplace(signs)
    is_rational = value.is_rational_function()
    return not (value.is_nonnegative or (is_rational and sp.factor(value).is_nonnegative))


def _as_formula(chain: Chain, f: Any) -> sp.Expr:
    if isinstance(f, str):
        return read_value(f"({f})" if _COMPARISON.search(f) else f, "f")
    if isinstance(f, sp.logic.boolalg.Boolean) and not isinstance(f, sp.Symbol):
        return read_value(sp.Piecewise((1, f), (0, True)), "f")
    if is_function(f):
        return _of_function(chain, f)
    is_list = isinstance(f, sp.MatrixBase) or (hasattr(f, "__len__") and getattr(f, "ndim", 1) > 0)
    return _of_list(chain, read_entries(f, "f")) if is_list else read_value(f, "f")


def _of_list(chain: Chain, entries: list[Any]) -> sp.Expr:
    check_length(len(entries))
    if len(entries) != chain.N + 1:
        raise SymmoranError(
            f"A list for f has one entry for each state from 0 to N. It has {len(entries)}, which"
            f" needs N = {len(entries) - 1}, and N is {chain.N}."
        )
    values = [read_value(entry, f"f({state})") for state, entry in enumerate(entries)]
    return as_pieces(values, i, int(chain.N), upward=True)


def _of_function(chain: Chain, f: Any) -> sp.Expr:
    """As a formula if it computes one, and otherwise as the list of its values."""
    function, size = of_state_and_size(f, "f"), chain.N
    if isinstance(f, sp.Lambda):
        return read_value(function(i, SIZE), "f")
    if (formula := traced(function, i, size if size.is_Integer else SIZE)) is not None:
        return formula
    if not size.is_Integer or size >= limits.LISTED_RATES:
        raise SymmoranError(
            "The function f cannot be turned into a formula, so it is called at each state, which"
            f" needs a number for N below {limits.LISTED_RATES:,}. For any N, give f as text."
        )
    entries = []
    for state in range(size + 1):
        try:
            entries.append(function(state, int(size)))
        except (ArithmeticError, LookupError, ValueError) as error:
            raise SymmoranError(f"f fails at state {state}: {error!r}.") from error
    return _of_list(chain, entries)


def _with_roles(chain: Chain, expr: sp.Expr) -> sp.Expr:
    """With our labels for the state, N and the words for payoffs, and the model's own symbols."""
    roles: dict[str, sp.Expr] = {x.name: x for x in (MEMBERS, OF_A, OF_B, OF_ALL)}
    roles |= {symbol.name: symbol for symbol in chain.parameters()}
    roles |= {"N": SIZE, "i": i, "k": i, chain.state.name: i}
    roles |= {chain.N.name: SIZE} if chain.N.is_Symbol else {}
    names = {symbol.name for symbol in expr.free_symbols}
    if "j" in names - roles.keys():
        raise SymmoranError(f"f holds j, which clashes with a state. The state is {chain.state}.")
    for name, value in (("w", chain.intensity), ("beta", chain.intensity), ("mu", chain.mu)):
        is_argument = name in chain.recipe().keywords and isinstance(value, sp.Expr)
        if is_argument and name not in roles:
            roles[name] = value  # the rule's own argument, which has a value
    return expr.xreplace({s: roles[s.name] for s in expr.free_symbols if s.name in roles})


def _payoffs(chain: Chain, typed: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """What the words for payoffs stand for."""
    if not typed.has(OF_A, OF_B, OF_ALL):
        return {}
    if "self_interaction" not in dict(chain.options):
        raise SymmoranError(
            "f holds a payoff, and only a game in a well-mixed population has mean payoffs. Write"
            f" the payoff out in {chain.state} and N."
        )
    of_all = (i * PAYOFF_A + (SIZE - i) * PAYOFF_B) / SIZE
    if chain.has_own_formulas:  # the payoff of a type that is absent may divide by zero
        of_all = sp.Piecewise((PAYOFF_B, i <= 0), (PAYOFF_A, i >= SIZE), (of_all, True))
    return {OF_A: PAYOFF_A, OF_B: PAYOFF_B, OF_ALL: of_all}


def _over_groups(chain: Chain, expr: sp.Expr) -> sp.Expr:
    """The mean over groups, which are drawn as the rule draws co-players."""
    if not expr.has(MEMBERS):
        return expr
    if not chain.game or chain.has_own_formulas or "self_interaction" not in dict(chain.options):
        raise SymmoranError(
            "f holds members, and only a game in a well-mixed population has groups that are drawn"
            " at random. Give the rule a Game with `players`."
        )
    if expr.is_Add:
        return sp.Add(*[_over_groups(chain, term) for term in expr.args])
    factor, varying = expr.as_independent(MEMBERS, as_Add=False)
    varying, players = varying.xreplace({MEMBERS: MEETS}), sp.S(chain.game.players)
    draw = Draw(players, i, SIZE - i, not dict(chain.options)["self_interaction"])
    if polynomial_degree(varying) in (1, 2):
        return factor * polynomial_mean(varying, draw)
    varying = Branches.inside(varying)
    try:
        payoffs_from(varying, int(players) + 1 if players.is_Integer else 1)
    except SymmoranError as error:
        text = str(error).replace("A payoff", "f").replace("m =", "members =")
        raise type(error)(text) from None
    return factor * GroupMean(WHOLE_GROUP, varying, *draw[:3], int(draw.is_removed))
