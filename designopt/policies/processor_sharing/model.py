"""Response times of one span and interruption rate, by the method that the problem asks for."""

from functools import cached_property
from typing import Any

import numpy as np

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError
from designopt.core.numerics.scalar import value_at
from designopt.core.results.view import percent, text
from designopt.policies.problem import no_formula, source_of
from designopt.policies.processor_sharing import full_sharing
from designopt.policies.processor_sharing.counts import counts_of, two_states
from designopt.policies.processor_sharing.limited_span import (
    Tagged,
    frozen_count,
    mean_inverse_size,
    tagged,
)
from designopt.policies.processor_sharing.problem import MOST_TERMINALS_WITH_SPAN, SharingProblem

ERROR_WORTH_A_WARNING = 0.1


def covers_every_span(problem: SharingProblem) -> bool:
    too_large = problem.method == "exact" and problem.terminals > MOST_TERMINALS_WITH_SPAN
    return bool(problem.work.exponential_mean()) and not too_large


class Sharing:
    def __init__(self, problem: SharingProblem, span: int, interrupt_rate: float) -> None:
        self.problem, self.is_full = problem, span >= problem.terminals
        self.counts = counts_of(problem, span, interrupt_rate)
        self._is_asymptotic = problem.method in ("normal", "heavy-traffic")
        if self._is_asymptotic and not self.is_full:
            raise ProblemError('applies to full sharing; raise `span` or use "exact"', "method")
        if (self._is_asymptotic or not self.is_full) and not problem.work.exponential_mean():
            raise no_formula(
                f"{problem.work.law} work, except the exact means under full sharing", "work"
            )

    def bounded_slowdown(self) -> float:
        mean, floor = self.problem.work.expectation(), self.problem.floor()
        if self._line is None:
            return self._tagged.bounded_slowdown(mean, floor)
        wait, slope = self._line
        share = value_at(self.problem.work.limited_mean, floor) / floor  # E[T/max(T, floor)]
        return float(wait * mean_inverse_size(mean, floor) + slope * share)

    def values(self) -> dict[str, Any]:
        values: dict[str, Any] = {
            "span": self.problem.span,
            "interrupt_rate": self.counts.interrupt_rate,
            "sizes": self._sizes,
            "response": self._responses,
            "variance": self._variances,
            "mean_response": self.counts.mean_response(),
            "bounded_slowdown": self.bounded_slowdown(),
            "method": self.problem.method,
            "source": source_of(self.problem.method),
        }
        if self._is_asymptotic:
            values["mean_response"] = self._asymptote.slowdown * self.problem.work.expectation()
            values["asymptote"] = self._asymptote._asdict()
        values["throughput"] = self.problem.throughput(values["mean_response"])
        if self.problem.present:
            values["by_present"] = self._by_present()
        return values

    def warnings(self) -> list[str]:
        states = two_states(self.counts)
        return ([states.warning()] if states else []) + self._approximation_errors()

    def _by_present(self) -> list[dict[str, Any]]:
        if self.problem.method == "approximate":
            waits, slopes = frozen_count(self.counts)
            responses = waits + np.outer(self._sizes, slopes)
        else:
            responses = self._responses_by_count
        return [
            {"present": found, "response": responses[:, found]} for found in self.problem.present
        ]

    def _approximation_errors(self) -> list[str]:
        """Where an approximation is far from the exact value."""
        too_large = not self.is_full and self.problem.terminals > MOST_TERMINALS_WITH_SPAN
        if self.problem.method == "exact" or too_large:
            return []
        exact = Sharing(self.problem.deciding(method="exact"), *self.counts[:2])
        pairs: dict[str, tuple[Any, Any]] = {
            "mean": (self._responses, exact._responses),
            "variance": (self._variances, exact._variances),
        }
        errors = [
            (ours / truth - 1, measure, size)
            for measure, pair in pairs.items()
            for size, ours, truth in zip(self._sizes.tolist(), *pair, strict=True)
            if truth
        ]
        error, measure, size = max(errors, key=lambda entry: abs(entry[0]))
        if abs(error) <= ERROR_WORTH_A_WARNING:
            return []
        return [
            f"The {self.problem.method} method fails here: its {measure} for size {text(size)} is "
            f'off by {percent(error, signed=True)}. Use method = "exact".'
        ]

    @cached_property
    def _sizes(self) -> Floats:
        return self.problem.job_sizes()

    @cached_property
    def _responses(self) -> list[float]:
        if self._line is None:
            return (self._responses_by_count @ self.counts.on_arrival).tolist()
        return (self._line[0] + self._line[1] * self._sizes).tolist()

    @cached_property
    def _responses_by_count(self) -> Floats:
        return np.array([self._tagged.responses(size) for size in self._sizes])

    @cached_property
    def _variances(self) -> list[float | None]:
        if self._is_asymptotic:
            return (self._asymptote.response_variance * self._sizes).tolist()
        if self.is_full and self.problem.work.exponential_mean():
            return full_sharing.variances(self.counts, self._sizes).tolist()
        return [None] * len(self._sizes)

    @cached_property
    def _line(self) -> tuple[float, float] | None:
        """The mean response as a wait and a slope, where it is linear in the work."""
        if self._is_asymptotic:
            return 0.0, self._asymptote.slowdown
        if self.is_full or self.problem.method == "approximate":
            waits, slopes = frozen_count(self.counts)
            return float(self.counts.on_arrival @ waits), float(self.counts.on_arrival @ slopes)
        return None

    @cached_property
    def _tagged(self) -> Tagged:
        if self.problem.terminals > MOST_TERMINALS_WITH_SPAN:
            raise no_formula(f"a span among over {MOST_TERMINALS_WITH_SPAN:,}", "terminals")
        return tagged(self.counts)

    @cached_property
    def _asymptote(self) -> full_sharing.Asymptote:
        problem, mean = self.problem, self.problem.work.expectation()
        if problem.method == "normal":
            return full_sharing.normal(self.counts)
        queue = problem.terminals - 1 / (problem.submit_rate * mean)
        if queue <= 1e-9 or (problem.speeds(problem.terminals, 0) != 1).any():
            raise ProblemError(
                'heavy-traffic needs a saturated processor without overhead; use "normal"',
                "method",
            )
        return full_sharing.heavy_traffic(queue, problem.submit_rate, mean)
