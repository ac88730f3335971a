"""How long a simulation of a switch must be."""

import math

from designopt.core.simulation.batches import two_digits
from designopt.switch.checks import FEWEST_LATE, MOST_RUNS
from designopt.switch.function import HARD
from designopt.switch.jobs import Job
from designopt.switch.load import most_load
from designopt.switch.problem import PERIODS_IN_A_STRETCH, SwitchProblem
from designopt.switch.simulation.arrivals import ArrivalStream

USUAL_JOBS = 1_000_000
FEWEST_RUNS_OF_A_FUNCTION, FEWEST_PATTERNS = 1_000, 4
MOST_RUNS_ADVISED = 50 * MOST_RUNS  # some minutes' worth
# Forks enter in random order, so even a fixed schedule is run several times over.
FEWEST_FIXED_JOBS = 2_000


def runs_per_job(problem: SwitchProblem) -> float:
    """The mean number of functions that an arrival runs, which is what it costs to simulate."""
    runs = sum(sum(job.run_rates()) for job in problem.jobs)
    return runs / _arrival_rate(problem)


def memory_jobs(problem: SwitchProblem, load: float) -> float:
    """The queue forgets its past in about (1 + c²)/(1 − load)² jobs.

    c² is the squared coefficient of variation of a job's work. The 1 is that of Poisson arrivals.
    """
    work = sum(job.arrival_rate() * job.work() for job in problem.jobs)
    squares = sum(job.arrival_rate() * job.squared_work() for job in problem.jobs)
    squares -= sum(
        job.arrival_rate() * job.burst * job.work() ** 2 for job in problem.jobs if job.period
    )
    variability = squares * _arrival_rate(problem) / work**2 if work else 1
    return variability / max(1 - load, 1e-3 if most_load(problem.jobs) > 1 else 0) ** 2


def jobs_needed(problem: SwitchProblem, load: float) -> int:
    """A run length, to two digits, from which the figures can be trusted.

    A run must span the queue's memory many times, see every branch of every kind of job, and allow
    each deadline some late tasks. With nothing random it must let the timers' pattern repeat.
    """
    stream = ArrivalStream(problem)
    if not problem.is_random():
        pattern = stream.recorded_length or stream.timers.settling_length
        return max(math.ceil(pattern * stream.job_rate), FEWEST_FIXED_JOBS)
    needed = jobs_for_late_tasks(problem, FEWEST_LATE)
    if not stream.recorded_length:
        timers = stream.timers
        every_branch = max(_jobs_to_see(job, stream) for job in problem.jobs)
        pattern = 16 * PERIODS_IN_A_STRETCH * timers.longest
        pattern = pattern if problem.drifts() else timers.settling_length
        needed = max(needed, 500 * memory_jobs(problem, load), every_branch)
        needed = max(needed, pattern * stream.job_rate)
    return two_digits(needed)


def _jobs_to_see(job: Job, stream: ArrivalStream) -> float:
    """Among timers, one that always brings the same work is known after a few whole patterns."""
    rarest = job.arrival_rate() / job.burst * min(link.chance for link in job.links())
    jobs = FEWEST_RUNS_OF_A_FUNCTION * stream.job_rate / rarest
    enough = max(2 * FEWEST_PATTERNS * stream.pattern_jobs, 5 * USUAL_JOBS)
    return min(jobs, enough) if job.is_regular and stream.is_periodic else jobs


def jobs_for_late_tasks(problem: SwitchProblem, count: float) -> float:
    """The run in which every deadline allows `count` late tasks."""
    rates = [rate for job in problem.jobs for rate in job.run_rates()]
    allowed = [
        rate * (1 - percentile / 100)
        for (_, function), rate, percentile in zip(
            problem.functions(), rates, problem.percentiles(), strict=True
        )
        if function.deadline and percentile < HARD
    ]
    return count * _arrival_rate(problem) / min(allowed) if allowed else 0


def usual_jobs(problem: SwitchProblem, needed: int) -> int:
    """The length of a run that nobody has set."""
    if not problem.is_random():
        return min(max(needed, USUAL_JOBS // 10), int(MOST_RUNS / 10 / runs_per_job(problem)))
    return min(max(USUAL_JOBS, needed), int(MOST_RUNS / runs_per_job(problem)))


def covers_pattern(problem: SwitchProblem, jobs: int) -> bool:
    """Whether a run has been through the timers' whole pattern, or has sampled all of it."""
    stream = ArrivalStream(problem)
    if stream.recorded_length or problem.drifts():
        return True
    return jobs >= 0.99 * stream.timers.settling_length * stream.job_rate


def length_warnings(problem: SwitchProblem, jobs: int, needed: int) -> list[str]:
    remedy = f"Use --jobs {needed} or more."
    if needed * runs_per_job(problem) > MOST_RUNS_ADVISED:
        remedy = f"It would take {needed:.2g}, which no bearable run has."
    if problem.is_random() and jobs < needed:
        return [
            f"{jobs:,} jobs are too few for this load and mix, so some intervals are wide or "
            f"missing. {remedy}"
        ]
    if not (problem.is_random() or covers_pattern(problem, jobs)):
        return [
            f"{jobs:,} jobs are too few for the timers' pattern to repeat twice, so the figures "
            f"show only a part of it. {remedy}"
        ]
    return []


def _arrival_rate(problem: SwitchProblem) -> float:
    return sum(job.arrival_rate() for job in problem.jobs)
