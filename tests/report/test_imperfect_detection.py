from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure as Canvas

import distsamp as ds
from distsamp.report.blocks import Figure, Paragraph, Table
from distsamp.report.layout import headline, report_blocks

CERTAIN = "distance zero was assumed to be certain"
START = """
[units]
distance = "m"
effort = "km"
area = "km2"
[flatfile]
path = "{data}.csv"
[detection]
truncation = 300
"""
EVERYTHING = """
[abundance]
bootstrap = 40
reselect = true
average = true
size_bias = "regression"
truncations = [0.001, 200, 250]
[[availability]]
name = "dives"
dive_cycle = { surface_seconds = 30, dive_seconds = 90, in_view_seconds = 10, dive_se_seconds = 9 }
[[availability]]
name = "tagged"
tags = { path = "tags.csv", depth = 2, depth_unit = "m" }
"""


@pytest.fixture(scope="module")
def analyse(tmp_path_factory):
    """Run settings on a survey in which each of two observers sees 70% of the groups on the line."""
    folder, rng, n = tmp_path_factory.mktemp("survey"), np.random.default_rng(1), 700
    line, distance = rng.integers(16, size=n), rng.uniform(0, 300, n)
    groups = pd.DataFrame({"transect": line, "distance": distance, "object": range(n), "size": rng.integers(1, 5, n)})
    groups = groups.assign(stratum=np.where(line < 8, "North", "South"), area=500, effort=20)
    groups["species"] = rng.choice(["seal", "whale"], n)
    seen = rng.random((2, n)) < 0.7 * np.exp(-((distance / 150) ** 2) / 2)
    pairs = [groups.assign(observer=who + 1, detected=seen[who].astype(int))[seen.any(axis=0)] for who in (0, 1)]
    pd.concat(pairs).to_csv(folder / "two.csv", index=False)
    groups[seen[0]].to_csv(folder / "one.csv", index=False)
    times = [f"2020-06-01 10:{minute}:00" for minute in (10, 20, 30, 10, 15, 30)]
    tags = pd.DataFrame({"animal": list("aaabbb"), "time": times, "depth": [0, 5, 1, 0, 5, 1]})
    tags.to_csv(folder / "tags.csv", index=False)

    def run(data, settings, name="survey.toml"):
        (folder / name).write_text(START.format(data=data) + settings)
        return ds.run(folder / name)

    return run


@pytest.fixture(scope="module")
def everything(analyse):
    return analyse("one", EVERYTHING)


def text(results):
    return " ".join(block.text for block in report_blocks(results) if isinstance(block, Paragraph))


def table(results, words):
    return next(block for block in report_blocks(results) if isinstance(block, Table) and words in block.caption)


def drawn(results):
    found = {block.name: block for block in report_blocks(results) if isinstance(block, Figure)}
    return {name: block.draw(Canvas().add_subplot()) for name, block in found.items()}


@pytest.mark.parametrize(
    ("leads", "methods"),
    [
        (True, {"studentised": "Design-based, studentised", "averaged": "Model-averaged"}),
        (False, {"studentised": "Studentised", "design": "Log-normal, by formula", "bootstrap": "Percentile"}),
    ],
)
def test_studentised_intervals_lead_and_the_bootstraps_section_has_the_others(everything, leads, methods):
    tables = (block for block in report_blocks(everything) if isinstance(block, Table))
    (shown,) = headline(everything)[:1] if leads else (one for one in tables if one.columns[-1].heading == "Percentile")
    assert [column.heading for column in shown.columns[2:]] == list(methods.values())
    rows = everything.tables["abundance"].query("level == 'individuals'")
    rows = rows.set_index(["stratum", "availability", "method"])
    assert len(shown.rows) == 9
    for stratum, scenario, *cells in shown.rows:
        for method, cell in zip(methods, cells, strict=True):
            row = rows.loc[stratum.text, scenario.text.lower(), method]
            assert cell.details[0] == f"{row['lower']:,.0f} to {row['upper']:,.0f}"


def test_the_opening_sentence_has_the_studentised_interval(everything):
    total = everything.tables["abundance"].query("method == 'studentised' and level == 'individuals'").iloc[2]
    assert f"studentised bootstrap confidence interval {total['lower']:,.0f} to {total['upper']:,.0f}" in text(
        everything
    )


def test_a_method_with_only_some_rows_joins_the_table_and_the_figure(everything):
    rows = everything.tables["abundance"]
    extra = rows.query("method == 'design' and level == 'individuals' and stratum == 'Total'").assign(method="bayesian")
    rows = pd.concat([rows, extra], ignore_index=True)
    parts = everything.parts | {"abundance": replace(everything.parts["abundance"], table=rows)}
    results = replace(everything, tables=everything.tables | {"abundance": rows}, parts=parts)
    shown, *_ = headline(results)
    assert "credible" in shown.caption
    assert (shown.columns[-1].heading, shown.columns[-1].cells[0].text) == ("Bayesian", "not estimated")
    assert "Bayesian" in [label.get_text() for label in drawn(results)["abundance"].get_legend().get_texts()]


def test_methods_follow_the_settings(everything, analyse):
    plain, full = text(analyse("one", "")), text(everything)
    for words in ("40 times", "chosen anew", "Akaike weights", "were scaled", "other truncation", "2 tagged animals"):
        assert words in full
        assert words not in plain
    assert CERTAIN in plain


def test_each_check_has_its_table(everything):
    assert [row[-1].text[:4] for row in table(everything, "could be seen").rows] == ["Dive", "Tags"]
    assert [row[-1].text for row in table(everything, "tagged animals").rows] == ["0.50", "0.25"]
    assert sum(int(row[1].text) for row in table(everything, "each replicate chose").rows) == 40
    truncation = table(everything, "other truncation")
    assert (len(truncation.rows), truncation.strong, len(truncation.notes)) == (3, [0], 1)


def test_failed_replicates_are_counted_once_by_cause(everything):
    estimate = everything.parts["abundance"]
    problems = np.where(estimate.replicates["replicate"] <= 4, "no maximum", "")
    parts = everything.parts | {"abundance": replace(estimate, replicates=estimate.replicates.assign(problem=problems))}
    (row,) = table(replace(everything, parts=parts), "by cause").rows
    assert [cell.text for cell in row] == ["no maximum", "4", "10%"]


def test_each_by_group_has_its_own_histogram(analyse):
    figures = drawn(analyse("one", '[abundance]\nby = "species"\nbootstrap = 30\ntruncations = true'))
    assert figures["bootstrap-2"].patches[0].get_data().values.sum() == 30
    assert len(figures["truncation"].get_legend().get_texts()) == 2


@pytest.mark.parametrize(("observers", "independence"), [("independent", "point"), ("trial", "full")])
def test_two_observers_report_g0_and_do_not_assume_it(analyse, observers, independence):
    model = f'recapture = "distance"\nobservers = "{observers}"\nindependence = "{independence}"'
    results = analyse("two", f"[[detection.models]]\n{model}")
    fit, figures = results.parts["detection"][""].selected, drawn(results)
    assert CERTAIN not in text(results)
    assert f"g(0), is {fit.g0:.3g}" in text(results)
    assert figures["detection"].lines[-1].get_ydata()[0] == pytest.approx(fit.g0)
    assert ("conditional-observer2" in figures) == (observers == "independent")
    counts = fit.capture_histories()
    heights = [bar.get_height() for bar in figures["conditional-observer1"].patches]
    assert heights == pytest.approx((counts["both"] / (counts["both"] + counts["only_2"])).dropna().tolist())
    assert table(results, "Capture histories").rows[-1][-1].text == str(counts["both"].sum())


def test_g0_from_a_trial_is_named_and_is_not_applied_twice_in_silence(analyse):
    model, multiplier = '[[detection.models]]\nrecapture = "distance"\n', '[[multipliers]]\npath = "trial.toml"'
    analyse("two", model, "trial.toml")
    once, twice = analyse("one", multiplier), analyse("two", model + multiplier)
    assert "a separate trial" in text(once)
    assert ["g0-twice" in [doubt.code for doubt in one.warnings] for one in (once, twice)] == [False, True]


def test_peaked_key_is_certain_at_its_peak_only(analyse):
    results = analyse("one", '[[detection.models]]\nkey = "gamma"')
    assert CERTAIN not in text(results)
    assert "certain at that peak" in text(results)
    assert drawn(results)["detection"].lines[-1].get_ydata().max() == pytest.approx(1, abs=1e-3)
