"""Seeded random designs in which task types share levels."""

from typing import Any

import numpy as np

import designopt


def shared_level_design(seed: int) -> designopt.Problem:
    """Two to four jobs of up to five tasks on two to four levels, at a load from 0.3 to 0.9.

    Odd seeds give trees. Designs that the model solves exactly are drawn again.
    """
    rng = np.random.default_rng(seed)
    load = rng.uniform(0.3, 0.9)
    while True:
        levels = rng.integers(2, 5)
        jobs = [
            {"load": load * share, "functions": _functions(rng, levels, branching=seed % 2 * 0.4)}
            for share in rng.dirichlet(np.full(rng.integers(2, 5), 2))
        ]
        problem = designopt.load({"jobs": jobs})
        is_tree = any(link.after_fork for job in problem.jobs for link in job.links())
        if is_tree == seed % 2 and not all(t.exact for t in designopt.evaluate(problem).tasks):
            return problem


def _functions(rng: np.random.Generator, levels: int, branching: float) -> list[dict[str, Any]]:
    functions: list[dict[str, Any]] = []
    for number in range(rng.integers(1, 6)):
        function = {"mean": rng.uniform(0.2, 3), "scv": rng.choice([0, 0.5, 1, 2])}
        choices = list(range(1, levels + 1))
        if number:
            parent = rng.integers(number) if rng.random() < branching else number - 1
            copies = rng.integers(2, 4) if rng.random() < branching / 2 else 1
            function |= {"after": f"f{parent + 1}", "copies": int(copies)}
            choices.remove(functions[parent]["priority"])
        functions.append(function | {"priority": int(rng.choice(choices))})
    return functions
