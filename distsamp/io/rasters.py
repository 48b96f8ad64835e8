"""Values of a GeoTIFF or NetCDF raster at given places. It needs the extra `raster`."""

import hashlib
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.errors import InputError, quoted, suggestion
from distsamp.io.read_log import current_log
from distsamp.io.source import Source, as_list
from distsamp.io.values import offline_pyproj, parse_crs

# Only these drivers are tried, since others, such as VRT, can name further files and addresses.
_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".nc": "netCDF", ".nc4": "netCDF"}
_PIXELS_AT_ONCE = 2**24
_LARGEST = 1e30  # beyond this are codes for no value that a file has not declared, such as -3.4e38


def is_raster(source: Source) -> bool:
    paths = [] if hasattr(source.path, "columns") else as_list(source.path)
    return any(Path(path).suffix.lower() in _DRIVERS for path in paths)


def sample_raster(source: Source, column: str | int | None, longitude: Array, latitude: Array) -> Array:
    """The pixel that holds each place, or NaN. `column` is a NetCDF variable, or a band's number or description."""
    if len(as_list(source.path)) > 1 or source.keep:
        raise InputError("A raster is one file, and takes no keep.")
    path = Path(as_list(source.path)[0]).expanduser().resolve()
    if not path.is_file():
        raise InputError(f'The raster "{path.name}" does not exist. Check path.')
    try:
        import rasterio
    except ImportError:
        raise InputError(
            'A raster needs the extra raster, which is not installed. Install it with: python -m pip install "distsamp'
            '[raster]", or from the project\'s folder with ".[raster]".'
        ) from None
    if log := current_log():
        with path.open("rb") as file:
            log.files[path] = hashlib.file_digest(file, "sha256").hexdigest()
    driver = _DRIVERS[path.suffix.lower()]
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path, driver=driver) as whole:
            variables = {name.rpartition(":")[2]: name for name in whole.subdatasets}
            if not variables:
                return _sampled(whole, source, path.name, _band(whole, path.name, column), longitude, latitude)
            if column not in variables:
                raise InputError(f"{path.name} has the variables {quoted(variables)}. Choose one with column.")
            with rasterio.open(variables[str(column)], driver=driver) as one:
                return _sampled(
                    one, source, path.name, _band(one, path.name, None, choosing=False), longitude, latitude
                )
    except rasterio.errors.RasterioError as error:
        raise InputError(f"{path.name} cannot be read as a raster: {error}") from None


def _band(raster: Any, name: str, column: str | int | None, choosing: bool = True) -> int:
    """The band's number. `choosing` is false where column has been spent on a NetCDF variable."""
    if column is None and raster.count > 1:
        remedy = ", or give its number as column" if choosing else " as a file of its own"
        raise InputError(f"{name} has {raster.count} bands, such as times. Save the one to use{remedy}.")
    known: dict[str, int] = {str(band): band for band in raster.indexes}
    for band, text in zip(raster.indexes, raster.descriptions, strict=True):
        if own := text or (raster.count == 1 and raster.tags(band).get("NETCDF_VARNAME")):
            known[own] = band
    if column is not None and str(column) not in known:
        raise InputError(f'{name} has no band "{column}". {suggestion(str(column), known)}')
    return known[str(column or 1)]


def _require_longitude_across(raster: Any, name: str, variable: str) -> None:
    """GDAL takes a NetCDF variable's last dimension for its columns, even where that is the latitude."""
    import rasterio

    try:
        with rasterio.open(f'NETCDF:"{raster.files[0]}":{variable}', driver="netCDF") as axis:
            longitudes = axis.read(1)
    except rasterio.errors.RasterioError:
        return
    middle, (left, bottom, right, top) = (longitudes.min() + longitudes.max()) / 2, raster.bounds
    across, down = np.isclose(middle, [(left + right) / 2, (bottom + top) / 2])
    if down and not across:
        raise InputError(f"{name} has longitudes down its rows. Save it so that its rows are latitudes.")


def _sampled(raster: Any, source: Source, name: str, band: int, longitude: Array, latitude: Array) -> Array:
    pyproj = offline_pyproj()
    if raster.transform.is_identity:
        raise InputError(
            f"{name} does not say where its pixels are, or they are unevenly spaced. Save it on a regular grid."
        )
    eastward = [key.removesuffix("#units") for key, value in raster.tags().items() if value == "degrees_east"]
    if eastward and raster.driver == "netCDF":
        _require_longitude_across(raster, name, eastward[0])
    if raster.crs is None and source.crs is None and not eastward:
        raise InputError(f'{name} has no coordinate system. Set crs, such as crs = "EPSG:4326" for degrees.')
    crs = pyproj.CRS(raster.crs.to_wkt()) if raster.crs else parse_crs(source.crs or 4326, f"{name}: crs")
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(longitude, latitude)
    if crs.is_geographic:
        if max(abs(raster.bounds.top), abs(raster.bounds.bottom)) > 90 + abs(raster.transform.e) + 1e-6:
            raise InputError(f"{name} has rows beyond the poles. Check its crs, and that its rows are latitudes.")
        west = min(raster.bounds.left, raster.bounds.right)
        x = west + (x - west) % 360
    across, down = np.floor(np.nan_to_num(~raster.transform * (x, y), nan=-1, posinf=-1, neginf=-1))
    inside = (across >= 0) & (across < raster.width) & (down >= 0) & (down < raster.height)
    values, strip = np.full(len(x), np.nan), down // max(_PIXELS_AT_ONCE // raster.width, 1)
    for number in np.unique(strip[inside]):
        own = inside & (strip == number)
        rows, columns = down[own].astype(np.intp), across[own].astype(np.intp)
        window = ((rows.min(), rows.max() + 1), (columns.min(), columns.max() + 1))
        pixels = raster.read(band, window=window, masked=True)[rows - rows.min(), columns - columns.min()]
        values[own] = pixels.astype(float).filled(np.nan)
    scaled = values * raster.scales[band - 1] + raster.offsets[band - 1]
    blank = np.abs(values) > _LARGEST
    # A code may be given as it is stored or as it is shown, and single precision rounds one such as -9999.9.
    for code in pd.to_numeric(pd.Series(as_list(source.missing), dtype=object), errors="coerce").dropna():
        blank |= np.isclose([values, scaled], code, rtol=1e-7, atol=0).any(axis=0)
    return np.where(blank, np.nan, scaled)
