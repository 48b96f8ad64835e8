import geopandas as gpd
import pytest
import shapely


@pytest.fixture(scope="session")
def strata():
    """A concave bay with an island, and beside it a bank in two parts."""
    outline = [(-64, 44), (-63, 44), (-63, 45), (-63.3, 45), (-63.4, 44.5), (-63.7, 45), (-64, 44.9)]
    bay = shapely.Polygon(outline, [shapely.box(-63.8, 44.15, -63.5, 44.3).exterior])
    bank = shapely.MultiPolygon(
        [shapely.Polygon([(-63, 44), (-62.2, 44.1), (-62.5, 44.6), (-63, 44.7)]), shapely.box(-62.7, 44.75, -62.2, 45)]
    )
    return gpd.GeoDataFrame({"stratum": ["Bay", "Bank"]}, geometry=[bay, bank], crs=4326)
