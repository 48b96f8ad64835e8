import pandas as pd
import pytest

from distsamp.errors import InputError
from distsamp.io import ROLES, Source, read_table


def test_roles_are_found_under_distances_names_in_any_case(read):
    assert read(" REGION.LABEL ,Sample Label,Effort,distBegin,x\nA,1,2,3,4\n").mapped_roles() == {
        "stratum": "REGION.LABEL",
        "transect": "Sample Label",
        "effort": "Effort",
        "distance_from": "distBegin",
    }


def test_columns_setting_wins_over_a_column_with_the_roles_name(read):
    assert read("distance,Pdist\n1,2\n", columns={"distance": "pdist"}).numbers("distance").tolist() == [2]


def test_strata_headed_area_are_not_taken_for_areas(read):
    table = read("area,n\n1,5\n2,6\n", columns={"stratum": "area"}, keep={"area": 2})
    assert not table.has("area")
    assert (table.failures() == "").tolist() == [False, True]


def test_one_column_can_be_both_flight_and_transect(read):
    assert read("flight,n\n1,5\n", columns={"transect": "flight"}).column("flight") == "flight"


def test_ambiguous_role_is_refused_only_when_asked_for(read):
    table = read("Size,SIZE,distance,Distance\n1,2,3,4\n")
    assert table.mapped_roles() == {"distance": "distance"}
    with pytest.raises(InputError, match='"Size" and "SIZE". Choose one with columns'):
        table.numbers("size")


def test_absent_role_names_the_file_the_nearest_column_and_the_setting(read):
    with pytest.raises(
        InputError, match=r'sightings\.csv has no column for distance\. Did you mean "distnce".*columns'
    ):
        read("distnce,n\n1,2\n").numbers("distance")


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"distanse": "Pdist"}, 'Did you mean "distance"'),
        ({"distance": "Pdst"}, 'Did you mean "Pdist"'),
        ({"Pdist": "distance"}, 'role first: distance = "Pdist"'),
    ],
)
def test_mistaken_columns_setting_is_refused_with_advice(read, columns, message):
    with pytest.raises(InputError, match=message):
        read("Pdist,n\n1,2\n", columns=columns)


def test_a_section_can_add_roles():
    source = Source(pd.DataFrame({"tows": [3]}), columns={"count": "tows"})
    assert read_table(source, "tows", roles=(*ROLES, "count")).numbers("count").tolist() == [3]


@pytest.mark.parametrize(
    ("others", "roles"),
    [
        (
            "Region*Label,Region*Area,Point transect*Label,Point transect*Survey effort",
            "stratum area transect effort distance",
        ),
        ("Line transect*Label,Line transect*Line length,Observation*Angle", "transect effort bearing range"),
        ("Line.transect.Label,Observation.Perp.distance,Observation.Cluster.size", "transect distance size range"),
        ("transect", "transect"),
    ],
)
def test_radial_distance_of_distance_for_windows_is_a_distance_only_from_points(read, others, roles):
    headings = [*others.split(","), "Observation*Radial distance"]
    table = read(",".join(headings) + "\n" + ",".join("1" * len(headings)))
    assert table.mapped_roles() == dict(zip(roles.split(), headings, strict=False))
