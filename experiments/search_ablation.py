"""What each stage and rule of the search by simulation is worth, by leaving it out."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import designopt
from designopt.search.by_simulation import parameters
from designopt.search.by_simulation.race import Sampled, Samples
from designopt.search.by_simulation.rounds import SimulationSearch
from designopt.search.proposer import Outcome, Proposer
from designopt.search.searchers.searcher import find_searcher
from designopt.switch.design import Design
from designopt.switch.problem import cases_of
from experiments.common import publish, reference, table
from experiments.requirement_problems import JUDGING_JOBS, Case, judged, stored

NO_DOUBT_IS_ENOUGH = (math.inf, math.inf)
WITHOUT: dict[str, dict[str, Any]] = {
    "the first calibrating rounds": {"CALIBRATING_ROUNDS": 0},
    "the restart from looser limits": {"RESTART_ROUNDS": 0},
    "the rounds with relaxed limits": {"RELAXATIONS": (1.0,)},
    "racing the neighbours": {"PATIENCE": 0},
    "more than one batch of them": {"PATIENCE": 1},
    "damping the first step": {"FIRST_STEP": 1},
    "damping the later steps": {"CALIBRATING_STEP": 1},
    "the model's veto": {"POISSON_DOUBT": NO_DOUBT_IS_ENOUGH, "OTHER_DOUBT": NO_DOUBT_IS_ENOUGH},
    "a price of violation in the model's order": {"MODELLED_PRICE": 0},
    "a price of violation in the race's order": {"RACED_PRICE": 0},
    "the narrower doubt of paired runs": {"PAIRED_OBJECTIVE": 1, "PAIRED_LIMIT": 1},
    "indifference to small gains": {"INDIFFERENCE": 0},
    "a margin for the confirming run": {"CONFIRMING_PRECISION": math.inf},
}


class Found(NamedTuple):
    design: tuple[int, ...]
    simulated: int


@contextmanager
def remembered_samples() -> Iterator[None]:
    """The searches of one problem meet the same jobs, so none need repeat another's run."""
    read, known = Samples.read, {}

    def remembered(self: Samples, design: Design, stage: int, case: int, **how: bool) -> Sampled:
        if (key := (design, stage, case)) not in known:
            known[key] = read(self, design, stage, case, **how)
        return known[key]

    with patch.object(Samples, "read", remembered):
        yield


def searched(problem: designopt.Problem) -> Found:
    """By default, up to the confirming run."""
    proposer = Proposer(problem, find_searcher("auto"), {}, 0, None)
    outcome = Outcome(proposer.start, is_simulated=True)
    with patch.object(SimulationSearch, "_confirm"):
        SimulationSearch(proposer, cases_of(problem), outcome).for_delay()
    return Found(proposer.space.design(outcome.best).ranks, outcome.simulated_designs)


def changes(case: Case) -> list[tuple[float, ...]]:
    """For each omission: whether the answer is another, its change, its lateness, and the work."""
    problem, rows = designopt.load(case["problem"]), []
    judge = cache(lambda design: judged(case["problem"], list(design)))
    with remembered_samples():
        whole = searched(problem)
        for omitted in WITHOUT.values():
            with patch.multiple(parameters, **omitted):
                found = searched(problem)
            change = lateness = 0.0
            if found.design != whole.design:
                objective, lateness = judge(found.design)
                change = objective / judge(whole.design)[0] - 1
            rows.append((found.design != whole.design, change, lateness, found.simulated, whole[1]))
    print(np.round(rows, 4)[:, 1].tolist(), flush=True)
    return rows


def main() -> None:
    cases = [*reference("real-systems")["requirements"], *stored()]
    by_omission = np.transpose(list(map(changes, cases)), (1, 2, 0))
    rows = [
        [
            name,
            int(differs.sum()),
            int((change > 0.001).sum()),
            int((change < -0.001).sum()),
            f"{change.max():z.2%}",
            int((lateness > 1).sum()),
            f"{simulated.sum() / usual.sum():.2f}×",
        ]
        for name, (differs, change, lateness, simulated, usual) in zip(
            WITHOUT, by_omission, strict=True
        )
    ]
    columns = ["Without", "Other answers", "Worse", "Better", "Worst loss", "Late", "Simulated"]
    publish(
        __file__,
        "What each part of the search by simulation is worth",
        f"The default search, with seed 0 and no confirming run, on the {len(cases)} problems of "
        "[designs under deadlines](requirements.md). Each row leaves out one part. Where that "
        f"gives another design, a run of {JUDGING_JOBS:,} jobs on another seed judges both. Worse "
        "and better count changes of the objective beyond 0.1%, and late counts the other answers "
        "that miss a deadline. The last column compares the number of designs simulated.",
        table(columns, rows),
    )


if __name__ == "__main__":
    main()
