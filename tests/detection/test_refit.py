"""Replicates of simulated sightings that are refitted together equal plain fits of each one written out."""

import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from distsamp.detection import constrained, curve_of, refit
from distsamp.detection.likelihood import local_parameters

BINS = np.linspace(0, 1, 9).tolist()
X = np.linspace(0, 1, 4001)


def shouldered(x):
    return 1 / (1 + (x / 0.55) ** 8)


def spiked(x):
    return 0.55 * np.exp(-((x / 0.25) ** 2)) + 0.45 * np.exp(-((x / 0.8) ** 2))


def sightings(curve, points=False, size=300):
    rng = np.random.default_rng(5)
    x, wind = rng.uniform(size=20 * size) ** (0.5 if points else 1), rng.integers(0, 3, 20 * size)
    seen = rng.uniform(size=len(x)) < curve(x * np.exp(0.1 * wind))
    return pd.DataFrame({"distance": x[seen], "wind": wind[seen]}).head(size)


def detector_of(frame, **settings):
    survey = ds.Survey.from_tables(sightings=frame, units=ds.Units(distance="km"))
    return curve_of(ds.fit_detection(survey, truncation=1, **settings)).detector


def resamples(frame, count):
    return np.random.default_rng(6).multinomial(len(frame), np.full(len(frame), 1 / len(frame)), count)


def binds(detector):
    """Whether the constraints hold the fit back from a higher likelihood."""
    return np.abs(detector.likelihood.scores(detector.theta).sum(axis=0)).max() > 0.01


@pytest.mark.parametrize(
    ("curve", "key", "series", "orders", "settings", "binding"),
    [
        (spiked, "hn", "cosine", [2], {}, False),
        (spiked, "hn", "cosine", [2], {"formula": "wind", "transect": "point", "cutpoints": BINS}, False),
        (spiked, "unif", "cosine", [1], {}, False),
        (shouldered, "hn", "cosine", [2], {"formula": "wind"}, True),
        (shouldered, "hn", "hermite", [4], {"transect": "point"}, True),
        (shouldered, "unif", "cosine", [1, 2], {"cutpoints": BINS}, True),
        (shouldered, "unif", "polynomial", [2, 4], {}, True),
        (shouldered, "hr", "cosine", [3], {}, True),
    ],
)
def test_adjusted_replicates_equal_plain_fits_and_never_rise(
    monkeypatch, curve, key, series, orders, settings, binding
):
    settings = settings | {"key": key, "adjustment": series, "orders": orders}
    frame = sightings(curve, settings.get("transect") == "point")
    times = resamples(frame, 3)
    monkeypatch.setattr(refit, "monotone_maximum", lambda *_: pytest.fail("A replicate was searched alone."))
    whole = detector_of(frame, **settings)
    found = whole.refit(times * 1.0)
    plain = [detector_of(frame.loc[frame.index.repeat(counts)], **settings) for counts in times]
    assert any(map(binds, plain)) == binding
    assert not found.problems.any()
    for theta, loglik, one in zip(found.theta, found.loglik, plain, strict=True):
        assert loglik == pytest.approx(one.likelihood.value(one.theta[None])[0], abs=1e-4)
        area = whole.integrals(theta[None], whole.encode(frame), 0)
        assert area == pytest.approx(one.integrals(one.theta[None], one.encode(frame), 0), rel=1e-4)
        local = local_parameters(whole.key, theta[None], whole.likelihood.rows)[:, 0]
        g = whole.key.g(X[:, None], local)[0]
        assert np.maximum(np.diff(g, axis=0, append=0), 0).sum(axis=0).max() < 2e-5


def test_replicate_that_does_not_settle_is_searched_alone(monkeypatch):
    frame = sightings(shouldered)
    whole, times = detector_of(frame, adjustment="cosine", orders=[2]), resamples(frame, 3) * 1.0
    together = whole.refit(times)
    monkeypatch.setattr(constrained, "_MOST_STEPS", 0)
    alone = whole.refit(times)
    assert not alone.problems.any()
    assert alone.theta == pytest.approx(together.theta, abs=1e-4)


@pytest.mark.parametrize("settings", [{"key": "hr", "formula": "wind"}, {"key": "unif"}])
def test_replicates_with_too_few_sightings_fail_by_name_and_spare_the_others(settings):
    frame = sightings(spiked)
    whole, times = detector_of(frame, adjustment="cosine", orders=[2], **settings), np.zeros((3, len(frame)))
    times[0], times[1, 0] = 1, 9
    found = whole.refit(times)
    assert found.problems.tolist() == ["", "too few sightings", "too few sightings"]
    assert found.theta[0] == pytest.approx(whole.theta, abs=1e-4)


def test_plain_fit_finds_the_peak_at_which_the_cosine_does_part_of_the_fall():
    found = detector_of(sightings(spiked), key="hr", formula="wind", adjustment="cosine", orders=[2])
    witness = np.array([[-0.58, 0.0, 1.77, 0.49]])
    local = local_parameters(found.key, witness, found.likelihood.rows)[:, 0]
    assert (np.diff(found.key.g(X[:, None], local)[0], axis=0) <= 0).all()
    assert found.likelihood.value(found.theta[None]) >= found.likelihood.value(witness)
