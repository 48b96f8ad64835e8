"""The tutorials run from top to bottom, and what they tell the reader is true."""

import json
import re
import shutil
import warnings
from pathlib import Path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import distsamp as ds

ROOT = Path(__file__).parents[1]
TUTORIALS = ROOT / "tutorials"
NOTEBOOKS = sorted(TUTORIALS.glob("*.ipynb"))


def cells(notebook, kind):
    return [cell for cell in json.loads(notebook.read_text(encoding="utf-8"))["cells"] if cell["cell_type"] == kind]


def text(notebook, kind):
    return "\n".join("".join(cell["source"]) for cell in cells(notebook, kind))


@pytest.fixture
def follow(tmp_path, monkeypatch):
    """Follow a tutorial in a copy of the checkout, to get its variables and the tables of its analysis files."""
    for folder in ["tutorials", "surveys"]:
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("results"))
    monkeypatch.chdir(tmp_path / "tutorials")

    def follow(name):
        notebook = TUTORIALS / f"{name}.ipynb"
        variables = {}
        with warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always", ds.SurveyWarning)
            for number, cell in enumerate(cells(notebook, "code"), start=1):
                exec(compile("".join(cell["source"]), f"{name}, code cell {number}", "exec"), variables)
                for figure in plt.get_fignums():
                    plt.figure(figure).canvas.draw()
                plt.close("all")

        prose = text(notebook, "markdown")
        codes = {doubt.message.code for doubt in raised if doubt.category is ds.SurveyWarning}
        explained = set(re.findall(r"\*\*\s+\(`([a-z-]+)`", prose))
        assert codes == explained

        tables = []
        for settings in re.findall(r"```toml\n(.*?)```", prose, flags=re.DOTALL):
            Path("shown.toml").write_text(settings, encoding="utf-8")
            tables.append(ds.run("shown.toml").tables)
        return SimpleNamespace(**variables), tables

    return follow


def individuals(estimate, availability="uncorrected"):
    table = estimate.table
    return table[(table.level == "individuals") & (table.availability == availability)].set_index("stratum")


def test_flight_log_recovers_the_simulated_abundance(follow):
    tutorial, [tables] = follow("1-flight-log-to-abundance")
    found = individuals(tutorial.estimate)
    assert found.lower["Total"] < 6000 < found.upper["Total"]
    assert found.lower["Slope"] > 2000
    assert tutorial.ranked.selected.model.formula == "beaufort"
    assert tutorial.estimate.truncation.change.abs().max() < 0.05
    assert_frame_equal(tables["abundance"], tutorial.estimate.table)


def test_right_availability_recovers_every_region(follow):
    tutorial, [tables] = follow("2-regional-tables-with-availability")
    found = individuals(tutorial.estimate, "45% at surface")
    for stratum, truth in {"Inner Bay": 2700, "Outer Banks": 4200, "Offshore": 2100, "Total": 9000}.items():
        assert found.lower[stratum] < truth < found.upper[stratum]
        assert tutorial.regional.loc[stratum, "45% at surface"] == pytest.approx(truth, rel=0.1)
    assert individuals(tutorial.estimate, "dive cycle").lower["Total"] > 9000
    assert_frame_equal(tables["abundance"], tutorial.estimate.table)


def test_spue_finds_the_densest_region_and_the_published_trends(follow):
    tutorial, [mapped, trends] = follow("3-spue-maps-and-trends")
    assert tutorial.coarse.series.set_index("region").spue.idxmax() == "Scotian Shelf"
    # The four significant slopes in Campana et al. (2008).
    assert sorted(tutorial.significant.slope) == pytest.approx([0.039, 0.162, 0.204, 0.860], abs=0.002)
    assert not tutorial.strict.trends.significant.any()
    assert_frame_equal(mapped["spue_cells"], tutorial.coarse.cells)
    assert_frame_equal(trends["spue_trends"], tutorial.published.trends)


def test_published_rise_is_faster_than_sharks_can_breed(follow):
    tutorial, [tables] = follow("4-trend-against-the-life-table")
    assert tutorial.fixed.r == pytest.approx(0.0217, abs=0.0002)  # Taylor (2022)
    assert list(tutorial.published.table.verdict) == ["implausible"]
    assert list(tutorial.by_region.table.query("verdict == 'implausible'").stratum) == ["Scotian Shelf", "Total"]
    assert_frame_equal(tables["trend_check"], tutorial.published.table)
    assert list(tutorial.strict.surveys.verdict) == ["conflicts"] * 2
    assert list(tutorial.trajectory.surveys.verdict) == ["consistent"] * 2
    assert tutorial.trajectory.change.lower[0] < 1 < tutorial.trajectory.change.upper[0]
    assert_frame_equal(tables["trajectory_change"], tutorial.trajectory.change)


def test_surface_recovers_the_number_in_the_reserve(follow):
    tutorial, [tables] = follow("5-density-surface-and-regions")
    found = tutorial.inside.table.iloc[0]
    shelf = pd.read_csv(tutorial.folder / "truth.csv", index_col="stratum").loc["Scotian Shelf"]
    assert found.density_lower < 0.36 * shelf.abundance / shelf.area < found.density_upper
    assert tutorial.surface.models.query("selected").model.tolist() == ["smooth"]
    assert tables["abundance"].abundance.iloc[-1] == pytest.approx(found.abundance)
    assert_frame_equal(tables["surface_cells"], tutorial.surface.cells)


def test_plan_gives_about_the_precision_and_power_that_it_claims(follow):
    tutorial, [tables] = follow("6-planning-the-next-survey")
    total = tutorial.study.table.iloc[-1]
    assert total.cv == pytest.approx(0.15, rel=0.2)
    assert abs(total.bias) < 3 * total.bias_se
    assert tutorial.power.table.power.tolist() == pytest.approx([0.95, 0.5], abs=0.05)
    assert_frame_equal(tables["design_waypoints"], tutorial.plan.waypoints)
    assert_frame_equal(tables["design_study"], tutorial.study.table)
    assert_frame_equal(tables["power"], tutorial.power.table)


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda path: path.stem)
class TestEveryNotebook:
    def test_stores_no_output(self, notebook):
        assert not any(cell["outputs"] or cell["execution_count"] for cell in cells(notebook, "code"))

    def test_uses_only_public_names(self, notebook):
        assert set(re.findall(r"\bds\.(\w+)", text(notebook, "code") + text(notebook, "markdown"))) <= set(ds.__all__)
        assert not re.search(r"from distsamp|distsamp\.|\._", text(notebook, "code"))

    def test_links_lead_to_files(self, notebook):
        for target in re.findall(r"\]\(([^)#]+)", text(notebook, "markdown")):
            assert (TUTORIALS / target).is_file()
