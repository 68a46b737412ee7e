"""Compilers, systems and settings other than the usual ones."""

import os
import pickle
import re
import subprocess
import sys

import numpy as np
import pytest

import symmoran as sm
from symmoran.codegen.targets.c import compiler, names
from symmoran.codegen.targets.c.runner import driver_source
from symmoran.errors import SymmoranError
from tests.helpers import reference
from tests.helpers.c_builds import unoptimised
from tests.helpers.chains import formula
from tests.helpers.languages import program, run

pytestmark = pytest.mark.slow

MINGW = "x86_64-w64-mingw32-gcc"


def _small_ratio():
    return sm.lambdify(formula("anticoordination", "ratio"), "c")


@pytest.mark.parametrize(
    "command", ["clang -ffp-model=fast", "gcc -Ofast", "g++", "gcc -fvisibility=hidden"]
)
def test_the_options_in_cc_do_no_harm(command, monkeypatch):
    program(command.split()[0])
    monkeypatch.setenv("CC", command)
    ratio = _small_ratio()
    assert ratio([10, 10], 2, [6, 11]) == pytest.approx([14 / 3, np.nan], rel=1e-14, nan_ok=True)
    assert np.float64(5e-324) * 2 > 0  # a library linked with fast math flushes this to zero


@pytest.mark.parametrize(
    "command",
    ["clang -ffp-model=fast", "gcc -ffinite-math-only", "gcc -funsafe-math-optimizations"],
)
def test_an_export_refuses_fast_math(command):
    name, option = command.split()
    source = sm.export(formula("anticoordination", "ratio"), "c")
    line = [program(name), option, "-E", "-x", "c", "-"]
    done = subprocess.run(line, input=source, capture_output=True, text=True)
    assert done.returncode != 0
    assert "-fno-fast-math" in done.stderr


def test_cc_on_windows_keeps_its_backslashes():
    words = compiler.command_words(r'"C:\Program Files\LLVM\clang.exe" -IC:\new', "win32")
    assert words == [r"C:\Program Files\LLVM\clang.exe", r"-IC:\new"]
    assert compiler.command_words(r"my\ cc '-DA=#1'", "linux") == ["my cc", "-DA=#1"]


def test_a_dll_exports_its_entry_points_and_has_no_wide_vector(tmp_path):
    evaluator = unoptimised(sm.stationary_distribution(sm.moran(N=20)))
    source = "#include <windows.h>\n" + evaluator.source + driver_source(evaluator.program)
    (tmp_path / "f.c").write_text(source)
    flags = [flag.replace("native", "haswell") for flag in compiler.flag_sets("win32")[0]]
    run([program(MINGW), *flags, "-Wall", "-Werror", "f.c", "-o", "f.dll"], tmp_path)
    listing = run([program(MINGW.replace("gcc", "objdump")), "-pd", "f.dll"], tmp_path).stdout
    exported = set(re.findall(r"\[ *\d+\] (\w+)$", listing, re.M))
    entries = {f"stationary_distribution{end}" for end in ("", "_array", "_range", "_size")}
    assert exported >= entries | {"symmoran_point", "symmoran_points", "symmoran_rows"}
    assert not re.search(r"vmova\w+ .*%[yz]mm", listing)


def test_clang_for_windows_takes_the_flags(tmp_path):
    (tmp_path / "f.c").write_text("int f(void) { return 0; }")
    flags = [flag.replace("native", "haswell") for flag in compiler.flag_sets("win32")[1]]
    run([program("clang"), "--target=x86_64-pc-windows-msvc", *flags, "-c", "f.c"], tmp_path)


def test_a_tilde_in_the_cache_is_the_home_folder(tmp_path, monkeypatch):
    for name, value in {"HOME": tmp_path, "USERPROFILE": tmp_path, "SYMMORAN_CACHE": "~/c"}.items():
        monkeypatch.setenv(name, str(value))
    monkeypatch.chdir(tmp_path)
    compiler.load_library("int f(void) { return 0; }")
    assert os.listdir(tmp_path) == ["c"]


def test_processors_that_list_no_instructions_share_no_libraries(monkeypatch):
    def identity(machine, description):
        monkeypatch.setattr(compiler.platform, "node", lambda: machine)
        return compiler.processor_identity(description)

    assert identity("one", "cpu : POWER9") != identity("two", "cpu : POWER9")
    assert identity("one", "flags : avx2") == identity("two", "flags : avx2")
    assert identity("one", "flags : avx2") != identity("one", "flags : avx2 avx512f")


@pytest.mark.parametrize("name", ["gamma", "y1", "div", "sinf", "lgammal_r", "near", "ERANGE"])
def test_a_name_of_the_c_library_is_refused(name):
    with pytest.raises(SymmoranError, match="cannot name the function"):
        sm.export(formula("anticoordination", "ratio"), "c", name=name)


@pytest.mark.parametrize("command", ["gcc -D_GNU_SOURCE", MINGW])
def test_every_other_name_in_the_headers_can_be_used(command, tmp_path):
    name, *options = command.split()
    source = sm.export(formula("anticoordination", "ratio"), "c")
    headers = "\n".join(re.findall("#include.*", source)) + "\n"
    (tmp_path / "f.c").write_text(headers)
    text = run([program(name), *options, "-E", "-dD", "-P", "f.c"], tmp_path).stdout
    words = set(re.findall(r"\b[A-Za-z]\w*", text)) - names.RESERVED
    free = [word for word in words if names.spell(word) == word and not names.is_library_name(word)]
    (tmp_path / "f.c").write_text(headers + "".join(f"double {x}(double, int);\n" for x in free))
    run([program(name), *options, "-fsyntax-only", "f.c"], tmp_path)


@pytest.mark.skipif(sys.platform != "linux", reason="it needs the GNU linker")
def test_a_failed_allocation_is_named(tmp_path, monkeypatch):
    refusal = "void *__wrap_realloc(void *old, unsigned long size) { return 0; }"
    (tmp_path / "refuse.c").write_text(refusal)
    monkeypatch.setenv("CC", f"{program('gcc')} -Wl,--wrap=realloc {tmp_path / 'refuse.c'}")
    mean = unoptimised(sm.stationary_mean(sm.birth_death("1 - i/7", "i", continuous=True)))
    with pytest.raises(SymmoranError, match="out of memory"):
        mean(20)


@pytest.mark.skipif(sys.platform != "linux", reason="it needs the GNU linker")
def test_an_allocation_that_succeeds_may_leave_errno_set(tmp_path, monkeypatch):
    """As glibc's does when it finds no room for a new arena, and falls back on the old one."""
    (tmp_path / "noisy.c").write_text(
        "#include <errno.h>\nvoid *__real_malloc(unsigned long size);\n"
        "void *__wrap_malloc(unsigned long size) { errno = ENOMEM; return __real_malloc(size); }"
    )
    monkeypatch.setenv("CC", f"{program('gcc')} -Wl,--wrap=malloc {tmp_path / 'noisy.c'}")
    shares = unoptimised(sm.stationary_distribution(sm.moran("r,1,2,3", mu="1/2", N=8)))
    np.testing.assert_allclose(shares([1, 2]).sum(axis=1), 1, rtol=1e-14)


@pytest.mark.skipif(sys.platform == "win32", reason="the stub is a shell script")
def test_a_cc_that_only_asks_for_the_developer_tools_is_no_compiler(tmp_path, monkeypatch):
    stub = tmp_path / "cc"
    stub.write_text(
        "#!/bin/sh\necho 'xcode-select: note: No developer tools were found' >&2\nexit 1"
    )
    stub.chmod(0o700)
    monkeypatch.setenv("CC", str(stub))
    report = sm.verify(sm.fixation_probability(sm.moran("7,1,2,3", N=3)))
    assert report
    assert "No developer tools" in " ".join(str(report).split())


def test_the_cache_serves_a_machine_without_a_compiler(tmp_path, monkeypatch):
    stored = pickle.dumps(sm.lambdify(sm.stationary_ratio(sm.moran("r,r,1,1")), "c"))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CC", raising=False)
    up, down = reference.moran_rates([2, 2, 1, 1], 5)
    assert pickle.loads(stored)(2, 5, 1, 2) == pytest.approx(float(up[1] / down[2]), rel=1e-14)
