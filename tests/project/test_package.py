import ast
import graphlib
import os
import re
import subprocess
import sys
from pathlib import Path

import symmoran as sm

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "symmoran"
LAYERS = """errors text algebra model formulas quantities wrappers dynamics asymptotics strategies
    typeset codegen check simulation solving plotting storage paper cli""".split()
OTHERS_PRIVATE = {"_replace", "_make", "_asdict", "_exit", "_fields"}  # documented despite the _
SYMPY_PRIVATE = {
    "_print",
    "_module_format",
    "_to_mpmath",
    "_prec",
    "_evalf",
    "_from_args",
}


def _nodes(path):
    return list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def _imports(path):
    """The modules of ours that a file names, in import statements or in strings."""
    named = set()
    for node in _nodes(path):
        if isinstance(node, ast.ImportFrom):
            named |= {f"{node.module}.{alias.name}" for alias in node.names}
        elif isinstance(node, ast.Import):
            named |= {alias.name for alias in node.names}
        elif isinstance(node, ast.Constant) and re.fullmatch(r"symmoran[.\w]+", str(node.value)):
            named.add(node.value)
    return {name for name in named if name.startswith("symmoran.")}


def _layers(path):
    return {name.split(".")[1] for name in _imports(path)}


def test_every_module_is_in_a_layer():
    loose = {path.stem for path in PACKAGE.glob("*.py")}
    assert loose == {"__init__", "__main__"}
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)


def test_no_import_runs_back_up():
    for index, layer in enumerate(LAYERS):
        for path in (PACKAGE / layer).rglob("*.py"):
            assert not _layers(path) & set(LAYERS[index + 1 :]), path


def test_no_imports_form_a_circle():
    """Those that only type checkers follow count too."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in PACKAGE.rglob("*.py")
    }

    def imported(module):
        froms = [x for x in _nodes(paths[module]) if isinstance(x, ast.ImportFrom)]
        named = [(f"{x.module}.{alias.name}", x.module) for x in froms for alias in x.names]
        return {own if own in paths else holder for own, holder in named} - {module, "symmoran"}

    graphlib.TopologicalSorter({module: imported(module) for module in paths}).prepare()


def test_no_object_reads_anothers_private_attribute():
    found = [
        (path.name, node.attr)
        for path in PACKAGE.rglob("*.py")
        for node in _nodes(path)
        if isinstance(node, ast.Attribute)
        and re.fullmatch(r"_[a-z]\w*[^_]", node.attr)
        and node.attr not in OTHERS_PRIVATE | SYMPY_PRIVATE
        and not re.search(rf"(def |self\.){node.attr}\b", path.read_text(encoding="utf-8"))
        and ast.unparse(node.value) != "super()"
    ]
    assert found == []


def test_direct_products_share_nothing_with_the_algebra_or_the_generator():
    allowed = ("symmoran.model.", "symmoran.check.", "symmoran.algebra.symbols.", "symmoran.errors")
    allowed += (
        "symmoran.algebra.precision.",
        "symmoran.formulas.formula.",
        "symmoran.wrappers.power_series.PowerSeries",
        "symmoran.strategies.model.",
        "symmoran.strategies.simplex.model.",
    )
    models = [PACKAGE / "model/interpreter.py", PACKAGE / "model/numeric.py"]
    for path in [*(PACKAGE / "check/references").glob("*.py"), *models]:
        assert all(module.startswith(allowed) for module in _imports(path)), path


def test_no_test_module_imports_another():
    pattern = re.compile(r"^\s*(from|import) tests\b.*\btest_", re.MULTILINE)
    assert [p.name for p in (ROOT / "tests").rglob("*.py") if pattern.search(p.read_text())] == []


def test_every_public_name_is_documented():
    reference = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert [n for n in sm.__all__ if not getattr(sm, n).__doc__ or f"`{n}" not in reference] == []


def test_a_wheel_works_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    subprocess.run([sys.executable, "-m", "zipfile", "-e", wheel, tmp_path / "site"], check=True)
    script = (
        "import symmoran as sm; f = sm.fixation_probability(sm.moran(w=0, N=4));"
        "[sm.export(f, t) for t in 'c r matlab mathematica mpmath'.split()];"
        "sm.latex(f, document=True); print(sm.__file__, sm.lambdify(f)())"
    )
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}
    output = subprocess.check_output([sys.executable, "-c", script], text=True, **options)
    assert output.split() == [str(tmp_path / "site/symmoran/__init__.py"), "0.25"]
    assert (tmp_path / "site/symmoran/py.typed").exists()
    assert (tmp_path / "site/symmoran/paper/templates/report.tex.jinja").exists()
