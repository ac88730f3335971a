"""How long a simulation of a switch must be."""

from designopt.core.simulation.precision import two_digits
from designopt.switch.problem import SwitchProblem

FEWEST_RUNS_OF_A_FUNCTION = 1_000


def runs_per_job(problem: SwitchProblem) -> float:
    """The mean number of functions that an arrival runs, which is what it costs to simulate."""
    runs = sum(job.arrival_rate() * link.runs for job in problem.jobs for link in job.links())
    return runs / sum(job.arrival_rate() for job in problem.jobs)


def jobs_needed(problem: SwitchProblem, load: float) -> int:
    """A run length, to two digits, from which the intervals can be trusted.

    The queue forgets its past in about (1 + c²)/(1 − load)² jobs, c² being the squared coefficient
    of variation of a job's work. A run must span many such stretches, and see every branch of every
    kind of job.
    """
    arrival_rate = sum(job.arrival_rate() for job in problem.jobs)
    work = sum(job.arrival_rate() * job.work() for job in problem.jobs)
    squares = sum(job.arrival_rate() * job.squared_work() for job in problem.jobs)
    variability = squares * arrival_rate / work**2 if work else 1
    rarest = min(
        job.arrival_rate() / job.burst * link.chance for job in problem.jobs for link in job.links()
    )
    needed = max(
        500 * variability / (1 - load) ** 2, FEWEST_RUNS_OF_A_FUNCTION * arrival_rate / rarest
    )
    return two_digits(needed)
