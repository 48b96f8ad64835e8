"""Coordinate systems from text, which may describe a system and do nothing else."""

import re
from typing import Any

from distsamp.errors import InputError
from distsamp.io.values.as_written import spell

# PROJ opens whatever file or address these parameters name. "@null" and authority codes name none.
_NAMES_A_FILE = re.compile(
    r"""\b(nadgrids|geoidgrids|\w*grids|file|model)\s*=\s*(?!@null(?![^\s"']))|\binit\s*=\s*(?!(epsg|esri|ignf):\w+)"""
    r"""|PARAMETERFILE|PROJ4_GRIDS|"value"\s*:\s*"|\bproj\s*=\s*pipeline""",
    re.IGNORECASE,
)


def offline_pyproj() -> Any:
    """pyproj, with downloads of datum grids turned off whatever the environment says."""
    import pyproj

    if pyproj.network.is_network_enabled():
        pyproj.network.set_network_enabled(False)
    return pyproj


def parse_crs(written: object, subject: str) -> Any:
    """A pyproj CRS from an authority's code, WKT, PROJJSON or a PROJ string. `subject` starts any refusal."""
    pyproj = offline_pyproj()
    text = written.to_wkt() if isinstance(written, pyproj.CRS) else spell(str(written)).strip()
    shown = f'{subject} is "{text[:60]}"'
    advice = 'Use the code of the coordinate system, such as "EPSG:4326".'
    if _NAMES_A_FILE.search(text):
        raise InputError(f"{shown}, which refers to another file. {advice}")
    # PROJ takes any other word for the nearest name in its database, so a slip would give some other system.
    if not re.search(r"[:=\[{]|^\d+$", text):
        text = {"wgs84": "EPSG:4326", "nad83": "EPSG:4269", "nad27": "EPSG:4267"}.get(_letters(text), text)
        named = text if ":" not in text else None
    else:
        named = None
    try:
        crs = pyproj.CRS.from_user_input(int(text) if text.isdecimal() else text)
    except (pyproj.exceptions.CRSError, ValueError, RecursionError):
        crs = None
    if crs is None or (named is not None and _letters(crs.name) != _letters(named)):
        raise InputError(f"{shown}, which is not a known coordinate system. {advice}")
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"{shown}, which is not the coordinate system of a map. {advice}")
    return crs.to_2d() if len(crs.axis_info) > 2 else crs


def same_crs(first: Any, second: Any) -> bool:
    """Whether two systems differ only in wording or the order of their axes, as a .prj file and its code do."""
    if first.equals(second, ignore_axis_order=True):
        return True
    code = first.to_authority()
    if code is not None and code == second.to_authority():
        return True
    esri = [crs.to_wkt("WKT1_ESRI") for crs in (first, second)]
    return all(esri) and bool(type(first)(esri[0]).equals(type(first)(esri[1]), ignore_axis_order=True))


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()
