import numpy as np
import pandas as pd
import pytest

from distsamp.errors import InputError, holding_warnings
from distsamp.io import Source, has_positions, positions, read_table


def located(crs=None, prefix="", **columns):
    return np.column_stack(positions(read_table(Source(pd.DataFrame(columns), crs=crs), "log"), prefix))


@pytest.mark.parametrize(
    "written",
    [
        *("148.5 W", "w148,5", "148°30'W", "148º 30.0′ West", "148 30 W", "148W30", "148:30:00W", "148-30.0W"),
        *("148d30m00s W", "-148d30m00s", "W 148° 30' 00''", "-148 30", "−148.5°", "-148,500"),
    ],
)
def test_spellings_of_a_longitude_agree(written):
    assert located(lat=["0°30'00\"S"], lon=[written]).tolist() == [[-148.5, -0.5]]


def test_longitudes_from_zero_are_kept_and_half_a_position_is_none():
    np.testing.assert_array_equal(located(LAT_DD=[70, None], LONG_DD=[211.5, 3]), [[211.5, 70], [np.nan, np.nan]])


@pytest.mark.parametrize("latitude", [-148.5, "148 30 W", 7_700_000])
def test_impossible_position_is_refused_by_row(latitude):
    with pytest.raises(InputError, match="row 3.*swapped"):
        located(lat=[70, latitude], lon=[-148, 70])


@pytest.mark.parametrize("latitude", ["70 61 N", "-70 N", "70.5 30", "N70S", "7O"])
def test_malformed_latitude_is_refused(latitude):
    with pytest.raises(InputError, match="row 2.*not a latitude"):
        located(lat=[latitude], lon=[1])


def test_projected_columns_are_turned_to_degrees():
    found = located("EPSG:32606", Easting=[500_000, None], Northing=[0, 1])
    np.testing.assert_allclose(found, [[-147, 0], [np.nan, np.nan]], atol=1e-9)


def test_degrees_are_not_mistaken_for_metres():
    with pytest.raises(InputError, match="look like degrees"):
        located(32606, lat=[70], lon=[-148])


@pytest.mark.parametrize("crs", ["+init=./mine:1", "+proj=longlat +nadgrids=./mine.gsb", "mine.prj", "utm", "EPSG:0"])
def test_crs_is_only_a_coordinate_system(crs):
    with pytest.raises(InputError, match="crs is"):
        located(crs, lat=[70], lon=[-148])


def test_animal_has_a_position_of_its_own():
    assert located(prefix="animal_", lat=[1], lon=[2], animal_lat=[3], animal_lon=[4]).tolist() == [[4, 3]]
    assert not has_positions(read_table(pd.DataFrame({"lat": [1], "lon": [2]}), "log"), "animal_")


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("lat,lon,lat_hem,lon_hem\n70.25,148.5,S,West", {}),
        ("lat,a,lon,b\n70.25,s,148.5,w", {}),
        ("b,lat,lon\nW,-70.25,148.5", {"columns": {"longitude_hemisphere": "b"}}),
        ("lat_S,Lon (°W)\n70.25,148.5", {"columns": {"latitude": "lat_S", "longitude": "Lon (°W)"}}),
        ("lat,N/S,lon,E/W\n7015.000,S,14830.000,W", {"position_format": "ddmm.mmm"}),
        ("lat,lon\n701500S,1483000W", {"position_format": "ddmmss"}),
    ],
)
def test_hemisphere_is_found_wherever_it_is_written(read, text, settings):
    assert np.column_stack(positions(read(text, **settings))).tolist() == [[-148.5, -70.25]]


@pytest.mark.parametrize(("letters", "codes"), [("WW", ["hemisphere-unread"]), ("EW", [])])
def test_lone_column_of_letters_may_be_a_heading(read, letters, codes):
    with holding_warnings() as doubts:
        longitude, _ = positions(read("lat,lon,way\n70,148,{}\n70,149,{}".format(*letters)))
    assert (longitude.tolist(), [doubt.code for doubt in doubts]) == ([148, 149], codes)


@pytest.mark.parametrize(
    ("row", "fault"),
    [("70,148,", "does not say E or W"), ("70,-148,E", "contradict"), ("7015.2,14830.1,W", '= "ddmm.mmm"')],
)
def test_doubtful_position_names_its_cause(read, row, fault):
    with pytest.raises(InputError, match=f"row 2.*{fault}"):
        positions(read(f"lat,lon,lon_dir\n{row}"))
