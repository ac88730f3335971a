"""The simulator's speed baseline: chains of constant-time tasks as a SimPy user would model them.

Within a level it is first come, first served, which costs SimPy less than jumping would.
"""

import random
from collections.abc import Generator

import simpy

import designopt


def mean_sojourns(problem: designopt.Problem, jobs: int) -> list[float]:
    environment = simpy.Environment()
    processor = simpy.PreemptiveResource(environment)
    rng = random.Random(0)
    ends = [[[] for _ in job.functions] for job in problem.jobs]

    def job(kind: int) -> Generator:
        arrived = environment.now
        for function, record in zip(problem.jobs[kind].functions, ends[kind], strict=True):
            remaining, rank = function.mean, (function.priority, environment.now)
            while remaining:
                with processor.request(priority=rank) as turn:
                    started = None
                    try:
                        yield turn
                        started = environment.now
                        yield environment.timeout(remaining)
                        remaining = 0
                    except simpy.Interrupt:
                        remaining -= 0 if started is None else environment.now - started
                        remaining = max(remaining, 0)
            record.append(environment.now - arrived)

    def source() -> Generator:
        rates = [entry.rate for entry in problem.jobs]
        for kind in rng.choices(range(len(rates)), rates, k=jobs):
            yield environment.timeout(rng.expovariate(sum(rates)))
            environment.process(job(kind))

    environment.process(source())
    environment.run()
    return [sum(record) / len(record) for records in ends for record in records]
