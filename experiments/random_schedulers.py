"""Seeded random designs with critical sections, interrupts, branches and bursts."""

from typing import Any

import numpy as np

import designopt

PREEMPTIONS = ("full", "functions", "none")


def real_design(seed: int) -> designopt.Problem:
    """Two to four jobs of up to five functions on two to four levels, at a load from 0.3 to 0.85.

    The seed picks the `preemption` in turn. Designs that the model solves exactly are drawn again.
    """
    rng = np.random.default_rng(seed)
    load, preemption = rng.uniform(0.3, 0.85), PREEMPTIONS[seed % 3]
    while True:
        levels = int(rng.integers(2, 5))
        jobs = [
            {
                "load": load * share,
                "burst": int(rng.integers(2, 4)) if rng.random() < 0.25 else 1,
                "functions": _functions(rng, levels),
            }
            for share in rng.dirichlet(np.full(rng.integers(2, 5), 2))
        ]
        problem = designopt.load({"scheduler": {"preemption": preemption}, "jobs": jobs})
        if not all(task.exact for task in designopt.evaluate(problem).tasks):
            return problem


def _functions(rng: np.random.Generator, levels: int) -> list[dict[str, Any]]:
    functions: list[dict[str, Any]] = []
    unclaimed: list[float] = []  # the probability left for each function's alternatives
    for number in range(rng.integers(1, 6)):
        function = {
            "mean": rng.uniform(0.2, 3),
            "scv": rng.choice([0, 0.5, 1, 2]),
            "priority": int(rng.integers(1, levels + 1)),
            "preemptible": bool(rng.random() > 0.25),
        }
        if number == 0 and rng.random() < 0.2:
            function |= {"interrupt": True, "priority": None, "mean": function["mean"] / 2}
        elif number:
            parent = int(rng.integers(number)) if rng.random() < 0.3 else number - 1
            function["after"] = f"f{parent + 1}"
            if rng.random() < 0.35:
                function["probability"] = unclaimed[parent] * rng.uniform(0.3, 0.8)
                unclaimed[parent] -= function["probability"]
            if rng.random() < 0.1:
                function["copies"] = 2
            if rng.random() < 0.15:
                function["join"] = "never"
        functions.append(function)
        unclaimed.append(1.0)
    return functions
