"""Exact closed forms, LaTeX and fast evaluators for evolutionary games in finite populations."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symmoran.errors import suggestion
from symmoran.storage.format_1 import install_stand_ins
from symmoran.text.display import Displayable
from symmoran.text.operand import Operand
from symmoran.text.recipe import Storable

__version__ = "0.1.0"

install_stand_ins()
Displayable.typesetter = lambda: import_module("symmoran.typeset")
Operand.calculator = lambda: import_module("symmoran.wrappers.operations")
Storable.keeper = lambda: import_module("symmoran.storage.recipes")

# Each public name, by its module. That is loaded on first use, so that `symmoran --help` and
# unpickled evaluators do not wait for SymPy.
_HOMES = {
    "Chain": "model.chain",
    "Formula": "formulas.formula",
    "Game": "model.game",
    "Report": "check",
    "SymmoranError": "errors",
    "SymmoranWarning": "errors",
    "abundance": "strategies.quantities",
    "aspiration": "model.rules.aspiration",
    "average": "wrappers.average",
    "best_response": "model.rules.best_response",
    "birth_death": "model.own_rates",
    "combine": "wrappers.combine",
    "cycle": "model.rules.cycle",
    "derivative": "wrappers.derivative",
    "diffusion_limit": "asymptotics.approximations",
    "eigenvalues": "dynamics.decay",
    "evaluate": "formulas.evaluation",
    "export": "codegen",
    "fermi": "model.rules.fermi",
    "fixation_probability": "quantities.fixation",
    "fixation_time": "quantities.time",
    "fixation_time_distribution": "dynamics.times",
    "fixation_time_variance": "dynamics.one_end",
    "hitting_probability": "quantities.hitting_probability",
    "hitting_time": "quantities.hitting_time",
    "hitting_time_distribution": "dynamics.times",
    "invasion_matrix": "strategies.quantities",
    "lambdify": "codegen",
    "large_population": "asymptotics.approximations",
    "latex": "typeset",
    "local_update": "model.rules.local_update",
    "mean_field": "asymptotics.mean_field",
    "moran": "model.rules.moran",
    "mutation_selection": "strategies.simplex",
    "pairwise": "model.rules.pairwise",
    "plot": "plotting",
    "quasi_stationary_distribution": "dynamics.quasi_stationary",
    "rare_mutation": "strategies.model",
    "relaxation_time": "dynamics.decay",
    "repeated_game": "strategies.repeated.game",
    "selection_gradient": "quantities.gradient",
    "simulate": "simulation",
    "sojourn_time": "dynamics.one_end",
    "solve": "solving",
    "stationary_distribution": "quantities.distribution",
    "stationary_kurtosis": "quantities.kurtosis",
    "stationary_mean": "quantities.mean",
    "stationary_ratio": "quantities.ratio",
    "stationary_skewness": "quantities.skewness",
    "stationary_variance": "quantities.variance",
    "transient_distribution": "dynamics.transient",
    "transition_matrix": "dynamics.matrix",
    "verify": "check",
    "weak_selection": "wrappers.weak",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from symmoran.asymptotics.approximations import diffusion_limit as diffusion_limit
    from symmoran.asymptotics.approximations import large_population as large_population
    from symmoran.asymptotics.mean_field import mean_field as mean_field
    from symmoran.check import Report as Report
    from symmoran.check import verify as verify
    from symmoran.codegen import export as export
    from symmoran.codegen import lambdify as lambdify
    from symmoran.dynamics.decay import eigenvalues as eigenvalues
    from symmoran.dynamics.decay import relaxation_time as relaxation_time
    from symmoran.dynamics.matrix import transition_matrix as transition_matrix
    from symmoran.dynamics.one_end import fixation_time_variance as fixation_time_variance
    from symmoran.dynamics.one_end import sojourn_time as sojourn_time
    from symmoran.dynamics.quasi_stationary import (
        quasi_stationary_distribution as quasi_stationary_distribution,
    )
    from symmoran.dynamics.times import fixation_time_distribution as fixation_time_distribution
    from symmoran.dynamics.times import hitting_time_distribution as hitting_time_distribution
    from symmoran.dynamics.transient import transient_distribution as transient_distribution
    from symmoran.errors import SymmoranError as SymmoranError
    from symmoran.errors import SymmoranWarning as SymmoranWarning
    from symmoran.formulas.evaluation import evaluate as evaluate
    from symmoran.formulas.formula import Formula as Formula
    from symmoran.model.chain import Chain as Chain
    from symmoran.model.game import Game as Game
    from symmoran.model.own_rates import birth_death as birth_death
    from symmoran.model.rules.aspiration import aspiration as aspiration
    from symmoran.model.rules.best_response import best_response as best_response
    from symmoran.model.rules.cycle import cycle as cycle
    from symmoran.model.rules.fermi import fermi as fermi
    from symmoran.model.rules.local_update import local_update as local_update
    from symmoran.model.rules.moran import moran as moran
    from symmoran.model.rules.pairwise import pairwise as pairwise
    from symmoran.plotting import plot as plot
    from symmoran.quantities.distribution import stationary_distribution as stationary_distribution
    from symmoran.quantities.fixation import fixation_probability as fixation_probability
    from symmoran.quantities.gradient import selection_gradient as selection_gradient
    from symmoran.quantities.hitting_probability import hitting_probability as hitting_probability
    from symmoran.quantities.hitting_time import hitting_time as hitting_time
    from symmoran.quantities.kurtosis import stationary_kurtosis as stationary_kurtosis
    from symmoran.quantities.mean import stationary_mean as stationary_mean
    from symmoran.quantities.ratio import stationary_ratio as stationary_ratio
    from symmoran.quantities.skewness import stationary_skewness as stationary_skewness
    from symmoran.quantities.time import fixation_time as fixation_time
    from symmoran.quantities.variance import stationary_variance as stationary_variance
    from symmoran.simulation import simulate as simulate
    from symmoran.solving import solve as solve
    from symmoran.strategies.model import rare_mutation as rare_mutation
    from symmoran.strategies.quantities import abundance as abundance
    from symmoran.strategies.quantities import invasion_matrix as invasion_matrix
    from symmoran.strategies.repeated.game import repeated_game as repeated_game
    from symmoran.strategies.simplex import mutation_selection as mutation_selection
    from symmoran.typeset import latex as latex
    from symmoran.wrappers.average import average as average
    from symmoran.wrappers.combine import combine as combine
    from symmoran.wrappers.derivative import derivative as derivative
    from symmoran.wrappers.weak import weak_selection as weak_selection


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"symmoran has no attribute {name!r}.{suggestion(name, __all__)}")
    globals()[name] = getattr(import_module(f"symmoran.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
