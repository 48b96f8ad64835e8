"""Each candidate's total is the one that an estimate under that candidate gives."""

import numpy as np
import pytest

import distsamp as ds
from distsamp.report.blocks import Table
from distsamp.report.sections import detection
from tests.builders import flat_frame, row, survey_of
from tests.detection.test_guilds import PORPOISES, SURVEY, WHALES, analysis
from tests.detection.test_two_observers import ROWS

FLAT = flat_frame()
MODELS = ["hn", ds.Model("hr", formula="beaufort"), ds.Model("unif", adjustment="cos", orders=[1])]


def totals(estimate, **group):
    return row(estimate.table, **group)[["abundance", "cv", "density"]].tolist()


def listed(estimate):
    return estimate.candidates.set_index("model")[["abundance", "abundance_cv", "density"]]


@pytest.mark.parametrize(
    ("frame", "models", "limits", "options"),
    [
        (FLAT, MODELS, {}, {"availability": 0.5, "multipliers": ds.Multiplier(0.8, 0.1), "sample_fraction": 0.5}),
        (FLAT, MODELS, {"transect": "point", "left": 20}, {}),
        (FLAT, MODELS, {"cutpoints": [0, 100, 200, 300, 400, 500]}, {"variance": "R3"}),
        (FLAT, ["hn", "hr"], {}, {"size_bias": "regression", "average": True}),
        (FLAT.assign(area=0), ["hn", "hr"], {}, {}),
        (ROWS, [ds.Model(recapture="distance"), ds.Model(recapture="distance + glare", independence="full")], {}, {}),
    ],
)
def test_a_candidates_total_is_its_own_estimate(frame, models, limits, options):
    survey = survey_of(frame)
    ranked = ds.select_detection(survey, models, truncation=500, **limits)
    found = listed(ds.estimate_abundance(survey, ranked, **options))
    assert found.index.tolist() == ranked.table["model"].tolist()
    for name, fit in ranked.fits.items():
        alone = ds.estimate_abundance(survey, fit, **options | {"average": False})
        assert found.loc[name].tolist() == pytest.approx(totals(alone), nan_ok=True)


def test_kinds_of_animal_are_added_up_with_their_covariance():
    survey = survey_of(FLAT)
    ranked = ds.select_detection(survey, truncation=500)
    split, whole = (ds.estimate_abundance(survey, ranked, by=by) for by in ("side", ()))
    assert listed(split).to_numpy() == pytest.approx(listed(whole).to_numpy())
    assert "(side L and R)" in split.candidates["abundance_note"][0]


def test_years_are_not_added_up():
    survey = survey_of(FLAT.assign(year=np.where(FLAT["transect"].str[1] < "3", 2020, 2021)))
    ranked = ds.select_detection(survey, truncation=500)
    estimate = ds.estimate_abundance(survey, ranked, by="year", effort_by="year")
    assert listed(estimate).loc[ranked.selected.name].tolist() == pytest.approx(totals(estimate, year=2021))
    assert "(year 2021)" in estimate.candidates["abundance_note"][0]


def test_a_guilds_candidates_count_its_own_species_and_their_unidentified():
    whales = ds.select_detection(SURVEY, keep=WHALES, guild="whales", truncation=900)
    porpoises = ds.select_detection(SURVEY, keep=PORPOISES, guild="porpoises", truncation=300)
    options = {"by": "species", "unidentified": {"sei": ["fin"]}}
    found = ds.estimate_abundance(SURVEY, [whales, porpoises], **options).candidates.set_index(["guild", "model"])
    for name, fit in whales.fits.items():
        alone = ds.estimate_abundance(SURVEY, [fit, porpoises], **options)
        assert found.loc["whales", name].iloc[:3].tolist() == pytest.approx(totals(alone, species="fin"))


def test_another_platform_keeps_its_selected_model():
    air, ship = (ds.select_detection(SURVEY, platform=name, truncation=500) for name in ("aircraft", "ship"))
    found = ds.estimate_abundance(SURVEY, [air, ship]).candidates.set_index(["platform", "model"])
    for name, fit in ship.fits.items():
        alone = ds.estimate_abundance(SURVEY, [air, fit])
        assert found.loc["ship", name].iloc[:3].tolist() == pytest.approx(totals(alone))


def ranking(results):
    return next(block for block in detection.blocks(results) if isinstance(block, Table))


def test_a_candidate_without_an_estimate_keeps_its_row_and_the_reason(tmp_path):
    frame = FLAT.assign(calm=1)
    frame.loc[0, ["distance", "beaufort"]] = np.nan
    models = '[{ formula = "calm" }, { formula = "beaufort" }, {}]'
    text = f'[detection]\nmissing_distance = "prorate"\nselect = "half-normal"\nmodels = {models}'
    results = ds.run(analysis(tmp_path, text, frame))
    table = results.tables["detection_models"].set_index("formula")
    assert table["abundance"].dropna().to_dict() == pytest.approx({"": row(results.tables["abundance"])["abundance"]})
    assert "beaufort is missing" in table.loc["beaufort", "abundance_note"]
    assert "gives no estimate" in ranking(results).notes[1]
    assert "uncorrected for availability" in ranking(results).caption


def test_distances_without_effort_have_blank_totals(tmp_path):
    results = ds.run(analysis(tmp_path, "", FLAT[["distance"]]))
    assert results.tables["detection_models"]["abundance"].isna().all()
    assert "N" not in [column.heading for column in ranking(results).columns]
