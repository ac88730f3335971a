"""A simulation of one design, in independent lanes that run on all cores.

Each lane starts empty, and a batch ends only when it is empty again. Under Poisson arrivals that is
a fresh start, so batches are independent and there is no warm-up. Under timers a batch is long
enough to be nearly so. A recording is the user's whole sample, so there each lane replays all of it
and is one batch. Timers that drift are sampled in stretches, and a batch holds at least one.
"""

import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from queue import SimpleQueue

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.process.cores import usable_cores
from designopt.core.simulation.batches import BATCHES, Simulator, Step
from designopt.core.simulation.histogram import Histograms
from designopt.switch.design import tasks_of
from designopt.switch.problem import SwitchProblem
from designopt.switch.simulation.arrivals import Chunk, Stretch
from designopt.switch.simulation.lane import Key, Lane, ServiceTimes, generator
from designopt.switch.simulation.length import jobs_needed
from designopt.switch.simulation.machine import Blueprint
from designopt.switch.simulation.measurement import Measurement

# Fixed, so that the figures do not depend on the number of cores.
LANES = 8
FEWEST_JOBS_FOR_LANES = 100_000
MOST_REPLAYS = 256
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
        self._blueprint.compile()

    def measurement(self) -> Measurement:
        """What the run has shown so far."""
        return Measurement(
            self._blueprint, self._watched, self.batches(), self._histograms, self.load
        )

    def steps(self, jobs: int, batch_jobs: int) -> Iterator[Step]:
        stream = self._blueprint.stream
        stretches = self._stretches(jobs)
        batch_arrivals = max(round(batch_jobs * stream.rate / stream.job_rate), 1)
        if stream.recorded_length:
            batch_arrivals = ENDLESS
        elif len(stretches[0]) > 1:
            batch_arrivals = max(batch_arrivals, round(stretches[0][0].length * stream.rate))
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
        needed = 64 + BATCHES * float(batch_arrivals) * blueprint.rates / blueprint.stream.rate
        sizes = np.minimum(held, needed).astype(int)
        service = ServiceTimes(blueprint, (*self._key, number), sizes)
        lane = Lane(blueprint, blueprint.machine(self.problem.design(), self._watched), service)
        yield from lane.feed(arrivals, batch_arrivals)
        with self._merging:
            self._histograms.absorb(lane.histograms)

    def _stretches(self, jobs: int) -> list[list[Stretch]]:
        """By lane."""
        stream = self._blueprint.stream
        if not self._blueprint.is_random:
            return [[stream.stretch(jobs)]]
        if self._spreads and jobs >= FEWEST_JOBS_FOR_LANES:
            spread = stream.spread(jobs, generator(self._key, self._lanes_used), 2 * LANES)
            return [spread[lane::LANES] for lane in range(LANES)]
        if stream.recorded_length:
            replays = round(jobs / (stream.job_rate * stream.recorded_length))
            return [[stream.stretch(jobs)]] * min(max(replays, self._fewest_replays), MOST_REPLAYS)
        # Each lane ends by running dry, a bias that is slight only if the lanes are long.
        lanes = LANES if jobs >= max(self.needed, FEWEST_JOBS_FOR_LANES) else 1
        return [
            [stream.stretch((jobs + lane) // lanes, self._lanes_used + lane)]
            for lane in range(lanes)
        ]
