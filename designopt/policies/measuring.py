"""From a running simulation to a result: warm-up, batch means, and the model beside them."""

from __future__ import annotations

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError
from designopt.core.process.interrupts import deferred_interrupt
from designopt.core.process.progress import report_progress
from designopt.core.results.charts import Chart
from designopt.core.results.result import Result
from designopt.core.simulation.intervals import BATCHES, Estimate, coarsened, known, ratio
from designopt.core.simulation.precision import run_until, too_short
from designopt.policies.problem import PolicyProblem
from designopt.policies.views import describe_simulation

USUAL_JOBS, MOST_JOBS_UNASKED = 1_000_000, 30_000_000
HEAVY_TAIL = 100  # a squared coefficient of variation
JOBS_PER_CALL = 1 << 15
# In multiples of the number of jobs after which the queue has forgotten its state.
WARM_UP, SHORTEST_RUN = 10, 5 * BATCHES


class Measured(NamedTuple):
    """A measured mean with its 95% half-width."""

    mean: float | None
    ci95: float | None

    @classmethod
    def share(cls, hits: Floats, trials: Floats) -> Measured:
        """A share, from counts by batch. An event that was never seen still gets an interval."""
        mean, ci95 = cls.of(ratio(hits, trials))
        if mean is None or ci95 is None:
            return cls(mean, None)
        return cls(min(max(mean, 0.0), 1.0), max(ci95, 3 / trials.sum()))

    @classmethod
    def of(cls, estimate: Estimate) -> Measured:
        return cls(known(estimate.mean), known(estimate.ci95))


Measures = Mapping[str, Measured | list[Measured]]


class Batches(ABC):
    """A simulation that adds up tallies, batch by batch, after a warm-up."""

    def __init__(self, *, memory_jobs: float, rarest: float = 1.0) -> None:
        """`rarest` is the smallest share of the jobs on which something is reported."""
        self.arrivals, self.jobs_per_call = 0, JOBS_PER_CALL
        self.needed = max(SHORTEST_RUN * memory_jobs, 1000 / rarest)
        self.usual_jobs = int(min(max(USUAL_JOBS, 1.1 * self.needed), MOST_JOBS_UNASKED))
        self._warm_up = WARM_UP * memory_jobs
        self._batches: list[Floats] = []

    @abstractmethod
    def simulate(self, jobs: int) -> Floats:
        """Go on for this many arrivals, and return their tallies."""

    def tallies(self) -> Floats:
        """By batch."""
        return np.array(self._batches)

    def doubts(self, problem: PolicyProblem) -> list[str]:
        """Reasons not to trust the intervals."""
        if any(
            law.variance() > HEAVY_TAIL * law.expectation() ** 2 for law in problem.service_laws()
        ):
            return [
                "The service times have so heavy a tail that a simulation may miss the rare long "
                "ones that matter; its figures can then be far outside their intervals."
            ]
        return too_short(self.arrivals, self.needed)

    def extend(self, jobs: int) -> None:
        total = self.arrivals + jobs
        if not self.arrivals:
            self._run(1 + int(min(max(self._warm_up, jobs / 100), jobs)), progress=0)
        self._batches = coarsened(self._batches)
        while self.arrivals < total:
            size = min(-(-total // BATCHES), total - self.arrivals)
            self._batches.append(self._run(size, self.arrivals / total))
            self.arrivals += size

    def _run(self, jobs: int, progress: float) -> Floats:
        tallies: Any = 0
        for done in range(0, jobs, self.jobs_per_call):
            report_progress("Simulating", progress, f"{self.arrivals:,} jobs")
            with deferred_interrupt():
                tallies = tallies + self.simulate(min(jobs - done, self.jobs_per_call))
        return tallies


class Simulation(NamedTuple):
    """What a kind supplies for its `simulate` verb."""

    run: Batches
    measure: Callable[[], Measures]  # `precision` applies to the first of these
    decision: Mapping[str, Any]
    model: Callable[[], Result]
    charts: Callable[[Result], list[Chart]]

    def relative_width(self) -> float:
        first = next(iter(self.measure().values()))
        assert isinstance(first, Measured)
        return first.ci95 / first.mean if first.mean and first.ci95 is not None else math.inf

    def predicted(self, keys: Iterable[str]) -> dict[str, Any] | None:
        """The formula's values, if there is a formula."""
        try:
            evaluated = self.model()
        except ProblemError:
            return None
        return {key: getattr(evaluated, key) for key in keys}


def simulation_verb(prepare: Callable[[Any, int], Simulation]) -> Callable[..., Result]:
    """Makes the verb from a function of the problem and the seed."""

    def simulate(
        problem: PolicyProblem,
        *,
        jobs: int | None = None,
        seed: int = 0,
        precision: float | None = None,
    ) -> Result:
        simulation = prepare(problem, seed)
        run, started = simulation.run, time.perf_counter()
        warnings = run_until(
            run.extend,
            simulation.relative_width,
            jobs=jobs,
            precision=precision,
            usual_jobs=run.usual_jobs,
        )
        seconds, measures = time.perf_counter() - started, simulation.measure()
        values = {
            **simulation.decision,
            **split(measures),
            "model": simulation.predicted(measures),
            "arrivals": run.arrivals,
            "seed": seed,
            "seconds": seconds,
        }
        describe = partial(describe_simulation, simulation.charts)
        return Result(problem, values, describe, warnings + run.doubts(problem))

    return simulate


def split(measures: Measures) -> dict[str, Any]:
    """The means under their own keys, and the half-widths under `ci95`."""
    means, widths = (
        {
            key: entry[part] if isinstance(entry, Measured) else [item[part] for item in entry]
            for key, entry in measures.items()
        }
        for part in (0, 1)
    )
    return {**means, "ci95": widths}
