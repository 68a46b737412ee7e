"""Compares this checkout with the recorded answers of a release."""

import re
from typing import NamedTuple

from tests.release.calls import Session
from tests.trials.textbook import mp

SECONDS = 20
# Values of these may be differences of larger numbers, and so are only right absolutely.
SIGNED = re.compile(r"gradient|skewness|kurtosis|weak_selection|combine\('[^']*-|log=True|--log")


class Difference(NamedTuple):
    kind: str  # "lost" or "changed"
    call: str
    released: list
    found: list | dict

    def __str__(self):
        call = re.sub(r"opened\('[^']*'\)", "opened(...)", self.call)
        lines = f"{self.kind}: {call}", f"was {self.released!s:.200}", f"is {self.found!s:.300}"
        return "\n        ".join(lines)


def differences(program):
    session = Session(program["source"])
    for call, released in program["answers"].items():
        if not _is_a_promise(call, program):
            continue
        found = session.answer(call, SECONDS)
        floor = 1e-11 if SIGNED.search(program["source"] + call) else 1e-305
        if isinstance(found, dict) or len(found) != len(released):
            yield Difference("lost", call, released, found)
        elif differing := [new for old, new in zip(released, found) if not _same(old, new, floor)]:
            yield Difference("lost" if "nan" in differing else "changed", call, released, found)


def _is_a_promise(call, program):
    """Outside the domain `expr` gives some number too, and only an evaluator has an order."""
    if call == "arguments()":
        return any(other.startswith("evaluator('numpy')") for other in program["answers"])
    if not call.startswith("at("):
        return True
    values = re.fullmatch(r"at\((?:formula.expr|opened\('[^']*'\)), (.*)", call)[1]
    return f"sm.evaluate(formula, {values}" in program["answers"]


def _same(released, found, floor):
    """NaN was no answer, so anything may take its place."""
    if released in (found, "nan"):
        return True
    try:
        old, new = mp.mpf(released), mp.mpf(found)
    except ValueError:
        return False
    return old == new or (mp.isfinite(old) and abs(new - old) <= 1e-10 * abs(old) + floor)
