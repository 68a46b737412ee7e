"""Commands that are nearly right get an answer that shows the right spelling."""

import re
from typing import Any

from typer.core import TyperCommand, TyperGroup

from symmoran.cli.options import QUANTITIES, SYNONYMS
from symmoran.errors import SymmoranError, nearest, quoted


class SuggestingGroup(TyperGroup):
    """A quantity is no command, but newcomers type it as one."""

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        word = args[0]
        names = [*QUANTITIES, *SYNONYMS]
        is_unknown = word not in self.commands and not word.startswith("-")
        near = nearest(word, [*self.commands, *names]) if is_unknown else None
        if near in names:
            near = SYNONYMS.get(str(near), near)
            raise SymmoranError(
                f"{quoted(word)} is no command. Write `symmoran eval {near} ...` for a number, or"
                f" `symmoran derive {near} ...` for its formula."
            )
        return super().resolve_command(ctx, args)


class SuggestingCommand(TyperCommand):
    """Typer has no suggestion for a slip such as -n, --N, -mu or -b."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, list(args))
        except Exception as error:  # its class is private to some versions of typer
            if type(error).__name__ != "NoSuchOption":
                raise
            unknown = vars(error)["option_name"]
        place = next((n for n, word in enumerate(args) if word.startswith(unknown)), len(args))
        word, _, value = [*args, unknown][place].partition("=")
        value = value or [*args, "VALUE", "VALUE"][place + 1]
        raise SymmoranError(f"No such option: {quoted(word)}. {self._hint(word, value)}")

    def _hint(self, word: str, value: str) -> str:
        name = word.lstrip("-")
        flags = {x.lstrip("-"): x for own in self.params for x in own.opts if x[0] == "-"}
        near = nearest(name, flags)
        hints = [f"Did you mean {flags[near]}?"] if near else []
        may_be_a_symbol = name.isidentifier() and name.lower() not in map(str.lower, flags)
        if "set" in flags and may_be_a_symbol:
            value = value if re.fullmatch(r"-?[\w./]+", value) else "VALUE"
            hints.append(f"To give the symbol {name} a value, write --set {name}={value}.")
        return " ".join(hints) or "See --help."
