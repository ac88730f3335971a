"""Benchmark: how close default settings come to the best known designs."""

import numpy as np

import designopt
from designopt.studies.compare.benchmark import records
from experiments.common import (
    bundled,
    example,
    measurements,
    peak_megabytes,
    publish,
    reference,
    table,
)
from experiments.generator import Shape, generate

SEEDS = range(10)
FEW_SEEDS = range(3)  # for runs with the default budget, which take seconds
CASES = reference("switch")["design_problems"]


def runs(
    problem: designopt.Problem, seeds: range = SEEDS, **options: object
) -> list[designopt.Result]:
    return [designopt.optimize(problem, seed=seed, verify=False, **options) for seed in seeds]


def gaps(results: list[designopt.Result], best: float) -> np.ndarray:
    return np.array([r.objective / best - 1 if r.feasible else np.inf for r in results])


def fewest_hits(searcher: str) -> int:
    """Seeds within 0.01% of the best known, on the hardest of the problems and level counts."""
    hits = []
    for case in CASES:
        for levels, known in case["best_known_by_levels"].items():
            limit = None if levels == "unlimited" else int(levels)
            problem = bundled(f"martens-{case['problem']}", levels=limit)
            results = runs(problem, FEW_SEEDS, searcher=searcher)
            hits.append((gaps(results, known["objective"]) <= 1e-4).sum())
    return min(hits)


def small_optima() -> int:
    """Of ten problems small enough to enumerate, those where `auto` finds the optimum."""
    problems = [
        designopt.load(generate(seed, Shape(10, 4, 0.15 * (seed % 2)))) for seed in range(10)
    ]
    pairs = [runs(p, range(1)) + runs(p, range(1), searcher="exhaustive") for p in problems]
    return sum(found.objective <= best.objective * (1 + 1e-9) for found, best in pairs)


def on_benchmark() -> str:
    rows = []
    for name, record in records().items():
        results = runs(example(name), FEW_SEEDS)
        gap, longest = gaps(results, record["objective"]), max(r.seconds for r in results)
        rows.append((name, f"{np.median(gap):z.2%}", f"{gap.max():z.2%}", f"{longest:.1f} s"))
    return table(["Problem", "Median gap", "Worst", "Longest search"], rows)


def main() -> None:
    problem, best = bundled("martens-4"), CASES[3]["best_known_by_levels"]["unlimited"]["objective"]
    medians = {
        searcher: np.median(gaps(runs(problem, searcher=searcher, evaluations=100_000), best))
        for searcher in ("annealing", "tabu", "genetic", "martens")
    }
    thesis = medians.pop("martens")
    strict = min(result.seconds for result in runs(problem, range(3), searcher="strict"))
    memory = peak_megabytes("optimize", designopt.example("martens-4"), "--searcher", "strict")
    by_default = {searcher: fewest_hits(searcher) for searcher in ("auto", "annealing")}
    publish(
        __file__,
        "Quality of the search",
        "`auto` with its default budget and 3 seeds on the [benchmark](benchmark.md). A gap of 0 "
        "shows agreement with the best known design, which need not be an optimum; a negative "
        "gap beats it.",
        on_benchmark(),
        "Problem 4 rows are median gaps to the best known over 10 seeds of 100,000 evaluations; "
        f"`martens`, the thesis's annealing, ends {thesis:.1%} above it. Times are search time.",
        measurements(
            ("`auto` finds the exhaustive optimum, 10 functions", f"{small_optima()} of 10"),
            *(
                (
                    f"`{name}` within 0.01%, hardest of 4 problems × 6 level counts",
                    f"{count} of {len(FEW_SEEDS)} seeds",
                )
                for name, count in by_default.items()
            ),
            *((f"`{name}` on problem 4", f"{gap:z.3%}") for name, gap in medians.items()),
            ("`strict` on problem 4", f"{strict:.1f} s"),
            ("Its peak memory", f"{memory:.0f} MB"),
        ),
    )


if __name__ == "__main__":
    main()
