"""Draws the problems with deadlines that the benchmark uses, and finds their best known designs.

Not one of the regular experiments: it takes about ten minutes. The deadlines are set a little above
what a planted design achieves, so each problem is known to be feasible.
"""

import json
from typing import Any

import numpy as np

import designopt
from experiments.common import RESULTS

STORE = RESULTS / "requirement-problems.json"
STYLES = ("tails", "timers", "cooperative", "scenarios", "branches")
SIZES = (6, 7, 8, 8, 10, 12, 16, 24)
JUDGING_JOBS, JUDGING_SEED = 5_000_000, 10**6
Case = dict[str, Any]


def stored() -> list[Case]:
    """Each has a `style`, a `problem`, and its best known `design`."""
    return json.loads(STORE.read_text(encoding="utf-8"))


def drawn(seed: int, style: str, size: int) -> Case:
    rng = np.random.default_rng(seed)
    count = max(3, size // 6)
    lengths = 1 + rng.multinomial(size - count, np.full(count, 1 / count))
    loads = rng.dirichlet(np.full(count, 3)) * rng.uniform(0.55, 0.72)
    jobs = [_job(rng, style, *shape) for shape in enumerate(zip(lengths, loads, strict=True))]
    scheduler = {"levels": 3 if size < 12 else 4, "overhead": 0.03}
    scheduler["discipline"] = str(rng.choice(["fcfs", "jumping"]))
    if style == "cooperative":
        scheduler["preemption"] = str(rng.choice(["functions", "none"]))
    data: dict[str, Any] = {"scheduler": scheduler, "jobs": jobs}
    if style == "scenarios":
        data["scenarios"] = [
            {"name": f"x{factor}", "traffic": factor} for factor in (1.1, 1.15, 1.2)
        ]
    functions = [function for job in jobs for function in job["functions"]]
    urgent = [functions[at] for at in rng.choice(size, 2 + size // 12, replace=False)]
    design = _planted(data, urgent)
    _set_deadlines(rng, data, urgent, design)
    return {"style": style, "problem": data, "design": design}


def _job(rng: np.random.Generator, style: str, number: int, shape: tuple[int, float]) -> Case:
    length, load = shape
    is_timer = style == "timers" and number > 0
    functions = [
        {
            "mean": round(rng.lognormal(0.3, 0.7), 2),
            "scv": 0.05 if is_timer else float(rng.choice([0, 0.25, 1, 2])),
            "cost": int(rng.choice([1, 2, 5])),
        }
        for _ in range(length)
    ]
    if is_timer:
        return {
            "period": round(sum(f["mean"] for f in functions) / load, 1),
            "offset": 0,
            "functions": functions,
        }
    job = {"load": round(load, 4), "functions": functions}
    if style == "branches" and length > 2:
        functions[1]["probability"] = 0.3
        functions[-1] |= {"after": "f1", "probability": 0.7}
    if style == "branches" and number == 0:
        job["burst"] = 2
    return job


def _planted(data: Case, urgent: list[Case]) -> list[int]:
    """The best design for Poisson arrivals if the functions with deadlines cost far more."""
    jobs = [
        {
            "load": job.get("load") or sum(f["mean"] for f in job["functions"]) / job["period"],
            "functions": [
                function | {"cost": 15} if any(function is each for each in urgent) else function
                for function in job["functions"]
            ],
        }
        for job in data["jobs"]
    ]
    problem = designopt.load({"scheduler": data["scheduler"], "jobs": jobs})
    return list(designopt.optimize(problem, evaluations=20_000, verify=False).priorities)


def _set_deadlines(
    rng: np.random.Generator, data: Case, urgent: list[Case], design: list[int]
) -> None:
    for function in urgent:
        function |= {"deadline": 1e6, "percentile": int(rng.choice([95, 95, 99]))}
    measured = designopt.simulate(designed(data, design), jobs=400_000)
    functions = [f for job in data["jobs"] for f in job["functions"] if "deadline" in f]
    for function, limit in zip(functions, measured.limits, strict=True):
        function["deadline"] = round(limit.value * rng.uniform(1.08, 1.2), 2)
    for scenario, found in zip(data.get("scenarios", []), measured.scenarios, strict=True):
        pairs = zip(found.limits, measured.limits, strict=True)
        scenario["limits"] = round(max(own.value / base.value for own, base in pairs), 2)


def designed(data: Case, design: list[int]) -> designopt.Problem:
    remaining = iter(design)
    jobs = [
        job | {"functions": [f | {"priority": next(remaining)} for f in job["functions"]]}
        for job in data["jobs"]
    ]
    return designopt.load(data | {"jobs": jobs})


def judged(data: Case, design: list[int]) -> tuple[float, float]:
    """From a long run of its own: the objective, and the worst late share over that allowed."""
    run = designopt.simulate(designed(data, design), jobs=JUDGING_JOBS, seed=JUDGING_SEED)
    limits = [limit for case in [run, *run.scenarios] for limit in case.limits]
    return run.objective, max(limit.late / (1 - limit.percentile / 100) for limit in limits)


def best_known(case: Case) -> Case:
    """The better of the planted design and that of a search three times as long as usual."""
    size = len(case["design"])
    evaluations = 3 * max(800 * size**2, 200_000)
    found = designopt.optimize(designopt.load(case["problem"]), evaluations=evaluations, seed=1000)
    objective, lateness = judged(case["problem"], list(found.priorities))
    if lateness <= 1 and objective < judged(case["problem"], case["design"])[0]:
        return case | {"design": list(found.priorities)}
    return case


def main() -> None:
    shapes = [(style, size) for size in SIZES for style in STYLES]
    cases = [best_known(drawn(seed, *shape)) for seed, shape in enumerate(shapes)]
    lines = ",\n".join(json.dumps(case, separators=(",", ":")) for case in cases)
    STORE.write_text(f"[\n{lines}\n]\n", encoding="utf-8")


if __name__ == "__main__":
    main()
