"""Seeded design problems. Run it to rewrite the benchmark's files in `problems/benchmark/`."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tomlkit

import designopt

FOLDER = Path(__file__).parents[1] / "problems" / "benchmark"
LIMIT_SLACK = 1.05
DEADLINE_PERCENTILE, DEADLINE_OVER_MEAN = 95, 3.6
Job = dict[str, Any]


class Shape(NamedTuple):
    size: int
    levels: int | None
    overhead: float = 0
    limits: int = 0
    deadlines: int = 0
    forks: float = 0.04  # the share of functions that do not follow the one above
    rules: bool = False
    preemption: str = "full"

    def summary(self) -> str:
        parts = [f"{self.size} functions", f"{self.levels or 'unlimited'} levels"]
        features = {
            "overhead": self.overhead,
            f"{self.limits} tight limits": self.limits,
            f"{self.deadlines} deadlines": self.deadlines,
            "many forks": self.forks > 0.1,
            "structural rules": self.rules,
            "no preemption": self.preemption == "none",
            "preemption between functions": self.preemption == "functions",
        }
        return ", ".join(parts + [name for name, present in features.items() if present])


# Each name's seed and shape.
BENCHMARK = {
    "deadlines-20": (0, Shape(20, 4, deadlines=3)),
    "limits-30": (1, Shape(30, 4, overhead=0.15, limits=6)),
    "cooperative-40": (2, Shape(40, 5, overhead=0.2, preemption="none")),
    "rules-50": (3, Shape(50, 6, overhead=0.1, rules=True)),
    "limits-60": (4, Shape(60, 6, limits=10)),
    "forks-70": (5, Shape(70, 5, overhead=0.1, forks=0.3)),
    "levels-80": (4, Shape(80, 3)),
    "overhead-100": (7, Shape(100, None, overhead=0.3)),
    "cooperative-120": (8, Shape(120, 8, overhead=0.1, preemption="functions")),
    "mixed-150": (9, Shape(150, 8, overhead=0.1, limits=8, forks=0.15, rules=True)),
    "levels-200": (10, Shape(200, 4)),
    "scale-500": (11, Shape(500, 32, overhead=0.05)),
}


def generate(seed: int, shape: Shape) -> dict[str, Any]:
    """Jobs of about ten functions, at a load of 0.8 before overhead."""
    rng = np.random.default_rng(seed)
    count = shape.size // 10
    sizes = 4 + rng.multinomial(shape.size - 4 * count, np.full(count, 1 / count))
    jobs = [
        {
            "load": float(f"{0.8 * share:.4g}"),
            "functions": [_function(rng, number, shape.forks) for number in range(length)],
        }
        for length, share in zip(sizes, rng.dirichlet(np.full(count, 3)), strict=True)
    ]
    scheduler = {"levels": shape.levels, "overhead": shape.overhead, "preemption": shape.preemption}
    data = {"scheduler": {key: value for key, value in scheduler.items() if value}, "jobs": jobs}
    if shape.rules:
        _add_rules(jobs, rng)
    if shape.limits or shape.deadlines:
        _add_limits(data, shape, rng)
    return data


def _function(rng: np.random.Generator, number: int, forks: float) -> dict[str, Any]:
    function: dict[str, Any] = {
        "mean": round(rng.lognormal(1, 0.8), 2),
        "scv": float(rng.choice([0, 0.25, 1])),
        "cost": round(rng.lognormal(0, 1), 2),
    }
    if number > 1 and rng.random() < forks:
        function["after"] = f"f{rng.integers(1, number)}"
    return function


def _add_rules(jobs: list[Job], rng: np.random.Generator) -> None:
    """A pin. Each later job gets a cut, few tasks, and a start above the end of the one before."""
    jobs[0]["functions"][0]["pin"] = 2
    for number, job in enumerate(jobs[1:], start=1):
        functions = job["functions"]
        functions[0]["above"] = [f"job{number}.f{len(jobs[number - 1]['functions'])}"]
        functions[rng.integers(1, len(functions))]["join"] = "never"
        if not any("after" in function for function in functions):
            job["max_tasks"] = 3


def _add_limits(data: dict[str, Any], shape: Shape, rng: np.random.Generator) -> None:
    """Limits that a design for other costs just meets: they can be met, but not for free."""
    functions = [function for job in data["jobs"] for function in job["functions"]]
    chosen = rng.choice(shape.size, shape.limits + shape.deadlines, replace=False)
    costs = [function["cost"] for function in functions]
    for number in chosen:
        functions[number]["cost"] += 10
    witness = designopt.optimize(designopt.load(data), searcher="index", verify=False)
    for function, cost in zip(functions, costs, strict=True):
        function["cost"] = cost
    for number in chosen[: shape.limits]:
        functions[number]["limit"] = round(LIMIT_SLACK * witness.functions[number].sojourn, 1)
    for number in chosen[shape.limits :]:
        deadline = round(DEADLINE_OVER_MEAN * witness.functions[number].sojourn, 1)
        functions[number] |= {"deadline": deadline, "percentile": DEADLINE_PERCENTILE}


def _toml(data: dict[str, Any]) -> str:
    """One line to a function."""
    parts = [tomlkit.dumps({"scheduler": data["scheduler"]})]
    for job in data["jobs"]:
        fields = tomlkit.dumps({key: value for key, value in job.items() if key != "functions"})
        rows = (", ".join(tomlkit.dumps(each).splitlines()) for each in job["functions"])
        lines = "".join(f"  {{ {row} }},\n" for row in rows)
        parts.append(f"[[jobs]]\n{fields}functions = [\n{lines}]\n")
    return "\n".join(parts)


def main() -> None:
    for name, (seed, shape) in BENCHMARK.items():
        head = f'# {shape.summary()}.\n# Drawn at random for the benchmark.\n\nname = "{name}"\n\n'
        (FOLDER / f"{name}.toml").write_text(head + _toml(generate(seed, shape)), encoding="utf-8")


if __name__ == "__main__":
    main()
