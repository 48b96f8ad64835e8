import io
import os
import struct
import zipfile
from pathlib import Path

import geopandas as gpd
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely

from distsamp.errors import InputError
from distsamp.io import Source, read_table
from distsamp.io.formats import limits
from distsamp.io.formats.workbook_size import require_workbook_size

TABLE = pd.DataFrame({"stratum": ["North"] * 30, "size": 1, "distance": 2.5})


def zipped(name, content):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return stream.getvalue()


def test_limits_leave_room_for_five_million_fixes():
    limits.require_table_size("log.csv", 5_000_000, 60)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet", "gpkg", "geojson"])
@pytest.mark.parametrize(("limit", "most"), [("ROWS", 20), ("COLUMNS", 2), ("CELLS", 50), ("BYTES", 100)])
def test_table_over_a_limit_is_refused_in_every_format(tmp_path, monkeypatch, suffix, limit, most):
    path = tmp_path / f"seen.{suffix}"
    if suffix.startswith("g"):
        gpd.GeoDataFrame(TABLE, geometry=[shapely.Point(1, 2)] * 30, crs=4326).to_file(path)
    else:
        getattr(TABLE, f"to_{suffix.replace('xlsx', 'excel')}")(path, index=False)
    monkeypatch.setattr(limits, f"MOST_{limit}", most)
    with pytest.raises(InputError, match=f"seen.{suffix} has .* {limit.lower()}, and the limit is {most}"):
        read_table(path, "sightings")


def test_list_of_files_counts_as_one_table(save, monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 5)
    with pytest.raises(InputError, match="list of files for the tracks has 6 rows"):
        read_table([save("size\n1\n2\n3\n", name) for name in ("a.csv", "b.csv")], "tracks")
    with pytest.raises(InputError, match="10,001 files"):
        read_table(Source(["absent.csv"] * 10_001), "tracks")


def test_all_of_a_spreadsheets_empty_columns_are_no_fault(read):
    assert read("".join(f"{row}{',' * 16_382}\n" for row in ("size,distance", "1,2"))).columns == ["size", "distance"]


@pytest.mark.parametrize(("suffix", "limit"), [("zip", "UNPACKED"), ("kmz", "MARKUP"), ("xlsx", "WORKBOOK")])
def test_archive_is_judged_by_its_unpacked_size(save, monkeypatch, suffix, limit):
    monkeypatch.setattr(limits, f"MOST_{limit}_BYTES", 10_000)
    with pytest.raises(InputError, match="20,000 bytes when unpacked"):
        read_table(save(zipped("doc.kml", " " * 20_000), f"small.{suffix}"), "strata")


def test_parquet_is_judged_by_its_repeated_text(tmp_path):
    notes = pa.DictionaryArray.from_arrays(pa.array([0] * 30_000), pa.array(["x" * 100_000]))
    pq.write_table(pa.table({"note": notes}), tmp_path / "small.parquet", store_schema=False)
    with pytest.raises(InputError, match="bytes when unpacked"):
        read_table(tmp_path / "small.parquet", "sightings")


def test_far_cell_counts_only_if_it_has_a_value(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "seen.xlsx"
    book.active["A1"], book.active["A2"] = "size", 1
    book.active["XFD1048576"].number_format = "0.0"
    book.save(path)
    assert len(read_table(path, "sightings")) == 1
    book.active["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(InputError, match="reaches row 1,048,576 and column 16,384"):
        read_table(path, "sightings")


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("xl/worksheets/sheet1.xml", f'<sheetData><row r="900000">{"<c><v>1</v></c>" * 900}</row></sheetData>'),
        ("xl/worksheets/sheet1.bin", struct.pack("<BBIBBI", 0, 4, 899_999, 2, 4, 899)),
        (
            "content.xml",
            '<table:table><table:table-row table:number-rows-repeated="900000"><table:table-cell office:value="1" '
            'table:number-columns-repeated="900"/></table:table-row></table:table>',
        ),
    ],
    ids=["xlsx without references", "xlsb", "ods"],
)
def test_reach_of_a_sheet_is_found_however_it_is_written(name, part):
    with pytest.raises(InputError, match="reaches row 900,000 and column 900"):
        require_workbook_size(zipped(name, part), "book")


@pytest.mark.parametrize("suffix", ["shp", "geojson", "kml"])
def test_layer_with_too_many_vertices_is_refused(tmp_path, monkeypatch, suffix):
    coast = shapely.Point(0, 0).buffer(1, 100)
    gpd.GeoSeries([coast], crs=4326).to_file(tmp_path / f"land.{suffix}", driver={"kml": "KML"}.get(suffix))
    monkeypatch.setattr(limits, "MOST_VERTICES", 100)
    with pytest.raises(InputError, match=r"vertices.*simplify"):
        read_table(tmp_path / f"land.{suffix}", "land")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_pipes_and_devices_are_not_opened(tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    for path in (tmp_path / "pipe.csv", os.devnull):
        with pytest.raises(InputError, match="not an ordinary file"):
            read_table(path, "sightings")


def test_xls_sheet_is_measured_before_it_is_loaded():
    content = Path(__file__).with_name("sightings.xls").read_bytes()
    require_workbook_size(content, "sightings.xls")
    cell = content.index(struct.pack("<HH", 0xFD, 10)) + 4
    far = content[:cell] + struct.pack("<HH", 59_999, 999) + content[cell + 4 :]
    with pytest.raises(InputError, match="reaches row 60,000 and column 1,000"):
        require_workbook_size(far, "sightings.xls")
