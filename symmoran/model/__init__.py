"""Text and numbers in, a Chain out."""

from symmoran.model.chain import Chain
from symmoran.model.game import Game
from symmoran.model.rules import birth_death, fermi, local_update, moran, pairwise

__all__ = ["Chain", "Game", "birth_death", "fermi", "local_update", "moran", "pairwise"]
