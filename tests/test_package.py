import ast
import os
import subprocess
import sys
from pathlib import Path

import symmoran as sm

ROOT = Path(__file__).parent.parent
LAYERS = ["model", "algebra", "quantities", "typeset", "codegen", "check", "paper", "cli"]


def _imports(path):
    nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    modules = [node.module.split(".") for node in nodes if isinstance(node, ast.ImportFrom)]
    return {parts[1] for parts in modules if parts[0] == "symmoran" and len(parts) > 1}


def test_no_import_runs_back_up():
    for index, layer in enumerate(LAYERS):
        for path in (ROOT / "symmoran" / layer).rglob("*.py"):
            assert not _imports(path) & set(LAYERS[index + 1 :]), path
    assert not any("model" in _imports(path) for path in (ROOT / "symmoran/algebra").glob("*.py"))


def test_direct_products_share_nothing_with_the_algebra_or_the_generator():
    for name in ("direct", "interpreter", "long_sums"):
        assert _imports(ROOT / f"symmoran/check/{name}.py") <= {"model", "symbols", "check"}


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
