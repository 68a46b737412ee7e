"""The models that the manual shows, each with rates that the textbook formulas can take.

`python -m tests.trials.documented_models` puts each through every use.
"""

import ast
import contextlib
import doctest
import functools
import random
import re
import shlex
import sys
import tempfile
import warnings
from pathlib import Path

import mpmath
import sympy as sp

import symmoran as sm
from symmoran.algebra.functions import lambdifiable
from symmoran.model.registry import RULES
from tests.trials import crossing_trials
from tests.trials.known_formulas import abundance, quantity
from tests.trials.known_models import Model
from tests.trials.textbook import Undefined, chop, mp
from tests.trials.uses import USES

ROOT = Path(__file__).parents[2]
MAKERS = {f"sm.{name}" for name in (*RULES, "birth_death", "rare_mutation")}
LONG = 50  # states, from which exact times and moments take seconds
EXACT_USES = "evaluate subs diff sympy.lambdify mathematica verify pickle threads".split()
SWITCHES = ("--self-interaction", "--continuous")
FLAGS = {
    "--game": "payoffs",
    **{f"-{name}": name for name in ("N", "w")},
    **{
        f"--{name}": name.replace("-", "_")
        for name in "rule beta mu fitness mutation role-model max-difference level update"
        " t-plus t-minus state".split()
    },
}


def _blocks(text, languages):
    return re.findall(rf"^```(?:{languages})\n(.*?)^```", text, re.S | re.M)


def _statements(text):
    examples = doctest.DocTestParser().get_examples("".join(_blocks(text, "pycon")))
    sources = [example.source for example in examples] + _blocks(text, "python")
    return [statement for source in sources for statement in ast.parse(source).body]


def _in_python(text):
    """Each call that makes a model, with only the statements run that define the names in it."""
    namespace, waiting = {"sm": sm}, {}

    def run(node):
        for name in [part.id for part in ast.walk(node) if isinstance(part, ast.Name)]:
            if name in waiting:
                run(waiting.pop(name))
        if isinstance(node, ast.expr):
            return eval(ast.unparse(node), namespace)
        return exec(ast.unparse(node), namespace)

    for statement in _statements(text):
        for call in _calls_in(statement):
            with contextlib.suppress(NameError):  # a name of a loop or of a function
                yield ast.unparse(call), run(call)
        if isinstance(statement, ast.Import | ast.ImportFrom | ast.FunctionDef):
            run(statement)
        elif isinstance(statement, ast.Assign):
            names = [
                n.id for t in statement.targets for n in ast.walk(t) if isinstance(n, ast.Name)
            ]
            if names == ["_"]:  # which writes a file
                run(statement)
            else:
                waiting |= dict.fromkeys(names, statement)


def _calls_in(statement):
    calls = [node for node in ast.walk(statement) if isinstance(node, ast.Call)]
    return [call for call in calls if ast.unparse(call.func) in MAKERS]


def _on_the_command_line(text):
    for line in re.findall(r"^\$ symmoran (.*)", text, re.M):
        words = shlex.split(line)
        options = {FLAGS[flag]: value for flag, value in zip(words, words[1:]) if flag in FLAGS}
        options |= {flag[2:].replace("-", "_"): True for flag in SWITCHES if flag in words}
        if Path(options.get("payoffs", "")).suffix.isalpha() or not {"payoffs", "t_plus"} & {
            *options
        }:
            continue
        maker = "birth_death" if "t_plus" in options else options.pop("rule", "moran")
        if {"abundance", "invasion"} & set(words):
            maker, options = "rare_mutation", options | {"rule": maker}
        with contextlib.suppress(sm.SymmoranError):  # n strategies, by a flag that is not read here
            yield line, getattr(sm, maker.replace("-", "_"))(**options)


@functools.cache
def documented():
    """The source of each different chain or model of n strategies, and that object."""
    found = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
            text = page.read_text("utf-8")
            with warnings.catch_warnings(action="ignore", category=sm.SymmoranWarning):
                for source, model in (*_in_python(text), *_on_the_command_line(text)):
                    found.setdefault(model, f"{page.name}: {source}")
    return {source: model for model, source in found.items() if _has_a_reference(model)}


def _has_a_reference(model):
    """The textbook takes a finite N, one rate of mutation, and groups of a given size."""
    chain = model if isinstance(model, sm.Chain) else model.chain(0, 1)
    is_plain = chain.N != sp.oo and len(chain.mutation_rates) < 2 and chain.free_group_size is None
    return is_plain and (model is chain or len(model.names) <= 4)


def uses_for(source, names):
    """Over hundreds of states, whatever goes through an exact value takes minutes."""
    size = question_about(source).model.size or 0
    return [name for name in names if size <= LONG or name not in EXACT_USES]


def question_about(source):
    """A formula of the model that has this source, with its true value."""
    model, rng = documented()[source], random.Random(source)
    if not isinstance(model, sm.Chain):
        pair = functools.cache(lambda *strategies: _model_of(model.chain(*strategies)))
        known = abundance("sm.abundance(model, 0)", pair, len(model.names), 0)
    else:
        known = quantity(rng, rng.choice(_questions(model)), _model_of(model))
    return known._replace(names={"model": model})


def _questions(chain):
    try:
        sm.fixation_probability(chain)
    except sm.SymmoranError:
        return ["mean", "distribution"] if chain.t_plus.subs(chain.state, 0) else ["hitting_time"]
    if chain.N.is_Integer and chain.N > LONG:
        return ["fixation"]
    return ["mean", "distribution"] if chain.mu and chain.mu.is_number else ["fixation", "time"]


def _model_of(chain):
    """With the chain's own T+ and T-, which the random trials compare with each rule's table."""
    own = [chain.inline(x.expr).subs("i", chain.state) for x in chain.scheme.constraints]
    margins = [] if chain.game is None else own  # no fitness may be negative
    wanted = lambdifiable(sp.Tuple(chain.t_plus, chain.t_minus, *margins))
    symbols = sorted(wanted.free_symbols - {chain.state}, key=str)
    function = sp.lambdify([chain.state, *symbols], list(wanted), "mpmath")

    @functools.cache
    def rates(i, size, *numbers):
        if chain.mutation == "boundary" and i in (0, size):
            return mp.zero, mp.zero
        with mpmath.workdps(mp.dps), contextlib.suppress(ZeroDivisionError):
            found = [chop(mp.convert(x)) for x in function(*map(mpmath.mpf, (i, *numbers)))]
            if min(found if 0 < i < size else found[:2]) >= 0:
                return found[:2]
        raise Undefined("a rate is negative, or 0/0")

    def rates_for(values):
        return lambda i: rates(i, values["N"], *[values[str(symbol)] for symbol in symbols])

    return Model(
        "model",
        rates_for,
        size=int(chain.N) if chain.N.is_Integer else None,
        mu=str(chain.mu) if chain.mutation == "boundary" else None,
        intensity=str(chain.intensity),
        is_bounded=True,
        continuous=chain.continuous,
        parameters=tuple(map(str, symbols)),
        sizes=tuple(chain.smallest_size + extra for extra in (2, 3, 5)),
    )


def failures_of(source, names):
    """What goes wrong when the model is put through these uses."""
    found = crossing_trials.outcomes(
        question_about(source), random.Random(0), uses_for(source, names)
    )
    return [f"{source}: {name}: {message}" for name, _, message in found if message]


if __name__ == "__main__":
    failures = [line for source in documented() for line in failures_of(source, USES)]
    sys.exit("\n".join(failures) or None)
