"""Every policy that applies, ranked by its share of the reward."""

import math
from collections.abc import Iterator
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from designopt.core.errors import ProblemError
from designopt.core.process.progress import report_progress, watched_by
from designopt.core.simulation.intervals import Estimate
from designopt.policies.time_critical.dispatch.chain import TooLarge
from designopt.policies.time_critical.dispatch.model import FREEDOMS, Dispatcher
from designopt.policies.time_critical.dispatch.problem import DispatchProblem, Policy
from designopt.policies.time_critical.dispatch.simulation import DispatchQueue

MOST_TYPES_IN_EVERY_ORDER = 4
# Computed values closer than this are equal, and the simpler policy wins.
TIE = 1e-6


class RankedPolicy(NamedTuple):
    dispatcher: Dispatcher
    reward_fraction: float
    queue: DispatchQueue | None = None  # if it was simulated

    def row(self) -> dict[str, Any]:
        return {
            "policy": self.dispatcher.problem.policy.written(),
            "reward_fraction": self.reward_fraction,
            "ci95": self.queue.reward().ci95 if self.queue else None,
            "source": "simulated" if self.queue else "exact",
        }


def ranked(problem: DispatchProblem, jobs: int, seed: int) -> tuple[list[RankedPolicy], list[str]]:
    """The entries, best first, and warnings. Simulated policies all meet the same tasks."""
    entries: list[RankedPolicy] = []
    warnings: list[str] = []
    policies = list(_candidates(problem))
    for number, policy in enumerate(policies):
        report_progress("Comparing policies", number / len(policies), policy.label())
        try:
            with watched_by(None):
                candidate = problem.deciding(policy=policy, method="exact")
                entries.append(entry_of(Dispatcher(candidate), jobs, seed))
        except TooLarge as error:
            warnings = [f"The optimal policy is left out, as {error.reason}. The rest are ranked."]
    unseen = [entry for entry in entries if math.isnan(entry.reward_fraction)]
    if len(unseen) == len(entries):
        raise ProblemError("are too few to see every type of task; allow more", "jobs")
    if unseen:
        entries = [entry for entry in entries if not math.isnan(entry.reward_fraction)]
        warnings.append("The simulated policies are left out, as a type is too rare for --jobs.")
    # Noise can lift a simulated value above the optimum of a class that holds its policy.
    optimum = {entry.dispatcher.name: entry.reward_fraction for entry in entries}

    def merit(entry: RankedPolicy) -> float:
        ceiling = optimum.get("optimal", 1.0)
        if entry.dispatcher.name in ("lcfs", "priority"):
            ceiling = optimum.get("optimal-work-conserving", ceiling)
        if entry.queue:
            return min(entry.reward_fraction, ceiling * (1 - 5 * TIE))
        return entry.reward_fraction * (1 - TIE * FREEDOMS.get(entry.dispatcher.name, 0))

    entries.sort(key=merit, reverse=True)
    return entries, warnings + _too_close(entries)


def entry_of(dispatcher: Dispatcher, jobs: int, seed: int) -> RankedPolicy:
    """By formula if there is one, and otherwise by simulation."""
    try:
        return RankedPolicy(dispatcher, dispatcher.reward_fraction)
    except ProblemError:
        if dispatcher.name in FREEDOMS:
            raise
    queue = DispatchQueue(dispatcher, seed)
    queue.extend(jobs)
    return RankedPolicy(dispatcher, float(queue.reward_fraction().mean), queue)


def _candidates(problem: DispatchProblem) -> Iterator[Policy]:
    """From the simplest to the most intricate."""
    memoryless = all(kind.deadline.exponential_mean() for kind in problem.types)
    markovian = memoryless and all(kind.service.exponential_mean() for kind in problem.types)
    yield Policy(rule="fifo")
    yield Policy(rule="lcfs")
    for order in _orders(problem):
        yield Policy(rule="priority", order=order)
        if not memoryless:  # otherwise the waiting tasks of a type are all alike
            yield Policy(rule="priority", order=order, within="lcfs")
    if memoryless:
        for rule in ("smart-fifo", "smart-fifo-printed", "myopic", "myopic-printed"):
            yield Policy(rule=rule)
    if markovian:
        yield Policy(rule="optimal-work-conserving")
        if problem.truncated:
            yield Policy(rule="optimal")
            if problem.preemptive:
                yield Policy(rule="optimal-preemptive")


def _orders(problem: DispatchProblem) -> list[tuple[str, ...]]:
    """Every order of a few types; of many, those by reward per time, reward and urgency."""
    names = problem.entry_names()
    if len(names) <= MOST_TYPES_IN_EVERY_ORDER:
        return list(permutations(names)) if len(names) > 1 else []
    per_time = problem.rewards() / [kind.service.expectation() for kind in problem.types]
    patience = np.array([kind.deadline.typical() for kind in problem.types]) + 1e-300
    merits = (per_time, problem.rewards(), -patience, per_time / np.maximum(patience, 1e-30))
    orders = [tuple(names[k] for k in np.argsort(-merit, kind="stable")) for merit in merits]
    if problem.policy.order:
        orders.append(problem.policy.order)
    return list(dict.fromkeys(orders))


def _too_close(entries: list[RankedPolicy]) -> list[str]:
    """Whether noise could have decided first place, judged batch by batch on the same tasks."""
    if len(entries) < 2 or any(entry.dispatcher.name == "optimal" for entry in entries):
        return []
    first, second = entries[:2]
    if not (queue := first.queue or second.queue):
        return []
    errors = [
        entry.queue.reward_fraction().errors if entry.queue else 0 for entry in (first, second)
    ]
    lead = Estimate(
        np.array(first.reward_fraction - second.reward_fraction), np.asarray(errors[0] - errors[1])
    )
    noise = queue.measured(lead).ci95
    if noise is not None and (lead.mean > noise or lead.mean == noise == 0):
        return []
    one, other = (entry.dispatcher.problem.policy.label() for entry in (first, second))
    return [f"The simulation cannot separate {one} from {other}; more --jobs might."]
