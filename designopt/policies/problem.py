"""What the policy problems have in common."""

from abc import abstractmethod
from typing import Any, ClassVar, Self

from designopt.core.errors import ProblemError
from designopt.core.results.view import Cell, text
from designopt.core.schema import Problem

INDIFFERENCE = 0.003  # a loss of this share of the best value is not worth telling apart


class PolicyProblem(Problem):
    higher_is_better: ClassVar[bool] = True  # of the measure that `optimize` judges by

    @abstractmethod
    def decisions(self) -> list[tuple[str, Cell]]:
        """The decision in the file, labelled for a reader."""

    def decision_in_words(self) -> str:
        return ", ".join(f"{label} {text(value)}" for label, value in self.decisions())

    def entry_names(self) -> list[str]:
        """What the entries of the result's lists stand for."""
        return []

    def decision(self, field: str) -> Any:
        """A field that `evaluate` and `simulate` need, and `optimize` finds."""
        if (value := getattr(self, field)) is None:
            raise ProblemError("is missing; give it, or find it with `designopt optimize`", field)
        return value

    def deciding(self, **decisions: Any) -> Self:
        return self.model_copy(update=decisions)

    def timed(self, time: float) -> str:
        return f"{text(time)} {self.time_unit}".strip()


class NoFormula(ProblemError):
    """The problem is sound, but only a simulation can answer it."""


class Overloaded(ProblemError):
    """The formula needs a lower load, so a search may go on looking for one."""


def no_formula(case: str, place: str = "") -> NoFormula:
    return NoFormula(f"there is no formula for {case}; use `designopt simulate`", place)


def source_of(method: str) -> str:
    """The `source` of figures that a formula gave."""
    return "exact" if method == "exact" else "approximate"
