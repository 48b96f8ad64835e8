import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import distsamp as ds
from distsamp.report.blocks import Methods, Table
from distsamp.report.sections.spue import blocks
from distsamp.spue import estimate_spue


def table(regions=3, years=12, seed=1):
    rng = np.random.default_rng(seed)
    rows = pd.DataFrame([(f"R{r}", 2000 + y) for r in range(regions) for y in range(years)], columns=["region", "year"])
    rows["effort"] = rng.uniform(500, 3000, len(rows))
    rate = 0.03 * 1.08 ** (rows["year"] - 2000) * rng.gamma(10, 0.1, len(rows))
    return rows.assign(individuals=rng.poisson(rate * rows["effort"]))


def trend_of(spue, **columns):
    rows = pd.DataFrame({"year": 2000 + np.arange(len(spue)), "spue": spue, **columns})
    return estimate_spue(series=rows, by="year").trends.iloc[0]


def test_both_regressions_agree_with_statsmodels():
    import statsmodels.api as sm

    rows = table(regions=1)
    trend = estimate_spue(series=rows, by="year").trends.iloc[0]
    design = sm.add_constant(rows["year"] - 2000.0)
    line = sm.OLS(1000 * rows["individuals"] / rows["effort"], design).fit()
    assert trend[["slope", "se", "p", "r2"]].tolist() == pytest.approx(
        [line.params["year"], line.bse["year"], line.pvalues["year"], line.rsquared]
    )
    counts = sm.GLM(rows["individuals"].values, design.values, sm.families.Poisson(), exposure=rows["effort"].values)
    fit = counts.fit(scale="X2", use_t=True)
    percents = 100 * np.expm1([fit.params[1], *fit.conf_int()[1]])
    assert trend[["percent_per_year", "percent_lower", "percent_upper"]].tolist() == pytest.approx(percents, rel=1e-4)


def test_intervals_cover_a_simulated_rate_of_growth():
    trends = estimate_spue(series=table(regions=300), by="year").trends
    assert trends["percent_per_year"].mean() == pytest.approx(8, abs=0.5)
    assert 0.89 < ((trends["percent_lower"] < 8) & (trends["percent_upper"] > 8)).mean() < 0.99


def test_a_correction_counts_only_the_tested_series():
    rows = pd.concat([table(), pd.DataFrame({"region": "none", "year": [1, 2, 3], "effort": 9, "individuals": 0})])
    trends = estimate_spue(series=rows, by="year", trend_correction="bonferroni").trends
    assert trends["p_adjusted"].tolist() == pytest.approx([*np.minimum(3 * trends["p"][:3], 1), np.nan], nan_ok=True)
    assert trends.iloc[3][["slope", "significant", "note"]].tolist() == [0, False, "constant"]


def test_series_that_cannot_be_fitted_say_why():
    with pytest.warns(ds.SurveyWarning, match="3 years"):
        assert np.isnan(trend_of([1.0, 2.0])["p"])
    assert "no effort" in trend_of([1.0, 2.0, 3.0])["note"]
    late = trend_of([0.0, 0.0, 9.0], effort=1000)
    assert np.isnan(late["percent_per_year"])
    assert "last year" in late["note"]


def test_trends_follow_the_order_of_the_seasons():
    rows = pd.DataFrame({"year": [2000, 2001, 2001], "season": ["Fall", "Winter", "Fall"], "spue": 1})
    assert estimate_spue(series=rows, by=["year", "season"]).trends["season"].tolist() == ["Winter", "Fall"]


def test_months_are_pooled_into_seasons_by_their_effort():
    rows = pd.DataFrame({"month": [7, 8, 1, 2], "spue": [10, 40, 5, 0], "effort": [300, 100, 50, 0]})
    spue = estimate_spue(series=rows, by="season")
    assert spue.series[["season", "spue"]].to_numpy().tolist() == [["Winter", 5], ["Summer", 17.5]]
    assert {doubt.code for doubt in spue.warnings} == {"series-pooled", "series-gaps"}
    assert len(spue.excluded) == 1


@pytest.mark.parametrize(
    ("columns", "settings", "message"),
    [
        ({"spue": [1, 2]}, {}, "cannot be pooled"),
        ({"spue": [1, -9]}, {}, "negative"),
        ({"spue": [1, 2], "effort": [0, 5]}, {}, "effort of 0"),
        ({"effort": [1, 2]}, {}, "needs a column for spue"),
        ({"spue": [1, 2], "year": [2000, None]}, {"by": "year"}, "year is missing"),
        ({"spue": [1]}, {"trend_correction": "bonferoni"}, 'Did you mean "bonferroni"'),
        ({"spue": [1]}, {"cell_km": 5}, "needs the track"),
        ({"spue": [1]}, {"by": "season", "seasons": {"A": [1, 2], "B": [2]}}, "both A and B"),
        ({"spue": [1]}, {"seasons": {"A": [1]}}, 'does not name "season"'),
    ],
)
def test_unusable_tables_and_settings_are_refused(columns, settings, message):
    with pytest.raises(ds.InputError, match=message):
        estimate_spue(series=pd.DataFrame(columns), **settings)


@pytest.mark.parametrize(("regions", "by", "drawn"), [(1, "year", 1), (5, "year", 6), (2, (), 1)])
def test_each_series_has_a_panel(regions, by, drawn):
    figure = Figure()
    estimate_spue(series=table(regions), by=by).plot(figure.add_subplot())
    assert len(figure.axes) == drawn


def test_the_report_states_the_correction(tmp_path):
    table().to_csv(tmp_path / "series.csv", index=False)
    file = tmp_path / "trends.toml"
    file.write_text('[spue]\nseries = { path = "series.csv" }\nby = "year"\ntrend_correction = "rough-fdr"\n')
    found = list(blocks(ds.run(file)))
    assert [len(block.rows) for block in found if isinstance(block, Table)] == [36, 3]
    assert "P < 0.0333" in next(block.text for block in found if isinstance(block, Methods))
