"""Plans in analysis files over made-up strata: what `check` catches, and what the report says."""

import pytest

import distsamp as ds
from tests.builders import refuses

DESIGN = """units = { distance = "m", effort = "km", area = "km2" }
strata = { path = "strata.gpkg" }
[design]
truncation = 500
replicates = 10
coverage_points = 10
"""
LIFE = """[life_history]
age_at_maturity = 18
female_litter = 3
gestation = 3
rest = 0
max_age = 50
natural_mortality = 0.07
"""


@pytest.fixture
def file_of(strata, tmp_path):
    def written(text):
        strata.to_file(tmp_path / "strata.gpkg")
        (tmp_path / "plan.toml").write_text(text)
        return tmp_path / "plan.toml"

    return written


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("spacing = 5", "leave out spacing"),
        ("angle = { Bey = 10 }", "Bey"),
        ("study = { abundance = 100, scale = -1 }", "scale"),
    ],
)
def test_check_finds_faults_before_the_pilot_is_run(strata, file_of, tmp_path, more, message):
    units = ds.Units(distance="m", effort="km", area="km2")
    ds.simulate_survey(strata, units, spacing=20, truncation=500, abundance=1000, scale=250).write(tmp_path / "pilot")
    checked = ds.check(file_of(f'{DESIGN}target_cv = 0.1\npilot = {{ path = "pilot/survey.toml" }}\n{more}'))
    assert message in checked.problems[0]


def test_check_finds_a_pilot_that_is_no_survey(file_of):
    assert "needs the path" in ds.check(file_of("[power]\nyears = 10\nchange = -0.05\npilot = {}")).problems[0]


def test_study_that_saw_nothing_gives_power_no_cv(file_of):
    study = "spacing = 5\nstudy = { abundance = 0, scale = 250, replicates = 2 }\n"
    with refuses("estimated no animals"):
        ds.run(file_of(f"{DESIGN}{study}[power]\nyears = 10\nchange = -0.05"))


def test_power_from_a_few_simulated_surveys_is_warned_of(file_of):
    study = "spacing = 5\nstudy = { abundance = 1000, scale = 250, replicates = 3 }\n"
    results = ds.run(file_of(f"{DESIGN}{study}[power]\nyears = 10\nchange = -0.05"))
    assert "power-rough-cv" in [doubt.code for doubt in results.warnings]


def test_verdict_names_a_scenario_whose_halving_is_missed(file_of):
    quick = '[[scenarios]]\nname = "quick"\nlife_history = { age_at_maturity = 2, max_age = 8 }\n'
    verdict = ds.run(file_of(f"{LIFE}{quick}[power]\nyears = 20\ncv = 0.4\n")).parts["power"].verdict
    assert "would be seen before it was over" in verdict
    assert 'Under "quick", the halving would not be seen in time.' in verdict


def test_report_says_what_the_hours_and_the_effort_leave_out(file_of, tmp_path):
    more = 'design = "points"\nedge = "plus"\nspeed = 100\ntarget_cv = 0.1\npilot = { effort = 50, sightings = 40 }'
    ds.run(file_of(DESIGN + more), out=tmp_path / "out")
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    for words in ("time spent at the points", "moved out by the truncation", "squared CV to be 3 over"):
        assert words in report
