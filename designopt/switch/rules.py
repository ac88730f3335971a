"""The structural rules that a design must keep: levels, pins, joins, order, tasks and changes."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from designopt.switch.design import Design
from designopt.switch.problem import SwitchProblem

ON_RANKS = ("pin", "max_changes")


class Rule(NamedTuple):
    """One rule, on functions numbered by their place in a design."""

    form: Literal["levels", "always", "max_tasks", "pin", "above", "max_changes"]
    wording: str
    # Two functions; in the forms ON_RANKS, a function and a rank.
    pairs: tuple[tuple[int, int], ...] = ()
    # The most levels, or the most pairs that may differ. Below 0, no design keeps the rule.
    most: int = 0

    def holds(self, design: Design) -> bool:
        ranks = design.ranks
        if self.form == "levels":
            return len(set(ranks)) <= self.most
        if self.form == "above":
            return all(ranks[first] < ranks[second] for first, second in self.pairs)
        if self.form in ON_RANKS:
            return sum(ranks[place] != rank for place, rank in self.pairs) <= self.most
        return sum(ranks[first] != ranks[second] for first, second in self.pairs) <= self.most


def rules_of(problem: SwitchProblem) -> list[Rule]:
    scheduler, rules = problem.scheduler, []
    if limit := scheduler.level_limit:
        wording = f"scheduler.levels = {limit}"
        if scheduler.levels is None:
            wording = f"priorities run from {scheduler.most_urgent} to {scheduler.least_urgent}"
        rules.append(Rule("levels", wording, most=limit))
    rules += _job_rules(problem)
    if (changes := scheduler.max_changes) is not None:
        wording, present = f"scheduler.max_changes = {changes}", enumerate(problem.design().ranks)
        rules.append(Rule("max_changes", wording, tuple(present), changes))
    return rules


def _job_rules(problem: SwitchProblem) -> Iterator[Rule]:
    positions = problem.positions()
    place = {position: place for place, position in enumerate(problem.movable())}
    start = 0
    for job in problem.jobs:
        links = job.links()
        # The links at which a design decides whether a task starts.
        open_links = {
            index: (place[start + index], place[start + link.parent])
            for index, link in enumerate(links)
            if not (link.starts_task or job.functions[index].interrupt)
        }
        if job.max_tasks:
            most = job.max_tasks - sum(link.starts_task for link in links)
            wording = f"{job.name} has max_tasks = {job.max_tasks}"
            if most < 0:
                wording += f" but starts {job.max_tasks - most} tasks at forks, joins or interrupts"
            yield Rule("max_tasks", wording, tuple(open_links.values()), most)
        for index, function in enumerate(job.functions):
            name = f"{job.name}.{function.name}"
            if function.join == "always" and index in open_links:
                yield Rule("always", f'{name} has join = "always"', (open_links[index],))
            elif function.join == "always" and links[index].starts_task:
                wording = f'{name} has join = "always" but starts a task, at a fork or an interrupt'
                yield Rule("always", wording, most=-1)
            if function.pin is not None:
                pair = place[start + index], problem.scheduler.rank(function.pin)
                yield Rule("pin", f"{name} has pin = {function.pin}", (pair,))
            for other in function.above:
                pair = place[start + index], place[positions[other]]
                yield Rule("above", f"{name} is above {other}", (pair,))
        start += len(links)


def last_rank(problem: SwitchProblem) -> int | None:
    """The least urgent rank that a design may use.

    Without a range, only the order of the ranks counts, unless they are tied to the numbers from
    1 to `levels`: by a pin, or by `max_changes` on a design that keeps within them.
    """
    scheduler = problem.scheduler
    is_pinned = any(function.pin is not None for _, function in problem.functions())
    if scheduler.span or is_pinned:
        return scheduler.span or scheduler.levels
    if scheduler.levels and scheduler.max_changes is not None:
        is_within = max(problem.design().ranks, default=0) <= scheduler.levels
        return scheduler.levels if is_within else None
    return None


def broken_rules(problem: SwitchProblem, design: Design) -> list[str]:
    """The rules of `problem` that a design breaks, in words."""
    last = last_rank(problem)
    is_beyond = last is not None and any(rank > last for rank in design.ranks)
    return [
        rule.wording
        for rule in rules_of(problem)
        if not rule.holds(design) or (rule.form == "levels" and is_beyond)
    ]
