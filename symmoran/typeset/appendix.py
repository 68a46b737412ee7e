"""Several formulas as one text: the model once, and no definition or sentence twice."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from symmoran.algebra.roots import Names
from symmoran.algebra.symbols import Label, Named
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Step
from symmoran.formulas.stating.definitions import needed_names
from symmoran.formulas.stating.model import model_definitions
from symmoran.formulas.stating.statement import Passage, Statement
from symmoran.model.chain import Chain
from symmoran.typeset.blocks import Block, Heading, symbols_in
from symmoran.typeset.finishing import finished
from symmoran.typeset.outline import (
    Subject,
    as_printed,
    blocks_of,
    chain_of,
    heading_of,
    in_users_words,
    passages,
    title,
)
from symmoran.typeset.polish.rewriting import stated
from symmoran.typeset.repeats import Told, label_of

Section = tuple[Subject, list[Block]]


def appendix(subjects: Sequence[Subject], *, steps: bool, cases: bool) -> list[Section]:
    """The blocks of each subject, after those of its model unless that is the one before's."""
    every = [passages(as_printed(x), steps=steps, cases=cases) for x in subjects]
    every = every if cases else list(map(_for_positive_values, every))
    text = _Text({s for own in every for x in own for s in symbols_in(blocks_of(finished(x)))})
    sections: list[Section] = []
    for subject, own in zip(subjects, every):
        chain = _model_of(subject)
        if chain is not None and chain != text.chain:
            sections.append((chain, text.about_the_model(chain)))
        if not isinstance(subject, Chain):
            text.chain = chain
            sections.append((subject, text.about(subject, own)))
    return [(subject, in_users_words(blocks, subject)) for subject, blocks in sections]


def _for_positive_values(own: list[Passage]) -> list[Passage]:
    """Without the cases that need a negative parameter, if there are others."""

    def is_usual(passage: Passage) -> bool:
        tests = [x for x in finished(passage).conditions if isinstance(x, sp.Lt)]
        return not any(type(test.lhs) is sp.Symbol and test.rhs == 0 for test in tests)

    first, *others = own
    return [first, *filter(is_usual, others)] if is_usual(first) else own


def _model_of(subject: Subject) -> Chain | None:
    """None for a formula of several chains, or of many strategies, which states its own."""
    if isinstance(subject, Formula):
        is_of_one = all(x.chain == subject.chain for x in subject.innermost)
        return (
            subject.chain
            if is_of_one and all(x.method is None for x in subject.innermost)
            else None
        )
    return chain_of(subject)


class _Text:
    """The model that is being spoken of, and what the reader has been told about it."""

    def __init__(self, symbols: set[sp.Symbol]) -> None:
        self.chain: Chain | None = None
        self._names = Names(symbols)
        self._told = Told(self._names)
        self._of_the_model: set[sp.Expr] = set()
        self._assumed: list = []

    def about_the_model(self, chain: Chain) -> list[Block]:
        """A new model may give new meanings to the names of the last."""
        self.chain, self._told = chain, Told(self._names)
        (passage,) = passages(as_printed(chain))
        statement = finished(passage)
        size = [sp.Ge(chain.N, chain.smallest_size)] if chain.N.free_symbols else []
        self._assumed = [*(chain.group_conditions or size), *statement.conditions]
        made = [lhs for step in statement.steps for lhs, _ in step.equations]
        made += needed_names(stated(statement), statement.definitions)
        self._of_the_model = set(map(label_of, made))
        statement = self._told.news_in(replace(statement, conditions=self._assumed))
        return [Heading(statement.title), *blocks_of(statement)]

    def about(self, subject: Subject, own: list[Passage]) -> list[Block]:
        """Cases with the same result follow one another, and it stands once."""
        by_result: dict[object, list[Passage]] = {}
        for passage in own:
            by_result.setdefault(_result_of(passage) or id(passage), []).append(passage)
        blocks: list[Block] = []
        for first, *others in by_result.values():
            blocks += _opened_by(first, self._news_in(first, has_steps=True))
            for passage in others:
                blocks += _likewise(self._news_in(passage, has_steps=False))
        return self._introduced(subject, blocks)

    def _news_in(self, passage: Passage, *, has_steps: bool) -> list[Block]:
        statement = self._without_the_model(finished(passage), passage.statement)
        conditions = [x for x in statement.conditions if x not in self._assumed]
        steps = [x for x in statement.steps if has_steps or not x.equations]
        return blocks_of(self._told.news_in(replace(statement, steps=steps, conditions=conditions)))

    def _introduced(self, subject: Subject, blocks: list[Block]) -> list[Block]:
        """By its name in the first sentence, if that is enough."""
        first, what = blocks[0], title(subject).partition(":")[0]
        if self.chain is None or not isinstance(first, Step):
            return [Heading(what if self.chain else title(subject)), *blocks]
        what, opening = _in_lower_case(what), _in_lower_case(first.template)
        words = f"For the {what}, {opening}" if opening else f"The {what} is"
        return [first._replace(template=words), *blocks[1:]]

    def _without_the_model(self, statement: Statement, raw: Statement) -> Statement:
        """Its functions of i stay if the statement counts the other type, or is a special case."""
        if self.chain is None:
            return statement
        models = [model_definitions(x) for x in (self.chain, self.chain.with_group_sums())]
        numbers = raw.setting.numbers
        own = {n: x.xreplace(numbers) for n, x in raw.definitions.items() if n in models[0]}
        if own not in [{name: model[name] for name in own} for model in models]:
            return statement

        def is_new(name: sp.Expr) -> bool:
            is_in_a_share = isinstance(name, Named) and isinstance(name.state, Label)
            return is_in_a_share or label_of(name) not in self._of_the_model

        steps = [x for x in statement.steps if not x.equations or x.equations[0].lhs not in own]
        definitions = {name: x for name, x in statement.definitions.items() if is_new(name)}
        return replace(statement, steps=steps, definitions=definitions)


def _in_lower_case(words: str) -> str:
    return words[:1].lower() + words[1:]


def _result_of(passage: Passage) -> tuple:
    """Its equations, with the meanings of their names."""
    statement = finished(passage)
    equations = [equation for step in statement.steps for equation in step.equations]
    names = needed_names([rhs for _, rhs in equations], statement.definitions)
    return (*equations, *[statement.definitions[name] for name in names])


def _opened_by(passage: Passage, blocks: list[Block]) -> list[Block]:
    """A case that states its own conditions needs no heading, but only a few words."""
    first = blocks[0] if blocks else None
    if not (passage.heading.startswith("Case") and isinstance(first, Step) and first.equations):
        return [*[x._replace(is_minor=True) for x in heading_of(passage)], *blocks]
    words = f"In another case, {_in_lower_case(first.template)}".strip()
    return [first._replace(template=words), *blocks[1:]]


def _likewise(blocks: list[Block]) -> list[Block]:
    """What is left of a case whose result has just been given."""
    first, *rest = blocks
    if first.template.startswith(("This is", "This holds")):
        words = first.template.replace("This is", "It is also").replace(
            "This holds", "It also holds"
        )
        return [first._replace(template=words), *rest]
    return [Step("It holds in one more case."), *blocks]
