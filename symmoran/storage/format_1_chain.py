"""A Chain of format 1 holds its rates, but not the call that made it. This finds that call."""

from dataclasses import replace
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import Label, Spread, i
from symmoran.model.builder import CAPTIONS, FITNESS_A, PAYOFF_A
from symmoran.model.chain import INTENSITY, MUTATION, SIZE, Chain, own_constraints
from symmoran.text.recipe import Recipe

_FIELDS = ("rule", "mutation", "game", "title", "scheme", "options", "state")


def released_chain_fields(stored: dict[str, Any]) -> dict[str, Any]:
    """Today's fields from the stored ones, some of which had private names."""
    fields: dict[str, Any] = {name: stored.get(name, stored.get(f"_{name}")) for name in _FIELDS}
    fields |= {"continuous": False, "captions": CAPTIONS}
    if fields["game"] is not None:
        return fields | {"origin": Recipe(fields["rule"], keywords=_arguments_of_rule(fields))}
    scheme, constants = fields["scheme"], dict(fields["scheme"].constants)
    constraints = own_constraints(scheme.up, scheme.down, has_walls=fields["mutation"] is None)
    intensity = constants.pop(INTENSITY, None)  # which only a series had added
    fields["scheme"] = replace(scheme, constraints=constraints, constants=tuple(constants.items()))
    fields["origin"] = Recipe("birth_death", keywords=_arguments_of_own_rates(fields))
    if intensity is None:
        return fields
    return vars(Chain(**fields).with_constant(INTENSITY, intensity))


def _arguments_of_own_rates(fields: dict[str, Any]) -> dict[str, Any]:
    scheme, constants = fields["scheme"], dict(fields["scheme"].constants)
    size = constants[SIZE]
    theirs = {SIZE: size if size.is_Symbol else sp.Symbol("N"), i: fields["state"]}
    rates = {"t_plus": scheme.up.xreplace(theirs), "t_minus": scheme.down.xreplace(theirs)}
    return rates | {"N": size, "mu": constants.get(MUTATION)}


def _arguments_of_rule(fields: dict[str, Any]) -> dict[str, Any]:
    scheme, constants = fields["scheme"], dict(fields["scheme"].constants)
    arguments = dict(fields["options"]) | {
        "payoffs": fields["game"],
        "N": constants[SIZE],
        "beta" if fields["rule"] == "fermi" else "w": constants[INTENSITY],
        "mu": constants[MUTATION],
        "mutation": fields["mutation"],
    }
    if arguments.get("fitness") == "custom":
        names = {PAYOFF_A: "payoff", INTENSITY: "w", SIZE: "N"}
        theirs = {ours: sp.Symbol(name) for ours, name in names.items()}
        arguments["fitness"] = dict(scheme.functions)[FITNESS_A].xreplace(theirs)
    scale = constants.get(Label("max_difference"))
    if scale is not None and not isinstance(scale, Spread):
        arguments["max_difference"] = scale
    return arguments
