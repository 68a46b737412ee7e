"""The NumPy target made to take each of its ways, whatever it would choose itself."""

from functools import cache

import numpy as np

import symmoran as sm
from tests.helpers.closed_forms import by_recurrences


def _no_quick(names):
    names["_Quick"].holds_for = staticmethod(lambda game, size: False)


def _careful(names):
    _no_quick(names)
    names["_QUICK_SIZE"] = 0


def _careful_in_parts(names):
    _careful(names)
    names["_VISITED_AT_ONCE"] = 5


def _every_state(names):
    _careful(names)
    names["_QUICK_SIZE"], names["_VISITED_AT_ONCE"] = np.inf, 10**7
    if "_Rescaled" in names:
        names["_Rescaled"].capacity = staticmethod(lambda *_: 0)


def _other_panels(names):
    _careful(names)
    names.update(_GENTLE=5, _STEEP=110, _NARROWEST=400)


WAYS = {
    "its own": lambda names: None,
    "rescaled": _no_quick,
    "careful": _careful,  # and by panels in a large population
    "careful, five states at a time": _careful_in_parts,
    "careful, on other panels": _other_panels,
    "careful, at every state": _every_state,
}


@cache
def _compiled(formula, log):
    with by_recurrences():
        program = sm.lambdify(formula, log=log).program
    return compile(program.source, "<generated>", "exec"), program.function


@cache
def forced(formula, way, log=True):
    """The generated function, changed so that it takes this way."""
    (code, function), names = _compiled(formula, log), {}
    exec(code, names)
    if "_Quick" in names:
        WAYS[way](names)
    return names[function]
