import gc
import os
import shutil
import subprocess
import sys

import numba
import pytest
from numba.core.cpu import CPUTargetOptions

from designopt.core.compiling import dispatchers
from designopt.core.compiling import folder as sources
from designopt.core.compiling.decorators import kernel
from tests.support import ROOT

CALLEE = """from designopt.core.compiling.decorators import kernel
@kernel
def answer():
    return {}
"""
CALLER = """from designopt import callee
from designopt.core.compiling.decorators import compiled
@compiled
def ask(scale):
    return int(scale * callee.answer())
"""
SCRIPT = """import logging
logging.basicConfig(level=logging.INFO)
from designopt.caller import ask
print(ask({}))
"""


def run(folder, answer, cache, prelude="", scale=1):
    package = folder / "designopt"
    if not package.exists():
        shutil.copytree(ROOT / "designopt" / "core", package / "core")
        (package / "__init__.py").touch()
        (package / "caller.py").write_text(CALLER)
    (package / "callee.py").write_text(CALLEE.format(answer))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-B", "-c", prelude + SCRIPT.format(scale)]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return int(done.stdout), done.stderr


def ask(folder, answer, cache):
    """The answer, and whether it had to be compiled."""
    value, said = run(folder, answer, cache)
    return value, "Compiling" in said


def test_the_cache_is_reused_until_a_callee_changes(tmp_path):
    runs = [ask(tmp_path, answer, tmp_path / "cache") for answer in (1, 1, 2)]
    assert runs == [(1, True), (1, False), (2, True)]


AHEAD = """from designopt.core.compiling.ahead import compiling_ahead
from designopt.core.process.cores import using_cores
from designopt.caller import ask
with using_cores({}), compiling_ahead("designopt.later") as started:
    ask(1)
    for process in started:
        process.wait()
"""


@pytest.mark.parametrize(("cores", "is_cached"), [(2, False), (1, False), (2, True)])
def test_a_spare_core_works_ahead_when_the_cache_misses(tmp_path, cores, is_cached):
    ask(tmp_path, 1, tmp_path / "warm")
    (tmp_path / "designopt" / "later.py").write_text("open('ran', 'w').close()")
    run(tmp_path, 1, tmp_path / ("warm" if is_cached else "cold"), AHEAD.format(cores))
    assert (tmp_path / "ran").exists() == (cores == 2 and not is_cached)


def test_runs_without_a_writable_cache(tmp_path):
    (tmp_path / "file").touch()
    assert ask(tmp_path, 3, tmp_path / "file" / "cache") == (3, True)


def test_a_damaged_cache_heals(tmp_path):
    cache, answer, other = tmp_path / "cache", 0x12345678, 0x12345679
    ask(tmp_path, answer, cache)
    (index,), (code,) = cache.rglob("*.nbi"), cache.rglob("*.nbc")
    index.write_bytes(index.read_bytes()[:40])
    assert ask(tmp_path, answer, cache) == (answer, True)
    # One bit of a constant in the machine code, which still unpickles and runs.
    constant, flipped = (value.to_bytes(4, sys.byteorder) for value in (answer, other))
    code.write_bytes(code.read_bytes().replace(constant, flipped))
    assert ask(tmp_path, answer, cache) == (answer, True)
    assert ask(tmp_path, answer, cache) == (answer, False)


NO_ROOM_FOR_CODE = """import os
replace = os.replace
def replace_all_but_code(source, target):
    if target.endswith(".nbc"):
        raise OSError("no room")
    replace(source, target)
os.replace = replace_all_but_code
"""


def test_a_failed_write_does_not_leave_code_for_other_types_in_use(tmp_path):
    cache = tmp_path / "cache"
    run(tmp_path, 10, cache, scale=2)
    (index,) = cache.rglob("*.nbi")
    index.unlink()  # so the next index names the file that holds the code for integers
    assert "cannot be kept" in run(tmp_path, 10, cache, NO_ROOM_FOR_CODE, scale=2.5)[1]
    assert run(tmp_path, 10, cache, scale=2.5)[0] == 25
    assert run(tmp_path, 10, cache, scale=2.5) == (25, "")


def test_a_failed_write_does_not_leave_another_numbas_code_in_use(tmp_path):
    cache, upgrade = tmp_path / "cache", "import numba; numba.__version__ += '.1'\n"
    run(tmp_path, 10, cache)
    assert "cannot be kept" in run(tmp_path, 10, cache, upgrade + NO_ROOM_FOR_CODE)[1]
    assert "Compiling" in run(tmp_path, 10, cache, upgrade)[1]


def test_a_full_disk_is_reported_and_the_run_goes_on(tmp_path):
    pytest.importorskip("resource")
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))\n"
    value, said = run(tmp_path, 4, tmp_path / "cache", no_room)
    assert value == 4
    assert f"cannot be kept in {tmp_path / 'cache'}" in said


def test_kernels_compile_under_a_numba_without_its_private_option(monkeypatch):
    owner = next(base for base in CPUTargetOptions.__mro__ if "_nrt" in vars(base))
    monkeypatch.delattr(owner, "_nrt")
    double = kernel(lambda x: 2 * x)
    assert numba.njit(lambda x: double(x) + 1)(3) == 7


def test_kernels_compile_under_a_numba_with_other_internals(monkeypatch):
    monkeypatch.setattr(dispatchers, "_Library", object)
    double = kernel(lambda x: 2 * x)
    assert numba.njit(lambda x: double(x) + 1)(3) == 7


@kernel
def factorial(number, scale=1):
    return scale if number < 2 else number * factorial(number - 1, scale)


def test_a_kernel_compiles_once_for_all_constants_and_may_recur():
    assert numba.njit(lambda: factorial(3, 1) + factorial(4, 2))() == 6 + 48
    assert len(factorial.dispatcher().signatures) == 1
    assert gc.isenabled()


def test_a_kernel_can_raise_in_its_caller():
    @kernel
    def refuse(number):
        if number < 0:
            raise ValueError("negative")

    with pytest.raises(ValueError, match="negative"):
        numba.njit(lambda number: refuse(number))(-1)


@pytest.mark.parametrize(
    ("statement", "is_reached"),
    [
        ("from designopt.deep.callee import answer", True),
        ("from designopt.deep import (\n\n    callee as c,\n)", True),
        ("from designopt.deep import exported", True),
        ("from designopt import deep", True),
        ("import designopt.deep.callee", True),
        ("import os, designopt.deep.callee as c", True),
        ("from .deep.callee import *", True),
        ("from . import deep", True),
        ("def make():\n    try:\n        from .deep import callee\n\n    finally: pass", True),
        ("if TYPE_CHECKING:\n    from designopt.deep import callee", False),
        ("import numpy", False),
    ],
)
def test_the_key_follows_every_form_of_import(tmp_path, monkeypatch, statement, is_reached):
    def key(folder, answer):
        (deep := folder / "designopt" / "deep").mkdir(parents=True)
        (deep.parent / "__init__.py").touch()
        (deep.parent / "caller.py").write_text(f"{statement}\n\nx = 1\n")
        (deep / "__init__.py").write_text("from .callee import answer as exported")
        (deep / "callee.py").write_text("from ..constants import answer")
        (deep.parent / "constants.py").write_text(f"answer = {answer}")
        monkeypatch.setattr(sources, "_ROOT", folder)
        return sources.fingerprint("designopt.caller")

    assert (key(tmp_path / "one", 1) != key(tmp_path / "two", 2)) == is_reached
