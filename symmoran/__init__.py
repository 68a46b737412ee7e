"""Exact closed forms, LaTeX and fast evaluators for evolutionary games in finite populations."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symmoran.errors import SymmoranError, SymmoranWarning, suggestion
from symmoran.storage.format_1 import install_stand_ins
from symmoran.text.display import Displayable
from symmoran.text.recipe import Storable

__version__ = "0.1.0"

install_stand_ins()
Displayable.typesetter = lambda: import_module("symmoran.typeset")
Storable.keeper = lambda: import_module("symmoran.storage.recipes")

if TYPE_CHECKING:
    from symmoran.asymptotics.approximations import diffusion_limit, large_population
    from symmoran.asymptotics.mean_field import mean_field
    from symmoran.check import Report, verify
    from symmoran.codegen import export, lambdify
    from symmoran.formulas.evaluation import evaluate
    from symmoran.formulas.formula import Formula
    from symmoran.model.chain import Chain
    from symmoran.model.game import Game
    from symmoran.model.own_rates import birth_death
    from symmoran.model.rules.aspiration import aspiration
    from symmoran.model.rules.best_response import best_response
    from symmoran.model.rules.cycle import cycle
    from symmoran.model.rules.fermi import fermi
    from symmoran.model.rules.local_update import local_update
    from symmoran.model.rules.moran import moran
    from symmoran.model.rules.pairwise import pairwise
    from symmoran.plotting import plot
    from symmoran.quantities.distribution import stationary_distribution
    from symmoran.quantities.fixation import fixation_probability
    from symmoran.quantities.gradient import selection_gradient
    from symmoran.quantities.hitting_probability import hitting_probability
    from symmoran.quantities.hitting_time import hitting_time
    from symmoran.quantities.kurtosis import stationary_kurtosis
    from symmoran.quantities.mean import stationary_mean
    from symmoran.quantities.ratio import stationary_ratio
    from symmoran.quantities.skewness import stationary_skewness
    from symmoran.quantities.sojourn import sojourn_time
    from symmoran.quantities.time import fixation_time
    from symmoran.quantities.time_variance import fixation_time_variance
    from symmoran.quantities.variance import stationary_variance
    from symmoran.quantities.wrappers.combine import combine
    from symmoran.quantities.wrappers.weak import weak_selection
    from symmoran.simulation import simulate
    from symmoran.solving import solve
    from symmoran.strategies.model import rare_mutation
    from symmoran.strategies.quantities import abundance, invasion_matrix
    from symmoran.typeset import latex

__all__ = [
    "Chain",
    "Formula",
    "Game",
    "Report",
    "SymmoranError",
    "SymmoranWarning",
    "abundance",
    "aspiration",
    "best_response",
    "birth_death",
    "cycle",
    "combine",
    "diffusion_limit",
    "evaluate",
    "export",
    "fermi",
    "fixation_probability",
    "fixation_time",
    "fixation_time_variance",
    "hitting_probability",
    "hitting_time",
    "invasion_matrix",
    "lambdify",
    "large_population",
    "latex",
    "local_update",
    "mean_field",
    "moran",
    "pairwise",
    "plot",
    "rare_mutation",
    "selection_gradient",
    "simulate",
    "sojourn_time",
    "solve",
    "stationary_distribution",
    "stationary_kurtosis",
    "stationary_mean",
    "stationary_ratio",
    "stationary_skewness",
    "stationary_variance",
    "verify",
    "weak_selection",
]

# Loaded on first use, so that `symmoran --help` and unpickled evaluators do not wait for SymPy.
_EXPORTS = {
    "model": "Chain Game aspiration best_response birth_death cycle fermi local_update moran"
    " pairwise",
    "formulas.formula": "Formula",
    "formulas.evaluation": "evaluate",
    "quantities.ratio": "stationary_ratio",
    "quantities.distribution": "stationary_distribution",
    "quantities.mean": "stationary_mean",
    "quantities.variance": "stationary_variance",
    "quantities.skewness": "stationary_skewness",
    "quantities.kurtosis": "stationary_kurtosis",
    "quantities.fixation": "fixation_probability",
    "quantities.time": "fixation_time",
    "quantities.gradient": "selection_gradient",
    "quantities.hitting_probability": "hitting_probability",
    "quantities.hitting_time": "hitting_time",
    "quantities.sojourn": "sojourn_time",
    "quantities.time_variance": "fixation_time_variance",
    "quantities.wrappers.weak": "weak_selection",
    "quantities.wrappers.combine": "combine",
    "asymptotics.approximations": "diffusion_limit large_population",
    "asymptotics.mean_field": "mean_field",
    "strategies.model": "rare_mutation",
    "strategies.quantities": "abundance invasion_matrix",
    "typeset": "latex",
    "codegen": "export lambdify",
    "check": "Report verify",
    "solving": "solve",
    "plotting": "plot",
    "simulation": "simulate",
}


def __getattr__(name: str) -> Any:
    for module, names in _EXPORTS.items():
        if name in names.split():
            globals()[name] = getattr(import_module(f"symmoran.{module}"), name)
            return globals()[name]
    raise AttributeError(f"symmoran has no attribute {name!r}.{suggestion(name, __all__)}")


def __dir__() -> list[str]:
    return sorted(__all__)
