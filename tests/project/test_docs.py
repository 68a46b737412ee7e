"""Every example in the manual runs, and prints what the manual says."""

import doctest
import re
import shlex
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from symmoran.errors import limits
from symmoran.model.named_games import NAMED_GAMES
from symmoran.quantities import quantity_names
from tests.helpers.languages import program, run, run_mathics

ROOT = Path(__file__).parents[2]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
ENDINGS = {"r": r"\.R", "matlab": r"\.m", "wolfram": r"\.wl", "c": r"\.c"}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page].read_text("utf-8"), re.S | re.M)


def run_console(page, cli):
    for line, expected in re.findall(
        r"^\$ symmoran (.*)\n([^$]*)", "".join(blocks(page, "console")), re.M
    ):
        assert cli(*shlex.split(line)) == (0, expected, "")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "(?:pycon|console)")])
def test_examples(page, cli):
    test = doctest.DocTestParser().get_doctest("".join(blocks(page, "pycon")), {}, page, page, 0)
    report = []
    results = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, out=report.append)
    assert not results.failed, "".join(report)
    run_console(page, cli)


@pytest.mark.parametrize("language", ENDINGS)
@pytest.mark.slow
def test_examples_in_other_languages(language, cli, tmp_path):
    (example,) = blocks("how-to.md", language)
    (export,) = re.findall(
        rf"^\$ symmoran (export .*{ENDINGS[language]})$",
        PAGES["how-to.md"].read_text("utf-8"),
        re.M,
    )
    assert cli(*export.split()) == (0, "", "")
    if language == "wolfram":
        output = "".join(run_mathics(tmp_path, example))
    elif language == "c":
        (tmp_path / "main.c").write_text(example)
        run([program("cc"), "main.c", "-o", "main", "-lm"], tmp_path)
        output = run([tmp_path / "main"], tmp_path).stdout
    else:
        (tmp_path / "main.m").write_text(example)
        output = run(
            [program("Rscript" if language == "r" else "octave-cli"), "main.m"], tmp_path
        ).stdout
    assert re.search(r"  [#%(/]\*? (\S+)", example)[1] in output


def test_the_readmes_first_command_and_that_ci_runs_its_second(cli):
    first, second = blocks("README.md", "sh")
    commands = re.findall(r"bin/symmoran ([^&\n]*)", first)
    assert [cli(*command.split())[0] for command in commands] == [0, 0]
    assert second in (ROOT / ".ci/run").read_text()


def test_no_example_escapes_these_tests():
    unrun = {page for page in PAGES if blocks(page, "(?:py|python|bash|shell)")}
    assert unrun <= {"gallery.md"}  # which is written by running its examples


def test_every_option_and_quantity_is_listed(cli):
    page = PAGES["commands.md"].read_text("utf-8")
    names = [*quantity_names()]
    for command in ("derive", "eval", "export", "plot", "solve", "verify"):
        names += re.findall(r"^  (-[\w-]+)", cli(command, "--help")[1], re.M)
    assert {name for name in names if not re.search(f"`{name}[` ]", page)} == {"-h"}


def test_every_named_game_is_listed():
    page = PAGES["input.md"].read_text("utf-8").replace("−", "-")
    for name, payoffs in NAMED_GAMES.items():
        (row,) = re.findall(rf"^\| `{name}`.*", page, re.M)
        assert f"| {payoffs} |" in row or "three strategies" in row


@pytest.mark.slow
def test_the_notebook(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)  # which would turn inline figures off
    notebook = nbformat.read(ROOT / "docs/tutorial.ipynb", 4)
    examples = doctest.DocTestParser().get_examples("".join(blocks("tutorial.md", "pycon")))
    in_tutorial = {line for example in examples for line in example.source.splitlines()}
    code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    assert set("\n".join(code).splitlines()) - {""} <= in_tutorial
    NotebookClient(notebook, timeout=200, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    kinds = {kind for output in outputs for kind in output.get("data", {})}
    assert {"text/latex", "text/html", "image/png"} <= kinds


def test_links_lead_somewhere():
    for path in PAGES.values():
        for link in re.findall(r"\]\(([^)#]+)", path.read_text("utf-8")):
            assert (path.parent / link).exists(), (path.name, link)


def test_every_limit_is_stated():
    page = PAGES["limits.md"].read_text("utf-8").replace("2⁵³", f"{2**53:,} {10**30:,}")
    assert [n for n, x in vars(limits).items() if n.isupper() and f" {x:,}" not in page] == []
