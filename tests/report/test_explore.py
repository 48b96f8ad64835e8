"""The page of distances from which a truncation is chosen."""

import base64
import re

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import distsamp as ds
from distsamp.cli import app
from distsamp.pipeline import explored
from distsamp.report.blocks import Drawing, Figure, Paragraph, Table
from distsamp.report.covariates import distances_by_level
from distsamp.starter.init import write_analysis
from tests.builders import flat_frame, refuses
from tests.survey.test_tracks import LOG, SEEN

FLAT = flat_frame()
HEAD = '[units]\ndistance = "m"\neffort = "km"\narea = "km2"\n[flatfile]\npath = "flat.csv"\n'


def analysis(folder, frame=FLAT, more=""):
    frame.to_csv(folder / "flat.csv", index=False)
    (folder / "survey.toml").write_text(HEAD + more, encoding="utf-8")
    return folder / "survey.toml"


def shown(file):
    """The page's words, each table of truncations as truncation: (within, beyond), and its figures' names."""
    blocks = explored(file, None)[1]
    tables = [
        {row[0].text: (int(row[1].text), int(row[2].text)) for row in block.rows}
        for block in blocks
        if isinstance(block, Table)
    ]
    words = " ".join(block.text for block in blocks if isinstance(block, Paragraph))
    return words, tables, [block.name for block in blocks if isinstance(block, Drawing | Figure)]


def test_a_truncation_keeps_the_sightings_that_a_fit_would_use(tmp_path):
    file = analysis(tmp_path, FLAT.round({"distance": -1}), "[detection]\noffset = 20\ntruncation = 333\n")
    _, [table], _ = shown(file)
    survey = ds.Survey.from_flatfile(tmp_path / "flat.csv", ds.Units(distance="m"))
    assert {"300", "333 (the file’s)"} <= set(table)
    for width in ("300", "333 (the file’s)"):
        fit = ds.fit_detection(survey, offset=20, truncation=float(width[:3]))
        assert table[width] == (fit.n, (survey.sightings["distance"] >= 20).sum() - fit.n)


def test_a_draft_is_explored_before_its_units_signs_and_gaps_are_settled(tmp_path):
    distance = FLAT["distance"].where(FLAT["side"] == "L", -FLAT["distance"]).mask(FLAT.index < 3)
    FLAT.assign(distance=distance).to_csv(tmp_path / "flat.csv", index=False)
    write_analysis([tmp_path], tmp_path / "survey.toml")
    done = CliRunner().invoke(app, ["explore", str(tmp_path / "survey.toml")])
    assert done.exit_code == 0
    for words in ("State their unit", "none for 3 more", "signed = true", "Share beyond", "explore.html"):
        assert words in done.output


def test_sightings_without_a_distance_are_weighed_by_their_animals(tmp_path):
    frame = FLAT.assign(size=1)
    frame.loc[0, ["distance", "size"]] = np.nan, len(FLAT) - 1
    assert "none for 1 more, with 50% of the animals" in shown(analysis(tmp_path, frame))[0]


def test_bands_are_cut_only_at_their_edges_and_points_get_their_rings(tmp_path):
    start = FLAT["distance"] // 125 * 125
    frame = FLAT.drop(columns="distance").assign(distbegin=start, distend=start + 125)
    _, [table], figures = shown(analysis(tmp_path, frame, '[detection]\ntransect = "point"\n'))
    assert table == {str(edge): ((start < edge).sum(), (start >= edge).sum()) for edge in (125, 250, 375, 500)}
    assert figures[:2] == ["bands-1", "rings-1"]


def test_each_guild_has_its_own_table(tmp_path):
    guilds = "".join(f'[detection.guilds.{side}]\nkeep = {{ side = ["{side}"] }}\n' for side in "LR")
    tables = shown(analysis(tmp_path, FLAT[["distance", "side"]], guilds))[1]
    assert [sum(next(iter(table.values()))) for table in tables] == [(FLAT["side"] == side).sum() for side in "LR"]


def test_a_survey_without_distances_gets_its_map_and_advice(tmp_path):
    LOG.to_csv(tmp_path / "log.csv", index=False)
    SEEN.drop(columns="distance").to_csv(tmp_path / "seen.csv", index=False)
    (tmp_path / "survey.toml").write_text('[tracks]\npath = "log.csv"\n[sightings]\npath = "seen.csv"\n[spue]\n')
    words, tables, figures = shown(tmp_path / "survey.toml")
    assert "No sighting has a distance" in words
    assert (tables, figures) == ([], ["survey-map"])


def test_a_file_with_nothing_to_draw_says_what_to_do(tmp_path):
    with refuses("Name the column"):
        ds.explore(analysis(tmp_path, FLAT.assign(distance=np.nan)))
    (tmp_path / "trend.toml").write_text('[trend]\nsurveys = [{ year = 2007, path = "survey.toml" }]\n')
    with refuses('no sightings of its own.*"survey.toml"'):
        ds.explore(tmp_path / "trend.toml")


def test_only_an_unchanged_page_is_replaced(tmp_path):
    file = analysis(tmp_path, FLAT[["distance"]])
    page = ds.explore(file)
    assert ds.explore(file, tmp_path) == page == tmp_path / "explore.html"
    page.write_bytes(edited := page.read_bytes().replace(b"Distances", b"My notes"))
    with refuses("will not be replaced"):
        ds.explore(file)
    assert page.read_bytes() == edited
    with refuses("neither a folder nor a page"):
        ds.explore(file, tmp_path / "flat.csv")
    with refuses("name of a run's report"):
        ds.explore(file, tmp_path / "results" / "report.html")


def test_a_later_run_leaves_the_page_alone(tmp_path):
    file = analysis(tmp_path, FLAT[["distance"]], '[[detection.models]]\nkey = "half-normal"\n')
    page = ds.explore(file, tmp_path / "results")
    before = page.read_bytes()
    ds.run(file, tmp_path / "results")
    assert page.read_bytes() == before


def test_labels_stay_text(tmp_path):
    frame = FLAT[["distance"]].assign(**{"<i>$x^$": FLAT["side"].map({"L": "<script>", "R": "$\\frac$"})})
    file = analysis(tmp_path, frame)
    file.write_text('title = "<script>"\n' + HEAD)
    page = ds.explore(file).read_text(encoding="utf-8")
    drawn = b"".join(map(base64.b64decode, re.findall(r'base64,([^"]+)"', page))).decode()
    assert "<script" not in page + drawn
    assert "&lt;script&gt; (" in drawn


def test_covariates_leave_out_labels_and_copies_of_the_distance():
    rng = np.random.default_rng(1)
    x = rng.uniform(0, 500, 200)
    columns = {"note": [f"n{row}" for row in range(200)], "clino": 90 - x / 10, "crew": "A", "far": x > 300}
    columns |= {"depth": rng.normal(size=200), "heat": rng.normal(size=200), "glare": rng.integers(0, 2, 200)}
    found = distances_by_level(pd.DataFrame(columns), x, ["heat"])
    assert list(found) == ["heat", "glare", "far", "depth"]
    assert [len(own) for _, own in found["depth"]] == [50] * 4
    assert dict(found["far"])["True"].mean() == pytest.approx(x[x > 300].mean())
