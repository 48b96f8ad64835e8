import shutil
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely

from distsamp.io import positions, read_table, times

PLACES = [[-148.5, 70.25], [-147.0, 70.5]]
OFFICE = "urn:oasis:names:tc:opendocument:xmlns"


@pytest.mark.parametrize(("inner", "driver", "outer"), [("doc.kml", "KML", "kmz"), ("seen.gdb", "OpenFileGDB", "zip")])
@pytest.mark.filterwarnings("ignore::RuntimeWarning:pyogrio")
def test_zipped_layer_gives_its_features(tmp_path, inner, driver, outer):
    (folder := tmp_path / "packed").mkdir()
    points = gpd.GeoDataFrame({"stratum": ["Île", "01"]}, geometry=shapely.points(PLACES), crs=4326)
    if driver == "KML":  # not every build of GDAL writes a placemark's fields
        mark = '<Placemark><ExtendedData><Data name="stratum"><value>{}</value></Data></ExtendedData>'
        mark += "<Point><coordinates>{},{}</coordinates></Point></Placemark>"
        marks = "".join(mark.format(name, *place) for name, place in zip(points["stratum"], PLACES, strict=True))
        (folder / inner).write_text(f'<kml xmlns="http://www.opengis.net/kml/2.2">{marks}</kml>', encoding="utf-8")
    else:
        points.to_file(folder / inner, driver=driver)
    archive = Path(shutil.make_archive(tmp_path / "seen", "zip", folder)).rename(tmp_path / f"sent.{outer}")
    table = read_table(archive, "sightings")
    assert table.labels("stratum").tolist() == ["Île", "01"]
    np.testing.assert_allclose(np.column_stack(positions(table)), PLACES, atol=1e-7)


def open_document(path):
    """A title, a blank row and two sightings, with the empty million rows that LibreOffice adds."""

    def cell(value):
        kind = "float" if not isinstance(value, str) else "date" if value[0].isdigit() else "string"
        stored = {"float": f'office:value="{value}"', "date": f'office:date-value="{value}"', "string": ""}[kind]
        return f'<table:table-cell office:value-type="{kind}" {stored}><text:p>{value}</text:p></table:table-cell>'

    rows = [["Survey"], [], ["stratum", "distance", "time"], ["Île", 1.5, "2019-08-25T11:40:00"]]
    rows.append(["Île", 20, "2019-08-25T11:41:00"])
    rest = '<table:table-cell table:number-columns-repeated="1020"/></table:table-row>'
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}{rest}" for row in rows)
    body += f'<table:table-row table:number-rows-repeated="1048000">{rest}'
    spaces = " ".join(f'xmlns:{name}="{OFFICE}:{name}:1.0"' for name in ("office", "table", "text"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f'<manifest:manifest xmlns:manifest="{OFFICE}:manifest:1.0"/>')
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="Sightings">'
            f"{body}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return path


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_other_workbooks_keep_their_rows_numbers_and_dates(tmp_path, suffix):
    path = Path(__file__).with_name("sightings.xls") if suffix == "xls" else open_document(tmp_path / "seen.ods")
    table = read_table(path, "sightings")
    assert [row for _, row in table.origin] == [4, 5]
    assert (table.labels("stratum").tolist(), table.numbers("distance").tolist()) == (["Île", "Île"], [1.5, 20])
    assert np.datetime_as_string(times(table).values, "m").tolist() == ["2019-08-25T11:40", "2019-08-25T11:41"]
