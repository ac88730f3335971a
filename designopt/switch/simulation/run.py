"""Drives the event loop: supplies its random inputs, and closes its batches.

The system starts empty, and a batch ends only when it is empty again. Every such moment is a fresh
start, so the batches are independent and there is no warm-up to discard.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.core.simulation.batches import Simulator, Step
from designopt.core.simulation.draws import choose
from designopt.core.simulation.intervals import Estimate, ratio
from designopt.switch.design import tasks_of
from designopt.switch.problem import SwitchProblem
from designopt.switch.simulation import event_loop, histogram
from designopt.switch.simulation.event_loop import Supply
from designopt.switch.simulation.machine import Blueprint, with_more_entries

ARRIVALS_PER_REFILL = 1 << 15
SERVICE_TIMES_HELD = 1 << 18
_SUMS = ["finished", "sojourn_sum", "start_sum"]


class SwitchSimulator(Simulator):
    """A batch holds, by function: the number finished, and sums of sojourns and start delays."""

    def __init__(self, problem: SwitchProblem, seed: int) -> None:
        super().__init__()
        self._blueprint = blueprint = Blueprint(problem)
        watched = [task.positions[0] for task in tasks_of(problem)]
        self._machine = blueprint.machine(problem.design(), watched)
        self._rngs = np.random.default_rng(seed).spawn(len(blueprint.rates))  # 0: the arrivals
        self._laws = {
            int(number): function.service_law()
            for number, function in zip(blueprint.numbers, blueprint.functions, strict=True)
        }
        shares = blueprint.rates / blueprint.rates.sum()
        self._held = 1024 + (SERVICE_TIMES_HELD * shares).astype(int)
        functions = self._machine.functions
        functions["next_time"] = functions["time_end"] = np.cumsum(self._held)
        self._supply = Supply(np.empty(0, np.int64), np.empty(0), *np.empty((2, self._held.sum())))
        # Compile now, while Ctrl-C still acts at once and no clock is running.
        event_loop.advance(self._machine, self._supply, 0)

    def steps(self, jobs: int, batch_jobs: int) -> Iterator[Step]:
        kinds = self._blueprint.problem.jobs
        rates = np.array([job.arrival_rate() for job in kinds])
        burst_rates = rates / [job.burst for job in kinds]
        per_job = burst_rates.sum() / rates.sum()
        arrivals = self._poisson_arrivals(burst_rates, max(round(jobs * per_job), 1))
        return self.feed(arrivals, max(round(batch_jobs * per_job), 1))

    def feed(self, arrivals: Iterable[tuple[Ints, Floats]], batch_arrivals: int) -> Iterator[Step]:
        """Simulate chunks of (kind of job, gap to the next arrival) until all the work is done."""
        chunks, supply = iter(arrivals), self._supply
        clock = self._machine.clock[0]
        clock.next_arrival = clock.until_arrival = 0
        while True:
            need = event_loop.advance(self._machine, supply, batch_arrivals)
            if need == event_loop.NEEDS_ARRIVALS:
                kinds, gaps = next(chunks)
                supply = supply._replace(firsts=self._blueprint.firsts[kinds], gaps=gaps)
                clock.next_arrival = 0
                yield Step(arrivals=int(self._machine.functions["copies"][supply.firsts].sum()))
            elif need == event_loop.NEEDS_SERVICE_TIMES:
                self._refill(clock.starved)
                yield Step()
            elif need == event_loop.NEEDS_ENTRIES:
                self._machine = with_more_entries(self._machine)
            else:
                yield Step(batch=self._close_batch())
                if np.isinf(clock.until_arrival):
                    return

    def sojourns(self) -> Estimate:
        finished, sojourn_sums, _ = np.swapaxes(self.batches(), 0, 1)
        return ratio(sojourn_sums, finished)

    def starts(self) -> Estimate:
        """The time from the job's arrival to the first service of each function's task."""
        finished, _, start_sums = np.swapaxes(self.batches(), 0, 1)
        return ratio(start_sums, finished)

    def percentiles(self, position: int, fractions: Floats) -> Floats:
        machine = self._machine
        function = machine.functions[self._blueprint.numbers[position]]
        counts, offset = machine.histograms[function.histogram], machine.clock[0].histogram_offset
        return histogram.percentiles(counts, offset, function.least_sojourn, fractions)

    def _poisson_arrivals(self, rates: Floats, count: int) -> Iterator[tuple[Ints, Floats]]:
        rng, cumulative = self._rngs[0], np.cumsum(rates)
        for done in range(0, count, ARRIVALS_PER_REFILL):
            size = min(count - done, ARRIVALS_PER_REFILL)
            gaps = rng.exponential(1 / cumulative[-1], size)
            if done + size == count:
                gaps[-1] = np.inf
            yield choose(cumulative, size, rng), gaps

    def _refill(self, number: int) -> None:
        function, rng, size = (
            self._machine.functions[number],
            self._rngs[number],
            self._held[number],
        )
        function.next_time = function.time_end - size
        block = slice(function.next_time, function.time_end)
        self._supply.times[block] = self._laws[number].sample(rng, size)
        if function.chooses:
            self._supply.draws[block] = rng.random(size)

    def _close_batch(self) -> Floats:
        functions = self._machine.functions
        sums = np.array([functions[field][self._blueprint.numbers] for field in _SUMS])
        functions[_SUMS] = 0
        self._machine.clock["batch_arrivals"] = 0
        return sums
