"""Writes what a release's data lack. Only that release may run it; see the README there."""

import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import designopt
from tests.release.released import RELEASES, V0_1, call, interface, keys_of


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
    for pattern in ("*.png", "*.xlsx", ".lock"):
        for path in data.glob(f"studies/*/{pattern}"):
            path.unlink()
    for path in data.glob("studies/*/manifest*.json"):
        path.write_bytes(path.read_bytes().replace(bytes(data), b"/elsewhere"))


def result_keys(release):
    keys = {}
    for name in release.calls:
        with tempfile.TemporaryDirectory() as folder:
            keys[name] = keys_of(call(name, Path(folder)).to_dict())
    return keys


def write_once(path, record):
    if not path.exists():
        path.write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")


def main():
    release = checked_out_release()
    run_commands(release)
    write_once(release.data / "result-keys.json", result_keys(release))
    if release is not V0_1:
        write_once(release.data / "interface.json", interface())


if __name__ == "__main__":
    main()
