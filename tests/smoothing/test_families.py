"""Each family's likelihood and distribution, against scipy's."""

import numpy as np
import pytest
from scipy import stats

from distsamp.smoothing.families import FAMILIES

Y = np.array([0, 0, 1, 2, 7, 40, 300.0])
MEAN = np.array([0.2, 3, 1.5, 0.4, 9, 25, 350])


def loglik(name, own):
    family = FAMILIES[name](Y)
    slopes = family.slopes(np.log(MEAN), np.array(own))
    return slopes.loglik + family.own_slopes(np.log(MEAN), np.array(own), slopes).rest


def test_poisson_and_negative_binomial_are_scipys():
    counts = stats.nbinom(1.7, 1.7 / (1.7 + MEAN))
    assert loglik("poisson", []) == pytest.approx(stats.poisson(MEAN).logpmf(Y).sum())
    assert loglik("negative-binomial", [np.log(1.7)]) == pytest.approx(counts.logpmf(Y).sum())
    below, at_most = FAMILIES["negative-binomial"](Y).chances(MEAN, {"theta": 1.7})
    assert (below, at_most) == (pytest.approx(counts.cdf(Y - 1)), pytest.approx(counts.cdf(Y)))


@pytest.mark.parametrize(("scale", "power"), [(2.0, 1.3), (0.3, 1.1), (9.0, 1.9), (0.05, 1.5)])
def test_tweedie_is_a_poisson_number_of_gamma_groups(scale, power):
    groups, number = MEAN ** (2 - power) / (scale * (2 - power)), np.arange(1, 3000)[:, None]
    chance = stats.poisson(groups).pmf(number)
    total = stats.gamma(number * (2 - power) / (power - 1), scale=scale * (power - 1) * MEAN ** (power - 1))
    density = np.where(Y > 0, (chance * total.pdf(np.maximum(Y, 1))).sum(axis=0), np.exp(-groups))
    assert loglik("tweedie", [np.log(scale), power]) == pytest.approx(np.log(density).sum(), rel=1e-7)
    at_most = FAMILIES["tweedie"](Y).chances(MEAN, {"scale": scale, "power": power})[1]
    assert at_most == pytest.approx(np.exp(-groups) + (chance * total.cdf(Y)).sum(axis=0), abs=1e-7)
