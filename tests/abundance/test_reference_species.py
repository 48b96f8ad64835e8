"""Abundance from a reference species."""

from itertools import product

import numpy as np
import pytest
from matplotlib.figure import Figure

import distsamp as ds


def estimate(**changes):
    with pytest.warns(ds.SurveyWarning, match="4,200 .* 152 to 303"):
        return ds.estimate_from_reference(**{"sighting_ratio": 0.17, "abundance": 123} | changes)


def test_fixed_factors_give_the_published_estimate_and_no_span():
    row = estimate(visibility={"surface_time": 1, "recording": 2, "range": 100}).table.iloc[0]
    assert row[["estimate", "uncorrected", "visibility"]].tolist() == pytest.approx([4182, 20.91, 200])
    assert row[["lowest", "highest"]].isna().all()


def test_span_is_that_of_every_combination_of_ends():
    result = estimate(abundance=[100, 123, 150], visibility={"recording": [1, 4], "range": 100})
    corners = [0.17 * whales * recording * 100 for whales, recording in product([100, 150], [1, 4])]
    assert result.table.iloc[0, :3].tolist() == pytest.approx([4182, min(corners), max(corners)])
    recording = result.sensitivity.set_index("factor").loc["recording"]
    assert recording[["value", "estimate_low", "estimate_high"]].tolist() == pytest.approx([2, 2091, 8364])
    assert recording["share"] == pytest.approx(np.log(4) / np.log(6))


def test_true_visibility_recovers_a_simulated_abundance():
    sharks, whales = np.random.default_rng(1).binomial([900 * 500, 120 * 500], [0.02, 0.4])
    result = estimate(sighting_ratio=sharks / whales, abundance=120, visibility={"range": 0.4 / 0.02})
    assert result.table["estimate"].item() == pytest.approx(900, rel=0.03)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sighting_ratio": 0}, "sighting_ratio is 0, and must be above 0"),
        ({"abundance": "123"}, "must be a number"),
        ({"abundance": 1e300}, "must be between"),
        ({"visibility": {"range": [100, 10]}}, r"visibility.range is \[100, 10\]"),
        ({"visibility": {"range": []}}, "Give a number"),
        ({"visibility": {"abundance": 2}}, "Rename it"),
        ({"visibility": [1, 2]}, "must name each"),
    ],
)
def test_impossible_factors_are_refused(changes, message):
    with pytest.raises(ds.InputError, match=message):
        ds.estimate_from_reference(**{"sighting_ratio": 0.17, "abundance": 123} | changes)


def test_plot_puts_the_widest_range_on_top():
    ax = estimate(visibility={"range": [10, 200], "recording": [1, 3]}).plot(Figure().subplots())
    assert [tick.get_text() for tick in ax.get_yticklabels()][1:] == ["recording: 1 to 3", "range: 10 to 200"]


@pytest.mark.parametrize("visibility", ["", 'visibility = { "$cost^$" = [1, 4] }'])
def test_report_carries_the_estimate_and_its_warning(tmp_path, visibility):
    (tmp_path / "survey.toml").write_text(f"[reference_species]\nsighting_ratio = 2\nabundance = 123\n{visibility}")
    ds.run(tmp_path / "survey.toml", out=tmp_path / "out")
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert f"suggests {492 if visibility else 246} animals" in report
    assert "152 to 303" in report
    assert (tmp_path / "out" / "figures" / "reference-sensitivity.png").is_file() == bool(visibility)
