"""The histogram of a survey's distances."""

import matplotlib.figure
import numpy as np
import pandas as pd
import pytest

from tests.builders import distances, refuses, survey_of


def drawn(survey, **options):
    return survey.plot_distances(matplotlib.figure.Figure().add_subplot(), **options)


def heights(ax):
    return [bar.get_height() for bar in ax.patches]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_distance_on_an_edge_is_in_the_nearer_bin():
    assert heights(drawn(distances([0, 10, 11, 20, 30]), bins=3)) == [2, 2, 1]


def test_a_wide_bin_is_not_drawn_taller_for_its_width():
    ax = drawn(distances([5, 15, 25, 99]), bins=[0, 10, 30])
    assert (heights(ax), ax.get_ylabel()) == ([1, 1], "Sightings per 10 m")


def test_binned_distances_keep_their_bins():
    survey = survey_of(pd.DataFrame({"distbegin": [0, 0, 50, 100], "distend": [50, 50, 100, 200]}))
    assert heights(drawn(survey)) == [2, 1, 0.5]


def test_a_group_that_two_observers_saw_counts_once():
    survey = distances([5, 5, 15, 15], object=[1, 1, 2, 2], observer=[1, 2, 1, 2], detected=[1, 1, 0, 1])
    assert heights(drawn(survey, bins=[0, 10, 20])) == [1, 1]


def test_each_level_has_the_shares_of_its_own_sightings():
    ax = drawn(distances([1, 2, 3, 15, 16, 4], side=["_L", "_L", "_L", "_L", "R", None]), bins=[0, 10, 20], by="side")
    assert legend(ax) == ["R (n = 1)", "_L (n = 4)", "not recorded (n = 1)"]
    assert [line.get_data().values.tolist() for line in ax.patches] == [[0, 100], [75, 25], [100, 0]]


def test_a_measurement_is_cut_into_thirds():
    ax = drawn(distances(np.arange(9), glare=np.arange(9)), by="glare")
    assert legend(ax) == ["0 to 2 (n = 3)", "3 to 5 (n = 3)", "6 to 8 (n = 3)"]


@pytest.mark.parametrize("bins", [0, 2.5, True, "ten", [5], [0, 10, 10], [0, "a"], 10**6])
def test_faulty_bins_are_refused(bins):
    with refuses("bins is"):
        drawn(distances([1, 2]), bins=bins)
