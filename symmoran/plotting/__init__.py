"""A Formula in, a figure out."""

from symmoran.plotting.canvas import new_figure, save_figure
from symmoran.plotting.drawing import plot

__all__ = ["new_figure", "plot", "save_figure"]
