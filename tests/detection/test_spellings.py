"""What a user of R would type means what it does there, and a slip is blamed on the function that was called."""

import pytest

import distsamp as ds
from tests.builders import flat_frame, refuses, survey_of

FLAT = flat_frame()


@pytest.mark.parametrize("formula", ["~as.factor(beaufort)", " ~ factor(beaufort)"])
def test_rs_factors_are_factors(formula):
    ours, theirs = (ds.fit_detection(survey_of(FLAT), formula=one) for one in ("C(beaufort)", formula))
    assert theirs.params.to_dict() == ours.params.to_dict()


@pytest.mark.parametrize(
    ("key", "adjustment", "name"),
    [
        ("hn", "herm", "half-normal hermite"),
        ("Half normal", "Simple polynomial", "half-normal polynomial"),
        ("hazrate", "poly", "hazard-rate polynomial"),
        ("unif", "cos", "uniform cosine"),
        ("Gamma", "None", "gamma"),
    ],
)
def test_keys_and_series_have_other_names(key, adjustment, name):
    assert ds.Model(key, adjustment=adjustment).name == name


def test_units_may_be_spelt_out():
    assert ds.Units("Meter", "nautical mile", "square kilometer", "Feet") == ds.Units("m", "nmi", "km2", "ft")


@pytest.mark.parametrize("given", [{"distance": "M"}, {"distance": "nm"}, {"area": "kilometer"}, {"effort": "sq km"}])
def test_a_doubtful_unit_is_refused_as_it_was_written(given):
    with refuses(f'is "{next(iter(given.values()))}", which is not known'):
        ds.Units(**given)


def test_the_analysis_file_takes_the_same_spellings(tmp_path):
    FLAT.to_csv(tmp_path / "flat.csv", index=False)
    (tmp_path / "survey.toml").write_text(
        'units = { distance = "Meter", effort = "kilometer", area = "square kilometer" }\nflatfile.path = "flat.csv"\n'
        'detection.models = [{ key = "hn", formula = "~as.factor(beaufort)" }]'
    )
    results = ds.run(tmp_path / "survey.toml")
    assert results.settings["units"] == {"distance": "m", "effort": "km", "area": "km2"}
    assert results.tables["detection_models"]["parameters"].tolist() == [4]


@pytest.mark.parametrize("name", ["select_detection", "fit_hierarchical", "simulate_population"])
def test_a_misspelt_argument_names_the_function(name):
    with pytest.raises(TypeError, match=rf"{name}\(\) got an unexpected keyword argument 'truncaton'"):
        getattr(ds, name)(None, truncaton=1)
