"""Bocquet's paper, whose results are curves."""


def section() -> list[str]:
    return ["## Bocquet", "See the [curves](policy-curves.md)."]
