"""The rounds of a search by simulation, and the confirmation of its answer."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np

from designopt.core.arrays import Ints
from designopt.core.process.progress import report_progress, watched_by
from designopt.core.results.view import text
from designopt.core.simulation.verdicts import Verdict, confirmed
from designopt.search.by_simulation import parameters
from designopt.search.by_simulation.calibration import Calibration, first_guess
from designopt.search.by_simulation.candidates import Candidates
from designopt.search.by_simulation.race import Entrant, Race
from designopt.search.objective import Aim, Objective, least_delay, most_room
from designopt.search.proposer import Outcome, Proposer
from designopt.search.scorer import Proof
from designopt.search.searchers.audsley import Assigner
from designopt.switch.assessment import Assessment
from designopt.switch.case_report import Values
from designopt.switch.headroom import unlimited_headroom
from designopt.switch.limits import WITHIN_ROUNDING, soft_limits
from designopt.switch.problem import Case
from designopt.switch.scenarios import Growth
from designopt.switch.simulation.headroom import MOST_TRAFFIC
from designopt.switch.simulation.length import USUAL_JOBS
from designopt.switch.simulation.machine import Blueprint
from designopt.switch.simulation.trial import Trial, room_of
from designopt.switch.simulation.variants import worst_variants
from designopt.switch.tasks import is_stable

# The streams of a seed. `simulate` has the seed's own, so none of these repeats it.
SEARCHING, CONFIRMING = 1 << 20, 1 << 21


class SimulationSearch:
    def __init__(self, proposer: Proposer, cases: list[Case], outcome: Outcome) -> None:
        self._proposer, self._cases, self._outcome = proposer, list(cases), outcome
        self._candidates, self._key = Candidates(proposer), (proposer.seed, SEARCHING)
        aim = least_delay(cases)
        self._assigner = Assigner(proposer.space, list(aim.guarantees.values()), proposer.start)
        self._is_all_bounded = aim.is_all_bounded()
        self._allowed = parameters.allowance(proposer, aim, is_whole=self._candidates.is_whole)
        self._spent_before = self._simulated_before = 0  # in races that are over
        self._race: Race | None = None
        self._rooms: dict[bytes, float] = {}
        Blueprint(cases[0].problem).compile()
        proposer.prepare(Objective(proposer.problem, first_guess(aim).on_means(aim)))
        self._add_variants()

    def for_delay(self) -> None:
        race = self._new_race(least_delay(self._cases))
        first, restart = parameters.CALIBRATING_ROUNDS, parameters.RESTART_ROUNDS
        relaxations: tuple[float, ...] = parameters.RELAXATIONS
        if self._is_all_bounded:  # then there is nothing for the model to be wrong about
            first, restart, relaxations = 0, 0, (1.0,)
        rounds = count(first + restart + len(relaxations), -1)  # how many are left
        self._calibrate(race, first, rounds)
        for number, relaxation in enumerate(relaxations, start=1):
            self._descend(race, until=number / (len(relaxations) + 2))
            self._propose(race, race.calibration(race.incumbent), next(rounds), relaxation)
        self._calibrate(race, restart, rounds, parameters.RESTART_RELAXATION)
        is_complete = self._descend(race, until=1)
        while not is_complete and math.isinf(self._allowed.runs) and self._progress() < 1:
            relaxation = self._proposer.space.rng.choice(parameters.RELAXATIONS)
            self._propose(race, race.calibration(race.incumbent), 1, relaxation)
            self._descend(race, until=1)
        self._outcome.proof = self._prove(race)
        self._outcome.seconds = self._proposer.seconds
        self._confirm(race)

    def for_room(self, growth: Growth) -> None:
        """Dinkelbach's rounds, as by the model, and then the least objective with that room."""
        outcome = self._outcome
        best, races = outcome.best, parameters.ROOM_ROUNDS
        calibrating = parameters.ROOM_CALIBRATING_ROUNDS
        if growth is Growth.WORK and least_delay(self._cases).guarantees:
            best = max(best, self._assigner.widest(), key=partial(self._room, growth))
        for done in range(parameters.MOST_BOUNDED_ROUNDS if self._is_all_bounded else races):
            outcome.best, number = best, min(done + 1, races)
            race = self._new_race(most_room(self._cases, growth, self._within_reach(growth, best)))
            self._calibrate(race, calibrating, count(calibrating * (races - number + 1) + 1, -1))
            self._descend(race, until=number / (races + 1))
            before, found = self._room(growth, best), self._room(growth, outcome.best)
            if found > before or not before:
                best = outcome.best
            if found <= before:
                break
        outcome.best, factor = best, self._within_reach(growth, best)
        aim = least_delay(self._cases, growth, factor)
        race = self._new_race(aim, level_with_start=not self._is_all_bounded)
        self._propose(race, race.calibration(race.incumbent), 1)
        self._descend(race, until=1)
        leeway = parameters.SAME_BOUNDED_ROOM if self._is_all_bounded else parameters.SAME_ROOM
        if self._room(growth, outcome.best) < self._room(growth, best) * (1 - leeway):
            outcome.best = best
        outcome.seconds, outcome.trace = self._proposer.seconds, []
        outcome.trial = self._trial(outcome.best, 0)

    def _add_variants(self) -> None:
        """The offsets that are worst for the first design will likely tell on others too."""
        design = self._proposer.space.design(self._candidates.by_deadline())
        jobs = int(USUAL_JOBS * min(self._allowed.effort, 1))
        for case in list(self._cases):
            soft = soft_limits(case.problem)
            variants = worst_variants(case.with_design(design), soft, self._key, jobs)
            self._cases += variants[: parameters.MOST_VARIANTS]

    def _new_race(self, aim: Aim, *, level_with_start: bool = False) -> Race:
        if self._race:
            self._spent_before += self._race.spent
            self._simulated_before += self._race.designs_simulated
        self._race = None  # its samples are large
        space, start = self._proposer.space, self._outcome.best
        self._race = Race(
            aim, space, self._key, self._allowed.effort, start, level_with_start=level_with_start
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
        for first in range(0, len(designs), parameters.BATCH):
            if (
                self._progress() >= parameters.PROOF_OVERRUN
                or self._proposer.seconds >= self._allowed.seconds
            ):
                return None
            race.finish(designs[first : first + parameters.BATCH])
            self._note(race)
        return Proof.SIMULATED if race.finish(designs) else None

    def _calibrate(
        self, race: Race, rounds: int, left: Iterator[int], relaxation: float = 1.0
    ) -> None:
        """Move each limit on a mean towards mean × limit/measured, for the last winner."""
        calibration = first_guess(race.aim).towards(
            race.calibration(race.incumbent), parameters.FIRST_STEP
        )
        calibration = calibration._replace(limits=calibration.limits / relaxation)
        for _ in range(rounds):
            winner = self._propose(race, calibration, next(left))
            found = race.calibration(tuple(winner.tolist()))
            calibration = calibration.towards(found, parameters.CALIBRATING_STEP)

    def _propose(
        self, race: Race, calibration: Calibration, rounds_left: int, relaxation: float = 1.0
    ) -> Ints:
        aim = calibration.on_means(race.aim).relaxed(relaxation)
        objective = Objective(self._proposer.problem, aim, calibration.sojourns)
        with watched_by(None):
            scorer = self._proposer.propose(
                objective,
                np.array(race.incumbent),
                rounds_left=rounds_left,
                share=self._allowed.searcher_share,
            )
        self._enter(race, scorer.best[None])
        return scorer.best

    def _descend(self, race: Race, until: float) -> bool:
        """Race the most promising designs while that pays. True if no design is left unsettled."""
        patience = math.inf if self._candidates.is_whole else parameters.PATIENCE
        while self._progress() < until:
            incumbent, failures = race.incumbent, 0
            ranked = self._candidates.ranked(race, self._allowed.neighbours)
            waiting = [tuple(design) for design in ranked.tolist()]
            while race.incumbent == incumbent:
                waiting = [design for design in waiting if design not in race.settled]
                if not waiting or failures >= patience or self._progress() >= until:
                    return not waiting and self._candidates.is_whole and not race.samples.is_random
                self._enter(race, np.array(waiting[: parameters.BATCH]))
                failures += 1
        return False

    def _enter(self, race: Race, designs: Ints) -> None:
        race.enter(designs)
        self._note(race)

    def _note(self, race: Race) -> None:
        outcome, (violation, objective) = self._outcome, race.standing()
        outcome.best, outcome.was_scored = np.array(race.incumbent), True
        outcome.simulated_designs = self._simulated_before + race.designs_simulated
        best = "none yet"
        if violation == 0 and not race.aim.is_minimax:
            outcome.trace.append((self._proposer.evaluations, math.exp(objective)))
            best = text(math.exp(objective), 5)
        note = f"{outcome.simulated_designs:,} designs simulated"
        report_progress(
            "Searching", self._progress(), note if race.aim.is_minimax else f"best {best}, {note}"
        )

    def _progress(self) -> float:
        spent = self._spent_before + (self._race.spent if self._race else 0)
        return max(spent / self._allowed.runs, self._proposer.seconds / self._allowed.seconds)

    def _confirm(self, race: Race) -> None:
        def run(design: Entrant, attempt: int) -> Trial:
            trial = self._trial(np.array(design), attempt)
            if trial.values()["feasible"] == (race.standing()[0] > 0):
                self._outcome.proof = None  # it rests on the race, which this run contradicts
            return trial

        def amended(design: Entrant, trial: Trial, attempt: int) -> Entrant:
            nonlocal race
            if not (trial.values()["feasible"] or race.standing()[0] > 0):
                race = self._recovered(race, trial)
            return race.incumbent

        self._outcome.trial = confirmed(race.incumbent, run, amended)

    def _recovered(self, race: Race, failed: Trial) -> Race:
        """Race on, with what the fresh run of the incumbent has shown."""
        self._allowed.runs *= parameters.RECOVERY_GROWTH
        if variants := failed.failed_variants():
            self._cases += variants
            race = self._new_race(least_delay(self._cases))
            self._propose(race, race.calibration(race.incumbent), 1)
        else:
            self._correct(race, failed.values())
        self._descend(race, until=max(1, self._progress() + parameters.RECOVERY_SHARE))
        self._note(race)
        return race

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
        problem = self._proposer.problem.with_design(self._proposer.space.design(design))
        trial = Trial(Assessment(problem), (self._proposer.seed, CONFIRMING + attempt))
        share = max(math.sqrt(self._allowed.effort), parameters.SHORTEST_CONFIRMATION)
        trial.settle(1 if self._proposer.budget is None else min(share, 1))
        return trial

    def _room(self, growth: Growth, design: Ints) -> float:
        """A design's rough factor; 0 if it is unstable."""
        if (known := design.tobytes()) not in self._rooms:
            jobs, self._rooms[known] = int(USUAL_JOBS * min(self._allowed.effort, 1)), 0.0
            if is_stable(cases := self._with(design)):
                with watched_by(None):
                    room = room_of(cases, growth, self._key, jobs, is_rough=True)
                self._rooms[known] = room.factor
        return self._rooms[known]

    def _within_reach(self, growth: Growth, design: Ints) -> float:
        """The nearest factor to a design's own at which designs can be told apart."""
        full = min(unlimited_headroom(self._with(design), growth).factor, parameters.MOST_GROWTH)
        room = self._room(growth, design)
        if self._is_all_bounded and room and growth is Growth.WORK:
            return min(room, full / WITHIN_ROUNDING**2)
        return min(max(room, full * parameters.LEAST_SHARE_OF_FULL), MOST_TRAFFIC * full)

    def _with(self, row: Ints) -> list[Case]:
        design = self._proposer.space.design(row)
        return [case.with_design(design) for case in self._cases]
