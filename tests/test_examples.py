"""The examples in surveys/, each run from a copy of its own folder."""

import io
import math
import runpy
import shutil
from functools import cache
from pathlib import Path

import geopandas
import pandas as pd
import pytest

import distsamp as ds
from distsamp.starter import list_examples

SURVEYS = Path(__file__).parents[1] / "surveys"
FOLDERS = sorted(path.name for path in SURVEYS.iterdir() if path.is_dir() and path.name[0].isalpha())
FLAGSHIP = "atlantic-basking-shark"
MANY_SPECIES = "simulated-many-species"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    @cache
    def from_a_copy(folder, file="survey.toml"):
        return ds.run(shutil.copytree(SURVEYS / folder, tmp_path_factory.mktemp("example") / folder) / file)

    return from_a_copy


def quantities(results, column):
    return results.tables["demography"].pivot(index="scenario", columns="quantity", values=column)


def individuals(results, availability, method="design"):
    table = results.tables["abundance"]
    table = table[(table["method"] == method) & (table["level"] == "individuals")]
    return table[table["availability"] == availability].set_index("stratum")


def published(year):
    return pd.read_csv(SURVEYS / FLAGSHIP / "published-surveys.csv", index_col=["year", "stratum"]).loc[year]


@pytest.mark.parametrize("folder", FOLDERS)
def test_example_runs_from_its_own_folder(run, folder):
    assert run(folder).tables
    assert (SURVEYS / folder / "README.md").is_file()


@pytest.mark.parametrize("folder", FOLDERS)
def test_example_is_small_enough_to_ship(folder):
    files = [path for path in (SURVEYS / folder).rglob("*") if path.suffix in (".csv", ".geojson", ".toml")]
    assert sum(path.stat().st_size for path in files if "results" not in path.parts) < 1_500_000


@pytest.mark.parametrize("file", ["survey.toml", "2007.toml", "2016.toml"])
def test_flagship_says_that_it_is_simulated(run, file):
    assert "simulated" in run(FLAGSHIP, file).title


@pytest.mark.parametrize("year", [2007, 2016])
def test_flagship_follows_the_published_design(run, year):
    design = published(year)
    effort = run(FLAGSHIP, f"{year}.toml").tables["effort"].set_index("stratum").loc[design.index]
    assert effort["effort"].tolist() == pytest.approx(design["effort_km"].tolist(), rel=0.03)
    assert effort["area"].tolist() == pytest.approx(design["area_km2"].tolist(), rel=0.03)
    assert effort["sightings"].tolist() == pytest.approx(design["sightings"].tolist(), rel=0.07)


@pytest.mark.parametrize("year", [2007, 2016])
def test_flagship_intervals_hold_the_published_totals(run, year):
    results = run(FLAGSHIP, f"{year}.toml")
    for name, share in {"36% at surface": 0.36, "19% at surface": 0.19}.items():
        total = individuals(results, name).loc["Total"]
        assert total["lower"] < published(year)["abundance_design"].sum() / share < total["upper"]
    assert len(results.tables["spue_cells"])


@pytest.mark.parametrize(
    ("file", "method"), [("2007.toml", "hierarchical"), ("2016.toml", "hierarchical"), ("bayesian.toml", "bayesian")]
)
def test_flagship_methods_agree(run, file, method):
    design, model = (individuals(run(FLAGSHIP, file), "36% at surface", one)["abundance"] for one in ("design", method))
    assert model.tolist() == pytest.approx(design.tolist(), rel=0.12)


@pytest.mark.parametrize("year", [2007, 2016])
def test_flagship_surface_holds_the_simulated_total(run, year):
    total = individuals(run(FLAGSHIP, f"{year}.toml"), "36% at surface", "surface").loc["Total"]
    assert (
        total["lower"] < pd.read_csv(SURVEYS / FLAGSHIP / str(year) / "truth.csv")["abundance"].sum() < total["upper"]
    )


def test_flagship_rise_is_implausible_and_lies_on_the_scotian_shelf(run):
    check = run(FLAGSHIP).tables["trend_check"].query("scenario == 'base'").set_index("stratum")
    assert check.index[check["verdict"] == "implausible"].tolist() == ["Scotian Shelf", "Total"]
    assert check.loc["Total", "r_max"] == pytest.approx(0.0197, abs=0.0005)


def test_flagship_compares_the_scotian_shelf_over_its_smaller_area(run):
    check = run(FLAGSHIP).tables["trend_check"].query("scenario == 'base'").set_index("stratum")
    folder, later = SURVEYS / FLAGSHIP, run(FLAGSHIP, "2016.toml").parts
    log = ds.Source(folder / "2016/log.csv", keep={"on_effort": [1]})
    seen, strata = pd.read_csv(folder / "2016/sightings.csv"), geopandas.read_file(folder / "2007/strata.geojson")
    inside = geopandas.points_from_xy(seen["longitude"], seen["latitude"]).within(strata.union_all())
    cut = ds.Survey.from_tracks(log, seen[inside], strata, later["survey"].units)
    table = ds.estimate_abundance(cut, later["detection"], sample_fraction=0.19).table
    afresh = table.query("level == 'individuals'").set_index("stratum")["abundance"]
    assert check.loc[afresh.index, "last_abundance"].tolist() == pytest.approx(afresh.tolist(), rel=1e-4)
    first = individuals(run(FLAGSHIP, "2007.toml"), "19% at surface").loc["Total", "abundance"]
    assert check.loc["Total", "rate"] == pytest.approx(math.log(afresh["Total"] / first) / 9, rel=1e-3)


@pytest.mark.parametrize("year", [2007, 2016])
def test_flagship_script_gives_the_shipped_data(year):
    for path, text in runpy.run_path(str(SURVEYS / FLAGSHIP / "simulate.py"))["files"](year).items():
        shipped = SURVEYS / FLAGSHIP / path
        if shipped.suffix == ".csv":
            # Another platform may round the last digit of a position the other way.
            pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(text)), pd.read_csv(shipped), rtol=0, atol=2e-4)
        else:
            assert text == shipped.read_text(encoding="utf-8")


@pytest.mark.parametrize("example", ["simulated-porpoise", MANY_SPECIES])
def test_script_gives_the_shipped_tables(example):
    folder = SURVEYS / example
    for name, table in runpy.run_path(str(folder / "simulate.py"))["simulate"]().items():
        pd.testing.assert_frame_equal(table, pd.read_csv(folder / f"{name}.csv"), check_dtype=False)


def test_many_species_example_is_listed_as_simulated():
    assert "simulated" in list_examples()[MANY_SPECIES]


def test_many_species_intervals_hold_their_truth(run):
    truth = pd.read_csv(SURVEYS / MANY_SPECIES / "truth.csv")
    totals = truth.groupby("species", as_index=False)["abundance"].sum().assign(stratum="Total")
    truth = pd.concat([truth, totals]).rename(columns={"abundance": "truth"})
    rows = individuals(run(MANY_SPECIES), "at surface").merge(truth, on=["species", "stratum"], how="outer")
    assert len(rows) == 24
    # Of 24 independent 95% intervals, four or more would miss 3% of the time.
    assert rows["truth"].between(rows["lower"], rows["upper"]).sum() >= 21
    assert ((rows["abundance"] - rows["truth"]).abs() <= 3 * rows["se"]).all()


def test_2008_life_table_is_the_published_one(run):
    base = quantities(run("basking-shark-2008"), "estimate").loc["base"]
    assert base[["r", "f_crit", "annual_reproductive_rate"]].round(3).tolist() == [0.040, 0.043, 0.208]
    assert round(base["n_crit"]) == 4798


def test_2008_shares_declining_are_within_the_error_of_the_papers_thousand_draws(run):
    printed = [0.232, 0.191, 0.637, 0.26, 0.619, 0.553, 0.235, 0.25, 0.205]
    *published, _by_age = run("basking-shark-2008").tables["risk"]["declining_past"]
    assert published == pytest.approx(printed, abs=0.03)


def test_2008_sightings_rise_in_the_four_published_series(run):
    rising = run("basking-shark-2008").tables["spue_trends"].query("significant")
    assert rising["season"].tolist() == ["Summer", "Summer", "Winter", "Fall"]
    assert rising["slope"].tolist() == pytest.approx([0.204, 0.860, 0.162, 0.039], abs=0.003)


def test_white_shark_life_tables_are_the_published_ones(run):
    found = quantities(run("white-shark-harm", "life-table.toml"), "estimate").loc[["short life", "base"]]
    assert found["r"].round(3).tolist() == [0.101, 0.035]
    assert found["f_crit"].tolist() == pytest.approx([0.116, 0.037], abs=0.001)
    assert found["n_crit"].round().tolist() == [13, 33]


@pytest.mark.parametrize(("life", "printed"), [("short", [16, 49, 163, 326]), ("long", [42, 125, 415, 831])])
def test_white_shark_critical_sizes_are_the_published_ones(run, life, printed):
    results, names = run("white-shark-harm"), [f"{life} life, {deaths} a year" for deaths in (1, 3, 10, 20)]
    assert quantities(results, "median").loc[names, "n_crit"].tolist() == pytest.approx(printed, rel=0.05)
    risk = results.tables["risk"].set_index("scenario")["declining_future"]
    assert len(risk) == 14  # the paper's twelve, and two with removals by age
    assert risk[names].is_monotonic_increasing


def test_published_basking_shark_estimates_imply_implausible_growth(run):
    check = run(FLAGSHIP, "published.toml").tables["trend_check"].iloc[0]
    assert check["rate"] == pytest.approx(0.146, abs=0.0005)
    assert check["verdict"] == "implausible"


def test_plan_for_the_next_survey_reaches_its_target_cv_in_simulation(run):
    tables = run(FLAGSHIP, "next-survey.toml").tables
    assert tables["design"]["effort"].iloc[-1] == pytest.approx(tables["design_effort"]["effort"].iloc[-1], rel=0.01)
    total = tables["design_study"].iloc[-1]
    assert total["cv"] == pytest.approx(0.12, rel=0.2)
    assert abs(total["bias"]) < 3 * total["bias_se"]
