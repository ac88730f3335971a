"""Short runs: a probe of one design, and a sample of jobs that every design of a search meets."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from designopt.switch.design import Design
from designopt.switch.simulation.arrivals import Chunk, Stretch
from designopt.switch.simulation.lane import Key, Lane, ServiceTimes, generator
from designopt.switch.simulation.machine import Blueprint
from designopt.switch.simulation.measurement import Measurement
from designopt.switch.simulation.run import ENDLESS

PARTS_OF_A_RECORDING = 4
MOST_TIMES_HELD = 4096  # for each function


def probe(
    blueprint: Blueprint, design: Design, key: Key, jobs: int, *, runs_on: bool = False
) -> Measurement:
    """One run from the stated offsets, until the processor first falls idle after `jobs`.

    The timers tick on until then, as a schedule that they abandon is not one that can happen.
    A recording is taken whole, and the timers go on after it only if the probe `runs_on`.
    """
    stream = blueprint.stream
    sizes = np.minimum(blueprint.rates * jobs / stream.job_rate + 16, MOST_TIMES_HELD).astype(int)
    machine = blueprint.machine(design, blueprint.with_deadlines)
    lane = Lane(blueprint, machine, ServiceTimes(blueprint, key, sizes))
    start, length = stream.stretch(2 * jobs)
    arrivals = math.ceil(jobs * stream.rate / stream.job_rate)
    if stream.recorded_length:
        arrivals, length = ENDLESS, max(length, runs_on * Fraction(jobs / stream.job_rate))
    chunks = stream.chunks([Stretch(start, length)], generator(key, 0))
    batch = next(step.batch for step in lane.feed(chunks, arrivals) if step.batch is not None)
    return Measurement(blueprint, machine.watched, batch[None], lane.histograms, math.nan)


class Sample:
    def __init__(self, blueprint: Blueprint, key: Key, jobs: int, *, stays: bool = False) -> None:
        """If it `stays`, it starts at the stated offsets even if the timers drift."""
        self._blueprint = blueprint
        stream, rng = blueprint.stream, generator(key, 0)
        spreads = blueprint.problem.drifts() and not stays
        stretches = stream.spread(jobs, rng) if spreads else list(self._stretches(jobs))
        chunks = list(stream.chunks(stretches, rng)) or stream.chunks([stream.stretch(jobs)], rng)
        self._arrivals = Chunk(*map(np.concatenate, zip(*chunks, strict=True)))
        self.jobs = blueprint.jobs_in(self._arrivals.kinds)
        runs = blueprint.rates * self.jobs / stream.job_rate
        self.runs = int(runs.sum())
        # A function that runs more often than this begins its times again.
        self._service = ServiceTimes(blueprint, key, (runs + 4 * np.sqrt(runs) + 16).astype(int))
        self._service.fix()

    def run(self, design: Design, batches: int = 1) -> Measurement:
        """Any number of threads may call this at once."""
        blueprint = self._blueprint
        machine = blueprint.machine(design, blueprint.with_deadlines)
        lane = Lane(blueprint, machine, self._service)
        steps = lane.feed([self._arrivals], math.ceil(len(self._arrivals.kinds) / batches))
        sums = np.array([step.batch for step in steps if step.batch is not None])
        return Measurement(blueprint, machine.watched, sums, lane.histograms, math.nan)

    def _stretches(self, jobs: int) -> Iterator[Stretch]:
        """A recording is repeated to make up the number, or else sampled from end to end."""
        stream = self._blueprint.stream
        whole, wanted = stream.recorded_length, Fraction(jobs / stream.job_rate)
        if whole is None:
            yield stream.stretch(jobs)
        elif 2 * wanted >= whole:
            replays = max(round(wanted / whole), 1) if self._blueprint.is_random else 1
            yield from [stream.stretch(jobs)] * replays
        else:
            for part in range(PARTS_OF_A_RECORDING):
                yield Stretch(part * whole / PARTS_OF_A_RECORDING, wanted / PARTS_OF_A_RECORDING)
