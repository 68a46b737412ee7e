"""The paper's two figures: their data, their fits and their drawings."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from symmoran.asymptotics.approximations import large_population
from symmoran.codegen import make_evaluator
from symmoran.paper import printed
from symmoran.paper.findings import Finding, examples
from symmoran.plotting import new_figure
from symmoran.quantities.ratio import stationary_ratio
from symmoran.quantities.variance import stationary_variance

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours, with markers that tell the curves apart in grey too.
_STYLES: dict[str, dict[str, Any]] = {
    "anticoordination": {"color": "#0072B2", "marker": "o"},
    "constant fitness": {"color": "#D55E00", "marker": "s"},
    "Prisoner's Dilemma": {"color": "#009E73", "marker": "^"},
    "neutral": {"color": "0.4", "marker": "D"},
}
_CLOSE = 1e-3  # a leading form with an error of the order 1/N is this close at N = 1e5


def _line(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The slope and the offset of a straight line through log y against log x."""
    return np.polyfit(np.log(x), np.log(y), 1)


class Decay:
    """Figure 1: log(P/P_max) by the distance above the peak, over the interior states."""

    name, size = "figure1", 100

    def __init__(self) -> None:
        self.logs = {}
        for name, chain in examples().items():
            first = 1 + (chain.t_plus.subs("i", 1) == 0)  # above a blocked step
            ratio = make_evaluator(stationary_ratio(chain), "numpy", log=True)
            logs = ratio(N=self.size, j=first, k=np.arange(first, self.size))
            peak = np.argmax(logs > logs.max() - 1e-9)
            self.logs[name] = logs[peak:] - logs[peak]

    def fit(self, name: str) -> np.ndarray:
        return _line(np.arange(1, len(self.logs[name])), -self.logs[name][1:])

    def findings(self) -> Iterator[Finding]:
        for name, expected in printed.DECAY_EXPONENTS.items():
            found = self.fit(name)[0]
            claim = f"{name}: exponent {expected} (we fit {found:.3f})"
            yield Finding("Fig. 1", claim, round(found, 2) == expected)

    def rows(self) -> Iterator[tuple]:
        yield "dynamics", "distance", "probability_over_maximum", "its_logarithm"
        for name, logs in self.logs.items():
            yield from ((name, x, float(np.exp(log)), log) for x, log in enumerate(logs.tolist()))

    def figure(self) -> "Figure":
        figure = new_figure(6, 4.2)
        ax = figure.add_subplot(yscale="log", xlim=(0, 50), ylim=(1e-36, 30))
        inset = ax.inset_axes((0.115, 0.125, 0.27, 0.33), xscale="log", yscale="log")
        for name, logs in self.logs.items():
            distance, style = np.arange(len(logs)), _STYLES[name]
            ax.plot(distance, np.exp(logs), markersize=3, linewidth=0.8, label=name, **style)
            if name in printed.DECAY_EXPONENTS:
                slope, offset = self.fit(name)
                inset.plot(distance[1:], -logs[1:], linestyle="", markersize=1.6, **style)
                inset.plot(distance[1:], np.exp(offset) * distance[1:] ** slope, "k", linewidth=0.5)
        ax.set(xlabel="distance $x$ above the maximum", ylabel=r"$P/P_{\max}$")
        ax.set_yticks(10.0 ** np.arange(-35, 1, 5))
        ax.legend(frameon=False, loc="lower right", bbox_to_anchor=(0.88, 0.02))
        inset.set_xlabel("$x$", fontsize=8, labelpad=0)
        inset.set_ylabel(r"$-\ln(P/P_{\max})$", fontsize=8, labelpad=0)
        inset.tick_params(labelsize=7, pad=1)
        return figure


class Scaling:
    """Figure 2: how the fluctuations scale with N."""

    name, mutation, fitted_from = "figure2", 0.5, 1000

    def __init__(self) -> None:
        self.sizes = np.geomspace(10, 1e5, 17).round()
        self.variances = {
            name: make_evaluator(stationary_variance(chain), "numpy", log=False)(
                N=self.sizes, mu=self.mutation
            )
            for name, chain in examples().items()
        }
        self.variance_over_size = {name: x / self.sizes for name, x in self.variances.items()}
        self.deviation_over_size = {name: x**0.5 / self.sizes for name, x in self.variances.items()}
        at_mutation = {printed.mu: sp.Rational(self.mutation)}
        self.limits = {
            name: large_population(stationary_variance(examples()[name].substitute(at_mutation)))
            for name in printed.SCALING_SLOPES
        }

    def derived_slope(self, name: str) -> sp.Expr:
        """The power of N in the standard deviation over N, from the variance's leading form."""
        variance = self.limits[name].expr
        return sp.cancel(printed.N * variance.diff(printed.N) / variance) / 2 - 1

    def limit_curve(self, name: str) -> np.ndarray:
        """The leading form of the variance, at each of the sizes."""
        return np.array([float(self.limits[name].expr.subs(printed.N, n)) for n in self.sizes])

    def gap(self, name: str) -> float:
        """Between that form and the exact variance at the largest size, relatively."""
        return abs(self.variances[name][-1] / self.limit_curve(name)[-1] - 1)

    def slopes(self, curves: dict[str, np.ndarray]) -> dict[str, float]:
        large = self.sizes >= self.fitted_from
        return {name: float(_line(self.sizes[large], y[large])[0]) for name, y in curves.items()}

    def findings(self) -> Iterator[Finding]:
        slopes = self.slopes(self.deviation_over_size)
        for name, expected in printed.SCALING_SLOPES.items():
            derived, fitted = self.derived_slope(name), slopes[name]
            claim = f"{name}: slope ${expected:g}$ (derived ${derived}$, fit ${fitted:.3f}$)"
            is_derived = derived == sp.Rational(expected) and self.gap(name) < _CLOSE
            yield Finding("Fig. 2", claim, is_derived and abs(fitted - expected) < 0.01)
        growth = self.slopes(self.variances)["neutral"]
        claim = f"neutral: the variance outgrows $N$ (we fit $N^{{{growth:.2f}}}$)"
        yield Finding("Fig. 2", claim, growth > 1.5)

    def rows(self) -> Iterator[tuple]:
        yield "dynamics", "N", "variance", "deviation_over_N", "variance_over_N"
        for name in self.variances:
            curves = (self.variances, self.deviation_over_size, self.variance_over_size)
            columns = [self.sizes.astype(int), *[curve[name] for curve in curves]]
            yield from ((name, *row) for row in zip(*[column.tolist() for column in columns]))

    def figure(self) -> "Figure":
        figure = new_figure(7, 3.5)
        panels = {
            "standard deviation": (self.deviation_over_size, 0.5),
            "variance": (self.variance_over_size, 1),
        }
        for ax, (what, (curves, power)) in zip(figure.subplots(1, 2), panels.items()):
            for name in self.limits:
                limit = self.limit_curve(name) ** power / self.sizes
                ax.loglog(self.sizes, limit, "k--", linewidth=0.7, zorder=3)
            for name, slope in self.slopes(curves).items():
                ax.loglog(
                    self.sizes,
                    curves[name],
                    markersize=3,
                    linewidth=0.8,
                    label=name,
                    **_STYLES[name],
                )
                text, end = f"${round(slope, 2) + 0:.2f}$", (self.sizes[-1], curves[name][-1])
                ax.annotate(text, end, (5, 0), textcoords="offset points", va="center", fontsize=9)
            ax.set(xlabel="population size $N$", ylabel=f"{what} / $N$", xlim=(7, 9e5))
        figure.legend(
            *ax.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
        )
        return figure
