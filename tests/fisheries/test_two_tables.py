import pandas as pd
import pytest

import distsamp as ds
from distsamp.errors import holding_warnings

OBSERVED = pd.DataFrame(
    {"year": 2020, "fleet": [1, 1, 2], "trip": list("abc"), "observed_bycatch": [1, 3, 5], "observed_effort": 10}
)
FISHED = pd.DataFrame({"year": 2020, "fleet": ["2", "1.0", "1"], "total_effort": [40, 150, 50]})


def estimate(observed=OBSERVED, fished=FISHED, **settings):
    return ds.estimate_bycatch(observed, total_effort=fished, strata="fleet", **settings)


def test_two_tables_give_what_one_does():
    one = ds.estimate_bycatch(OBSERVED.assign(total_effort=[200, 200, 40]), strata="fleet", totals="repeated")
    assert estimate().strata["estimate"].tolist() == [4 / 20 * 200, 5 / 10 * 40]
    pd.testing.assert_frame_equal(estimate().table, one.table)


def test_stratum_that_only_the_totals_have_is_unobserved_or_pooled():
    fished = pd.concat([FISHED, pd.DataFrame({"year": [2020], "fleet": "3a", "total_effort": 100})])
    with holding_warnings() as doubts:
        assert estimate(fished=fished).table["unestimated_effort"].tolist() == [100, 100]
    assert any("(year 2020, fleet 3a)" in doubt.message for doubt in doubts)
    assert estimate(fished=fished, pool="fleet").table["estimate"][0] == pytest.approx(60 + 9 / 30 * 100)


def test_observed_stratum_without_a_total_is_named_unless_fully_observed():
    with pytest.raises(ds.InputError, match=r"row 4: .* no total_effort for \(year 2020, fleet 2\). It has .*fleet 7"):
        estimate(fished=FISHED.replace("2", "7"))
    assert estimate(fished=FISHED[1:], fully_observed={"fleet": 2}).table["estimate"][0] == 45
    with pytest.raises(ds.InputError, match=r"fully_observed takes in \(year 2020, fleet 2\)"):
        estimate(OBSERVED[:2], fully_observed={"fleet": 2})


def test_tables_must_cover_the_same_fishing():
    observed = ds.Source(OBSERVED.assign(gear="trawl"), keep={"gear": "trawl"})
    fished = FISHED.assign(gear=["trawl", "pot", "trawl"])
    with pytest.raises(ds.InputError, match="row 3: gear fails the keep rule"):
        estimate(observed, fished)
    found = estimate(observed, ds.Source(fished, keep={"gear": "trawl"}))
    assert found.strata["estimate"].tolist() == [10, 20]
    assert found.excluded["row"].tolist() == [3]


def test_total_that_is_given_twice_is_refused():
    with pytest.raises(ds.InputError, match="has total_effort, in the column"):
        estimate(OBSERVED.assign(total_effort=5))
    with pytest.raises(ds.InputError, match="same on every row of a stratum"):
        estimate(fished=FISHED.assign(total_effort=50))


def test_section_takes_the_second_table(tmp_path):
    OBSERVED.to_csv(tmp_path / "observed.csv")
    FISHED.set_axis(["Year", "Sector", "tows"], axis=1).to_csv(tmp_path / "logbooks.csv")
    (tmp_path / "bycatch.toml").write_text(
        '[bycatch]\npath = "observed.csv"\nstrata = "fleet"\n[bycatch.total_effort]\npath = "logbooks.csv"\n'
        'columns = { total_effort = "tows", fleet = "Sector" }'
    )
    results = ds.run(tmp_path / "bycatch.toml")
    pd.testing.assert_frame_equal(results.tables["bycatch"], estimate().table)
    assert "logbooks.csv" in results.inputs
