"""The options that name a chain and one of its quantities, shared by most commands."""

import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from symmoran.cli.endings import as_target
from symmoran.errors import SymmoranError
from symmoran.model import registry
from symmoran.quantities import quantity_names

# The quantities of more than two strategies, with their constructors.
OF_STRATEGIES = {"abundance": "abundance", "invasion": "invasion_matrix"}
IN_TIME = {
    "transient": "transient_distribution",
    "time_distribution": "fixation_time_distribution",
    "hitting_time_distribution": "hitting_time_distribution",
    "quasi_stationary": "quasi_stationary_distribution",
    "eigenvalues": "eigenvalues",
    "relaxation": "relaxation_time",
    "matrix": "transition_matrix",
}
OF_REPEATED_GAMES = ("payoffs", "cooperation")
SYNONYMS = {"stationary": "distribution"}  # other words for a quantity
QUANTITIES = (*quantity_names(), *IN_TIME, *OF_STRATEGIES, *OF_REPEATED_GAMES, "mean-field")
RULES = tuple(name.replace("_", "-") for name in registry.RULES)


def option(*flags: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(*flags, help=help, metavar=metavar, show_default=False)


def flag(name: str) -> str:
    """The option that stands for an argument of the Python functions."""
    special = {"payoffs": "--game", "target": "--target-state", "conditional": "--unconditional"}
    return special.get(name) or (f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}")


def _value(*flags: str, help: str, metavar: str = "VALUE") -> Any:
    return option(*flags, help=help, metavar=metavar)


def _target_state(*more_flags: str) -> Any:
    return _value("--target-state", "--to", *more_flags, help="The state to reach.")


Text = str | None
Output = Annotated[
    Path | None, _value("-o", "--output", help="Write to this file.", metavar="FILE")
]
Log = Annotated[bool, option("--log", help="The natural logarithm of the value.")]


@dataclass
class Options:
    """Each field is one option. Those of a rule or a quantity bear the name of its argument."""

    quantity: Annotated[
        str,
        typer.Argument(
            metavar="QUANTITY",
            help=f"One of: {', '.join(QUANTITIES)}. Or a combination, such"
            " as 'N*fixation' or 'fixation/fixation_B'.",
        ),
    ] = "ratio"
    game: Annotated[
        Text,
        _value(
            "--game",
            help="3,0,5,1 or '3 0; 5 1', a name such as hawk-dove, or a CSV file; for more players"
            " 'A=[...], B=[...]'. By default the symbols a, b, c, d.",
            metavar="GAME",
        ),
    ] = None
    repeated: Annotated[
        Text,
        _value(
            "--repeated",
            help="Repeat the game, by default donation, between these strategies: such as"
            " 'ALLD, TFT, generous=(1, 1/3, 1, 1/3)', or memory-one.",
            metavar="STRATEGIES",
        ),
    ] = None
    error: Annotated[
        Text, _value("--error", help="The chance that a move is flipped, or vanishing.")
    ] = None
    continuation: Annotated[
        Text, _value("--continuation", help="The chance of another round; by default 1.")
    ] = None
    N: Annotated[Text, _value("-N", help="The population size.")] = None
    w: Annotated[Text, _value("-w", help="The selection intensity; by default 1.")] = None
    mu: Annotated[Text, _value("--mu", help="The mutation rate, or u,v for A to B and B to A.")] = (
        None
    )
    j: Annotated[Text, _value("-j", help="The state below the bar of P_k/P_j.")] = None
    k: Annotated[Text, _value("-k", help="The state of a ratio, or one row of a table.")] = None
    start: Annotated[Text, _value("--start", help="The first state; for fixation 1.")] = None
    target_state: Annotated[Text, _target_state()] = None
    before: Annotated[Text, _value("--before", help="The state to avoid; by default 0.")] = None
    time: Annotated[Text, _value("-t", "--time", help="The time, or the number of steps.")] = None
    cumulative: Annotated[
        bool, option("--cumulative", help="The chance that a time is at most so long.")
    ] = False
    mutant: Annotated[
        Text, _value("--mutant", help="The type that takes over: A or B.", metavar="TYPE")
    ] = None
    strategy: Annotated[
        Text, _value("--strategy", help="For the abundance of one alone.", metavar="NAME")
    ] = None
    unconditional: Annotated[
        bool, option("--unconditional", help="The time until either type has taken over.")
    ] = False
    f: Annotated[
        Text,
        _value(
            "-f",
            "--average",
            help="What to average, such as 'members >= 3' or payoff: with the quantity average,"
            " or over a distribution or abundances.",
            metavar="F",
        ),
    ] = None
    derivative: Annotated[
        Text,
        _value("--derivative", help="The derivative by w, or by w,w or w,b.", metavar="NAMES"),
    ] = None
    log_derivative: Annotated[
        Text,
        _value("--log-derivative", help="The derivative of the logarithm.", metavar="NAMES"),
    ] = None
    weak: Annotated[
        Text, _value("--weak", help="The weak-selection series to this order.", metavar="ORDER")
    ] = None
    intensity: Annotated[
        Text, _value("--intensity", help="The symbol of that series, if not w.", metavar="NAME")
    ] = None
    large_n: Annotated[
        bool, option("--large-n", help="The leading form as N grows at fixed selection.")
    ] = False
    diffusion: Annotated[
        bool, option("--diffusion", help="The limit with N w, N beta and N mu fixed.")
    ] = False
    form: Annotated[
        Text,
        _value(
            "--form",
            help="gamma; pochhammer or paper for the ratio; hypergeometric for fixation.",
            metavar="FORM",
        ),
    ] = None
    rule: Annotated[Text, _value("--rule", help=f"{', '.join(RULES)}.", metavar="RULE")] = None
    fitness: Annotated[
        Text,
        _value("--fitness", help="linear, exponential, or such as '1 + w*payoff'.", metavar="MAP"),
    ] = None
    beta: Annotated[Text, _value("--beta", help="The intensity of fermi, aspiration or logit.")] = (
        None
    )
    level: Annotated[Text, _value("--level", help="The payoff that players aspire to.")] = None
    update: Annotated[
        Text, _value("--update", help="On a cycle: death-birth or birth-death.", metavar="ORDER")
    ] = None
    mutation: Annotated[
        Text, _value("--mutation", help="boundary (the default) or everywhere.", metavar="WHERE")
    ] = None
    self_interaction: Annotated[
        bool, option("--self-interaction", help="A player can meet itself.")
    ] = False
    role_model: Annotated[
        Text, _value("--role-model", help="anyone, or others as in EGTtools.", metavar="WHO")
    ] = None
    max_difference: Annotated[
        Text, _value("--max-difference", help="The payoff scale of local-update.")
    ] = None
    t_plus: Annotated[Text, _value("--t-plus", help="Your own T+(i).", metavar="RATE")] = None
    t_minus: Annotated[Text, _value("--t-minus", help="Your own T-(i).", metavar="RATE")] = None
    matrix: Annotated[
        Text,
        _value("--matrix", help="Your own transition or rate matrix, or its file.", metavar="ROWS"),
    ] = None
    state: Annotated[
        Text,
        _value("--state", help="The state's name in your rates; by default i.", metavar="NAME"),
    ] = None
    continuous: Annotated[bool, option("--continuous", help="Your rates are per unit of time.")] = (
        False
    )
    assignments: Annotated[
        list[str] | None,
        _value("--set", help="Values for any symbols, as in b=3,c=1.", metavar="NAME=VALUE"),
    ] = None

    @property
    def asks_for_repeated_game(self) -> bool:
        """Whether the quantity is a table of the repeated game itself, and so no formula."""
        return self.quantity.strip().lower() in OF_REPEATED_GAMES

    @property
    def differentiated_by(self) -> list[str]:
        """The names that --derivative or --log-derivative gives, in their order."""
        if self.derivative is not None and self.log_derivative is not None:
            raise SymmoranError("Choose --derivative or --log-derivative, not both.")
        names = self.log_derivative if self.derivative is None else self.derivative
        return [] if names is None else re.split(r"\s*[,\s]\s*", names.strip())

    def for_quantity(self) -> dict[str, Any]:
        """The options that were given for the quantity, as its constructor's arguments."""
        names = ("start", "before", "time", "mutant", "form", "strategy", "f")
        arguments = {name: getattr(self, name) for name in names}
        arguments["target"] = self.target_state
        arguments["conditional"] = False if self.unconditional else None
        arguments["cumulative"] = self.cumulative or None
        return {name: value for name, value in arguments.items() if value is not None}

    def languages_among(self, targets: list[str] | None) -> list[str]:
        """Where --target names a language, a number or N after it is still taken as the state."""
        states = [word for word in targets or () if re.fullmatch(r"[\dN][\dNe\s*/+^()-]*", word)]
        if len(states) + (self.target_state is not None) > 1:
            raise SymmoranError("The target state is given twice.")
        self.target_state = next(iter(states), self.target_state)
        return [as_target(word) for word in targets or () if word not in states]


def takes_model(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the shared options, and pass them to it as its first argument."""
    shared = dict(inspect.signature(Options).parameters)
    own = list(inspect.signature(command).parameters.values())[1:]
    if all(parameter.name != "target" for parameter in own):
        annotation = Annotated[Text, _target_state("--target")]
        shared["target_state"] = shared["target_state"].replace(annotation=annotation)

    @functools.wraps(command)
    def run(**given: Any) -> None:
        command(Options(**{name: given.pop(name) for name in shared}), **given)

    quantity, *others = shared.values()
    parameters = [quantity, *own, *others]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
