"""A chain's rates as functions of the share x = i/N, and the logarithm of their ratio."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.field import is_zero, tidy
from symmoran.algebra.roots import Names
from symmoran.algebra.split import factors_of, split_rates
from symmoran.algebra.symbols import Label, Named, Variable, i, inline, j, k
from symmoran.asymptotics.choices import number_sign
from symmoran.asymptotics.expansion import Expansion, NoLimit, expand, leading
from symmoran.errors import limits
from symmoran.model.chain import SIZE, Chain
from symmoran.model.groups import GroupMean
from symmoran.model.large_groups import for_large_population

_MIDDLE = sp.S.Half
Scaling = dict[sp.Expr, sp.Expr]  # what approaches a neutral value as 1/N, with that value


class LogOdds(NamedTuple):
    """ln(T-/T+) at i = N x, up to terms in 1/N^2.

    The odds tend to exp(exponent) x^m0 (1 - x)^m1 times the `factors`, which are positive on
    0 < x < 1, each to its power. The next term of their logarithm is, times N,
    correction + k0/x - k1/(1 - x).
    """

    exponent: sp.Expr
    zeros: tuple[int, int]  # m0 and m1
    factors: dict[sp.Expr, int]
    correction: sp.Expr
    poles: tuple[sp.Expr, sp.Expr]  # k0 and k1


class ScaledRates:
    """The limit of T+(N x) and T-(N x), in units of `speed`, a power of N. N is SIZE throughout.

    taken: symbols whose names are in use, besides the chain's.
    small: what shrinks as 1/N. It comes back as N times its distance from its neutral value.
    """

    def __init__(
        self, chain: Chain, taken: Iterable[sp.Symbol] = (), small: Scaling | None = None
    ) -> None:
        _check_smooth(chain)
        chain = for_large_population(chain)
        self.chain, self.taken = chain, {i, j, k, SIZE, *chain.parameters(), *taken}
        names = Names(self.taken)
        self.x, *self.dummies = (Variable(names.new(f"{v} xi eta zeta")) for v in "xyzu")
        self.taken |= {self.x, *self.dummies}
        self._size = {chain.N: SIZE} if chain.N.is_Symbol else {}
        small = small or {}
        fixed = {name: sp.Dummy(name.name) for name in small}
        self._definitions = {key: body for key, body in chain.definitions.items() if key != SIZE}
        self._restored = {fixed[name]: SIZE * (self.written(name) - small[name]) for name in small}
        self._definitions |= {name: small[name] + fixed[name] / SIZE for name in small}
        self.split = split_rates(chain.scheme.up, chain.scheme.down)
        up, down = (self.leading(self.in_shares(r)) for r in (chain.scheme.up, chain.scheme.down))
        if up.power != down.power or 0 in (up.terms[0], down.terms[0]):
            raise NoLimit(
                "One of T+ and T- outgrows the other as N grows, so the chain stays within a few"
                " steps of one end and has no such limit. Write the rates in the share i/N, or give"
                " birth_death N='inf' for the chain with no upper bound."
            )
        self.speed, self.up, self.down = SIZE**up.power, up.terms[0], down.terms[0]
        self._check_positive()

    def written(self, expr: sp.Expr) -> sp.Expr:
        """In the user's symbols, but for SIZE."""
        return inline(expr, self._definitions).xreplace(self._size)

    def in_shares(self, expr: sp.Expr) -> sp.Expr:
        return self.written(expr).xreplace({i: SIZE * self.x})

    def leading(self, expr: sp.Expr) -> Expansion:
        """The first term of something `written`."""
        power, (term,) = leading(expr)
        return Expansion(power, [term.xreplace(self._restored)])

    def named_limit(self, expr: sp.Expr) -> sp.Expr:
        """The limit of an expression of the scheme, with the payoffs and fitnesses left named."""
        stand_ins = {name: sp.Dummy() for name in self._bounded_functions}
        names = {dummy: Named(name.label, self.x) for name, dummy in stand_ins.items()}
        limit = expand(self.in_shares(expr.xreplace(stand_ins))).terms[0]
        return limit.xreplace(self._restored | names)

    @cached_property
    def functions(self) -> dict[sp.Expr, sp.Expr]:
        """The limits of the payoffs and fitnesses, each in terms of those before it."""
        bodies = self._bounded_functions.items()
        return {Named(name.label, self.x): self.named_limit(body) for name, body in bodies}

    @cached_property
    def _bounded_functions(self) -> Mapping[sp.Expr, sp.Expr]:
        functions = dict(self.chain.scheme.functions)
        is_bounded = all(expand(self.in_shares(name)).power == 0 for name in functions)
        return functions if is_bounded and not self._restored else {}

    def _check_positive(self) -> None:
        for name, rate in (("T+", self.up), ("T-", self.down)):
            varying = [base for base, _ in factors_of(rate) if base.free_symbols == {self.x}]
            middle = rate.xreplace({self.x: _MIDDLE})
            is_negative = not middle.free_symbols and not middle.is_positive
            if is_negative or any(_has_inner_root(base, self.x) for base in varying):
                raise NoLimit(
                    f"As N grows, {name} is not positive at every share between 0 and 1, so there"
                    " is no smooth limit. No fitness may be negative, and your own rates must be"
                    " written in N and not for one size."
                )

    @cached_property
    def log_odds(self) -> LogOdds:
        x, exponent, corrections = self.x, sp.S.Zero, []
        zeros, poles = [0, 0], [sp.S.Zero, sp.S.Zero]
        factors: dict[sp.Expr, int] = {}
        for base, power in factors_of(self.in_shares(self.split.down / self.split.up)):
            if isinstance(base, sp.exp):
                order, terms = expand(base.exp, 2)
                first, second, *_ = [sp.S.Zero] * -order + terms
                exponent += power * first
                corrections.append(power * second)
                continue
            first, second = expand(base, 2).terms
            orders, core = without_end_zeros(first, x)
            if core.free_symbols <= {x} and number_sign(core.xreplace({x: _MIDDLE})) < 0:
                core = -core
            factors[core] = factors.get(core, 0) + power
            correction = tidy(power * second / first)
            for side in (0, 1):
                zeros[side] += power * orders[side]
                if orders[side] or correction.xreplace({x: sp.S(side)}).has(sp.zoo, sp.nan):
                    residue = tidy(correction * (x - side)).xreplace({x: sp.S(side)})
                    if residue.has(sp.zoo, sp.nan):
                        raise NoLimit(
                            f"Next to state {'N' if side else 0} the rates do not settle as N"
                            " grows. Use the exact formula."
                        )
                    correction = tidy(correction - residue / (x - side))
                    poles[side] += residue
            corrections.append(correction)
        polynomial = sp.Add(*[term for term in corrections if term.is_polynomial(x)])
        rest = sp.Add(*[term for term in corrections if not term.is_polynomial(x)])
        return LogOdds(
            exponent=tidy(exponent),
            zeros=(zeros[0], zeros[1]),
            factors={core: power for core, power in factors.items() if power and core != 1},
            correction=(tidy(polynomial) + (0 if is_zero(rest) else rest)).xreplace(self._restored),
            poles=tuple(tidy(pole).xreplace(self._restored) for pole in poles),
        )

    @cached_property
    def sides(self) -> tuple[sp.Expr, sp.Expr]:
        """Positive functions whose quotient is T+/T-, apart from the `exponent` of the odds."""
        odds = self.log_odds
        powers = odds.factors | dict(zip((self.x, 1 - self.x), odds.zeros))
        up, down = (
            sp.Mul(*[sp.Pow(base, sign * n) for base, n in powers.items() if sign * n > 0])
            for sign in (-1, 1)
        )
        return up, down

    @cached_property
    def slope(self) -> sp.Expr:
        """The limit of ln(T-/T+), which is the slope of the potential."""
        odds = self.log_odds
        if is_zero(self.sides[0] - self.sides[1]):
            return odds.exponent
        powers = odds.factors | dict(zip((self.x, 1 - self.x), odds.zeros))
        return odds.exponent + sp.Add(*[n * sp.log(base) for base, n in powers.items()])

    @cached_property
    def balance(self) -> sp.Expr:
        """The simplest function with the sign of T+ - T-."""
        up, down = self.sides
        if is_zero(up - down):
            return -self.log_odds.exponent
        return tidy(up - down * sp.exp(self.log_odds.exponent))

    @property
    def is_game(self) -> bool:
        """Whether the words of game theory suit it."""
        return self.chain.game is not None

    @property
    def positive(self) -> list[sp.Expr]:
        """What is taken to be positive: N, mutation rates, the size of a group, the intensity."""
        game = self.chain.game
        others = sp.Tuple(*self.chain.mutation_rates, game.players if game else 0)
        return [SIZE, *[x for x in others if x.is_Symbol], *self.intensity_symbols]

    @property
    def constant_factors(self) -> list[sp.Expr]:
        """Of the user's own rates, where the rest holds no symbol. So these must be positive."""
        parts = [rate.as_independent(self.x, as_Add=False) for rate in (self.up, self.down)]
        return [
            constant * number_sign(rest.xreplace({self.x: _MIDDLE}))
            for constant, rest in parts
            if not self.is_game and constant.free_symbols and rest.free_symbols <= {self.x}
        ]

    @property
    def intensity_symbols(self) -> list[sp.Symbol]:
        """The intensity of selection, if it is one symbol that stays fixed as N grows."""
        intensity = self.chain.intensity
        return [intensity] if isinstance(intensity, sp.Symbol) and not self._restored else []

    @property
    def size_definition(self) -> dict[sp.Expr, sp.Expr]:
        """What N stands for in print, unless the chain calls it N too."""
        return {} if str(self.chain.N) == SIZE.name else {SIZE: self.chain.N}

    def to_user(self, expr: sp.Basic) -> sp.Basic:
        """With the chain's own N, and a plain symbol for the share."""
        return expr.xreplace({SIZE: self.chain.N, self.x: sp.Symbol(self.x.name)})

    def from_user(self, expr: sp.Expr) -> sp.Expr:
        return expr.xreplace(self._size)


def without_end_zeros(expr: sp.Expr, x: Label) -> tuple[tuple[int, int], sp.Expr]:
    """m0, m1 and the rest, where expr = x^m0 (1 - x)^m1 times the rest."""
    powers = dict(factors_of(tidy(expr)))
    orders = powers.get(x, 0), powers.get(1 - x, 0) + powers.get(x - 1, 0)
    return orders, tidy(expr / x ** orders[0] / (1 - x) ** orders[1]) if any(orders) else expr


def _has_inner_root(factor: sp.Expr, x: Label) -> bool:
    if not factor.is_polynomial(x) or not sp.Poly(factor, x).domain.is_Numerical:
        return False
    polynomial = sp.Poly(factor, x).sqf_part()
    return polynomial.count_roots(0, 1) > [polynomial.eval(0), polynomial.eval(1)].count(0)


def _check_smooth(chain: Chain) -> None:
    if not chain.is_smooth:
        raise NoLimit(
            f"The rates of this {chain.title} have a kink or a jump, and a limit for large N needs"
            " rates that are smooth in the share i/N. Use the exact formula."
        )
    if sp.Tuple(*for_large_population(chain).definitions.values()).has(GroupMean):
        if chain.free_group_size is not None:
            raise NoLimit(
                "The mean payoffs have no closed form for a group of any size, so a limit for"
                f" large N needs a number for {chain.free_group_size}."
            )
        raise NoLimit(
            f"Limits for large N are derived for groups of up to {limits.SERIES_PLAYERS} players."
            " Use the exact formula."
        )
    others = sp.Tuple(*[value for name, value in chain.constants.items() if name != SIZE])
    if not chain.N.is_Atom and (others.free_symbols & chain.N.free_symbols):
        raise NoLimit(
            f"N = {chain.N} shares a symbol with other values, so it is not clear how they grow"
            " with it. Let N be one symbol, and write the others in it."
        )
