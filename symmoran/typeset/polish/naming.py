"""Names for what repeats: the payoff difference as u i + v, the roots, and long brackets."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.field import Field, is_rational_in_state
from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.roots import Names
from symmoran.algebra.symbols import Label, Named, Spread, i, j, k, named
from symmoran.formulas.records import Step
from symmoran.formulas.stating.definitions import Meanings
from symmoran.formulas.stating.length import length
from symmoran.formulas.stating.nodes import Avoids
from symmoran.formulas.stating.statement import Statement
from symmoran.model.payoff_formulas import MEETS
from symmoran.typeset.ordering import split_sign
from symmoran.typeset.polish.coordinates import Coordinates
from symmoran.typeset.polish.rewriting import (
    changed,
    free_names,
    from_the_leaves,
    shown,
    total_length,
    without_unused,
)

PAYOFF_A, PAYOFF_B = named("payoff_a"), named("payoff_b")
PAYOFF_AFTER_SWITCH = named("payoff_b_as_a")
_WEIGHT_OF_A_FAMILIAR_NAME = 0.4  # a reader who knows u and v skims their definitions
_COST_OF_A_SENTENCE = 4
_HIGHEST_DEGREE = 5
_SHORTEST_NAMED, _LEAST_SAVING, _MOST_NAMES = 7, 8, 3


def with_payoffs_named(statement: Statement, model: Meanings, size: sp.Expr) -> Statement:
    """The shortest of: as it is; with the payoffs written out; in u and v; in p and q as well."""
    payoffs = {name: body for name, body in model.items() if _is_payoff(name)}
    if not {PAYOFF_A, PAYOFF_B} <= set(payoffs):
        return statement
    symbols = sp.Tuple(*payoffs.values()).free_symbols - size.free_symbols - {i}
    options: list[tuple[float, Statement]] = [(total_length(statement), statement)]
    if set(payoffs) & set(statement.definitions):
        written_out = _rewritten(statement, Coordinates({}, (), payoffs))
        options.append((total_length(written_out), written_out))
    for values, sentence, weight in _ways_to_name(model, free_names(statement)) if symbols else ():
        cost = _COST_OF_A_SENTENCE + weight * sum(map(length, values.values()))
        if cost >= options[0][0]:
            break
        option = _rewritten(statement, Coordinates(values, symbols, payoffs))
        if not _still_has(option, symbols):
            definitions = {**option.definitions, **values}
            complete = replace(option, remarks=[sentence, *option.remarks], definitions=definitions)
            options.append((total_length(option) + cost, complete))
            break
    return without_unused(min(options, key=lambda option: option[0])[1])


def _is_payoff(name: sp.Expr) -> bool:
    return isinstance(name, Named) and name.label.name.startswith("payoff")


class _Naming(NamedTuple):
    values: dict[Label, sp.Expr]
    sentence: Step
    weight: float  # of its definitions, against the length that it saves


def _ways_to_name(model: Meanings, names: Names) -> Iterator[_Naming]:
    is_switch = PAYOFF_AFTER_SWITCH in model
    gain = model[PAYOFF_AFTER_SWITCH if is_switch else PAYOFF_A] - model[PAYOFF_B]
    if not (difference := _coefficients(gain, "u v", names)):
        return
    text = "In state $i$, " + (
        "B gains {} by switching." if is_switch else "A earns {} more than B."
    )
    yield _Naming(difference, Step(text, (_polynomial(difference),)), _WEIGHT_OF_A_FAMILIAR_NAME)
    if not is_switch and (own := _coefficients(model[PAYOFF_B], "p q", names)):
        text = "In state $i$, B earns {}, and A earns {} more."
        yield _Naming(
            difference | own, Step(text, (_polynomial(own), _polynomial(difference))), 1.5
        )


def _coefficients(payoff: sp.Expr, letters: str, names: Names) -> dict[Label, sp.Expr]:
    """Of a polynomial in i, under new names, from the highest power down. Empty for any other."""
    if not is_rational_in_state(payoff) or payoff.has(sp.Piecewise):
        return {}
    field = Field(payoff)
    coefficients = field.coefficients(field.read(payoff))[::-1]
    slope, offset = letters.split()
    if len(coefficients) > _HIGHEST_DEGREE + 1:
        return {}
    if len(coefficients) > 2:
        stem = names.stem(f"{slope} {offset} g")
        labels = [f"{stem}{power}" for power in reversed(range(len(coefficients)))]
    else:
        labels = [names.new(f"{slope} x g"), names.new(f"{offset} y h")][2 - len(coefficients) :]
    return {Label(label): field.write(value) for label, value in zip(labels, coefficients)}


def _polynomial(coefficients: dict[Label, sp.Expr]) -> sp.Expr:
    return sp.Add(*[label * i**power for power, label in enumerate(reversed(coefficients))])


def _rewritten(statement: Statement, coordinates: Coordinates) -> Statement:
    """All but the definitions of the payoffs and of the coordinates themselves."""
    fixed = {*coordinates.functions, *coordinates.values}
    fixed |= {name for name in statement.definitions if isinstance(name, Spread)}
    own = {name: body for name, body in statement.definitions.items() if name not in fixed}
    new = changed(replace(statement, definitions=own), coordinates.shortened)
    conditions = [coordinates.shortened(c) if isinstance(c, Avoids) else c for c in new.conditions]
    return replace(
        new, definitions={**statement.definitions, **new.definitions}, conditions=conditions
    )


def in_named_roots(statement: Statement, size: sp.Expr) -> Statement:
    """A bracket that is a multiple of a root, or of a difference of roots, is shown as that."""
    values = {
        name: body
        for name, body in statement.definitions.items()
        if isinstance(name, Label) and _is_in_parameters(body) and length(body) > _SHORTEST_NAMED
    }
    symbols = sp.Tuple(*values.values()).free_symbols - size.free_symbols
    return _rewritten(statement, Coordinates(values, symbols)) if symbols else statement


def _is_in_parameters(body: sp.Expr) -> bool:
    return not body.atoms(Label) and not body.has(sp.Sum, sp.Product, Row, Terms, i, j, k)


def with_base_named(statement: Statement, size: sp.Expr) -> Statement:
    """r for the lambda/nu of (lambda/nu)^k, if that is shorter and leaves neither of them.

    The argument of a harmonic number is named in the same way.
    """
    every = sp.Tuple(*_formulas(statement))
    bases = {x.base: "r q x" for x in every.atoms(sp.Pow) if not x.exp.is_number and x.base.is_Mul}
    bases |= {number.args[0]: "alpha eta x" for number in every.atoms(sp.harmonic)}
    for base in sp.ordered(bases):
        symbols = base.free_symbols - size.free_symbols
        if len(symbols) > 1 and _is_in_parameters(base):
            values = {Label(free_names(statement).new(bases[base])): base}
            option = _rewritten(statement, Coordinates(values, symbols))
            saving = total_length(statement) - total_length(option)
            if not _still_has(option, symbols) and saving > length(base):
                return replace(option, definitions={**option.definitions, **values})
    return statement


def _formulas(statement: Statement) -> list[sp.Basic]:
    """All that it shows, but for its conditions."""
    return shown(replace(statement, conditions=()))


def _still_has(statement: Statement, symbols: Collection[sp.Symbol]) -> bool:
    """The largest payoff difference has a name of its own, and does not count."""
    spreads = [name for name in statement.definitions if isinstance(name, Spread)]
    hidden = dict.fromkeys([*spreads, *map(statement.definitions.get, spreads)], sp.Dummy())
    return sp.Tuple(*_formulas(statement)).xreplace(hidden).has(*symbols)


def with_repeats_named(statement: Statement) -> Statement:
    """A letter for each long constant that would be written several times."""
    names = free_names(statement)
    for _ in range(_MOST_NAMES):
        exprs = _formulas(statement)
        counts = Counter(part for expr in exprs for part in _constants(expr))
        savings = {part: (n - 1) * length(part) - n - 2 for part, n in counts.items() if n > 1}
        part = max(sp.ordered(savings), key=savings.__getitem__, default=None)
        if part is None or savings[part] < _LEAST_SAVING:
            break
        statement = _with_name(statement, part, Label(names.new("kappa lambda sigma eta zeta")))
    return statement


def _with_name(statement: Statement, part: sp.Expr, label: Label) -> Statement:
    """Under the name that it has already, or else under this label."""
    known = {body: name for name, body in statement.definitions.items() if name.is_Symbol}
    label = known.get(part, label)

    def put(node: sp.Basic) -> sp.Basic:
        """In a row, the name may now stand twice."""
        if isinstance(node, Row) and (count := node.args.count(label)) > 1:
            return Row.of(label**count, *[x for x in node.args if x != label])
        return label if node == part else node

    new = changed(statement, lambda x: from_the_leaves(x, put))
    return replace(new, definitions={**new.definitions, label: part})


def _constants(expr: sp.Basic) -> Iterator[sp.Expr]:
    """Its long sums and products that hold no state and no index."""
    bound = {s for node in expr.atoms(sp.Sum, sp.Product, sp.Integral) for s in node.variables}
    for node in sp.preorder_traversal(expr.xreplace(dict.fromkeys(expr.atoms(Spread), i))):
        is_long = (node.is_Add or node.is_Mul) and length(node) >= _SHORTEST_NAMED + 2 * node.is_Mul
        if (
            is_long
            and not split_sign(node).negative
            and not node.has(i, j, k, Row, Terms, MEETS, *bound)
        ):
            yield node
