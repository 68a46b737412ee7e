"""How names are written: the user's symbols, and the names that the field has for our labels."""

import re

import sympy as sp

from symmoran.model.type_names import USUAL_NAMES, TypeNames
from symmoran.text.spelling import GREEK, ascii_name

# A function's state goes in place of %s.
LATEX_NOTATION = {
    "payoff_a": r"\pi_A(%s)",
    "payoff_b": r"\pi_B(%s)",
    "@payoff_gap": r"\Delta\pi(%s)",
    "payoff_inner_a": r"\pi_A^{\mathrm{in}}(%s)",
    "payoff_inner_b": r"\pi_B^{\mathrm{in}}(%s)",
    "payoff_b_as_a": r"\pi_{B \to A}(%s)",
    "payoff_a_as_b": r"\pi_{A \to B}(%s)",
    "fitness_inner_a": r"f_A^{\mathrm{in}}(%s)",
    "fitness_inner_b": r"f_B^{\mathrm{in}}(%s)",
    "fitness_a": "f_A(%s)",
    "fitness_b": "f_B(%s)",
    "adopt_a": "p_A(%s)",
    "adopt_b": "p_B(%s)",
    "@T_plus": "T^{+}(%s)",
    "@T_minus": "T^{-}(%s)",
    "@P": "P_{%s}",
    "@rho": r"\rho_{%s}",
    "@theta": r"\theta_{%s}",
    "@tau": r"\tau_{%s}",
    "@tau_A": r"\tau^{A}_{%s}",
    "@rho_B": r"\rho^{B}_{%s}",
    "@tau_B": r"\tau^{B}_{%s}",
    "@theta_2": r"\theta^{(2)}_{%s}",
    "@var_tau": r"\sigma^{2}_{%s}",
    "@var_tau_A": r"\sigma^{2}_{A,%s}",
    "@var_tau_B": r"\sigma^{2}_{B,%s}",
    "@sojourn": r"\bar{t}_{%s}",
    "@sojourn_A": r"\bar{t}^{A}_{%s}",
    "@hit": "h_{%s}",
    "@hit_time": r"\tau^{\mathrm{hit}}_{%s}",
    "@gradient": "G(%s)",
    "@mean": r"\langle k \rangle",
    "@average": r"\langle f \rangle",
    "@variance": r"\mathrm{Var}(k)",
    "@skewness": r"\mathrm{Skew}(k)",
    "@kurtosis": r"\mathrm{Kurt}(k)",
    "@row_mean": r"\bar{a}_{%s*}",
    "@column_mean": r"\bar{a}_{*%s}",
    "@diagonal_mean": r"\bar{a}_{**}",
    "@overall_mean": r"\bar{a}",
    "@t_plus": "t^{+}(%s)",
    "@t_minus": "t^{-}(%s)",
    "@Phi_1": r"\Phi'(%s)",
    "@Phi_2": r"\Phi''(%s)",
    "@Phi_3": r"\Phi'''(%s)",
    "@Phi_4": r"\Phi''''(%s)",
}
PLAIN_NOTATION = {"@T_plus": "T+", "@T_minus": "T-", "@t_plus": "t+", "@t_minus": "t-"}
PLAIN_NOTATION |= {f"@Phi_{order}": "Phi" + "'" * order for order in range(1, 5)}
_MARKS = {"prime": "'", "star": "^{*}"}


def latex_with_types(notation: str, types: TypeNames) -> str:
    """One of our notations, with the user's names in the place of A and B."""
    if types == USUAL_NAMES:
        return notation
    words = {x: _word(ascii_name(name).replace("_", ""), "mathrm") for x, name in zip("AB", types)}
    braced = re.sub(r"_([AB])", r"_{\1}", notation)
    return re.sub(r"\b[AB]\b", lambda found: words[found[0]], braced)


def plain_with_types(name: str, types: TypeNames) -> str:
    """payoff_C for payoff_a, and tau_C for tau_A."""
    if types == USUAL_NAMES:
        return name
    words = {
        x: re.sub(r"\W", "_", own) for x, own in zip("aAbB", sorted(types * 2, key=types.index))
    }
    return "_".join(words.get(part, part) for part in name.split("_"))


def latex_name(name: str) -> str:
    """beta, b_1, x0 and cost as an author would write them. Nothing else becomes a command."""
    stem, *subscripts = ascii_name(name).split("_")
    if numbered := re.fullmatch(r"([A-Za-z]+)([0-9]+)", stem):
        stem, subscripts = numbered[1], [numbered[2], *subscripts]
    mark = _MARKS[subscripts.pop()] if subscripts and subscripts[-1] in _MARKS else ""
    below = ",".join(_word(subscript, "mathrm") for subscript in subscripts)
    return _word(stem, "mathit") + (f"_{{{below}}}" if below else "") + mark


def _word(text: str, font: str) -> str:
    if text in GREEK:
        return f"\\{text}"
    return text if len(text) == 1 or text.isdigit() else rf"\{font}{{{text}}}"


def readable_name(symbol: sp.Symbol) -> str:
    """The symbol's own name, unless that would not read as one word."""
    return symbol.name if symbol.name.isidentifier() else ascii_name(symbol.name)
