"""A fresh simulation of one design: in its base, in every scenario, and at other offsets."""

import math

from designopt.core.simulation.verdicts import Verdict
from designopt.switch.assessment import Assessment, every_limit, with_room
from designopt.switch.case_report import Evidence, Values
from designopt.switch.checks import MOST_RUNS
from designopt.switch.explanations import why_not_met
from designopt.switch.function import HARD
from designopt.switch.headroom import Headroom, unlimited_headroom
from designopt.switch.limits import Limit, limits_of, soft_limits
from designopt.switch.problem import Case
from designopt.switch.scenarios import Growth
from designopt.switch.simulation.headroom import simulated_headroom
from designopt.switch.simulation.lane import Key
from designopt.switch.simulation.length import (
    covers_pattern,
    length_warnings,
    runs_per_job,
    usual_jobs,
)
from designopt.switch.simulation.measurement import Measurement
from designopt.switch.simulation.run import SwitchSimulator
from designopt.switch.simulation.variants import provoked, worst_variants
from designopt.switch.worst_case.guarantee import Guarantee

# A run that leaves a limit unsettled is made this many times as long, in turn.
LENGTHENINGS = (3, 10)
# The search for the headroom or the least speed takes many runs, so each is shorter than the most.
MOST_RUNS_FOR_ROOM = MOST_RUNS / 20
MOST_SEARCHES_FOR_ROOM, JUST_WITHIN = 3, 0.995


class Trial:
    """`cases` and `runs` are in step. The file's cases come first, and then their variants."""

    def __init__(self, assessment: Assessment, key: Key) -> None:
        self.assessment, self._key = assessment, key
        self.cases = list(assessment.cases)
        self.runs = [SwitchSimulator(case.problem, key) for case in self.cases]
        self._guarantees = [Guarantee(case) for case in self.cases]
        self._worst = [
            each.worst_case(each.problem.design()) if each.is_called_for else None
            for each in self._guarantees
        ]
        self._misses: list[list[Measurement]] = [[] for _ in self.cases]
        self._doubts: list[str] = []
        self._share = 1.0
        self._length = 0  # of the base's run, before any was lengthened

    def run(self, share: float = 1.0) -> None:
        """Simulate each case for a share of its usual length."""

        def extend(runs: list[SwitchSimulator]) -> None:
            for run in runs:
                run.extend(max(int(share * usual_jobs(run.problem, run.needed)), 1))

        extend(self.runs)
        self._share, self._length = share, self.runs[0].arrivals
        extend(self.vary())

    def vary(self) -> list[SwitchSimulator]:
        """Find the offsets and times that are worst for each limit. Returns the runs to make."""
        count = len(self.runs)
        for at, judged in enumerate(self._judged()):
            case, worst, jobs = self.cases[at], self._worst[at], self.runs[at].arrivals
            hard, soft = [], []
            for limit, found in judged:
                if limit.is_hard and found["verdict"] != Verdict.MET and not found["late"]:
                    hard.append(limit)
                is_sure = worst is not None and worst.most[limit.position] <= limit.bound
                if not (limit.is_hard or is_sure):
                    soft.append(limit)
            self._misses[at] = provoked(case.problem, hard, self._key, jobs)
            self.cases += worst_variants(case, soft, self._key, jobs)
        self.runs += [
            SwitchSimulator(case.problem, self._key, stays=True) for case in self.cases[count:]
        ]
        return self.runs[count:]

    def settle(self, share: float = 1.0) -> None:
        """Run, and go on where a limit's interval reaches across it, unless another is broken."""
        self.run(share)
        lengths = [run.arrivals for run in self.runs]
        for factor in LENGTHENINGS:
            verdicts = {
                (case.name, limit.is_hard, found["verdict"])
                for case, judged in zip(self.cases, self._judged(), strict=False)
                for limit, found in judged
            }
            if any(verdict == Verdict.BROKEN for *_, verdict in verdicts):
                return
            for case, run, length in zip(self.cases, self.runs, lengths, strict=True):
                jobs = min(factor * length, int(MOST_RUNS / runs_per_job(run.problem)))
                if (case.name, False, Verdict.UNSETTLED) in verdicts and jobs > run.arrivals:
                    run.extend(jobs - run.arrivals)

    def failed_variants(self) -> list[Case]:
        """Those at whose offsets or times some limit is broken."""
        return [
            case
            for case, run in zip(self.cases, self.runs, strict=True)
            if case.is_variant
            for delays in [run.measurement().delays]
            if any(
                delays[limit.delay, limit.position] > limit.bound
                for limit in soft_limits(case.problem)
            )
        ]

    def of(self, other: Assessment) -> "Trial":
        """Another design on the same jobs."""
        trial = Trial(other, self._key)
        trial.run(self._share)
        return trial

    def room(self, growth: Growth, *, is_rough: bool = False) -> Headroom:
        """The offsets that are worst at the edge may be others than those that are worst now."""
        base, cases = self.runs[0], list(self.cases)
        most = int(MOST_RUNS_FOR_ROOM / runs_per_job(base.problem))
        jobs = min(self._length or base.arrivals, usual_jobs(base.problem, base.needed), most)
        for left in range(MOST_SEARCHES_FOR_ROOM - 1, -1, -1):
            room = room_of(cases, growth, self._key, jobs, is_rough=is_rough)
            if is_rough or not left or not 0 < room.factor < math.inf:
                break
            within = (room.factor - min(room.ci95 or 0, room.factor / 2)) * JUST_WITHIN
            worse = [
                variant.grown(growth, 1 / within)
                for case in self.assessment.cases
                for variant in worst_variants(
                    case.grown(growth, within), soft_limits(case.problem), self._key, jobs, 1
                )
            ]
            tried = set(map(_conditions, cases))
            if not (worse := [case for case in worse if _conditions(case) not in tried]):
                break
            cases += worse
        return room

    def values(self, *, prefer_exact: bool = True) -> Values:
        measured = [run.measurement() for run in self.runs]
        evidence = [
            Evidence(
                measured[at],
                covers_pattern(case.problem, self.runs[at].arrivals),
                [
                    each
                    for other, each in zip(self.cases, measured, strict=True)
                    if other.is_variant and other.name == case.name
                ],
                self._worst[at],
                self._misses[at],
            )
            for at, case in enumerate(self.assessment.cases)
        ]
        return self.assessment.values(evidence, prefer_exact=prefer_exact) | {
            "arrivals": self.runs[0].arrivals,
            "seed": self._key[0],
            "seconds": sum(run.seconds for run in self.runs),
        }

    def report(self, *, prefer_exact: bool = True, is_rough: bool = False) -> Values:
        """The values, with the headroom and, where it is cheap or called for, the least speed."""
        values, problem = self.values(prefer_exact=prefer_exact), self.assessment.problem
        limits = [limit for _, limit in every_limit(values)]
        is_wanted = problem.goal == "margin" or all(each["percentile"] == HARD for each in limits)
        verdicts = {limit["verdict"] for limit in limits}
        is_wanted |= verdicts != {Verdict.MET}
        random = (case.problem for case in self.assessment.cases if case.problem.is_random())
        by_chance = {limit.name for each in random for limit in soft_limits(each)}

        def room(growth: Growth) -> Headroom:
            found = self.room(growth, is_rough=is_rough).agreeing_with(verdicts)
            if found.factor and found.ci95 is None and found.limit in by_chance:
                key = "headroom" if growth is Growth.TRAFFIC else "least_speed"
                self._doubts.append(f"The runs do not settle `{key}`, so it is only a guess.")
            return found

        work = room(Growth.WORK) if is_wanted else None
        return with_room(values, problem, room(Growth.TRAFFIC), work)

    def warnings(self) -> list[str]:
        warnings = []
        for case, run, judged in zip(self.cases, self.runs, self._judged(), strict=False):
            found = length_warnings(run.problem, run.arrivals, run.needed)
            for limit, figures in judged:
                found += why_not_met(run, limit, figures)
            warnings += [each if case.name is None else f"In {case.name}: {each}" for each in found]
        return list(dict.fromkeys(self._doubts + warnings))

    def _judged(self) -> list[list[tuple[Limit, Values]]]:
        """For each of the file's cases, its limits with what the runs show of them."""
        limits = [limits_of(case.problem) for case in self.assessment.cases]
        if not any(limits):
            return [[] for _ in limits]
        values = self.values()
        entries = zip(limits, [values, *values["scenarios"]], strict=True)
        return [list(zip(own, entry["limits"], strict=True)) for own, entry in entries]


def _conditions(case: Case) -> tuple[object, ...]:
    """What tells a variant from another, at any speed or traffic."""
    varies = (function.service_variance > 0 for _, function in case.problem.functions())
    return case.name, *(job.offset for job in case.problem.jobs), *varies


def room_of(
    cases: list[Case], growth: Growth, key: Key, jobs: int, *, is_rough: bool = False
) -> Headroom:
    """The least that any limit leaves."""
    found = [unlimited_headroom(cases, growth)]
    if math.isinf(found[0].factor) and growth is Growth.TRAFFIC:
        return found[0]
    for guarantee in (Guarantee(case) for case in cases if not case.is_variant):
        if guarantee.limits:
            found.append(guarantee.room(guarantee.problem.design(), growth))
    is_soft = any(soft_limits(case.problem) for case in cases)
    if is_soft and all(each.factor for each in found):
        found.append(simulated_headroom(cases, key, jobs, growth=growth, is_rough=is_rough))
    return min(found, key=lambda headroom: headroom.factor)
