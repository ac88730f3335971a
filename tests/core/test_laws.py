"""Every law against scipy's distributions and adaptive quadrature."""

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy import integrate, stats

from designopt.core.laws.field import Law

CONTINUOUS = [
    ({"law": "exponential", "mean": 2}, stats.expon(scale=2)),
    ({"law": "gamma", "shape": 0.3, "mean": 2}, stats.gamma(0.3, scale=2 / 0.3)),
    ({"law": "gamma", "shape": 400, "mean": 2}, stats.gamma(400, scale=2 / 400)),
    ({"law": "lognormal", "mean": np.e**0.5, "scv": np.e - 1}, stats.lognorm(1)),
    ({"law": "hyperexponential", "probs": [0.3, 0.7], "means": [2, 2]}, stats.expon(scale=2)),
    ({"law": "uniform", "low": 1, "high": 3}, stats.uniform(1, 2)),
    ({"law": "lomax", "shape": 2.5, "scale": 3}, stats.lomax(2.5, scale=3)),
    ({"law": "frechet", "shape": 3, "scale": 2}, stats.invweibull(3, scale=2)),
]
TIMES = np.array([0, 0.01, 1.5, 2, 7])


def integral(function, end):
    return integrate.quad(function, 0, end, points=[1, 2, 3], epsabs=1e-13, limit=200)[0]


@pytest.mark.parametrize(("table", "truth"), CONTINUOUS)
def test_continuous_laws(table, truth):
    law = TypeAdapter(Law).validate_python(table)
    assert (law.expectation(), law.variance()) == pytest.approx(truth.stats())
    assert law.cdf(TIMES) == pytest.approx(truth.cdf(TIMES))
    assert law.survival(TIMES) == pytest.approx(truth.sf(TIMES))
    assert law.limited_mean(TIMES) == pytest.approx([integral(truth.sf, t) for t in TIMES], 1e-8)
    tail = integral(lambda t: np.exp(-0.7 * t) * truth.sf(t), 60)
    assert law.discounted_tail(np.array([0.7])) == pytest.approx([tail], 1e-8)
    in_time = truth.expect(lambda t: np.exp(-0.7 * t), ub=2.5)
    assert law.discounted_cdf(0.7, np.array([2.5])) == pytest.approx([in_time], 1e-7)
    assert stats.kstest(law.sample(np.random.default_rng(0), 5000), truth.cdf).pvalue > 1e-3


def test_measured_samples_by_hand():
    law = TypeAdapter(Law).validate_python({"law": "empirical", "values": [2, 0, 2, 4]})
    assert law.cdf(TIMES) == pytest.approx([0.25, 0.25, 0.25, 0.75, 1])
    assert law.survival(TIMES) == pytest.approx([0.75, 0.75, 0.75, 0.25, 0])
    assert law.limited_mean(TIMES) == pytest.approx([0, 0.0075, 1.125, 1.5, 2])
    assert law.discounted_cdf(np.log(2), np.array([2.0])) == pytest.approx([0.25 + 0.5 / 4])
