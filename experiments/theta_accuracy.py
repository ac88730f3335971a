"""How far each Θ is from the simulator, by load, and what the refined one costs."""

import numpy as np
from joblib import Parallel, delayed

import designopt
from experiments.common import best_time, bundled, publish, reference, table
from experiments.random_designs import shared_level_design
from experiments.random_schedulers import PREEMPTIONS, real_design

# The form of the refined Θ was chosen on seeds below 600.
SEEDS = range(10_000, 10_200)
THETAS = ("martens", "refined")


def worst_errors(problem: designopt.Problem, truth: list[float]) -> list[float]:
    """For each Θ, the largest relative error of any task."""
    results = [
        designopt.evaluate(designopt.load(problem, set={"scheduler.theta": t})) for t in THETAS
    ]
    return [np.abs(np.divide([t.sojourn for t in r.tasks], truth) - 1).max() for r in results]


def random_case(seed: int) -> list[float]:
    problem = shared_level_design(seed)
    simulated = designopt.simulate(problem, precision=0.015, seed=seed)
    return [simulated.load, *worst_errors(problem, [task.sojourn for task in simulated.tasks])]


def real_case(seed: int) -> float:
    """The refined Θ's worst error on a design with the features of real schedulers."""
    problem = real_design(seed)
    simulated = designopt.simulate(problem, precision=0.01, jobs=20_000_000, seed=seed)
    return max(abs(task.difference) for task in simulated.tasks)


def real_rows() -> list[list[object]]:
    errors = np.array(Parallel(n_jobs=-1)(map(delayed(real_case), SEEDS)))
    listed = []
    for case in reference("real-systems")["jumping"]:
        functions = designopt.evaluate(designopt.load(case["problem"])).functions
        listed.append(np.abs(np.divide([f.sojourn for f in functions], case["sojourn"]) - 1).max())
    groups = {
        f'Random, `preemption = "{name}"`': errors[np.array(SEEDS) % 3 == number]
        for number, name in enumerate(PREEMPTIONS)
    }
    groups |= {"All random": errors, "Listed, from a separate simulator": np.array(listed)}
    return [summary(label, group[:, None]) for label, group in groups.items()]


def listed_cases(name: str) -> np.ndarray:
    errors = []
    for case in reference("switch")[name]:
        truth = case["simulated"]["mean"] if "simulated" in case else case["published"]["simulated"]
        errors.append(worst_errors(designopt.load({"jobs": case["jobs"]}), truth))
    return np.array(errors)


def cost_ratio(levels: int | None) -> float:
    problems = [bundled("martens-4", levels=levels, theta=theta) for theta in THETAS]
    found = [
        designopt.optimize(
            problems[0], searcher="annealing", evaluations=3000, seed=seed, verify=False
        )
        for seed in range(20)
    ]
    designs = np.tile([result.priorities for result in found], (2000, 1))
    martens, refined = (best_time(lambda p=p: designopt.score(p, designs)) for p in problems)
    return refined / martens


def summary(label: str, errors: np.ndarray) -> list[object]:
    figures = (
        f"{statistic(column):.1%}" for column in errors.T for statistic in (np.median, np.max)
    )
    return [label, len(errors), *figures]


def main() -> None:
    cases = np.array(Parallel(n_jobs=-1)(map(delayed(random_case), SEEDS)))
    load, errors, is_tree = cases[:, 0], cases[:, 1:], np.array(SEEDS) % 2 == 1
    examples, shared = listed_cases("examples"), listed_cases("shared_levels")
    rows = [
        summary(
            f"Random, load {low:.2f} to {low + 0.15:.2f}",
            errors[(low <= load) & (load < low + 0.15)],
        )
        for low in (0.3, 0.45, 0.6, 0.75)
    ]
    rows += [summary("Random chains", errors[~is_tree]), summary("Random trees", errors[is_tree])]
    rows += [summary("All random", errors), summary("The thesis's examples", examples)]
    rows += [summary("Listed chains with shared levels", shared)]
    columns = [f"{theta.title()}, {figure}" for theta in THETAS for figure in ("median", "worst")]
    cost = max(map(cost_ratio, (2, 4, 8, None)))
    publish(
        __file__,
        "Accuracy of the two Θ",
        "The error of a design is the largest relative error of any of its "
        "[tasks](../docs/glossary.md#task) against simulation. The random designs have two to "
        "four jobs of up to five tasks on two to four [levels](../docs/glossary.md#level), at "
        "least one of them contested, and played no part in choosing the "
        "[refined form](../docs/refined-theta.md). "
        "Each was simulated to ±1.5% or better, and that noise is part of the errors shown.",
        table(["Designs", "Number", *columns], rows),
        "## Real schedulers",
        "These designs add critical sections, interrupts, branches, bursts and tasks that follow "
        "each other at one priority, at loads from 0.3 to 0.85. They too played no part in "
        "choosing the form. Each was simulated to ±1%, or for 20 million jobs.",
        table(["Designs", "Number", "Refined, median", "Refined, worst"], real_rows()),
        f"Scoring a design of problem 4 takes {cost:.2f} times as long with the refined Θ as with "
        "Martens's, at the worst of 2, 4, 8 and free levels.",
    )


if __name__ == "__main__":
    main()
