"""Longer runs on the benchmark, to improve its best known designs.

Not one of the regular experiments. A stored design is only ever replaced by a better one, so it
pays to run it again with other seeds: `python -m experiments.best_known [SEED [EFFORT]]`.
"""

import sys

import designopt
from designopt.files.examples import benchmark
from designopt.studies.compare.benchmark import records
from experiments import benchmark as page
from experiments.common import example

# The searcher, its settings, its share of the time, and whether it starts from the best so far.
RUNS = [
    ("genetic", {}, 0.2, False),
    ("tabu", {}, 0.2, False),
    ("annealing", {"chains": 4}, 0.35, False),
    ("annealing", {"chains": 1, "first_temperature": 1e-4}, 0.25, True),
]


def main(seed: int = 1000, effort: int = 1) -> None:
    stored = records()
    for name in benchmark():
        problem = example(name)
        seconds = effort * (5 + len(list(problem.functions())) / 20)
        found = [page.record_of(problem, stored[name])] if name in stored else []
        for searcher, settings, share, resumes in RUNS:
            start = problem.with_priorities(_best(found)["priorities"]) if resumes else problem
            options = {"seconds": share * seconds, "seed": seed, "verify": False} | settings
            result = designopt.optimize(start, searcher=searcher, **options)
            found.append(page.record_of(problem, result.to_dict()))
        stored[name] = _best(found)
        page.store(stored)
        print(name, [round(record["objective"], 2) for record in found], flush=True)
    page.main()


def _best(found: list[page.Record]) -> page.Record:
    return min(found, key=lambda record: record["objective"])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
