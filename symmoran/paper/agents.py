"""The agent model of Eq. (2), beside its mean field and beside the Moran process."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from symmoran.check.proofs import prove
from symmoran.codegen import make_evaluator
from symmoran.formulas.exact_formula import make_formula
from symmoran.model.rules.moran import moran
from symmoran.model.rules.pairwise import pairwise
from symmoran.paper.findings import Finding, are_equal
from symmoran.plotting import new_figure
from symmoran.quantities.distribution import stationary_distribution
from symmoran.quantities.ratio import Ratio
from symmoran.simulation import simulate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TOLERATED = 4  # standard errors


class Agents:
    name, size, mutation, steps, few = "agents", 10, 0.5, 500_000, 2

    def __init__(self) -> None:
        options: dict[str, Any] = {"N": self.size, "mu": self.mutation}
        chains = {rule.__name__: rule("anticoordination", **options) for rule in (moran, pairwise)}
        self.exact = {
            name: make_evaluator(stationary_distribution(chain), "numpy", log=False)()
            for name, chain in chains.items()
        }
        self.runs = {
            partners: simulate(chains["pairwise"], steps=self.steps, partners=partners, seed=2005)
            for partners in (self.size - 1, self.few)
        }

    def distance(self, partners: int, rule: str) -> float:
        """The largest gap between a run and an exact distribution, in standard errors."""
        run = self.runs[partners]
        return float(np.max(abs(run.histogram - self.exact[rule]) / run.error))

    def findings(self) -> Iterator[Finding]:
        ours, theirs = pairwise(w="w"), moran(w="w")
        is_proved = prove("Eq. (2)", make_formula(ours, Ratio()).cases[0]).passed
        has_same_odds = are_equal([ours.t_minus / ours.t_plus], [theirs.t_minus / theirs.t_plus])
        holds = is_proved and has_same_odds and not are_equal([ours.ratio], [theirs.ratio])
        yield Finding("Eq. (2)", "its mean field has Moran's $T^-/T^+$, but not its $P_i$", holds)
        near, far = (self.distance(self.size - 1, rule) for rule in ("pairwise", "moran"))
        claim = f"agents are within {near:.1f} errors of it, and {far:.0f} from Moran"
        yield Finding("Eq. (2)", claim, near < _TOLERATED < far)

    def rows(self) -> Iterator[tuple]:
        columns = {"k": np.arange(self.size + 1)} | self.exact
        for partners, run in self.runs.items():
            columns |= {
                f"{partners}_partners": run.histogram,
                f"{partners}_partners_error": run.error,
            }
        yield tuple(columns)
        yield from zip(*[column.tolist() for column in columns.values()])

    def figure(self) -> "Figure":
        figure, states = new_figure(6, 3.6), np.arange(self.size + 1)
        ax = figure.add_subplot(xlabel="number of A players $k$", ylabel="probability $P_k$")
        ax.plot(states, self.exact["pairwise"], color="#0072B2", label="pairwise, exact")
        ax.plot(states, self.exact["moran"], "--", color="0.4", label="Moran, exact")
        for (partners, run), style in zip(self.runs.items(), (("o", "#0072B2"), ("s", "#D55E00"))):
            look: dict[str, Any] = {"fmt": style[0], "color": style[1], "ms": 3.5, "capsize": 3}
            ax.errorbar(states, run.histogram, 2 * run.error, label=f"{partners} partners", **look)
        ax.legend(frameon=False)
        return figure
