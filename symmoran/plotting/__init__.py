"""A Formula in, a figure out."""

from symmoran.plotting.curves import new_figure, plot, save_figure

__all__ = ["new_figure", "plot", "save_figure"]
