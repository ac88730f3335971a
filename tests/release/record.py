"""Writes what a release's data lack. Only that release may run it; see the README there."""

import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import designopt
from tests.release.released import RELEASES, call, keys_of


def checked_out_release():
    package = Path(designopt.__file__).parent

    def git(*arguments):
        return subprocess.check_output(["git", *arguments], cwd=package, text=True)

    for release in RELEASES:
        if git("rev-parse", "HEAD").startswith(release.commit) and not git("status", "-s", "."):
            return release
    sys.exit(f"{package} is not an unchanged checkout of a release.")


def run_commands(release):
    data = release.data
    (data / "saved").mkdir(exist_ok=True)
    for out, command in release.commands.items():
        if not (data / out).exists():
            arguments = [sys.executable, "-P", "-m", "designopt", *shlex.split(command)]
            subprocess.run(arguments, cwd=data, check=True, stdout=subprocess.DEVNULL)
    for path in [*data.glob("studies/*/*.png"), *data.glob("studies/*/.lock")]:
        path.unlink()
    for path in data.glob("studies/*/manifest*.json"):
        path.write_bytes(path.read_bytes().replace(bytes(data), b"/elsewhere"))


def result_keys(release):
    keys = {}
    for name in release.calls:
        with tempfile.TemporaryDirectory() as folder:
            keys[name] = keys_of(call(name, Path(folder), release).to_dict())
    return keys


def main():
    release = checked_out_release()
    run_commands(release)
    path = release.data / "result-keys.json"
    if not path.exists():
        path.write_text(json.dumps(result_keys(release), indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
