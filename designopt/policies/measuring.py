"""From a running simulation to a result: warm-up, batch means, and the model beside them."""

from __future__ import annotations

import math
import threading
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import takewhile
from typing import Any, NamedTuple

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError
from designopt.core.results.charts import Chart
from designopt.core.results.result import Result
from designopt.core.simulation.batches import BATCHES, Simulator, Step
from designopt.core.simulation.intervals import Estimate, known, ratio
from designopt.core.simulation.precision import too_short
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

    def scaled(self, factor: float) -> Measured:
        mean, ci95 = (None if part is None else part * factor for part in self)
        return Measured(mean, ci95)


Measures = Mapping[str, Measured | list[Measured]]


class PolicySimulator(Simulator):
    """Discards a warm-up, and then adds up tallies in batches of equal length."""

    def __init__(self, *, memory_jobs: float, rarest: float = 1.0) -> None:
        """`rarest` is the smallest share of the jobs on which something is reported."""
        super().__init__()
        self.jobs_per_call = JOBS_PER_CALL
        self.needed = max(SHORTEST_RUN * memory_jobs, 1000 / rarest)
        self.usual_jobs = int(min(max(USUAL_JOBS, 1.1 * self.needed), MOST_JOBS_UNASKED))
        self.warm_up = WARM_UP * memory_jobs

    @abstractmethod
    def simulate(self, jobs: int) -> Floats:
        """Go on for this many arrivals, and return their tallies."""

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


class Simulation(NamedTuple):
    """What a kind supplies for its `simulate` verb."""

    simulator: PolicySimulator
    measure: Callable[[], Measures]  # `precision` applies to the first of these
    decision: Mapping[str, Any]
    model: Callable[[], Result] | None  # by formula alone
    charts: Callable[[Result], list[Chart]]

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
        if self.model is None:
            return None
        try:
            evaluated = self.model()
        except ProblemError:
            return None
        return {key: getattr(evaluated, key) for key in keys}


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
        return simulated(problem, prepare(problem, seed), seed, jobs, precision)

    return simulate


def simulated(
    problem: PolicyProblem,
    simulation: Simulation,
    seed: int,
    jobs: int | None = None,
    precision: float | None = None,
) -> Result:
    """Run a simulation that was prepared with `seed`."""
    simulator = simulation.simulator
    warnings = simulator.run(
        jobs=jobs,
        precision=precision,
        usual_jobs=simulator.usual_jobs,
        relative_width=simulation.relative_width,
    )
    measures = simulation.measure()
    values = {
        **simulation.decision,
        **split(measures),
        "source": "simulated",
        "model": simulation.predicted(measures),
        "arrivals": simulator.arrivals,
        "seed": seed,
        "seconds": simulator.seconds,
    }
    describe = partial(describe_simulation, simulation.charts)
    return Result(problem, values, describe, warnings + simulator.doubts(problem))


def split(measures: Measures) -> dict[str, Any]:
    """The means under their own keys, and the half-widths under `ci95`."""
    means: dict[str, Any] = {}
    widths: dict[str, Any] = {}
    for key, entry in measures.items():
        if isinstance(entry, Measured):
            means[key], widths[key] = entry
        else:
            means[key] = [item.mean for item in entry]
            widths[key] = [item.ci95 for item in entry]
    return {**means, "ci95": widths}
