"""What is said about a subject, and in which order, whatever the notation."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Protocol

import sympy as sp

from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.statement import Statement
from symmoran.model.chain import Chain
from symmoran.typeset import statements
from symmoran.typeset.blocks import Block, Conditions, Definitions, Heading, expressions_in
from symmoran.typeset.combinations import composition_statement, merged_statement, part_introduction
from symmoran.typeset.definitions import needed_names
from symmoran.typeset.polish import polished_steps


class SelfStating(Protocol):
    """Anything can be printed that says what there is to print."""

    def statement(self) -> Statement: ...


Subject = Formula | Chain | SelfStating


def is_subject(value: object) -> bool:
    return isinstance(value, Formula | Chain) or hasattr(value, "statement")


def title(subject: Subject) -> str:
    if isinstance(subject, Formula) and subject.own_derivation:
        return subject.own_derivation.statement().title
    if hasattr(subject, "statement"):
        return subject.statement().title
    if isinstance(subject, Chain):
        return statements.chain_title(subject)
    return statements.formula_title(subject)


def renames(subject: Subject) -> Mapping[sp.Symbol, sp.Symbol]:
    """The symbols of the outline that are to be printed under another name."""
    return subject.derivation.renames if isinstance(subject, Formula) else {}


def outline(subject: Subject, *, steps: bool = False, cases: bool = False) -> list[Block]:
    """The result; before it the derivation if `steps`, and after it the special `cases`."""
    if hasattr(subject, "statement"):
        return _own_outline(subject.statement(), steps)
    if isinstance(subject, Chain):
        return _blocks(statements.chain_statement(subject))
    if own := subject.own_derivation:
        blocks = outline(own, steps=steps)
        for other in own.further_statements(cases):
            body = [block for block in _own_outline(other, steps) if not isinstance(block, Heading)]
            blocks += [Heading(other.title), *body]
        return blocks
    if subject.quantity.parts:
        return _combination(subject, steps, cases)
    main, *special = subject.cases
    result = statements.glossed(statements.case_statement(subject, main))
    heading = f"Result ({main.title})" if special else "Result"
    if steps:
        blocks = _derived(statements.derivation_statement(subject), heading, result)
    else:
        blocks = [Heading(heading), *_blocks(result)] if cases and special else _blocks(result)
    for case in special if cases else ():
        blocks.append(Heading(f"Case: {case.title}"))
        added = statements.beyond(statements.case_statement(subject, case), result)
        blocks += _blocks(statements.glossed(added, known=result.remarks))
    return blocks


def _combination(formula: Formula, steps: bool, cases: bool) -> list[Block]:
    """A short closed form stands alone, unless more is asked for."""
    merged = merged_statement(formula)
    blocks = _blocks(merged or composition_statement(formula))
    for label, part in formula.quantity.parts.items() if steps or cases or not merged else ():
        blocks += [Heading(title(part)), *part_introduction(formula, label)]
        blocks += outline(part, steps=steps, cases=cases)
    return blocks


def _own_outline(statement: Statement, steps: bool) -> list[Block]:
    result = statements.glossed(polished_steps(statement))
    if not (steps and statement.derivation):
        return _blocks(result)
    derivation = Statement("Derivation", statement.derivation, statement.definitions)
    return _derived(polished_steps(derivation), "Result", result)


def _derived(derivation: Statement, heading: str, result: Statement) -> list[Block]:
    """The result repeats no definition that the derivation has made a step of."""
    made = {equation for step in derivation.steps for equation in step.equations}
    own = {name: body for name, body in result.definitions.items() if (name, body) not in made}
    ending = _blocks(replace(result, definitions=own))
    return [Heading(derivation.title), *_blocks(derivation), Heading(heading), *ending]


def _blocks(statement: Statement) -> list[Block]:
    """After each display come the names that it, or a sentence before the next, is first to use."""
    conditions = Conditions("This holds for", tuple(statement.conditions))
    parts: list[Step | Conditions] = [*statement.steps]
    parts += [conditions] if conditions.items else []
    parts += statement.remarks
    passages: list[list[Step | Conditions]] = []
    for part in parts:
        if not passages or (isinstance(part, Step) and part.equations):
            passages.append([])
        passages[-1].append(part)
    blocks: list[Block] = []
    known: set[sp.Expr] = set()
    for first, *rest in passages:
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
