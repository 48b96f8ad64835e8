"""The files of a simulated survey, and writing them without touching any that exist."""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from distsamp.errors import InputError, listing
from distsamp.planning.observer import Observer
from distsamp.units import Units, in_metres

if TYPE_CHECKING:
    from distsamp.geo import Polygons

_SOURCES = """
[strata]
path = "strata.geojson"

[tracks]
path = "log.csv"
keep = { on_effort = [1] }

[sightings]
path = "sightings.csv"
"""


def geojson(polygons: Polygons) -> str:
    """The strata, with every digit of their coordinates."""
    features = [
        {"type": "Feature", "properties": {"stratum": name}, "geometry": shape.__geo_interface__}
        for name, shape in zip(polygons.names, polygons.shapes, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def analysis_file(units: Units, observer: Observer, seed: int) -> str:
    """An analysis file that fits the model from which the sightings were drawn."""
    metres = in_metres(units, "distance")
    lines = [
        "# These data are simulated. No aircraft flew, and no animal was seen. The true values are in truth.csv.",
        f'title = "Simulated survey (seed {seed})"',
        "\n[units]",
        *(f'{quantity} = "{unit}"' for quantity, unit in asdict(units).items()),
        _SOURCES,
        "[detection]",
        f"truncation = {observer.truncation / metres:.12g}",
    ]
    if observer.left:
        lines.append(f"left = {observer.left / metres:.12g}")
    lines += ["\n[[detection.models]]", f'key = "{observer.key.name}"']
    if observer.beaufort_effect:
        lines.append('formula = "beaufort"')
    if observer.availability < 1:
        lines += ["\n[[availability]]", 'name = "simulated"', f"value = {observer.availability:.12g}"]
    return "\n".join(lines) + "\n"


def write_new(folder: Path, texts: dict[str, str]) -> Path:
    """Write all of the files or none of them."""
    written: list[Path] = []
    try:
        if taken := [name for name in texts if (folder / name).exists()]:
            raise InputError(f'"{folder}" already has {listing(taken)}. Nothing was written. Choose another folder.')
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in texts.items():
            with (folder / name).open("x", encoding="utf-8", newline="") as file:
                written.append(folder / name)
                file.write(text)
    except OSError as error:
        for path in written:
            path.unlink(missing_ok=True)
        raise InputError(f'The survey cannot be written to "{folder}": {error.strerror}.') from None
    return folder
