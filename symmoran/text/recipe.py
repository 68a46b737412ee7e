"""A value as the public call that makes it. Pickles hold this, and so outlive our classes."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple


class Recipe(NamedTuple):
    """`symmoran.<constructor>(*arguments, **keywords)`."""

    constructor: str
    arguments: tuple[Any, ...] = ()
    keywords: Mapping[str, Any] = {}


class Storable:
    """Pickled by a keeper that the top-level package supplies, so that no layer looks upward."""

    keeper: ClassVar[Callable[[], Any]]

    def recipe(self) -> Recipe:
        """The call that makes an equal value."""
        raise NotImplementedError

    def __reduce__(self) -> tuple:
        return Storable.keeper().reduce(self.recipe())
