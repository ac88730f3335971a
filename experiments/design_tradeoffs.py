"""The best objective against the number of levels, the overhead and the load."""

import designopt
from experiments.common import bundled, picture, publish, swept, table

LEVELS, OVERHEAD, LOAD = "scheduler.levels", "scheduler.overhead", "jobs.job1.load"


def main() -> None:
    problem, options = bundled("martens-4"), {"evaluations": 50_000}
    by_levels = swept(problem, {LEVELS: "1:8", OVERHEAD: "0,0.1,0.3"}, **options)
    by_overhead = swept(problem, {OVERHEAD: "0:1:0.1"}, **options)
    by_load = swept(problem, {LOAD: "0.1:0.65:0.05", LEVELS: "2,3,8"}, **options)
    signalling = designopt.optimize(bundled("signalling"), evaluations=5000)
    rows = [
        (run[OVERHEAD], f"{run.objective:.0f}", run.task_count, run.levels_used)
        for run in by_overhead.rows[::2]
    ]
    publish(
        __file__,
        "Levels, overhead and load",
        "The best design of Martens's problem 4 that `auto` finds in 50,000 evaluations.",
        picture(by_levels, "sweep", "tradeoffs-levels"),
        "Overhead is what makes grouping worthwhile:",
        table(["Overhead", "Objective", "Tasks", "Levels"], rows),
        "The second job's load stays at 0.3:",
        picture(by_load, "sweep", "tradeoffs-load"),
        "For comparison, the best design of the call processor on its four levels:",
        picture(designopt.optimize(bundled("call-processor")), "design", "call-processor"),
        "And that of the signalling processor, which is held to deadlines at three loads:",
        picture(signalling, "design", "signalling"),
    )


if __name__ == "__main__":
    main()
