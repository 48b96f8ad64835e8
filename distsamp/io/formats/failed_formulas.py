"""Cells of an .xlsx workbook whose formula gave no value.

calamine reports them as blank, and a blank distance would pass for a transect without sightings.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

NOT_CALCULATED = "#NOT CALCULATED"

_SUSPECT = re.compile(rb"""\bt=["']e["']|(</f>|<f\b[^>]*/>)\s*(<v\s*/>|<v></v>|</c>)""")


def failed_cells(content: bytes, title: str) -> Iterator[tuple[int, int, str]]:
    """The row and column, from 0, and the text of each such cell of a sheet. Other formats give none."""
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return
        sheet = archive.read(_part(archive, title))
    if not _SUSPECT.search(sheet):
        return
    for cell in ElementTree.fromstring(sheet).iterfind(".//{*}c[@r]"):
        value = cell.findtext("{*}v")
        if cell.get("t") == "e":
            yield *cell_position(cell.attrib["r"]), value or "#VALUE!"
        elif not value and cell.find("{*}f") is not None and cell.get("t") not in ("str", "inlineStr"):
            yield *cell_position(cell.attrib["r"]), NOT_CALCULATED


def _part(archive: zipfile.ZipFile, title: str) -> str:
    """The archive's member that holds a sheet."""
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    sheet = next(sheet for sheet in sheets if sheet.get("name") == title)
    link = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(item.attrib["Target"] for item in links if item.get("Id") == link)
    return "xl/" + target.removeprefix("/").removeprefix("xl/")


def cell_position(reference: str) -> tuple[int, int]:
    """The row and column of a reference in letters and digits.

    >>> cell_position("AB3")
    (2, 27)
    """
    letters = reference.rstrip("0123456789")
    column = 0
    for letter in letters.upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]) - 1, column - 1
