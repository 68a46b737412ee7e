"""A Chain in, a random run out."""

from symmoran.simulation.runs import Simulation, simulate

__all__ = ["Simulation", "simulate"]
