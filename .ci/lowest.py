"""Prints each dependency in pyproject.toml, pinned to its lower bound."""

import re
import sys
import tomllib
from pathlib import Path


def pinned(requirement: str) -> str:
    match = re.match(r"([\w.-]+)[^;]*?>=\s*([\w.]+)", requirement)
    if not match:
        sys.exit(f"pyproject.toml: give {requirement!r} a lower bound with >=.")
    return f"{match[1]}=={match[2]}"


if __name__ == "__main__":
    text = (Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    print(*map(pinned, tomllib.loads(text)["project"]["dependencies"]), sep="\n")
