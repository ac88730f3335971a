"""Every law against scipy's distributions and adaptive quadrature."""

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy import integrate, stats

import designopt
from designopt.core.laws.field import Law, written
from designopt.core.paths import with_field

read = TypeAdapter(Law).validate_python


def cut_normal(centre, scale):
    truth = stats.truncnorm(-centre / scale, np.inf, centre, scale)
    return {"law": "normal", "mean": truth.mean(), "sd": truth.std()}, truth


CONTINUOUS = [
    ({"law": "exponential", "mean": 2}, stats.expon(scale=2)),
    ({"law": "gamma", "shape": 0.3, "mean": 2}, stats.gamma(0.3, scale=2 / 0.3)),
    ({"law": "gamma", "shape": 400, "mean": 2}, stats.gamma(400, scale=2 / 400)),
    ({"law": "lognormal", "mean": np.e**0.5, "scv": np.e - 1}, stats.lognorm(1)),
    ({"law": "hyperexponential", "probs": [0.3, 0.7], "means": [2, 2]}, stats.expon(scale=2)),
    ({"law": "uniform", "low": 1, "high": 3}, stats.uniform(1, 2)),
    ({"law": "lomax", "shape": 2.5, "scale": 3}, stats.lomax(2.5, scale=3)),
    ({"law": "frechet", "shape": 3, "scale": 2}, stats.invweibull(3, scale=2)),
    ({"law": "triangular", "low": 1, "mode": 2, "high": 5}, stats.triang(0.25, 1, 4)),
    ({"law": "triangular", "low": 0, "mode": 0, "high": 3}, stats.triang(0, 0, 3)),
    ({"law": "triangular", "low": 1, "mode": 3, "high": 3}, stats.triang(1, 1, 2)),
    cut_normal(2, 0.15),
    cut_normal(1, 2),
    cut_normal(-6, 2),
]
TIMES = np.array([0, 0.01, 1.5, 2, 7])


def integral(function, end):
    return integrate.quad(function, 0, end, points=[1, 2, 3, 5], epsabs=1e-13, limit=200)[0]


@pytest.mark.parametrize(("table", "truth"), CONTINUOUS)
def test_continuous_laws(table, truth):
    law = read(table)
    assert (law.expectation(), law.variance()) == pytest.approx(truth.stats())
    assert law.least() == pytest.approx(truth.support()[0])
    assert law.scaled(3).cdf(3 * TIMES) == pytest.approx(truth.cdf(TIMES))
    assert law.cdf(TIMES) == pytest.approx(truth.cdf(TIMES))
    assert law.survival(TIMES) == pytest.approx(truth.sf(TIMES))
    assert law.limited_mean(TIMES) == pytest.approx([integral(truth.sf, t) for t in TIMES], 1e-8)
    tail = integral(lambda t: np.exp(-0.7 * t) * truth.sf(t), 60)
    assert law.discounted_tail(np.array([0.7])) == pytest.approx([tail], 1e-8)
    in_time = truth.expect(lambda t: np.exp(-0.7 * t), ub=2.5, epsabs=1e-11)
    assert law.discounted_cdf(0.7, np.array([2.5])) == pytest.approx([in_time], 1e-7)
    assert stats.kstest(law.sample(np.random.default_rng(0), 5000), truth.cdf).pvalue > 1e-3


def test_measured_samples_by_hand():
    law = read({"law": "empirical", "values": [2, 0, 2, 4]})
    assert law.cdf(TIMES) == pytest.approx([0.25, 0.25, 0.25, 0.75, 1])
    assert law.survival(TIMES) == pytest.approx([0.75, 0.75, 0.75, 0.25, 0])
    assert law.limited_mean(TIMES) == pytest.approx([0, 0.0075, 1.125, 1.5, 2])
    assert law.discounted_cdf(np.log(2), np.array([2.0])) == pytest.approx([0.25 + 0.5 / 4])


@pytest.mark.parametrize(
    ("name", "sd"),
    [
        *[(name, 0.5) for name in ("gamma", "lognormal", "normal", "uniform", "triangular")],
        *[(name, 3) for name in ("gamma", "hyperexponential", "lomax")],
        ("normal", 0),
    ],
)
def test_a_law_has_the_moments_that_state_it_and_is_written_back_so(name, sd):
    spreads = {"sd": sd, "variance": sd**2, "scv": sd**2 / 4, "second_moment": sd**2 + 4}
    for key, spread in spreads.items():
        table = {"law": name, "mean": 2, key: spread}
        law = read(table)
        assert (law.expectation(), law.variance()) == pytest.approx((2, sd**2))
        assert written(law) == table
        assert read(written(law.scaled(3))).variance() == pytest.approx(9 * sd**2)
        assert written(read(table | {"mass_at_zero": 0.1})) == table | {"mass_at_zero": 0.1}


def test_setting_a_spread_replaces_a_shape():
    changed = with_field({"law": "gamma", "mean": 2, "shape": 4}, "sd", 3)
    assert changed == {"law": "gamma", "mean": 2, "sd": 3}


@pytest.mark.parametrize(
    ("law", "message"),
    [
        ({"law": "normal", "mean": 1, "sd": 1}, "work.sd: .* at most 0.95"),
        ({"law": "uniform", "mean": 1, "sd": 0.6}, "at most 0.577"),
        ({"law": "lomax", "mean": 1, "scv": 1}, "work.scv: .* above 1"),
        ({"law": "exponential", "mean": 1, "sd": 2}, "cannot be chosen"),
        ({"law": "gamma", "mean": 1, "sd": 2, "shape": 2}, "has shape and sd"),
        ({"law": "gamma", "mean": 1, "sd": 2, "scv": 4}, "has sd and scv"),
        ({"law": "gamma", "mean": 2, "second_moment": 3}, "below the squared mean"),
        ({"law": "triangular", "low": 1, "mode": 4, "high": 3}, "work.mode: must be from"),
    ],
)
def test_impossible_laws(law, message):
    with pytest.raises(designopt.ProblemError, match=message):
        designopt.load({"kind": "processor-sharing", "terminals": 2, "submit_rate": 1, "work": law})
