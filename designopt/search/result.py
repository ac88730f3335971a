"""The result of a search: the design, how good it is, and what is proven."""

import math

from designopt.core.results.result import Result
from designopt.core.simulation.verdicts import Verdict, gravity
from designopt.search.advice import doubts_about_gain, shortfall
from designopt.search.proposer import Outcome, Proposer
from designopt.search.scorer import Proof
from designopt.search.searchers.audsley import refutation
from designopt.switch.assessment import Assessment, every_limit
from designopt.switch.bounds.lower_bound import lower_bound
from designopt.switch.case_report import Values
from designopt.switch.explanations import assumptions
from designopt.switch.limits import Source
from designopt.switch.model.delays import headroom
from designopt.switch.problem import cases_of
from designopt.switch.scenarios import GROWTH_OF_GOAL, Growth
from designopt.switch.simulation import check
from designopt.switch.simulation.trial import Trial
from designopt.switch.tasks import is_stable
from designopt.switch.views.descriptions import describe_optimum

# After Ctrl-C, simulations have this share of their usual length.
INTERRUPTED_SHARE = 0.03
_BASELINE_KEYS = ("objective", "source", "feasible", "priorities", "tasks", "functions")


class Findings:
    def __init__(
        self, proposer: Proposer, outcome: Outcome, *, is_interrupted: bool = False
    ) -> None:
        self._proposer, self._outcome = proposer, outcome
        self._problem, self._is_interrupted = proposer.problem, is_interrupted
        self._best = Assessment(self._problem.with_design(proposer.space.design(outcome.best)))
        self._warnings: list[str] = []
        if outcome.is_simulated:
            self._trial = outcome.trial or Trial(self._best, (proposer.seed,))
            if outcome.trial is None:
                self._trial.run(INTERRUPTED_SHARE)
            self._values = self._trial.report(is_rough=is_interrupted)
            self._values["simulation"] = {key: self._values[key] for key in check.KEYS}
            self._warnings += self._trial.warnings()
        else:
            self._values = self._best.report()
            self._values["simulation"] = None

    def check(self) -> bool:
        """Simulate an approximate answer. False if that puts a limit on its other side."""
        if self._outcome.is_simulated or self._is_exact():
            return True
        simulation, warnings = check.check(self._best, self._proposer.seed)
        self._values["simulation"] = simulation
        self._warnings += warnings
        return not check.contested_limits(self._values, simulation)

    def result(self) -> Result:
        proposer, outcome, problem = self._proposer, self._outcome, self._problem
        baseline, warnings = self._baseline()
        values = self._values | self._against_bound()
        values |= {
            "baseline": baseline,
            "gain": baseline and self._gain(baseline),
            "assumptions": assumptions(problem, values, baseline),
            "searcher": proposer.searcher.name,
            "seed": proposer.seed,
            "evaluations": proposer.evaluations,
            "simulated_designs": outcome.simulated_designs,
            "seconds": outcome.seconds or proposer.seconds,
            "trace": self._trace(),
        }
        if not outcome.was_scored:
            warnings.append(
                "The search ended before it scored a stable design; this is only its start."
            )
        warnings += problem.remarks() + doubts_about_gain(problem, values)
        if not values["feasible"]:
            warnings.append(shortfall(self._best.cases, values))
        return Result(self._best.problem, values, describe_optimum, warnings + self._warnings)

    def _is_exact(self) -> bool:
        return all(model and all(model.exact) for model in self._best.models)

    def _against_bound(self) -> Values:
        proof, bound, objective = self._outcome.proof, None, self._values["objective"]
        if not (self._values["feasible"] or proof or self._is_interrupted):
            proof = refutation(self._problem)
        if any(scorer.objective.has_bound for scorer in self._proposer.rounds[:1]):
            bound = lower_bound(self._problem)
            is_sure = self._values["source"] == Source.EXACT and self._values["feasible"]
            if is_sure and self._problem.goal == "delay" and objective <= bound * (1 + 1e-9):
                proof = Proof.ALL_DESIGNS
        gap = None if bound is None or objective is None else _ratio_less_one(objective, bound)
        return {"lower_bound": bound, "gap": gap, "proof": proof and proof.value}

    def _baseline(self) -> tuple[Values | None, list[str]]:
        """What the design in the file achieves, or why it could not serve as a start."""
        problem = self._problem
        if all(each.priority is None or each.interrupt for _, each in problem.functions()):
            return None, []
        if problem.priorities() is None:
            return None, ["Only some functions have a priority, so none is used; `pin` fixes one."]
        if not is_stable(cases_of(problem)):
            return None, [
                "The design in the file is unstable with this overhead, and was set aside."
            ]
        assessment = Assessment(problem)
        growth, room = GROWTH_OF_GOAL.get(problem.goal), None
        if problem.priorities() == self._values["priorities"]:
            values = self._values
        elif self._outcome.is_simulated:
            trial = self._trial.of(assessment)
            values, room = (
                trial.values(),
                growth and trial.room(growth, is_rough=self._is_interrupted),
            )
        else:
            values, room = assessment.values(), growth and headroom(assessment.cases, growth)
        if room:
            values |= {
                "headroom": room.factor,
                "least_speed": room.speed() if room.is_known else None,
            }
        verdicts = {limit["verdict"] for _, limit in every_limit(values)}
        verdict = (
            Verdict.BROKEN
            if assessment.broken_rules
            else max([Verdict.MET, *verdicts], key=gravity)
        )
        return {key: values[key] for key in _BASELINE_KEYS} | {
            "verdict": str(verdict),
            "headroom": values["headroom"] if growth is Growth.TRAFFIC else None,
            "least_speed": values["least_speed"] if growth is Growth.WORK else None,
        }, []

    def _gain(self, baseline: Values) -> float | None:
        if self._problem.goal == "capacity":
            return _ratio_less_one(self._values["headroom"], baseline["headroom"])
        if self._problem.goal == "margin":
            before, after = baseline["least_speed"], self._values["least_speed"]
            if before is None or after is None:
                return None
            return 0.0 if before == after else _ratio_less_one(before, after)
        if self._values["objective"] is None or baseline["objective"] is None:
            return None
        return 0.0 - _ratio_less_one(self._values["objective"], baseline["objective"])

    def _trace(self) -> Values:
        """A simulated search's estimates are scaled to end at the figure that was confirmed."""
        steps = self._outcome.trace
        if self._outcome.is_simulated and steps:
            last, confirmed = steps[-1][1], self._values["objective"]
            kept: dict[int, float] = {}
            for evaluations, objective in steps if confirmed and self._values["feasible"] else []:
                if last <= objective < min(kept.values(), default=math.inf):
                    kept[max(evaluations, 1)] = objective
            steps = [(spent, objective * confirmed / last) for spent, objective in kept.items()]
        return {
            "evaluations": [step[0] for step in steps],
            "objective": [step[1] for step in steps],
        }


def _ratio_less_one(value: float, reference: float) -> float:
    if reference > 0:
        return value / reference - 1
    return math.inf if value > 0 else 0.0
