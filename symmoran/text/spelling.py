"""A symbol's name in plain ASCII. Users' names are text: nothing in one reaches output as code."""

import re
import unicodedata

GREEK = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau
    upsilon phi chi psi omega varepsilon vartheta varphi varrho
    Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega""".split()


def ascii_name(name: str) -> str:
    """Letters, digits and underscores only: β_1 and \\beta_{1} are beta_1, and a' is a_prime."""
    pieces = []
    for character in unicodedata.normalize("NFKD", name):
        description = unicodedata.name(character, "")
        if description.startswith("GREEK") and character.isalpha():
            letter = description.split()[-1].lower().replace("lamda", "lambda")
            pieces.append(letter.capitalize() if character.isupper() else letter)
        elif character.isascii():
            pieces.append({"'": "_prime", "*": "_star"}.get(character, character))
        elif character.isalnum():
            pieces.append(f"u{ord(character):04x}")
    plain = re.sub(r"[^A-Za-z0-9]+", "_", "".join(pieces)).strip("_")
    return plain if plain[:1].isalpha() else f"x{plain}"


def listed(items: list[str]) -> str:
    """As in a sentence: "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def capitalised(text: str) -> str:
    """With a capital first letter. Unlike `str.capitalize`, it leaves the other letters alone."""
    return text[:1].upper() + text[1:]
