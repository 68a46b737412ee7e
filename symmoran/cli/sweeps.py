"""The values of `--vary`: lists such as 10,100,1000, and ranges such as 0:1."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import sympy as sp

from symmoran.cli.options import Options
from symmoran.errors import SymmoranError, TooLargeError, limits, quoted, warn
from symmoran.model.tokens import normalise
from symmoran.model.values import read_value

_LARGEST = 1e300
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?")
_COUNTS = ("N", "j", "k", "start")  # in which a comma cannot mark decimals


class Spacing(NamedTuple):
    """How a range without a step is filled."""

    points: int
    every_whole_up_to: int = 0  # a count takes every value, if there are no more than this
    is_geometric: bool = False


class Span(NamedTuple):
    """FROM:TO, with a step or in geometric steps if the text says so."""

    first: sp.Expr
    last: sp.Expr
    step: sp.Expr | None = None
    is_geometric: bool = False

    def points(self, spacing: Spacing, whole: bool) -> list[sp.Expr]:
        """Exact numbers from `first` to `last`."""
        length, is_geometric = self.last - self.first, self.is_geometric or spacing.is_geometric
        step = self.step
        if step is None and whole and not is_geometric and abs(length) < spacing.every_whole_up_to:
            step = sp.S.One
        if step is not None:
            count = _within_limit(int(abs(length / step)) + 1)
            return [self.first + n * sp.sign(length) * abs(step) for n in range(count)]
        count = _within_limit(spacing.points)
        if is_geometric:
            if min(self.first, self.last) <= 0:
                raise SymmoranError("On a logarithmic scale both ends of --vary must be positive.")
            inner = np.geomspace(float(self.first), float(self.last), count)[1:-1]
            points = [self.first, *[sp.Rational(f"{x:.6g}") for x in inner], self.last]
        else:
            points = [self.first + length * sp.Rational(n, count - 1) for n in range(count)]
        return list(dict.fromkeys(sp.floor(x + sp.S.Half) if whole else x for x in points))


class Sweep(NamedTuple):
    """One --vary."""

    name: str
    items: list[sp.Expr | Span]

    @property
    def is_range(self) -> bool:
        return any(isinstance(item, Span) for item in self.items)

    @property
    def is_geometric(self) -> bool:
        return any(isinstance(item, Span) and item.is_geometric for item in self.items)

    def points(self, spacing: Spacing, whole: bool) -> list[sp.Expr]:
        """Its values, in the order given. `whole` is for N and the states."""
        points: list[sp.Expr] = []
        for item in self.items:
            typed = item[:3] if isinstance(item, Span) else [item]
            if whole and not all(number is None or number.is_Integer for number in typed):
                raise SymmoranError(f"--vary {self.name} takes whole numbers only.")
            points += item.points(spacing, whole) if isinstance(item, Span) else [item]
        return points


def read_sweeps(texts: Iterable[str]) -> list[Sweep]:
    """Every --vary of a command."""
    sweeps: dict[str, Sweep] = {}
    for text in texts:
        name, _, values = (part.strip() for part in normalise(text).partition("="))
        if not (name and values):
            raise _misread(text)
        if name in sweeps:
            raise SymmoranError(f"--vary gives {quoted(name)} twice. List its values with commas.")
        items = [x for x in re.split(";" if ";" in values else ",", values.strip("[]{}")) if x]
        if not items or any(re.fullmatch(r"00+|0\d\d", item) for item in items[1:]):
            raise _misread(text)  # 1,000 is no list
        sweeps[name] = Sweep(name, [_item(item, text) for item in items])
    return list(sweeps.values())


def check_single_values(options: Options, assigned: Mapping[str, str]) -> None:
    """Point to --vary where a list or a range stands in the place of one value."""
    given = {name: getattr(options, name) for name in ("N", "w", "beta", "mu", "level", "j", "k")}
    for name, text in (given | {"start": options.start} | dict(assigned)).items():
        if not text or not re.fullmatch(r"[-+0-9.eE/ ]+([,:][-+0-9.eE/ ]+)+(:log)?", text):
            continue
        if name == "mu" and text.count(",") == 1 and ":" not in text:  # the rates both ways
            continue
        way = f"--vary {name}={text.replace(' ', '')}"
        if re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3})+", text):  # thousands, or a list
            if not text.endswith("000") and name == "N":
                warn(f"{text} is read as {text.replace(',', '')}. For a list, write {way}.")
        elif not _DECIMAL_COMMA.fullmatch(text) or (name in _COUNTS and _is_whole_pair(text)):
            raise SymmoranError(f"{name} takes one value. For several, eval and plot take {way}.")


def _is_whole_pair(text: str) -> bool:
    """Whether it is like 10,20, and unlike the whole numbers 10,0 and 1,5e6."""
    return bool(re.fullmatch(r"[0-9]+,[1-9][0-9]*", text))


def read_span(text: str, option: str) -> tuple[sp.Expr, sp.Expr]:
    """Just two ends, as FROM:TO or FROM,TO."""
    ends = re.split(r":|\.\." if re.search(r":|\.\.", text) else ",", text)
    numbers = [read_value(end, option) for end in ends if end.strip()]
    if len(numbers) != 2 or not all(map(_is_usable, numbers)):
        raise SymmoranError(f"{option} takes FROM:TO, such as 0:1, and not {quoted(text)}.")
    return numbers[0], numbers[1]


def _item(item: str, text: str) -> sp.Expr | Span:
    words = [word.strip() for word in re.split(r":|\.\.", item)]
    is_geometric = len(words) == 3 and words[2].lower() == "log"
    if not all(words) or len(words) > 3:
        raise _misread(text)
    numbers = [read_value(word, "--vary") for word in words[: 2 if is_geometric else 3]]
    if not all(map(_is_usable, numbers)):
        raise _misread(text)
    if len(numbers) == 1:
        return numbers[0]
    first, last = numbers[:2]
    step = numbers[2] if len(numbers) == 3 else None
    if step is not None and not 0 < abs(step) <= abs(last - first):
        raise SymmoranError(
            f"In {quoted(text)} the step {step} does not fit between {first} and {last}. Write"
            " FROM:TO:STEP, or FROM:TO with --points for the number of values."
        )
    return Span(first, last, step, is_geometric)


def _is_usable(number: sp.Expr) -> bool:
    return bool(number.is_number and abs(number) < _LARGEST)


def _within_limit(count: int) -> int:
    if count > limits.PRINTED_STATES:
        raise TooLargeError(f"--vary is limited to {limits.PRINTED_STATES:,} values.")
    return count


def _misread(text: str) -> SymmoranError:
    return SymmoranError(
        "--vary takes NAME=FROM:TO, such as w=0:1, or a list, such as N=10,100,1000,"
        f" and not {quoted(text)}."
    )
