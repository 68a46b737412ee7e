"""One call of a short export at N = 50, against the few lines that a user would write.

Those lines check nothing, and come in two kinds: with plain products, which overflow in a large
population, and in logarithms, as the export is.
"""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

import symmoran as sm
from benchmarks.measuring import best_times, table
from symmoran.codegen.writing.python import defined_in

CHAIN = sm.moran(w="w")
FORMULAS = {
    "chance": sm.fixation_probability(CHAIN),
    "wait": sm.fixation_time(CHAIN),
    "law": sm.stationary_distribution(CHAIN),
}
ARGUMENTS = {"chance": "3, 1, 5, 2, 50, 0.25", "wait": "3, 1, 5, 2, 50, 0.25"}
ARGUMENTS["law"] = ARGUMENTS["chance"] + ", 0.01"
KINDS = ("short", "logs", "products")
BY_HAND = Path(__file__).parent / "by_hand"
Times = list[float]  # for each formula in turn, that of each kind


def _calls() -> list[tuple[str, str]]:
    return [(f"{name}_{kind}", ARGUMENTS[name]) for name in FORMULAS for kind in KINDS]


def _exports(target: str) -> dict[str, str]:
    names = {f"{name}_short": formula for name, formula in FORMULAS.items()}
    return {name: sm.export(x, target, short=True, name=name) for name, x in names.items()}


def _in_python(target: str) -> Times:
    exports, by_hand = _exports(target), (BY_HAND / f"in_{target}.py").read_text()
    works = [
        partial(defined_in(exports.get(name, by_hand), name), *map(_number, given.split(", ")))
        for name, given in _calls()
    ]
    return best_times(*works, rounds=10)


def _number(text: str) -> float:
    return float(text) if "." in text else int(text)


def _least(files: dict[str, str], *commands: list[str]) -> Times:
    """Of the rounds that the last command prints, one on each line."""
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text)
        for command in commands:
            output = subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout
    return [min(column) for column in zip(*[map(float, x.split()) for x in output.splitlines()])]


def _in_r() -> Times:
    timed = [f"system.time(for (n in 1:5000) {f}({x}), FALSE)[[1]]" for f, x in _calls()]
    rounds = f'for (turn in 1:4) cat({", ".join(timed)}, "\\n")'
    script = [*_exports("r").values(), (BY_HAND / "in_r.R").read_text(), rounds]
    return _least({"main.R": "\n".join(script)}, ["Rscript", "main.R"])


def _in_octave() -> Times:
    timed = [
        f"begun = cputime; for n = 1:300, {f}({x}); end, printf('%g ', cputime - begun);"
        for f, x in _calls()
    ]
    script = [(BY_HAND / "in_matlab.m").read_text(), "for turn = 1:4", *timed, "disp(''); end"]
    files = {f"{name}.m": text for name, text in _exports("matlab").items()}
    return _least(files | {"main.m": "\n".join(script)}, ["octave-cli", "main.m"])


def _in_c() -> Times:
    """N and w are read anew for each call, so that the compiler cannot use their values."""
    timed = []
    for function, given in _calls():
        given = given.replace("50, 0.25", "size, intensity") + ", out" * function.startswith("law")
        timed.append(
            f"begun = clock(); for (int n = 0; n < 10000; n++) sink = {function}({given});"
            ' sink = out[7]; printf("%ld ", (long)(clock() - begun));'
        )
    main = [
        "volatile int size = 50; volatile double intensity = 0.25, sink; double out[51];",
        "int main(void) { clock_t begun; for (int turn = 0; turn < 5; turn++) {",
        *timed,
        'puts(""); } }',
    ]
    heads = ["#include <stdio.h>", "#include <time.h>", *_exports("c").values()]
    source = "\n".join([*heads, (BY_HAND / "in_c.c").read_text(), *main])
    return _least({"main.c": source}, ["cc", "-O2", "main.c", "-o", "main", "-lm"], ["./main"])


def one_call() -> str:
    languages = {
        "NumPy": partial(_in_python, "numpy"),
        "R": _in_r,
        "MATLAB, under Octave": _in_octave,
        "C": _in_c,
        "mpmath": partial(_in_python, "mpmath"),
    }
    rows = []
    for language, measure in languages.items():
        times = measure()
        threes = zip(times[::3], times[1::3], times[2::3])
        rows.append([language, *[f"{own / x:.1f} ({own / y:.1f})" for own, x, y in threes]])
    return table(["", "Fixation probability", "Fixation time", "Distribution"], rows)
