"""Seeded design problems that are larger than those of the thesis."""

from typing import Any

import numpy as np

import designopt

# Functions, levels, overhead, and whether there are delay limits.
FIXED = {
    "40-4": (40, 4, 0, False),
    "40-3-overhead": (40, 3, 0.15, False),
    "60-5-limits": (60, 5, 0, True),
    "60-8-overhead-limits": (60, 8, 0.15, True),
    "80-3": (80, 3, 0, False),
    "80-6-overhead": (80, 6, 0.15, False),
    "120-4-overhead-limits": (120, 4, 0.15, True),
    "200-8": (200, 8, 0, False),
}


def fixed_problems() -> dict[str, designopt.Problem]:
    return {
        name: designopt.load(generate(seed, *shape), set={"name": name})
        for seed, (name, shape) in enumerate(FIXED.items())
    }


def generate(seed: int, size: int, levels: int, overhead: float, limits: bool) -> designopt.Problem:
    """Jobs of about ten functions, a few of them forked, at a load of 0.8 before overhead."""
    rng = np.random.default_rng(seed)
    count = size // 10
    sizes = 4 + rng.multinomial(size - 4 * count, np.full(count, 1 / count))
    jobs = [
        {"load": 0.8 * share, "functions": [_function(rng, number) for number in range(length)]}
        for length, share in zip(sizes, rng.dirichlet(np.full(count, 3)), strict=True)
    ]
    if limits:
        _add_limits(jobs, rng)
    scheduler = {"levels": levels, "overhead": overhead, "theta": "martens"}
    return designopt.load({"scheduler": scheduler, "jobs": jobs})


def _function(rng: np.random.Generator, number: int) -> dict[str, Any]:
    function = {
        "mean": round(rng.lognormal(1, 0.8), 2),
        "scv": rng.choice([0, 0.25, 1]),
        "cost": round(rng.lognormal(0, 1), 2),
    }
    if number > 1 and rng.random() < 0.04:
        function["after"] = f"f{rng.integers(1, number)}"
    return function


def _add_limits(jobs: list[dict[str, Any]], rng: np.random.Generator) -> None:
    """A quick start for the first job, and a brisk first half for two others."""
    jobs[0]["start_limit"] = 3
    for number in rng.choice(range(1, len(jobs)), 2, replace=False):
        early = jobs[number]["functions"][: len(jobs[number]["functions"]) // 2]
        early[-1]["limit"] = round(2 * sum(function["mean"] for function in early), 1)
