"""Where every fin whale is alone and every porpoise is in a group of 20, a missing size is no loss."""

import numpy as np
import pandas as pd
import pytest

import distsamp as ds

UNITS = ds.Units(distance="m", effort="km", area="km2")


def sightings():
    rng = np.random.default_rng(1)
    species = np.repeat(["fin", "porpoise"], 80)
    return pd.DataFrame(
        {
            "area": 1000,
            "transect": rng.integers(8, size=160),
            "effort": 20,
            "species": species,
            "distance": np.abs(rng.normal(0, np.where(species == "fin", 600, 150))),
            "size": np.where(species == "fin", 1.0, 20.0),
        }
    )


def by_guild(frame, **options):
    survey = ds.Survey.from_flatfile(frame, UNITS)
    fits = [ds.fit_detection(survey, keep={"species": [one]}, guild=one) for one in ("fin", "porpoise")]
    return ds.estimate_abundance(survey, fits, missing_size="mean", **options).table.abundance.to_numpy()


def by_availability(frame):
    survey = ds.Survey.from_flatfile(frame, UNITS)
    surfaced = ds.Availability({"fin": 0.9, "porpoise": 0.2}, by="species")
    estimate = ds.estimate_abundance(survey, ds.fit_detection(survey), missing_size="mean", availability=surfaced)
    return estimate.table.abundance.to_numpy()


@pytest.mark.parametrize("estimate", [by_guild, by_availability])
def test_a_missing_size_takes_the_mean_of_its_own_sort(estimate):
    frame = sightings()
    assert estimate(frame.assign(size=frame["size"].mask(frame.index % 3 == 0))) == pytest.approx(estimate(frame))


def test_so_it_does_under_the_regression():
    frame = sightings()
    frame["size"] *= 1 + np.random.default_rng(2).uniform(0, 0.01, len(frame))
    gaps = frame.assign(size=frame["size"].mask(frame.index % 3 == 0))
    assert by_guild(gaps, size_bias="regression") == pytest.approx(by_guild(frame, size_bias="regression"), rel=0.01)


def test_a_guild_without_any_size_is_refused():
    frame = sightings()
    with pytest.raises(ds.InputError, match="No sighting of one guild .* has a size"):
        by_guild(frame.assign(size=frame["size"].mask(frame.species == "fin")))
