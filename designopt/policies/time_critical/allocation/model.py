"""Success against τ, and the best τ. Equation numbers are the paper's."""

from collections.abc import Callable

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.laws.continuous import Frechet
from designopt.core.numerics.quadrature import doubling, edges_within
from designopt.core.numerics.scalar import peak_near, value_at
from designopt.policies.time_critical.allocation.problem import AllocationProblem
from designopt.policies.time_critical.starting import expiry_rate, start_chance

Curve = Callable[[Floats], Floats]


class AllocationModel:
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
        shortest = marks[0] if work.cdf(np.zeros(1))[0] == 0 else np.inf
        first = min(shortest, work.typical() or last, 1 / self.problem.rate, last) * 1e-6
        times = edges_within(0, last, doubling(first, last, per_doubling=8), marks)
        return peak_near(
            lambda time: float(value_at(falling, time) * value_at(rising, time)),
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
        before, at, beyond = work.cdf(start * np.array([1 - 1e-9, 1, 1.004]))
        if work.atoms() or at - before > 1e-6 or at == beyond:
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


def curve_of(model: AllocationModel, best: float, reaching: float = 0.0) -> dict[str, list[float]]:
    """On to three times the best τ, and past `reaching`."""
    times = (best or 1 / model.problem.rate) * (np.arange(61) / 20)
    if reaching > times[-1]:
        times = np.append(times, np.linspace(times[-1], 1.1 * reaching, 41)[1:])
    return {
        "allocation": times.tolist(),
        "success": model.success(times).tolist(),
        "lower_bound": model.lower_bound(times).tolist(),
    }
