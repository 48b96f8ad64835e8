"""The report of several species leads with one table of species by stratum."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure as Canvas

import distsamp as ds
from distsamp.display import number
from distsamp.report import show_results
from distsamp.report.blocks import Figure, Paragraph, Table
from distsamp.report.layout import headline, report_blocks
from distsamp.report.page import render_page

STRATA = [f"Block {letter}" for letter in "ABCDEFGHIJKL"]
START = """
units = { distance = "m", effort = "km", area = "km2" }
flatfile = { path = "flat.csv" }
[detection]
truncation = 300
models = [{ key = "half-normal" }]
"""
MANY = """
[detection.guilds]
whales = { keep = { species = ["fin", "sei", "fin or sei"] } }
seals = { keep = { species = ["seal"] } }
sharks = { keep = { species = ["shark"] } }
[abundance]
by = "species"
unidentified = { "fin or sei" = ["fin", "sei"] }
bootstrap = 20
[[availability]]
name = "tagged"
by = "species"
value = { fin = 0.3, sei = 0.4, seal = 0.5, shark = 0.2 }
se = { fin = 0.03, sei = 0.04, seal = 0.05, shark = 0.02 }
df = 6
[[availability]]
name = "half"
value = 0.5
"""


@pytest.fixture(scope="module")
def analyse(tmp_path_factory):
    """Run settings on a survey of twelve strata in two years. No shark was seen in the first stratum."""
    folder, rng, n = tmp_path_factory.mktemp("species"), np.random.default_rng(1), 1200
    line = rng.integers(48, size=n)
    rows = pd.DataFrame({"stratum": np.take(STRATA, line // 4), "transect": line, "year": 2007 + 9 * (line % 2)})
    rows = rows.assign(effort=20, distance=abs(rng.normal(0, 130, n)), size=rng.integers(1, 4, n))
    rows["species"] = rng.choice(["fin", "sei", "fin or sei", "seal", "shark"], n)
    rows = rows.query("species != 'shark' or stratum != 'Block A'").sort_values("transect")

    def run(settings, area=500):
        rows.assign(area=area).to_csv(folder / "flat.csv", index=False)
        (folder / "survey.toml").write_text(START + settings)
        return ds.run(folder / "survey.toml")

    return run


@pytest.fixture(scope="module")
def many(analyse):
    return analyse(MANY)


@pytest.fixture(scope="module")
def blocks(many):
    return report_blocks(many)


def table(blocks, words):
    return next(block for block in blocks if isinstance(block, Table) and words in block.caption)


def cells(table):
    return {
        (row[0].text, column.heading): cell
        for row in table.rows
        for column, cell in zip(table.columns[1:], row[1:], strict=True)
    }


def test_the_one_headline_has_each_species_studentised_interval_under_the_first_scenario(many):
    shown, *_ = headline(many)
    assert [column.heading for column in shown.columns] == ["species", "Total", *STRATA]
    assert "“tagged”" in shown.caption
    assert "studentised" in shown.caption
    rows = many.tables["abundance"].query("method == 'studentised' and level == 'individuals'")
    assert {place: (cell.text, cell.details[0]) for place, cell in cells(shown).items()} == {
        (row.species, row.stratum): (number(row.abundance), f"{number(row.lower)} to {number(row.upper)}")
        for row in rows.query("availability == 'tagged'").itertuples()
    }
    assert cells(shown)["shark", "Block A"].text == "0"


def test_the_other_scenarios_follow(many, blocks):
    rows = many.tables["abundance"].query("method == 'design' and level == 'individuals' and species == 'fin'")
    rows = rows.set_index(["availability", "stratum"])["abundance"]
    for scenario, words in {"half": "under “half”", "uncorrected": "stratum, before correction"}.items():
        assert cells(table(blocks, words))["fin", "Block C"].text == number(rows[scenario, "Block C"])


def test_a_further_column_gathers_each_species_years_and_no_areas_give_density(analyse):
    results = analyse('[abundance]\nby = ["species", "year"]\neffort_by = "year"', area=0)
    shown, *_ = headline(results)
    assert shown.caption.startswith("Density of individuals per km² by species, year and stratum")
    assert [row[0].text for row in shown.rows[:3]] == ["fin / 2007", "fin / 2016", "fin or sei / 2007"]
    effort = table(report_blocks(results), "same for every species")
    assert [cell.text for cell in effort.rows[-1]] == ["2016", "Total", "24", "480"]


def test_a_column_of_the_effort_alone_keeps_the_regional_table(analyse):
    shown, *_ = headline(analyse('[abundance]\nby = "year"\neffort_by = "year"'))
    assert [column.heading for column in shown.columns] == ["year", "Stratum", "Estimate"]


def test_unidentified_sightings_are_counted_and_their_shares_shown(many, blocks):
    share = many.tables["proration"].query("stratum == 'Block B' and species == 'sei'")["share"].item()
    assert cells(table(blocks, "went to each species"))["fin or sei / sei", "Block B"].text == f"{share:.0%}"
    seen = many.tables["effort"].query("stratum == 'Total' and species == 'fin or sei'")["sightings"].item()
    assert cells(table(blocks, "sightings in each stratum"))["fin or sei", "Total"].text == str(seen)


def test_the_methods_say_what_was_done(blocks):
    text = " ".join(block.text for block in blocks if isinstance(block, Paragraph))
    for words in (
        "Gerrodette and Forcada 2005",
        "by species: fin 0.3, SE 0.03 on 6 df",
        "bootstrap-t",
        "Poisson limit",
    ):
        assert words in text
    assert "its own uncertainty" in text
    assert [cell.text for cell in table(blocks, "could be seen").rows[1][:4]] == [
        "tagged",
        "species: sei",
        "0.4",
        "0.04",
    ]


def test_many_detection_functions_share_one_column_of_uncertainty(many, blocks):
    shown = table(blocks, "share of the variance")
    (column,) = (column for column in shown.columns if column.heading.startswith("Detection"))
    own = many.tables["variance"].query("stratum == 'Total' and component == 'detection (whales)'").iloc[0]
    assert (column.cells[0].text, column.cells[0].details) == (f"{own['share']:.0%}", [f"CV {own['cv']:.0%}"])


def test_the_figure_has_each_species_total(blocks):
    figure = next(block for block in blocks if isinstance(block, Figure) and block.name == "abundance")
    ax = figure.draw(Canvas().add_subplot())
    assert [name.get_text() for name in ax.get_yticklabels()] == ["fin", "seal", "sei", "shark"]


def test_a_wide_table_is_printed_in_panels_that_lose_no_column(many, capsys, monkeypatch, tmp_path):
    page = render_page(many, headline(many), {}).decode()
    assert page.count('<div class="panel">') == 3
    assert all(page.count(f">{stratum}</th>") == 2 for stratum in STRATA)
    monkeypatch.setenv("COLUMNS", "80")
    show_results(many, tmp_path)
    lines = capsys.readouterr().out.splitlines()
    assert max(len(line) for line in lines if line.startswith("─")) <= 80
    headings = " ".join(line for line in lines if line.startswith("species"))
    shown = [stratum for stratum in STRATA if stratum in headings]
    assert shown == STRATA[: len(shown)]
    assert f"The report has {len(STRATA) - len(shown)} more columns." in lines


def test_the_summary_has_the_studentised_rows_alone(many):
    lines = many.parts["abundance"].summary().splitlines()
    assert lines[0] == "Individuals, with 95% studentised bootstrap limits"
    assert len(lines) == 2 + 4 * 3 * 13
