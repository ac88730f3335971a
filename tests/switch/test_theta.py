from itertools import permutations

import numpy as np
import pytest
from hypothesis import given

from designopt.switch.design import tasks_of
from designopt.switch.forest import Forest
from designopt.switch.theta import martens_theta
from tests.support import random_jobs, seeds, switch


@given(seeds)
def test_closed_form_equals_the_sum_over_orders(seed):
    """Equation (2.10): the first group is drawn by load, each later one by rate."""
    forest = Forest.of(tasks_of(switch(random_jobs(seed, jobs=6, functions=1, levels=1))))
    expected = np.zeros((forest.size, forest.size))
    for order in map(list, permutations(range(forest.size))):
        chance = forest.load[order[0]] / forest.load.sum()
        for place in range(1, forest.size):
            chance *= forest.rate[order[place]] / forest.rate[order[place:]].sum()
        for place, task in enumerate(order):
            expected[task, order[place + 1 :]] += chance
    assert martens_theta(forest) == pytest.approx(expected)
