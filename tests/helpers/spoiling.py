"""Faults put into the evaluators that `verify` checks."""

from symmoran.check import evaluators
from symmoran.codegen import Evaluator


def spoil_evaluators(monkeypatch, change):
    """Have `verify` check change(evaluator) in place of each evaluator."""
    make = evaluators.make_evaluator
    monkeypatch.setattr(evaluators, "make_evaluator", lambda *x, **y: change(make(*x, **y)))


def spoil_source(monkeypatch, old, new):
    """Have `verify` check generated code in which some text is replaced."""

    def changed(evaluator):
        program = evaluator.program
        assert old in program.source
        return Evaluator(program._replace(source=program.source.replace(old, new)))

    spoil_evaluators(monkeypatch, changed)
