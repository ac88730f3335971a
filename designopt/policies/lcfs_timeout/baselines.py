"""What other disciplines achieve on the same jobs (section 3.6.2)."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.special import exprel

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError
from designopt.core.numerics.quadrature import doubling, edges_within, running_integral
from designopt.core.numerics.scalar import peak_near, value_at
from designopt.policies.erlang import log_inverse_loss
from designopt.policies.lcfs_timeout.problem import TimeoutProblem, written
from designopt.policies.lcfs_timeout.simulation import TimeoutQueue
from designopt.policies.measuring import Measured
from designopt.policies.simulation.discipline import EARLIEST_EXPIRY, OLDEST


def baselines(
    problem: TimeoutProblem, near: float, jobs: int, seed: int
) -> tuple[list[dict[str, Any]], list[str]]:
    """Rows and warnings. `near` is the best LCFS time-out. A `ci95` marks a simulated figure."""
    doubts: list[str] = []

    def measured(timeout: float | None, order: int, seed: int = seed) -> Measured:
        queue = TimeoutQueue(problem, timeout, seed, order)
        queue.extend(max(jobs, int(min(1.1 * queue.needed, 20 * jobs))))
        doubts.extend(queue.doubts(problem))
        return queue.measures()["goodput"]

    load, endless = problem.utilisation(), np.array([math.inf])
    # In overload plain FCFS makes everybody wait for ever.
    plain = Measured(float(problem.deadline.survival(endless)[0] / load), None)
    if problem.service.exponential_mean():
        goodput, grid = _fcfs_goodput(problem)
        timeout = peak_near(
            lambda time: value_at(goodput, time), grid, int(goodput(grid).argmax()), 1e-7
        )
        tuned = Measured(float(value_at(goodput, timeout)), None)
        plain = Measured(float(goodput(grid[-1:])[0]), None) if load < 1 else plain
    else:
        scale = near if 0 < near < math.inf else problem.deadline.typical()
        trials = scale * np.array([0, 0.2, 0.35, 0.5, 0.65, 0.8, 1, 1.4])
        # Chosen on other jobs than it is measured on, so that luck does not flatter it.
        timeout = max(trials.tolist(), key=lambda time: measured(time, OLDEST, seed + 1).mean or 0)
        tuned = measured(timeout, OLDEST)
        plain = measured(math.inf, OLDEST) if load < 1 else plain
    if load < 1 and (plain.mean or 0) >= (tuned.mean or 0) * (1 - 1e-12):
        timeout, tuned = math.inf, plain
    rows = [_row("fcfs", math.inf, plain), _row("fcfs-timeout", timeout, tuned)]
    with suppress(ProblemError):  # jobs without a deadline may pile up
        rows.append(_row("shortest-time-to-expiry", None, measured(None, EARLIEST_EXPIRY)))
    return rows, [f"On the simulated baselines: {doubt}" for doubt in doubts[-1:]]


def _row(policy: str, timeout: float | None, goodput: Measured) -> dict[str, Any]:
    return {
        "policy": policy,
        "timeout": timeout and written(timeout),
        "goodput": goodput.mean,
        "ci95": goodput.ci95,
    }


def _fcfs_goodput(problem: TimeoutProblem) -> tuple[Callable[[Floats], Floats], Floats]:
    """For exponential service: goodput by time-out, and the time-outs worth trying."""
    rate, load, deadline = problem.rate, problem.utilisation(), problem.deadline
    drift = rate - rate / load  # the density of the offered wait is proportional to e^(drift · x)
    all_busy = math.exp(-log_inverse_loss(problem.servers - 1, load * problem.servers))  # 1/κ
    end = 40 / max(abs(drift), 1e-9 * rate)
    grid = edges_within(0, end, doubling(1e-6 * min(end, 1 / rate), end, 4), deadline.corners())
    in_time = running_integral(
        lambda times: np.exp(drift * times) * deadline.survival(times),
        edges_within(0, end, grid, deadline.panels(end)),
    )

    def goodput(timeouts: Floats) -> Floats:
        waiting = rate * timeouts * exprel(drift * timeouts) + load * np.exp(drift * timeouts)
        return np.minimum((1 + all_busy * rate * in_time(timeouts)) / (1 + all_busy * waiting), 1)

    return goodput, grid
