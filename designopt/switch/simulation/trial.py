"""A fresh simulation of one design in its base and in every scenario."""

from designopt.core.results.view import percent
from designopt.switch.assessment import Assessment, every_limit, with_headroom
from designopt.switch.case_report import Values
from designopt.switch.checks import MOST_RUNS
from designopt.switch.headroom import Headroom
from designopt.switch.limits import Verdict
from designopt.switch.simulation.headroom import simulated_headroom
from designopt.switch.simulation.lane import Key
from designopt.switch.simulation.length import length_warnings, runs_per_job, usual_jobs
from designopt.switch.simulation.run import SwitchSimulator

# A run that leaves a limit unsettled is made this many times as long, in turn.
LENGTHENINGS = (3, 10)


class Trial:
    def __init__(self, assessment: Assessment, key: Key) -> None:
        self.assessment, self._key = assessment, key
        self.runs = [SwitchSimulator(case.problem, key) for case in assessment.cases]
        self._share = 1.0
        self._length = 0  # of the base's run, before any was lengthened

    def run(self, share: float = 1.0) -> None:
        """Simulate each case for a share of its usual length."""
        for run in self.runs:
            run.extend(max(int(share * usual_jobs(run.problem, run.needed)), 1))
        self._share, self._length = share, self.runs[0].arrivals

    def settle(self, share: float = 1.0) -> None:
        """Run, and go on where a limit's interval reaches across it, unless another is broken."""
        self.run(share)
        lengths = [run.arrivals for run in self.runs]
        for factor in LENGTHENINGS:
            values = self.values()
            verdicts = [
                {limit["verdict"] for limit in case["limits"]}
                for case in [values, *values["scenarios"]]
            ]
            if any(Verdict.BROKEN in each for each in verdicts):
                return
            for run, length, each in zip(self.runs, lengths, verdicts, strict=True):
                jobs = min(factor * length, int(MOST_RUNS / runs_per_job(run.problem)))
                if Verdict.UNSETTLED in each and jobs > run.arrivals:
                    run.extend(jobs - run.arrivals)

    def of(self, other: Assessment) -> "Trial":
        """Another design on the same jobs."""
        trial = Trial(other, self._key)
        trial.run(self._share)
        return trial

    def headroom(self, *, is_rough: bool = False) -> Headroom:
        base = self.runs[0]
        jobs = min(self._length or base.arrivals, usual_jobs(base.problem, base.needed))
        return simulated_headroom(self.assessment.cases, self._key, jobs, is_rough=is_rough)

    def values(self, headroom: Headroom | None = None, *, prefer_exact: bool = True) -> Values:
        measurements = [run.measurement() for run in self.runs]
        values = self.assessment.values(measurements, prefer_exact=prefer_exact) | {
            "arrivals": self.runs[0].arrivals,
            "seed": self._key[0],
            "seconds": sum(run.seconds for run in self.runs),
        }
        return with_headroom(values, self.assessment.problem, headroom) if headroom else values

    def warnings(self) -> list[str]:
        warnings = []
        for case, run in zip(self.assessment.cases, self.runs, strict=True):
            where = "" if case.name is None else f"In {case.name}: "
            warnings += [
                where + each for each in length_warnings(run.problem, run.arrivals, run.needed)
            ]
        for name, limit in every_limit(self.values()):
            if limit["verdict"] != Verdict.UNSETTLED:
                continue
            if limit["value"] is None:
                warnings.append(
                    f"The run cannot settle {name}, as that function never ran. It does not count "
                    "as met; check its `offset` or `probability`, or simulate more --jobs."
                )
            elif limit["percentile"] and limit["late_ci95"]:
                warnings.append(
                    f"The run cannot settle {name}: {percent(limit['late'])} ± "
                    f"{percent(limit['late_ci95'])} were late, and "
                    f"{percent(1 - limit['percentile'] / 100)} may be. It does not count as met; "
                    "`designopt simulate` with more --jobs can tell."
                )
        return warnings
