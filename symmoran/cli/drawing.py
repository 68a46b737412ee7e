"""The figure of `symmoran plot`."""

import re
from pathlib import Path

import numpy as np

from symmoran.cli.options import Options
from symmoran.cli.reading import flag, read_formula
from symmoran.errors import SymmoranError, quoted
from symmoran.model.tokens import normalise
from symmoran.model.values import read_value
from symmoran.plotting import new_figure, plot, save_figure

_POINTS = 200


def draw(
    options: Options,
    vary: str | None,
    output: Path | None,
    *,
    log: bool,
    log_x: bool,
    gaussian: bool,
) -> None:
    if output is None:
        raise SymmoranError("Name the image file with -o, as in -o figure.png; or .pdf or .svg.")
    name, ends = _read_range(vary, log_x) if vary is not None else ("", [])
    if name in ("N", "w", "beta", "mu", "j", "k", "start") and getattr(options, name) is not None:
        raise SymmoranError(f"{name} cannot both vary and have a value. Leave out {flag(name)}.")
    formula, given = read_formula(options, keep=name)
    values = {symbol.name: value for symbol, value in given.items()}
    if name:
        points = (np.geomspace if log_x else np.linspace)(ends[0], ends[1], _POINTS)
        counts = formula.chain.N.free_symbols.union(*(s.free_symbols for s in formula.states))
        values[name] = np.unique(points.round()) if name in map(str, counts) else points
    elif formula.quantity.name != "distribution":
        raise SymmoranError("Name the symbol to plot against with --vary, as in --vary w=0:1.")
    figure = new_figure()
    ax = plot(formula, figure.add_subplot(), log=log, gaussian=gaussian, **values)
    if log_x:
        ax.set_xscale("log")
    save_figure(figure, output)


def _read_range(text: str, log_x: bool) -> tuple[str, list[float]]:
    name, _, span = normalise(text).partition("=")
    ends = [read_value(end, "--vary") for end in re.split(r":|\.\.", span) if end.strip()]
    if len(ends) != 2 or not all(end.is_number and abs(end) < 1e300 for end in ends):
        raise SymmoranError(f"--vary takes NAME=FROM:TO, such as w=0:1, and not {quoted(text)}.")
    if log_x and min(map(float, ends)) <= 0:
        raise SymmoranError("With --log-x both ends of --vary must be positive.")
    return name.strip(), [float(end) for end in ends]
