"""A survey read from an analysis file, and the output folder of an estimate that was made in Python."""

import json
import pickle
import warnings

import pandas as pd
import pytest

import distsamp as ds
from distsamp.analysis.single_results import results_of
from distsamp.report.blocks import Paragraph
from distsamp.report.layout import report_blocks
from tests.builders import UNITS, flat_frame, refuses, survey_of
from tests.surface.bay import boxes, placed_surface, surface_of, tables
from tests.survey.test_tracks import build

FILE = """
title = "Bay"
[units]
distance = "m"
effort = "km"
area = "km2"
[flatfile]
path = "flat.csv"
keep = { side = ["L", "R", "both"] }
[detection]
truncation = 400
[[detection.models]]
key = "half-normal"
[[detection.models]]
key = "half-normal"
formula = "area + stratum"
[abundance]
size_bias = "regression"
[[availability]]
value = 0.5
"""


@pytest.fixture
def file(tmp_path):
    flat_frame().to_csv(tmp_path / "flat.csv", index=False)
    (tmp_path / "survey.toml").write_text(FILE, encoding="utf-8")
    return tmp_path / "survey.toml"


def words(estimate):
    return " ".join(block.text for block in report_blocks(results_of(estimate)) if isinstance(block, Paragraph))


def test_a_files_survey_is_read_whatever_its_other_sections_lack(file):
    file.write_text(FILE + '[life_history]\nmax_age = "unknown"\n', encoding="utf-8")
    survey = ds.Survey.from_file(file)
    assert survey.sightings["distance"].tolist() == pytest.approx(flat_frame()["distance"].tolist())
    assert pickle.loads(pickle.dumps(survey)).units == UNITS
    file.write_text(FILE.replace("keep", "kep"), encoding="utf-8")
    with refuses('no setting "kep"'):
        ds.Survey.from_file(file)


def test_an_estimate_writes_the_folder_that_a_run_does(file, tmp_path):
    ds.run(file, tmp_path / "run")
    survey = ds.Survey.from_file(file)
    models = ["half-normal", ds.Model("half-normal", formula="area + stratum")]
    ranked = ds.select_detection(survey, models, truncation=400)
    estimate = ds.estimate_abundance(survey, ranked, size_bias="regression", availability=ds.Availability(0.5))
    ours, theirs = (
        json.loads((folder / "run.json").read_text()) for folder in (estimate.write(tmp_path / "py"), tmp_path / "run")
    )
    assert {"keep-matches-nothing", "candidate-failed"} <= {doubt["code"] for doubt in ours["warnings"]}
    for key in ("title", "seed", "inputs", "warnings", "outputs"):
        assert ours[key] == theirs[key]


def test_a_survey_built_in_python_keeps_its_rules_and_warnings_for_the_report():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        survey = survey_of(flat_frame(), keep={"side": {"L", "R", "both"}, "beaufort": range(3)})
    results = results_of(ds.estimate_abundance(survey, ds.fit_detection(survey, truncation=400)))
    assert "keep-matches-nothing" in [doubt.code for doubt in results.warnings]
    assert json.loads(json.dumps(results.settings))["flatfile"]["keep"]["beaufort"] == [0, 1, 2]
    assert results.tables["detection_models"]["selected"].tolist() == [True]


def test_a_hierarchical_model_is_reported_alone_with_its_layers(tmp_path):
    model = ds.fit_hierarchical(build(), cutpoints=[0, 100, 200, 300, 400])
    folder = model.write(tmp_path)
    written = pd.read_csv(folder / "abundance.csv")
    assert written["abundance"].tolist() == pytest.approx(model.table["abundance"].tolist())
    assert {"hierarchical_models.csv", "layers.gpkg", "report.docx"} <= {path.name for path in folder.iterdir()}
    assert "design-based" not in words(model)
    assert "Horvitz" not in words(model)


def test_a_surface_is_reported_with_its_detection_function_and_any_regions(tmp_path):
    regions = placed_surface("1").estimate(boxes(bay=(-25, -25, 25, 25)))
    written = pd.read_csv(regions.write(tmp_path) / "abundance.csv")
    assert set(written["method"]) == {"surface"}
    assert written["abundance"].iloc[-1] == pytest.approx(regions.table["abundance"].iloc[0])
    assert {"surface_cells.csv", "detection_models.csv"} <= {path.name for path in tmp_path.iterdir()}


def test_a_surface_of_groups_takes_its_individuals_from_the_design():
    surface = surface_of(*tables(), level="groups")
    table = results_of(surface).tables["abundance"]
    assert set(table["level"][table["method"] == "surface"]) == {"groups"}
    assert "density surface" in words(surface)


def test_a_fit_that_forgets_the_files_offset_is_warned_of(file):
    file.write_text(FILE.replace("truncation = 400", "truncation = 400\noffset = 20"), encoding="utf-8")
    survey = ds.Survey.from_file(file)
    for offset, warned in ((0, True), (20, False)):
        fit = ds.fit_detection(survey, truncation=400, offset=offset)
        assert ("offset-not-given" in [doubt.code for doubt in fit.warnings]) == warned
