"""The first page stands alone, and the Word file and the workbook say what the tables say."""

import io
import subprocess
import sys
from dataclasses import replace

import docx
import openpyxl
import pytest

import distsamp as ds
from distsamp.errors import SurveyWarning
from distsamp.report.blocks import Cautions, Figure, Heading, Paragraph, Part, Reference, Table
from distsamp.report.layout import report_blocks
from distsamp.report.output import output_files

NASTY = '<w:b/> & "x" {{7*7}} =1+1'


def part(results, name):
    blocks = report_blocks(results)
    rest = blocks[blocks.index(Part(name)) + 1 :]
    return rest[: next((place for place, block in enumerate(rest) if isinstance(block, Part)), None)]


def prose(blocks):
    return " ".join(block.text for block in blocks if isinstance(block, Paragraph))


def individuals(results):
    return results.tables["abundance"].query("level == 'individuals'").set_index(["availability", "stratum"])


@pytest.fixture(scope="module")
def files(porpoises):
    return output_files(porpoises)


@pytest.fixture(scope="module")
def flown(example):
    return ds.run(example.parent / "atlantic-basking-shark" / "2007.toml")


def test_first_page_says_what_was_surveyed_and_what_is_left_out(flown):
    page, total = part(flown, "summary"), flown.tables["effort"].iloc[-1]
    for words in (
        "from 17 July to 20 August 2007",
        f"{total['effort']:,.0f} km in 4 strata, which cover {total['area']:,.0f} km²",
        "missed on the line itself are left out",
        "omit the error of “36% at surface” and “19% at surface”",
    ):
        assert words in prose(page)
    assert {Table, Figure, Cautions} <= {type(block) for block in page}


def test_submerged_animals_are_said_to_be_left_out_only_without_availability(porpoises, variant):
    words = prose(part(variant({"[[availability]]": "[[multipliers]]"}), "summary"))
    assert "submerged or otherwise hidden, or missed on the line itself, are left out, unless “45% at" in words
    assert "submerged" not in prose(part(porpoises, "summary"))
    assert "omit the error" not in prose(part(porpoises, "summary"))


def test_table_that_the_first_page_has_whole_is_not_repeated(porpoises, flown):
    for results, times in ((porpoises, 1), (flown, 2)):
        tables = (block for block in report_blocks(results) if isinstance(block, Table))
        assert sum(table.caption.startswith("Abundance of individuals") for table in tables) == times


def test_many_warnings_are_digested_first_and_then_given_in_full(porpoises):
    doubts = [SurveyWarning(f"Doubt {number}. It has a remedy.", f"kind-{number % 3}") for number in range(30)]
    results = replace(porpoises, warnings=tuple(doubts))
    brief, full = (block.items for block in report_blocks(results) if isinstance(block, Cautions))
    assert brief == [("Doubt 0.", "kind-0"), ("Doubt 1.", "kind-1"), ("Doubt 2.", "kind-2")]
    assert [message for message, _ in full] == [doubt.message for doubt in doubts]
    assert part(results, "body")[0] == Heading("Warnings")


def test_diagnostics_are_in_the_appendix_and_results_before_it(flown):
    body, appendix = (part(flown, name) for name in ("body", "appendix"))
    assert {"detection", "surface-density", "spue-map"} <= {getattr(one, "name", "") for one in body}
    assert {"qq", "surface-residuals", "hierarchical-fit"} <= {getattr(one, "name", "") for one in appendix}
    assert any(one.text.startswith("Miller") for one in body if isinstance(one, Reference))


def test_word_file_has_every_block_with_one_number_to_a_cell(porpoises, files):
    document, blocks = docx.Document(io.BytesIO(files["report.docx"])), report_blocks(porpoises)
    tables, figures = (sum(isinstance(block, kind) for block in blocks) for kind in (Table, Figure))
    assert (len(document.tables), len(document.inline_shapes)) == (tables, figures)
    assert files["figures/detection.png"] in [part.blob for part in document.part.package.image_parts]
    styles = [paragraph.style.name for paragraph in document.paragraphs]
    assert styles.count("Caption") == tables + figures
    assert "Methods" in [one.text for one in document.paragraphs if one.style.name == "Heading 1"]
    groups, headings, *_, total = ([cell.text for cell in row.cells] for row in document.tables[0].rows)
    shown = {(group, heading): text for group, heading, text in zip(groups, headings, total, strict=True)}
    row = individuals(porpoises).loc["45% at surface", "Total"]
    assert shown["45% at surface", "Estimate"] == f"{row['abundance']:,.0f}"
    assert shown["45% at surface", "95% interval"] == f"{row['lower']:,.0f} to {row['upper']:,.0f}"


def test_users_text_stays_text_in_word(variant):
    results = replace(variant({"Offshore": "<w:b/> &amp; {{7*7}}"}), title=NASTY + "\x00")
    document = docx.Document(io.BytesIO(output_files(results)["report.docx"]))
    assert document.paragraphs[0].text == NASTY + " "
    assert "<w:b/> &amp; {{7*7}}" in [row.cells[0].text for row in document.tables[0].rows]


def test_workbook_opens_on_the_rounded_regional_table(porpoises, files):
    workbook = openpyxl.load_workbook(io.BytesIO(files["tables.xlsx"]))
    assert workbook.active.title == workbook.sheetnames[0] == "Regional table"
    headings, *rows = workbook.active.values
    assert len(rows) == 4
    for row in (dict(zip(headings, values, strict=True)) for values in rows):
        expected = individuals(porpoises).loc["30% at surface", row["Stratum"]]
        shown = [row[f"30% at surface: {name}"] for name in ("abundance", "lower 95%", "upper 95%", "CV")]
        assert shown == [*(round(expected[name]) for name in ("abundance", "lower", "upper")), round(expected["cv"], 2)]


def test_figures_have_300_dots_an_inch_and_live_text(files):
    from PIL import Image

    image = Image.open(io.BytesIO(files["figures/detection.png"]))
    assert image.info["dpi"][0] == pytest.approx(300, abs=0.1)
    assert (image.width, image.getpixel((0, 0))) == (6.4 * 300, (255, 255, 255, 255))
    assert b"</text>" in files["figures/detection.svg"]


def test_command_that_draws_in_other_processes_writes_the_same_files(example, files, tmp_path):
    subprocess.run([sys.executable, "-m", "distsamp", "run", example / "survey.toml", "--out", tmp_path], check=True)
    assert [name for name, content in files.items() if (tmp_path / name).read_bytes() != content] == []
