"""Writes the generated part of `data/`. Only the release may run it; see the README there."""

import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.release.released import CALLS, COMMANDS, DATA, call, keys_of


def main():
    (DATA / "saved").mkdir()
    for command in COMMANDS:
        arguments = [sys.executable, "-P", "-m", "designopt", *shlex.split(command)]
        subprocess.run(arguments, cwd=DATA, check=True, stdout=subprocess.DEVNULL)
    for path in [*DATA.glob("studies/*/*.png"), *DATA.glob("studies/*/.lock")]:
        path.unlink()
    for path in DATA.glob("studies/*/manifest.json"):
        path.write_bytes(path.read_bytes().replace(bytes(DATA), b"/elsewhere"))

    keys = {}
    for name in CALLS:
        with tempfile.TemporaryDirectory() as folder:
            keys[name] = keys_of(call(name, Path(folder)).to_dict())
    (DATA / "result-keys.json").write_text(json.dumps(keys, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
