import os
import shutil
import subprocess
import sys

from tests.support import ROOT

CALLEE = """from designopt.core.compile import kernel
@kernel
def answer():
    return {}
"""
CALLER = """from designopt.callee import answer
from designopt.core.compile import compiled
@compiled
def ask():
    return answer()
"""
SCRIPT = """import logging
logging.basicConfig(level=logging.INFO)
from designopt.caller import ask
print(ask())
"""


def ask(folder, answer, cache):
    package = folder / "designopt"
    if not package.exists():
        shutil.copytree(ROOT / "designopt" / "core", package / "core")
        (package / "__init__.py").touch()
        (package / "caller.py").write_text(CALLER)
    (package / "callee.py").write_text(CALLEE.format(answer))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-B", "-c", SCRIPT]
    run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    return int(run.stdout), "Compiling" in run.stderr


def test_the_cache_is_reused_until_a_callee_changes(tmp_path):
    runs = [ask(tmp_path, answer, tmp_path / "cache") for answer in (1, 1, 2)]
    assert runs == [(1, True), (1, False), (2, True)]


def test_runs_without_a_writable_cache(tmp_path):
    (tmp_path / "file").touch()
    assert ask(tmp_path, 3, tmp_path / "file" / "cache") == (3, True)
