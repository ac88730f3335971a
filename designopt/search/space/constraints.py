"""The structural rules as a CP-SAT model: a valid design, or the rules that conflict."""

import math
from collections.abc import Iterable

from ortools.sat.python import cp_model

from designopt.core.errors import ProblemError
from designopt.core.numerics.cpsat import found, solver
from designopt.switch.design import Design
from designopt.switch.load import FULL_LOAD
from designopt.switch.model.tuned.layout import switch_of
from designopt.switch.problem import SwitchProblem, cases_of
from designopt.switch.rules import ON_RANKS, Rule, last_rank, rules_of

EFFORT = 5.0
MOST_HITTING_SETS = 200
_SCALE = 10**12  # coefficients must be integers


class RuleModel:
    """One priority variable per function, and one switch per rule that turns it on."""

    def __init__(self, problem: SwitchProblem) -> None:
        self.model = cp_model.CpModel()
        rules = rules_of(problem)
        size = len(problem.movable())
        preferred = [rank for rule in rules if rule.form in ON_RANKS for _, rank in rule.pairs]
        last = size + max(preferred, default=0)
        self.priorities = [self.model.new_int_var(1, last, "") for _ in range(size)]
        self._last_rank = (last_rank(problem) or last) if preferred else None
        self._cuts: dict[tuple[int, int], cp_model.IntVar] = {}
        self.switches: list[cp_model.IntVar] = []
        self.wordings: list[str] = []
        for rule in rules:
            self._add(rule.wording, self._constraints(rule))
        cases = [case.problem for case in cases_of(problem) if case.problem.scheduler.overhead]
        if cases:
            self._add("scheduler.overhead must leave the load below 1", map(self._stability, cases))

    def _add(
        self, wording: str, constraints: Iterable[cp_model.BoundedLinearExpression | bool]
    ) -> None:
        self.switches.append(self.model.new_bool_var(""))
        self.wordings.append(wording)
        for constraint in constraints:
            self.model.add(constraint).only_enforce_if(self.switches[-1])

    def _constraints(self, rule: Rule) -> list[cp_model.BoundedLinearExpression | bool]:
        if rule.form == "levels":
            return self._within_levels(rule.most)
        if rule.form == "above":
            return [self.priorities[one] < self.priorities[other] for one, other in rule.pairs]
        if rule.form in ON_RANKS:
            changes = [self._differs(self.priorities[place], rank) for place, rank in rule.pairs]
            return [sum(changes) <= rule.most]
        return [sum(map(self._cut, rule.pairs)) <= rule.most]

    def _within_levels(self, count: int) -> list[cp_model.BoundedLinearExpression | bool]:
        if self._last_rank is None or self._last_rank == count:
            return [priority <= count for priority in self.priorities]
        # The levels may be spread over a wider range, so the ranks in use are chosen too.
        count = min(count, len(self.priorities))
        in_use = [self.model.new_int_var(1, self._last_rank, "") for _ in range(count)]
        chosen = [self.model.new_int_var(1, self._last_rank, "") for _ in self.priorities]
        for rank in chosen:
            self.model.add_element(self.model.new_int_var(0, count - 1, ""), in_use, rank)
        return [priority == rank for priority, rank in zip(self.priorities, chosen, strict=True)]

    def _cut(self, link: tuple[int, int]) -> cp_model.IntVar:
        """Whether a function starts a task, given it and its predecessor."""
        if link not in self._cuts:
            self._cuts[link] = self._differs(*(self.priorities[place] for place in link))
        return self._cuts[link]

    def _differs(self, priority: cp_model.IntVar, other: cp_model.IntVar | int) -> cp_model.IntVar:
        differs = self.model.new_bool_var("")
        self.model.add(priority != other).only_enforce_if(differs)
        self.model.add(priority == other).only_enforce_if(~differs)
        return differs

    def _stability(self, problem: SwitchProblem) -> cp_model.BoundedLinearExpression | bool:
        functions, overhead = switch_of(problem).functions, problem.scheduler.overhead
        forced = functions["starts_task"]
        room = FULL_LOAD - functions["rate"] @ (functions["mean"] + overhead * forced)
        place = {position: place for place, position in enumerate(problem.movable())}
        terms = []
        for function in functions[~forced & ~functions["interrupt"]]:
            link = place[function.position], place[functions[function.parent].position]
            terms.append(math.ceil(min(function.rate * overhead, 2) * _SCALE) * self._cut(link))
        return sum(terms) < math.floor(max(room, -1) * _SCALE)

    def requiring(self, rules: Iterable[int]) -> cp_model.CpModel:
        """A copy of the model with these rules on."""
        model = self.model.clone()
        model.add_bool_and([self.switches[rule] for rule in rules])
        return model


def valid_design(problem: SwitchProblem) -> Design:
    """One that keeps every structural rule, or an error that names the conflict."""
    rules = RuleModel(problem)
    status = (search := solver(EFFORT)).solve(rules.requiring(range(len(rules.switches))))
    if found(status):
        return Design(tuple(map(search.value, rules.priorities)))
    if status != cp_model.INFEASIBLE:
        raise ProblemError(
            "no design that keeps all the rules was found, though there may be one; "
            "write one into the file as a start, or relax a rule"
        )
    conflict = "; ".join(rules.wordings[rule] for rule in _smallest_conflict(rules))
    raise ProblemError(f"these rules cannot all hold: {conflict}. Remove or relax one of them")


def _smallest_conflict(rules: RuleModel) -> list[int]:
    """The least set that meets every set of rules whose removal would do (Ignatiev et al. 2015).

    If that takes too long, a set from which no rule can be dropped.
    """
    everything = range(len(rules.switches))
    hitting = cp_model.CpModel()
    chosen = [hitting.new_bool_var("") for _ in everything]
    hitting.minimize(sum(chosen))
    for _ in range(MOST_HITTING_SETS):
        if (picker := solver(EFFORT)).solve(hitting) != cp_model.OPTIMAL:
            break
        candidate = [rule for rule in everything if picker.value(chosen[rule])]
        model = rules.requiring(candidate)
        model.maximize(sum(rules.switches))
        status = (search := solver(EFFORT / 20)).solve(model)
        if status == cp_model.INFEASIBLE:
            return candidate
        if not found(status):
            break
        hitting.add_bool_or(chosen[r] for r in everything if not search.value(rules.switches[r]))
    conflict = list(everything)
    for rule in everything:
        others = [other for other in conflict if other != rule]
        if solver(EFFORT / 20).solve(rules.requiring(others)) == cp_model.INFEASIBLE:
            conflict = others
    return conflict
