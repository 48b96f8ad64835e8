"""Bands of angle at changing altitude, against quadrature and the truth of a simulated survey."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from scipy.special import ndtr

import distsamp as ds
from distsamp.detection import curve_of

UNITS = ds.Units(distance="m", effort="km", area="km2", altitude="m")
BANDS = {"A": [45, 55], "B": [38, 45], "C": [29, 38], "D": [19, 29]}
ANGLES = np.array([55, 45, 38, 29, 19])
DENSITY, SCALE, LENGTH = 6.0, 150.0, 20.0


def edges_at(altitude):
    nadir, radius = np.radians(90 - ANGLES), 6_371_000
    return radius * (np.arcsin((1 + np.asarray(altitude)[:, None] / radius) * np.sin(nadir)) - nadir)


def flown(lines=20, seed=1, g=lambda x: np.exp(-((x / SCALE) ** 2) / 2), points=False):
    """A flat file of the groups that were seen within the bands, among those out to 600 m."""
    random = np.random.default_rng(seed)
    count = random.poisson(DENSITY * (np.pi * 0.36 if points else 1.2) * LENGTH * lines)
    x, altitude = 600 * random.random(count) ** (0.5 if points else 1), random.integers(70, 171, count)
    band = (edges_at(altitude) < x[:, None]).sum(axis=1) - 1
    seen = (band >= 0) & (band < 4) & (random.random(count) < g(x))
    frame = pd.DataFrame({"transect": random.integers(lines, size=count), "effort": LENGTH, "altitude": altitude})
    frame = frame[seen].assign(angle=np.array(list(BANDS))[band[seen]], area=1000.0)
    return frame.assign(size=random.integers(1, 4, seen.sum())).reset_index(drop=True)


def survey_of(frame, bands=BANDS, **settings):
    return ds.Survey.from_flatfile(frame, UNITS, angle_bands=bands, **settings)


def density(estimate, method="design"):
    return estimate.table.query("stratum == 'Total' and level == 'groups' and method == @method").iloc[0]


FLAT = flown()
SURVEY = survey_of(FLAT)
FIT = ds.fit_detection(SURVEY)
BAND = FLAT["angle"].map("ABCD".index).to_numpy()


@pytest.mark.parametrize("limits", [{}, {"truncation": 300}, {"left": 80}, {"offset": 60, "truncation": 280}])
def test_half_normal_is_the_closed_form_over_each_sightings_whole_bands(limits):
    edges = edges_at(FLAT["altitude"]) - limits.get("offset", 0)
    whole = (edges[:, :-1] >= limits.get("left", 0)) & (edges[:, 1:] <= limits.get("truncation", np.inf))
    used = np.flatnonzero(whole[np.arange(len(BAND)), BAND])

    def integrals(scale):
        return (np.sqrt(2 * np.pi) * scale * np.diff(ndtr(edges / scale)) * whole)[used]

    def deviance(scale):
        return -np.log(integrals(scale)[np.arange(len(used)), BAND[used]] / integrals(scale).sum(axis=1)).sum()

    best = minimize_scalar(deviance, bounds=(50, 500), method="bounded")
    fit, parts = ds.fit_detection(SURVEY, **limits), integrals(best.x)
    widths = parts.sum(axis=1)
    assert (fit.n, fit.loglik) == pytest.approx((len(used), -best.fun))
    assert fit.predict()["esw"].to_numpy() == pytest.approx(widths, rel=1e-4)
    assert fit.histogram()["expected"].to_numpy() == pytest.approx((parts.T / widths).sum(axis=1), rel=1e-4)
    assert fit.histogram()["observed"].tolist() == np.bincount(BAND[used]).tolist()
    found = density(ds.estimate_abundance(SURVEY, fit))["density"]
    assert found == pytest.approx((1000 / widths).sum() / (2 * 20 * LENGTH), rel=1e-4)


@pytest.mark.parametrize(
    "model",
    [
        {"key": "hazard-rate", "formula": "altitude"},
        {"key": "half-normal", "adjustment": "cosine", "orders": [2]},
        {"key": "gamma"},
        {"key": "uniform"},
        {"key": "half-normal", "transect": "point"},
    ],
)
def test_any_model_is_integrated_over_each_sightings_strip(model):
    fit = ds.fit_detection(SURVEY, **model)
    points, detector, w = "transect" in model, curve_of(fit).detector, fit.window.truncation
    for row, edges in enumerate(edges_at(FLAT["altitude"][:2])):

        def seen(x, row=row):
            return detector.g(np.array([x / w]), detector.matrix[[row]])[0] * (2 * x if points else 1)

        width = quad(seen, edges[0], edges[-1])[0] ** (0.5 if points else 1)
        assert fit.predict()["esw"].iloc[row] == pytest.approx(width, rel=1e-5)
        assert fit.predict({"altitude": FLAT["altitude"][row]})["esw"].item() == pytest.approx(width, rel=1e-5)


@pytest.mark.parametrize("settings", [{}, {"truncation": 260}, {"transect": "point"}, {"missing_distance": "prorate"}])
def test_simulated_density_is_recovered(settings):
    frame = flown(400, points="transect" in settings)
    if "missing_distance" in settings:
        frame["angle"] = frame["angle"].mask(frame.index % 5 == 0)
    survey = survey_of(frame)
    found = density(ds.estimate_abundance(survey, ds.fit_detection(survey, **settings)))
    assert abs(found["density"] - DENSITY) < 3 * found["density_se"] < 0.12 * DENSITY


def test_at_one_altitude_the_bands_are_ordinary_bins():
    level, edges = FLAT.assign(altitude=120), edges_at([120])[0]
    fixed = {name: edges[band : band + 2] for band, name in enumerate(BANDS)}
    surveys = survey_of(level), ds.Survey.from_flatfile(level, UNITS, bands=fixed, columns={"distance": "angle"})
    ours, theirs = (ds.select_detection(survey, criterion="qaic") for survey in surveys)
    columns = ["loglik", "qaic", "p", "p_se", "esw", "chi2", "chi2_df"]
    pd.testing.assert_frame_equal(ours.table[columns], theirs.table[columns], rtol=1e-4)
    pd.testing.assert_frame_equal(ours.selected.histogram(), theirs.selected.histogram(), rtol=1e-4)
    settings = {"bootstrap": 10, "reselect": True, "average": True, "size_bias": "regression"}
    ours, theirs = (ds.estimate_abundance(*pair, **settings) for pair in zip(surveys, (ours, theirs), strict=True))
    pd.testing.assert_frame_equal(ours.table, theirs.table, rtol=1e-3)
    pd.testing.assert_frame_equal(ours.effort, theirs.effort)


@pytest.mark.parametrize("model", [{"key": "hazard-rate"}, {"formula": "size", "truncation": 330}])
def test_bootstrap_replicate_is_the_estimate_from_its_lines(model):
    frame = FLAT.assign(transect=FLAT["transect"] % 2)
    survey = survey_of(frame)
    drawn = ds.estimate_abundance(survey, ds.fit_detection(survey, **model), bootstrap=12).replicates
    possible = [survey_of(frame[frame["transect"].isin(lines)]) for lines in ([0], [1], [0, 1])]
    totals = [density(ds.estimate_abundance(one, ds.fit_detection(one, **model)))["abundance"] for one in possible]
    assert np.abs(drawn["groups"].to_numpy()[:, None] / totals - 1).min(axis=1).max() < 1e-3


def test_other_truncations_are_refits():
    table = ds.estimate_abundance(SURVEY, FIT, truncations=[300, 60]).truncation.set_index("truncation")
    other = ds.fit_detection(SURVEY, truncation=300)
    assert table.loc[300, ["esw", "fit_p"]].tolist() == pytest.approx([other.esw, other.goodness.chi2_p])
    assert table.loc[60, "problem"]


def test_empty_stratum_is_limited_by_the_mean_sighting():
    empty = pd.DataFrame({"stratum": ["empty"], "transect": 0, "effort": 20 * LENGTH, "area": 1000.0})
    survey = survey_of(pd.concat([FLAT.assign(stratum="full"), empty], ignore_index=True))
    table = ds.estimate_abundance(survey, FIT).table.query("level == 'groups'").set_index("stratum")
    assert 2.9 < table.loc["empty", "upper"] / (table.loc["full", "abundance"] / FIT.n) < 3.8


@pytest.mark.parametrize("observers", ["independent", "trial"])
@pytest.mark.parametrize("independence", ["point", "full"])
def test_two_observers_recover_the_simulated_density(observers, independence):
    # Each sees a fixed share of the groups that are in view, so both kinds of independence hold.
    frame = flown(30, g=np.ones_like if independence == "full" else lambda x: np.exp(-((x / SCALE) ** 2) / 2))
    saw = np.random.default_rng(2).random((2, len(frame))) < 0.6
    rows = [
        frame.assign(object=frame.index, observer=who + 1, detected=saw[who] * 1)[saw.any(axis=0)] for who in (0, 1)
    ]
    survey = survey_of(pd.concat(rows, ignore_index=True))
    fit = ds.fit_detection(survey, recapture="distance", observers=observers, independence=independence)
    estimate = ds.estimate_abundance(survey, fit, bootstrap=4)
    found = density(estimate)
    assert abs(found["density"] - DENSITY) < 3 * found["density_se"] < 0.5 * DENSITY
    assert estimate.replicates["groups"].mean() == pytest.approx(found["abundance"], rel=0.2)


def test_platform_with_measured_distances_has_its_own_function():
    x = np.abs(np.random.default_rng(3).normal(0, 400, 100))
    ship = pd.DataFrame({"transect": 50 + np.arange(100) % 5, "effort": 10, "distance": x, "size": 1, "area": 1000.0})
    survey = survey_of(pd.concat([FLAT.assign(platform="air"), ship.assign(platform="ship")], ignore_index=True))
    fits = {name: ds.fit_detection(survey, platform=name) for name in ("air", "ship")}
    assert fits["air"].esw == pytest.approx(FIT.esw)
    assert fits["ship"].esw == pytest.approx(ds.fit_detection(ds.Survey.from_flatfile(ship, UNITS)).esw)
    assert ds.estimate_abundance(survey, fits).effort["sightings"].iloc[-1] == FIT.n + 100
    with pytest.raises(ds.InputError, match="has a distance and no band"):
        ds.fit_detection(survey)


def test_guild_is_fitted_to_its_own_sightings():
    alone = ds.fit_detection(survey_of(FLAT[FLAT["size"] == 1]))
    assert ds.fit_detection(SURVEY, keep={"size": 1}).esw == pytest.approx(alone.esw)


def test_altitude_may_be_the_transects_or_the_tracks():
    import geopandas
    import shapely

    lines = pd.DataFrame({"transect": range(20), "altitude": np.linspace(80, 160, 20)})
    seen = FLAT[["transect", "angle"]]
    paths = [shapely.LineString([(east, 0), (east, 0.2)]) for east in np.arange(20) / 10]
    layer = geopandas.GeoDataFrame(lines, geometry=paths, crs=4326)
    tracks = ds.Survey.from_tracks(layer, seen, None, UNITS, angle_bands=BANDS)
    tables = ds.Survey.from_tables(None, lines.assign(effort=20), seen, UNITS, angle_bands=BANDS)
    with pytest.warns(ds.SurveyWarning, match="Read it back with angle_bands"):
        written = survey_of(tracks.to_flatfile())
    expected = ds.fit_detection(survey_of(seen.merge(lines).assign(effort=20))).loglik
    assert [ds.fit_detection(one).loglik for one in (tracks, tables, written)] == pytest.approx([expected] * 3)
    assert tracks.sightings["distance_to"].notna().all()


def test_minus_sign_on_a_label_is_its_side():
    numbered = {band + 1: pair for band, pair in enumerate(BANDS.values())}
    survey = survey_of(FLAT.assign(angle=(BAND + 1) * np.resize([1, -1], len(BAND))), numbered)
    assert ds.fit_detection(survey, signed=True).loglik == pytest.approx(FIT.loglik)
    with pytest.raises(ds.InputError, match="set signed = true"):
        ds.fit_detection(survey)


def test_band_to_the_horizon_must_be_truncated():
    survey = survey_of(pd.concat([FLAT, FLAT[:9].assign(angle="E")], ignore_index=True), BANDS | {"E": [0, 19]})
    with pytest.raises(ds.InputError, match=r"reaches the horizon.* 493\.\d+ m keeps"):
        ds.fit_detection(survey)
    fit = ds.fit_detection(survey, truncation=494)
    assert (fit.esw, len(fit.excluded), len(fit.histogram())) == pytest.approx((FIT.esw, 9, 4))


def test_sighting_without_an_altitude_can_only_be_dropped():
    survey = survey_of(FLAT.assign(altitude=FLAT["altitude"].mask(FLAT.index == 0)))
    assert ds.fit_detection(survey, missing_distance="drop").n == FIT.n - 1
    for setting in ("refuse", "prorate"):
        with pytest.raises(ds.InputError, match="row 2: a sighting has no altitude"):
            ds.fit_detection(survey, missing_distance=setting)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: survey_of(FLAT, BANDS | {"B": [39, 45]}), '"B" and "C" leave a gap'),
        (lambda: survey_of(FLAT, BANDS | {"B": [30, 45]}), '"B" and "C" overlap'),
        (lambda: survey_of(FLAT, BANDS | {"A": [45, 100]}), "from 0 to 90"),
        (lambda: ds.Survey.from_flatfile(FLAT, UNITS, bands=BANDS, angle_bands=BANDS), "both set"),
        (lambda: survey_of(FLAT.rename(columns={"angle": "distance"})), "needs the column of labels"),
        (lambda: survey_of(FLAT, keep={"angle": ["A", "B", "C"]}), 'leaves out the band "D"'),
        (lambda: ds.fit_detection(survey_of(FLAT.replace("D", "X"))), 'the band is "X"'),
        (lambda: ds.fit_detection(survey_of(FLAT.assign(angle="B"))), "same band"),
        (lambda: ds.fit_detection(SURVEY, cutpoints=[0, 200, 500]), "Remove cutpoints"),
        (lambda: ds.fit_detection(SURVEY, truncation=150), "none of angle_bands lies wholly"),
        (lambda: ds.fit_detection(SURVEY, formula="angle"), "names the distance"),
        (lambda: ds.fit_detection(SURVEY, keep={"angle": "A"}), "without narrowing the strip"),
        (lambda: ds.fit_detection(SURVEY, adjustment="cosine", orders=[2, 3, 4]), "4 bands of angle"),
        (lambda: ds.fit_hierarchical(SURVEY, cutpoints=[0, 200, 500]), "angle_bands change with altitude"),
        (lambda: FIT.predict({"size": 1}), "depends on the altitude"),
    ],
)
def test_what_cannot_go_with_bands_of_angle_is_refused(attempt, message):
    with pytest.raises(ds.InputError, match=message):
        attempt()


def test_intervals_that_shift_by_row_point_to_angle_bands():
    def codes(near, far):
        survey = ds.Survey.from_flatfile(pd.DataFrame({"distbegin": near, "distend": far}), UNITS)
        return [doubt.code for doubt in ds.fit_detection(survey).warnings]

    assert "intervals-vary" in codes(*SURVEY.sightings[["distance_from", "distance_to"]].to_numpy().T)
    assert "intervals-vary" not in codes([0, 0, 0, 50, 100] * 5, [100, 100, 50, 100, 200] * 5)
    assert "intervals-vary" not in [doubt.code for doubt in FIT.warnings]
