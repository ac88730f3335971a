"""The examples in the manual run, and print what it says they do."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

import designopt
from designopt.cli import app
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def words(text):
    """Without spacing, rules and timings."""
    return " ".join(re.sub(r"─+|in [\d.]+ s", "", text).split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed, names = "", {"__name__": "__main__"}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text(encoding="utf-8"), re.S):
        if language == "python":
            exec(code, names)
        elif language == "toml":
            assert designopt.load(tomllib.loads(code))
        elif language == "output":
            for part in code.split("...\n"):
                assert words(part) in words(printed)
        elif language == "sh":
            lines = code.replace("\\\n", " ").splitlines()
            printed = "".join(run(line) for line in lines if line.startswith("designopt"))


def run(line):
    command, _, target = line.partition(" > ")
    outcome = CliRunner().invoke(app, shlex.split(command, comments=True)[1:])
    assert outcome.exit_code == 0, (line, outcome.output, outcome.exception)
    if target:
        Path(target).write_bytes(outcome.stdout_bytes)
    return "" if target else outcome.output


@pytest.mark.parametrize(
    "page", [*PAGES, *sorted((ROOT / "results").glob("*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall("^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
