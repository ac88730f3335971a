"""The two orders of service: the formulas of each, and its rule in the simulator."""

from collections.abc import Callable
from typing import NamedTuple

from designopt.policies.lcfs_timeout.fcfs import FcfsModel
from designopt.policies.lcfs_timeout.lcfs import LcfsModel
from designopt.policies.lcfs_timeout.model import TimeoutModel
from designopt.policies.lcfs_timeout.problem import TimeoutProblem
from designopt.policies.simulation.discipline import NEWEST, OLDEST


class Order(NamedTuple):
    model: Callable[[TimeoutProblem], TimeoutModel]
    rule: int
    other: str


ORDERS = {"lcfs": Order(LcfsModel, NEWEST, "fcfs"), "fcfs": Order(FcfsModel, OLDEST, "lcfs")}


def model_of(problem: TimeoutProblem) -> TimeoutModel:
    return ORDERS[problem.order].model(problem)
