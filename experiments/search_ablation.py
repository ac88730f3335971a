"""What each stage and rule of the search by simulation is worth, by leaving it out."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import designopt
from designopt.core.arrays import Ints
from designopt.search.by_simulation import parameters
from designopt.search.by_simulation.candidates import Candidates
from designopt.search.by_simulation.race import Sampled, Samples
from designopt.search.by_simulation.rounds import SimulationSearch
from designopt.search.proposer import Outcome, Proposer
from designopt.search.searchers.searcher import find_searcher
from designopt.switch.design import Design
from designopt.switch.problem import cases_of
from experiments.common import publish, reference, table
from experiments.requirement_problems import JUDGING_JOBS, Case, judged, stored


def setting(**values: object) -> Any:
    return patch.multiple(parameters, **values)


def one_move_away(candidates: Candidates, incumbent: Ints, neighbours: int) -> Ints:
    return np.unique(candidates._space.mutate(np.repeat(incumbent, neighbours, axis=0)), axis=0)


WITHOUT = {
    "the first calibrating rounds": setting(CALIBRATING_ROUNDS=0),
    "the restart from looser limits": setting(RESTART_ROUNDS=0),
    "the rounds with relaxed limits": setting(RELAXATIONS=(1.0,)),
    "racing the neighbours": setting(PATIENCE=0),
    "more than one batch of them": setting(PATIENCE=1),
    "damping the first step": setting(FIRST_STEP=1),
    "damping the later steps": setting(CALIBRATING_STEP=1),
    "the model's veto": setting(POISSON_DOUBT=(math.inf,) * 2, OTHER_DOUBT=(math.inf,) * 2),
    "a price of violation in the model's order": setting(MODELLED_PRICE=0),
    "a price of violation in the race's order": setting(RACED_PRICE=0),
    "the narrower doubt of paired runs": setting(PAIRED_OBJECTIVE=1, PAIRED_LIMIT=1),
    "indifference to small gains": setting(INDIFFERENCE=0),
    "a margin for the confirming run": setting(CONFIRMING_PRECISION=math.inf),
    "the shortest sample": setting(MOST_STAGES=2),
    "neighbours two moves away": patch.object(Candidates, "_near", one_move_away),
    "the deadline-monotonic order": patch.object(
        Candidates, "by_deadline", lambda candidates: candidates._proposer.start
    ),
}


class Found(NamedTuple):
    design: tuple[int, ...]
    simulated: int


@contextmanager
def remembered_samples() -> Iterator[None]:
    """The searches of one problem meet the same jobs, so none need repeat another's run."""
    read, known = Samples.read, {}

    def remembered(self: Samples, design: Design, stage: int, case: int, **how: bool) -> Sampled:
        offsets = tuple(job.offset for job in self._aim.cases[case].jobs)
        if (key := (design, self.jobs[stage], case, offsets)) not in known:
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
            with omitted:
                found = searched(problem)
            change = lateness = 0.0
            if found.design != whole.design:
                objective, lateness = judge(found.design)
                change = objective / judge(whole.design)[0] - 1
            rows.append(
                (found.design != whole.design, change, lateness, found.simulated, whole.simulated)
            )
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
        "A part is idle if leaving it out changes no answer. These problems have no hard deadlines "
        "and seek neither capacity nor margin, so they say nothing of the constants for those.",
    )


if __name__ == "__main__":
    main()
