"""Drives the event loop: draws the jobs, and tallies their fates."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats, Records
from designopt.core.errors import ProblemError
from designopt.core.laws.base import Distribution
from designopt.core.numerics.scalar import value_at
from designopt.core.simulation.draws import choose
from designopt.core.simulation.histogram import Histograms
from designopt.policies.erlang import log_chance_of_waiting
from designopt.policies.measuring import HEAVY_TAIL, Measured, PolicySimulator, long_services
from designopt.policies.simulation import event_loop
from designopt.policies.simulation.discipline import Discipline
from designopt.policies.simulation.waiting_line import ARRIVAL, JOB

MOST_JOBS_PRESENT = 1 << 21
# Draws some of `patience`, `hold`, `cut` and `due` (see ARRIVAL); the others are infinite.
Draw = Callable[[Generator, int], dict[str, Floats | float]]


class Stream(NamedTuple):
    """Poisson arrivals of one type of job."""

    rate: float
    draw: Draw
    service: Distribution  # the time for which a job holds a server
    patience: Distribution | float

    def limit(self) -> float:
        """A time that few jobs are prepared to wait beyond."""
        patience = self.patience
        return patience.typical() if isinstance(patience, Distribution) else patience


class Queue(PolicySimulator):
    """A queue under simulation. One seed gives the same jobs under every discipline."""

    def __init__(
        self,
        streams: Sequence[Stream],
        *,
        seed: int,
        servers: int = 1,
        discipline: Discipline | None = None,
        soon: float = 0.0,
        waits: Histograms | None = None,
    ) -> None:
        """`event_loop` says how to read the tallies.

        A start within `soon` of arrival is tallied as STARTED_SOON, and every wait that ends in a
        start is recorded in `waits`.
        """
        kinds = len(streams)
        self._streams, self._rng = streams, np.random.default_rng(seed)
        self._rates = np.cumsum([stream.rate for stream in streams])
        self._discipline = discipline or Discipline(ranks=np.zeros(kinds, np.int64))
        anchors = np.zeros(kinds, JOB)
        anchors["before"] = anchors["after"] = np.arange(kinds)
        self._system = event_loop.System(
            clock=np.array([(0, 0, soon, servers, 0)], event_loop.CLOCK),
            jobs=anchors,
            expiries=np.zeros(kinds, np.int64),
            ends=np.zeros(kinds, np.int64),
            waiting=np.zeros(kinds, np.int64),
            tallies=np.zeros((event_loop.ROWS, kinds)),
            waits=waits or Histograms.empty(0, 0),
        )
        event_loop.advance(self._system, self._discipline, np.zeros(0, ARRIVAL))  # compiles
        rate = float(self._rates[-1])
        self._servers, self._load = servers, sum(s.rate * s.service.expectation() for s in streams)
        squares = sum(
            s.rate * (s.service.variance() + s.service.expectation() ** 2) for s in streams
        )
        self._spare, mean = 1 - self._load / servers, self._load / rate
        # E[X²]/E[X]: the mean length of the service that an arrival finds under way.
        self._longest = min(squares / self._load, mean * (1 + HEAVY_TAIL)) if mean else 0.0
        self.memory = max(map(self._memory_of, streams))
        super().__init__(memory_jobs=self.memory * rate, rarest=min(s.rate for s in streams) / rate)
        # In a long M/M/c queue the variance of the number of losses is (1 + ρ)/|1 − ρ| times its
        # mean. Other rare fates, such as a long wait, last for a whole excursion of the queue.
        spread, drift = max(self._longest / mean / 2, 1) if mean else 1, max(abs(self._spare), 1e-6)
        losses, most = spread * (2 - self._spare) / drift, max(self.memory * rate, 1)
        self.loss_cluster = min(losses, most)
        self.cluster = max(min(losses / drift, 2 * most), 1)
        self.unseen_load = self.unseen_wait = 0.0

    def extend(self, jobs: int) -> None:
        """Also bound what the longest services, which the run may not have met, would add."""
        super().extend(jobs)
        arrivals = self.arrivals / self._rates[-1]
        tails = [long_services(s.service, s.rate * arrivals) for s in self._streams]
        work = sum(s.rate * tail.work for s, tail in zip(self._streams, tails, strict=True))
        length, others = max(tail.length for tail in tails), self._servers - 1
        # A long service holds up those who find the other servers busy, and leaves a backlog.
        blocked = 1.0
        if 0 < self._load < others:
            blocked = math.exp(log_chance_of_waiting(others, self._load))
        limit = max(stream.limit() for stream in self._streams)
        backlog = limit / length if limit < length else math.inf
        self.held_up = work * blocked * min(1 / max(abs(self._spare), 1e-3), 1 + backlog)
        self.unseen_load = work / self._servers
        delay = self._longest / (others - self._load) if others > self._load else math.inf
        self.unseen_wait = min(delay, length, limit)

    def _memory_of(self, stream: Stream) -> float:
        """The time in which the queue forgets its state: as a plain one would, or as jobs leave."""
        longest, servers, limit = self._longest, self._servers, stream.limit()
        settles = longest / servers / max(self._spare**2, 1e-12)
        # If nobody gives up early, nothing pulls the wait back, and it wanders over its range.
        patience = stream.patience
        is_pulled = (
            isinstance(patience, Distribution) and value_at(patience.cdf, limit / 100) > 1e-3
        )
        wanders = 0.0 if is_pulled or not longest else limit**2 * servers / longest / 5
        memory = min(settles, max(limit, wanders))
        # In overload the queue must first grow until jobs give up.
        if self._spare <= 0 and math.isfinite(limit):
            memory = max(memory, limit)
        return longest + memory

    def simulate(self, jobs: int) -> Floats:
        return self.feed(self._draw(jobs))

    def feed(self, arrivals: Records) -> Floats:
        """Simulate up to the arrival after these, and return the tallies of that stretch."""
        self._system.tallies[:] = 0
        while True:
            done = event_loop.advance(self._system, self._discipline, arrivals)
            if done == len(arrivals):
                return self._system.tallies.copy()
            arrivals = arrivals[done:]
            self._grow()

    def batches(self) -> Floats:
        return departures_completed(super().batches())

    def fraction(self, outcome: int, kind: int = 0, *, of: int = event_loop.LEFT) -> Measured:
        """The share of one type's jobs that had an outcome."""
        tallies = self.batches()[:, :, kind]
        return self.share(tallies[:, outcome], tallies[:, of])

    def _draw(self, size: int) -> Records:
        arrivals = np.empty(size, ARRIVAL)
        arrivals["gap"] = self._rng.exponential(1 / self._rates[-1], size)
        arrivals["type"] = kinds = choose(self._rates, size, self._rng)
        for kind, stream in enumerate(self._streams):
            rows = np.flatnonzero(kinds == kind)
            drawn = stream.draw(self._rng, len(rows))
            for field in ("patience", "hold", "cut", "due"):
                arrivals[field][rows] = drawn.get(field, np.inf)
        return arrivals

    def _grow(self) -> None:
        system, used = self._system, len(self._system.jobs)
        if used >= MOST_JOBS_PRESENT:
            raise ProblemError(
                f"over {MOST_JOBS_PRESENT:,} jobs piled up in the simulated queue; "
                "lower the rate, shorten the time for which jobs wait, or simulate fewer --jobs"
            )
        size = min(4 * used + 64, MOST_JOBS_PRESENT)
        jobs = np.zeros(size, JOB)  # np.resize takes milliseconds over an array of records
        jobs[:used] = system.jobs
        expiries, ends = np.resize(system.expiries, size), np.resize(system.ends, size)
        jobs["after"][used:] = np.arange(used + 1, size + 1) % size
        system.clock["free"] = used
        self._system = system._replace(jobs=jobs, expiries=expiries, ends=ends)


def departures_completed(tallies: Floats) -> Floats:
    """Tallies by batch in which jobs that pile up count as having left unserved.

    Shares are of the jobs that left, which would flatter a queue that keeps some for ever.
    """
    arrived, left = tallies[:, event_loop.ARRIVED], tallies[:, event_loop.LEFT]
    present = arrived.sum(axis=0) - left.sum(axis=0)
    piling = present > 5 * np.sqrt(arrived.sum(axis=0))
    left[:, piling] = arrived[:, piling]
    return tallies
