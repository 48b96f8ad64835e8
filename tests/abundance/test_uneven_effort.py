import re

import numpy as np
import pytest

import distsamp as ds
from tests.abundance.laid_lines import laid, survey_along, uneven


def warned(design, count=30, by=(), **options):
    rng = np.random.default_rng(3)
    return uneven(survey_along(laid(design, count, rng), rng, **options), by=by)


def percent(pattern, text):
    return int(re.search(pattern.replace("%", r"(\d+)%"), text)[1])


@pytest.mark.parametrize("count", [1, 2, 3, 4, 12, 60])
@pytest.mark.parametrize("design", ["even", "zigzag"])
def test_even_lines_are_not_doubted_however_the_animals_lie(design, count):
    assert warned(design, count, east=5) == ""


@pytest.mark.parametrize("longitude", [0, 179.7])
def test_thin_side_is_named_with_the_change_that_two_strata_would_make(longitude):
    # The true mean density is (1 + 3) / 2, and the lines find 3/4 × 1 + 1/4 × 3.
    text = warned("west3", 32, east=3, groups=3000, longitude=longitude)
    assert "even. The eastern 50% of the ground has 25% of the area searched" in text
    assert percent("about % more animals", text) == pytest.approx(100 * (2 / 1.5 - 1), abs=4)


def test_thin_side_with_the_same_density_does_no_harm():
    assert warned("west2", groups=3000) == ""


def test_lines_that_were_flown_again_count_as_often():
    assert "eastern 50% of the ground has 25%" in warned("even", east=3, visits=[3] * 15 + [1] * 15)
    assert warned("even", east=3, visits=[4] * 30) == ""


def test_gap_among_regular_lines_is_measured():
    # The lines are 1/45 of 111 km apart. The gap is a third and one spacing wide, less a spacing on each side.
    text = warned("gap")
    assert percent("% of the ground is over 2.[4-7] km", text) == pytest.approx(100 * (1 / 3 - 1 / 45), abs=2)


def test_lines_that_stop_short_are_doubted_once():
    assert warned("short").count("of the ground") == 1


def test_each_rounds_effort_is_judged_alone():
    rng = np.random.default_rng(3)
    lines = np.vstack([laid("even", 30, rng), laid("gap", 30, rng)])
    text = uneven(survey_along(lines, rng, round=np.repeat([1, 2], 30)), by=["round", "species"])
    assert "In the study area (round 2), " in text and "round 1" not in text


def test_sightings_that_have_only_their_lines_still_show_the_change():
    text = warned("west3", 32, east=3, groups=3000, placed=False)
    assert percent("about % more animals", text) == pytest.approx(100 * (2 / 1.5 - 1), abs=4)


def test_few_lines_that_keep_to_one_side_are_doubted():
    rng = np.random.default_rng(3)
    assert "guessed from the rest" in uneven(survey_along(laid("even", 5, rng) * [0.5, 1, 0.5, 1], rng))


def test_narrower_strip_is_thinner_effort():
    # Even lines, of which the eastern have a third of the strip. The closed form is that of three times the lines.
    rng = np.random.default_rng(3)
    survey = survey_along(laid("even", 24, rng), rng, east=3, groups=6000, platform=["a"] * 12 + ["b"] * 12)
    fits = [ds.fit_detection(survey, truncation=width, platform=name) for name, width in (("a", 600), ("b", 200))]
    text = " ".join(doubt.message for doubt in ds.estimate_abundance(survey, fits).warnings)
    assert "eastern 50% of the ground has 25% of the area searched" in text
    assert percent("about % more animals", text) == pytest.approx(100 * (2 / 1.5 - 1), abs=4)
