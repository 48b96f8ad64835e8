import numpy as np
import pytest

from distsamp.errors import InputError, ModelError
from distsamp.ranking import Ranking
from tests.builders import refuses, warns


def score(value):
    if value is None:
        raise ModelError("It has no maximum.")
    return {"reml": value}


def ranked(scores, select=None):
    ranking = Ranking(list(scores), select, "surface")
    found = ranking.attempt(scores, score)
    return ranking.rank({name: found.get(name, {}) for name in scores}, "reml")


def test_weights_follow_the_criterion_and_a_failure_keeps_its_row():
    with warns("candidate-failed", 'The surface "broken"', "It has no maximum."):
        table, chosen = ranked({"broken": None, "worse": 10 + 2 * np.log(3), "best": 10})
    assert (chosen, table["model"].tolist()) == ("best", ["best", "worse", "broken"])
    assert table["weight"].tolist() == pytest.approx([0.75, 0.25, np.nan], nan_ok=True)
    assert table["problem"].tolist() == ["", "", "It has no maximum."]


def test_ties_keep_their_order_and_select_overrules_the_best():
    table, chosen = ranked({"first": 10 + 1e-11, "second": 10, "third": 20}, select="third")
    assert (chosen, table["model"].tolist()) == ("third", ["first", "second", "third"])
    assert table["selected"].tolist() == [False, False, True]


def test_a_fit_without_the_criterion_is_chosen_only_by_name_or_alone():
    assert ranked({"quasi": np.nan, "full": 10})[1] == "full"
    assert ranked({"one": np.nan, "other": np.nan}, select="other")[1] == "other"
    with warns("candidate-failed"):
        assert ranked({"broken": None, "quasi": np.nan})[1] == "quasi"
    with refuses("No surface has a value of reml"):
        ranked({"one": np.nan, "other": np.nan})


def test_the_failure_of_all_or_of_the_selected_is_refused():
    with refuses('"one" cannot be fitted.*"other" cannot be fitted'):
        ranked({"one": None, "other": None})
    with refuses('The surface "one" cannot be fitted'):
        ranked({"one": None, "other": 10}, select="one")


def test_faults_in_the_data_are_refused_together():
    def needs(column):
        raise InputError(f"There is no {column}.")

    with refuses("no depth.*no slope"):
        Ranking(["one", "other"], None).attempt({"one": "depth", "other": "slope"}, needs)
