"""An export holds the numeric methods that its formula reaches, and no others."""

import ast
import re
from pathlib import Path
from types import SimpleNamespace

import pytest

import symmoran as sm
from symmoran.codegen.plans import needs
from symmoran.codegen.targets.c.library import CLibrary
from symmoran.codegen.targets.r.library import RLibrary
from symmoran.codegen.writing.python_library import PythonLibrary
from symmoran.errors import limits
from symmoran.quantities import quantity_names
from tests.helpers.languages import bare_source

pytestmark = pytest.mark.usefixtures("recurrences_only")
CODEGEN = Path(sm.__file__).parent / "codegen"
PYTHON = '''"""A docstring."""
from somewhere import (
    NEEDS_MORE,
)


class _Box:
    """With two methods."""

    size: int

    def first(self, x: dict[str, int], n: int = 2) -> int:
        total: float = 0
        if NEEDS_MORE and x:
            total += _more()
        if not NEEDS_MORE:
            total -= 1
        return total

    def second(self) -> int:
        return _unused()


def _more() -> int:
    return 1  # not _unused()


def _unused() -> int:
    return 2
'''
R = """first <- function(x) {
  if (NEEDS_MORE) {
    x <- more(x$unused)
  }
  x
}

more <- function(x) x

unused <- function() 2
"""
C = """/* ---- A heading ---- */

enum { ONE = 1, TWO };

static int more(void) { return TWO; }

static int unused(void) { return 2; }

static int first(int unused)
{
#if NEEDS_MORE
    return more();
#else
    return unused;
#endif
}
"""


def _linked(kind, text, code, more):
    library = kind("symmoran.codegen.targets.c", "one")
    library.text_of = lambda stem: text
    return library.link(code, SimpleNamespace(more=more))


@pytest.mark.parametrize(("more", "total"), [(True, 1), (False, -1)])
def test_python_keeps_the_methods_in_use_without_annotations(more, total):
    text, names = _linked(PythonLibrary, PYTHON, "_Box().first(x)", more), {}
    exec(text, names)
    assert names["_Box"]().first({"a": 1}) == total
    assert re.findall(r"def \w+\(.*", text) == [
        "def first(self, x, n=2):",
        *["def _more():"] * more,
    ]
    assert not re.search("NEEDS|import|docstring|: int|: float", text)


def test_r_settles_its_switches():
    assert _linked(RLibrary, R, "first(1)", False) == "first <- function(x) {\n  x\n}"
    assert _linked(RLibrary, R, "first(1)", True) == (
        "first <- function(x) {\n  x <- more(x$unused)\n  x\n}\n\nmore <- function(x) x"
    )


def test_c_takes_a_variable_for_no_function_and_repeats_nothing():
    without, whole = (_linked(CLibrary, C, "first(1);", more) for more in (False, True))
    assert without.startswith("/* ---- A heading ---- */\n\nstatic int first(")
    assert re.findall(r"^(?:enum|static int \w+)", whole, re.M) == [
        "enum",
        "static int more",
        "static int first",
    ]
    assert _linked(CLibrary, C, whole + "\nfirst(1);", True) == ""


def test_a_numpy_export_holds_only_the_ways_that_it_needs():
    def ways(formula):
        tree = ast.parse(bare_source(formula, "numpy", None))
        defined = {getattr(node, "name", None) for node in ast.walk(tree)}
        return defined & {"_Quick", "_Rescaled", "_Panels", "_Step", "rates_at", "_log_rising"}

    assert ways(sm.stationary_ratio(sm.moran())) == {"_log_rising"}
    assert ways(sm.selection_gradient(sm.moran(N=50))) == {"_Quick", "rates_at"}
    assert ways(sm.fixation_probability(sm.moran(N=50))) == {"_Quick", "_Rescaled"}
    assert ways(sm.fixation_probability(sm.moran())) == {"_Quick", "_Rescaled", "_Panels"}


def test_no_method_or_template_names_a_quantity():
    files = [*CODEGEN.glob("targets/*/methods/[a-z]*.*"), *CODEGEN.rglob("*.jinja")]
    # The formulas in time are no quantities. There "time" is an argument, and "mean" a variable.
    files = [path for path in files if "dynamics" not in (path.stem, path.parent.name)]
    quoted = "|".join(f"[\"']{name}[\"']" for name in quantity_names())
    assert [path.name for path in files if re.search(quoted, path.read_text("utf-8"))] == []


@pytest.mark.parametrize(
    ("file", "pattern", "value"),
    [
        ("numpy/methods/visits.py", r"_MOST_VISITED = (\S+)", limits.ARRAY_STATES),
        ("numpy/methods/visits.py", r"_VISITED_AT_ONCE = (\S+)", needs.VISITED_AT_ONCE),
        ("numpy/methods/quick.py", r"_QUICK_SIZE = (\S+)", needs.QUICK_SIZE),
        ("numpy/methods/quick.py", r"_PLAIN_RUN = (\S+)", needs.PLAIN_RUN),
        ("mpmath/methods/walk.py", r"_MOST_VISITED = (\S+)", limits.MPMATH_STATES),
        ("c/methods/quick.h", r"define FINE_SIZE (\S+)", needs.PLAIN_RUN),
        ("c/methods/panels.h", r"define FEWEST_STATES_FOR_PANELS (\S+)", needs.C_PANEL_SIZE),
        ("numpy/methods/panels.py", r"_GENTLE = (\d+)", needs.GENTLE_PANEL),
        ("numpy/methods/panels.py", r"_STEEP = (\d+)", needs.STEEP_PANEL["numpy"]),
        ("numpy/methods/panels.py", r"_CLIFF = (\d+)", needs.CLIFF),
        ("numpy/methods/panels.py", r"_NARROWEST = (\d+)", needs.NARROWEST_PANEL["numpy"]),
        ("r/methods/panels.R", r"GENTLE <- (\d+)", needs.GENTLE_PANEL),
        ("r/methods/panels.R", r"STEEP <- (\d+)", needs.STEEP_PANEL["r"]),
        ("r/methods/panels.R", r"CLIFF <- (\d+)", needs.CLIFF),
        ("r/methods/panels.R", r"NARROWEST <- (\d+)", needs.NARROWEST_PANEL["r"]),
        ("c/methods/panels.h", r"define GENTLE (\S+)", needs.GENTLE_PANEL),
        ("c/methods/panels.h", r"define STEEP (\S+)", needs.STEEP_PANEL["c"]),
        ("c/methods/panels.h", r"define NARROWEST_PANEL (\S+)", needs.NARROWEST_PANEL["c"]),
        ("c/methods/kernels.h", r"MOST_PLAYERS = (\d+)", limits.PLAYERS),
        ("r/methods/games.R", r"game\$size <= (\d+)", needs.PLAIN_RUN),
        ("r/methods/rows.R", r"sum\(pieces\) > (\d+)", limits.ARRAY_ROWS),
        ("r/methods/axis.R", r"smallest_size\(\), (\w+)\)", limits.ARRAY_STATES),
    ],
)
def test_a_limit_in_a_method_is_that_of_the_package(file, pattern, value):
    assert float(re.search(pattern, (CODEGEN / "targets" / file).read_text("utf-8"))[1]) == value
