import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from distsamp.abundance.resampling import Resampler
from tests.builders import SHARED, estimate_of, flat_frame, needs_shared, refuses, row, survey_of, warns
from tests.detection.test_two_observers import two_observers

FLAT = flat_frame()


def resampled(frame, counts):
    """The flat file with each line written out as often as it was drawn."""
    lines = [line for _, line in frame.groupby([name for name in ("stratum", "transect") if name in frame], sort=False)]
    copies = [line for line, count in zip(lines, counts, strict=True) for _ in range(count)]
    renamed = [
        line.assign(transect=i, **({"object": line["object"] + 10_000 * i} if "object" in line else {}))
        for i, line in enumerate(copies)
    ]
    return pd.concat(renamed, ignore_index=True)


@pytest.fixture
def drawn(monkeypatch):
    counts, draw = [], Resampler.draw
    monkeypatch.setattr(Resampler, "draw", lambda *arguments: counts.extend(found := draw(*arguments)) or found)
    return counts


@pytest.mark.parametrize(
    ("frame", "settings"),
    [
        (FLAT, {"key": "hr", "formula": "beaufort + side"}),
        (FLAT, {"key": "hn", "cutpoints": [50, 100, 200, 350, 500]}),
        (FLAT, {"key": "unif"}),
        (FLAT, {"key": "gamma", "left": 20}),
        (FLAT, {"key": "hn", "adjustment": "cosine", "orders": [2]}),
        (FLAT.assign(distance=FLAT["distance"].mask(FLAT.index % 9 == 0)), {"missing_distance": "prorate"}),
        (two_observers(), {"formula": "size", "recapture": "distance + glare", "observers": "trial"}),
        (two_observers(), {"recapture": "distance", "independence": "full"}),
    ],
    ids=lambda value: "" if isinstance(value, pd.DataFrame) else " ".join(map(str, value.values())),
)
def test_each_replicate_equals_a_plain_refit(drawn, frame, settings):
    def estimate(frame, **options):
        survey = survey_of(frame)
        return ds.estimate_abundance(survey, ds.fit_detection(survey, truncation=500, **settings), **options)

    replicates = estimate(frame, bootstrap=4).replicates
    for number, counts in enumerate(drawn):
        expected = row(estimate(resampled(frame, counts)).table)["abundance"]
        assert row(replicates, replicate=number + 1)["abundance"] == pytest.approx(expected, rel=1e-4)


def test_model_may_be_chosen_anew_in_each_replicate(drawn):
    def estimate(frame, **options):
        survey = survey_of(frame)
        ranked = ds.select_detection(survey, ["hn", "hr", ds.Model(formula="beaufort")], truncation=500)
        return ranked.selected.name, ds.estimate_abundance(survey, ranked, **options)

    replicates = estimate(FLAT, bootstrap=10, reselect=True)[1].replicates
    assert replicates["model"].nunique() > 1
    for number, counts in enumerate(drawn):
        (name, plain), found = estimate(resampled(FLAT, counts)), row(replicates, replicate=number + 1)
        assert (found["model"], found["abundance"]) == (name, pytest.approx(row(plain.table)["abundance"], rel=1e-4))


def test_rows_keep_the_estimate_and_take_their_limits_from_the_replicates():
    found = estimate_of(FLAT, bootstrap=999, by="side")
    design, drawn = row(found.table, side="L"), row(found.table, side="L", method="bootstrap")
    totals = found.replicates.query("stratum == 'Total' and side == 'L'")["abundance"]
    assert drawn[["abundance", "se", "lower"]].tolist() == pytest.approx(
        [design["abundance"], totals.std(), totals.quantile(0.025)]
    )
    assert drawn["se"] == pytest.approx(design["se"], rel=0.2)


def test_multipliers_are_drawn_anew_with_their_mean_and_error():
    scenarios = [ds.Availability(0.5, 0.15), ds.Availability({"North": 0.3, "South": 0.6}, 0.05)]
    plain = estimate_of(FLAT, "unif", bootstrap=3000).replicates.set_index(["stratum", "replicate"])["abundance"]
    found = estimate_of(
        FLAT, "unif", bootstrap=3000, availability=scenarios, multipliers=ds.Multiplier(4, 1)
    ).replicates
    found = found.set_index(["availability", "stratum", "replicate"])["abundance"].sort_index()
    factor = plain["North"] / found["uncorrected", "North"]
    shared, apart = ((found["uncorrected"] / found[name]).unstack("stratum") for name in ("50%", "by stratum"))
    assert (factor.mean(), factor.std(), shared["North"].mean(), shared["North"].std()) == pytest.approx(
        (4, 1, 0.5, 0.15), rel=0.05
    )
    assert shared["North"].max() < 1
    assert shared["North"].to_numpy() == pytest.approx(shared["South"].to_numpy())
    assert abs(apart["North"].corr(apart["South"])) < 0.06


def test_replicate_without_sightings_is_zero_and_failures_are_counted_by_cause():
    frame = pd.DataFrame(
        {
            "area": 100,
            "transect": [*"aaaaaaaa", *"bcd"],
            "effort": 10,
            "distance": [*range(10, 170, 20), 60, None, None],
        }
    )
    with warns("bootstrap-failures", "too few sightings"):
        totals = estimate_of(frame, bootstrap=300).replicates.query("stratum == 'Total'")
    assert (totals["abundance"] == 0).mean() == pytest.approx(1 / 16, abs=0.04)
    assert totals["abundance"].isna().tolist() == (totals["problem"] != "").tolist()
    assert len(totals) == 300


def test_stratum_with_one_transect_is_doubted():
    with warns("bootstrap-one-transect", "South"):
        estimate_of(FLAT[(FLAT["stratum"] == "North") | (FLAT["transect"] == "S1")], bootstrap=20)


def test_pooled_fit_is_resampled_with_the_survey():
    fit = ds.fit_detection(survey_of(FLAT), truncation=500)
    whole = ds.estimate_abundance(survey_of(FLAT), fit, by="side", bootstrap=50).table
    part = ds.estimate_abundance(survey_of(FLAT, keep={"side": ["L"]}), fit, bootstrap=50).table
    assert row(part, method="bootstrap")["se"] == pytest.approx(row(whole, method="bootstrap", side="L")["se"])


def test_result_depends_on_the_seed_and_not_on_the_workers():
    from distributed import Client
    from joblib import parallel_config

    def replicates(**options):
        return estimate_of(FLAT, "hr", bootstrap=300, availability=ds.Availability(0.4, 0.1), **options).replicates

    alone = replicates()
    pd.testing.assert_frame_equal(replicates(jobs=2), alone)
    with (
        Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client,
        parallel_config(backend="dask"),
    ):
        pd.testing.assert_frame_equal(replicates(), alone)
        assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > 0
    assert not replicates(seed=2).equals(alone)


def test_absurd_number_of_replicates_is_refused():
    with refuses("limit"):
        estimate_of(FLAT, bootstrap=10**9)


def lines_with(counts):
    """A flat file of equal transects with these numbers of simulated sightings."""
    line = np.repeat(np.arange(len(counts)), counts)
    seen = pd.DataFrame({"transect": line, "distance": np.abs(np.random.default_rng(1).normal(0, 150, len(line)))})
    return pd.DataFrame({"transect": range(len(counts)), "area": 1000, "effort": 10}).merge(seen, how="left")


@pytest.mark.parametrize(
    ("counts", "replicates", "codes"),
    [
        ([3, 5, 8, 4] * 5, 199, []),
        ([3, 5, 8, 4] * 4, 199, ["bootstrap-few-transects"]),
        ([3, 5, 8, 4] * 4, 0, []),
        ([3, 5, 8, 4] * 2, 0, ["few-transects"]),
        ([0, 1, 0, 0, 2, 0, 0, 25] * 4, 0, ["patchy"]),
        ([0, 1, 0, 0, 2, 0, 0, 25] * 40, 0, []),
        ([2, 1, 1, 1] + [0] * 56, 0, []),
    ],
    ids=["ordinary", "few", "few without bootstrap", "very few", "patchy", "patchy with many transects", "sparse"],
)
def test_intervals_are_doubted_only_where_they_fall_short(counts, replicates, codes):
    assert [doubt.code for doubt in estimate_of(lines_with(counts), bootstrap=replicates).warnings] == codes


@needs_shared
def test_replicate_finds_a_higher_peak_far_from_the_full_fit(drawn):
    """In these resamples of the Bering belugas the best curve is nearly a step."""
    folder = SHARED / "data/bering-beluga"
    survey = ds.Survey.from_tables(
        strata=folder / "regions.csv",
        transects=folder / "samples.csv",
        sightings=ds.Source(folder / "sightings.csv", columns={"distance": "Pdist"}),
        units=ds.Units(distance="km", effort="km", area="km2"),
    )
    settings = {"key": "hr", "formula": "iBeauf", "offset": 0.075, "truncation": 1.020963}
    replicates = ds.estimate_abundance(survey, ds.fit_detection(survey, **settings), bootstrap=999).replicates
    seen = survey.sightings[["stratum", "transect", "distance", "size", "iBeauf"]]
    flat = survey.transects[["stratum", "transect", "effort"]].merge(survey.strata[["stratum", "area"]])
    for number in (191, 253, 291, 353, 495):
        again = survey_of(resampled(flat.merge(seen, how="left"), drawn[number]), survey.units)
        expected = row(ds.estimate_abundance(again, ds.fit_detection(again, **settings)).table)["abundance"]
        assert row(replicates, replicate=number + 1)["abundance"] == pytest.approx(expected, rel=1e-4)


def test_lone_transect_keeps_the_variance_of_its_fallback():
    table = estimate_of(FLAT.assign(stratum="All", area=100, transect="one", effort=200), bootstrap=2000).table
    assert row(table, method="bootstrap")["se"] == pytest.approx(row(table)["se"], rel=0.05)
