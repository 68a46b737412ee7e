"""From options to a chain."""

import inspect
import os
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import sympy as sp

from symmoran.cli.options import OF_STRATEGIES, RULES, Options, flag
from symmoran.errors import SymmoranError, choose, warn
from symmoran.model import registry
from symmoran.model.chain import Chain
from symmoran.model.game import Game
from symmoran.model.game_input import read_any_game
from symmoran.model.named_games import find_named, is_name
from symmoran.model.own_rates import birth_death, names_in_rates
from symmoran.model.tables.matrices import PayoffMatrix
from symmoran.model.values import read_value
from symmoran.strategies.model import RareMutation, rare_mutation
from symmoran.strategies.repeated.game import RepeatedGame, repeated_game
from symmoran.strategies.simplex.model import MutationSelection, mutation_selection

_INTENSITIES = ("w", "beta")
_ON_SIMPLEX = ("distribution", "average", "mean-field")  # what many strategies have as a chain does


def read_model(
    options: Options, values: dict[str, str], keep: Collection[str], quantities: set[str]
) -> Chain | RareMutation | MutationSelection:
    """The model that has these quantities. The values of symbols that it finds go to `values`.

    `keep` names symbols that must stay symbols.
    """
    rule, arguments = _read_rule(options, values, keep)
    game = _read_game_once(arguments) if quantities <= {*_ON_SIMPLEX, *OF_STRATEGIES} else None
    has_many = isinstance(game, PayoffMatrix) and len(game.payoffs) > 2
    if not has_many and not quantities & OF_STRATEGIES.keys():
        return rule(**arguments)
    if game is None:
        raise SymmoranError("Give the payoff matrix of the strategies with --game, or its file.")
    own = {symbol.name for symbol in sp.Tuple(*sp.flatten(game.payoffs)).free_symbols}
    has_rate = "mu" in arguments or "mu" in {*keep, *values} - own
    mutates = has_rate or arguments.get("mutation") == "everywhere"
    if "invasion" in quantities or (quantities == {"abundance"} and not mutates):
        return rare_mutation(rule=rule, **arguments)
    if "mean-field" in quantities and not mutates:
        arguments["mu"] = 0
    return mutation_selection(rule=rule, **arguments)


def _read_game_once(arguments: dict[str, Any]) -> Game | PayoffMatrix | None:
    """It takes the place of its file among the arguments, since a pipe gives its text once."""
    if "payoffs" not in arguments:
        return None
    game = read_any_game(arguments["payoffs"])
    if isinstance(arguments["payoffs"], Path):
        arguments["payoffs"] = game
    return game


def read_repeated_game(options: Options, values: dict[str, str]) -> RepeatedGame:
    """The `values` of its chances move into it, so that they are checked as chances."""
    stage = options.game and game_or_file(options.game)
    given = {"stage": stage, "error": options.error, "continuation": options.continuation}
    game = repeated_game(options.repeated, **{n: x for n, x in given.items() if x is not None})
    own = [s for s in sp.Tuple(*game.chances).free_symbols if s.name in values]
    return game.substitute({s: read_value(values.pop(s.name), s.name) for s in own})


def _read_rule(
    options: Options, values: dict[str, str], keep: Collection[str]
) -> tuple[Callable[..., Chain], dict[str, Any]]:
    """The function that makes the chain, and its arguments."""
    given = _arguments(options)
    if options.repeated is not None:
        given["payoffs"] = read_repeated_game(options, values)
    for name in ("error", "continuation") if options.repeated is None else ():
        if getattr(options, name) is not None:
            raise SymmoranError(f"{flag(name)} is for a repeated game, so it needs --repeated.")
    rule: Callable[..., Chain]
    if options.t_plus is None and options.t_minus is None and options.matrix is None:
        name = choose("rule", options.rule or "moran", RULES)
        rule, owner = registry.find_rule(name), f"the rule {name}"
    else:
        rule, owner = birth_death, "--matrix" if options.matrix else "--t-plus and --t-minus"
        _move_symbols_of_own_rates(options, given, values)
    accepted = inspect.signature(rule).parameters
    for name in sorted(given.keys() - accepted.keys()):
        others = [flag(x) for x in _INTENSITIES if name in _INTENSITIES and x in accepted]
        cure = "".join(f" Use {other}." for other in others)
        raise SymmoranError(f"{flag(name)} does not go with {owner}.{cure}")
    if rule is not birth_death:  # so a rule needs no flag for an argument of its own
        for name in (accepted.keys() - vars(options).keys()) & values.keys():
            given[name] = values.pop(name)
    for name in accepted.keys() & _INTENSITIES:
        if options.weak is not None and name in given and not given[name].isidentifier():
            values[name] = given.pop(name)
        if options.weak is not None or name in (*keep, *values):
            given.setdefault(name, name)
    return rule, given


def game_or_file(text: str) -> str | Path:
    """What --game names: a file if there is one, unless a known game has that name."""
    is_file = os.path.exists(text) and not os.path.isdir(text)
    return Path(text) if is_file and not (is_name(text) and find_named(text)) else text


def _arguments(options: Options) -> dict[str, Any]:
    """The options that were given and that some kind of chain takes."""
    makers = [birth_death, *map(registry.find_rule, registry.RULES)]
    names = {name for maker in makers for name in inspect.signature(maker).parameters}
    every = vars(options) | {"payoffs": options.game and game_or_file(options.game)}
    return {name: x for name, x in every.items() if name in names and x not in (None, False)}


def _move_symbols_of_own_rates(
    options: Options, given: dict[str, Any], values: dict[str, str]
) -> None:
    rates = [rate for rate in (options.t_plus, options.t_minus) if rate is not None]
    if options.matrix is not None:
        if rates:
            raise SymmoranError("Give --matrix or --t-plus and --t-minus, not both.")
        given["t_plus"] = game_or_file(options.matrix)
    elif len(rates) < 2:
        raise SymmoranError("Your own rates need both --t-plus and --t-minus.")
    if options.rule is not None:
        raise SymmoranError("--rule does not go with --t-plus and --t-minus, or with --matrix.")
    values |= {name: given.pop(name) for name in (*_INTENSITIES, "level") if name in given}
    if "mu" in given and "mu" in names_in_rates(given["t_plus"], options.t_minus):
        values["mu"] = given.pop("mu")
        warn(
            "--mu is taken as the value of the symbol mu in your rates, and does not replace T+(0)"
            " and T-(N) as mu= does in Python. Write --set mu=... for the symbol, or rename it."
        )
