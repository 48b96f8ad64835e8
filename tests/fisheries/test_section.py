"""[bycatch] in an analysis file: its report, and its use as removals."""

import pytest

import distsamp as ds

LIFE = """
[life_history]
age_at_maturity = 18
female_litter = 3
gestation = 3
max_age = 50
natural_mortality = 0.068
[simulation]
draws = 200
"""
RATIO = """
[bycatch]
path = "trips.csv"
units = { observed_bycatch = "animals", observed_effort = "tows", total_effort = "tows" }
totals = "repeated"
discard_mortality = 0.5
overrides = [{ where = { year = 2022 }, estimate = 30, reason = "From logbooks" }]
"""
MODEL = """
[bycatch]
method = "hierarchical"
path = "tows.csv"
bayesian = { draws = 400, tune = 200, chains = 2 }
"""


@pytest.fixture
def write(tmp_path):
    trips = [f"{year},{trip},{trip % 3},10,900" for year in (2020, 2021) for trip in range(9)] + ["2022,,,,500"]
    tows = [f"{2015 + year},{row}" for year in range(8) for row in ("0,300", f"1,{5 + 2 * year}", "2,1", ",900")]

    def written(name, *lines):
        (tmp_path / name).write_text("\n".join(lines))
        return tmp_path / name

    written("trips.csv", "year,trip,observed_bycatch,observed_effort,total_effort", *trips)
    written("tows.csv", "year,captures,count", *tows)
    return written


@pytest.mark.parametrize(("section", "column"), [(RATIO, "deaths"), (MODEL, "estimate")], ids=["ratio", "model"])
def test_own_and_linked_bycatch_are_the_same_uncertain_removals(write, section, column):
    pytest.importorskip("nutpie")
    write("fleet.toml", section)
    own = ds.run(write("own.toml", section, LIFE, "[removals]"))
    linked = ds.run(write("linked.toml", LIFE, '[removals]\npath = "fleet.toml"'))
    assert own.tables["demography"].equals(linked.tables["demography"])
    found = own.tables["demography"].set_index("quantity").loc["n_crit"]
    assert found["lower"] < found["median"] < found["upper"]
    typed = f"[removals]\nper_year = {own.tables['bycatch'][column][:-1].mean()}\nfirst_year = 2020\nlast_year = 2022"
    fixed = ds.run(write("typed.toml", LIFE, typed)).tables["demography"].set_index("quantity")
    assert found["estimate"] == pytest.approx(fixed.loc["n_crit", "estimate"], rel=0.02)


def test_scenario_scales_the_files_own_bycatch(write):
    file = write("own.toml", RATIO, LIFE, '[removals]\n[[scenarios]]\nname = "double"\nremovals = { scale = 2.0 }')
    base, double = ds.run(file).tables["demography"].query("quantity == 'n_crit'")["estimate"]
    assert double == pytest.approx(2 * base)


def test_report_gives_the_total_and_the_reason_for_an_override(write, tmp_path):
    ds.run(write("fleet.toml", RATIO), out=tmp_path / "results")
    report = (tmp_path / "results/report.html").read_text(encoding="utf-8")
    assert "estimated at 210 animals" in report
    assert "From logbooks" in report


def test_report_of_a_fleet_with_no_captures_gives_no_number(write, tmp_path):
    pytest.importorskip("nutpie")
    write("tows.csv", "year,captures,count", "2020,0,50", "2020,,900")
    ds.run(write("fleet.toml", MODEL), out=tmp_path / "results")
    assert "no sound estimate" in (tmp_path / "results/report.html").read_text(encoding="utf-8")
