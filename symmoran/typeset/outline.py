"""What is said about a subject, and in which order, whatever the notation."""

from collections.abc import Mapping
from typing import Protocol

import sympy as sp

from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.stating.definitions import needed_names
from symmoran.formulas.stating.model import chain_statement
from symmoran.formulas.stating.statement import Statement, Table, with_derivation
from symmoran.model.chain import Chain
from symmoran.typeset.blocks import Block, Conditions, Definitions, Heading, expressions_in
from symmoran.typeset.finishing import finished


class SelfStating(Protocol):
    """Anything can be printed that says what there is to print."""

    def statement(self) -> Statement: ...


Subject = Formula | Chain | SelfStating


def is_subject(value: object) -> bool:
    return isinstance(value, Formula | Chain) or hasattr(value, "statement")


def title(subject: Subject) -> str:
    return subject.heading if isinstance(subject, Formula) else _statement(subject).title


def renames(subject: Subject) -> Mapping[sp.Symbol, sp.Symbol]:
    """The symbols of the outline that are to be printed under another name."""
    return subject.renames if isinstance(subject, Formula) else {}


def outline(subject: Subject, *, steps: bool = False, cases: bool = False) -> list[Block]:
    """The result; before it the derivation if `steps`, and after it the special `cases`."""
    if isinstance(subject, Formula):
        passages = subject.statements(steps=steps, cases=cases)
    else:
        passages = with_derivation(_statement(subject), steps)
    blocks: list[Block] = []
    for passage in passages:
        blocks += [Heading(passage.heading)] if passage.heading else []
        blocks += _blocks(finished(passage))
    return blocks


def _statement(subject: Chain | SelfStating) -> Statement:
    return chain_statement(subject) if isinstance(subject, Chain) else subject.statement()


def _blocks(statement: Statement) -> list[Block]:
    """After each display come the names that it, or a sentence before the next, is first to use."""
    conditions = Conditions("This holds for", tuple(statement.conditions))
    parts: list[Step | Table | Conditions] = [*statement.steps, *statement.tables]
    parts += [conditions] if conditions.items else []
    parts += statement.remarks
    paragraphs: list[list[Step | Table | Conditions]] = []
    for part in parts:
        if not paragraphs or isinstance(part, Table) or getattr(part, "equations", ()):
            paragraphs.append([])
        paragraphs[-1].append(part)
    blocks: list[Block] = []
    known: set[sp.Expr] = set()
    for first, *rest in paragraphs:
        displayed = first.equations if isinstance(first, Step) else ()
        known.update(lhs for lhs, _ in displayed)
        names: list[sp.Expr] = []
        for part in (first, *rest):
            names += needed_names(list(expressions_in(part)), statement.definitions, known)
            known.update(names)
        equations = tuple(Equation(name, statement.definitions[name]) for name in names)
        definitions = [Definitions("where" if displayed else "Here", equations)] if names else []
        blocks += [first, *definitions, *rest]
    return blocks
