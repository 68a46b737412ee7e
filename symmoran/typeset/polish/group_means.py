"""Mean payoffs in groups: each is one sum, and their difference is defined once."""

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from symmoran.algebra.field import is_zero, tidy
from symmoran.algebra.nodes import FiniteSum, Row, Terms
from symmoran.algebra.symbols import Label, Named, Variable, at, i, inline, is_function
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.stating.definitions import needed_names
from symmoran.formulas.stating.groups import threshold_conditions
from symmoran.formulas.stating.length import length
from symmoran.formulas.stating.nodes import Entry
from symmoran.formulas.stating.statement import Statement, Style
from symmoran.model.game import Game
from symmoran.model.group_sums import PAYOFF_GAP, ways_to_subtract, ways_to_write
from symmoran.model.groups import EARNERS, GroupMean
from symmoran.model.payoff_formulas import MEETS, Listed
from symmoran.typeset.ordering import split_sign
from symmoran.typeset.polish.groups import stem_of
from symmoran.typeset.polish.habits import as_usually_written
from symmoran.typeset.polish.inlining import with_trivial_names_put_in
from symmoran.typeset.polish.rewriting import (
    changed,
    changed_throughout,
    free_names,
    from_the_leaves,
    multiplied,
    shown,
    stated,
)

GAP = PAYOFF_GAP.label
_OF_A, _OF_B = Label("payoff_a"), Label("payoff_b")
_LETTERS = {EARNERS["a"]: "a x p", EARNERS["b"]: "b y q"}
_LONGEST_LISTED_PIECES = 22  # a list in pieces that is longer on the page is shown as a list
Polish = Callable[[Statement], Statement]


def around_group_means(statement: Statement, polish: Polish) -> Statement:
    """Polished as any other, while the mean payoffs are names that no rule looks into."""
    game = statement.setting.game
    means = _means_in(statement, game) if game and game.is_for_groups else {}
    if game is None or not (means or sp.Tuple(*statement.definitions).has(GAP)):
        return polish(statement)
    writer = _Writer(statement, game)
    written = {name: writer.mean(mean) for name, mean in means.items()}
    statement = _with_gap(_with_sums_in_exponents(statement))
    by_label = {name.label: name for name in means}
    if {_OF_A, _OF_B} <= by_label.keys():
        pair = [by_label[_OF_A], by_label[_OF_B]]
        written[Named(GAP, pair[0].state)] = writer.gap(pair, means, written)
    # Each hidden name stands for itself in the steps. The derivation is not shown, and keeps the
    # letters in their meanings from being given anew.
    opaque = replace(
        _with_meanings(statement, {name: name for name in means}),
        definitions={n: x for n, x in statement.definitions.items() if n not in means},
        derivation=[Step("", (), tuple(Equation(*sides) for sides in written.items()))],
        setting=statement.setting._replace(
            model={n: x for n, x in statement.setting.model.items() if n not in means}
        ),
    )
    result = _with_meanings(changed(_by_their_names(polish(opaque)), _with_sums_extended), written)
    in_shares = {name: x for name, x in written.items() if name.state != i}  # the last one counts
    definitions = {**written, **result.definitions, **in_shares}
    result = replace(result, definitions=definitions)
    if statement.style is Style.CLOSED_FORM:
        result = with_trivial_names_put_in(result, result.definitions.keys() - means.keys())
    return writer.explained(result)


def _means_in(statement: Statement, game: Game) -> dict[Named, GroupMean]:
    """The named means, with those that a large population has written out as polynomials."""
    found = {}
    for name, body in statement.definitions.items():
        if isinstance(body, GroupMean):
            found[name] = body
        elif (
            is_function(name) and isinstance(name.state, Variable) and name.label in (_OF_A, _OF_B)
        ):
            found.update((name, x) for x in _binomial_means(name, game) if _is_for(x, body))
    return found


def _binomial_means(name: Named, game: Game) -> list[GroupMean]:
    """The share may be that of either type."""
    letter, x = name.label.name[-1], name.state
    payoff = EARNERS[letter], game.formulas[letter], game.players - 1
    return [GroupMean(*payoff, *pools, 0) for pools in ((1 - x, x), (x, 1 - x))]


def _is_for(mean: GroupMean, body: sp.Expr) -> bool:
    """Whether the body is that mean, multiplied out, and too long to be left so."""
    if not isinstance(mean.draws, int) or length(body) <= _LONGEST_LISTED_PIECES:
        return False
    point = dict.fromkeys(mean.type_a.free_symbols, sp.Rational(3, 11))
    return is_zero(mean.xreplace(point) - body.xreplace(point))


def _with_meanings(statement: Statement, meanings: dict) -> Statement:
    """With other right-hand sides in the steps that define these names."""

    def own(step: Step) -> Step:
        return step._replace(
            equations=tuple(Equation(x, meanings.get(x, y)) for x, y in step.equations)
        )

    return replace(statement, steps=list(map(own, statement.steps)))


def _with_gap(statement: Statement) -> Statement:
    return changed_throughout(statement, lambda expr: from_the_leaves(expr, _as_gap))


def _as_gap(node: sp.Basic) -> sp.Basic:
    """With one name for A's mean payoff less B's, if the node is a sum that holds only that."""
    for payoff in [x for x in node.atoms(Named) if x.label == _OF_A] if node.is_Add else []:
        other = Named(_OF_B, payoff.state)
        if node.has(other) and not node.has(sp.Sum, sp.Product, Row, Terms):
            shifted = sp.expand_mul(node.xreplace({payoff: other + Named(GAP, payoff.state)}))
            shifted = tidy(shifted) if shifted.has(other) and not shifted.has(sp.exp) else shifted
            if not shifted.has(other) and length(shifted) <= length(node):
                return shifted
    return node


def _with_sums_in_exponents(statement: Statement) -> Statement:
    """exp(b sum(f)), for the product of exp(b f)."""
    growths = {name: x for name, x in statement.definitions.items() if isinstance(x, sp.exp)}

    def summed(node: sp.Basic) -> sp.Basic:
        is_product = isinstance(node, sp.Product)
        term = sp.powsimp(inline(node.function, growths)) if is_product else None
        if not isinstance(term, sp.exp):
            return node
        exponent = sp.factor_terms(from_the_leaves(term.exp, _as_gap))
        factor, varying = exponent.as_independent(node.variables[0], as_Add=False)
        return sp.exp(multiplied([factor, FiniteSum(varying, node.limits[0])]))

    return changed(statement, lambda expr: from_the_leaves(expr, summed))


def _with_sums_extended(expr: sp.Basic) -> sp.Basic:
    """A factor exp(b f(n + 1)) joins the sum up to n in the exponent beside it."""

    def extended(node: sp.Basic) -> sp.Basic:
        parts = node.args if isinstance(node, Row) else [node] if node.is_Mul else []
        growths = [x for part in parts for x in sp.Mul.make_args(part) if isinstance(x, sp.exp)]
        exponent = sp.Add(*[x.exp for x in growths])
        for total in exponent.atoms(sp.Sum):
            index, first, last = total.limits[0]
            for ends, state in (((first, last + 1), last + 1), ((first - 1, last), first - 1)):
                longer = FiniteSum(total.function, (index, *ends))
                rest = longer - total.function.xreplace({index: state})
                joined = sp.expand_mul(exponent.xreplace({total: rest}))
                if not joined.xreplace({longer: sp.S.One}).has(Named):
                    others = [part.xreplace(dict.fromkeys(growths, sp.S.One)) for part in parts]
                    return Row.of(*others, sp.exp(joined))
        return node

    return from_the_leaves(expr, extended)


def _by_their_names(statement: Statement) -> Statement:
    """f(1) for what f(i) is at i = 1, if the page defines f anyway."""
    names = needed_names(stated(statement), statement.definitions)
    states = {x.state for x in sp.Tuple(*shown(statement)).atoms(Named) if not x.state.has(i)}
    known = {
        at(body, state): at(name, state)
        for name in names
        if is_function(name) and (body := statement.definitions[name]).has(_OF_A, _OF_B)
        for state in states
        if body.has(i) and not body.has(sp.Sum, sp.Product) and not isinstance(body, sp.exp)
    }
    return changed(statement, lambda expr: from_the_leaves(expr, lambda x: known.get(x, x)))


class _Writer:
    """Writes the means of one statement, and says what its notation for them needs said."""

    def __init__(self, statement: Statement, game: Game) -> None:
        self._game = game
        self._names = free_names(changed(statement, lambda x: x.xreplace({MEETS: i})))
        self._index = Label(self._names.new("m l n"))
        self._lists: dict[Label, Entry] = {}

    def mean(self, mean: GroupMean) -> sp.Expr:
        if self._is_a_list(mean):
            entry = self._entry(mean)
            (found,) = ways_to_write(
                mean.func(mean.earner, Listed(MEETS, *entry.entries), *mean.args[2:]), self._index
            )
            return found.replace(Listed, lambda *_: entry)
        return self._shortest(ways_to_write(mean, self._index))

    def gap(self, pair: list[Named], means: dict, written: dict) -> sp.Expr:
        """Closed or as one sum, unless the two means by themselves are shorter."""
        of_a, of_b = pair
        apart = Terms.of(of_a, -of_b)
        if any(self._is_a_list(means[name]) for name in pair):
            return apart
        joined = self._shortest(ways_to_subtract(means[of_a], means[of_b], self._index))
        is_shorter = joined is not None and length(joined) <= sum(
            length(x) for x in (apart, written[of_a], written[of_b])
        )
        return joined if is_shorter else apart

    def explained(self, statement: Statement) -> Statement:
        """With a sentence for the difference and for lists, and with the thresholds' range."""
        every, remarks = sp.Tuple(*shown(statement)), []
        for gap in needed_names(stated(statement), statement.definitions):
            if getattr(gap, "label", None) == GAP and not statement.definitions[gap].has(_OF_A):
                where = "In state $i$, " if gap.state == i else "Here "
                remarks.append(Step(where + "A earns {} more than B.", (gap,)))
        for earner, entry in self._lists.items():
            if every.has(entry):
                remarks.append(_about_a_list(earner.name[-1].upper(), entry))
        conditions = [x for x in threshold_conditions(self._game) if x not in statement.conditions]
        return replace(
            statement,
            conditions=[*statement.conditions, *conditions],
            remarks=[*remarks, *statement.remarks],
        )

    def _is_a_list(self, mean: GroupMean) -> bool:
        """Whether it was given as a list, and has no short formula."""
        is_long = length(mean.payoff) > _LONGEST_LISTED_PIECES or mean.payoff.has(Listed)
        return self._game.is_listed(mean.earner.name[-1]) and is_long

    def _entry(self, mean: GroupMean) -> Entry:
        if mean.earner not in self._lists:
            letter = stem_of(mean.payoffs) or self._names.new(_LETTERS[mean.earner])
            self._lists[mean.earner] = Entry(Label(letter), self._index, sp.Tuple(*mean.payoffs))
        return self._lists[mean.earner]

    def _shortest(self, ways: list) -> sp.Expr:
        options = [_positive_first(as_usually_written(way)) for way in ways]
        return min(options, key=length, default=None)


def _positive_first(total: sp.Expr) -> sp.Expr:
    """A term without a minus sign leads, unless that would put a sum sign before other terms."""
    terms = list(total.args) if isinstance(total, Terms) else [total]
    leading = [x for x in terms if not (split_sign(x).negative or x.has(sp.Sum))][:1]
    return Terms.of(*leading, *[x for x in terms if x not in leading])


def _about_a_list(owner: str, entry: Entry) -> Step:
    if stem_of(entry.entries):
        return Step(f"With {{}} co-players of type A, {owner} earns {{}}.", (entry.index, entry))
    values = ", ".join(["{}"] * len(entry.entries))
    last = len(entry.entries) - 1
    text = f"With {{}} from 0 to {last} co-players of type A, {owner} earns {{}}: {values}."
    return Step(text, (entry.index, entry, *entry.entries))
