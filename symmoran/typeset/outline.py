"""What is said about a subject, and in which order, whatever the notation."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Protocol, TypeVar

import sympy as sp

from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.stating.definitions import needed_names
from symmoran.formulas.stating.length import length
from symmoran.formulas.stating.model import chain_statement
from symmoran.formulas.stating.statement import Passage, Statement, Table, with_derivation
from symmoran.model.chain import Chain
from symmoran.model.game import Game
from symmoran.model.type_names import USUAL_NAMES, TypeNames, with_type_names
from symmoran.text.spelling import listed
from symmoran.typeset.blocks import Block, Conditions, Definitions, Heading, expressions_in
from symmoran.typeset.finishing import finished
from symmoran.typeset.polish.rewriting import total_length
from symmoran.typeset.repeats import Told
from symmoran.wrappers.in_groups import is_too_long_to_close, with_group_sums

_LONGEST_IN_A_HEADING = 24  # signs


class SelfStating(Protocol):
    """Anything can be printed that says what there is to print."""

    def statement(self) -> Statement: ...


Subject = Formula | Chain | SelfStating
AnySubject = TypeVar("AnySubject", bound=Subject)


def is_subject(value: object) -> bool:
    return isinstance(value, Formula | Chain) or hasattr(value, "statement")


def title(subject: Subject) -> str:
    heading = subject.heading if isinstance(subject, Formula) else _statement(subject).title
    return with_type_names(heading, type_names(subject))


def type_names(subject: Subject) -> TypeNames:
    """What A and B are called."""
    chain = chain_of(subject)
    return chain.type_names if chain else USUAL_NAMES


def chain_of(subject: Subject) -> Chain | None:
    chain = subject if isinstance(subject, Chain) else getattr(subject, "chain", None)
    return chain if isinstance(chain, Chain) else None


def renames(subject: Subject) -> Mapping[sp.Symbol, sp.Symbol]:
    """The symbols of the outline that are to be printed under another name."""
    return subject.renames if isinstance(subject, Formula) else {}


def outline(subject: Subject, *, steps: bool = False, cases: bool = False) -> list[Block]:
    """The result; before it the derivation if `steps`, and after it the special `cases`."""
    blocks: list[Block] = []
    told = Told()
    for passage in passages(as_printed(subject), steps=steps, cases=cases):
        blocks += heading_of(passage)
        statement = finished(passage)  # a special case of a closed form is whole by itself
        blocks += blocks_of(statement if passage.after else told.news_in(statement))
    return in_users_words(blocks, subject)


def heading_of(passage: Passage) -> list[Heading]:
    """Its heading, if any. A case without a name goes by its equations, if they are short."""
    if "{}" not in passage.heading:
        return (
            [Heading(passage.heading.replace("{", "{{").replace("}", "}}"))]
            if passage.heading
            else []
        )
    equations = tuple(x for x in finished(passage).conditions if isinstance(x, sp.Eq))
    if not 0 < sum(map(length, equations)) <= _LONGEST_IN_A_HEADING:
        return [Heading("A special case")]
    return [Heading(passage.heading.format(listed(["{}"] * len(equations))), equations)]


def in_users_words(blocks: list[Block], subject: Subject) -> list[Block]:
    """With the user's names for the two types in every sentence."""
    names = type_names(subject)
    return [block._replace(template=with_type_names(block.template, names)) for block in blocks]


def as_printed(subject: AnySubject) -> AnySubject:
    """The subject; or the same with its mean payoffs as sums, if that is shorter on the page."""
    if isinstance(subject, Formula):
        other: Any = with_group_sums(subject)
    else:
        other = subject.with_group_sums() if isinstance(subject, Chain) else subject
    if other is subject or other == subject:
        return subject
    if isinstance(subject, Formula) and is_too_long_to_close(subject):
        return other
    return min(other, subject, key=_length_on_the_page)


def _length_on_the_page(subject: Subject) -> int:
    return sum(total_length(finished(passage)) for passage in passages(subject))


def passages(subject: Subject, *, steps: bool = False, cases: bool = False) -> list[Passage]:
    """All that the subject has to say, not yet polished."""
    if isinstance(subject, Formula):
        found = subject.statements(steps=steps, cases=cases)
    else:
        found = with_derivation(_statement(subject), steps)
    chain = chain_of(subject)
    if not (chain and chain.game and chain.game.is_for_groups):
        return found
    return [x._replace(statement=_knowing(x.statement, chain.game)) for x in found]


def _knowing(statement: Statement, game: Game) -> Statement:
    setting = statement.setting
    return statement if setting.game else replace(statement, setting=setting._replace(game=game))


def _statement(subject: Chain | SelfStating) -> Statement:
    return chain_statement(subject) if isinstance(subject, Chain) else subject.statement()


def blocks_of(statement: Statement) -> list[Block]:
    """After each display come the names that it, or a sentence before the next, is first to use."""
    conditions = Conditions("This holds for", tuple(statement.conditions))
    parts: list[Step | Table | Conditions] = [*statement.steps, *statement.tables]
    parts += [conditions] if conditions.items else []
    parts += statement.remarks
    paragraphs: list[list[Step | Table | Conditions]] = []
    for part in parts:
        if not paragraphs or isinstance(part, Table) or (isinstance(part, Step) and part.equations):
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
