"""Short scripts, one result each. `python -m derivations` runs them and rebuilds generated/.

A script checks its result as it runs, and lists what it yields under `FILES`.
"""

import pkgutil
import runpy
from pathlib import Path

import sympy as sp

import symmoran as sm

GENERATED = Path(__file__).parent.parent / "generated"
_ENDINGS = {"_numpy.py": "numpy", "_mpmath.py": "mpmath", ".c": "c", ".R": "r", ".m": "matlab"}


def script_names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__) if module.name[0] != "_"]


def run(script: str) -> dict[Path, str]:
    files = runpy.run_module(f"derivations.{script}")["FILES"]
    return {GENERATED / script / name: text for name, text in files.items()}


def typeset(name: str, formula: sm.Formula) -> dict[str, str]:
    return {f"{name}.tex": sm.latex(formula, steps=True, document=True)}


def with_evaluators(name: str, formula: sm.Formula) -> dict[str, str]:
    """The page of a formula, and its short export in each language."""
    files = typeset(name, formula)
    for ending, target in _ENDINGS.items():
        function = name if target == "matlab" else None  # which is named after its file
        files[name + ending] = sm.export(formula, target, short=True, name=function)
    return files


def in_full(name: str, formula: sm.Formula, *targets: str) -> dict[str, str]:
    """Default exports, which are long: a few of them show what they are like."""
    endings = {target: ending for ending, target in _ENDINGS.items()} | {"mathematica": ".wl"}
    return {f"{name}_in_full{endings[target]}": sm.export(formula, target) for target in targets}


def require(holds: object, statement: str) -> None:
    """Unlike `assert`, this also runs under `python -O`."""
    if not holds:
        raise AssertionError(f"It does not hold that {statement}.")


def require_equal(ours: sp.Expr, expected: sp.Expr) -> None:
    require(sp.simplify(ours - expected) == 0, f"{ours} equals {expected}")


def require_balance(formula: sm.Formula) -> None:
    """A ratio is right if it is 1 at k = j, and each step multiplies it by T+(k)/T-(k+1)."""
    require(sm.verify(formula, targets=[]), "the ratio follows from the rates")
