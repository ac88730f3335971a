"""The searchers against each other, at a small and at a moderate budget."""

import math

import designopt
from experiments.best_known import stored
from experiments.common import bundled, compared, picture, publish, reference, table
from experiments.generator import fixed_problems

LOCAL = ["auto", "annealing", "annealing(cooling=logistic)", "tabu", "genetic", "martens"]
COSTLY = ["optuna", "optuna(sampler=nsga2)", "cpsat", "tabu", "genetic", "martens"]


def standings(result: designopt.Result) -> str:
    gaps = {(row.problem, row.searcher): row.median_gap for row in result.summary}
    rows = []
    for name, rank in sorted(result.mean_ranks.items(), key=lambda entry: entry[1]):
        medians = (gaps[problem, name] for problem in result.best_known)
        wins = sum(pair.better == name for pair in result.pairs)
        rows.append(
            [
                f"`{name}`",
                f"{rank:.2f}",
                wins,
                *(f"{gap:z.2%}" if math.isfinite(gap) else "limits missed" for gap in medians),
            ]
        )
    return "\n\n".join(
        [table(["Searcher", "Mean rank", "Beats", *result.best_known], rows), *result.warnings]
    )


def main() -> None:
    generated = fixed_problems()
    problems = [
        bundled("martens-4"),
        *(generated[name] for name in ("40-4", "60-8-overhead-limits", "80-3")),
    ]
    known = {problem.name: stored()[problem.name]["objective"] for problem in problems[1:]}
    unlimited = reference("switch")["design_problems"][3]["best_known_by_levels"]["unlimited"]
    known[problems[0].name] = unlimited["objective"]
    moderate = compared(problems, searchers=LOCAL, evaluations=20_000, best_known=known)
    few = {problem.name: known[problem.name] for problem in problems[:2]}
    small = compared(problems[:2], searchers=COSTLY, evaluations=150, seeds=8, best_known=few)
    publish(
        __file__,
        "Tournament of searchers",
        "Median gaps to the best known design. *Beats* counts the rivals that a searcher is "
        "significantly better than (Wilcoxon tests at 5% with Holm's correction). Problems named "
        "functions-levels are from `experiments/generator.py`, and their best known designs come "
        "from our own searchers. The verdicts hold for these problems and budgets.",
        "## 20,000 evaluations, 10 seeds",
        standings(moderate),
        picture(moderate, "ecdf", "tournament-ecdf"),
        picture(moderate, "convergence-4", "tournament-convergence"),
        "## 150 evaluations, 8 seeds",
        "Optuna and CP-SAT spend milliseconds on a proposal, so they need a small budget.",
        standings(small),
    )


if __name__ == "__main__":
    main()
