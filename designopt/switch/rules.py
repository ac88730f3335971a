"""The structural rules that a design must keep: levels, forks, pins, joins, order, task counts."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from designopt.switch.problem import SwitchProblem


class Rule(NamedTuple):
    """One rule, on functions numbered in file order."""

    form: Literal["levels", "fork", "never", "always", "pin", "above", "max_tasks"]
    wording: str
    pairs: tuple[tuple[int, int], ...] = ()
    number: int = 0

    def holds(self, priorities: list[int], *, numbers_matter: bool) -> bool:
        if self.form == "levels":
            return (max(priorities) if numbers_matter else len(set(priorities))) <= self.number
        levels = [(priorities[first], priorities[second]) for first, second in self.pairs]
        if self.form == "max_tasks":
            return 1 + sum(first != second for first, second in levels) <= self.number
        first, second = levels[0]
        if self.form == "pin":
            return first == self.number
        if self.form == "above":
            return first < second
        return (first == second) == (self.form == "always")


def rules_of(problem: SwitchProblem) -> list[Rule]:
    levels = problem.scheduler.levels
    rules = [Rule("levels", f"scheduler.levels = {levels}", number=levels)] if levels else []
    return rules + list(_job_rules(problem))


def _job_rules(problem: SwitchProblem) -> Iterator[Rule]:
    positions = problem.positions()
    start = 0
    for job in problem.jobs:
        links = [(start + index, start + parent) for index, parent in enumerate(job.parents())]
        if job.max_tasks:
            wording = f"{job.name} has max_tasks = {job.max_tasks}"
            yield Rule("max_tasks", wording, tuple(links[1:]), job.max_tasks)
        for function, link, forks in zip(job.functions, links, job.forks(), strict=True):
            name, own = f"{job.name}.{function.name}", link[0]
            if forks:
                yield Rule("fork", f"{name} follows a fork and so starts a task", (link,))
            if function.join:
                yield Rule(function.join, f'{name} has join = "{function.join}"', (link,))
            if function.pin:
                yield Rule("pin", f"{name} has pin = {function.pin}", ((own, own),), function.pin)
            for other in function.above:
                yield Rule("above", f"{name} is above {other}", ((own, positions[other]),))
        start += len(links)


def broken_rules(problem: SwitchProblem) -> list[str]:
    """The rules that the design in the file breaks, in words."""
    priorities, rules = problem.require_priorities(), rules_of(problem)
    # Only the order of the priorities counts, unless a pin ties them to real level numbers.
    pinned = any(rule.form == "pin" for rule in rules)
    return [rule.wording for rule in rules if not rule.holds(priorities, numbers_matter=pinned)]
