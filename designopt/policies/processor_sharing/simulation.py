"""Job-by-job simulation of the shared processor, for any law of work.

A job of a given size may be far too rare to wait for. So now and then the whole system is copied as
a job arrives, and the copy runs with that job's work set to each of the sizes in turn.
"""

import math
import threading
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from designopt.core.arrays import Floats, Ints, Records, record_type
from designopt.core.compiling.decorators import compiled, kernel
from designopt.core.simulation.batches import BATCHES
from designopt.core.simulation.intervals import Estimate, known, ratio
from designopt.policies.measuring import (
    HEAVY_TAIL,
    Measured,
    Measures,
    PolicySimulator,
    long_services,
)
from designopt.policies.processor_sharing.counts import counts_of, two_states
from designopt.policies.processor_sharing.problem import SharingProblem
from designopt.policies.simulation.waiting_line import next_event, push, remove

# `event` is the work left while a job waits, and in service the value of `gained` at its end.
JOB = record_type(event=np.float64, place=np.uint32, work=np.float64, arrived=np.float64)
# `gained` is the work that a job in service all along would have had. The next job is submitted
# when the idle terminals have used up `hazard`, so that all designs see nearly the same arrivals.
CLOCK = record_type(
    now=np.float64,
    gained=np.float64,
    hazard=np.float64,
    head=np.int64,
    waiting=np.int64,
    idle=np.int64,
    arrivals=np.int64,
)
COUNT, RESPONSE, SLOWDOWN, PROBES, FIRST_SIZE = range(5)
ARRIVAL, INTERRUPTION = -1, -2
NEVER = 10**15
FEWEST_PROBES = 50


class Installation(NamedTuple):
    submit_rate: float
    span: int
    interrupt_rate: float
    speeds: Floats
    floor: float
    sizes: Floats  # rising
    probe_every: int


class Processor(NamedTuple):
    clock: Records
    jobs: Records
    served: Ints  # a heap
    line: Ints  # a ring
    unused: Ints  # a stack, one row for each idle terminal


class SharedProcessor(PolicySimulator):
    def __init__(self, problem: SharingProblem, seed: int) -> None:
        terminals, mean = problem.terminals, problem.work.expectation()
        sizes, self._order = np.unique(problem.job_sizes(), return_inverse=True)
        span, interrupt_rate = problem.design()
        # Probes then take about as much time as the run itself.
        present = max(terminals - 1 / (problem.submit_rate * mean), 0) + math.sqrt(terminals)
        probe_every = math.ceil(min(present * (1 + sizes[-1] / mean) / 2, NEVER))
        speeds = problem.speeds(span, interrupt_rate)
        self._setting = Installation(
            problem.submit_rate, span, interrupt_rate, speeds, problem.floor(), sizes, probe_every
        )
        self._problem = problem
        self._jobs_rng, self._rng = np.random.default_rng(seed).spawn(2)
        self._processor, self._copy = _idle(terminals), _idle(terminals)
        self.simulate(0)  # compiles
        spread = 1 + min(problem.work.variance() / mean**2, HEAVY_TAIL)
        super().__init__(memory_jobs=terminals * spread, rarest=1 / probe_every)
        self._states = states = two_states(counts_of(problem, span, interrupt_rate))
        if states:  # a batch must see both states
            cycle = states.jobs_to_congest / max(1 - states.congested_share, 1e-3)
            self.shortest_batch = max(self.shortest_batch, cycle)
            self.needed = max(self.needed, BATCHES * cycle)
        # Interruptions are events too, and a call must stay short for Ctrl-C to be prompt.
        events_per_job = 2 + interrupt_rate * mean / speeds.min()
        self.jobs_per_call = min(self.jobs_per_call, 1 + int(3e6 / events_per_job))
        self.usual_jobs = min(self.usual_jobs, 1 + int(2e8 / events_per_job))

    def simulate(self, jobs: int) -> Floats:
        tallies = np.zeros(FIRST_SIZE + 2 * len(self._setting.sizes))
        works = self._problem.work.sample(self._jobs_rng, 4 * jobs + 1024)
        hazards = self._jobs_rng.standard_exponential(jobs)
        _advance(self._setting, self._processor, self._copy, works, hazards, tallies, self._rng)
        return tallies

    def replicate(self, jobs: int, stop: threading.Event) -> None:
        """A trial needs no probes, and must be long enough for the terminals to fill the line."""
        self._setting = self._setting._replace(probe_every=NEVER)
        filling = 5 * self._problem.terminals
        self.warm_up = max(self.warm_up, filling)
        super().replicate(max(jobs, filling), stop)

    def doubts(self, measures: Measures) -> list[str]:
        return ([self._states.warning()] if self._states else []) + super().doubts(measures)

    def measures(self) -> Measures:
        tallies = self.batches()
        probes = tallies[:, [PROBES]]
        first, second = (ratio(tallies[:, FIRST_SIZE + power :: 2], probes) for power in (0, 1))
        variance = Estimate(
            np.maximum(second.mean - first.mean**2, 0),
            second.errors - 2 * first.mean * first.errors,
        )

        # The longest jobs, which the run may not have met, can hold up every terminal.
        problem, setting = self._problem, self._setting
        work, length = long_services(problem.work, self.arrivals)
        delay = problem.terminals * work / setting.speeds.min()
        shortest = setting.floor
        if setting.span == problem.terminals:  # then a job is delayed in proportion to its size
            shortest = problem.work.expectation()
            length = min(length, problem.terminals * setting.sizes[-1])

        def by_size(estimate: Estimate, unseen: float) -> list[Measured]:
            each = [Estimate(estimate.mean[k], estimate.errors[:, k]) for k in self._order]
            if probes.sum() < FEWEST_PROBES:
                return [Measured(known(one.mean), None) for one in each]
            return [self.measured(one, unseen) for one in each]

        response = ratio(tallies[:, RESPONSE], tallies[:, COUNT])
        slowdown = ratio(tallies[:, SLOWDOWN], tallies[:, COUNT])
        throughput = problem.throughput(response.mean)
        slope = throughput**2 / problem.terminals
        return {
            "mean_response": self.measured(response, delay),
            "bounded_slowdown": self.measured(slowdown, delay / shortest),
            "throughput": self.measured(
                Estimate(throughput, slope * response.errors), slope * delay
            ),
            "response": by_size(first, delay),
            "variance": by_size(variance, 2 * delay * length),
        }


def _idle(terminals: int) -> Processor:
    clock = np.zeros(1, CLOCK)
    clock["idle"] = terminals
    heap, ring = np.zeros(terminals + 1, np.int64), np.zeros(terminals, np.int64)
    return Processor(clock, np.zeros(terminals, JOB), heap, ring, np.arange(terminals))


@compiled
def _advance(
    setting: Installation,
    real: Processor,
    copy: Processor,
    works: Floats,
    hazards: Floats,
    tallies: Floats,
    rng: Generator,
) -> None:
    clock, jobs = real.clock[0], len(hazards)
    while jobs:
        ended = _next_event(setting, real, rng)
        if ended >= 0:
            response = clock.now - real.jobs[ended].arrived
            tallies[COUNT] += 1
            tallies[RESPONSE] += response
            tallies[SLOWDOWN] += response / max(real.jobs[ended].work, setting.floor)
            _leave(real, ended)
        elif ended == ARRIVAL:
            jobs -= 1
            clock.arrivals += 1
            if clock.arrivals % setting.probe_every == 0:
                copy.clock[:], copy.jobs[:], copy.served[:] = real.clock, real.jobs, real.served
                copy.line[:], copy.unused[:] = real.line, real.unused
                _probe(setting, copy, works, tallies, rng)
            _arrive(setting, real, works[jobs], hazards[jobs])


@kernel
def _probe(
    setting: Installation, copy: Processor, works: Floats, tallies: Floats, rng: Generator
) -> None:
    tagged, reached = _arrive(setting, copy, setting.sizes[0], rng.standard_exponential()), 0
    tallies[PROBES] += 1
    while reached < len(setting.sizes):
        ended = _next_event(setting, copy, rng)
        if ended == ARRIVAL:
            _arrive(
                setting, copy, works[int(rng.random() * len(works))], rng.standard_exponential()
            )
        elif ended == tagged:
            response = copy.clock[0].now - copy.jobs[tagged].arrived
            tallies[FIRST_SIZE + 2 * reached] += response
            tallies[FIRST_SIZE + 2 * reached + 1] += response**2
            reached += 1
            if reached < len(setting.sizes):
                remove(copy.jobs, copy.served, tagged)
                copy.jobs[tagged].event += setting.sizes[reached] - setting.sizes[reached - 1]
                push(copy.jobs, copy.served, tagged)
        elif ended >= 0:
            _leave(copy, ended)


@kernel
def _next_event(setting: Installation, processor: Processor, rng: Generator) -> int:
    """Move the clock on. Returns the job that has had all its work, ARRIVAL or INTERRUPTION."""
    clock, sharing = processor.clock[0], processor.served[0]
    if sharing == 0:
        clock.now = clock.gained = 0.0
        return ARRIVAL
    share = setting.speeds[sharing + clock.waiting - 1] / sharing
    submissions = setting.submit_rate * clock.idle
    until_arrival = clock.hazard / submissions if submissions else np.inf
    until_swap = np.inf
    if clock.waiting and setting.interrupt_rate:
        until_swap = rng.standard_exponential() / setting.interrupt_rate
    until_end = (next_event(processor.jobs, processor.served) - clock.gained) / share
    pause = min(until_end, until_arrival, until_swap)
    clock.now += pause
    clock.gained += pause * share
    clock.hazard = max(clock.hazard - pause * submissions, 0.0)
    if pause == until_end:
        return processor.served[1]
    if pause == until_arrival:
        return ARRIVAL
    victim = processor.served[1 + int(rng.random() * sharing)]
    remove(processor.jobs, processor.served, victim)
    processor.jobs[victim].event -= clock.gained
    _serve_next(processor)
    _join_line(processor, victim)
    return INTERRUPTION


@kernel
def _arrive(setting: Installation, processor: Processor, work: float, hazard: float) -> int:
    clock = processor.clock[0]
    clock.hazard = hazard
    clock.idle -= 1
    number = processor.unused[clock.idle]
    job = processor.jobs[number]
    job.event, job.work, job.arrived = work, work, clock.now
    _join_line(processor, number)
    if processor.served[0] < setting.span:
        _serve_next(processor)
    return number


@kernel
def _leave(processor: Processor, number: int) -> None:
    clock = processor.clock[0]
    remove(processor.jobs, processor.served, number)
    processor.unused[clock.idle] = number
    clock.idle += 1
    if clock.waiting:
        _serve_next(processor)


@kernel
def _join_line(processor: Processor, number: int) -> None:
    clock = processor.clock[0]
    processor.line[(clock.head + clock.waiting) % len(processor.line)] = number
    clock.waiting += 1


@kernel
def _serve_next(processor: Processor) -> None:
    clock = processor.clock[0]
    number = processor.line[clock.head]
    clock.head, clock.waiting = (clock.head + 1) % len(processor.line), clock.waiting - 1
    processor.jobs[number].event += clock.gained
    push(processor.jobs, processor.served, number)
