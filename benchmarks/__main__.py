"""Run the measurements and write each into its marked place in docs/."""

import argparse
import os
import platform
import re
import subprocess
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from benchmarks.flat_cost import draw_time_against_size
from symmoran.text.files import write_whole

DOCS = Path(__file__).parent.parent / "docs"
SECTIONS = {
    "performance": [
        "__main__.hardware",
        "matrix.summary",
        "matrix.by_quantity",
        "matrix.by_rule",
        "matrix.by_shape",
        "matrix.closed_forms",
        "speed.ratios",
        "speed.limits",
        "flat_cost.flat_cost",
        "averages.averages",
        "averages.derivatives",
        "speed.growth",
        "speed.threads",
        "waiting.start_up",
        "waiting.first_evaluator",
        "short_exports.one_call",
        "strategies.abundances",
        "simplex.beside_egttools",
        "simplex.reach",
        "in_time.course",
        "in_time.slowest_mode",
        "peers.sweep",
        "peers.distribution",
    ],
    "conventions": ["conventions.agreement"],
    "accuracy": ["accuracy.quantity_errors", "accuracy.rule_errors"],
}


def hardware() -> str:
    info = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    model = re.search(r"model name\s*: (.*)", info)
    processor = model[1] if model else platform.processor()
    vectors = next((f", {name}" for name in ("avx512f", "avx2") if name in info), "")
    compiler = subprocess.run(["cc", "-dumpfullversion"], capture_output=True, text=True).stdout
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "sympy"))
    return (
        f"Measured on {processor} ({os.cpu_count()} cores{vectors}), {platform.system()},"
        f" cc {compiler.strip()},\nPython {platform.python_version()}, {packages}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("page", nargs="?", default="performance", choices=SECTIONS)
    parser.add_argument("modules", nargs="*", help="only the tables of these, such as matrix")
    arguments = parser.parse_args()
    page, chosen = arguments.page, arguments.modules
    path = DOCS / f"{page}.md"
    text = path.read_text(encoding="utf-8")
    for section in SECTIONS[page]:
        module, name = section.split(".")
        if chosen and module not in chosen:
            continue
        result = getattr(import_module(f"benchmarks.{module}"), name)()
        print(result, end="\n\n", flush=True)
        before, opening, rest = text.partition(f"<!-- {name} -->\n")
        text = before + opening + result + "\n" + rest[rest.index("<!-- end -->") :]
        write_whole(path, text)  # at once, so that a later failure loses no table
    if page == "performance" and (not chosen or "flat_cost" in chosen):
        draw_time_against_size(DOCS / "figures" / "time-against-size.png")


if __name__ == "__main__":
    main()
