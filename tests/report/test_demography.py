"""The report of a life table, of a trend check, and of the analyses that it links."""

import re
from dataclasses import replace

import pytest

from distsamp import pipeline
from distsamp.report import terminal
from distsamp.report.blocks import Figure, Heading, Paragraph, Table
from distsamp.report.figures import render_figure
from distsamp.report.layout import headline, report_blocks
from distsamp.report.linked import linked_analyses
from distsamp.report.page import render_page
from tests.builders import flat_frame

SHARK = "[life_history]\nage_at_maturity=18\nfemale_litter=3\ngestation=3\nmax_age=50\nnatural_mortality=0.068\n"
PROJECTED = """
ranges = { female_litter = [2, 4] }
[removals]
per_year = 100
first_year = 1990
last_year = 1999
[simulation]
draws = 300
year = 2000
abundance = [500, 1000, 2000]
until = 2020
max_risk = 0.1
"""
SURVEY = """
units = { distance = "m", effort = "km", area = "km2" }
availability = [{ name = "calm", value = 0.5 }, { name = "rough", value = 0.25 }]
"""


def analysed(folder, text):
    (folder / "analysis.toml").write_text(text)
    return pipeline.run(folder / "analysis.toml")


def trend(*abundances):
    surveys = (f"{{ year = {2000 + 10 * i}, abundance = {n}, cv = 0.1 }}" for i, n in enumerate(abundances))
    return f"[trend]\nsurveys = [{', '.join(surveys)}]\n"


def of_kind(kind, results):
    return [block for block in report_blocks(results) if isinstance(block, kind)]


def text_of(results):
    return " ".join(block.text for block in of_kind(Paragraph, results))


def cells(table):
    return {column.heading: [cell.text for cell in column.cells] for column in table.columns}


@pytest.fixture(scope="module")
def linked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("linked")
    for name, frame in (("First year", flat_frame(1)), ("later", flat_frame(2, density=6))):
        frame.to_csv(folder / f"{name}.csv", index=False)
        (folder / f"{name}.toml").write_text(f'{SURVEY}flatfile = {{ path = "{name}.csv" }}')
    surveys = '[{ year = 2000, path = "First year.toml" }, { year = 2010, path = "later.toml" }]'
    return analysed(folder, f"{SHARK}[trend]\nsurveys = {surveys}")


def test_life_table_alone_prints_a_headline(tmp_path, capsys):
    terminal.show_results(analysed(tmp_path, SHARK), tmp_path)
    printed = capsys.readouterr().out
    assert "can grow by 4.4% a year." in printed
    assert "Generation time" in printed
    assert "draws" not in printed


def test_population_that_cannot_replace_itself_is_not_said_to_grow(tmp_path):
    results = analysed(tmp_path, SHARK.replace("0.068", "0.2") + trend(1000, 200))
    assert "grow" not in headline(results)[0].text
    assert "the population falls by" in text_of(results)


def test_allowable_harm_stands_beside_pbr_and_the_present_removals(tmp_path):
    results = analysed(tmp_path, SHARK + PROJECTED)
    sentence, *_, risk = headline(results)
    assert float(cells(risk)["Allowable harm"][0]) == pytest.approx(results.tables["risk"]["allowable_harm"][0], 0.01)
    assert "PBR" in cells(risk)
    assert "within 10%. The mean removals, 100 a year, are above that." in sentence.text
    assert all(words in text_of(results) for words in ("300 life tables", "projected to 2020", "1990 to 1999"))


def test_verdict_leads_and_names_a_scenario_that_overturns_it(tmp_path):
    scenario = '[[scenarios]]\nname = "fast"\nlife_history = { age_at_maturity = 3 }'
    results = analysed(tmp_path, SHARK + trend(1000, 3000) + scenario)
    lead = report_blocks(results)[2]
    assert lead == headline(results)[0]
    assert lead.text == f'{results.parts["trend"].verdict} Under the scenario "fast", it is consistent.'


def test_stratum_that_fails_is_named_when_the_total_passes(linked):
    check = linked.parts["trend"]
    table = check.table.assign(verdict=["implausible", "consistent", "consistent"])
    passing = replace(linked, parts=linked.parts | {"trend": replace(check, table=table)})
    assert 'Within "North"' in headline(passing)[0].text


def test_several_surveys_with_a_fall_draw_and_tabulate(tmp_path):
    results = analysed(tmp_path, SHARK + PROJECTED + trend(1000, 600, 700))
    table = cells(headline(results)[1])
    assert table["Years"] == ["2000–2010", "2010–2020", "2000–2020 (trend)"]
    assert [bool(loss) for loss in table["Yearly loss needed"]] == [True, False, True]
    assert all(render_figure(figure)["png"] for figure in of_kind(Figure, results))


def test_linked_surveys_make_one_report_in_order(linked):
    assert [block.text for block in of_kind(Heading, linked) if block.level == 2] == [
        "Is the trend possible?",
        "Life table",
        "The surveys against the life history",
        "Methods",
        "References",
        "Life history",
        "The trend check in detail",
        "First year",
        "later",
        "Record of the run",
    ]
    both, *regional = [table for table in of_kind(Table, linked) if "Abundance of individuals" in table.caption]
    assert [list(cells(table)) for table in regional] == [["Stratum", "Uncorrected", "calm", "rough"]] * 2
    assert cells(both)["calm"] == cells(regional[0])["calm"] + cells(regional[1])["calm"]
    assert both.columns in [block.columns for block in headline(linked) if isinstance(block, Table)]
    assert "“calm” in 2000 and 2010" in text_of(linked)


def test_every_figure_has_its_own_name_and_every_link_of_the_contents_leads_somewhere(linked):
    names = [figure.name for figure in of_kind(Figure, linked)]
    assert len(set(names)) == len(names)
    assert {"first_year-detection", "later-detection"} <= set(names)
    page = render_page(linked, report_blocks(linked), dict.fromkeys(names, b"")).decode()
    assert set(re.findall('href="#(.*?)"', page)) <= set(re.findall('id="(.*?)"', page))
    assert page.count('class="nested"') == 2


def test_names_that_look_alike_or_are_unsafe_get_prefixes_of_their_own(porpoises):
    links = {name: replace(porpoises) for name in ("../a/B", "a b", "海", "gpkg")}
    found = linked_analyses(replace(porpoises, parts={"linked": links}))
    assert [link.prefix for link in found] == ["a_b", "a_b_2", "analysis", "analysis_gpkg"]
