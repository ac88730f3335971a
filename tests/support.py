"""Reference values and problem builders that several test files share."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
from hypothesis import strategies

import designopt
from designopt.switch.simulation.arrivals import Chunk
from designopt.switch.simulation.run import SwitchSimulator

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "designopt"]
seeds = strategies.integers(0, 2**32 - 1)


def reference(name):
    return json.loads((ROOT / "tests" / "data" / f"{name}.json").read_text(encoding="utf-8"))


def cli(*arguments, **options):
    """Run the real command in a process of its own."""
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False, **options)


def bundled(name, **scheduler):
    overrides = {f"scheduler.{key}": value for key, value in scheduler.items()}
    return designopt.load(designopt.example(name), set=overrides)


def switch(jobs, **scheduler):
    return designopt.load({"jobs": jobs, "scheduler": scheduler})


def replay(jobs, arrivals, **scheduler):
    """Simulate a list of (time, job) arrivals."""
    times, kinds = zip(*arrivals, strict=True)
    run = SwitchSimulator(switch(jobs, **scheduler), (0,))
    chunk = Chunk(np.array(kinds), np.diff(times, append=np.inf))
    run.collect(run.feed([chunk], len(times), 0), len(times))
    return run.measurement()


def sojourns(result):
    return np.array([task.sojourn for task in result.tasks])


def random_jobs(seed, *, jobs=3, functions=5, levels=4, forks=0.3, load=None, merges=False):
    """Up to `jobs` jobs of up to `functions` functions. Without `merges`, each is a task."""
    rng = np.random.default_rng(seed)
    shares = rng.dirichlet(np.full(rng.integers(1, jobs + 1), 2))
    shares *= load or rng.uniform(0.05, 0.95)
    return [
        {"load": share, "functions": _random_functions(rng, functions, levels, forks, merges)}
        for share in shares
    ]


def _random_functions(rng, most, levels, forks, merges):
    count = rng.integers(1, most + 1)
    parents = [-1] + [rng.integers(i) if rng.random() < forks else i - 1 for i in range(1, count)]
    copies = [1] + [int(rng.integers(2, 4)) if rng.random() < forks / 2 else 1 for _ in parents[1:]]
    functions = []
    for parent, released in zip(parents, copies, strict=True):
        choices = set(range(1, levels + 1))
        if parent >= 0 and (not merges or released > 1 or parents.count(parent) > 1):
            choices.remove(functions[parent]["priority"])
        functions.append(
            {
                "mean": rng.uniform(0.2, 3),
                "scv": rng.choice([0, 0.5, 1, 2]),
                "cost": rng.uniform(0, 5),
                "copies": released,
                "priority": int(rng.choice(sorted(choices))),
            }
            | ({"after": f"f{parent + 1}"} if parent >= 0 else {})
        )
    return functions


def real_problem(seed, *, jobs=3, functions=4, load=0.6, **scheduler):
    """A random design with interrupts, branches, bursts and functions that cannot be preempted."""
    rng = np.random.default_rng(seed)
    drawn = [
        {
            "load": share * load,
            "burst": int(rng.choice([1, 1, 2, 3])),
            "functions": _real_functions(rng, rng.integers(1, functions + 1)),
        }
        for share in rng.dirichlet(np.full(jobs, 4))
    ]
    drawn[-1]["functions"][-1].update(interrupt=False, priority=2)  # leaves something to choose
    usual = {
        "preemption": str(rng.choice(["full", "full", "functions", "none"])),
        "overhead": rng.choice([0, 0.03]),
    }
    return switch(drawn, **usual | scheduler)


def _real_functions(rng, count):
    functions, unclaimed = [], np.ones(count)
    for index in range(count):
        function = {
            "mean": rng.uniform(0.3, 3),
            "scv": rng.choice([0, 0.5, 1, 2]),
            "cost": rng.uniform(0, 5),
        }
        if rng.random() < 0.15:
            function["interrupt"] = True
        else:
            function |= {"priority": int(rng.integers(1, 4)), "preemptible": rng.random() < 0.7}
        if index:
            parent = rng.integers(index) if rng.random() < 0.5 else index - 1
            function |= {"after": f"f{parent + 1}", "copies": int(rng.choice([1, 1, 1, 1, 2]))}
            if rng.random() < 0.5:
                function["probability"] = unclaimed[parent] * rng.uniform(0.3, 0.7)
                unclaimed[parent] -= function["probability"]
            if rng.random() < 0.15:
                function["join"] = "never"
        functions.append(function)
    return functions


def functions_of(jobs):
    return [function for job in jobs for function in job["functions"]]


def with_priorities(jobs, priorities):
    remaining = iter(priorities)
    return [
        job | {"functions": [f | {"priority": int(next(remaining))} for f in job["functions"]]}
        for job in jobs
    ]


def exponential(mean):
    return {"law": "exponential", "mean": mean}


def assert_simulation_agrees(problem, jobs=300_000):
    """Every simulated measure lies within about four standard errors of its formula."""
    result = designopt.simulate(problem, jobs=jobs).to_dict()
    for key, width in result["ci95"].items():
        error = np.abs(np.subtract(result[key], result["model"][key]))
        assert np.all(error <= 2 * np.array(width) + 1e-12), (key, result)


def law_from(table):
    """A law of the reference files as a problem file writes it."""
    return {"law" if key == "type" else key: value for key, value in table.items()}


def scaled(law, unit):
    """The same law in another unit of time."""
    if not isinstance(law, dict):
        return law * unit
    times = ("mean", "means", "low", "high", "scale", "values")
    return law | {key: np.multiply(law[key], unit).tolist() for key in law if key in times}


def stream(rate, mean, **function):
    """A Poisson job of one function."""
    return {"rate": rate, "functions": [{"mean": mean} | function]}


def timer(period, mean, *, offset=0, **function):
    """A periodic job of one function."""
    return {"period": period, "offset": offset, "functions": [{"mean": mean} | function]}


def task(period, wcet, **function):
    """A periodic job of one function, at an unknown offset, that may run for less."""
    return {"period": period, "functions": [{"wcet": wcet} | function]}


def untimed(result):
    """A result's values, less the one that depends on the machine."""
    return result.to_dict() | {"seconds": 0}
