"""The verbs for dispatch."""

from contextlib import suppress
from functools import partial
from typing import Any

from designopt.core.options import whole
from designopt.core.results.result import Result
from designopt.policies.baseline import NO_BASELINE, against_file
from designopt.policies.measuring import USUAL_JOBS, Simulation, simulated, simulation_verb, split
from designopt.policies.problem import NoFormula, source_of
from designopt.policies.time_critical.dispatch.model import Dispatcher
from designopt.policies.time_critical.dispatch.problem import DispatchProblem
from designopt.policies.time_critical.dispatch.ranking import RankedPolicy, entry_of, ranked
from designopt.policies.time_critical.dispatch.simulation import DispatchQueue
from designopt.policies.time_critical.dispatch.views import charts, describe, instructions


def evaluate(problem: DispatchProblem, *, seed: int = 0, jobs: int | None = None) -> Result:
    """`jobs` tasks are simulated if the policy has no formula."""
    dispatcher = Dispatcher(problem)
    with suppress(NoFormula):
        return Result(problem, _computed(dispatcher) | instructions(dispatcher), describe)
    run = simulated(problem, prepare(problem, seed), seed, jobs)
    values = {**run._values, "method": "simulation", **instructions(dispatcher)}
    return Result(problem, values, describe, list(run.warnings))


def _computed(dispatcher: Dispatcher) -> dict[str, Any]:
    method = dispatcher.problem.method if dispatcher.name == "fifo" else "exact"
    return {
        "policy": dispatcher.problem.policy.written(),
        "reward_fraction": dispatcher.reward_fraction,
        "started": dispatcher.started,
        "completed": dispatcher.completed,
        "method": method,
        "source": source_of(method),
    }


def optimize(problem: DispatchProblem, *, seed: int = 0, jobs: int = USUAL_JOBS) -> Result:
    """`jobs` tasks are simulated for each policy that has no formula."""
    entries, warnings = ranked(problem, whole("jobs", jobs), seed)
    dispatcher, _, queue = entries[0]
    if queue:
        values = {
            "policy": dispatcher.problem.policy.written(),
            **split(queue.measures()),
            "method": "simulation",
            "source": "simulated",
        }
        warnings += queue.doubts(queue.measures())
    else:
        values = _computed(dispatcher) | {"ci95": None}
        if rival := next((entry.queue for entry in entries if entry.queue), None):
            doubts = rival.doubts({"reward_fraction": rival.reward()})
            warnings += [f"On the simulated policies: {doubt}" for doubt in doubts]
    values |= instructions(dispatcher)
    values |= {"ranking": [entry.row() for entry in entries], "seed": seed}
    values |= _against_file(problem, entries, jobs, seed)
    return Result(problem.deciding(policy=dispatcher.problem.policy), values, describe, warnings)


def _against_file(
    problem: DispatchProblem, entries: list[RankedPolicy], jobs: int, seed: int
) -> dict[str, Any]:
    """The file's policy is measured as in the ranking, and taken from there if it has a place."""
    if "policy" not in problem.model_fields_set:
        return NO_BASELINE

    def measured(own: DispatchProblem) -> Result:
        same = [entry for entry in entries if entry.dispatcher.problem.policy == own.policy]
        entry = same[0] if same else entry_of(Dispatcher(own), jobs, seed)
        values = {"reward_fraction": entry.reward_fraction}
        return Result(own, split(entry.queue.measures()) if entry.queue else values, describe)

    exact = problem.deciding(method="exact")
    return against_file(exact, measured, "reward_fraction", entries[0].reward_fraction)


def prepare(problem: DispatchProblem, seed: int) -> Simulation:
    dispatcher = Dispatcher(problem)
    queue = DispatchQueue(dispatcher, seed)
    decision = {"policy": problem.policy.written()}
    return Simulation(queue, queue.measures, decision, partial(_computed, dispatcher), charts)


simulate = simulation_verb(prepare)
