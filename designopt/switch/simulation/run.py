"""Drives the event loop: supplies its random inputs, and closes its batches.

The system starts empty, and a batch ends only when it is empty again. Every such moment is a fresh
start, so the batches are independent and there is no warm-up to discard.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from designopt.core.arrays import Floats, Ints
from designopt.core.simulation.batches import Simulator, Step
from designopt.core.simulation.draws import choose
from designopt.core.simulation.intervals import Estimate, ratio
from designopt.switch.design import Task
from designopt.switch.scheduler import Scheduler
from designopt.switch.simulation import event_loop, histogram

ARRIVALS_PER_REFILL = 1 << 15
SERVICE_TIMES_HELD = 1 << 17


class SwitchSimulator(Simulator):
    """A batch holds, by task: the number finished, and the sums of sojourns and start delays."""

    def __init__(self, tasks: list[Task], scheduler: Scheduler, seed: int) -> None:
        super().__init__()
        self.tasks = tasks
        self._overhead = scheduler.overhead
        # Streams of their own let two designs under one seed meet the same arrivals.
        self._arrival_rng, self._rng = np.random.default_rng(seed).spawn(2)
        self._machine = _machine_for(tasks, scheduler.discipline)
        self._laws = [[function.service_law() for function in task.functions] for task in tasks]
        self._refill_service_times()
        # Compile now, while Ctrl-C still acts at once and no clock is running.
        event_loop.advance(self._machine, np.empty(0, np.int64), np.empty(0), 0, self._rng)

    def steps(self, jobs: int, batch_jobs: int) -> Iterator[Step]:
        return self.feed(self._poisson_arrivals(jobs), batch_jobs)

    def feed(self, arrivals: Iterable[tuple[Ints, Floats]], batch_jobs: int) -> Iterator[Step]:
        """Simulate chunks of (root task, gap to the next arrival) until all the work is done."""
        chunks = iter(arrivals)
        roots, gaps = np.empty(0, np.int64), np.empty(0)
        clock = self._machine.clock[0]
        clock.next_arrival = clock.until_arrival = 0
        while True:
            need = event_loop.advance(self._machine, roots, gaps, batch_jobs, self._rng)
            if need == event_loop.NEEDS_ARRIVALS:
                roots, gaps = next(chunks)
                clock.next_arrival = 0
                yield Step(arrivals=len(roots))
            elif need == event_loop.NEEDS_SERVICE_TIMES:
                self._refill_service_times()
                yield Step()
            elif need == event_loop.NEEDS_ENTRIES:
                self._double_entries()
            else:
                yield Step(batch=self._close_batch())
                if np.isinf(clock.until_arrival):
                    return

    def sojourns(self) -> Estimate:
        finished, sojourn_sums, _ = np.swapaxes(self.batches(), 0, 1)
        return ratio(sojourn_sums, finished)

    def starts(self) -> Estimate:
        """The time from the job's arrival to each task's first service."""
        finished, _, start_sums = np.swapaxes(self.batches(), 0, 1)
        return ratio(start_sums, finished)

    def finished(self) -> Floats:
        return self.batches().sum(axis=0)[0]

    def percentiles(self, task: int, fractions: Floats) -> Floats:
        machine = self._machine
        offset, least = machine.clock["histogram_offset"][0], machine.types["least_sojourn"][task]
        return histogram.percentiles(machine.histograms[task], offset, least, fractions)

    def _poisson_arrivals(self, jobs: int) -> Iterator[tuple[Ints, Floats]]:
        roots = np.flatnonzero([task.parent is None for task in self.tasks])
        rates = np.cumsum([self.tasks[root].rate for root in roots])
        for done in range(0, jobs, ARRIVALS_PER_REFILL):
            size = min(jobs - done, ARRIVALS_PER_REFILL)
            gaps = self._arrival_rng.exponential(1 / rates[-1], size)
            if done + size == jobs:
                gaps[-1] = np.inf
            yield roots[choose(rates, size, self._arrival_rng)], gaps

    def _refill_service_times(self) -> None:
        """Draw what each type has used, if that is enough to be worth a call."""
        types, start = self._machine.types, 0
        for number, (used_to, end) in enumerate(types[["next_time", "time_end"]].tolist()):
            if 2 * (used_to - start) > end - start:
                times = self._machine.times[start:used_to]
                times[:] = self._overhead
                for law in self._laws[number]:
                    times += law.sample(self._rng, len(times))
                types["next_time"][number] = start
            start = end

    def _double_entries(self) -> None:
        old, clock = self._machine.entries, self._machine.clock[0]
        entries = np.concatenate([old, np.zeros_like(old)])
        entries["next"][len(old) :] = [*range(len(old) + 1, len(entries)), clock["free"]]
        clock["free"] = len(old)
        self._machine = self._machine._replace(entries=entries)

    def _close_batch(self) -> Floats:
        types, fields = self._machine.types, ["finished", "sojourn_sum", "start_sum"]
        sums = np.array([types[field] for field in fields])
        types[fields] = 0
        self._machine.clock["batch_jobs"] = 0
        return sums


def _machine_for(tasks: list[Task], discipline: str) -> event_loop.Machine:
    types = np.zeros(len(tasks), event_loop.TYPE)
    types["level"] = np.unique([task.priority for task in tasks], return_inverse=True)[1]
    types["copies"] = [task.copies for task in tasks]
    types["least_sojourn"] = np.inf
    if discipline == "jumping":
        types["joins"] = event_loop.BEHIND_OWN_TYPE
    elif discipline == "single-jumping":
        on_top = (types["level"] == 0) & [task.parent is None for task in tasks]
        types["joins"][on_top] = event_loop.BEHIND_LEADING_GROUP

    children: dict[Task | None, list[int]] = {None: []} | {task: [] for task in tasks}
    for number, task in enumerate(tasks):
        children[task.parent].append(number)
    branches = [len(children[task]) for task in tasks]
    types["child_end"] = np.cumsum(branches)
    types["first_child"] = types["child_end"] - branches

    rates = np.array([task.rate for task in tasks])
    held = 1024 + (SERVICE_TIMES_HELD * rates / rates.sum()).astype(int)
    types["next_time"] = types["time_end"] = np.cumsum(held)

    clock = np.zeros(1, event_loop.CLOCK)
    clock["widest_fork"] = 1 + max(sum(types["copies"][children[task]]) for task in tasks)
    clock["histogram_offset"] = histogram.first_bin(2**32 * max(task.mean for task in tasks))
    return event_loop.Machine(
        clock=clock,
        types=types,
        children=np.array([child for task in tasks for child in children[task]], event_loop.Index),
        queues=np.zeros(len(tasks), event_loop.QUEUE),
        entries=np.zeros(1, event_loop.ENTRY),
        times=np.zeros(held.sum()),
        histograms=np.zeros((len(tasks), histogram.BINS), np.int64),
    )
