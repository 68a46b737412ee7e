"""What a reader has been told, so that a later part of the same text need not say it again."""

from dataclasses import replace

import sympy as sp

from symmoran.algebra.roots import Names
from symmoran.algebra.symbols import Label, Named
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.stating.definitions import needed_names
from symmoran.formulas.stating.statement import Statement
from symmoran.typeset.notation import LATEX_NOTATION
from symmoran.typeset.polish.rewriting import changed_throughout, from_the_leaves, shown, stated

Family = dict[sp.Expr, sp.Expr]  # the definitions of one label, such as W(k) and W(0)


class Told:
    """names: hands out new letters. Without it, a name may be given a second meaning."""

    def __init__(self, names: Names | None = None) -> None:
        self._names = names
        self._meanings: dict[sp.Expr, Family] = {}
        self._said: list[Step] = []

    def news_in(self, statement: Statement) -> Statement:
        """The statement without the definitions and the general remarks that are known."""
        statement = self._without_known_names(statement)
        remarks = [x for x in statement.remarks if x not in self._said or _is_local(x)]
        if any(map(_is_about_the_error, remarks)):  # a reader takes the last that was said
            self._said = [x for x in self._said if not _is_about_the_error(x)]
        self._said += remarks
        return replace(statement, remarks=remarks)

    def _without_known_names(self, statement: Statement) -> Statement:
        known: set[sp.Expr] = set()
        for label in _labels_from_the_leaves(statement):
            if self._names and isinstance(label, Label) and label.name not in LATEX_NOTATION:
                statement, label = self._with_a_letter_of_its_own(statement, label)
            family = _family(statement, label)
            if self._meanings.get(label) == family:
                known.add(label)
            else:
                self._forget(label)
                self._meanings[label] = family
        own = {n: x for n, x in statement.definitions.items() if label_of(n) not in known}
        return replace(statement, definitions=own)

    def _forget(self, label: sp.Expr) -> None:
        """With a new meaning for a name, all that was defined by it changes too."""
        if self._meanings.pop(label, None) is not None:
            for other in [x for x, own in self._meanings.items() if sp.Dict(own).has(label)]:
                self._forget(other)

    def _with_a_letter_of_its_own(
        self, statement: Statement, label: Label
    ) -> tuple[Statement, Label]:
        """The one that this meaning has already; or a new one, if the label has another."""
        assert self._names is not None
        family, taken = (
            _family(statement, label),
            sp.Tuple(*shown(statement)).atoms(Label) - {label},
        )
        same = [x for x, own in self._meanings.items() if own == _relabelled(family, label, x)]
        same = [x for x in same if x not in taken]
        if label in same or not (same or label in self._meanings):
            return statement, label
        numbered = " ".join(f"{label.name}_{number}" for number in range(2, 10))
        new = same[0] if same else Label(self._names.new(numbered))
        return _renamed(statement, label, new), new


def label_of(name: sp.Expr) -> sp.Expr:
    """W, of W(k)."""
    return name.label if isinstance(name, Named) else name


def _is_local(remark: Step) -> bool:
    """Whether it tells how to read the one result that it follows."""
    return bool(remark.equations) or remark.template.startswith(("Here $i$", "This ", "For "))


def _is_about_the_error(remark: Step) -> bool:
    return "error is of the order" in remark.template


def _family(statement: Statement, label: sp.Expr) -> Family:
    needed = needed_names(stated(statement), statement.definitions)
    return {name: statement.definitions[name] for name in needed if label_of(name) == label}


def _labels_from_the_leaves(statement: Statement) -> list[sp.Expr]:
    """Each after those in its meaning."""
    definitions = statement.definitions
    names = needed_names(stated(statement), definitions)
    names.sort(key=lambda name: len(needed_names([definitions[name]], definitions)))
    return list(dict.fromkeys(map(label_of, names)))


def _relabelled(family: Family, old: sp.Expr, new: sp.Expr) -> Family:
    return {n.xreplace({old: new}): x.xreplace({old: new}) for n, x in family.items()}


def _renamed(statement: Statement, old: Label, new: Label) -> Statement:
    def put(expr: sp.Basic) -> sp.Basic:
        return from_the_leaves(expr, lambda node: new if node == old else node)

    statement = changed_throughout(statement, put)
    steps = [
        step._replace(equations=tuple(Equation(put(lhs), rhs) for lhs, rhs in step.equations))
        for step in statement.steps
    ]
    definitions = {put(name): body for name, body in statement.definitions.items()}
    return replace(statement, steps=steps, definitions=definitions)
