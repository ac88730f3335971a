"""The options of the verbs, for editors and type checkers: a name, a type and a line about each."""

from typing import Any, TypedDict


class ModelOptions(TypedDict, total=False):
    solver: str | None
    """Switch: "tuned", or the plain equations by "jacobi" or "direct"."""


class EvaluateOptions(ModelOptions, total=False):
    seed: int
    """Of the simulation, for a problem that has no formula."""
    jobs: int | None
    """The arrivals simulated, for a policy that has no formula."""
    workers: int | None
    """The cores that it may use; by default, all."""


class Settings(TypedDict, total=False):
    """The options of `optimize` for each kind, then the settings of the built-in searchers."""

    verify: bool
    """Switch: whether a short simulation checks an approximate answer."""
    jobs: int | None
    """A policy with no formula: the arrivals of the run that is reported."""

    cooling: str
    """annealing and martens: the name of the cooling schedule."""
    chains: int
    """annealing: how many cool together."""
    first_temperature: float
    """annealing: at the start, as a fraction of the objective."""
    last_temperature: float
    """annealing: at the end, as a fraction of the objective."""
    tenure: int
    """tabu: about how many steps a function stays away from a level that it left."""
    neighbours: int
    """tabu: the designs sampled at each step."""
    population: int
    """genetic: the designs in a generation."""
    sampler: str
    """optuna: "tpe", "nsga2" or "random"."""
    temperatures: int
    """martens: how many the schedule has."""
    epoch: int
    """martens: the designs scored between tests for equilibrium."""
    priority_num: int
    """martens: the priorities tried for each choice of task counts."""
    group_num: int
    """martens: the groupings tried for each choice of priorities."""
    final_delta: float
    """martens: the change of objective that sets the last temperature."""
    epsilon: float
    """martens: the tolerance of the test for equilibrium."""


class OptimizeOptions(Settings, total=False):
    workers: int | None
    """The cores to use; by default, all. A study has an argument of this name itself."""


class SweepOptions(ModelOptions, Settings, total=False):
    """What `sweep` passes to every run."""

    searcher: Any
    """A name, `"name(setting=value)"`, a function, or a pair of one and a dict of its settings."""
    evaluations: int | None
    """The most designs that a search scores."""
    seconds: float | None
    """The longest that a search takes."""
    precision: float | None
    """The relative half-width at which a simulation ends."""
