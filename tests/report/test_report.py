"""The report says what the tables say, for every kind of survey."""

import hashlib
import json
import re
import runpy
import subprocess
import sys
from dataclasses import replace
from html import unescape

import matplotlib.figure
import pandas as pd
import pytest

from distsamp.errors import InputError, SurveyWarning
from distsamp.report import write_output
from distsamp.report.blocks import Figure, Paragraph, Table
from distsamp.report.layout import headline, report_blocks
from distsamp.report.output import output_files
from distsamp.report.record import run_record

BINNED = {"truncation = 450": "cutpoints = [0, 75, 150, 225, 300, 375, 450]"}
NO_AREAS = {"Bay,1800": "Bay,0", "Banks,5200": "Banks,0", "Offshore,9000": "Offshore,0"}


def prose(results):
    return " ".join(block.text for block in report_blocks(results) if isinstance(block, Paragraph))


def individuals(results, availability):
    return results.tables["abundance"].query("level == 'individuals' and availability == @availability")


def new_axes():
    return matplotlib.figure.Figure().add_subplot()


@pytest.fixture(scope="module")
def files(porpoises):
    return output_files(porpoises)


def test_the_regional_table_has_a_column_for_each_availability(porpoises):
    table, *_ = headline(porpoises)
    assert [column.heading for column in table.columns] == [
        "Stratum",
        "Uncorrected",
        "45% at surface",
        "30% at surface",
    ]
    for column in table.columns[2:]:
        rows = individuals(porpoises, column.heading).itertuples()
        for stratum, cell, row in zip(table.columns[0].cells, column.cells, rows, strict=True):
            assert (stratum.text, cell.text) == (row.stratum, f"{row.abundance:,.0f}")
            assert cell.details == [f"{row.lower:,.0f} to {row.upper:,.0f}", f"CV {row.cv:.0%}"]


def test_the_methods_state_the_settings_used(variant):
    text = prose(variant({"truncation = 450": 'truncation = 400\noffset = 12.5\nselect = "hr"', "se = 0.06": ""}))
    for statement in ["offset of 12.5 m", "0 to 400 m", "chosen by the analyst", "R2", "0.45, SE 0.05", "as exact"]:
        assert statement in text
    assert "lowest AIC" not in text


def test_the_methods_state_which_sightings_were_kept(variant):
    results = variant({'"sightings.csv"': '"sightings.csv"\nkeep = { beaufort = { max = 2 }, size = [1, 2, 3] }'})
    assert "sightings for which “beaufort” was at most 2 and “size” was 1, 2 or 3." in prose(results)
    assert f"left out {len(results.tables['excluded'])} input rows" in output_files(results)["report.html"].decode()


def test_each_platform_has_its_own_figures(porpoises):
    candidates = porpoises.parts["detection"][""]
    results = replace(porpoises, parts={"detection": {"../ship": candidates, "plane": candidates}})
    names = [block.name for block in report_blocks(results) if isinstance(block, Figure)]
    assert names == ["detection-1", "detection-2", "candidates-1", "qq-1", "candidates-2", "qq-2"]


def test_a_failed_candidate_is_ranked_with_its_reason(variant):
    results = variant({'"hazard-rate"\nformula = "beaufort"': '"hazard-rate"\nformula = "beaufort + scale(beaufort)"'})
    ranking = next(block for block in report_blocks(results) if isinstance(block, Table) and "ranked" in block.caption)
    assert ranking.rows[-1][0].details == ["not fitted"]
    assert ranking.notes == [f"hr-beaufort: {results.tables['detection_models']['problem'].iloc[-1]}"]


def test_without_areas_the_report_gives_density(variant):
    results = variant(NO_AREAS)
    assert headline(results)[0].caption.startswith("Density of individuals per km²")
    assert results.parts["abundance"].plot(new_axes()).get_xlabel().startswith("Density per km²")


def test_a_stratum_without_effort_is_not_shown_as_zero(variant):
    results = variant({"Offshore,9000": "Offshore,9000\nFog Bank,700"})
    table, *_ = headline(results)
    assert 'This leaves out "Fog Bank"' in prose(results)
    assert [row[1].text for row in table.rows if row[0].text == "Fog Bank"] == ["not estimated"]
    assert any(note.startswith("Fog Bank") for note in table.notes)


def test_an_empty_stratum_has_its_upper_limit_in_the_table_the_words_and_the_plot(variant):
    added = {"Offshore,9000": "Offshore,9000\nShoal,700", ",effort\n": ",effort\nShoal,1,40\nShoal,2,40\n"}
    results = variant(added)
    (table, *_), upper = (
        headline(results),
        individuals(results, "uncorrected").set_index("stratum").loc["Shoal", "upper"],
    )
    assert [(row[1].text, row[1].details) for row in table.rows if row[0].text == "Shoal"] == [
        ("0", [f"0 to {upper:,.0f}"])
    ]
    assert f'"Shoal" (upper limit {upper:,.0f} before correction)' in prose(results)
    limits = results.parts["abundance"].plot(new_axes()).collections[0].get_segments()
    assert [0, upper] in [list(segment[:, 0]) for segment in limits]


def test_by_gives_each_group_a_row_and_the_plot_each_of_its_strata(variant):
    results = variant({"[detection]\n": '[abundance]\nby = ["beaufort"]\n[detection]\n'})
    table, *_ = headline(results)
    assert [row[0].text for row in table.rows] == ["0", "1", "2", "3"]
    assert len(results.parts["abundance"].plot(new_axes()).get_yticks()) == 16


def test_binned_distances_have_a_chi_square_test_and_no_qq_plot(variant):
    results = variant(BINNED)
    assert [block.name for block in report_blocks(results) if isinstance(block, Figure)] == [
        "detection",
        "abundance",
        "candidates",
    ]
    assert "chi-square test" in prose(results)
    with pytest.raises(InputError, match="binned"):
        results.parts["detection"][""].selected.plot_qq(new_axes())


def test_the_detection_plot_draws_the_fitted_curve_over_the_histogram(porpoises):
    fit = porpoises.parts["detection"][""].selected
    ax = fit.plot(new_axes())
    distances, curve = ax.lines[-1].get_data()
    assert curve == pytest.approx(fit.g(distances))
    assert [bar.get_height() for bar in ax.patches] == pytest.approx(list(fit.histogram()["height"]))
    assert ax.get_xlabel() == "Perpendicular distance (m)"


def test_the_abundance_plot_draws_each_scenario(porpoises):
    ax = porpoises.parts["abundance"].plot(new_axes())
    for line, name in zip(ax.lines, ax.get_legend().get_texts(), strict=True):
        assert list(line.get_xdata()) == list(individuals(porpoises, name.get_text().lower())["abundance"])


def test_labels_stay_text_in_the_report(variant):
    results = variant({"Offshore": "<script>$x^$", "45% at surface": "_<b>$\\\\frac$", "Harbour": "<script>"})
    results = replace(results, warnings=(SurveyWarning("<script> is thin", "thin"),))
    page = output_files(results)["report.html"].decode()
    assert "<script" not in page
    assert all(text in unescape(page) for text in ["<td><script>$x^$</td>", "<script> is thin", "_<b>$\\frac$"])


def test_the_report_is_one_file_that_says_its_data_are_simulated(files):
    page = files["report.html"].decode()
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)', page))
    assert page.count("<img") == 4
    assert "These data are simulated" in page


def test_the_record_holds_the_checksums_of_inputs_and_outputs(files, example):
    record = json.loads(files["run.json"])
    assert (record["format"], record["seed"], record["settings"]["detection"]["truncation"]) == (1, 1, 450)
    assert {"distsamp", "python", "numpy", "scipy"} <= set(record["versions"])
    assert record["inputs"]["strata.csv"]["sha256"] == hashlib.sha256((example / "strata.csv").read_bytes()).hexdigest()
    written = {name: {"sha256": hashlib.sha256(files[name]).hexdigest()} for name in files if name != "run.json"}
    assert record["outputs"] == written


def test_an_infinite_setting_is_valid_json(porpoises):
    record = run_record(replace(porpoises, settings={"multipliers": [{"df": float("inf")}]}), {})
    assert json.loads(record)["settings"] == {"multipliers": [{"df": "inf"}]}


def test_the_same_results_give_the_same_bytes(porpoises, files):
    assert output_files(porpoises) == files


def test_an_analysis_without_a_survey_has_a_report(porpoises, tmp_path):
    results = replace(porpoises, parts={}, tables={"risk": pd.DataFrame({"scenario": ["a"]})})
    write_output(results, tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "report.docx",
        "report.html",
        "risk.csv",
        "run.json",
        "tables.xlsx",
    ]
    assert headline(results) == []


def test_importing_the_report_and_the_examples_loads_no_heavy_library():
    heavy = {"matplotlib", "jinja2", "numpy", "pandas", "xlsxwriter"}
    script = f"import sys, distsamp.report, distsamp.starter; print(*{heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


def test_the_examples_interval_holds_its_true_abundance(porpoises, example):
    truth = sum(animals for _, animals, _ in runpy.run_path(example / "simulate.py")["STRATA"].values())
    total = individuals(porpoises, "45% at surface").iloc[-1]
    assert total["lower"] < truth < total["upper"]
    assert f"{truth:,}" in porpoises.settings["description"]
