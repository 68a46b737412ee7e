"""The figure of `symmoran plot`."""

from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp

from symmoran.cli.notes import note_frequent_mutation
from symmoran.cli.options import Options
from symmoran.cli.reading import is_mean_field, missing_values, read_mean_field, read_varying
from symmoran.cli.sweeps import Spacing, read_sweeps
from symmoran.errors import SymmoranError
from symmoran.model.values import read_integer
from symmoran.plotting import new_figure, plot, save_figure
from symmoran.plotting.canvas import HEIGHT, WIDTH, add_axes, image_format
from symmoran.solving.section import Section, find_symbols, is_count

_CURVE_POINTS, _DIAGRAM_POINTS = 501, 201


def draw(
    options: Options, vary: list[str], points: str | None, output: Path | None, **style: Any
) -> None:
    """`style` holds the switches of `plot`."""
    if output is None:
        raise SymmoranError("Name the image file with -o, as in -o figure.png; or .pdf or .svg.")
    image_format(output)  # so that a wrong ending is refused before the work
    if is_mean_field(options) and not vary and options.N is None:
        figure = new_figure(WIDTH, HEIGHT)
        plot(read_mean_field(options), figure.add_subplot())
        save_figure(figure, output)
        return
    # A range goes across, and a list is a family of curves.
    sweeps = sorted(read_sweeps(vary), key=lambda sweep: not sweep.is_range)
    question = read_varying(options, [sweep.name for sweep in sweeps])
    formula = question.formula
    symbols = find_symbols(formula, [sweep.name for sweep in sweeps], question.values)
    axis = formula.axis
    axes = symbols + [axis] * (axis is not None and axis not in (*symbols, *question.values))
    if not axes and not formula.shape:
        raise SymmoranError("Name the symbol to plot against with --vary, as in --vary w=0:1.")
    if missing := Section(formula, question.values, axes).missing:
        raise SymmoranError(missing_values(missing, formula, options))
    is_diagram = len(axes) == 2 and all(sweep.is_range for sweep in sweeps)
    usual = _DIAGRAM_POINTS if is_diagram else _CURVE_POINTS
    count = usual if points is None else read_integer(points, "--points", 2)
    values: dict[str, Any] = question.keywords
    for sweep, symbol, switch in zip(sweeps, symbols, ["log_x", *["log_y"] * len(sweeps)]):
        style[switch] |= sweep.is_geometric
        spacing = Spacing(count, every_whole_up_to=count, is_geometric=style[switch])
        values[sweep.name] = np.array(sweep.points(spacing, is_count(symbol, formula)), float)
    figure = new_figure(WIDTH, HEIGHT + 0.5 * is_diagram)
    plot(formula, add_axes(figure), **style, **values)
    if question.chain is not None:
        largest = {symbol: sp.Float(values[x.name].max()) for x, symbol in zip(sweeps, symbols)}
        note_frequent_mutation(question.chain, options, [largest])
    save_figure(figure, output)
