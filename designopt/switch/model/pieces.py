"""Lowering: any design as preemptive tasks of the thesis's model, called pieces.

Pieces stand on levels between the design's. docs/switch-model.md gives the argument, and
`tuned.grouping.lower` is the compiled twin. Without branches, bursts or functions that cannot be
preempted, each task is one piece.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from designopt.switch.problem import Site, SwitchProblem
from designopt.switch.tasks import Task, tasks_of

BURST_LEVEL = -1.0  # above everything
HELD_LEVEL = 0.5  # below the interrupts, and above every priority
# A task that goes on is this much more urgent than its level, and so keeps the head of it.
HEAD_START = 0.25


@dataclass(eq=False)
class Piece:
    parent: Piece | None
    level: float
    rate: float  # a
    task: Task | None  # None for the arrival of a burst
    copies: int = 1  # Ψ, if it is released at all
    probability: float | None = None  # if it is an alternative
    together: float = 1.0  # the mean number that come at once, from copies and bursts
    is_held: bool = False
    mean: float = 0.0  # x
    variance: float = 0.0
    positions: list[int] = field(default_factory=list)  # of the functions that it ends

    @property
    def continues(self) -> bool:
        """Whether it goes on with its parent's task."""
        return self.parent is not None and self.parent.task is self.task

    @property
    def opens_job(self) -> bool:
        return self.task is not None and (self.parent is None or self.parent.task is None)

    @property
    def competes(self) -> bool:
        """Whether it starts a task that can find others on its level."""
        if self.task is None or self.continues:
            return False
        return self.parent is None or self.level >= self.parent.level


def pieces_of(problem: SwitchProblem) -> list[Piece]:
    """Parents first. A function's pieces stand together, and the last holds its position."""
    task_at = {position: task for task in tasks_of(problem) for position in task.positions}
    pieces: list[Piece] = []
    last: dict[int, Piece] = {}
    for site in problem.sites():
        task, parent = task_at[site.position], last.get(site.parent)
        if parent is None and site.job.burst > 1:
            pieces.append(parent := Piece(None, BURST_LEVEL, site.rate / site.job.burst, None))
        pieces += _opened(problem, task, site, parent)
        last[site.position] = piece = pieces[-1]  # a sole successor comes straight after its parent
        if site.position == task.positions[0]:
            piece.mean += problem.scheduler.overhead
        piece.mean += site.function.service_mean
        piece.variance += site.function.service_variance
        piece.positions.append(site.position)
    return pieces


def _opened(problem: SwitchProblem, task: Task, site: Site, parent: Piece | None) -> list[Piece]:
    """The new pieces of one function; none if it can only lengthen its predecessor's."""
    function, scheduler, rate = site.function, problem.scheduler, site.rate
    continues = parent is not None and parent.task is task
    if continues and problem.runs_on(site):
        return []
    level = task.rank - HEAD_START if continues else task.rank
    first = Piece(parent, level, rate, task, site.copies, function.probability)
    first.together = task.job.together(function, site.link)
    if not problem.is_held(function):
        return [first]
    if continues and scheduler.preemption == "none":
        first.level, first.is_held = HELD_LEVEL - HEAD_START / 2, True
        return [first]
    return [first, Piece(first, HELD_LEVEL, rate, task, is_held=True)]
