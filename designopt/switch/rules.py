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

    def holds(self, ranks: list[int], *, numbers_matter: bool) -> bool:
        if self.form == "levels":
            return (max(ranks) if numbers_matter else len(set(ranks))) <= self.number
        levels = [(ranks[first], ranks[second]) for first, second in self.pairs]
        if self.form == "max_tasks":
            return 1 + sum(first != second for first, second in levels) <= self.number
        first, second = levels[0]
        if self.form == "pin":
            return first == self.number
        if self.form == "above":
            return first < second
        return (first == second) == (self.form == "always")


def rules_of(problem: SwitchProblem) -> list[Rule]:
    scheduler, rules = problem.scheduler, []
    if limit := scheduler.level_limit:
        wording = f"scheduler.levels = {limit}"
        if scheduler.levels is None:
            wording = f"priorities run from {scheduler.most_urgent} to {scheduler.least_urgent}"
        rules.append(Rule("levels", wording, number=limit))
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
            if function.pin is not None:
                rank = problem.scheduler.rank(function.pin)
                yield Rule("pin", f"{name} has pin = {function.pin}", ((own, own),), rank)
            for other in function.above:
                yield Rule("above", f"{name} is above {other}", ((own, positions[other]),))
        start += len(links)


def broken_rules(problem: SwitchProblem) -> list[str]:
    """The rules that the design in the file breaks, in words."""
    ranks, rules = problem.ranks(), rules_of(problem)
    # Only the order counts, unless a pin ties the ranks to the numbers from 1 to `levels`.
    pinned = problem.scheduler.span is None and any(rule.form == "pin" for rule in rules)
    return [rule.wording for rule in rules if not rule.holds(ranks, numbers_matter=pinned)]
