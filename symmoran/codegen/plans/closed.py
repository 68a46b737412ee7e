"""log(P_high/P_low) in constant time, for the two shapes of T+/T- that need no table."""

import sympy as sp

from symmoran.codegen.lowering.blocks import Exit
from symmoran.codegen.lowering.chain import POPULATION, scale_of
from symmoran.codegen.lowering.linear import linear_form
from symmoran.codegen.lowering.nodes import (
    INFINITY,
    Group,
    Least,
    Log,
    LogQuotient,
    LogRising,
    Magnitude,
    compare,
)
from symmoran.codegen.lowering.rates import StateRates
from symmoran.formulas.formula import Formula
from symmoran.formulas.recurrences import DOWN, INVERSE_ODDS, UP, Previous, Read


def is_weight_ratio(formula: Formula) -> bool:
    """Whether the numerics are the product of T+(i - 1)/T-(i) from one state to another."""
    numerics, states = formula.numerics, [state.label for state in formula.named_states]
    if len(states) != 2 or [len(sweep.recurrences) for sweep in numerics.sweeps] != [2]:
        return False
    (sweep,) = numerics.sweeps
    flow, weight = sweep.recurrences
    is_product = flow[1:4] == (1 / INVERSE_ODDS, 0, UP)
    is_weight = weight[1:4] == (0, Previous(flow.name) / DOWN, 1)
    origin, last = sp.Tuple(sweep.origin, numerics.outcomes[-1].value).xreplace(numerics.landmarks)
    is_between = origin == sp.Min(*states) and last == 1 / Read(weight.name, sp.Max(*states))
    return sweep.upward and is_product and is_weight and is_between


def has_closed_ratio(rates: StateRates) -> bool:
    """Whether log(T+/T-) is linear in the state, or T+/T- is a quotient of two linear factors."""
    code = rates.code
    if rates.has_ends or rates.chain.has_own_formulas or rates.admissible != sp.true:
        return False
    if rates.constraints.checks_rates:
        return False
    if rates.exponent != 0:
        return code.is_linear(rates.exponent) and not code.varies(rates.top * rates.bottom)
    return code.is_linear(rates.top) and code.is_linear(rates.bottom)


class ClosedRatio:
    """`value` is the logarithm, unless a step is blocked: then `blocked` says which infinity."""

    def __init__(self, rates: StateRates, low: sp.Expr, high: sp.Expr) -> None:
        self.rates, self.code = rates, rates.code
        self.count = self.code.name("count", high - low)
        self.low = (low, self.code.name("rest_low", POPULATION - low))
        self.high = (high, self.code.name("rest_high", POPULATION - high))
        self.blocked: Exit | None = None
        self.value = self._by_gamma() if rates.exponent == 0 else self._by_mean_odds()

    def _middle(self, shift: int) -> tuple[sp.Expr, sp.Expr]:
        (low, rest_low), (high, rest_high) = self.low, self.high
        state = self.code.name("middle", Group(low + high + shift) / 2)
        return state, self.code.name("rest_middle", Group(rest_low + rest_high - shift) / 2)

    def _by_mean_odds(self) -> sp.Expr:
        """T+(low)/T-(high), times the odds between them, whose logarithms are evenly spaced."""
        code, rates = self.code, self.rates
        leave = code.name("log_leave", code.at(rates.log_rate(True), "low", *self.low))
        enter = code.name("log_enter", code.at(rates.log_rate(False), "high", *self.high))
        mean = code.name("mean_log_odds", code.at(rates.log_odds, "middle", *self._middle(0)))
        return leave - enter + Group(self.count - 1) * mean

    def _by_gamma(self) -> sp.Expr:
        """Each linear factor is taken relative to its value one step past its larger end."""
        code, rates, count = self.code, self.rates, self.count
        top, bottom, gap = rates.quotient
        assert gap is not None
        (low, rest_low), (high, rest_high) = self.low, self.high
        ranges = {
            "gain": (top, ("low", *self.low), ("before_high", high - 1, rest_high + 1)),
            "loss": (bottom, ("after_low", low + 1, rest_low - 1), ("high", *self.high)),
        }
        unit = scale_of(code.value(rates.top))
        slopes, steepness, least, beyond, gammas = [], [], [], [], []
        for (name, (factor, *ends)), source in zip(ranges.items(), (rates.top, rates.bottom)):
            form = linear_form(code.whole(source))
            slope = code.name(f"{name}_slope", code.value(form.slope * form.scale) / unit)
            size = code.name(f"{name}_step", Magnitude.of(slope))
            values = [code.at(factor, *end) for end in ends]
            least.append(code.name(f"least_{name}", Least(*values) if size != 0 else values[0]))
            beyond.append(code.name(f"{name}_beyond", least[-1] + count * size))
            gamma = LogRising(least[-1], size, count) if size != 0 else sp.S.Zero
            gammas.append(code.name(f"log_gamma_{name}", gamma))
            slopes.append(slope)
            steepness.append(size)
        widening = Group(steepness[0] - steepness[1]) * Group(count + 1) / 2
        apart = code.at(gap, "middle", *self._middle(-1)) - slopes[1]
        apart = code.name("gap_beyond", apart + (widening if any(steepness) else 0))
        power = code.name("log_power", count * LogQuotient(*beyond, apart))
        shell = code.at(rates.shared, "low", *self.low) / code.at(rates.shared, "high", *self.high)
        log_shell = code.name("log_shell", Log(shell), "the factors that telescope")
        is_blocked = code.name("is_blocked", compare(Least(*least), "==", 0))
        infinity = Group(least[0] - least[1]) * INFINITY
        self.blocked = Exit(is_blocked, (infinity,), is_rare=True)
        return power + gammas[0] - gammas[1] + log_shell
