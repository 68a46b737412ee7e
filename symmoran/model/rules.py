"""The update rules. Each is one function that writes down T+ and T-."""

from typing import Any

import sympy as sp

from symmoran.algebra.symbols import Label, Spread, at, i, named
from symmoran.errors import SymmoranError, checks_keywords, choose
from symmoran.model.builder import FITNESS_A, FITNESS_B, PAYOFF_A, PAYOFF_B, Builder
from symmoran.model.chain import INTENSITY, MUTATION, SIZE, Chain, Constraint


@checks_keywords
def moran(
    payoffs: Any = None,
    *,
    N: Any = None,
    w: Any = 1,
    fitness: Any = "linear",
    mu: Any = None,
    mutation: str = "boundary",
    self_interaction: bool = False,
) -> Chain:
    """The Moran process: a parent chosen by fitness replaces a player chosen at random.

    payoffs: [[a, b], [c, d]] as lists, an array, a matrix or text, or a `Game`.
    w: the selection intensity.
    fitness: "linear" (1 - w + w*payoff), "exponential", or an expression in `payoff` and `w`.
    mu, mutation: with "boundary", mu is the rate out of i = 0 and N and across blocked steps;
        with "everywhere", each offspring switches type with probability mu.
    self_interaction: whether a player can meet itself.

    Any value may be a number, a name or an expression. What is left out stays a symbol.
    """
    model = Builder(payoffs, N, mu, mutation, self_interaction)
    model.add_fitness(fitness, w)
    parents_a, parents_b = i * FITNESS_A, (SIZE - i) * FITNESS_B
    births_a, births_b = parents_a, parents_b
    if model.mutation == "everywhere":
        births_a = parents_a * (1 - MUTATION) + parents_b * MUTATION
        births_b = parents_b * (1 - MUTATION) + parents_a * MUTATION
    up = births_a / (parents_a + parents_b) * (SIZE - i) / SIZE
    down = births_b / (parents_a + parents_b) * i / SIZE
    return model.chain("moran", "Moran process", up, down)


@checks_keywords
def fermi(
    payoffs: Any = None,
    *,
    N: Any = None,
    beta: Any = None,
    mu: Any = None,
    mutation: str = "boundary",
    self_interaction: bool = False,
    role_model: str = "anyone",
) -> Chain:
    """Imitation with probability 1/(1 + exp(-beta (role model's payoff - own payoff))).

    role_model: "anyone" of the N players, or one of the N - 1 "others", as in EGTtools.
    With mutation="everywhere" the updater switches with probability mu, and otherwise imitates.
    The other arguments are those of `moran`.
    """
    model = Builder(payoffs, N, mu, mutation, self_interaction)
    model.add_constant(INTENSITY, beta, "beta")
    advantage = INTENSITY * (PAYOFF_A - PAYOFF_B)
    adopt_a, adopt_b = 1 / (1 + sp.exp(-advantage)), 1 / (1 + sp.exp(advantage))
    return model.chain("fermi", "Fermi process", *_imitation(model, role_model, adopt_a, adopt_b))


@checks_keywords
def local_update(
    payoffs: Any = None,
    *,
    N: Any = None,
    w: Any = 1,
    max_difference: Any = None,
    mu: Any = None,
    mutation: str = "boundary",
    self_interaction: bool = False,
    role_model: str = "anyone",
) -> Chain:
    """Imitation with probability 1/2 + w (role model's payoff - own payoff)/(2 max_difference).

    max_difference: by default the game's largest payoff minus its smallest.
    The other arguments are those of `moran` and `fermi`.
    """
    model = Builder(payoffs, N, mu, mutation, self_interaction)
    model.add_constant(INTENSITY, w, "w")
    spread = Label("max_difference")
    if max_difference is None:
        assert model.game is not None
        model.constants[spread] = Spread(*model.game.payoffs)
    else:
        model.add_constant(spread, max_difference, "max_difference")
        if model.constants[spread].is_nonpositive:
            raise SymmoranError(f"max_difference must be positive, not {max_difference}.")
    bias = INTENSITY * (PAYOFF_A - PAYOFF_B) / (2 * spread)
    adopt_a, adopt_b = named("adopt_a"), named("adopt_b")
    model.functions |= {adopt_a: sp.S.Half + bias, adopt_b: sp.S.Half - bias}
    model.constraints += [
        Constraint("the probability to adopt A", adopt_a),
        Constraint("the probability to adopt B", adopt_b),
    ]
    rates = _imitation(model, role_model, adopt_a, adopt_b)
    return model.chain("local_update", "local update process", *rates)


@checks_keywords
def pairwise(
    payoffs: Any = None,
    *,
    N: Any = None,
    w: Any = 1,
    fitness: Any = "linear",
    mu: Any = None,
    mutation: str = "boundary",
    self_interaction: bool = False,
    role_model: str = "anyone",
) -> Chain:
    """Imitation with probability (role model's fitness)/(sum of the two fitnesses).

    This is the mean field of the agent model of Claussen and Traulsen (2005), Eq. (2).
    The arguments are those of `moran` and `fermi`.
    """
    model = Builder(payoffs, N, mu, mutation, self_interaction)
    model.add_fitness(fitness, w)
    both = FITNESS_A + FITNESS_B
    rates = _imitation(model, role_model, FITNESS_A / both, FITNESS_B / both)
    return model.chain("pairwise", "pairwise comparison process", *rates)


def _imitation(
    model: Builder, role_model: str, adopt_a: sp.Expr, adopt_b: sp.Expr
) -> tuple[sp.Expr, sp.Expr]:
    """T+ and T- when a random updater compares itself with a random role model."""
    model.options["role_model"] = choose("role_model", role_model, ["anyone", "others"])
    pool = SIZE if model.options["role_model"] == "anyone" else SIZE - 1
    to_a, to_b = i / pool * adopt_a, (SIZE - i) / pool * adopt_b
    if model.mutation == "everywhere":
        to_a, to_b = (1 - MUTATION) * to_a + MUTATION, (1 - MUTATION) * to_b + MUTATION
    return (SIZE - i) / SIZE * to_a, i / SIZE * to_b


@checks_keywords
def birth_death(t_plus: Any, t_minus: Any, *, N: Any = None, mu: Any = None) -> Chain:
    """A chain from your own rates: SymPy expressions or text in the state `i` and in `N`.

    The rates are probabilities per step. T+(N) and T-(0) are never used.
    mu: if given, the rate out of i = 0 and N and across blocked steps, as in `moran`.
    """
    model = Builder.without_game(N, mu)
    up, down = model.read_rate(t_plus, "t_plus"), model.read_rate(t_minus, "t_minus")
    model.constraints += [
        Constraint("T+", up),
        Constraint("T-", down),
        Constraint("T+ + T-", 1 - up - down, complement=True),
    ]
    if mu is None:
        model.ends = (_at_end(up, 0, "T+(0)"), _at_end(down, SIZE, "T-(N)"))
    return model.chain("birth_death", "birth-death chain", up, down)


def _at_end(rate: sp.Expr, state: sp.Expr | int, what: str) -> sp.Expr:
    value = at(rate, state)
    if value.has(sp.nan, sp.zoo):  # a removable 0/0 is common there
        value = at(sp.cancel(rate), state)
    if value.has(sp.nan, sp.zoo):
        raise SymmoranError(f"{what} divides by zero. Give that state its rate with Piecewise.")
    return value
