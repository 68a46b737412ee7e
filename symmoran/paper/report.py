"""The report: its LaTeX, and its PDF where pdflatex exists."""

import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import sympy as sp

from symmoran.model.rules.moran import moran
from symmoran.model.rules.pairwise import pairwise
from symmoran.quantities.distribution import stationary_distribution
from symmoran.quantities.ratio import stationary_ratio
from symmoran.text.files import write_whole
from symmoran.text.templates import render
from symmoran.typeset import latex


def write_report(folder: Path, **results: Any) -> str:
    """Returns a message about what was written."""
    general = stationary_ratio(moran())
    formulas = {
        "neutral": latex(stationary_distribution(moran(w=0))),
        "constant": latex(stationary_ratio(moran([["r", "r"], [1, 1]]))),
        "anticoordination": latex(stationary_distribution(moran("anticoordination"))),
        "dilemma": latex(stationary_distribution(moran("prisoners-dilemma"))),
        "general": latex(general, steps=True),
        "twelve": latex(stationary_ratio(general.chain, "paper")),
        "pairwise_rates": latex(pairwise()),
        "pairwise": latex(stationary_ratio(pairwise())),
    }
    limits = results["scaling"].limits.items()
    variances = {name: sp.latex(limit.expr, ln_notation=True) for name, limit in limits}
    source, shown = folder / "report.tex", {"formulas": formulas, "variances": variances}
    write_whole(source, render(__package__, "report.tex.jinja", **shown, **results))
    if not shutil.which("pdflatex"):
        return f"Wrote {source} with its figures and data. There is no pdflatex to make its PDF."
    with tempfile.TemporaryDirectory() as work:
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"]
        command += [f"-output-directory={work}", source.name]
        run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        if run.returncode:
            reason = next((line for line in run.stdout.splitlines() if line[:1] == "!"), "")
            return f"Wrote {source} with its figures and data, but pdflatex failed. {reason}"
        write_whole(folder / "report.pdf", (Path(work) / "report.pdf").read_bytes())
    return f"Wrote {folder / 'report.pdf'} with its source, figures and data."
