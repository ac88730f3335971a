"""The model proposes, the simulator decides, and a fresh run confirms."""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from designopt.core.arrays import Ints
from designopt.core.process.progress import report_progress, watched_by
from designopt.core.results.view import text
from designopt.search.proof import Proof
from designopt.search.scoring.aim import Aim, least_delay, most_room
from designopt.search.scoring.calibration import Calibration, first_guess
from designopt.search.scoring.model import ModelScorer
from designopt.search.scoring.race import Race
from designopt.search.searchers.searcher import usual_evaluations
from designopt.search.strategies.candidates import Candidates
from designopt.search.strategies.outcome import Outcome
from designopt.search.strategies.proposer import Proposer
from designopt.switch.assessment import Assessment, every_limit
from designopt.switch.headroom import unlimited_headroom
from designopt.switch.limits import Verdict
from designopt.switch.scenarios import Case
from designopt.switch.simulation.headroom import MOST_TRAFFIC, simulated_headroom
from designopt.switch.simulation.length import USUAL_JOBS
from designopt.switch.simulation.trial import Trial

# The streams of a seed. `simulate` has the seed's own, so none of these repeats it.
SEARCHING, CONFIRMING = 1 << 20, 1 << 21
# Functions simulated in a search of the usual length, up to 25 functions.
USUAL_RUNS = 200_000_000
# Chasing rounds follow the model's winner, feasible or not. Others start from the incumbent, with
# the limits relaxed by these factors, as means foretell them only roughly. A second chase comes
# from far beyond the limits, for designs whose tails are nothing like the incumbent's.
CHASING_ROUNDS, RELAXATIONS, FROM_AFAR = 3, (1.0, 1.1, 0.95, 1.25), 3.0
CHASING_STEP = 0.7
CAPACITY_ROUNDS, SAME_CAPACITY = 4, 0.005
SEARCHER_SHARE = 1 / 10  # of a default budget, or of the seconds left to it, in each round
HEAT, PATIENCE = 32, 3
CONFIRMATIONS = 4


class SimulationSearch:
    def __init__(self, proposer: Proposer, cases: list[Case], outcome: Outcome) -> None:
        self._proposer, self._cases, self._outcome = proposer, cases, outcome
        self._candidates = Candidates(proposer)
        budget = proposer.budget
        self._effort, self._seconds = 1.0, budget.seconds if budget else math.inf
        if budget and math.isfinite(budget.evaluations):
            self._effort = min(max(budget.evaluations / usual_evaluations(proposer.space), 0.01), 8)
        self._runs = USUAL_RUNS * self._effort * max(len(proposer.start) / 25, 1) ** 1.3
        if budget and math.isinf(budget.evaluations):
            self._effort, self._runs = min(budget.seconds / 10, 1), math.inf
        self._spent_before = self._simulated_before = 0  # in races that are over
        self._race: Race | None = None
        self._capacities: dict[bytes, tuple[float, float]] = {}
        outcome.is_simulated = True

    def for_delay(self) -> None:
        race = self._new_race(least_delay(self._cases))
        rounds = count(2 * CHASING_ROUNDS + len(RELAXATIONS), -1)  # how many are left
        self._chase(race, CHASING_ROUNDS, rounds)
        for number, relaxation in enumerate(RELAXATIONS, start=1):
            self._descend(race, until=number / (len(RELAXATIONS) + 2))
            self._propose(race, race.calibration(race.incumbent), next(rounds), relaxation)
        self._chase(race, CHASING_ROUNDS, rounds, relaxation=FROM_AFAR)
        is_complete = self._descend(race, until=1)
        while not is_complete and math.isinf(self._runs) and self._progress() < 1:
            relaxation = self._proposer.rng.choice(RELAXATIONS)
            self._propose(race, race.calibration(race.incumbent), 1, relaxation)
            self._descend(race, until=1)
        if is_complete:
            self._outcome.proof = Proof.SIMULATED
        self._outcome.seconds = self._proposer.seconds
        self._confirm(race)

    def for_capacity(self) -> None:
        """Dinkelbach's rounds, as by the model, and then the least objective at that capacity."""
        outcome = self._outcome
        best, (headroom, traffic) = outcome.design, self._capacity(outcome.design)
        for number in range(1, CAPACITY_ROUNDS + 1):
            race = self._new_race(most_room(self._cases, traffic))
            self._chase(race, 2, count(2 * (CAPACITY_ROUNDS - number) + 3, -1))
            self._descend(race, until=number / (CAPACITY_ROUNDS + 1))
            found = self._capacity(outcome.design)
            outcome.design = outcome.design if found[0] > headroom else best
            if found[0] <= headroom:
                break
            best, (headroom, traffic) = outcome.design, found
        race = self._new_race(least_delay(self._cases, traffic), level_with_start=True)
        self._propose(race, race.calibration(race.incumbent), 1)
        self._descend(race, until=1)
        if self._capacity(outcome.design)[0] < headroom * (1 - SAME_CAPACITY):
            outcome.design = best
        outcome.seconds, outcome.trace = self._proposer.seconds, []
        outcome.trial = self._trial(outcome.design, 0)

    def _new_race(self, aim: Aim, *, level_with_start: bool = False) -> Race:
        if self._race:
            self._spent_before += self._race.spent
            self._simulated_before += self._race.designs_simulated
        self._race = None  # its samples are large
        proposer = self._proposer
        proposer.prepare(ModelScorer(proposer.problem, first_guess(aim).on_means(aim)))
        key = proposer.seed, SEARCHING
        self._race = Race(
            aim,
            proposer.space,
            key,
            self._effort,
            self._outcome.design,
            level_with_start=level_with_start,
        )
        self._enter(self._race, self._candidates.by_deadline()[None])
        return self._race

    def _chase(self, race: Race, rounds: int, left: Iterator[int], relaxation: float = 1.0) -> None:
        """Move each limit on a mean towards mean × limit/measured, for the last winner."""
        calibration = first_guess(race.aim).towards(race.calibration(race.incumbent), 0.5)
        calibration = calibration._replace(limits=calibration.limits / relaxation)
        for _ in range(rounds):
            winner = self._propose(race, calibration, next(left))
            found = race.calibration(tuple(winner.tolist()))
            calibration = calibration.towards(found, CHASING_STEP)

    def _propose(
        self, race: Race, calibration: Calibration, rounds_left: int, relaxation: float = 1.0
    ) -> Ints:
        aim = calibration.on_means(race.aim).relaxed(relaxation)
        scorer = ModelScorer(self._proposer.problem, aim, calibration.sojourns)
        share = SEARCHER_SHARE if self._proposer.budget is None else SEARCHER_SHARE / 3
        with watched_by(None):
            state = self._proposer.propose(
                scorer, np.array(race.incumbent), rounds_left=rounds_left, share=share
            )
        self._enter(race, state.incumbent[None])
        return state.incumbent

    def _descend(self, race: Race, until: float) -> bool:
        """Race the most promising designs while that pays. True if no design is left unsettled."""
        patience = math.inf if self._candidates.is_whole else PATIENCE
        while self._progress() < until:
            incumbent, failures = race.incumbent, 0
            waiting = [tuple(design) for design in self._candidates.ranked(race).tolist()]
            while race.incumbent == incumbent:
                waiting = [design for design in waiting if design not in race.settled]
                if not waiting or failures >= patience or self._progress() >= until:
                    return not waiting and self._candidates.is_whole and not race.samples.is_random
                race.worth(np.array(waiting[:HEAT]))
                self._note(race)
                failures += 1
        return False

    def _enter(self, race: Race, designs: Ints) -> None:
        race.worth(designs)
        self._note(race)

    def _note(self, race: Race) -> None:
        outcome, (violation, objective) = self._outcome, race.standing()
        outcome.design, outcome.was_scored = np.array(race.incumbent), True
        outcome.simulated_designs = self._simulated_before + race.designs_simulated
        best = "none yet"
        if violation == 0 and not race.aim.evens_limits:
            outcome.trace.append((self._proposer.evaluations, math.exp(objective)))
            best = text(math.exp(objective), 5)
        note = f"{outcome.simulated_designs:,} designs simulated"
        report_progress(
            "Searching", self._progress(), note if race.aim.evens_limits else f"best {best}, {note}"
        )

    def _progress(self) -> float:
        spent = self._spent_before + (self._race.spent if self._race else 0)
        return max(spent / self._runs, self._proposer.seconds / self._seconds)

    def _confirm(self, race: Race) -> None:
        """The winner of many noisy trials looks better than it is, so only a fresh run counts."""
        outcome = self._outcome
        for attempt in range(CONFIRMATIONS):
            design = outcome.design
            trial = self._trial(design, attempt)
            limits = [limit for _, limit in every_limit(trial.values())]
            is_met = [limit["verdict"] == Verdict.MET for limit in limits]
            if all(is_met) or race.standing()[0] > 0 or attempt == CONFIRMATIONS - 1:
                break
            outcome.proof = None
            race.correct(
                np.array([(each["value"] or 0) / each["limit"] for each in limits]), is_met
            )
            self._runs *= 1.15
            self._descend(race, until=1)
            self._note(race)
            if (outcome.design == design).all():
                break
        outcome.design, outcome.trial = design, trial

    def _trial(self, design: Ints, attempt: int) -> Trial:
        problem = self._proposer.problem.with_design(self._proposer.space.to_ranks(design))
        trial = Trial(Assessment(problem), (self._proposer.seed, CONFIRMING + attempt))
        trial.settle(min(max(math.sqrt(self._effort), 0.1), 1))
        return trial

    def _capacity(self, design: Ints) -> tuple[float, float]:
        """A design's rough headroom, and the nearest traffic that can be simulated."""
        if (known := design.tobytes()) not in self._capacities:
            ranks = self._proposer.space.to_ranks(design)
            cases = [case.with_design(ranks) for case in self._cases]
            jobs, key = int(USUAL_JOBS * min(self._effort, 1)), (self._proposer.seed, SEARCHING)
            with watched_by(None):
                headroom = simulated_headroom(cases, key, jobs, is_rough=True).factor
            full = unlimited_headroom(cases).factor
            self._capacities[known] = headroom, min(max(headroom, full / 20), MOST_TRAFFIC * full)
        return self._capacities[known]
