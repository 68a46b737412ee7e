"""Prints random formulas across rules, games and quantities, and measures their pages.

`python -m tests.trials.page_trials 0 100` prints the length of each, in characters of LaTeX
without layout, and what is wrong with it. With a third argument it writes the 20 longest to that
.tex file. The calls use only what every release has.
"""

import random
import re
import signal
import statistics
import sys
from pathlib import Path

import symmoran as sm

SECONDS = 60
# Classes of ours and of SymPy's, labels, and the marks of an expression that went wrong.
INTERNAL_NAMES = re.compile(
    r"Branches|Piecewise|GroupMean|Listed|UnevaluatedInteger|Named|Label|Finite(Sum|Product)|Quotient|Stepwise"
    r"|RootProduct|CRootOf|Spread|Terms|\bRow\b|\bZero\b|\bMass\b|\bArea\b|Entry|Avoids|Among\(|UnitStep|Dummy|Tuple"
    r"|\b(True|False|None|nan|zoo|ITE|Contains|Heaviside)\b|@|_meets_|earner|special case \d"
    r"|mutation_rate|\bbackground\b|abs\(-?\d+\)|\|\{?-?\d+\}?(\\right)?\||operatorname"
)
_LAYOUT = re.compile(
    r"\\(begin|end|label)\{.*?\}|\\(left|right|[Bb]igg?[lr]|q?quad|displaystyle|par|sloppy|noindent"
    r"|pagebreak\[0\]|allowdisplaybreaks|(begin|end)group|notag)|\\[,\\]|[\s&{}]"
)
_GROUPS = [
    ("r*c*(m + 1)/players - c", "r*c*m/players"),
    ("Piecewise((b, m + 1 >= M), (0, True)) - c", "Piecewise((b, m >= M), (0, True))"),
    ("Piecewise((b, m + 1 >= 2), (0, True)) - c", "Piecewise((b, m >= 2), (0, True))"),
    ("Piecewise((1, m + 1 >= M), (1 - r, True)) - c", "Piecewise((1, m >= M), (1 - r, True))"),
    ("b - c/(m + 1)", "Piecewise((b, m >= 1), (0, True))"),
    ("b - c", "Piecewise((b, m >= 1), (0, True))"),
    ("b*(1 - q^(m + 1))/(1 - q) - c", "b*(1 - q^m)/(1 - q)"),
    ("b*(m + 1)^2/players^2 - c", "b*m^2/players^2"),
    ("b*min(m + 1, 3)/3 - c", "b*min(m, 3)/3"),
    (
        "Piecewise((r*(m + 1)/players, m + 1 >= 3), (0, True)) - 1",
        "Piecewise((r*m/players, m >= 3), (0, True))",
    ),
]
_MATRICES = ["a,b,c,d", "donation", "snowdrift", "hawk-dove", "R,S,T,P", "1,S,T,0", "r,r,1,1"]
_RATES = [("p", "q"), ("a*(N - i)", "b*i"), ("b*i*(N - i)/N", "g*i"), ("A", "min(i, 2)")]
_RULES = [
    "fermi({})",
    "fermi({})",
    "moran({}, w='w')",
    "moran({}, w='w', fitness='exponential')",
    "local_update({}, w='w')",
    "pairwise({}, w='w')",
    "aspiration({}, level='alpha')",
]
_QUANTITIES = [
    "fixation_probability({})",
    "fixation_probability({})",
    "fixation_probability({}, mutant='B')",
    "selection_gradient({})",
    "stationary_distribution({})",
    "stationary_ratio({})",
    "stationary_mean({})",
    "fixation_time({})",
    "weak_selection(fixation_probability({}))",
    "combine('x/y', x=fixation_probability({0}), y=fixation_probability({0}, mutant='B'))",
    "mean_field({})",
]


def random_call(seed):
    """The text of a call that gives a formula. Half of the games are for groups."""
    rng = random.Random(seed)
    kind, rule, quantity = rng.random(), rng.choice(_RULES), rng.choice(_QUANTITIES)
    players = rng.choice([3, 4, 5, 6, 6, 8, 10, 20])
    if kind < 0.42:
        game = "Game(A={!r}, B={!r}, players={})".format(*rng.choice(_GROUPS), players)
    elif kind < 0.5:
        lists = [[rng.randint(0, 6) for _ in range(min(players, 8))] for _ in "AB"]
        game = "Game(A={}, B={})".format(*lists)
    elif kind < 0.92:
        numbers = ",".join(str(rng.randint(1, 6)) for _ in range(4))
        game = repr(rng.choice([*_MATRICES, numbers, numbers]))
        rule = "cycle({}, w='w')" if kind > 0.85 else rule
    else:
        rates = "birth_death({!r}, {!r}, continuous=True)".format(*rng.choice(_RATES))
        return rng.choice(_QUANTITIES[:1] + _QUANTITIES[4:7]).format(rates)
    return quantity.format(rule.format(game))


def subject(call):
    return eval(call, {name: getattr(sm, name) for name in sm.__all__})


def length(tex):
    """Characters without layout; a command counts as one."""
    return len(re.sub(r"\\[A-Za-z]+", "x", _LAYOUT.sub("", tex)))


def faults(formula, tex):
    """Internal names in the text or the LaTeX, and what `verify` finds in reading them back."""
    found = [match[0] for page in (str(formula), tex) for match in INTERNAL_NAMES.finditer(page)]
    if "--verify" in sys.argv:
        checks = sm.verify(formula, targets=[]).checks
        found += [f"{check.name}: {check.detail}" for check in checks if not check.passed]
    return list(dict.fromkeys(found))


def _out_of_time(*_):
    raise TimeoutError


def main(first, last, file=None):
    signal.signal(signal.SIGPROF, _out_of_time)
    pages = {}
    for seed in range(int(first), int(last)):
        call = random_call(seed)
        signal.setitimer(signal.ITIMER_PROF, SECONDS)
        try:
            formula = subject(call)
            pages[seed] = tex = sm.latex(formula, width="twocolumn")
            print(seed, length(tex), call, *faults(formula, tex), flush=True)
        except (sm.SymmoranError, TimeoutError) as refusal:
            print(seed, "-", call, repr(refusal)[:100], flush=True)
    signal.setitimer(signal.ITIMER_PROF, 0)
    lengths = list(map(length, pages.values()))
    print(f"{len(pages)} pages: median {statistics.median(lengths)}, longest {max(lengths)}")
    if file:
        longest = sorted(pages, key=lambda seed: -length(pages[seed]))[:20]
        body = "".join(f"\\section*{{Seed {seed}}}\n{pages[seed]}" for seed in longest)
        opening = "\\documentclass[aps,pre,twocolumn]{revtex4-2}\n\\usepackage{amsmath}\n"
        Path(file).write_text(f"{opening}\\begin{{document}}\n{body}\\end{{document}}\n")


if __name__ == "__main__":
    main(*[word for word in sys.argv[1:] if word != "--verify"])
