"""All that a result says of one design: by the model, by simulation, or by whichever is better."""

from itertools import zip_longest

from designopt.core.errors import ProblemError
from designopt.switch.case_report import CaseReport, Values
from designopt.switch.headroom import Headroom
from designopt.switch.model.evaluation import Evaluation
from designopt.switch.problem import SwitchProblem
from designopt.switch.rules import broken_rules
from designopt.switch.scenarios import Case, cases_of
from designopt.switch.simulation.measurement import Measurement


def needs_simulation(cases: list[Case]) -> bool:
    """No formula here gives percentiles, or anything under timers or recorded arrivals."""
    pairs = (pair for case in cases for pair in case.problem.functions())
    return any(function.deadline or not job.is_poisson for job, function in pairs)


class Assessment:
    """A problem's design in its base and in every scenario."""

    def __init__(self, problem: SwitchProblem, solver: str = "tuned") -> None:
        self.problem, self.cases = problem, cases_of(problem)
        self.models = []
        for case in self.cases:
            try:
                self.models.append(Evaluation(case.problem, solver))
            except ProblemError as error:
                raise case.located(error) from None
        self.broken_rules = broken_rules(problem, problem.design())

    def values(
        self, measurements: list[Measurement] | None = None, *, prefer_exact: bool = True
    ) -> Values:
        """With one measurement for each case, its figures replace the model's.

        An exact model value is kept all the same, if `prefer_exact`.
        """
        base, *others = (
            CaseReport(model, measured, prefer_exact)
            for model, measured in zip_longest(self.models, measurements or [])
        )
        scenarios = [
            {"name": case.name} | report.summary()
            for case, report in zip(self.cases[1:], others, strict=True)
        ]
        values = base.summary() | base.detail() | {"scenarios": scenarios}
        if measurements:
            values["ci95"] = {"objective": values["ci95"]}
        else:
            del values["ci95"]
        every_case = [values, *scenarios]
        values["feasible"] = all(each["feasible"] for each in every_case) and not self.broken_rules
        return values

    def warnings(self) -> list[str]:
        broken = [f"This design breaks a rule: {rule}." for rule in self.broken_rules]
        return broken + self.problem.remarks()


def with_headroom(values: Values, problem: SwitchProblem, headroom: Headroom) -> Values:
    jobs = [
        entry | {"capacity": None if job.period else job.arrival_rate() * headroom.factor}
        for entry, job in zip(values["jobs"], problem.jobs, strict=True)
    ]
    return values | headroom.values() | {"jobs": jobs}


def every_limit(values: Values) -> list[tuple[str, Values]]:
    """Each limit's entry in the base and the scenarios, with a name that tells them apart."""
    return [(limit["name"], limit) for limit in values["limits"]] + [
        (f"{limit['name']} in {scenario['name']}", limit)
        for scenario in values["scenarios"]
        for limit in scenario["limits"]
    ]
