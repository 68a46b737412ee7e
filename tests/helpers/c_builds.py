"""C evaluators built in other ways than the usual: quickly, or as programs under sanitizers."""

from functools import cache
from unittest import mock

import numpy as np

import symmoran as sm
from symmoran.codegen.targets.c import compiler
from tests.helpers.languages import bare_source, program, run

STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic"]
_MAIN = """
#include <stdio.h>
int main(void)
{{
    size_t points, length;
    FILE *in = fopen("in", "rb"), *out = fopen("out", "wb");
    if (fread(&points, sizeof points, 1, in) + fread(&length, sizeof length, 1, in) != 2)
        return 1;
    double *x = malloc({count} * points * sizeof *x), *y = malloc(points * length * sizeof *y);
    if (fread(x, sizeof *x, {count} * points, in) != {count} * points)
        return 1;
    {call};
    fwrite(y, sizeof *y, points * length, out);
    free(x), free(y), fclose(in);
    return fclose(out);
}}
"""


@cache
def unoptimised(formula, log=False):
    """An evaluator that compiles in a quarter of the time, with a pattern on its stack."""
    flags = [*compiler.flag_sets()[-1], "-O0"]
    choices = [[*flags, "-ftrivial-auto-var-init=pattern"], flags]
    with mock.patch.object(compiler, "flag_sets", lambda: choices):
        return sm.lambdify(formula, "c", log=log, threads=1)


def in_rows(formula):
    """An unoptimised evaluator that is called as `sanitized` ones are."""

    def function(points, length=1):
        columns = np.array(points, float).T
        return unoptimised(formula)(*columns[: -1 if length > 1 else None]).reshape(-1, length)

    return function


def sanitized(formula, stack, folder):
    """The function for arrays, in a program that stops at a bad access or undefined behaviour.

    stack: "zero" or "pattern", with which the compiler fills each variable that is not set.
    The function takes a row of arguments for each point, and the length of an axis.
    """
    source, name = bare_source(formula, "c", "tried"), "tried"
    columns = ", ".join(f"x + {n} * points" for n in range(len(formula.arguments)))
    has_rows = f"{name}_rows(" in source
    call = f"{name}_rows(points, {columns}, length, y)"
    call = call if has_rows else f"{name}_array(points, {columns}, y)"
    (folder / "f.c").write_text(source + _MAIN.format(count=len(formula.arguments), call=call))
    checks = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
    options = ["-std=c99", *STRICT, *checks, f"-ftrivial-auto-var-init={stack}"]
    run([program("gcc"), *options, "f.c", "-o", "f", "-lm"], folder)

    def function(points, length=1):
        head = np.array([len(points), length], np.uintp).tobytes()
        (folder / "in").write_bytes(head + np.array(points, float).T.tobytes())
        run(["env", "ASAN_OPTIONS=detect_leaks=0", folder / "f"], folder)
        return np.fromfile(folder / "out").reshape(len(points), length)

    return function
