"""A distribution over its states, or any quantity against one parameter."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from symmoran.algebra.symbols import k
from symmoran.codegen import make_evaluator
from symmoran.errors import SymmoranError, choose, expect, unknown_keyword
from symmoran.formulas.evaluation import bind, read_values
from symmoran.formulas.formula import Formula
from symmoran.quantities.mean import Mean
from symmoran.quantities.variance import Variance
from symmoran.text.files import write_whole
from symmoran.typeset.latex_printer import PaperPrinter
from symmoran.typeset.notation import latex_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKED_UP_TO, _EVERY_STATE_UP_TO = 60, 5000
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


def plot(
    formula: Formula,
    /,
    ax: "Axes | None" = None,
    *,
    log: bool = False,
    gaussian: bool = False,
    label: str | None = None,
    **values: Any,
) -> "Axes":
    """Draw on matplotlib axes, new ones by default, and return them.

    values: numbers for the free symbols. One of them may be a sequence, and is then the horizontal
        axis; a distribution is otherwise drawn over its states.
    log: a logarithmic vertical axis, which reaches below what a double can hold.
    gaussian: beside a distribution, the Gaussian of the same mean and variance.
    """
    expect(formula, Formula, "pass a quantity, such as stationary_distribution(chain)")
    varied = {name: value for name, value in values.items() if _is_sequence(value)}
    fixed = read_values(formula, {n: x for n, x in values.items() if n not in varied})
    symbol, x, logs, bound = _curve(formula, fixed, varied)
    if gaussian and (formula.quantity.name, symbol) != ("distribution", k):
        raise SymmoranError("The Gaussian goes only with a distribution over its states.")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(5, 3.5), layout="constrained").add_subplot()
    is_deep = log and np.max(abs(logs), where=np.isfinite(logs), initial=0) > 650
    is_discrete = len(x) <= _MARKED_UP_TO and np.all(np.diff(x) == 1)

    def height(logs: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            return logs / np.log(10) if is_deep else np.exp(logs)

    name = label or ("exact" if gaussian else None)
    (line,) = ax.plot(
        x, height(logs), marker="o" if is_discrete else "", markersize=3.5, label=name
    )
    if log and not is_deep:
        ax.set_yscale("log", nonpositive="mask")
    if gaussian:
        limits = ax.get_ylim()
        fine = np.union1d(x, np.linspace(x[0], x[-1], 400))
        style: dict[str, Any] = {"color": line.get_color() if label else "0.35", "linewidth": 1.1}
        ax.plot(fine, height(_log_gaussian(bound, fine)), "--", label="Gaussian", **style)
        if log:  # its tails may be far deeper than the distribution's
            ax.set_ylim(limits)
    _dress(ax, formula, symbol, is_deep)
    return ax


def _is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or np.ndim(value) > 0


def _curve(
    formula: Formula, fixed: dict[sp.Symbol, sp.Expr], varied: dict[str, Any]
) -> tuple[sp.Symbol, np.ndarray, np.ndarray, Formula]:
    """The symbol on the horizontal axis, its values, the logs there, and the bound formula."""
    symbols = {symbol.name: symbol for symbol in formula.arguments}
    for name in varied.keys() - symbols.keys():
        raise unknown_keyword("This formula", name, symbols)
    is_over_states = not varied and formula.quantity.name == "distribution" and k not in fixed
    if len(varied) != 1 and not is_over_states:
        raise SymmoranError(
            "Give a sequence of values for exactly one symbol, to plot against. This formula has:"
            f" {', '.join(symbols) or 'none'}."
        )
    symbol = k if is_over_states else symbols[next(iter(varied))]
    is_series = not formula.quantity.is_exact  # whose intensity must stay a symbol
    bound = formula if is_series else bind(formula, fixed)[0]
    later = {s: fixed[s] for s in bound.arguments if s in fixed}
    missing = {s for s in bound.arguments if s not in later} | sp.Tuple(
        *later.values()
    ).free_symbols
    if missing := missing - {symbol}:
        raise SymmoranError(f"The plot needs a number for {', '.join(sorted(map(str, missing)))}.")
    x = _states(bound) if is_over_states else _numbers(varied[symbol.name], symbol.name)
    arguments = [
        x if s == symbol else [float(later[s].subs(symbol, value)) for value in x]
        for s in bound.arguments
    ]
    logs = np.broadcast_to(make_evaluator(bound, "numpy", log=True)(*arguments), x.shape)
    if np.isnan(logs).all():
        bind(formula, fixed | read_values(formula, {symbol.name: x[0]}))  # which names the cause
        raise SymmoranError("The quantity has no value at any of these points.")
    return symbol, x, logs, bound


def _numbers(values: Any, name: str) -> np.ndarray:
    try:
        numbers = np.asarray(values, float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.ndim != 1 or not numbers.size:
        raise SymmoranError(f"{name} must be a flat sequence of real numbers, and not empty.")
    return numbers


def _moments(distribution: Formula) -> tuple[float, float]:
    """The mean and the log of the variance."""
    mean, variance = (Formula(distribution.chain, q) for q in (Mean(), Variance()))
    return make_evaluator(mean, "numpy", log=False)(), make_evaluator(variance, "numpy", log=True)()


def _states(distribution: Formula) -> np.ndarray:
    """All of them; or of a large population enough to show its ends and its peak."""
    size = int(distribution.chain.N)
    if size <= _EVERY_STATE_UP_TO:
        return np.arange(size + 1.0)
    mean, log_variance = _moments(distribution)
    ends = np.geomspace(1, size, 200)
    peak = mean + np.exp(log_variance / 2) * np.linspace(-6, 6, 400)
    states = np.concatenate([np.linspace(0, size, 2000), ends, size - ends, np.nan_to_num(peak)])
    return np.unique(np.clip(np.round(states), 0, size))


def _log_gaussian(distribution: Formula, x: np.ndarray) -> np.ndarray:
    mean, log_variance = _moments(distribution)
    with np.errstate(all="ignore"):
        return -((x - mean) ** 2 / np.exp(log_variance) + log_variance + np.log(2 * np.pi)) / 2


def _dress(ax: "Axes", formula: Formula, symbol: sp.Symbol, is_deep: bool) -> None:
    quantity = formula.quantity
    what = "probability" if quantity.name == "distribution" else quantity.title
    own = "P_k/P_j" if quantity.name == "ratio" else PaperPrinter().doprint(quantity.symbol)
    what = "ratio" if quantity.name == "ratio" else what.removesuffix(" under weak selection")
    ax.set_ylabel(f"{what} ${own}$")
    roles = {formula.chain.N: "population size", formula.chain.intensity: "selection intensity"}
    roles |= {formula.chain.mu: "mutation rate", k: "number of A players"}
    ax.set_xlabel(f"{roles.get(symbol, '')} ${latex_name(symbol.name)}$".strip())
    if is_deep:
        ax.yaxis.set_major_formatter(lambda exponent, _: f"$10^{{{exponent:.12g}}}$")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False)
    ax.spines[["top", "right"]].set_visible(False)


def new_figure(width: float = 5, height: float = 3.5) -> "Figure":
    """One that needs no screen."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def save_figure(figure: "Figure", path: Path) -> None:
    from matplotlib import rc_context

    kind, data = choose("image format", path.suffix[1:], _UNDATED), io.BytesIO()
    with rc_context({"pdf.fonttype": 42}):  # journals refuse Type 3 fonts
        figure.savefig(data, format=kind, dpi=200, metadata=_UNDATED[kind])
    write_whole(path, data.getvalue())
