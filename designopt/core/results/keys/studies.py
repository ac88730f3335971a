"""The keys of the results of `sweep` and `compare`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from designopt.core.results.keys.common import Entry


class RunEntry(Entry):
    """One run, as in `results.csv`. Its other columns depend on the problem and what is varied."""

    seed: int
    """The run's seed."""
    status: str
    """One of "ok", "failed" and "crashed"."""
    message: str
    """Why it failed, or its warnings."""

    if TYPE_CHECKING:

        def __getattr__(self, column: str) -> Any: ...


class Standing(Entry):
    """How one searcher did on one problem, over all seeds."""

    problem: str
    """The problem's name."""
    searcher: str
    """The searcher's label."""
    median_gap: float
    """The median of objective / best known − 1. A run with no feasible design is infinitely far."""
    lower_quartile: float
    """The lower quartile of that gap."""
    upper_quartile: float
    """The upper quartile of that gap."""
    median_gap_to_bound: float
    """The median of objective / lower bound − 1."""
    lower_quartile_gap_to_bound: float
    """The lower quartile of the gap to the bound."""
    upper_quartile_gap_to_bound: float
    """The upper quartile of the gap to the bound."""
    success_rate: float
    """The share of runs that ended within the target."""
    expected_evaluations: float
    """All evaluations until the target or the end, over the number of successes."""
    median_evaluations: float
    """The median number of designs scored."""
    median_seconds: float
    """The median time of a search."""


class Pair(Entry):
    """Two searchers tested against each other."""

    first: str
    """One searcher's label."""
    second: str
    """The other's."""
    p: float
    """Wilcoxon's two-sided p."""
    p_holm: float
    """That p, adjusted for the number of pairs."""
    a12: float
    """The chance that a run of the first beats one of the second."""
    better: str | None
    """The better one, or None if the data cannot tell."""


class Convergence(Entry):
    """One searcher's gap on one problem as it goes, as columns of equal length."""

    problem: str
    """The problem's name."""
    searcher: str
    """The searcher's label."""
    evaluations: tuple[int, ...]
    """The numbers of designs scored."""
    lower: tuple[float, ...]
    """The lower quartile of the gap at each."""
    median: tuple[float, ...]
    """The median gap at each."""
    upper: tuple[float, ...]
    """The upper quartile of the gap at each."""


class StudyKeys:
    out: str
    """Study: its folder."""
    seeds: tuple[int, ...]
    """Study: the seeds."""
    runs: int
    """Study: the number of runs."""
    reused: int
    """Study: how many were in the folder already."""
    failed: int
    """Study: how many failed."""
    rows: tuple[RunEntry, ...]
    """Study: one for each run."""

    verb: str
    """Sweep: the verb that was run."""
    vary: Mapping[str, tuple[Any, ...]]
    """Sweep: the values of each varied key."""
    point_columns: tuple[str, ...]
    """Sweep: the columns of the table of points."""
    labels: tuple[str, ...]
    """Sweep: those of them that only label a point."""
    measure: str
    """Sweep: the column that sums up a run."""

    budget: Mapping[str, float]
    """Comparison: each run's "evaluations" or "seconds"."""
    target: float
    """Comparison: the gap within which a run succeeds."""
    best_known: Mapping[str, float]
    """Comparison: the least objective known, by problem."""
    summary: tuple[Standing, ...]
    """Comparison: one entry for each problem and searcher."""
    mean_ranks: Mapping[str, float]
    """Comparison: by searcher, 1 being the best."""
    friedman_p: float | None
    """Comparison: Friedman's p that all searchers are alike. None with fewer than three."""
    pairs: tuple[Pair, ...]
    """Comparison: the test of each pair of searchers."""
    unranked: Mapping[str, str]
    """Comparison: the searchers left out of the tests, each with the reason."""
    convergence: tuple[Convergence, ...]
    """Comparison: the gap against evaluations, for each problem and searcher."""
