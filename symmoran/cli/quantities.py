"""From the QUANTITY argument to a formula: one name, or a combination such as "N*fixation".

Which options a quantity takes is read from the signature of its constructor.
"""

import inspect
import re
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import symmoran
from symmoran.cli.options import IN_TIME, OF_STRATEGIES, SYNONYMS, Options, flag
from symmoran.errors import SymmoranError, choose, quoted, suggestion, unknown_keyword
from symmoran.formulas.formula import Formula
from symmoran.model.chain import Chain
from symmoran.model.parser import parse
from symmoran.model.tokens import normalise
from symmoran.quantities import find_quantity, quantity_names
from symmoran.strategies.model import RareMutation
from symmoran.strategies.simplex.model import MutationSelection

_IN_BRACKETS = r"(?:[^()]|\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\))*"  # up to three deep
_OWN_ARGUMENTS = rf"\s*\((?P<arguments>\s*\w+\s*={_IN_BRACKETS})\)"
_BARE_FUNCTION = re.compile(r"\b(average\s*\()(?!\s*f\s*=(?!=))", re.IGNORECASE)
_TRUTH = {"true": True, "false": False}


def _constructors() -> dict[str, str]:
    """The public function for each word of the command line."""
    of_a_chain = {name: find_quantity(name).constructor for name in quantity_names()}
    return of_a_chain | IN_TIME | OF_STRATEGIES


class Mention(NamedTuple):
    """A quantity in the text, with the arguments that are written beside it."""

    name: str
    arguments: dict[str, Any]

    @property
    def constructor(self) -> Callable[..., Formula]:
        return getattr(symmoran, _constructors()[self.name])

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """Those of the constructor, besides the chain."""
        return dict(list(inspect.signature(self.constructor).parameters.items())[1:])


class QuantityText:
    """The argument as typed, with a plain name in place of each quantity."""

    def __init__(self, text: str) -> None:
        self.text = normalise(text)
        self.mentions: dict[str, Mention] = {}
        self._names = {x: name for name, own in _constructors().items() for x in (name, own)}
        self._names |= SYNONYMS
        words = "|".join(x.replace("_", "[-_]") for x in sorted(self._names, key=len, reverse=True))
        pattern = rf"(?<![A-Za-z_])(?P<name>{words})(?:_(?P<mutant>[AB]))?\b(?:{_OWN_ARGUMENTS})?"
        named = _BARE_FUNCTION.sub(r"\1f=", self.text)
        self.expression = re.sub(pattern, self._stand_in, named, flags=re.IGNORECASE).strip()
        if not self.mentions:
            typed = re.findall(r"[\w-]{3,}", self.text) or [self.text]
            choose("quantity", max(typed, key=len), [*_constructors(), "mean-field"])  # it refuses

    def _stand_in(self, match: re.Match[str]) -> str:
        arguments: dict[str, Any] = {"mutant": match["mutant"].upper()} if match["mutant"] else {}
        items = re.split(r",(?=\s*\w+\s*=(?!=))", match["arguments"] or "")
        for item in filter(None, items):
            name, _, value = (part.strip(" '\"") for part in item.partition("="))
            arguments[name] = _TRUTH.get(value.lower(), value)
        mention = Mention(self._names[match["name"].lower().replace("-", "_")], arguments)
        for name in arguments.keys() - mention.parameters.keys():
            raise unknown_keyword(f"The quantity {mention.name}", name, mention.parameters)
        word = mention.name + (f"_{match['mutant'].upper()}" if match["mutant"] else "")
        while self.mentions.setdefault(word, mention) != mention:
            word += f"_{len(self.mentions) + 1}"
        return f"({word})"

    @property
    def is_combination(self) -> bool:
        return self.expression not in [f"({word})" for word in self.mentions]

    @property
    def names(self) -> set[str]:
        """Of the quantities in it."""
        names = {mention.name for mention in self.mentions.values()}
        if names & OF_STRATEGIES.keys() and names - OF_STRATEGIES.keys():
            raise SymmoranError("An abundance combines only with other abundances.")
        return names

    @property
    def symbols(self) -> set[str]:
        """The other names in it."""
        return {symbol.name for symbol in parse(self.expression).free_symbols} - set(self.mentions)

    def formula(
        self,
        chain: Chain | RareMutation | MutationSelection,
        options: Options,
        values: dict[str, str],
        keep: Collection[str],
    ) -> Formula:
        """An option goes to each quantity that takes it. `keep` names what must stay a symbol."""
        given = options.for_quantity()
        accepted = {name for mention in self.mentions.values() for name in mention.parameters}
        averaged = given.pop("f", None) if "f" not in accepted and not self.is_combination else None
        for name in given.keys() - accepted:
            raise self.refusal(name)
        symbols = {symbol.name for symbol in chain.parameters()}
        # So a quantity needs no flag for an argument of its own.
        given |= {name: values.pop(name) for name in accepted & values.keys() - symbols - {*given}}
        formulas = {}
        for word, mention in self.mentions.items():
            parameters = mention.parameters.items()
            arguments = {n: n for n, x in parameters if n in keep or x.default is x.empty}
            arguments |= {name: given[name] for name, _ in parameters if name in given}
            if "f" in arguments and "f" not in given | mention.arguments:
                raise SymmoranError("The quantity average needs a function, as in -f 'i >= 3'.")
            formulas[word] = mention.constructor(chain, **arguments | mention.arguments)
        if not self.is_combination:
            formula = formulas.popitem()[1]
            return formula if averaged is None else symmoran.average(formula, averaged)
        known = symbols.union({"N"}, *[map(str, part.arguments) for part in formulas.values()])
        for name in sorted(self.symbols - known):
            raise SymmoranError(
                f"{quoted(name)} is neither a quantity nor a symbol of the model."
                + suggestion(name, [*_constructors(), *known])
            )
        return symmoran.combine(self.expression, **formulas)

    def refusal(self, argument: str) -> SymmoranError:
        """For an option that none of the quantities takes."""
        names = dict.fromkeys(mention.name for mention in self.mentions.values())
        return SymmoranError(
            f"{flag(argument)} does not go with the quantity {' or '.join(names)}."
        )
