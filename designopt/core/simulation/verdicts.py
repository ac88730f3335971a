"""What a run says of a limit, and the fresh runs that confirm a search's answer."""

from collections.abc import Callable
from enum import StrEnum
from itertools import count
from typing import TypeVar

Answer = TypeVar("Answer")
Run = TypeVar("Run")
MOST_CONFIRMATIONS = 4


class Verdict(StrEnum):
    MET = "met"
    UNSETTLED = "unsettled"
    BROKEN = "broken"


def gravity(verdict: str) -> int:
    return list(Verdict).index(Verdict(verdict))


def verdict_on(slack: float | None, ci95: float | None) -> Verdict:
    """The whole interval must lie on one side of the limit, and the limit itself is allowed."""
    if slack is None or ci95 is None or -ci95 <= slack < ci95:
        return Verdict.UNSETTLED
    return Verdict.MET if slack >= 0 else Verdict.BROKEN


def confirmed(
    answer: Answer,
    run: Callable[[Answer, int], Run],
    amended: Callable[[Answer, Run, int], Answer],
) -> Run:
    """The run of the last answer tried. The number of the attempt chooses its random numbers.

    The winner of many noisy trials looks better than it is, so only a fresh run counts. `amended`
    gives the answer to try next, or the same one if it stands or there is no other.
    """
    for attempt in count():
        evidence = run(answer, attempt)
        if (
            attempt + 1 == MOST_CONFIRMATIONS
            or (other := amended(answer, evidence, attempt)) == answer
        ):
            break
        answer = other
    return evidence
