"""Photo-identification in an analysis file, as a survey in the trend check, and as the start of a projection."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from distsamp.report.blocks import Figure, Paragraph
from distsamp.report.layout import headline, report_blocks

EXAMPLE = Path(__file__).parents[2] / "surveys" / "simulated-photo-id"
COUNTS = [{"caught": 39}, {"caught": 54, "recaptured": 9}, {"caught": 70, "recaptured": 23}]
LIFE = {"age_at_maturity": 12, "female_litter": 2, "gestation": 2, "max_age": 40, "natural_mortality": 0.1}
RECAPTURE = """
[recapture]
occasions = [{ caught = 39 }, { caught = 54, recaptured = 9 }, { caught = 70, recaptured = 23 }]
ceiling = 500
"""


@pytest.fixture(scope="module")
def result():
    return ds.estimate_recapture(COUNTS, ceiling=500)


def test_trend_takes_the_median_and_the_spread_of_the_logarithm(result):
    surveys = [{"year": 2007, "estimate": result}, {"year": 2017, "abundance": 3000, "cv": 0.1}]
    with pytest.warns(ds.SurveyWarning, match="faster growth"):
        row = ds.check_trend(surveys, LIFE).table.iloc[0]
    variance = np.cov(np.log(result.posterior["abundance"]), aweights=result.posterior["probability"], ddof=0)
    assert row["rate"] == pytest.approx(np.log(3000 / result.table["median"].item()) / 10)
    assert row["rate_se"] == pytest.approx(np.sqrt(variance + np.log(1.01)) / 10, rel=0.005)


def test_projection_starts_from_the_posterior(result):
    population = ds.simulate_population(LIFE, year=2007, abundance=result, until=2020, draws=5000, interval=0.95)
    start, limits = population.projections.set_index("year").loc[2007], ["lower", "median", "upper"]
    assert start[limits].tolist() == pytest.approx(result.table.loc[0, limits].tolist(), rel=0.02)


@pytest.mark.parametrize("linked", [False, True])
def test_analysis_file_uses_its_own_or_a_linked_estimate_as_python_does(tmp_path, result, linked):
    (tmp_path / "photos.toml").write_text(RECAPTURE)
    path = 'path = "photos.toml"' * linked
    (tmp_path / "survey.toml").write_text(
        RECAPTURE * (not linked)
        + "[life_history]\n"
        + "".join(f"{name} = {value}\n" for name, value in LIFE.items())
        + f"[simulation]\ndraws = 500\nyear = 2007\nuntil = 2020\nabundance = {{ {path} }}\n"
        + f"[[trend.surveys]]\nyear = 2007\n{path}\n[[trend.surveys]]\nyear = 2017\nabundance = 300\ncv = 0.2\n"
    )
    results = ds.run(tmp_path / "survey.toml", out=tmp_path / "out")
    population = ds.simulate_population(LIFE, year=2007, abundance=result, until=2020, draws=500)
    check = ds.check_trend(
        [{"year": 2007, "estimate": result}, {"year": 2017, "abundance": 300, "cv": 0.2}], population
    )
    pd.testing.assert_frame_equal(results.tables["projections"], population.projections)
    pd.testing.assert_frame_equal(results.tables["trend_check"], check.table)
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert all(words in report for words in ("198 to 360", "Gazey and Staley", "Is the trend possible?"))
    assert (tmp_path / "out" / "figures" / f"{'photos-' * linked}recapture-posterior.png").is_file()


def test_headline_says_when_the_ceiling_shapes_it(tmp_path):
    (tmp_path / "survey.toml").write_text(RECAPTURE.replace("500", "250"))
    lead = next(block for block in headline(ds.run(tmp_path / "survey.toml")) if isinstance(block, Paragraph))
    assert "depend on the ceiling of 250" in lead.text


def test_check_finds_impossible_counts_without_estimating(tmp_path):
    (tmp_path / "survey.toml").write_text(RECAPTURE.replace("= 9", "= 40"))
    assert "recapture: Occasion 2: recaptured is 40, but 39 animals" in ds.check(tmp_path / "survey.toml").problems[0]


def test_simulated_example_recovers_its_truth_only_from_good_photographs():
    results = ds.run(EXAMPLE / "survey.toml")
    by_quality = results.tables["recapture_quality"].set_index("min_quality")
    assert by_quality.at[3, "lower"] < 360 < by_quality.at[3, "upper"]
    assert by_quality.at[1, "lower"] > 360
    assert results.tables["trend_check"]["verdict"].tolist() == ["consistent"]
    figures = {block.name for block in report_blocks(results) if isinstance(block, Figure)}
    assert {"recapture-posterior", "2009-recapture-posterior", "survey-trajectory"} <= figures


def test_example_script_gives_the_shipped_photographs():
    simulated = runpy.run_path(str(EXAMPLE / "simulate.py"))["simulate"]()
    pd.testing.assert_frame_equal(simulated, pd.read_csv(EXAMPLE / "photographs.csv"), check_dtype=False)
