"""Benchmark: how close default settings come to the best known designs."""

import numpy as np

import designopt
from experiments.best_known import stored
from experiments.common import bundled, measurements, peak_megabytes, publish, reference, table
from experiments.generator import FIXED, fixed_problems, generate

SEEDS = range(10)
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
            results = runs(bundled(f"martens-{case['problem']}", levels=limit), searcher=searcher)
            hits.append((gaps(results, known["objective"]) <= 1e-4).sum())
    return min(hits)


def small_optima() -> int:
    """Of ten problems just too large for `auto` to enumerate, those where it finds the optimum."""
    problems = [generate(seed, 10, 4, 0.15 * (seed % 2), limits=False) for seed in range(10)]
    pairs = [runs(p, range(1)) + runs(p, range(1), searcher="exhaustive") for p in problems]
    return sum(found.objective <= best.objective * (1 + 1e-9) for found, best in pairs)


def generated() -> tuple[str, int, float]:
    """The table, and up to 80 functions the fewest seeds within 0.2% and the longest search."""
    rows, hits, times = [], [], []
    for name, problem in fixed_problems().items():
        known = stored()[name]
        np.testing.assert_allclose(
            designopt.score(problem, known["priorities"]), known["objective"]
        )
        small = FIXED[name][0] <= 80
        results = runs(problem, SEEDS if small else range(3))
        gap, longest = gaps(results, known["objective"]), max(r.seconds for r in results)
        within = (gap <= 0.002).sum()
        above_bound = known["objective"] / results[0].lower_bound - 1
        rows.append(
            (
                name,
                f"{known['objective']:.2f}",
                f"{above_bound:.1%}",
                f"{within} of {len(gap)}",
                f"{gap.max():z.3%}",
                f"{longest:.1f} s",
            )
        )
        hits += [within] * small
        times += [longest] * small
    columns = ["Functions-levels", "Best known", "Above bound", "Within 0.2%", "Worst", "Longest"]
    return table(columns, rows), min(hits), max(times)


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
    optima, (generated_table, hits, longest) = small_optima(), generated()
    publish(
        __file__,
        "Quality of the search",
        "`auto` with its default budget on the problems of `experiments/generator.py`. The best "
        "known designs are in `best-known.json`, from `python -m experiments.best_known`. "
        "They come from longer runs of our own searchers, so a gap of 0 shows agreement with "
        "those, not an optimum. Only the lower bound is independent of the search.",
        generated_table,
        "Problem 4 rows are median gaps to the best known over 10 seeds of 100,000 evaluations; "
        f"`martens`, the thesis's annealing, ends {thesis:.1%} above it. Times are search time.",
        measurements(
            ("`auto` finds the exhaustive optimum, 10 functions", f"{optima} of 10"),
            *(
                (
                    f"`{name}` within 0.01%, hardest of 4 problems × 6 level counts",
                    f"{count} of 10 seeds",
                )
                for name, count in by_default.items()
            ),
            ("`auto` within 0.2%, hardest up to 80 functions", f"{hits} of 10 seeds"),
            ("Its longest search", f"{longest:.1f} s"),
            *((f"`{name}` on problem 4", f"{gap:z.3%}") for name, gap in medians.items()),
            ("`strict` on problem 4", f"{strict:.1f} s"),
            ("Its peak memory", f"{memory:.0f} MB"),
        ),
    )


if __name__ == "__main__":
    main()
