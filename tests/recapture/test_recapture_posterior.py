"""The posterior from counts: against brute force, a simulated truth, and counts that cannot be."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.stats import binom

import distsamp as ds
from distsamp.errors import holding_warnings

WHITE_SHARKS = [(39, 0), (54, 9), (70, 23)]


def estimate(pairs, ceiling, **settings):
    with holding_warnings() as doubts:
        occasions = [{"caught": caught, "recaptured": recaptured} for caught, recaptured in pairs]
        result = ds.estimate_recapture(occasions, ceiling=ceiling, **settings)
    return result, {doubt.code: doubt.message for doubt in doubts}


def brute_force(pairs, ceiling):
    abundance = np.arange(sum(caught - recaptured for caught, recaptured in pairs), ceiling + 1)
    probability, marked = np.ones(len(abundance)), 0
    for caught, recaptured in pairs:
        probability *= binom.pmf(recaptured, caught, marked / abundance)
        probability /= probability.sum()
        marked += caught - recaptured
    return abundance, probability


def simulated(abundance, occasions, chance, random):
    seen = random.random((occasions, abundance)) < chance
    return [(now.sum(), (now & seen[:t].any(axis=0)).sum()) for t, now in enumerate(seen)]


@pytest.mark.parametrize(
    "pairs", [WHITE_SHARKS, [(10, 0), (10, 10)], [(0, 0), (5, 0), (0, 0), (8, 1)], [(20, 0), (30, 0)], [(1, 0), (1, 1)]]
)
def test_posterior_and_its_summaries_are_those_of_brute_force(pairs):
    abundance, probability = brute_force(pairs, 500)
    result = estimate(pairs, 500, confidence=0.9)[0]
    row, cumulative = result.table.iloc[0], probability.cumsum()
    assert result.posterior["probability"].tolist() == pytest.approx(probability, rel=1e-9, abs=1e-300)
    assert (row["mode"], row["mean"]) == pytest.approx((abundance[probability.argmax()], abundance @ probability))
    for name, share in {"median": 0.5, "lower": 0.05, "upper": 0.95, "minimum": 0.05}.items():
        assert row[name] == abundance[cumulative >= share][0]
    densest = np.argsort(-probability)
    inside = abundance[densest[: np.searchsorted(probability[densest].cumsum(), 0.9) + 1]]
    assert (row["shortest_lower"], row["shortest_upper"]) == (inside.min(), inside.max())


def test_large_counts_do_not_underflow():
    row = estimate([(50_000, 0), (50_000, 5_000)], 1_000_000)[0].table.iloc[0]
    assert row["mode"] == pytest.approx(500_000, abs=2)


def test_intervals_hold_a_simulated_truth_and_sound_studies_seldom_warn():
    random = np.random.default_rng(1)
    studies = [estimate(simulated(400, 6, 0.1, random), 3000) for _ in range(150)]
    table = pd.concat(result.table for result, _ in studies)
    assert ((table["lower"] <= 400) & (table["upper"] >= 400)).mean() > 0.92
    assert table["mode"].median() == pytest.approx(400, rel=0.04)
    assert sum(bool(doubts) for _, doubts in studies) <= 4


def test_ceiling_in_the_far_tail_raises_no_warning():
    assert estimate(WHITE_SHARKS, 500)[1] == {}


@pytest.mark.parametrize("ceiling", [132, 200, 350])
def test_low_ceiling_is_warned_of_with_what_a_higher_one_gives(ceiling):
    result, doubts = estimate(WHITE_SHARKS, ceiling)
    higher = estimate(WHITE_SHARKS, 10 * ceiling)[0].table.iloc[0]
    assert list(doubts) == ["ceiling-shapes-estimate"]
    assert f"to {higher['mean']:.0f}, and" in doubts["ceiling-shapes-estimate"]
    assert f"to {higher['upper']}. Raise the ceiling" in doubts["ceiling-shapes-estimate"]
    assert result.table["ceiling_matters"].all()


@pytest.mark.parametrize("recaptured", [0, 1, 2])
def test_no_ceiling_is_high_enough_for_under_three_recaptures(recaptured):
    doubts = estimate([(20, 0), (20, recaptured)], 100_000)[1]
    assert "no ceiling is high enough" in doubts["ceiling-shapes-estimate"]
    assert "few-resightings" in doubts


def test_an_influx_of_new_animals_is_warned_of():
    assert "recaptures-misfit" in estimate([(50, 0), (50, 25), (50, 37), (80, 10), (80, 20)], 5000)[1]


@pytest.mark.parametrize(
    ("pairs", "ceiling", "message"),
    [
        ([(10, 0), (20, 12)], 500, "Occasion 2: recaptured is 12, but 10 animals had been marked"),
        ([(30, 0), (5, 6)], 500, "caught is only 5"),
        ([(10, 2), (20, 2)], 500, "Occasion 1: recaptured is 2, but 0 animals"),
        ([(10, 0), (-3, 0)], 500, "at least 0"),
        ([(10, 0), (3.5, 0)], 500, "whole number"),
        ([(10, 0)], 500, "2 to 2,000 occasions"),
        ([(10, 0), (0, 0)], 500, "fewer than 2 occasions"),
        (WHITE_SHARKS, 131, "131 different animals"),
        (WHITE_SHARKS, 10**8, "at most 10,000,000"),
        ([(1, 0)] * 200, 10**7, "at most 5,000,000"),
    ],
)
def test_impossible_counts_are_refused(pairs, ceiling, message):
    with pytest.raises(ds.InputError, match=message):
        estimate(pairs, ceiling)


def test_forgotten_recaptures_are_not_taken_for_none():
    with pytest.raises(ds.InputError, match="recaptured is missing"):
        ds.estimate_recapture([{"caught": 10}, {"caught": 20}], ceiling=500)


def test_counts_may_be_a_frame():
    frame = pd.DataFrame({"occasion": [2006, 2007, 2008], "caught": [39, 54, 70], "recaptured": [None, 9, 23]})
    result = ds.estimate_recapture(frame, ceiling=500)
    assert result.occasions["occasion"].tolist() == ["2006", "2007", "2008"]
    assert "251" in result.summary()


def test_plot_has_the_posterior_after_each_occasion_with_marks():
    second, third = estimate(WHITE_SHARKS, 2000)[0].plot(Figure().subplots()).lines
    assert third.get_xdata()[third.get_ydata().argmax()] == 251
    assert second.get_xdata()[second.get_ydata().argmax()] == 39 * 54 / 9
    many = estimate(simulated(300, 40, 0.03, np.random.default_rng(1)), 2000)[0].plot(Figure().subplots()).lines
    assert (len(many), many[-1].get_label()) == (8, "After occasion 40")
