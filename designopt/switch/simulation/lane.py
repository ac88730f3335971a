"""One machine under way: it is fed arrivals and service times, and gives back batches."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats, Ints, Records
from designopt.core.simulation.batches import Step
from designopt.core.simulation.histogram import Histograms
from designopt.switch.simulation import event_loop
from designopt.switch.simulation.arrivals import Chunk
from designopt.switch.simulation.event_loop import Machine, Supply
from designopt.switch.simulation.machine import Blueprint, with_more_entries

# The rows of a batch, which has a column for each function in file order. After these come the
# batch's own percentiles, each times the number finished, and perhaps a histogram by doublings.
SUMS = ["finished", "sojourn_sum", "start_sum", "late"]
PERCENTILES, DOUBLINGS = slice(4, 8), 64

# A seed, then the numbers that pick one of its independent streams.
Key = tuple[int, ...]


def generator(key: Key, *further: int) -> Generator:
    return np.random.default_rng(np.random.SeedSequence(key[0], spawn_key=(*key[1:], *further)))


class ServiceTimes:
    """A block of times for each function, drawn from a stream of the function's own."""

    def __init__(self, blueprint: Blueprint, key: Key, sizes: Ints) -> None:
        self._blueprint, self._key = blueprint, key
        self._rngs: dict[int, Generator] = {}
        self.ends = np.cumsum(sizes)
        self.starts = self.ends - sizes
        self.times, self.draws = np.empty(self.ends[-1]), np.empty(self.ends[-1])
        self.is_fixed = False

    def fix(self) -> None:
        """Draw every block once and for all, so that threads can share them."""
        for number in range(1, len(self.ends)):
            self.renew(number)
        self.is_fixed = True

    def renew(self, number: int) -> None:
        if self.is_fixed:
            return
        if number not in self._rngs:
            self._rngs[number] = generator(self._key, number)
        rng, block = self._rngs[number], slice(self.starts[number], self.ends[number])
        self.times[block] = self._blueprint.laws[number].sample(rng, block.stop - block.start)
        if self._blueprint.chooses[number]:
            rng.random(out=self.draws[block])


class Lane:
    def __init__(
        self,
        blueprint: Blueprint,
        machine: Machine,
        service: ServiceTimes,
        *,
        is_full: bool = False,
    ) -> None:
        """Only the batches of one that `is_full` have the counts that intervals need."""
        self._rows = PERCENTILES.stop + is_full * DOUBLINGS
        self._blueprint, self._machine, self._service = blueprint, machine, service
        self.histograms = Histograms.empty(len(machine.watched), machine.histograms.offset)
        machine.functions["next_time"] = service.starts if service.is_fixed else service.ends
        machine.functions["time_end"] = service.ends

    def feed(self, arrivals: Iterable[Chunk], batch_arrivals: int) -> Iterator[Step]:
        """Simulate until all the work is done. A batch ends only when the processor is idle."""
        chunks, clock, service = iter(arrivals), self._machine.clock[0], self._service
        supply = Supply(*Chunk(np.empty(0, np.int64), np.empty(0)), service.times, service.draws)
        while True:
            need = event_loop.advance(self._machine, supply, batch_arrivals)
            if need == event_loop.NEEDS_ARRIVALS:
                if (chunk := next(chunks, None)) is None:
                    return
                supply, clock.next_arrival = Supply(*chunk, service.times, service.draws), 0
                yield Step(arrivals=self._blueprint.jobs_in(supply.kinds))
            elif need == event_loop.NEEDS_SERVICE_TIMES:
                service.renew(clock.starved)
                self._machine.functions[clock.starved].next_time = service.starts[clock.starved]
                yield Step()
            elif need == event_loop.NEEDS_ENTRIES:
                self._machine = with_more_entries(self._machine)
            else:
                yield Step(batch=self._close_batch(self._machine.functions))
                if np.isinf(clock.until_arrival):
                    return

    def _close_batch(self, functions: Records) -> Floats:
        machine, blueprint = self._machine, self._blueprint
        batch = np.zeros((self._rows, len(blueprint.numbers)))
        for row, field in enumerate(SUMS):
            batch[row] = functions[field][blueprint.numbers]
            functions[field] = 0
        percentiles = machine.histograms.percentiles(blueprint.fractions[machine.watched])
        finished = batch[0, machine.watched]
        batch[PERCENTILES, machine.watched] = np.where(finished, percentiles.T * finished, 0)
        if len(counts := batch[PERCENTILES.stop :]):
            bins = machine.histograms.counts.reshape(len(finished), DOUBLINGS, -1)
            counts[:, machine.watched] = bins.sum(axis=2).T
        self.histograms.absorb(machine.histograms)
        machine.clock["batch_arrivals"] = 0
        return batch
