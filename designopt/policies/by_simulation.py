"""`evaluate` and `optimize` for any kind, by simulation, where there is no formula.

A kind supplies `prepare(problem, seed) -> Simulation`, and the problem that each decision makes:

    simulate = simulation_verb(prepare)
    evaluate = evaluation_verb(by_formula, prepare)

    def optimize(problem, *, seed=0, jobs=None):
        with suppress(NoFormula):
            return best_by_formula(problem)  # with `source`, and the keys of `against_file`
        deciding = lambda timeout: problem.deciding(timeout=timeout)
        search = SimulatedSearch(problem, prepare, deciding, seed, jobs)
        return search.best_within(0.01, 100, also=[math.inf]).result()

`best_of` takes a list of decisions, and `cheapest_meeting` a target:

    search.cheapest_meeting(Bound("served", 0.99), Ladder(1, 500, True), start=12)

`kinds.run` sets the cores from `workers`. `prepare` is called from several threads, and should draw
the same numbers whatever the decision. A decision at which it raises a ProblemError is ruled out.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError
from designopt.core.options import whole
from designopt.core.process.cores import thread_map
from designopt.core.process.progress import report_progress
from designopt.core.results.result import Interrupted, Result
from designopt.core.results.view import View, text
from designopt.core.simulation.batches import MOST_JOBS_FOR_PRECISION
from designopt.core.simulation.intervals import Estimate
from designopt.core.simulation.verdicts import Verdict, confirmed
from designopt.policies.baseline import against_file
from designopt.policies.measuring import USUAL_JOBS, Prepare, Simulation, simulated
from designopt.policies.problem import INDIFFERENCE, NoFormula, PolicyProblem
from designopt.policies.targets import Bound, Ladder
from designopt.policies.views import describe_search

REPLICATIONS = 8
# Each round's jobs for one decision, as a share of the confirming run's.
ROUNDS = (1 / 32, 1 / 16, 1 / 4, 1 / 2)
SHORTEST_TRIAL, LONGEST_TRIAL = 100, 1 / 16  # in jobs, and as such a share
FIRST_GRID, GRID, MOST_AT_FULL_LENGTH = 25, 11, 16
# A search looks many times, so it asks for more than the confirming run's one half-width.
SEARCH_HALF_WIDTHS = 1.5


def evaluation_verb(by_formula: Callable[[Any], Result], prepare: Prepare) -> Callable[..., Result]:
    """Makes an `evaluate` that simulates where `by_formula` raises NoFormula."""

    def evaluate(problem: PolicyProblem, *, seed: int = 0, jobs: int | None = None) -> Result:
        try:
            return by_formula(problem)
        except NoFormula:
            simulation = prepare(problem, seed)
        return simulated(problem, simulation, seed, jobs)

    return evaluate


class Round(NamedTuple):
    """One round of a race."""

    decisions: list[Any]
    scores: Floats  # by replication and decision; higher is better, and NaN is a failed run

    def means(self) -> Floats:
        return np.nan_to_num(self.scores.mean(axis=0), nan=-np.inf, neginf=-np.inf)

    def leader(self) -> Any:
        """Of equals, the first."""
        return self.decisions[int(self.means().argmax())]

    def contenders(self) -> list[Any]:
        """The decisions that paired differences do not show to lose more than INDIFFERENCE."""
        best = self.scores[:, self.means().argmax()]
        losses = best[:, None] - self.scores
        loss = Estimate(losses.mean(axis=0), (losses - losses.mean(axis=0)) / len(losses))
        is_close = loss.mean - loss.ci95 <= INDIFFERENCE * abs(best.mean())
        return [self.decisions[index] for index in np.flatnonzero(is_close)]


def try_out(
    simulation_of: Callable[[Any, int], Simulation],
    decisions: Sequence[Any],
    seeds: Sequence[int],
    jobs: int,
    measure: str | None,
    report: Callable[[float], None] = lambda _: None,
) -> Floats:
    """The measure by seed and decision, from `jobs` arrivals each. NaN where a queue blew up."""
    stop = threading.Event()
    errors: dict[tuple[int, ...], ProblemError] = {}

    def trial(place: tuple[int, ...]) -> float:
        try:
            simulation = simulation_of(decisions[place[1]], seeds[place[0]])
            # The same warm-up for all, or they would not see the same jobs.
            simulation.simulator.warm_up = jobs / 4
            simulation.simulator.replicate(jobs, stop)
            mean = None if stop.is_set() else simulation.measured(measure).mean
        except ProblemError as error:
            errors[place], mean = error, None
        return np.nan if mean is None else mean

    places = list(np.ndindex(len(seeds), len(decisions)))
    found = thread_map(trial, places, on_answer=lambda n: report(n / len(places)), on_end=stop.set)
    values = np.reshape(found, (len(seeds), len(decisions)))
    if np.isnan(values).any(axis=0).all():
        if errors:
            raise errors[min(errors)]
        raise ProblemError("are too few to measure any decision; allow more", "jobs")
    return values


@dataclass(frozen=True)
class Found:
    """A search's answer, with the keys of its confirming run."""

    decision: Any
    problem: Any  # with the decision filled in
    values: dict[str, Any]
    warnings: list[str]
    is_interrupted: bool

    def result(
        self,
        extra: Mapping[str, Any] | None = None,
        describe: Callable[[Result], View] = describe_search,
        warnings: Sequence[str] = (),
    ) -> Result:
        """The verb's result. After Ctrl-C it is raised, inside Interrupted."""
        values = {**self.values, **(extra or {})}
        result = Result(self.problem, values, describe, [*self.warnings, *warnings])
        if self.is_interrupted:
            raise Interrupted(result)
        return result


@dataclass
class SimulatedSearch:
    """Searches on common random numbers, and reports only a fresh run of the answer."""

    problem: Any
    prepare: Prepare
    deciding: Callable[[Any], PolicyProblem]
    seed: int = 0
    jobs: int | None = None  # of the confirming run; the search's runs are in proportion
    measure: str | None = None  # by default, the simulation's first
    _rounds: list[Round] = field(default_factory=list, init=False)
    _is_interrupted: bool = field(default=False, init=False)
    _started: float = field(default_factory=time.perf_counter, init=False)

    def best_of(self, decisions: Sequence[Any]) -> Found:
        """The best of any decisions; of equals, the first. `as_good` lists its rivals."""
        return self._race(list(decisions), Round.contenders)

    def best_within(self, low: float, high: float, also: Sequence[float] = ()) -> Found:
        """The best positive number in a range, or of `also`. `as_good` is [least, greatest]."""

        def zoomed(standings: Round) -> list[float]:
            contenders = standings.contenders()
            kept = [value for value in also if value in contenders]
            grid = sorted({low, high, *(x for x in standings.decisions if low <= x <= high)})
            if not (inside := [grid.index(x) for x in contenders if low <= x <= high]):
                return kept
            ends = grid[max(min(inside) - 1, 0)], grid[min(max(inside) + 1, len(grid) - 1)]
            return [*kept, standings.leader(), *np.geomspace(*ends, GRID).tolist()]

        found = self._race([*also, *np.geomspace(low, high, FIRST_GRID).tolist()], zoomed)
        rivals = found.values["as_good"]
        found.values.update(as_good=[min(rivals), max(rivals)], searched=[low, high])
        return found

    def cheapest_meeting(self, bound: Bound, ladder: Ladder, start: float) -> Found:
        """The cheapest value whose interval meets the bound; else the safest, not `feasible`."""
        verdicts: dict[float, Verdict] = {}

        def meets(value: float) -> bool:
            verdicts[value] = self._verdict(bound, value)
            return verdicts[value] is Verdict.MET

        value = ladder.moved(start, 0)
        with self._interruptible(lambda: bool(verdicts)):
            value = ladder.boundary(meets, start)
        if self._is_interrupted:  # each value that is met is cheaper than those before it
            value = next((x for x in reversed(verdicts) if verdicts[x] is Verdict.MET), value)

        def safer(value: float, run: tuple[Found, Simulation], attempt: int) -> float:
            if bound.judge(run[1])[0] or self._is_interrupted:
                return value
            verdicts[value] = Verdict.UNSETTLED
            return ladder.moved(value, 4**attempt)

        found, simulation = confirmed(value, self._confirm, safer)
        is_met, doubts = bound.judge(simulation)
        found.values.update(feasible=is_met, gain=None)
        found.warnings.extend(doubts)
        unsure = [x for x in verdicts if verdicts[x] is Verdict.UNSETTLED]
        if is_met and unsure:
            boldest = min(unsure, key=lambda x: abs(x - ladder.cheapest))
            needed = self._simulation(boldest, self.seed).simulator.needed
            remedy = (
                "more --jobs may" if needed <= MOST_JOBS_FOR_PRECISION else "no practical run can"
            )
            found.warnings.append(
                f"The simulation cannot tell whether {text(boldest)} would also meet the target; "
                f"{remedy} decide it."
            )
        return found

    def trial_seeds(self, number: int) -> list[int]:
        """For the replications of a round. The confirming run uses none of them."""
        return [self._seed_for(0, number, index) for index in range(REPLICATIONS)]

    def _race(self, decisions: list[Any], narrowed: Callable[[Round], list[Any]]) -> Found:
        with self._interruptible(lambda: bool(self._rounds)):
            for number, share in enumerate(ROUNDS):
                decisions = [x for i, x in enumerate(decisions) if x not in decisions[:i]]
                self._rounds.append(self._round(number, share, decisions))
                if len(decisions := narrowed(self._rounds[-1])) == 1:
                    break
        last, sign = self._rounds[-1], 1 if self.problem.higher_is_better else -1
        found, _ = self._confirm(last.leader())
        tried = [
            {"decision": decision, "objective": sign * score}
            for standings in self._rounds
            for decision, score in zip(standings.decisions, standings.means(), strict=True)
            if math.isfinite(score)
        ]
        latest = {repr(row["decision"]): row for row in tried}
        found.values.update(as_good=last.contenders(), tried=list(latest.values()))
        return found

    def _round(self, number: int, share: float, decisions: list[Any]) -> Round:
        if number:
            share *= min(MOST_AT_FULL_LENGTH / len(decisions), 1)
        length, sign = self._length(), 1 if self.problem.higher_is_better else -1
        jobs = max(math.ceil(share * length / REPLICATIONS), SHORTEST_TRIAL)
        seeds, longest = self.trial_seeds(number), math.ceil(length * LONGEST_TRIAL)

        def report(done: float) -> None:
            note = f"{len(decisions)} decisions"
            report_progress("Searching by simulation", (number + done) / len(ROUNDS), note)

        while True:
            values = try_out(self._simulation, decisions, seeds, jobs, self.measure, report)
            standings = Round(decisions, sign * values)
            # A queue that is slow to fill flatters a decision in a short trial.
            needed = self._simulation(standings.leader(), self.seed).simulator.warm_up
            if jobs >= min(needed, longest):
                return standings
            jobs = math.ceil(min(2 * needed, longest))

    def _length(self) -> int:
        """The jobs asked for, or what the leading decision needs."""
        if self.jobs is not None:
            return whole("jobs", self.jobs)
        if not self._rounds:
            return USUAL_JOBS
        usual = self._simulation(self._rounds[-1].leader(), self.seed).simulator.usual_jobs
        return min(usual, 4 * USUAL_JOBS)

    def _verdict(self, bound: Bound, value: float) -> Verdict:
        """Runs on until the intervals decide, or the run is as long as the confirming one."""
        try:
            simulation = self._simulation(value, self._seed_for(1))
            simulator = simulation.simulator
            most = self._length() if self.jobs else simulator.usual_jobs
            for share in (1 / 16, 1 / 4, 1):
                simulator.extend(max(math.ceil(share * most) - simulator.arrivals, 1))
                verdict = bound.verdict(*simulation.measured(bound.key), SEARCH_HALF_WIDTHS)
                if verdict is not Verdict.UNSETTLED:
                    break
        except ProblemError:  # the queue grows without end
            return Verdict.BROKEN
        return verdict

    def _confirm(self, decision: Any, attempt: int = 0) -> tuple[Found, Simulation]:
        """The first attempt is the run that `simulate` gives with the same seed."""
        seed = self._seed_for(2, attempt) if attempt else self.seed
        jobs = min(self._length(), USUAL_JOBS // 10) if self._is_interrupted else self.jobs

        def measured(problem: PolicyProblem) -> Result:
            return simulated(problem, self.prepare(problem, seed), seed, jobs)

        problem = self.deciding(decision)
        simulation = self.prepare(problem, seed)
        try:
            run = simulated(problem, simulation, seed, jobs)
            key = self.measure or next(iter(run.ci95))
            baseline = against_file(self.problem, measured, key, getattr(run, key))
        except KeyboardInterrupt:
            if self._is_interrupted:
                raise
            self._is_interrupted = True
            return self._confirm(decision, attempt)
        values = {**run._values, **baseline, "measure": key, "best": decision, "seed": self.seed}
        values["seconds"] = time.perf_counter() - self._started
        found = Found(decision, problem, values, list(run.warnings), self._is_interrupted)
        return found, simulation

    @contextmanager
    def _interruptible(self, has_answer: Callable[[], bool]) -> Iterator[None]:
        """Ctrl-C ends the block, and the search reports what it has."""
        try:
            yield
        except KeyboardInterrupt:
            if not has_answer():
                raise
            self._is_interrupted = True

    def _simulation(self, decision: Any, seed: int) -> Simulation:
        return self.prepare(self.deciding(decision), seed)

    def _seed_for(self, *purpose: int) -> int:
        return int(np.random.SeedSequence(self.seed, spawn_key=purpose).generate_state(1)[0])
