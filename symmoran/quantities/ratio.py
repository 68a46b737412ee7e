"""P_k/P_j, the product of T+(i)/T-(i+1) from j to k - 1."""

import sympy as sp

from symmoran.algebra.nodes import FiniteProduct, GammaQuotient, Row, with_rising_factorials
from symmoran.algebra.products import by_named_roots, stationary_product
from symmoran.algebra.symbols import at, i, j, k, named
from symmoran.formulas.context import T_MINUS, T_PLUS, Context
from symmoran.formulas.records import Claim, Equation, Form, Step

_P = named("@P")
STEP_RATIO = T_PLUS / at(T_MINUS, i + 1)
NO_CLOSED_FORM = Step(
    "The factors under the product sign are neither rational nor exponential in $i$, so no closed"
    " form is known for them: this is a finite product."
)


def derive(context: Context) -> Form:
    product = stationary_product(context.factored, context.typical)
    shown = product.between(j, k)
    remarks = [NO_CLOSED_FORM] if product.other != 1 else []
    if context.request.form == "pochhammer":
        shown = with_rising_factorials(shown)
    if context.request.form == "paper" and context.factored.table.powers:
        rest, powers = by_named_roots(context.factored)
        gammas = [GammaQuotient.of(k - root, j - root) ** power for root, power in powers.items()]
        shown = Row.of(rest.between(j, k), sp.Mul(*gammas))
        remarks.append(
            Step(
                "This form has poles wherever a root is a whole number that is not below both $j$"
                " and $k$. The Gamma and Pochhammer forms hold there too."
            )
        )
    if context.chain.ends_are_ordinary and not context.has_regular_ends:
        steps = [Equation(at(_P, s + 1) / at(_P, s), _end_step(context, s)) for s in _ends(context)]
        remarks.append(Step("This holds between interior states. At the ends,", (), tuple(steps)))
    return context.form(
        shown,
        assumed=product.leading_coefficients(of_shell=not context.is_special),
        deeper=product.degree <= 1 or (product.degree == 2 and not context.is_special),
        is_total=product.degree <= 1,
        claims=[Claim("ratio", shown)],
        steps=product_steps(context),
        remarks=remarks,
    )


def _ends(context: Context) -> tuple[sp.Expr, sp.Expr]:
    return sp.S.Zero, context.size - 1


def _end_step(context: Context, state: sp.Expr) -> sp.Expr:
    leave_zero, leave_full = context.chain.end_rates
    return leave_zero / at(T_MINUS, 1) if state == 0 else at(T_PLUS, state) / leave_full


def product_steps(context: Context) -> list[Step]:
    """From detailed balance to the factored ratio."""
    balance = Equation(at(_P, k) / at(_P, j), FiniteProduct(STEP_RATIO, (i, j, k - 1)))
    steps = [
        Step("In the stationary state each step is balanced by its reverse, so", (), (balance,))
    ]
    rest, powers = by_named_roots(context.factored)
    if powers:
        roots = sp.Mul(*[(i - root) ** power for root, power in powers.items()])
        factored = Equation(STEP_RATIO, Row.of(rest.one_step(), roots))
        steps.append(Step("The ratio of the rates factors as", (), (factored,)))
    definitions = context.factored.table.definitions
    paired = [root for root in powers if definitions[root].has(*powers)]
    if paired:
        steps.append(
            Step(
                "Each root gives one quotient of Gamma functions. Roots that differ by one"
                " telescope instead, and leave only the polynomial that they come from, at $j$ and"
                " at $k$. That removes {} of the {} Gamma functions.",
                (sp.Integer(4 * len(paired)), sp.Integer(2 * len(powers))),
            )
        )
    return steps


def exceptions(context: Context) -> list[tuple[sp.Expr, sp.Basic]]:
    """The values that the closed form does not give, each with its condition."""
    up_ahead, down_ahead = context.blocked(True, j, k - 1), context.blocked(False, j + 1, k)
    swap = {j: k, k: j}
    found = [
        (sp.S.Zero, sp.Or(up_ahead & (j < k), down_ahead.xreplace(swap) & (k < j))),
        (sp.oo, sp.Or(down_ahead & (j < k), up_ahead.xreplace(swap) & (k < j))),
    ]
    if context.chain.ends_are_ordinary and not context.has_regular_ends:
        at_an_end = sp.Or(*[sp.Eq(state, end) for state in (j, k) for end in (0, context.size)])
        found.insert(0, (context.stepwise(), at_an_end))
    found = [(value, condition) for value, condition in found if condition != sp.false]
    return [(sp.S.One, sp.Eq(j, k)), *found] if found else []
