"""What is said about a subject, and in which order, whatever the notation."""

from collections.abc import Iterable, Mapping
from typing import Protocol

import sympy as sp

from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.statement import Statement
from symmoran.model.chain import Chain
from symmoran.typeset.blocks import Block, Conditions, Definitions, Heading
from symmoran.typeset.combinations import combination_statement, part_introduction
from symmoran.typeset.definitions import needed_names
from symmoran.typeset.statements import case_statement, chain_statement, formula_title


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
    return chain_statement(subject).title if isinstance(subject, Chain) else formula_title(subject)


def renames(subject: Subject) -> Mapping[sp.Symbol, sp.Symbol]:
    """The symbols of the outline that are to be printed under another name."""
    is_derived = isinstance(subject, Formula) and not hasattr(subject, "statement")
    return subject.derivation.renames if is_derived else {}  # type: ignore[union-attr]


def outline(subject: Subject, *, steps: bool = False, cases: bool = False) -> list[Block]:
    """The result; before it the derivation if `steps`, and after it the special `cases`."""
    if hasattr(subject, "statement"):
        return _blocks(subject.statement(), "Result" if steps else "", steps)
    if isinstance(subject, Chain):
        return _blocks(chain_statement(subject))
    if own := subject.own_derivation:
        blocks = outline(own, steps=steps)
        for part in own.parts_shown:
            blocks += [Heading(title(part)), *outline(part, steps=steps, cases=cases)]
        return blocks
    if subject.quantity.parts:
        return _combination(subject, steps, cases)
    main, *special = subject.cases
    is_one_of_several = steps or (cases and special)
    heading = f"Result ({main.title})" if special else "Result"
    blocks = _blocks(case_statement(subject, main), heading if is_one_of_several else "", steps)
    for case in special if cases else ():
        blocks += _blocks(case_statement(subject, case), f"Case: {case.title}")
    return blocks


def _combination(formula: Formula, steps: bool, cases: bool) -> list[Block]:
    blocks = _blocks(combination_statement(formula))
    for label, part in formula.quantity.parts.items():
        blocks += [Heading(title(part)), *part_introduction(formula, label)]
        blocks += outline(part, steps=steps, cases=cases)
    return blocks


def _blocks(statement: Statement, heading: str = "", with_derivation: bool = False) -> list[Block]:
    blocks: list[Block] = []
    known: set[sp.Expr] = set()
    if with_derivation and statement.derivation:
        blocks += [Heading("Derivation"), *_explained(statement.derivation, statement, set())]
        # The result stands alone, except for what the derivation has defined in the same words.
        equations = [equation for step in statement.derivation for equation in step.equations]
        known = {lhs for lhs, rhs in equations if statement.definitions.get(lhs) == rhs}
    blocks += [Heading(heading)] if heading else []
    conditions = Conditions("This holds for", tuple(statement.conditions))
    parts = [*statement.steps, *[conditions] * bool(conditions.items), *statement.remarks]
    return blocks + _explained(parts, statement, known)


def _explained(
    parts: Iterable[Step | Conditions], statement: Statement, known: set[sp.Expr]
) -> list[Block]:
    """Each part, followed by the definitions of the names that it is the first to use."""
    blocks: list[Block] = []
    for part in parts:
        if isinstance(part, Step):
            known.update(equation.lhs for equation in part.equations)
            used = [*part.values, *[equation.rhs for equation in part.equations]]
        else:
            used = [item for item in part.items if isinstance(item, sp.Basic)]
        names = needed_names(used, statement.definitions, known)
        known.update(names)
        blocks.append(part)
        if names:
            is_open = isinstance(part, Conditions) or part.equations
            equations = tuple(Equation(name, statement.definitions[name]) for name in names)
            blocks.append(Definitions("where" if is_open else "Here", equations))
    return blocks
