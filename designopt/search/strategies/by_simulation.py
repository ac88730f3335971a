"""The model proposes, the simulator decides, and a fresh run confirms."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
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
from designopt.search.searchers.audsley import Assigner
from designopt.search.searchers.searcher import usual_evaluations
from designopt.search.strategies.candidates import Candidates
from designopt.search.strategies.outcome import Outcome
from designopt.search.strategies.proposer import Proposer
from designopt.switch.assessment import Assessment
from designopt.switch.case_report import Values
from designopt.switch.design import UnstableDesign
from designopt.switch.headroom import unlimited_headroom
from designopt.switch.limits import WITHIN_ROUNDING, Verdict, soft_limits
from designopt.switch.rules import rules_of
from designopt.switch.scenarios import Case, Growth
from designopt.switch.simulation.headroom import MOST_TRAFFIC
from designopt.switch.simulation.length import USUAL_JOBS
from designopt.switch.simulation.machine import Blueprint
from designopt.switch.simulation.trial import Trial, room_of
from designopt.switch.simulation.variants import worst_variants

# The streams of a seed. `simulate` has the seed's own, so none of these repeats it.
SEARCHING, CONFIRMING = 1 << 20, 1 << 21
# Functions simulated in a search of the usual length, up to 25 functions.
USUAL_RUNS = 200_000_000
# Chasing rounds follow the model's winner, feasible or not. Others start from the incumbent, with
# the limits relaxed by these factors, as means foretell them only roughly. A second chase comes
# from far beyond the limits, for designs whose tails are nothing like the incumbent's.
CHASING_ROUNDS, RELAXATIONS, FROM_AFAR = 3, (1.0, 1.1, 0.95, 1.25), 3.0
CHASING_STEP = 0.7
ROOM_ROUNDS, SAME_ROOM = 4, 0.005
MOST_BOUNDED_ROUNDS, SAME_BOUNDED_ROOM = 20, 1e-7  # the same, where no figure is noisy
SEARCHER_SHARE = 1 / 10  # of a default budget, or of the seconds left to it, in each round
# The bound costs as much as the pairs of functions, and a default round may spend so many on it.
BOUNDED_PAIRS, CALL_IN_PAIRS = 5e7, 1_000
# Where it judges every limit, runs only compare objectives. For independent tasks without rules,
# Audsley's order is within a few per cent of the best already.
BOUNDED_EFFORT, AUDSLEYS_EFFORT = 0.25, 0.001
NEIGHBOURS, HEAT, PATIENCE = 1_500, 32, 3
PROOF_OVERRUN = 1.5  # the share of the simulations allowed that a proof may go up to
CONFIRMATIONS = 4
MOST_GROWTH = 1e9  # where there is no work to fill the processor


class SimulationSearch:
    def __init__(self, proposer: Proposer, cases: list[Case], outcome: Outcome) -> None:
        self._proposer, self._cases, self._outcome = proposer, list(cases), outcome
        self._candidates, self._key = Candidates(proposer), (proposer.seed, SEARCHING)
        aim, budget, size = least_delay(cases), proposer.budget, len(proposer.start)
        self._assigner = Assigner(proposer.space, list(aim.guarantees.values()), proposer.start)
        self._is_all_bounded = aim.is_all_bounded()
        self._effort, self._seconds = 1.0, budget.seconds if budget else math.inf
        self._share, self._neighbours = SEARCHER_SHARE, NEIGHBOURS
        if not budget and self._is_all_bounded and not self._candidates.is_whole:
            rules = {rule.form for rule in rules_of(proposer.problem)}
            is_free = proposer.space.levels == size and rules <= {"levels"}
            is_independent = all(len(job.functions) == 1 for job in proposer.problem.jobs)
            self._effort = AUDSLEYS_EFFORT if is_free and is_independent else BOUNDED_EFFORT
        if any(not each.may_settle for each in aim.guarantees.values()):
            pairs = BOUNDED_PAIRS * math.sqrt(self._effort) / len(aim.guarantees)
            affordable = pairs / (size**2 + CALL_IN_PAIRS)
            self._share *= min(affordable / usual_evaluations(proposer.space) / SEARCHER_SHARE, 1)
            self._neighbours = int(np.clip(affordable / 10, HEAT, NEIGHBOURS))
        if budget and math.isfinite(budget.evaluations):
            self._effort = min(max(budget.evaluations / usual_evaluations(proposer.space), 0.01), 8)
        self._runs = USUAL_RUNS * self._effort * max(size / 25, 1) ** 1.3
        if budget and math.isinf(budget.evaluations):
            self._effort, self._runs = min(budget.seconds / 10, 1), math.inf
        self._spent_before = self._simulated_before = 0  # in races that are over
        self._race: Race | None = None
        self._rooms: dict[bytes, float] = {}
        outcome.is_simulated = True
        Blueprint(cases[0].problem).compile()
        proposer.prepare(ModelScorer(proposer.problem, first_guess(aim).on_means(aim)))
        self._add_variants()

    def for_delay(self) -> None:
        race = self._new_race(least_delay(self._cases))
        # Where the bound judges every limit, there is nothing for the model to be wrong about.
        chases, relaxations = (0, [1.0]) if self._is_all_bounded else (CHASING_ROUNDS, RELAXATIONS)
        rounds = count(2 * chases + len(relaxations), -1)  # how many are left
        self._chase(race, chases, rounds)
        for number, relaxation in enumerate(relaxations, start=1):
            self._descend(race, until=number / (len(relaxations) + 2))
            self._propose(race, race.calibration(race.incumbent), next(rounds), relaxation)
        self._chase(race, chases, rounds, relaxation=FROM_AFAR)
        is_complete = self._descend(race, until=1)
        while not is_complete and math.isinf(self._runs) and self._progress() < 1:
            relaxation = self._proposer.rng.choice(RELAXATIONS)
            self._propose(race, race.calibration(race.incumbent), 1, relaxation)
            self._descend(race, until=1)
        self._outcome.proof = self._prove(race)
        self._outcome.seconds = self._proposer.seconds
        self._confirm(race)

    def for_room(self, growth: Growth) -> None:
        """Dinkelbach's rounds, as by the model, and then the least objective with that room."""
        outcome = self._outcome
        best = outcome.design
        if growth is Growth.WORK and least_delay(self._cases).guarantees:
            best = max(best, self._assigner.widest(), key=partial(self._room, growth))
        for done in range(MOST_BOUNDED_ROUNDS if self._is_all_bounded else ROOM_ROUNDS):
            outcome.design, number = best, min(done + 1, ROOM_ROUNDS)
            race = self._new_race(most_room(self._cases, growth, self._within_reach(growth, best)))
            self._chase(race, 2, count(2 * (ROOM_ROUNDS - number) + 3, -1))
            self._descend(race, until=number / (ROOM_ROUNDS + 1))
            before, found = self._room(growth, best), self._room(growth, outcome.design)
            if found > before or not before:
                best = outcome.design
            if found <= before:
                break
        outcome.design, factor = best, self._within_reach(growth, best)
        aim = least_delay(self._cases, growth, factor)
        race = self._new_race(aim, level_with_start=not self._is_all_bounded)
        self._propose(race, race.calibration(race.incumbent), 1)
        self._descend(race, until=1)
        leeway = SAME_BOUNDED_ROOM if self._is_all_bounded else SAME_ROOM
        if self._room(growth, outcome.design) < self._room(growth, best) * (1 - leeway):
            outcome.design = best
        outcome.seconds, outcome.trace = self._proposer.seconds, []
        outcome.trial = self._trial(outcome.design, 0)

    def _add_variants(self) -> None:
        """The offsets that are worst for the first design will likely tell on others too."""
        ranks = self._proposer.space.to_ranks(self._candidates.by_deadline())
        jobs = int(USUAL_JOBS * min(self._effort, 1))
        for case in list(self._cases):
            soft = soft_limits(case.problem)
            self._cases += worst_variants(case.with_design(ranks), soft, self._key, jobs)[:2]

    def _new_race(self, aim: Aim, *, level_with_start: bool = False) -> Race:
        if self._race:
            self._spent_before += self._race.spent
            self._simulated_before += self._race.designs_simulated
        self._race = None  # its samples are large
        space, start = self._proposer.space, self._outcome.design
        self._race = Race(
            aim, space, self._key, self._effort, start, level_with_start=level_with_start
        )
        firsts = [self._candidates.by_deadline()]
        if aim.guarantees:
            firsts.append(Assigner(space, list(aim.guarantees.values()), start).design())
        self._enter(self._race, np.array(firsts))
        return self._race

    def _prove(self, race: Race) -> Proof | None:
        """Judge every design in full, if that can be done."""
        if not self._candidates.is_whole:
            return None
        rows = np.vstack(self._candidates.every)
        for each in race.aim.guarantees.values():
            rows = rows[(each.used(each.attained(rows)) <= 1).all(axis=1)]
        designs = [tuple(design) for design in rows.tolist()]
        if designs == ([] if race.standing()[0] else [race.incumbent]):
            return Proof.ALL_DESIGNS
        if not race.samples.are_whole:
            return None
        for first in range(0, len(designs), HEAT):
            if self._progress() >= PROOF_OVERRUN or self._proposer.seconds >= self._seconds:
                return None
            race.finish(designs[first : first + HEAT])
            self._note(race)
        return Proof.SIMULATED if race.finish(designs) else None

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
        share = self._share if self._proposer.budget is None else SEARCHER_SHARE / 3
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
            ranked = self._candidates.ranked(race, self._neighbours)
            waiting = [tuple(design) for design in ranked.tolist()]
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
            values = trial.values()
            if values["feasible"] == (race.standing()[0] > 0):
                outcome.proof = None
            if values["feasible"] or race.standing()[0] > 0 or attempt == CONFIRMATIONS - 1:
                break
            self._runs *= 1.15
            if variants := trial.failed_variants():
                self._cases += variants
                race = self._new_race(least_delay(self._cases))
                self._propose(race, race.calibration(race.incumbent), 1)
            else:
                self._correct(race, values)
            self._descend(race, until=max(1, self._progress() + 0.1))
            self._note(race)
            if (outcome.design == design).all():
                break
        outcome.design, outcome.trial = design, trial

    def _correct(self, race: Race, values: Values) -> None:
        by_case = {None: values} | {each["name"]: each for each in values["scenarios"]}
        limits = [
            next(each for each in by_case[case.name]["limits"] if each["name"] == limit.name)
            for case, own in zip(self._cases, race.aim.limits, strict=True)
            for limit in own
        ]
        used = np.array([(each["value"] or 0) / each["limit"] for each in limits])
        race.correct(used, [each["verdict"] == Verdict.MET for each in limits])

    def _trial(self, design: Ints, attempt: int) -> Trial:
        problem = self._proposer.problem.with_design(self._proposer.space.to_ranks(design))
        trial = Trial(Assessment(problem), (self._proposer.seed, CONFIRMING + attempt))
        is_full = self._proposer.budget is None
        trial.settle(1 if is_full else min(max(math.sqrt(self._effort), 0.1), 1))
        return trial

    def _room(self, growth: Growth, design: Ints) -> float:
        """A design's rough factor; 0 if it is unstable."""
        if (known := design.tobytes()) not in self._rooms:
            jobs, self._rooms[known] = int(USUAL_JOBS * min(self._effort, 1)), 0.0
            with watched_by(None), suppress(UnstableDesign):
                room = room_of(self._with(design), growth, self._key, jobs, is_rough=True)
                self._rooms[known] = room.factor
        return self._rooms[known]

    def _within_reach(self, growth: Growth, design: Ints) -> float:
        """The nearest factor to a design's own at which designs can be told apart."""
        full = min(unlimited_headroom(self._with(design), growth).factor, MOST_GROWTH)
        room = self._room(growth, design)
        if self._is_all_bounded and room and growth is Growth.WORK:
            return min(room, full / WITHIN_ROUNDING**2)
        return min(max(room, full / 20), MOST_TRAFFIC * full)

    def _with(self, design: Ints) -> list[Case]:
        ranks = self._proposer.space.to_ranks(design)
        return [case.with_design(ranks) for case in self._cases]
