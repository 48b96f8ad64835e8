import re

import pandas as pd
import pytest

from distsamp.analysis.sections.common import SourceKeys
from distsamp.analysis.sections.demography import (
    LifeHistorySection,
    RemovalsSection,
    SimulationSection,
)
from distsamp.analysis.sections.trajectory import TrajectorySection
from distsamp.report.blocks import Figure, Heading, Paragraph, Table
from distsamp.report.layout import report_blocks
from distsamp.report.sections import scenarios
from distsamp.report.wording import numbers

ONE_STRATUM = """
[flatfile]
path = "flat.csv"
keep = { sea_state = { max = 3 } }
[units]
distance = "m"
effort = "km"
area = "km2"
[detection]
truncation = 100
[[availability]]
name = "36%"
value = 0.36
[[availability]]
name = "19%"
value = 0.19
"""


def texts(column):
    return [cell.text for cell in column.cells]


def table(blocks, words):
    return next(block for block in blocks if isinstance(block, Table) and words in block.caption)


@pytest.fixture(scope="module")
def lone(tmp_path_factory):
    from distsamp import pipeline

    folder, rows = tmp_path_factory.mktemp("lone"), range(60)
    flat = {"Region.Label": "Bay", "Area": 900, "Sample.Label": [row**2 % 11 for row in rows], "Effort": 400}
    seen = {"distance": [row**2 / 37 for row in rows], "sea_state": [4 if row == 9 else 1 for row in rows]}
    pd.DataFrame(flat | seen).to_csv(folder / "flat.csv", index=False)
    (folder / "survey.toml").write_text(ONE_STRATUM, "utf-8")
    return report_blocks(pipeline.run(folder / "survey.toml"))


@pytest.mark.parametrize(
    ("values", "written"),
    [
        ([0.071, 0.07094], ["0.0710", "0.0709"]),
        ([3, 1200, None], ["3", "1,200", ""]),
        ([-0.00001, 12.345, 0], ["-1e-05", "12.345", "0.000"]),
        ([float("inf"), 2.5], ["inf", "2.5"]),
    ],
)
def test_a_column_has_the_same_decimals_and_rounds_nothing_to_zero(values, written):
    assert texts(numbers("", pd.Series(values, dtype=float))) == written


def test_a_lone_stratum_has_one_row_and_no_figure(lone):
    assert texts(table(lone, "Effort in the strata").columns[0]) == ["Bay"]
    assert "abundance" not in [block.name for block in lone if isinstance(block, Figure)]


def test_a_small_encounter_rate_is_per_thousand(lone):
    effort = table(lone, "sightings per 1,000 km")
    rate = next(column for column in effort.columns if column.heading == "Encounter rate")
    assert texts(rate) == [f"{1000 * 59 / (6 * 400):.1f}"]


def test_scenarios_with_the_same_shares_of_variance_have_one_row(lone):
    shares = table(lone, "share of the variance")
    assert [column.heading for column in shares.columns] == ["Encounter rate", "Detection"]
    assert len(shares.rows) == 1


def test_a_condition_and_an_availability_have_plain_labels(lone):
    assert texts(table(lone, "left out").columns[0]) == ["sea_state must be at most 3"]
    assert texts(table(lone, "could be seen").columns[0]) == ["36% available", "19% available"]


def test_the_methods_cite_their_sources_and_the_software(lone):
    start, end = lone.index(Heading("Methods")), lone.index(Heading("References"))
    methods = " ".join(block.text for block in lone[start:end] if isinstance(block, Paragraph))
    assert "(Marques and Buckland 2003)" in methods
    assert re.search(r"distsamp, version \w", methods)


def test_every_key_that_a_scenario_can_change_has_words():
    sections = {
        "life_history": LifeHistorySection,
        "removals": RemovalsSection,
        "simulation": SimulationSection,
        "trajectory": TrajectorySection,
    }
    how_to_read = set(SourceKeys.model_fields) - {"path", "keep"}
    for name, section in sections.items():
        assert set(scenarios.PHRASES[name]) == set(section.model_fields) - how_to_read - {"ranges"}


def test_a_scenario_is_told_without_the_names_of_its_settings():
    changes = {
        "name": "other",
        "life_history": {"max_age": 40, "ranges": {"max_age": [35, 45], "rest": [1, 1]}},
        "removals": {"per_year": 3, "first_year": 1950, "last_year": 2015, "fill": []},
        "simulation": {"abundance": {"path": "2007.toml", "availability": "low"}, "until": "3 generations"},
    }
    assert list(scenarios.sentences([changes]))[1] == (
        "In the scenario “other”, the maximum age was 40 (drawn from 35 to 45), the rest between litters was fixed at "
        "1 in every draw, the removals were 3 a year from 1950 to 2015, the starting abundance was the estimate of "
        "the analysis “2007” under the availability “low” and the projections ran for 3 generations."
    )
