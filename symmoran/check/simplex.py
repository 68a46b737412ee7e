"""The checks of n strategies at any mutation rate, and of their mean field."""

import random
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import islice

import numpy as np
import sympy as sp

from symmoran.check.kinds import checks_for
from symmoran.check.proofs.simplex import first_order_steps
from symmoran.check.references.simplex import DirectSimplex
from symmoran.check.report import Check, Row, Skip
from symmoran.codegen import lambdify
from symmoran.errors import SymmoranError, TooLargeError
from symmoran.formulas.evaluation import evaluate
from symmoran.formulas.formula import WHOLE, Formula
from symmoran.model.interpreter import compiled, long_decimals, to_decimal
from symmoran.model.numeric import Inadmissible
from symmoran.strategies.simplex.field import SimplexField
from symmoran.strategies.simplex.model import MutationSelection
from symmoran.strategies.simplex.observables import MEAN_PAYOFF, count_labels
from symmoran.strategies.simplex.quantities import OnSimplex
from symmoran.strategies.simplex.series import SimplexSeries
from symmoran.strategies.simplex.states import state_count

Values = dict[sp.Symbol, Fraction]
_POINTS, _ATTEMPTS, _MOST_STATES = 3, 15, 100
_DIGITS = 400  # of the reference, whose elimination subtracts
_TOLERANCE = 1e-11
_SMALL, _HUGE = Fraction(1, 10**30), 10**30


def _draws(model: MutationSelection, symbols: tuple[sp.Symbol, ...], seed: int) -> Iterator[Values]:
    """From strong selection and rare mutation to weaker selection, which more games admit."""
    chance, chain = random.Random(seed), model.general_chain
    for attempt in range(_ATTEMPTS):
        values = {symbol: Fraction(chance.randint(10, 87), 97) for symbol in symbols}
        values |= dict.fromkeys(model.size.free_symbols, Fraction(_small_size(model)))
        scale = 30 if attempt == 0 else Fraction(1, 2 ** (attempt - 1))
        forces = sp.Tuple(chain.intensity).free_symbols & values.keys()
        values |= {s: values[s] * scale for s in forces}
        values |= {s: values[s] / 1000 ** (2 - attempt % 3) for s in model.mu.free_symbols}
        yield {symbol: values[symbol] for symbol in symbols}


def _small_size(model: MutationSelection) -> int:
    """The largest N whose states a dense solve takes in its stride."""
    sizes = (n for n in range(2, 13) if state_count(n, len(model.names)) <= _MOST_STATES)
    return max([model.smallest_size, *sizes])


def _is_close(
    found: list[Decimal], truth: list[Decimal], tolerance: float, floor: float = 0
) -> bool:
    limit, least = Decimal(tolerance), Decimal(floor)
    pairs = zip(found, truth, strict=True)
    return all(abs(x - y) <= limit * max(abs(y), least) for x, y in pairs)


@checks_for(OnSimplex)
@checks_for(OnSimplex, as_part=True)
@checks_for(SimplexSeries)
class SimplexChecks:
    """A large population is checked through a small one."""

    reference = "a dense linear solve"

    def __init__(self, formula: Formula, seed: int) -> None:
        inner = [part for part in formula.innermost if isinstance(part, OnSimplex)]
        if len(inner) < len(formula.innermost) or len({part.model for part in inner}) > 1:
            raise SymmoranError("verify takes the formulas of one such model. Verify each part.")
        self.asked, self.seed, self.remark, model = formula, seed, "", inner[0].model
        if model.size.is_number and model.size > (size := _small_size(model)):
            options = dict(model.options) | {"N": sp.Integer(size)}
            model, self.remark = replace(model, options=tuple(options.items())), f", at N = {size}"
        self.model = model
        self.formula = formula.with_innermost(self._in_own_model)

    def _in_own_model(self, part: Formula) -> Formula:
        assert isinstance(part, OnSimplex)
        return replace(part, model=self.model)

    def proofs(self) -> Iterator[Row]:
        """A series has one; the exact value is the solution of the equations that are shown."""
        series = self.asked
        if not isinstance(series, SimplexSeries):
            yield Skip("proof", "the balance equations", "they are the definition that is shown")
            return
        for name, detail, holds in first_order_steps(
            series.inner.model, series.variable, series.slopes
        ):
            yield Check("proof", name, holds, detail)

    @cached_property
    def samples(self) -> list[tuple[Values, list[Decimal]]]:
        """Admissible points with their true values. A series is met at a tiny intensity."""
        if state_count(_small_size(self.model), len(self.model.names)) > 6 * _MOST_STATES:
            return []
        points = _draws(self.model, self.formula.arguments, self.seed)
        if not self.formula.is_exact:
            points = (point | {self.formula.chain.intensity: _SMALL} for point in points)
        found = ((point, self._truth(point)) for point in points)
        return list(islice(((point, truth) for point, truth in found if truth), _POINTS))

    def _truth(self, values: Values) -> list[Decimal] | None:
        with long_decimals(_DIGITS):
            numbers = {symbol: to_decimal(x) for symbol, x in values.items()}
            try:
                direct = DirectSimplex(self.model, numbers)
                law = direct.probabilities()
            except Inadmissible:
                return None
            whole = getattr(self.formula, "inner", self.formula)
            parts = {x: _means(part.innermost[0], direct, law) for x, part in whole.parts.items()}
            if WHOLE in parts:
                return parts[WHOLE]
            return [compiled(whole.expression)(numbers | {x: own[0] for x, own in parts.items()})]

    def _evaluated(self, values: Values) -> list[Decimal]:
        value = evaluate(self.formula, **{symbol.name: x for symbol, x in values.items()})
        return [compiled(entry)({}) for entry in sp.flatten([value])]

    def exact_values(self) -> Iterator[Row]:
        """A series must leave an error of the next order."""
        name, order = "evaluate", getattr(self.formula, "order", None)
        tolerance = 1e-60 if order is None else float(_SMALL) ** (order + 0.5)
        try:
            agrees = all(_is_close(self._evaluated(x), y, tolerance, 1) for x, y in self.samples)
        except TooLargeError as refusal:
            yield Skip("exact", name, str(refusal).partition(". Use")[0])
            return
        if not self.samples:
            yield Skip("exact", name, "no admissible point is within reach")
            return
        yield Check("exact", name, agrees, f"at {len(self.samples)} points{self.remark}")

    def evaluator(self, target: str) -> Iterator[Row]:
        """To 11 digits; a signed value, relative to 1 if it is smaller."""
        function, floor, agrees = lambdify(self.formula, target), int(self.formula.is_signed), True
        for values, truth in self.samples:
            if not self.formula.is_exact:  # at an intensity at which its first order shows
                values = values | {self.formula.chain.intensity: Fraction(1, 2)}
                truth = self._evaluated(values)
            numbers = [values[x] if target == "mpmath" else float(values[x]) for x in values]
            found = [Decimal(str(x)) for x in np.ravel(function(*numbers))]
            agrees &= _is_close(found, truth, _TOLERANCE, floor or 1e-290)
        name = f"{len(self.model.names)} strategies{self.remark}"
        if self.samples:
            yield Check(target, name, agrees, f"to 11 digits, at {len(self.samples)} points")
        else:
            yield Skip(target, name, "no admissible point is within reach")


def _means(part: Formula, direct: DirectSimplex, law: list[Decimal]) -> list[Decimal]:
    """The entries of one formula."""
    assert isinstance(part, OnSimplex)
    functions = list(map(compiled, part.observables.values()))
    means = [Decimal(0)] * len(functions)
    for state, chance in zip(direct.states, law):
        earned = sum(n * direct.payoff(own, state) for own, n in enumerate(state) if n)
        scope = direct.scope | dict(zip(count_labels(part.model), map(Decimal, state)))
        scope[MEAN_PAYOFF] = Decimal(earned) / direct.size
        means = [mean + chance * function(scope) for mean, function in zip(means, functions)]
    return means or law


class SimplexFieldChecks:
    """The drift and the fixed points, against the steps of a huge population."""

    reference = "the steps of a huge population"

    def __init__(self, field: SimplexField, seed: int) -> None:
        self.field, self.seed = field, seed
        options = dict(field.model.options) | {"N": sp.Integer(_HUGE)}
        self.model = replace(field.model, options=tuple(options.items()))

    def proofs(self) -> Iterator[Row]:
        yield Skip("proof", "the mean field", "it is compared with the rates below")

    def _change(self, values: Values, shares: list[Fraction]) -> list[Decimal]:
        state = [int(share * _HUGE) for share in shares[:-1]]
        direct = DirectSimplex(self.model, {s: to_decimal(x) for s, x in values.items()})
        steps = direct.steps((*state, max(_HUGE - sum(state), 0)))
        signed = [
            [x * ((new == s) - (old == s)) for (old, new), x in steps.items()]
            for s in range(len(shares))
        ]
        return [sum(terms, Decimal(0)) for terms in signed]

    def exact_values(self) -> Iterator[Row]:
        field, chance, verdicts = self.field, random.Random(self.seed), []
        for values in _draws(self.model, tuple(field.free_symbols), self.seed):
            parts = [chance.randint(1, 20) for _ in field.x]
            shares = [Fraction(part, sum(parts)) for part in parts]
            scope = {s: to_decimal(x) for s, x in (values | dict(zip(field.x, shares))).items()}
            try:
                truth = self._change(values, shares)
            except Inadmissible:
                continue
            verdicts.append(_is_close([compiled(x)(scope) for x in field.drift], truth, 1e-20, 1))
        yield Check("exact", "the drift", all(verdicts or [False]), f"at {len(verdicts)} points")
        if len(field.x) == 3 and not field.free_symbols:
            yield self._fixed_points()

    def _fixed_points(self) -> Row:
        try:
            points = [[Fraction(str(x)) for x in point.x] for point in self.field.fixed_points]
        except SymmoranError as refusal:
            return Skip("exact", "the fixed points", str(refusal))
        rest = all(abs(x) < 1e-11 for shares in points for x in self._change({}, shares))
        return Check("exact", "the fixed points", rest, f"the rates balance at all {len(points)}")

    def evaluator(self, target: str) -> Iterator[Row]:
        yield Skip(target, "the mean field", "it has no evaluator")
