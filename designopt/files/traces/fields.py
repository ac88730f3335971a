"""Fitted jobs as the fields of a problem file."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from designopt.core.arrays import Floats
from designopt.files.traces.fitting import Fit, FittedJob
from designopt.files.traces.paths import Measured

MOST_SAMPLES = 100_000  # of one function; more would only slow every later command
_SMALLEST_MEAN = 1e-12
# Keeps the values of this name in a file, and returns its path.
Store = Callable[[str, list[float]], str]


def problem_data(fitted: Fit, name: str, store: Store | None = None) -> dict[str, Any]:
    """With no `store`, the samples and the arrival times stand in the data."""
    unit = {"time_unit": fitted.unit} if fitted.unit else {}
    return {"name": name, **unit, "jobs": [_job(job, fitted.span, store) for job in fitted.jobs]}


def arrivals_of(job: FittedJob, store: Store | None) -> str | list[float]:
    times = _tidied(job.times, 13)
    return store(f"{job.name} arrivals", times) if store else times


def _job(job: FittedJob, span: float, store: Store | None) -> dict[str, Any]:
    fields: dict[str, Any] = {"name": job.name}
    if job.timer:
        fields["period"] = _rounded(job.timer.period, 6)
    elif job.replay:
        fields["arrivals"] = arrivals_of(job, store)
    else:
        fields["rate"] = _rounded(len(job.times) / span)
    above = [None, *(function.name for function in job.functions)]
    pairs = zip(job.functions, above, strict=False)
    return fields | {"functions": [_function(job, *pair, store) for pair in pairs]}


def _function(
    job: FittedJob, function: Measured, above: str | None, store: Store | None
) -> dict[str, Any]:
    fields: dict[str, Any] = {"name": function.name}
    if function.after != above:
        fields["after"] = function.after
    if function.probability < 1:
        fields["probability"] = _rounded(function.probability)
    values = _tidied(_thinned(function.samples), 9)
    if min(values) == max(values):
        return fields | {"mean": values[0]}
    kept = {"file": store(f"{job.name} {function.name}", values)} if store else {"values": values}
    return fields | {"service": {"law": "empirical", **kept}}


def _thinned(samples: Floats) -> Floats:
    """The means of equally likely slices of their distribution, which keep its mean."""
    if len(samples) <= MOST_SAMPLES:
        return samples
    if samples.min() == samples.max():
        return samples[:1]
    sums = np.concatenate([[0.0], np.cumsum(np.sort(samples))])
    edges, width = np.linspace(0, len(samples), MOST_SAMPLES + 1, retstep=True)
    return np.maximum(np.diff(np.interp(edges, np.arange(len(sums)), sums)), 0.0) / width


def _tidied(values: Floats, digits: int) -> list[float]:
    """Without the noise of subtraction: to the decimal place that gives their mean these digits."""
    magnitude = math.ceil(math.log10(max(values.mean(), _SMALLEST_MEAN)))
    return np.round(values, digits - magnitude).tolist()


def _rounded(value: float, digits: int = 10) -> float:
    return float(f"{value:.{digits}g}")
