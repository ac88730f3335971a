import json
import shlex
import shutil
import sys
from typing import NamedTuple

import pytest

from designopt.cli import main
from tests.release.released import V0_1


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def release():
    """Whose files a test works on, unless it or its module says otherwise."""
    return V0_1


@pytest.fixture
def folder(release, tmp_path, monkeypatch):
    """A copy of the stored files as the working folder, so that no test can change them."""
    copy = shutil.copytree(release.data, tmp_path / "data")
    monkeypatch.chdir(copy)
    return copy


@pytest.fixture
def command(folder, monkeypatch, capsys):
    """Runs a command line through the `designopt` entry point, in this process."""

    def run(line):
        monkeypatch.setattr(sys, "argv", ["designopt", *shlex.split(line)])
        try:
            status = main()
        except SystemExit as ending:
            status = ending.code
        return Outcome(status or 0, *capsys.readouterr())

    return run
