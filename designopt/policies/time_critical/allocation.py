"""The `allocation` kind: for how long, τ, should the server work on each task?"""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats
from designopt.core.laws.continuous import Frechet
from designopt.core.laws.discrete import Deterministic
from designopt.core.laws.field import Law
from designopt.core.quadrature import doubling, edges_within
from designopt.core.result import Result
from designopt.core.scalar import peak_near
from designopt.core.schema import NonNegative, Positive
from designopt.core.view import Cell, Table, View, text, with_unit
from designopt.policies.measuring import simulated
from designopt.policies.problem import PolicyProblem
from designopt.policies.simulation.engine import STARTED, SUCCEEDED
from designopt.policies.simulation.run import Queue, Stream, memory_of
from designopt.policies.time_critical.starting import Method, expiry_rate, fluid_path, start_chance
from designopt.policies.time_critical.views import fluid_tables, method_notes

Curve = Callable[[Floats], Floats]


class AllocationProblem(PolicyProblem):
    kind: Literal["allocation"] = "allocation"
    rate: Positive
    deadline: Law
    work: Law
    method: Method = "exact"
    horizon: Positive | None = None
    allocation: NonNegative | None = None

    def decisions(self) -> list[tuple[str, Cell]]:
        return [("Allocation τ", self.timed(self.decision("allocation")))]


class _Model:
    """The paper's functions of τ."""

    def __init__(self, problem: AllocationProblem) -> None:
        self.problem, self.expiry = problem, expiry_rate(problem.deadline, "deadline")

    def started(self, times: Floats) -> Floats:
        return start_chance(self.problem.rate, times, self.expiry, self.problem.method)

    def once_started(self, times: Floats) -> Floats:
        """p(τ): the work ends within τ, and before the deadline."""
        return np.minimum(self.problem.work.discounted_cdf(self.expiry, times), 1)

    def success(self, times: Floats) -> Floats:
        return self.started(times) * self.once_started(times)

    def outlives(self, times: Floats) -> Floats:
        return np.exp(-self.expiry * times)

    def lower_bound(self, times: Floats) -> Floats:
        """L(τ), equation (2.10)."""
        started = start_chance(self.problem.rate, times, self.expiry, "self-thinning")
        return self.outlives(times) * self.problem.work.cdf(times) * started

    def row(self, time: float) -> dict[str, float]:
        times = np.array([time])
        measures = {
            "success": self.success,
            "started": self.started,
            "lower_bound": self.lower_bound,
        }
        return {"allocation": time} | {key: float(of(times)[0]) for key, of in measures.items()}

    def best(self, falling: Curve, rising: Curve) -> float:
        """The τ that maximises a product, which may have many peaks if the work is discrete."""
        work = self.problem.work
        if atoms := work.atoms():
            return float(atoms[0][_best_index(atoms[0], falling, rising(atoms[0]))])
        marks = work.landmarks()
        last = max(min(marks[-1], 50 / self.expiry), marks[0])
        first = (
            min(
                marks[0] if work.cdf(np.zeros(1))[0] == 0 else np.inf,
                work.typical() or last,
                1 / self.problem.rate,
                last,
            )
            * 1e-6
        )
        times = edges_within(0, last, doubling(first, last, per_doubling=8), marks)
        return peak_near(
            lambda time: float(falling(np.array([time]))[0] * rising(np.array([time]))[0]),
            times,
            _best_index(times, falling, rising(times)),
        )

    def first_guess(self) -> float:
        """τ₀ (2.8), which is best for a task that has the server to itself, by the lower bound."""
        work = self.problem.work
        if isinstance(work, Frechet):
            return work.scale * (work.shape / (self.expiry * work.scale)) ** (1 / (1 + work.shape))
        return self.best(self.outlives, work.cdf)

    def newton_step(self, start: float) -> float | None:
        """τ₁ (2.11). None where L has a corner at τ₀, or the step leaves the positive times."""
        work, step = self.problem.work, 2e-3 * start
        if work.atoms() or work.survival(np.array([start + 2 * step]))[0] == 0:
            return None
        values = self.lower_bound(start + step * np.arange(-2, 3))
        slope, bend = values @ [1, -8, 0, 8, -1], values @ [-1, 16, -30, 16, -1]
        time = float(start - step * slope / bend) if bend else 0.0
        return time if time > 0 else None


def _best_index(times: Floats, falling: Curve, rising: Floats) -> int:
    """Branch and bound: between two times the product is below falling(first) · rising(last)."""
    values = np.full(len(times), np.nan)
    pending = np.unique(np.linspace(0, len(times) - 1, 33).astype(int))
    while len(pending):
        values[pending] = falling(times[pending])
        known = np.flatnonzero(~np.isnan(values))
        lows, highs = known[:-1], known[1:]
        record = np.max(values[known] * rising[known])
        promising = (highs - lows > 1) & (values[lows] * rising[highs] > record)
        pending = (lows + highs)[promising] // 2
    return int(np.nanargmax(values * rising))


def evaluate(problem: AllocationProblem) -> Result:
    return Result(problem, _values(_Model(problem), problem.decision("allocation")), _describe)


def optimize(problem: AllocationProblem) -> Result:
    model = _Model(problem)
    best, guess = model.best(model.started, model.once_started), model.first_guess()
    stepped = model.newton_step(guess)
    values = _values(model, best) | {
        "tau0": model.row(guess),
        "tau1": stepped and model.row(stepped),
        "curve": _curve(model, best),
    }
    return Result(problem.deciding(allocation=best), values, _describe)


def _values(model: _Model, time: float) -> dict[str, Any]:
    problem = model.problem
    values: dict[str, Any] = {**model.row(time), "method": problem.method}
    if problem.method == "fluid":
        values["fluid"] = fluid_path(problem.rate, time, model.expiry, problem.horizon)
    return values


def _curve(model: _Model, around: float) -> dict[str, Floats]:
    times = np.linspace(0, 3 * (around or 1 / model.problem.rate), 61)
    times[20] = around or times[20]  # exactly, as a discrete law steps there
    return {
        "allocation": times,
        "success": model.success(times),
        "lower_bound": model.lower_bound(times),
    }


def simulate(
    problem: AllocationProblem,
    *,
    jobs: int | None = None,
    seed: int = 0,
    precision: float | None = None,
) -> Result:
    time = problem.decision("allocation")

    def draw(rng: Generator, size: int) -> dict[str, Floats | float]:
        deadline, work = problem.deadline.sample(rng, size), problem.work.sample(rng, size)
        due = deadline - np.minimum(work, time)
        return {"patience": deadline, "hold": time, "due": np.where(work <= time, due, -1)}

    memory = memory_of(
        problem.rate, 1, Deterministic.model_construct(mean=time), problem.deadline.typical()
    )
    queue = Queue([Stream(problem.rate, draw)], seed=seed, memory=memory)
    return simulated(
        problem,
        queue,
        lambda: {"success": queue.fraction(SUCCEEDED), "started": queue.fraction(STARTED)},
        decision={"allocation": time},
        model=evaluate,
        jobs=jobs,
        precision=precision,
        seed=seed,
    )


def _describe(result: Result) -> View:
    problem, is_optimum = result.problem, hasattr(result, "curve")
    tables = fluid_tables(result)
    if is_optimum:
        time = with_unit("τ", problem.time_unit)
        choices = {"Best": result, "The paper's τ₀": result.tau0, "Its Newton step τ₁": result.tau1}
        rows = [
            (name, row.allocation, row.success, row.lower_bound)
            for name, row in choices.items()
            if row
        ]
        curve = list(zip(result.curve.allocation, result.curve.success, strict=True))[5::5]
        tables[:0] = [
            Table("Choices of τ", ("Choice", time, "Success", "Lower bound"), rows),
            Table("Success against τ", (time, "Success"), curve),
        ]
    return View(
        headline=f"{'Best allocation' if is_optimum else 'Allocation'} τ = "
        f"{problem.timed(result.allocation)}: success {text(result.success)}",
        facts=[("Started", result.started), ("Lower bound on success", result.lower_bound)],
        tables=tables,
        notes=[
            "Success and started are fractions of all arriving tasks.",
            *method_notes(result.method),
        ],
    )
