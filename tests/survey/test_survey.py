import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from tests.builders import UNITS, estimate_of, flat_frame, refuses, row, survey_of, three_tables, warns

FLAT = flat_frame()
STRATA, TRANSECTS, SIGHTINGS = three_tables(FLAT)


def tables(strata=STRATA, transects=TRANSECTS, sightings=SIGHTINGS):
    return ds.Survey.from_tables(strata, transects, sightings, UNITS)


def changed(frame, index, **values):
    frame = frame.astype(dict.fromkeys(values, object))
    frame.loc[index, list(values)] = list(values.values())
    return frame


def test_flat_file_and_three_tables_agree():
    pd.testing.assert_frame_equal(estimate_of(FLAT).table, estimate_of(tables()).table)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "parquet"])
def test_every_format_gives_the_frames_result(tmp_path, suffix):
    path = tmp_path / f"survey.{suffix}"
    if suffix in ("csv", "tsv"):
        FLAT.to_csv(path, sep="," if suffix == "csv" else "\t", index=False)
    else:
        getattr(FLAT, "to_excel" if suffix == "xlsx" else "to_parquet")(path, index=False)
    pd.testing.assert_frame_equal(estimate_of(survey_of(path)).table, estimate_of(FLAT).table)


def test_transect_without_sightings_keeps_its_effort():
    empty = pd.DataFrame([{"stratum": "North", "area": 2000, "transect": "N99", "effort": 50}])
    survey = survey_of(pd.concat([FLAT, empty], ignore_index=True))
    assert survey.transects["effort"].sum() == TRANSECTS["effort"].sum() + 50
    assert len(survey.sightings) == len(SIGHTINGS)


def test_keep_selects_sightings_and_leaves_effort_alone():
    survey = survey_of(FLAT, keep={"transect": ["N1"]})
    assert survey.transects["effort"].sum() == TRANSECTS["effort"].sum()
    assert len(survey.sightings) + len(survey.excluded) == len(SIGHTINGS)


def test_excluded_transect_takes_its_sightings_with_it():
    survey = tables(transects=ds.Source(TRANSECTS, keep={"stratum": ["North"]}))
    assert set(survey.sightings["stratum"]) == {"North"}
    assert (survey.excluded["reason"] == "its transect is excluded").sum() == (SIGHTINGS["stratum"] == "South").sum()


def test_transects_numbered_from_one_in_each_stratum_stay_apart():
    renumbered = FLAT.assign(transect=FLAT["transect"].str[1:])
    pd.testing.assert_frame_equal(estimate_of(renumbered).table, estimate_of(FLAT).table)
    strata, transects, sightings = three_tables(renumbered)
    with refuses("needs a stratum column"):
        tables(strata, transects, sightings.drop(columns="stratum"))


def test_visits_multiply_effort_and_the_line_stays_the_replicate():
    once, twice = estimate_of(FLAT), estimate_of(FLAT.assign(visits=2))
    assert row(twice.table)["abundance"] == pytest.approx(row(once.table)["abundance"] / 2)
    assert row(twice.effort)["transects"] == 16


def test_dated_visits_are_summed_into_one_line():
    visits = pd.concat([TRANSECTS.assign(date="2020-06-01"), TRANSECTS.assign(date="2020-06-09")], ignore_index=True)
    pd.testing.assert_frame_equal(estimate_of(tables(transects=visits)).table, estimate_of(FLAT.assign(visits=2)).table)


def test_sightings_take_on_their_transects_columns():
    survey = tables(transects=TRANSECTS.assign(depth=np.arange(16.0)))
    assert survey.sightings.groupby("transect")["depth"].first()["S1"] == 8


def test_strata_called_na_or_01_stay_as_written(tmp_path):
    FLAT.replace({"North": "NA", "South": "01"}).to_csv(tmp_path / "flat.csv", index=False)
    assert estimate_of(survey_of(tmp_path / "flat.csv")).effort["stratum"].tolist() == ["NA", "01", "Total"]


def test_row_of_totals_is_refused():
    with refuses('stratum is called "Total"'):
        survey_of(FLAT.replace({"South": "Total"}))
    with refuses('transect is called "Total"'):
        tables(transects=changed(TRANSECTS, 15, transect="Total"))


def test_duplicate_sighting_ids_are_named():
    with refuses('rows 5 and 9: object "3"'):
        survey_of(changed(FLAT.assign(object=range(len(FLAT))), 7, object=3))


def test_sighting_on_no_transect_is_named():
    with refuses('row 6: .*"X9"'):
        tables(sightings=changed(SIGHTINGS, 4, transect="X9"))


def test_two_lengths_for_one_transect_are_named():
    with refuses('"N1".*more than one effort.*99'):
        survey_of(changed(FLAT, 1, effort=99))
    with refuses('"N1".*more than once'):
        tables(transects=pd.concat([TRANSECTS, TRANSECTS[:1]], ignore_index=True))


def test_area_for_only_some_strata_is_refused():
    with refuses('"South" has no area'):
        tables(strata=STRATA.assign(area=[2000, None]))


def test_sighting_on_a_transect_of_no_length_is_refused():
    with refuses("effort of 0"):
        tables(transects=changed(TRANSECTS, 0, effort=0))


def test_blank_row_among_sightings_is_pointed_out():
    with warns("blank-distance", "row 3"):
        survey = survey_of(changed(FLAT, 1, distance=None, size=None))
    assert survey.excluded["row"].tolist() == [3]


def test_unknown_band_is_named():
    with refuses('row 4: the band is "C"'):
        survey_of(pd.DataFrame({"distance": ["A", "B", "C"]}), bands={"A": [0, 50], "B": [50, 100]})


def test_survey_shows_its_strata():
    assert "North" in survey_of(FLAT).summary()
    assert sum(bar.get_height() for bar in survey_of(FLAT).plot().patches) == len(SIGHTINGS)


def test_transects_and_sightings_take_on_their_stratums_columns():
    survey = tables(strata=STRATA.assign(habitat=["shelf", "slope"]))
    assert survey.sightings.groupby("stratum")["habitat"].first().tolist() == ["shelf", "slope"]


def test_heading_that_names_another_unit_is_doubted():
    with warns("unit-heading", "Dist (km)"):
        survey_of(FLAT.rename(columns={"distance": "Dist (km)"}), columns={"distance": "Dist (km)"})


def test_faults_of_the_join_and_of_the_cells_are_listed_together():
    with refuses('Did you mean "N1".*"~200"'):
        tables(sightings=changed(changed(SIGHTINGS, 0, transect="N 1"), 4, distance="~200"))
