"""The first page and the rounded sheet under settings that could make them mislead. The data are simulated."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from distsamp.report.blocks import Table
from distsamp.report.sheet import regional_sheet
from tests.report.test_first_page import part, prose

HALF = '[[availability]]\nname = "{}"\nvalue = 0.5\n'


@pytest.fixture
def analyse(tmp_path):
    """Run a survey of three strata, each of which has three transects unless it is `unflown`."""

    def run(
        more="", top="", detection="", area=1000, effort=50, unflown="", empty="", kinds=("fin",), column="species"
    ):
        random = np.random.default_rng(1)
        lines = [(stratum, line, effort) for stratum in "ABC" for line in range(3) if stratum != unflown]
        seen = [(s, line) for s, line, _ in lines if s != empty for _ in range(6 + 3 * line)]
        sightings = pd.DataFrame(seen, columns=["stratum", "transect"])
        sightings["distance"] = abs(random.normal(0, 150, len(seen)))
        sightings[column] = np.resize(kinds, len(seen))
        tables = {
            "sightings": sightings,
            "transects": pd.DataFrame(lines, columns=["stratum", "transect", "effort"]),
            "strata": pd.DataFrame({"stratum": list("ABC"), "area": area}),
        }
        text = f'{top}\n[units]\ndistance = "m"\neffort = "km"\narea = "km2"\n'
        for name, table in tables.items() if area else list(tables.items())[:2]:
            table.to_csv(tmp_path / f"{name}.csv", index=False)
            text += f'[{name}]\npath = "{name}.csv"\n'
        text += f'[detection]\ntruncation = 400\n{detection}\n[[detection.models]]\nkey = "half-normal"\n{more}'
        (tmp_path / "survey.toml").write_text(text, "utf-8")
        return ds.run(tmp_path / "survey.toml")

    return run


def linking(**linked):
    return replace(next(iter(linked.values())), tables={}, warnings=(), parts={"linked": linked})


def first_table(results):
    return next(block for block in part(results, "summary") if isinstance(block, Table))


def words(results):
    return prose(part(results, "summary"))


def test_unsurveyed_stratum_is_not_in_the_area_surveyed(analyse):
    assert "300 km in 2 of 3 strata, a surveyed area of 2,000 km²" in words(analyse(unflown="B"))


def test_effort_at_points_is_called_visits_only_if_each_is_one(analyse):
    assert "spent 90 units of effort at 9 points" in words(analyse(detection='transect = "point"', effort=10))
    assert "made 9 visits to points" in words(analyse(detection='transect = "point"', effort=1))


def test_unidentified_animals_are_no_species(analyse):
    more = '[abundance]\nby = "species"\nunidentified = { whale = ["fin", "sei"] }'
    assert "survey of “fin” and “sei” searched" in words(analyse(more, kinds=("sei", "whale", "fin")))


def test_only_the_levels_that_lack_an_error_are_said_to(analyse):
    more = '[[availability]]\nname = "x"\nby = "stratum"\nvalue = {A=0.5, B=0.4, C=1}\nse = {A=0.1, B=0, C=0}'
    assert "omit the error of “x” for “B”, which" in words(analyse(more))


@pytest.mark.parametrize("column", ["Note", "Method", "Analysis", "CV", "Abundance"])
def test_sheet_keeps_a_by_column_named_as_one_of_its_own(analyse, column):
    table = regional_sheet(analyse(f'[abundance]\nby = "{column}"', kinds=("a", "b"), column=column)).table
    assert table[f"“{column}”"].tolist() == ["a"] * 4 + ["b"] * 4


def test_scenario_named_uncorrected_does_not_replace_the_uncorrected_estimate(analyse):
    results = analyse(HALF.format("Uncorrected"))
    shown = regional_sheet(results).table.iloc[-1]
    totals = results.tables["abundance"].query("level == 'individuals' and stratum == 'Total'")["abundance"]
    assert [shown["Uncorrected: abundance"], shown["“Uncorrected”: abundance"]] == totals.round().tolist()


def test_sheet_does_not_round_some_animals_to_none(analyse):
    assert (regional_sheet(analyse(area=0.5)).table[["Abundance", "Lower 95%"]] > 0).all(axis=None)


def test_surveys_with_different_intervals_are_not_given_one_heading(analyse):
    table = first_table(linking(early=analyse(top="confidence = 0.8", empty="B"), late=analyse()))
    assert not any("%" in column.heading for column in table.spread().columns)
    for note in ("early: 80% confidence", "late: 95% confidence", "early: A total’s interval does not allow"):
        assert note in table.notes[0]


def test_survey_without_availability_stands_with_the_uncorrected_estimates(analyse):
    results = linking(early=analyse(HALF.format("Stratum")), late=analyse())
    _, strata, uncorrected, _ = first_table(results).columns
    assert [cell.text for cell in strata.cells] == [*"ABC", "Total"] * 2
    assert uncorrected.cells[:4] == uncorrected.cells[4:]
    assert regional_sheet(results).table["Uncorrected: abundance"].notna().all()
    assert words(results).index("Animals outside") < words(results).index("In early:")


def test_survey_in_other_units_is_named_and_not_stacked(analyse):
    table = first_table(linking(early=analyse(area=0), late=analyse(area=0, effort=5000)))
    assert table.caption.startswith("Density of individuals per 1,000 km²:")
    assert "early are in other units" in table.notes[0]


def test_what_a_survey_links_in_its_turn_is_not_one_of_the_surveys(analyse):
    survey = analyse()
    results = linking(main=replace(survey, parts=survey.parts | {"linked": {"trial": analyse()}}))
    assert "trial" not in words(results)
    assert len(first_table(results).rows) == 4


def test_links_with_the_same_name_are_both_shown(analyse):
    results = linking(north=linking(survey=analyse()), south=linking(survey=analyse(area=10)))
    assert len(first_table(results).rows) == len(regional_sheet(results).table) == 8


def test_availability_that_the_trend_uses_is_on_the_first_page(analyse):
    results = analyse("".join(HALF.format(name) for name in ("calm", "rough", "tagged")))
    trend = {"surveys": [{"year": 2000, "availability": "tagged"}, {"year": 2010, "abundance": 100}]}
    table = first_table(replace(results, settings=results.settings | {"trend": trend}))
    assert [column.heading for column in table.columns] == ["Stratum", "Uncorrected", "calm", "tagged"]
