"""Everyday work: quantities, rules and sizes, each against a few lines of NumPy.

`python -m benchmarks.matrix mean Fermi` prints the cells of the rows that hold all those words.
The word "closed" chooses the closed forms.
"""

import inspect
import sys
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from statistics import median
from typing import NamedTuple

import numpy as np

import symmoran as sm
from benchmarks.closed_forms import CLOSED, POINTS, SIZES
from benchmarks.measuring import best_times, duration, rounded, table
from benchmarks.questions import QUESTIONS, states
from benchmarks.rules import RULES, Values

MUTATION = 0.01
WAYS = {"numpy": ("numpy", 1), "c": ("c", 1), "c, default threads": ("c", None)}
CLOSED_FORM = "closed form"
FOR_EVERY_RULE = ("fixation probability", "conditional time", "distribution", "mean")


class Shape(NamedTuple):
    """A grid of side by side games, or one call on numbers if the side is 0."""

    side: int
    size: int

    def __str__(self) -> str:
        games = f"{self.side}×{self.side} games" if self.side else "one call"
        return f"{games}, N = {self.size:,}"

    def values(self) -> dict:
        """Selection weakens in a large population, where `cumprod` would otherwise overflow."""
        sucker, temptation = 0.5, 1.2
        if self.side:
            sides = np.linspace(-1, 1, self.side), np.linspace(0, 2, self.side)
            sucker, temptation = np.meshgrid(*sides)
        intensity = min(0.1, 200 / self.size)
        return {"S": sucker, "T": temptation, "N": self.size, "w": intensity, "mu": MUTATION}


USUAL = Shape(100, 100), Shape(20, 2000), Shape(0, 100)
BETWEEN = (
    *(Shape(200, 10), Shape(10, 100), Shape(30, 500), Shape(6, 20_000), Shape(3, 100_000)),
    *(Shape(0, 2000), Shape(0, 50_000), Shape(0, 10**6)),
)


class Cell(NamedTuple):
    question: str
    rule: str  # or CLOSED_FORM
    shape: Shape | str
    baseline: float  # seconds
    times: dict[str, float]  # by way

    def ratio(self, way: str) -> float:
        return self.baseline / self.times[way]

    def __str__(self) -> str:
        return f"{self.question}, {self.rule}, {self.shape}"


def rows() -> list[tuple[str, str]]:
    """Every question under the Moran rule, and the commonest under every rule that has them."""
    return [
        (question, rule)
        for rule in RULES
        for question in (QUESTIONS if rule == "Moran" else FOR_EVERY_RULE)
        if not (RULES[rule].mutates_everywhere and "fixation" in QUESTIONS[question].constructor)
    ]


def call_of(evaluator, values: dict) -> partial:
    """The evaluator at these values, by position. An axis of states is left out."""
    values = values | states(values["N"])
    names = inspect.signature(evaluator).parameters
    return partial(evaluator, *[values[name] for name in names if name in values])


def measure(question: str, rule: str, shapes: Iterable[Shape], ways=WAYS) -> Iterator[Cell]:
    """The cells of one row. A ratio means nothing unless both sides compute the same thing."""
    formula = QUESTIONS[question].formula(RULES[rule])
    evaluators = [sm.lambdify(formula, target, threads=n) for target, n in ways.values()]
    for shape in shapes:
        values = shape.values()
        games = {name: values[name][..., None] for name in "ST" if shape.side}
        baseline = partial(QUESTIONS[question].baseline, RULES[rule], Values(**values | games))
        calls = [call_of(evaluator, values) for evaluator in evaluators]
        with np.errstate(all="ignore"):
            expected = baseline()
            slow, *times = best_times(baseline, *calls, rounds=5, budget=0.1)
        # Where the baseline overflows, its time still counts, and the targets check each other.
        expected = expected if np.isfinite(expected).all() else calls[0]()
        for call in calls:
            slack = 1e-9 * np.median(abs(expected)) + 1e-300
            np.testing.assert_allclose(call(), expected, 1e-5, slack, equal_nan=False)
        yield Cell(question, rule, shape, slow, dict(zip(ways, times)))


def measure_closed(name: str, ways=WAYS) -> Iterator[Cell]:
    """The cells of one closed form, whose baseline is the bare formula."""
    formula, sweep, bare = CLOSED[name]
    evaluators = [sm.lambdify(formula(), target, threads=n) for target, n in ways.values()]
    for size in SIZES:
        baseline, *calls = (call_of(function, sweep(size)) for function in (bare, *evaluators))
        slow, *times = best_times(baseline, *calls, rounds=10, budget=0.1)
        for call in calls:  # the bare formula cancels near its special cases
            assert np.median(abs(call() / baseline() - 1)) < 1e-3, name
        yield Cell(name, CLOSED_FORM, _sweep_name(size), slow, dict(zip(ways, times)))


def _sweep_name(size: int) -> str:
    return f"{POINTS:,} values, N = {size:,}"


@cache
def closed_cells() -> list[Cell]:
    """Those of all closed forms."""
    return [cell for name in CLOSED for cell in measure_closed(name)]


@cache
def cells() -> list[Cell]:
    """The whole matrix."""
    found = list(closed_cells())
    for question, rule in rows():
        print(f"{question}, {rule}", file=sys.stderr)
        found += measure(question, rule, USUAL + BETWEEN if rule == "Moran" else USUAL)
    return found


def _times(ratio: float) -> str:
    return f"{ratio:.2f}×" if ratio < 1 else f"{rounded(ratio)}×"


def _range(chosen: list[Cell], way: str) -> str:
    ratios = sorted(cell.ratio(way) for cell in chosen)
    return " – ".join(dict.fromkeys(map(_times, (ratios[0], ratios[-1]))))


def summary() -> str:
    lines = []
    for way in WAYS:
        ratios = [cell.ratio(way) for cell in cells()]
        worst = min(cells(), key=lambda cell: cell.ratio(way))
        figures = [_times(measure(ratios)) for measure in (min, median, max)]
        where = f"{worst}: {duration(worst.times[way])} against {duration(worst.baseline)}"
        lines.append([way, *figures, where])
    return table([f"Of {len(cells())} cases", "Least", "Median", "Best", "The least is"], lines)


def _by(field: str, names: Iterable[str], among: list[Cell], shapes: Sequence = USUAL) -> str:
    lines = []
    for name in names:
        own = [cell for cell in among if getattr(cell, field) == name]
        groups = [[cell for cell in own if cell.shape == shape] for shape in shapes]
        lines.append([name, *[f"{_range(x, 'numpy')}, **{_range(x, 'c')}**" for x in groups]])
    return table(["numpy, **c**", *map(str, shapes)], lines)


def by_quantity() -> str:
    return _by("question", QUESTIONS, [cell for cell in cells() if cell.rule == "Moran"])


def by_rule() -> str:
    return _by("rule", RULES, [cell for cell in cells() if cell.question in FOR_EVERY_RULE])


def closed_forms() -> str:
    return _by("question", CLOSED, closed_cells(), list(map(_sweep_name, SIZES)))


def by_shape() -> str:
    lines = []
    for shape in sorted(USUAL + BETWEEN, key=lambda shape: (shape.side == 0, shape.size)):
        own = [cell for cell in cells() if cell.shape == shape and cell.rule == "Moran"]
        ratios = [[cell.ratio(way) for cell in own] for way in WAYS]
        lines.append([str(shape), *[f"{_times(min(x))}, {_times(median(x))}" for x in ratios]])
    return table(["Least, median", *WAYS], lines)


def main(words: list[str]) -> None:
    """The words "numpy" and "c" choose a target, and "between" adds the other shapes."""
    ways = {way: WAYS[way] for way in WAYS if way in words} or WAYS
    shapes = USUAL + BETWEEN * ("between" in words)
    wanted = set(words) - {"between", *WAYS}
    for question, rule in rows() + [(name, CLOSED_FORM) for name in CLOSED]:
        if all(word in f"{question}, {rule}." for word in wanted):
            print(f"{question}, {rule}")
            is_closed = rule == CLOSED_FORM
            row = (
                measure_closed(question, ways)
                if is_closed
                else measure(question, rule, shapes, ways)
            )
            for cell in row:
                found = [f"{_times(cell.ratio(x)):>7} {duration(cell.times[x]):>7}" for x in ways]
                print(f"  {cell.shape!s:28}", *found, sep="  ", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
