"""The plan of a question about a chain in time: the rates at every state, and one method.

Each target prints it with its `dynamics.jinja`.
"""

from functools import cached_property

import sympy as sp

from symmoran.algebra.differentiation import undefined_if
from symmoran.algebra.symbols import Label, i
from symmoran.codegen.lowering.blocks import Block, Line
from symmoran.codegen.lowering.complements import with_complements
from symmoran.codegen.lowering.rates import LOG_ODDS
from symmoran.codegen.plans.plan import Plan
from symmoran.codegen.plans.pointwise import Output
from symmoran.codegen.writing.python_library import PythonLibrary
from symmoran.dynamics.method import OverRates
from symmoran.errors import SymmoranError
from symmoran.formulas.formula import Formula
from symmoran.model.chain import SIZE
from symmoran.model.sensitivity import Sensitivity

STAY, OBSERVED = Label("stay"), Label("observed")
SLOPES = Label("up_slope"), Label("down_slope"), Label("observed_slope")


class NoSuchExport(SymmoranError):
    """The formula has no code in this language."""


class DynamicsPlan(Plan):
    """It is also the `needs` of the methods, whose switches are its attributes."""

    is_pointwise = False
    # What both targets in Python share with exact values.
    plain_methods = PythonLibrary(
        "symmoran.dynamics", "long_numbers one_end passage quasi_stationary spectrum"
    )

    def __init__(self, method: OverRates, formula: Formula, log: bool) -> None:
        super().__init__(formula, Output.LOG if log else Output.VALUE)
        self.method = method
        # The k that is asked for, if the question has an axis.
        self.entry = self.formula.axis or (
            None if method.entry is None else self.code.of_arguments(method.entry)
        )
        self.inputs = {name: self.code.of_arguments(x) for name, x in method.inputs.items()}

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return self.formula.parameters

    def check_language(self, language: str) -> None:
        """Refuse one that it has no method in."""
        method, title = self.method, self.formula.title
        is_of_a_law = len(method.by) == 1 and "time" in method.inputs
        if method.by and language not in ("mpmath", "numpy" if is_of_a_law else ""):
            targets = "numpy or the mpmath" if is_of_a_law else "mpmath"
            raise NoSuchExport(f"The {title} needs the {targets} target.")
        if language not in ("numpy", "mpmath", "c"):
            raise NoSuchExport(
                f"The {title} is exported to numpy, mpmath and c. For R and MATLAB, ask for the"
                " short export (short=True, or --short)."
            )

    def is_computed_from(self, symbol: sp.Symbol) -> bool:
        """Whether an input such as N - m holds this argument."""
        values = [*self.inputs.values(), self.entry or sp.S.Zero]
        return any(value.has(symbol) and not value.is_Atom for value in values)

    @property
    def steps(self) -> bool:
        """Whether the question counts steps, and so needs the chance of an idle one."""
        return self.method.counts_steps

    @property
    def logs(self) -> bool:
        """Whether the question itself gives logarithms: nothing is made of its answer."""
        return self.log and self.method.observable is None and not self.method.by

    @property
    def slope(self) -> bool:
        """Whether the rates carry a first derivative as their imaginary part."""
        return bool(self.method.by)

    @property
    def negative_rates(self) -> bool:
        """Whether the rates say where they were negative as written."""
        return self.has_negative_rates

    @cached_property
    def careful_rates(self) -> Block:
        """At any state: T+, T-, their natural exponents, and perhaps whether each was negative."""
        return self.rates.careful_block(reads_ends=True).without(LOG_ODDS)

    @cached_property
    def exact_stay(self) -> Block | None:
        """1 - T+ - T- without cancellation, where the rates are near a limit that can be taken out.

        It takes no notice of blocked steps, so it serves only where it agrees with the difference.
        """
        code, scheme = self.code, self.chain.scheme
        if not self.steps:
            return None
        up, down = (code.whole(code.with_constants(rate)) for rate in (scheme.up, scheme.down))
        is_rule = self.chain.game is not None
        parts = [(SIZE - i) / SIZE - up, i / SIZE - down] if is_rule else [1 - up - down]
        stable = [with_complements(part) for part in parts]
        if any(new == old for new, old in zip(stable, parts)):
            return None
        value = sp.Add(*[code.value(part, "idle") for part in stable])
        return Block.of(code.varying | {STAY: Line(STAY, value)}, [STAY])

    @cached_property
    def observable(self) -> Block | None:
        """The function of the state that is averaged."""
        term = self.method.observable
        return None if term is None else self._at_a_state({OBSERVED: term})

    @cached_property
    def slopes(self) -> Block:
        """The derivatives of log T+, of log T- and of the `observable`; NaN where there is none."""
        (symbol,), term = self.method.by, self.method.observable
        change = Sensitivity(self.chain, symbol, has_ends=self.has_ends)
        up, down = (
            change.log_slope(upward=x) + undefined_if(change.moving_wall(upward=x))
            for x in (True, False)
        )
        if not self.has_ends:
            up, down = (sp.Piecewise((0, (i <= 0) | (i >= SIZE)), (x, True)) for x in (up, down))
        slopes = up, down, sp.S.Zero if term is None else change.of(term)
        return self._at_a_state(dict(zip(SLOPES, slopes)))

    def _at_a_state(self, values: dict[Label, sp.Expr]) -> Block:
        code = self.code
        lines = {x: Line(x, code.value(code.with_constants(value))) for x, value in values.items()}
        return Block.of(code.varying | lines, list(lines))

    def whole_game(self, *further: Block, in_doubles: bool = True) -> Block:
        """What does not depend on the state."""
        blocks = filter(None, [self.careful_rates, self.exact_stay, self.observable, *further])
        return self.game(*blocks, in_doubles=in_doubles)
