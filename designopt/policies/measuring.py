"""From a running simulation to a result: warm-up, batch means, and the model beside them."""

from __future__ import annotations

import math
import threading
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError, listed
from designopt.core.laws.base import Distribution
from designopt.core.numerics.quadrature import doubling, edges_within, gauss
from designopt.core.numerics.scalar import crossing, value_at
from designopt.core.results.result import Result
from designopt.core.simulation.batches import (
    BATCHES,
    MOST_JOBS_FOR_PRECISION,
    Simulator,
    Step,
    two_digits,
)
from designopt.core.simulation.intervals import Estimate, known, ratio
from designopt.policies.problem import PolicyProblem
from designopt.policies.views import Charts, describe_simulation

USUAL_JOBS, MOST_JOBS_UNASKED = 1_000_000, 30_000_000
HEAVY_TAIL = 100  # a squared coefficient of variation
JOBS_PER_CALL = 1 << 15
# In multiples of the number of jobs after which the queue has forgotten its state.
WARM_UP, SHORTEST_BATCH = 10, 5
FEWEST_BATCHES, SHORT_RUN = 4, 6  # in batches of the shortest length
MISSED = 3  # a run misses an event that it should see this often one time in twenty
LONGEST = 1e60


class Measured(NamedTuple):
    """A measured mean with its 95% half-width.

    That is None if the run is too short to give one, and infinite if every run would be.
    """

    mean: float | None
    ci95: float | None

    def scaled(self, factor: float) -> Measured:
        mean, ci95 = (None if part is None else part * factor for part in self)
        return Measured(mean, ci95)

    def half_width(self) -> float | None:
        """As a result states it."""
        return None if self.ci95 == math.inf else self.ci95


Measures = Mapping[str, Measured | list[Measured]]


class PolicySimulator(Simulator):
    """Discards a warm-up, and then adds up tallies in batches of equal length."""

    def __init__(self, *, memory_jobs: float, rarest: float = 1.0) -> None:
        """`rarest` is the smallest share of the jobs on which something is reported."""
        super().__init__()
        self.jobs_per_call = JOBS_PER_CALL
        self.shortest_batch = SHORTEST_BATCH * memory_jobs
        self.needed = max(BATCHES * self.shortest_batch, 1000 / rarest)
        self.usual_jobs = int(min(max(USUAL_JOBS, 1.1 * self.needed), MOST_JOBS_UNASKED))
        self.warm_up = WARM_UP * memory_jobs
        self.cluster = 1.0  # how many jobs share a rare fate at a time
        self.held_up = 0.0  # the share of jobs behind services too rare for the run to see

    @abstractmethod
    def simulate(self, jobs: int) -> Floats:
        """Go on for this many arrivals, and return their tallies."""

    def measured(self, estimate: Estimate, unseen: float = 0.0) -> Measured:
        """A mean whose interval allows for skew, and for an error `unseen` that no batch shows."""
        most_batches = int(self.arrivals / max(self.shortest_batch, 1))
        if (batches := min(len(estimate.errors), most_batches)) < FEWEST_BATCHES:
            return Measured(known(estimate.mean), None)
        # A short run tends to miss the queue's long excursions, and so to understate its error.
        width = estimate.merged(batches).skewed_ci95 * (1 + SHORT_RUN / most_batches)
        return Measured(known(estimate.mean), known(width + unseen))

    def share(self, hits: Floats, trials: Floats, cluster: float | None = None) -> Measured:
        """A share, from counts by batch. An outcome that was never seen still gets an interval."""
        mean, ci95 = self.measured(ratio(hits, trials), self.unseen(hits, trials, cluster))
        return Measured(mean and min(max(mean, 0.0), 1.0), ci95 and min(ci95, 1.0))

    def unseen(self, hits: Floats, trials: Floats, cluster: float | None = None) -> float:
        """The share of jobs whose fate the run may have missed, from an outcome's counts."""
        if np.minimum(hits, trials - hits).min() > 0:  # every batch saw both outcomes
            return self.held_up
        return self.held_up + MISSED * (cluster or self.cluster) / max(trials.sum(), 1)

    def more_jobs(self, growth: float = 10) -> str:
        """Advice on a run so many times as long, or as long as the queue needs."""
        wanted = max(self.needed, growth * self.arrivals)
        if wanted <= MOST_JOBS_FOR_PRECISION:
            return f"Use --jobs {two_digits(wanted)} or more."
        return "A run that is long enough would take over a billion jobs."

    def doubts(self, measures: Measures) -> list[str]:
        """Which measures have no interval, and what would give them one."""
        widths = {
            f"`{key}`": [item.ci95 for item in (entry if isinstance(entry, list) else [entry])]
            for key, entry in measures.items()
        }
        doubts = []
        if short := [key for key in widths if None in widths[key]]:
            doubts.append(
                f"{self.arrivals:,} jobs are too few for this load and mix, so there is no "
                f"interval for {listed(short)}, and the figures may be far off. {self.more_jobs()}"
            )
        elif self.arrivals < two_digits(self.needed):
            doubts.append(
                f"{self.arrivals:,} jobs are few for this load and mix, so the intervals are wide. "
                + self.more_jobs(1)
            )
        if endless := [key for key in widths if math.inf in widths[key]]:
            doubts.append(
                f"No run can give an interval for {listed(endless)}: jobs pile up without end, or "
                "the service times have too heavy a tail."
            )
        return doubts

    def replicate(self, jobs: int, stop: threading.Event) -> None:
        """A run of which only the means matter, so it has few batches. `stop` abandons it."""
        steps = self.steps(jobs, math.ceil(jobs / 2))
        self.collect(takewhile(lambda _: not stop.is_set(), steps), jobs)

    def steps(self, jobs: int, batch_jobs: int) -> Iterator[Step]:
        if not self.arrivals:
            warm_up = 1 + int(min(max(self.warm_up, jobs / 100), jobs))
            for size in _portions(warm_up, self.jobs_per_call):
                self.simulate(size)
                yield Step()
        for batch_size in _portions(jobs, batch_jobs):
            tallies: Any = 0
            for size in _portions(batch_size, self.jobs_per_call):
                tallies = tallies + self.simulate(size)
                yield Step(arrivals=size)
            yield Step(batch=tallies)


def _portions(total: int, most: int) -> Iterator[int]:
    for done in range(0, total, most):
        yield min(total - done, most)


class LongServices(NamedTuple):
    work: float  # E[(X − x)⁺], for the time x that MISSED of the run's services should exceed
    length: float  # of the service to which a unit of that work belongs, roughly


def long_services(law: Distribution, jobs: float) -> LongServices:
    """What a run of so many jobs may have missed of a law's tail."""
    chance, mean = min(MISSED / jobs, 0.5), law.expectation()
    start = crossing(lambda time: chance - value_at(law.survival, time), mean, 1e-30, LONGEST)
    start = start or 1e-30
    edges = edges_within(start, LONGEST, doubling(start, LONGEST), law.corners())
    times, weights = gauss(edges[:-1], edges[1:], order=4)
    masses = weights * law.survival(times)
    if not (work := float(masses.sum())):
        return LongServices(0.0, start)
    is_bounded = math.isfinite(law.variance())
    return LongServices(work, float((masses * times).sum()) / work if is_bounded else math.inf)


class Simulation(NamedTuple):
    """What a kind supplies for its `simulate` verb."""

    simulator: PolicySimulator
    measure: Callable[[], Measures]  # `precision` applies to the first of these
    decision: Mapping[str, Any]
    model: Callable[[], Mapping[str, Any]]  # the measures by formula alone
    charts: Charts

    def measured(self, key: str | None = None) -> Measured:
        """One measure; by default, the first."""
        measures = self.measure()
        entry = measures[key or next(iter(measures))]
        assert isinstance(entry, Measured)
        return entry

    def relative_width(self) -> float:
        first = self.measured()
        return first.ci95 / first.mean if first.mean and first.ci95 is not None else math.inf

    def predicted(self, keys: Iterable[str]) -> dict[str, Any] | None:
        """The formula's values, if there is a formula."""
        try:
            figures = self.model()
        except ProblemError:
            return None
        return {key: figures[key] for key in keys}


Prepare = Callable[[Any, int], Simulation]  # of the problem and the seed


def simulation_verb(prepare: Prepare) -> Callable[..., Result]:
    """Makes the verb from a function of the problem and the seed."""

    def simulate(
        problem: PolicyProblem,
        *,
        jobs: int | None = None,
        seed: int = 0,
        precision: float | None = None,
    ) -> Result:
        return simulated(problem, prepare(problem, seed), seed, jobs, precision, with_model=True)

    return simulate


def simulated(
    problem: PolicyProblem,
    simulation: Simulation,
    seed: int,
    jobs: int | None = None,
    precision: float | None = None,
    with_model: bool = False,
) -> Result:
    """Run a simulation that was prepared with `seed`."""
    simulator = simulation.simulator
    if simulator.needed > MOST_JOBS_FOR_PRECISION and jobs is None:
        jobs = simulator.usual_jobs  # no precision is within reach
    warnings = simulator.run(
        jobs=jobs,
        precision=precision,
        usual_jobs=simulator.usual_jobs,
        relative_width=simulation.relative_width,
    )
    if warnings and precision:
        growth = (simulation.relative_width() / precision) ** 2
        advice = simulator.more_jobs(1.3 * growth) if growth < math.inf else simulator.more_jobs()
        warnings = [f"The precision was not reached in {simulator.arrivals:,} jobs. {advice}"]
    measures = simulation.measure()
    values = {
        **simulation.decision,
        **split(measures),
        "source": "simulated",
        "model": simulation.predicted(measures) if with_model else None,
        "arrivals": simulator.arrivals,
        "seed": seed,
        "seconds": simulator.seconds,
    }
    describe = partial(describe_simulation, simulation.charts)
    return Result(problem, values, describe, warnings + simulator.doubts(measures))


def split(measures: Measures) -> dict[str, Any]:
    """The means under their own keys, and the half-widths under `ci95`."""
    means: dict[str, Any] = {}
    widths: dict[str, Any] = {}
    for key, entry in measures.items():
        if isinstance(entry, Measured):
            means[key], widths[key] = entry.mean, entry.half_width()
        else:
            means[key] = [item.mean for item in entry]
            widths[key] = [item.half_width() for item in entry]
    return {**means, "ci95": widths}
