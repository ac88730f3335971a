import math

import pytest

from designopt.core.numerics.roots import root_between


@pytest.mark.parametrize(
    ("function", "root", "most_calls"),
    [
        (lambda x: x * x - 2, math.sqrt(2), 14),
        (lambda x: 1 - math.exp(x - 3), 3, 16),
        (lambda x: x - 1e-9, 1e-9, 10),
        (lambda x: x - 1e-12, 1e-12, 2),
        (lambda x: math.copysign(1, x - math.pi), math.pi, 50),
    ],
)
def test_finds_known_roots_in_few_steps(function, root, most_calls):
    points = []

    def counted(x):
        points.append(x)
        return function(x)

    assert root_between(counted, 1e-12, 10, 1e-12) == pytest.approx(root, rel=2e-12, abs=0)
    assert len(points) <= most_calls
