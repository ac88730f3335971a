"""ψ: the chance that a task starts before it expires, under first come, first served.

Equation numbers are the paper's. g(s) = E[1 − e^(−sC)]/s for the time C that a task holds the
server, and θ is the rate at which a task expires.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from designopt.core.arrays import Floats, Ints
from designopt.core.errors import ProblemError
from designopt.core.laws.base import Distribution
from designopt.policies.problem import no_formula

Method = Literal["exact", "self-thinning", "busy-period", "fluid"]
MOST_TERMS = 10**8


def expiry_rate(deadline: Distribution, place: str) -> float:
    if (mean := deadline.exponential_mean()) is None:
        raise no_formula(f"a {deadline.law} deadline, only for an exponential one", place)
    return 1 / mean


def start_chance(rate: ArrayLike, hold: ArrayLike, expiry: float, method: Method) -> Floats:
    """ψ for one type that holds the server for a constant time. Rates and times broadcast."""
    rates, holds = np.broadcast_arrays(np.asarray(rate, float), np.asarray(hold, float))
    load, span = rates * holds, expiry * holds
    if method == "exact":
        flat_rates, flat_holds = rates.ravel(), holds.ravel()

        def offered(rows: Ints, points: Floats) -> Floats:
            return -flat_rates[rows, None] * np.expm1(-flat_holds[rows, None] * points) / points

        return exact_series(offered, load.ravel(), expiry).reshape(load.shape)
    if method == "fluid":
        return _fluid(load, span)
    # 1 − δ, by its series where the direct form would cancel.
    lost = np.where(
        span < 1e-4, span / 2 - span**2 / 6, 1 + np.expm1(-span) / np.maximum(span, 1e-4)
    )
    if method == "self-thinning":  # (2.4)
        return 2 / (1 + load + np.sqrt((1 - load) ** 2 + 4 * load * lost))
    kept = load * (1 - lost)  # (A2-6), (A2-9)
    when_busy = 2 * (1 - lost) / (1 + kept + np.sqrt((1 - kept) ** 2 + 4 * kept * lost))
    return 1 / (1 + load * (1 - when_busy))


def exact_series(offered: Callable[..., Floats], loads: Floats, expiry: float) -> Floats:
    """ψ = 1/(ρ + 1/S) with S = Σ a_n and a_n = a_(n−1) λ g(nθ), equations (A1-6b) and (A1-7).

    `offered(rows, s)` is λ g(s) for some of the cases in `loads`.
    """
    term, total = np.ones(len(loads)), np.ones(len(loads))
    rows, first, block = np.arange(len(loads)), 1, 16
    while len(rows):
        if first > MOST_TERMS:
            raise too_patient()
        ratios = offered(rows, expiry * np.arange(first, first + block))
        with np.errstate(over="ignore", invalid="ignore"):  # only 1/S matters
            terms = term[rows, None] * ratios.cumprod(axis=1)
            total[rows] += terms.sum(axis=1)
        term[rows], last = terms[:, -1], ratios[:, -1]
        # The ratios fall, so the rest of the series is below a geometric one.
        settled = (term[rows] <= 1e-17 * total[rows] * np.maximum(1 - last, 1e-300)) | (
            total[rows] > 1e18
        )
        rows, first = rows[~settled], first + block
        block = min(2 * block, max((1 << 20) // max(len(rows), 1), 16))
    return np.minimum(1 / (loads + 1 / total), 1)


def too_patient() -> ProblemError:
    return ProblemError(
        "the deadlines are too long against the service times for the exact method at this load; "
        'use "self-thinning", which is accurate there',
        "method",
    )


def _fluid(load: Floats, span: Floats) -> Floats:
    """R/((1 + R)ρ) at the fixed point of (2.1), written without cancellation or 0/0."""
    slack = 1 + span - load
    root = np.sqrt(slack**2 + 4 * span * load)
    slack_and_root = np.where(slack >= 0, slack + root, 4 * span * load / (root + np.abs(slack)))
    return 2 / (slack_and_root + 2 * load)


def fluid_path(rate: float, hold: float, expiry: float, horizon: float | None) -> dict[str, Floats]:
    """The number of tasks present, from none, under R' = λ − θR − R/((1 + R)τ) (2.1)."""
    from scipy.integrate import solve_ivp

    if hold == 0:
        return {"time": np.array([0, horizon or 1 / expiry]), "present": np.zeros(2)}
    served = float(start_chance(rate, hold, expiry, "fluid")) * rate * hold
    settling_rate = expiry + (1 - served) ** 2 / hold
    times = np.linspace(0, horizon or 5 / settling_rate, 41)
    solution = solve_ivp(
        lambda _, present: (rate - expiry * present - present / ((1 + present) * hold)) * times[-1],
        (0, 1),
        [0.0],
        method="LSODA",
        t_eval=times / times[-1],
        rtol=1e-9,
        atol=1e-12 * min(rate / settling_rate, 1),
    )
    return {"time": times, "present": solution.y[0]}
