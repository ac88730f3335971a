"""All that a result says of one design: by the model, by simulation, or by whichever is better."""

from itertools import zip_longest

from designopt.switch.case_report import CaseReport, Evidence, Values
from designopt.switch.headroom import Headroom
from designopt.switch.model.claims import has_model
from designopt.switch.model.delays import Evaluation, headroom
from designopt.switch.problem import SwitchProblem, cases_of
from designopt.switch.rules import broken_rules
from designopt.switch.scenarios import Growth
from designopt.switch.tasks import require_stable


class Assessment:
    """A problem's design in its base and in every scenario."""

    def __init__(self, problem: SwitchProblem, solver: str = "tuned") -> None:
        self.problem, self.cases = problem, cases_of(problem)
        require_stable(self.cases)
        self.models = [
            Evaluation(case.problem, solver) if has_model(case.problem) else None
            for case in self.cases
        ]
        self.broken_rules = broken_rules(problem, problem.design())

    def values(
        self, evidence: list[Evidence] | None = None, *, prefer_exact: bool = True
    ) -> Values:
        """With evidence for each case, its figures replace the model's.

        An exact model value is kept all the same, if `prefer_exact`.
        """
        base, *others = (
            CaseReport(case.problem, model, own, prefer_exact)
            for case, model, own in zip_longest(self.cases, self.models, evidence or [])
        )
        scenarios = [
            {"name": case.name} | report.summary()
            for case, report in zip(self.cases[1:], others, strict=True)
        ]
        values = base.summary() | base.detail() | {"scenarios": scenarios}
        if evidence:
            values["ci95"] = {"objective": values["ci95"]}
        else:
            del values["ci95"]
        every_case = [values, *scenarios]
        values["feasible"] = all(each["feasible"] for each in every_case) and not self.broken_rules
        return values

    def report(self) -> Values:
        """By the model alone, with the headroom and the least speed."""
        return self.with_room(self.values())

    def with_room(self, values: Values) -> Values:
        return with_room(values, self.problem, *(headroom(self.cases, each) for each in Growth))

    def warnings(self) -> list[str]:
        broken = [f"This design breaks a rule: {rule}." for rule in self.broken_rules]
        return broken + self.problem.remarks()


def with_room(
    values: Values, problem: SwitchProblem, traffic: Headroom, work: Headroom | None
) -> Values:
    """The room for more traffic is the headroom, and that for more work gives the least speed."""
    work = work if work and work.is_known else None
    jobs = [
        entry | {"capacity": None if job.period else job.arrival_rate() * traffic.factor}
        for entry, job in zip(values["jobs"], problem.jobs, strict=True)
    ]
    return values | {
        "jobs": jobs,
        "headroom": traffic.factor,
        "headroom_ci95": traffic.ci95,
        "binding": traffic.binding(),
        "least_speed": work and work.speed(),
        "least_speed_ci95": work and work.speed_ci95(),
        "speed_binding": work and work.binding(),
    }


def every_limit(values: Values) -> list[tuple[str, Values]]:
    """Each limit's entry in the base and the scenarios, with a name that tells them apart."""
    return [(limit["name"], limit) for limit in values["limits"]] + [
        (f"{limit['name']} in {scenario['name']}", limit)
        for scenario in values["scenarios"]
        for limit in scenario["limits"]
    ]
