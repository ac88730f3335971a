"""Benchmark: how often default settings reach the best known design."""

import designopt
from experiments.common import bundled, publish, reference, table

SEEDS = range(10)


def martens_problems(searcher: str) -> str:
    cases = reference("switch")["design_problems"]
    rows = []
    for case in cases:
        row = [case["problem"]]
        for levels, known in case["best_known_by_levels"].items():
            limit = None if levels == "unlimited" else int(levels)
            problem = bundled(f"martens-{case['problem']}", levels=limit)
            found = [
                designopt.optimize(problem, searcher=searcher, seed=s, verify=False) for s in SEEDS
            ]
            hits = sum(result.objective <= known["objective"] * 1.0001 for result in found)
            row.append(f"{hits} ({min(result.objective for result in found):.2f})")
        rows.append(row)
    return table(["Problem", "1 level", "2", "3", "4", "5", "No limit"], rows)


def main() -> None:
    publish(
        __file__,
        "Quality of the search",
        "Seeds out of 10 in which `annealing` ends within 0.01% of the best known objective "
        "(target: 9), and the best objective found.",
        martens_problems("annealing"),
    )


if __name__ == "__main__":
    main()
