"""How often the 95% intervals of the policies' simulations hold the value that a formula gives."""

from typing import Any, NamedTuple

import numpy as np

import designopt
from designopt.policies.lcfs_timeout import simulation as lcfs_timeout
from designopt.policies.measuring import split
from designopt.policies.processor_sharing import verbs as processor_sharing
from designopt.policies.reneging import simulation as reneging_queue
from designopt.policies.time_critical.allocation import verbs as allocation
from designopt.policies.time_critical.dispatch import verbs as dispatching
from designopt.policies.time_critical.options import verbs as options
from experiments.common import exponential, publish, table

SEEDS = 200
PREPARE = {
    "reneging": reneging_queue.prepare,
    "lcfs-timeout": lcfs_timeout.prepare,
    "allocation": allocation.prepare,
    "service-options": options.prepare,
    "dispatch": dispatching.prepare,
    "processor-sharing": processor_sharing.prepare,
}
UNIT = exponential(1)
LOGNORMAL = {"law": "lognormal", "mean": 1, "scv": 16}
# One service in 10,000, or in 50,000, takes hundreds of times as long as the others.
STALLS = {"law": "hyperexponential", "probs": [0.9999, 0.0001], "means": [1, 300]}
OUTLIER = {"law": "empirical", "values": [1] * 49_999 + [300]}


def lomax(shape: float) -> dict[str, Any]:
    return {"law": "lomax", "shape": shape, "scale": shape - 1}


def reneging(rate: float, servers: int, service: Any, patience: Any, **more: Any) -> dict[str, Any]:
    fields = {"rate": rate, "servers": servers, "service": service, "patience": patience}
    return {"kind": "reneging", **fields, **more}


def timeout(rate: float, service: Any, deadline: Any, limit: Any, **more: Any) -> dict[str, Any]:
    fields = {"rate": rate, "service": service, "deadline": deadline, "timeout": limit}
    return {"kind": "lcfs-timeout", **fields, **more}


def sharing(terminals: int, rate: float, work: Any, **more: Any) -> dict[str, Any]:
    fields = {"terminals": terminals, "submit_rate": rate, "work": work, "span": terminals}
    return {"kind": "processor-sharing", **fields, **more}


def dispatch(*types: tuple[float, float, float]) -> dict[str, Any]:
    """From each type's rate, mean deadline and reward."""
    rows = [
        {
            "name": f"t{k}",
            "rate": rate,
            "deadline": exponential(mean),
            "service": UNIT,
            "reward": pay,
        }
        for k, (rate, mean, pay) in enumerate(types)
    ]
    return {"kind": "dispatch", "policy": "fifo", "types": rows}


def example(name: str, **fields: Any) -> dict[str, Any]:
    return designopt.load(designopt.example(name)).to_dict() | fields


# By name: the problem, and the jobs of a run.
EASY = {
    **{
        f"The example `{name}`": (example(name), 20_000)
        for name in ("reneging", "lcfs-timeout", "allocation", "service-options", "dispatch")
    },
    "The example `processor-sharing`": (example("processor-sharing"), 50_000),
}
HARD = {
    "Rare waits: 20 servers, 10 erlangs": (reneging(10, 20, UNIT, "never"), 20_000),
    "The same, with patience": (reneging(10, 20, UNIT, UNIT, answer_within=0.1), 20_000),
    "The same, in a short run": (reneging(10, 20, UNIT, "never"), 3_000),
    "Hardly a wait: 25 servers, 10 erlangs": (reneging(10, 25, UNIT, "never"), 20_000),
    "Rare waits: 100 servers, 75 erlangs": (reneging(75, 100, UNIT, "never"), 20_000),
    "Clustered losses: 100 servers, 90 erlangs": (reneging(90, 100, UNIT, 0.5), 50_000),
    "Rare losses at one server": (reneging(0.7, 1, UNIT, 20), 20_000),
    "Load 0.9, in a short run": (reneging(0.9, 1, UNIT, "never", answer_within=40), 5_000),
    "Load 0.95": (reneging(0.95, 1, UNIT, "never", answer_within=100), 50_000),
    "Load 0.99, in too short a run": (reneging(0.99, 1, UNIT, "never"), 20_000),
    "Load 0.9, constant service": (reneging(0.9, 1, 1, "never", answer_within=25), 20_000),
    "Long patience at load 0.95": (reneging(0.95, 1, UNIT, exponential(5000)), 50_000),
    "A limit on the hold": (reneging(7, 10, UNIT, 9, limit_on="hold"), 20_000),
    "Overload, with rare idleness": (reneging(1.3, 1, UNIT, 20), 20_000),
    "Rare stalls": (reneging(0.5, 1, STALLS, "never", answer_within=20), 20_000),
    "Rare stalls, with patience": (reneging(0.5, 1, STALLS, exponential(50)), 20_000),
    "Rare stalls, 5 servers and no waiting": (reneging(1, 5, STALLS, 0), 20_000),
    "One outlier in 50,000 samples": (reneging(0.5, 1, OUTLIER, "never"), 20_000),
    "Lognormal service, scv 16": (reneging(0.5, 1, LOGNORMAL, "never"), 50_000),
    "Lomax service, shape 2.5": (reneging(0.5, 1, lomax(2.5), "never"), 50_000),
    "Lomax service, infinite variance": (reneging(0.5, 1, lomax(1.5), 20), 50_000),
    "Rare discards and lateness, LCFS": (timeout(0.5, UNIT, 30, 40), 20_000),
    "Rare discards and lateness, FCFS": (timeout(0.7, UNIT, 18, 22, order="fcfs"), 20_000),
    "Percentiles at load 0.9, FCFS": (timeout(0.9, UNIT, 50, "never", order="fcfs"), 60_000),
    "Percentiles at load 0.5, in a short run": (
        timeout(0.5, UNIT, 9, "never", order="fcfs"),
        3_000,
    ),
    "Percentiles at load 0.9, LCFS": (timeout(0.9, UNIT, 50, "never"), 60_000),
    "A percentile where 1.2% wait": (timeout(11.3, UNIT, 1, 2, servers=20), 20_000),
    "Rare stalls, LCFS": (timeout(0.5, STALLS, 20, 30), 20_000),
    "Rare expiry, allocation": (
        example("allocation", rate=0.5, deadline=exponential(10_000), work=0.5),
        10_000,
    ),
    "A rare type with a high reward": (dispatch((0.5, 5, 1), (0.0005, 20, 1000)), 10_000),
    "Sharing, with rare stalls": (sharing(10, 0.05, STALLS), 20_000),
    "One at a time, in a short run": (sharing(10, 0.05, UNIT, span=1, sizes=[0.1, 5]), 2_000),
    "Sharing with two stable states": (sharing(200, 0.0015, UNIT, overhead=0.08), 20_000),
    "Sharing near saturation, in a short run": (sharing(50, 0.018, UNIT), 5_000),
}


class Coverage(NamedTuple):
    """Of one measure, in numbers of runs."""

    given: int
    missed: int
    width: float  # the median half-width over the spread of the means, which is 1.96 if normal


def coverage(fields: dict[str, Any], jobs: int, seeds: int) -> dict[str, Coverage]:
    """For each measure that has a formula."""
    problem = designopt.load(fields)
    model = designopt.simulate(problem, jobs=1).model
    prepare = PREPARE[problem.kind]
    runs = []
    for seed in range(seeds):
        simulation = prepare(problem, seed)  # `simulate` would solve the formulas every time
        simulation.simulator.extend(jobs)
        runs.append(split(simulation.measure()))
    found = {}
    for key in (key for key in model if model[key] is not None):
        truths = np.array(model[key], float).reshape(-1)
        means = np.array([run[key] for run in runs], float).reshape(seeds, -1)
        widths = np.array([run["ci95"][key] for run in runs], float).reshape(seeds, -1)
        for index in np.flatnonzero(~np.isnan(truths)):
            is_given = ~np.isnan(widths[:, index])
            errors, given = means[is_given, index] - truths[index], widths[is_given, index]
            spread = np.sqrt(np.mean(errors**2)) if len(given) else 0
            name = key if len(truths) == 1 else f"{key}[{index}]"
            width = np.median(given) / spread if spread > 1e-12 else np.nan
            found[name] = Coverage(len(given), int((abs(errors) > given + 1e-12).sum()), width)
    return found


def row(name: str, fields: dict[str, Any], jobs: int) -> list[object]:
    found = coverage(fields, jobs, SEEDS)
    given = {key: one for key, one in found.items() if one.given}
    withheld = [f"`{key}` {SEEDS - one.given}" for key, one in found.items() if one.given < SEEDS]
    if all(np.isnan(one.width) for one in given.values()):  # only constants have an interval
        return [name, f"{jobs:,}", "", "", "", "all"]
    worst = max(given, key=lambda key: given[key].missed / given[key].given)
    covered = 1 - given[worst].missed / given[worst].given
    width = f"{np.nanmedian([one.width for one in given.values()]):.1f}"
    return [name, f"{jobs:,}", f"`{worst}`", f"{covered:.1%}", width, ", ".join(withheld)]


def main() -> None:
    columns = ["Case", "Jobs", "Worst measure", "Covered", "Width", "Runs without an interval"]
    easy, hard = (
        table(columns, [row(name, *case) for name, case in cases.items()]) for cases in (EASY, HARD)
    )
    publish(
        __file__,
        "Coverage of the policies' intervals",
        f"Each case is simulated with {SEEDS} seeds, and every measure that has a formula is "
        "compared with it. Covered is the share of the 95% intervals that hold the formula's "
        "value, for the measure where that share is least. Width is the median half-width over the "
        "root mean square error, for the median measure; an ideal interval of a normal mean has 2. "
        "Times are in mean service times.",
        "## Easy cases",
        easy,
        "## Rare and clustered events",
        hard,
    )


if __name__ == "__main__":
    main()
