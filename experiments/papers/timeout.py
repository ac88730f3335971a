"""Chang's paper, whose results are curves."""


def section() -> list[str]:
    return ["## Chang", "See the [curves](policy-curves.md)."]
