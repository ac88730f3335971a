"""A simulation of one design, in independent lanes that run on all cores.

Each lane starts empty, and a batch ends only when it is empty again. Under Poisson arrivals that is
a fresh start, so batches are independent and there is no warm-up. Under timers a batch is long
enough to be nearly so. A recording is the user's whole sample, so there each lane replays all of it
and is one batch. Timers that drift are sampled in stretches, and a batch holds at least one.
"""

import math
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from queue import SimpleQueue

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.process.cores import usable_cores
from designopt.core.simulation.batches import BATCHES, Simulator, Step, two_digits
from designopt.core.simulation.histogram import Histograms
from designopt.switch.limits import Limit
from designopt.switch.problem import PERIODS_IN_A_STRETCH, SwitchProblem
from designopt.switch.simulation.arrivals import Chunk, Stretch
from designopt.switch.simulation.lane import Key, Lane, ServiceTimes, generator
from designopt.switch.simulation.length import (
    FEWEST_PATTERNS,
    MOST_RUNS_ADVISED,
    covers_pattern,
    jobs_needed,
    memory_jobs,
    runs_per_job,
)
from designopt.switch.simulation.machine import Blueprint
from designopt.switch.simulation.measurement import Measurement
from designopt.switch.simulation.unseen import OFTEN, Unseen
from designopt.switch.tasks import tasks_of

# Fixed, so that the figures do not depend on the number of cores.
LANES = 8
FEWEST_JOBS_FOR_LANES = 100_000
MOST_REPLAYS = 256
MEMORIES_IN_A_STRETCH = 500
SERVICE_TIMES_HELD = 1 << 19
ENDLESS = 1 << 62


class SwitchSimulator(Simulator):
    def __init__(
        self, problem: SwitchProblem, key: Key, *, fewest_replays: int = LANES, stays: bool = False
    ) -> None:
        """If it `stays`, it runs on from the stated offsets even if the timers drift."""
        super().__init__()
        self._spreads = problem.drifts() and not stays
        tasks = tasks_of(problem)
        self.problem, self.load = problem, sum(task.load for task in tasks)
        self.needed = jobs_needed(problem, self.load)
        self._blueprint, self._key, self._fewest_replays = Blueprint(problem), key, fewest_replays
        firsts = {task.positions[0] for task in tasks}
        self._watched = np.array(sorted(firsts.union(self._blueprint.with_deadlines)))
        self._histograms = Histograms.empty(len(self._watched), self._blueprint.histogram_offset)
        self._lanes_used, self._merging = 0, threading.Lock()
        self._unseen = Unseen(self._blueprint) if self._blueprint.is_random else None
        self._measured: Measurement | None = None
        self._blueprint.compile()

    def measurement(self) -> Measurement:
        """What the run has shown so far."""
        if self._measured is None:
            found = self._watched, self.batches(), self._histograms
            self._measured = Measurement(self._blueprint, *found, self.load, self._unseen)
        return self._measured

    def steps(self, jobs: int, batch_jobs: int) -> Iterator[Step]:
        stream, self._measured = self._blueprint.stream, None
        stretches = self._stretches(jobs)
        batch_arrivals = max(round(batch_jobs * stream.rate / stream.job_rate), 1)
        if stream.recorded_length:
            batch_arrivals = ENDLESS
        elif self._spreads and self._unseen:
            self._unseen.sample_in(stretches[0][0].length)
            batch_arrivals = max(batch_arrivals, round(stretches[0][0].length * stream.rate))
        elif 2 * batch_jobs < stream.pattern_jobs <= jobs / FEWEST_PATTERNS:
            # Parts of a pattern differ by design, which is no scatter.
            batch_arrivals = round(stream.timers.hyperperiod * stream.rate)
        arrived: SimpleQueue[int] = SimpleQueue()
        stop = threading.Event()

        def batches_of(number: int, own: list[Stretch]) -> list[Floats]:
            chunks, batches = stream.chunks(own, generator(self._key, number, 0)), []
            for step in self.feed(chunks, batch_arrivals, number):
                if stop.is_set():
                    break
                arrived.put(step.arrivals)
                if step.batch is not None:
                    batches.append(step.batch)
            return batches

        first, self._lanes_used = self._lanes_used, self._lanes_used + len(stretches)
        with ThreadPoolExecutor(usable_cores()) as pool:
            lanes = [pool.submit(batches_of, *lane) for lane in enumerate(stretches, first)]
            try:
                while wait(lanes, timeout=0.05).not_done or not arrived.empty():
                    yield Step(arrivals=sum(arrived.get() for _ in range(arrived.qsize())))
            finally:
                stop.set()
        yield from (Step(batch=batch) for lane in lanes for batch in lane.result())

    def feed(self, arrivals: Iterable[Chunk], batch_arrivals: int, number: int) -> Iterator[Step]:
        """One lane's steps."""
        blueprint = self._blueprint
        held = 1024 + SERVICE_TIMES_HELD * blueprint.rates / blueprint.rates.sum()
        length = (
            blueprint.stream.recorded_length or BATCHES * batch_arrivals / blueprint.stream.rate
        )
        needed = 64 + float(length) * blueprint.rates
        sizes = np.minimum(held, needed).astype(int)
        service = ServiceTimes(blueprint, (*self._key, number), sizes)
        machine = blueprint.machine(self.problem.design(), self._watched)
        lane = Lane(blueprint, machine, service, is_full=True)
        yield from lane.feed(arrivals, batch_arrivals)
        with self._merging:
            self._histograms.absorb(lane.histograms)

    def _stretches(self, jobs: int) -> list[list[Stretch]]:
        """By lane."""
        stream = self._blueprint.stream
        if not self._blueprint.is_random:
            return [[stream.stretch(jobs)]]
        if self._spreads:
            fewest = MEMORIES_IN_A_STRETCH * memory_jobs(self.problem, self.load)
            step = 2 * LANES if jobs >= self.needed else 1
            spread = stream.spread(
                jobs, generator(self._key, self._lanes_used), step, max(fewest, 1)
            )
            return [spread[lane::LANES] for lane in range(min(LANES, len(spread)))]
        if stream.recorded_length:
            replays = round(jobs / (stream.job_rate * stream.recorded_length))
            return [[stream.stretch(jobs)]] * min(max(replays, self._fewest_replays), MOST_REPLAYS)
        # Each lane ends by running dry, a bias that is slight only if the lanes are long.
        ticks = LANES * PERIODS_IN_A_STRETCH * stream.timers.longest * stream.job_rate
        lanes = LANES if jobs >= max(self.needed, FEWEST_JOBS_FOR_LANES, ticks) else 1
        return [
            [stream.stretch((jobs + lane) // lanes, self._lanes_used + lane)]
            for lane in range(lanes)
        ]


def jobs_to_settle(run: SwitchSimulator, limit: Limit) -> int | None:
    """A run length, to two digits, that should settle a limit; None if no bearable one would."""
    measured, jobs, step = run.measurement(), float(run.arrivals), 1.25
    blueprint, unseen, stream = measured.blueprint, measured.unseen, measured.blueprint.stream
    replays = MOST_REPLAYS * stream.job_rate * (stream.recorded_length or math.inf)
    most = min(MOST_RUNS_ADVISED / runs_per_job(run.problem), replays)
    if limit.is_hard or not unseen:
        is_short = not covers_pattern(run.problem, run.arrivals)
        return run.needed if is_short and run.needed <= most else None

    def widening(jobs: float) -> float:
        finished = blueprint.rates[blueprint.numbers] * jobs / stream.job_rate
        if not limit.percentile:
            return unseen.delay(finished, measured.sojourns.mean)[limit.position] / limit.bound
        shares = unseen.share(finished, blueprint.deadlines, measured.sojourns.mean)
        return shares[limit.position] / (1 - limit.percentile / 100)

    used, width = measured.usage(limit)
    if math.isnan(width):  # too little was seen to go by
        return two_digits(jobs) if (jobs := max(10 * jobs, run.needed)) <= most else None
    rare = widening(jobs)
    scatter = max(width - rare * (1 if limit.percentile else 2), 0)
    margin = abs(1 - used - max(rare - scatter, 0))  # what has not shown in the scatter is to come
    margin = max(margin, rare - 1)  # the rare part may break the limit by itself
    margin = np.clip(margin, min(scatter, 1) / 10, width / 3)  # it is itself mostly noise
    while (jobs := jobs * step) <= most:
        # The part that is now seen often enough scatters like a count.
        rare, before = widening(jobs), rare
        scatter = scatter / math.sqrt(step) + (before - rare) * 2 / math.sqrt(OFTEN)
        if 2 * (scatter + rare) <= margin and jobs >= run.needed:
            return two_digits(jobs)
    return None
