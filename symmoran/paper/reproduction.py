"""All of `symmoran paper`, in order."""

import csv
import io
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from symmoran.paper.agents import Agents
from symmoran.paper.cautions import cautions
from symmoran.paper.equations import compare_equations
from symmoran.paper.figures import Decay, Scaling
from symmoran.paper.findings import Finding
from symmoran.paper.report import write_report
from symmoran.plotting import save_figure
from symmoran.text.display import aligned
from symmoran.text.files import make_folder, write_whole


class Outcome(NamedTuple):
    table: str
    holds: bool
    messages: list[str]


def reproduce(folder: Path | None, announce: Callable[[str], None]) -> Outcome:
    if folder is not None:
        make_folder(folder)
    findings = []
    for finding in compare_equations():
        announce(f"comparing {finding.where}")
        findings.append(finding)
    announce("computing the figures")
    decay, scaling = Decay(), Scaling()
    announce("running the agent model")
    agents = Agents()
    findings += [*decay.findings(), *scaling.findings(), *agents.findings(), *cautions(scaling)]
    messages = []
    if folder is not None:
        for study in (decay, scaling, agents):
            announce(f"drawing {study.name}")
            _write_figure(study, folder)
        announce("typesetting the report")
        studies = {"decay": decay, "scaling": scaling, "agents": agents}
        messages.append(write_report(folder, findings=findings, verdict=verdict, **studies))
    return Outcome(_table(findings), all(finding.holds for finding in findings), messages)


def verdict(finding: Finding) -> str:
    return "FAILS" if not finding.holds else "confirmed" if finding.detail else "agrees"


def _write_figure(study: Decay | Scaling | Agents, folder: Path) -> None:
    figure, data = study.figure(), io.StringIO()
    for suffix in ("pdf", "png"):
        save_figure(figure, folder / f"{study.name}.{suffix}")
    csv.writer(data, lineterminator="\n").writerows(study.rows())
    write_whole(folder / f"{study.name}.csv", data.getvalue())


def _table(findings: list[Finding]) -> str:
    plain = str.maketrans("", "", "$\\{}")
    rows = [("Equation", "What it says", "Verdict")]
    rows += [(f.where, f.claim.translate(plain).replace("T^", "T"), verdict(f)) for f in findings]
    return "\n".join(aligned(rows))
