"""How far the lower bound lies below the optimum, or below the best known design."""

from collections.abc import Iterator
from itertools import product

import numpy as np

import designopt
from designopt.studies.compare.benchmark import records
from designopt.switch.bounds.lower_bound import index_bound, lower_bound
from experiments.common import best_time, duration, example, publish, table
from experiments.generator import Shape, generate

SMALL_PROBLEMS = 40
COLUMNS = ["Work inequalities alone", "Lower bound"]


def small_problem(seed: int) -> designopt.Problem:
    """Six functions in two or three jobs, under `fcfs`."""
    rng = np.random.default_rng(seed)
    sizes = [(3, 3), (2, 4), (2, 2, 2), (1, 2, 3)][rng.integers(4)]
    loads = rng.uniform(0.5, 0.85) * rng.dirichlet(np.full(len(sizes), 3))
    jobs = [
        {
            "load": load,
            "functions": [
                {
                    "mean": rng.lognormal(1, 0.8),
                    "scv": rng.choice([0, 0.25, 1, 4]),
                    "cost": rng.lognormal(0, 1),
                }
                for _ in range(size)
            ],
        }
        for size, load in zip(sizes, loads, strict=True)
    ]
    scheduler = {"discipline": "fcfs", "levels": 2 + seed % 3, "overhead": 0.15 * (seed % 2)}
    return designopt.load({"scheduler": scheduler, "jobs": jobs})


def gaps(problem: designopt.Problem, best: float) -> list[float]:
    bounds = index_bound(problem), lower_bound(problem)
    return [best / bound - 1 if bound > 0 else np.inf for bound in bounds]


def small_rows() -> Iterator[list[str]]:
    problems = [small_problem(seed) for seed in range(SMALL_PROBLEMS)]
    levels = np.array([problem.scheduler.levels for problem in problems])
    found = []
    for problem, count in zip(problems, levels, strict=True):
        every_design = list(product(range(count), repeat=6))
        found.append(gaps(problem, designopt.score(problem, every_design).min()))
    figures = {"Median": np.median(found, axis=0), "Worst": np.max(found, axis=0)}
    for count in np.unique(levels):
        figures[f"Median on {count} levels"] = np.median(np.array(found)[levels == count], axis=0)
    for name, row in figures.items():
        yield [name, *(f"{gap:.1%}" for gap in row)]


def main() -> None:
    large = [
        [name, *(f"{gap:.1%}" for gap in gaps(example(name), record["objective"]))]
        for name, record in records().items()
    ]
    timed = {size: designopt.load(generate(0, Shape(size, 4, 0.15))) for size in (500, 2000)}
    times = [
        f"{duration(best_time(lambda each=problem: lower_bound(each), 1))} for {size:,} functions"
        for size, problem in timed.items()
    ]
    publish(
        __file__,
        "Gaps to the lower bound",
        f"The optimum of {SMALL_PROBLEMS} random problems of six functions under `fcfs`, over the "
        "[bound](../docs/bound.md), less 1. Half have overhead, and a quarter of the functions "
        "have an `scv` of 4.",
        table(["Gap", *COLUMNS], small_rows()),
        "The best known designs of the [benchmark](../docs/benchmark.md). They are not proven, so "
        "not all of a gap need be the bound's.",
        table(["Problem", *COLUMNS], large),
        f"With overhead and four levels, the bound takes {' and '.join(times)}.",
    )


if __name__ == "__main__":
    main()
