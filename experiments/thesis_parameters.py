"""The thesis's study of its annealing (§4.5), repeated with seeds: one parameter at a time."""

import statistics

from experiments.common import bundled, publish, swept, table

# The middle of the thesis's settings, and the others that it tried.
BASE = {
    "temperatures": 200,
    "epoch": 25,
    "priority_num": 10,
    "group_num": 10,
    "final_delta": 3,
    "epsilon": 0.1,
    "cooling": "geometric",
}
CHANGES = [
    ("cooling", "logistic"),
    ("temperatures", 100),
    ("temperatures", 400),
    ("epoch", 50),
    ("priority_num", 20),
    ("group_num", 20),
    ("final_delta", 1),
    ("epsilon", 0.05),
    ("epsilon", 0.15),
]
SEEDS = 10


def main() -> None:
    settings = [BASE, *(BASE | {key: value} for key, value in CHANGES)]
    rows = [["base"], *([f"`{key}` = {value}"] for key, value in CHANGES)]
    for number in (1, 2, 4):
        vary = {"searcher": [("martens", entry) for entry in settings]}
        runs = swept(bundled(f"martens-{number}"), vary, seeds=SEEDS).rows
        for place, row in enumerate(rows):
            own = runs[place * SEEDS : (place + 1) * SEEDS]
            objectives = [run.objective for run in own]
            row.append(f"{statistics.mean(objectives):.1f} ± {statistics.stdev(objectives):.1f}")
            row += [f"{statistics.mean(run.evaluations for run in own):,.0f}"] * (number == 4)
    base = ", ".join(f"`{key}` = {value}" for key, value in BASE.items())
    publish(
        __file__,
        "The parameters of the thesis's annealing",
        f"Mean and standard deviation of the objective over {SEEDS} seeds of one run of `martens`. "
        f"The base is {base}.",
        table(["Setting", "Problem 1", "Problem 2", "Problem 4", "Evaluations on 4"], rows),
        "The algorithm's proposals ignore the current design, so the temperature cannot steer it. "
        "Cooling, `final_delta` and `epsilon` can matter only through the length of the run. For "
        "cooling with local moves, see the [tournament](tournament.md).",
    )


if __name__ == "__main__":
    main()
