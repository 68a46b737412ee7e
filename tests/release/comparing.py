"""Whether today's answer is the one that a release gave."""

import inspect
import math

import pytest


def same(found, expected):
    if isinstance(expected, dict):
        return all(same(found[key], value) for key, value in expected.items())
    if isinstance(expected, list):
        return len(found) == len(expected) and all(map(same, found, expected))
    if isinstance(expected, float):  # NaN, as at a pole of the paper's form, is no promise
        return math.isnan(expected) or found == pytest.approx(expected, rel=1e-12, abs=0)
    return found == expected


# A plot now chooses its scales from the values unless it is told. It shows the same values.
NOW_CHOSEN = {"plot": ("log", "log_x")}


def lost_parameters(function, released):
    """The released [name, kind, default] that calls can no longer rely on.

    A positional one must keep its place. One that was required may gain a default.
    """
    now = inspect.signature(function).parameters
    lost = []
    for place, (name, kind, default) in enumerate(released):
        own = now.get(name)
        is_kept = own is not None and own.kind.name == kind
        if is_kept and name not in NOW_CHOSEN.get(function.__name__, ()):
            is_kept = default in (repr(own.default), repr(inspect.Parameter.empty))
        if not is_kept or (kind.startswith("POSITIONAL") and list(now).index(name) != place):
            lost.append(name)
    names = {name for name, _, _ in released}
    added = [own for name, own in now.items() if name not in names and "VAR" not in own.kind.name]
    return lost + [own.name for own in added if own.default is own.empty]
