"""From options to a formula."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp

from symmoran.algebra.symbols import j, k
from symmoran.asymptotics.approximations import diffusion_limit, large_population
from symmoran.asymptotics.mean_field import MeanField, field_of, mean_field
from symmoran.asymptotics.scaling import weak_forces
from symmoran.cli.chains import read_model
from symmoran.cli.options import Options, flag
from symmoran.cli.quantities import QuantityText
from symmoran.cli.sweeps import check_single_values
from symmoran.errors import SymmoranError, quoted, unknown_keyword
from symmoran.formulas.evaluation import read_values
from symmoran.formulas.formula import Formula
from symmoran.model.chain import Chain
from symmoran.model.tokens import normalise
from symmoran.model.values import read_value
from symmoran.quantities.gradient import selection_gradient
from symmoran.strategies.simplex.field import SimplexField
from symmoran.strategies.simplex.model import MutationSelection
from symmoran.wrappers.derivative import derivative
from symmoran.wrappers.pinned import with_values
from symmoran.wrappers.weak import intensity_of, weak_selection

_CONSTANTS = ("w", "beta", "mu")  # options that a combination may name
_NEXT_ASSIGNMENT = re.compile(r"(?:\s*[,;]\s*|\s+)(?=[^\W\d]\w*\s*=(?!=))")


class Question(NamedTuple):
    """A formula, and the values that cannot be part of it: j, k and a series' intensity."""

    formula: Formula
    values: dict[sp.Symbol, sp.Expr]
    chain: Chain | None = None  # that the options describe, with the values put in

    @property
    def keywords(self) -> dict[str, sp.Expr]:
        """The values as `evaluate` and `plot` take them."""
        return {symbol.name: value for symbol, value in self.values.items()}


def read_formula(options: Options, keep: Collection[str] = ()) -> Question:
    """`keep` names symbols that must stay symbols, even if they have a default value."""
    if options.asks_for_repeated_game:
        raise SymmoranError(
            f"The quantity {options.quantity.strip()} is a table, which derive and eval give."
        )
    if is_drift := is_mean_field(options):  # as a formula it is the limit of the gradient
        options = replace(options, quantity="gradient", large_n=not options.diffusion)
    chosen = [
        x for x in ("weak", "large_n", "diffusion") if getattr(options, x) not in (None, False)
    ]
    if len(chosen) > 1:
        raise SymmoranError(f"Choose {flag(chosen[0])} or {flag(chosen[1])}, not both.")
    text = QuantityText(options.quantity)
    values = read_assignments(options.assignments or [])
    check_single_values(options, values)
    if options.intensity is not None and options.weak is None:
        raise SymmoranError("--intensity names the symbol of a series, so it needs --weak ORDER.")
    by = [normalise(name) for name in options.differentiated_by]
    in_text = sorted(text.symbols.union(by).intersection(_CONSTANTS))
    for name in in_text:
        if getattr(options, name) not in (None, name):
            values[name], options = getattr(options, name), replace(options, **{name: name})  # type: ignore[arg-type]
    for_chain = replace(options, weak=None) if options.intensity else options
    kept = [*keep, *in_text, *by, options.intensity or ""]
    chain = read_model(for_chain, values, kept, {"mean-field"} if is_drift else text.names)
    if is_drift and isinstance(chain, MutationSelection):
        raise SymmoranError(
            "The mean field of more than two strategies is a system of equations, which derive"
            " prints and plot draws, without -N and --vary."
        )
    formula = text.formula(chain, options, values, keep)
    for state in (j, k):
        if getattr(options, state.name) is not None:
            if state not in formula.arguments:
                raise text.refusal(state.name)
            values[state.name] = getattr(options, state.name)
    given = read_values(formula, values)
    question = _with_values(formula, given, options)
    return question._replace(chain=chain.substitute(given) if isinstance(chain, Chain) else None)


def _with_values(formula: Formula, given: dict[sp.Symbol, sp.Expr], options: Options) -> Question:
    """Put the values in, and then take the approximation that the options ask for."""
    expanded_in = [] if options.weak is None else [intensity_of(formula, options.intensity)]
    if options.diffusion:  # a symbol of the user's own rates must stay one, to shrink with N
        parts = formula.parts.values()
        expanded_in = [symbol for part in parts for symbol in weak_forces(part.chain)]
    by = [normalise(name) for name in options.differentiated_by]
    last = {s: value for s, value in given.items() if s.name in by and s not in expanded_in}
    now = {s: value for s, value in given.items() if s not in (*expanded_in, *last)}
    later = {symbol: value for symbol, value in given.items() if symbol in (j, k, *expanded_in)}
    if now:
        formula = formula.bind(now)
    if options.weak is not None:
        formula = weak_selection(formula, options.weak, intensity=expanded_in[0])
    elif options.large_n or options.diffusion:
        formula = (large_population if options.large_n else diffusion_limit)(formula)
    if by:
        formula = derivative(formula, *by, log=options.derivative is None)
    return Question(with_values(formula, last) if last else formula, later)


def is_mean_field(options: Options) -> bool:
    """Whether the quantity is the mean field, which is not a formula."""
    return options.quantity.strip().lower().replace("_", "-") == "mean-field"


def read_mean_field(options: Options) -> MeanField | SimplexField:
    """That of the model, with the values put in."""
    unused = [*options.for_quantity(), *[x for x in ("j", "k", "weak") if getattr(options, x)]]
    for name in [
        *unused,
        *["diffusion"] * options.diffusion,
        *["derivative"] * bool(options.differentiated_by),
    ]:
        raise SymmoranError(f"{flag(name)} does not go with the quantity mean-field.")
    values = read_assignments(options.assignments or [])
    check_single_values(options, values)
    model: Any = read_model(options, values, (), {"mean-field"})
    if isinstance(model, Chain):
        formula = selection_gradient(model)
        return mean_field(formula.bind(read_values(formula, values)).chain)
    symbols = {symbol.name: symbol for symbol in model.parameters()}
    for name in sorted(values.keys() - symbols.keys()):
        raise unknown_keyword("This model", name, symbols)
    given = {symbols[name]: read_value(text, name) for name, text in values.items()}
    model = model.substitute(given)
    model.check()
    return field_of(model)


def read_varying(options: Options, names: Collection[str]) -> Question:
    """The formula as a function of these symbols, which therefore cannot have values."""
    values = read_assignments(options.assignments or [])
    given = {name: getattr(options, name) for name in ("N", "j", "k", *_CONSTANTS)}
    given |= options.for_quantity()
    for name in names:
        if name in values or given.get(name) not in (None, name):
            way = f"--set {name}" if name in values else flag(name)
            raise SymmoranError(f"{name} cannot both vary and have a value. Leave out {way}.")
    return read_formula(options, names)


def read_whole_formula(options: Options, command: str, keep: Collection[str] = ()) -> Formula:
    """For commands to which the states are arguments, not values."""
    formula, later, _ = read_formula(options, keep)
    if later:
        names = " and ".join(symbol.name for symbol in later)
        raise SymmoranError(f"{command} covers every value of {names}, so give none.")
    return formula


def read_assignments(texts: Iterable[str]) -> dict[str, str]:
    """Every --set of a command."""
    values = {}
    for text in (own for whole in texts for own in _NEXT_ASSIGNMENT.split(whole)):
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise SymmoranError(f"--set takes NAME=VALUE, such as b=3, and not {quoted(text)}.")
        if (name := normalise(name)) in values:
            raise SymmoranError(f"--set gives {quoted(name)} twice.")
        values[name] = value
    return values


def missing_values(symbols: Iterable[sp.Symbol], formula: Formula, options: Options) -> str:
    """The sentences that say how to give these symbols their values."""
    formulas = formula.parts.values()
    own = {x for f in formulas for x in (f.chain.N, f.chain.intensity, f.chain.mu, *f.states)}
    flagged = {*vars(options), "target"}
    ways = [flag(s.name) if s in own and s.name in flagged else f"--set {s}=..." for s in symbols]
    if options.game is None and options.repeated is None and formula.chain.game is not None:
        others = [way for way in ways if way[6:-4] not in ("a", "b", "c", "d")]
        ways = ["--game", *others] if others != ways else ways
    return f"There is no value for {', '.join(map(str, symbols))}. Give {', '.join(ways)}."
