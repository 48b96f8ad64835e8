"""Simulating an aerial line-transect survey over the user's strata."""

from dataclasses import replace

import numpy as np
import pandas as pd

from distsamp.choices import SimulatedKey
from distsamp.errors import InputError, Problems, require_choice, require_seed
from distsamp.io import Location, Source
from distsamp.planning.animals import Animals
from distsamp.planning.flights import MOST_FIXES
from distsamp.planning.lines import DESIGNS, LineDesign, Pattern
from distsamp.planning.plane import flattened
from distsamp.planning.plans import overlap
from distsamp.planning.result import SimulatedSurvey
from distsamp.planning.settings import ByStratum, Strata, checked_observer, one_of, read_strata
from distsamp.planning.stratum import Logbook, stacked
from distsamp.units import Units, in_metres, require_units

_MOST_LINES = 20_000


def simulate_survey(
    strata: Source | Location,
    units: Units,
    *,
    truncation: float,
    design: LineDesign = "parallel",
    spacing: ByStratum | None = None,
    effort: ByStratum | None = None,
    angle: ByStratum = 0.0,
    abundance: ByStratum | None = None,
    density: ByStratum | None = None,
    mean_size: ByStratum = 1.0,
    patches: ByStratum | None = None,
    patch_spread: ByStratum | None = None,
    key: SimulatedKey = "half-normal",
    scale: float | None = None,
    shape: float | None = None,
    left: float = 0.0,
    beaufort_effect: float = 0.0,
    availability: float = 1.0,
    altitude: float | None = None,
    seed: int = 1,
) -> SimulatedSurvey:
    """Simulate an aerial survey, among animals whose number is known.

    A setting of the lines or the animals is one number, or a mapping from each stratum to its own. One number for
    `effort`, `abundance` or `patches` is a total, which is divided by area.

    Parameters
    ----------
    strata, units
        Polygons in a file, a GeoDataFrame or a `Source`; and the units of distance, effort and area.
    truncation, left
        Nothing is seen further out than the first, or nearer than the second, in the unit of distance.
    design, angle
        "parallel", "zigzag" or "double-zigzag"; and the lines' bearing in degrees clockwise from north.
    spacing, effort
        The distance between lines, or else the effort to expect, in the unit of effort.
    abundance, density, mean_size
        The number of individuals, or else their density; and the mean size of their groups.
    patches, patch_spread
        The number of patches, and their standard deviation in the unit of effort. Without them, animals are even.
    key, scale, shape
        The detection function, its σ in the unit of distance, and the hazard-rate's power b.
    beaufort_effect
        Added to log σ for each step of Beaufort.
    availability
        The chance that a group can be seen.
    altitude
        It sets the clinometer angles, and is 200 m by default.
    seed
        The same seed gives the same survey.

    Returns
    -------
    SimulatedSurvey
        With its `log`, `sightings` and `truth`. `survey()` reads it as real data would be read.

    Examples
    --------
    >>> import distsamp as ds, geopandas, shapely
    >>> bank = geopandas.GeoDataFrame(geometry=[shapely.box(0, 0, 1, 1)], crs=4326)
    >>> units = ds.Units(distance="m", effort="km", area="km2")
    >>> simulated = ds.simulate_survey(bank, units, spacing=10, abundance=3000, scale=300, truncation=700)
    >>> simulated.truth[["stratum", "abundance", "transects", "sightings"]]
      stratum  abundance  transects  sightings
    0     All       3000         11        230
    1   Total       3000         11        230
    """
    require_units(units)
    polygons = read_strata(strata)
    length = in_metres(units, "effort")
    by = Strata(list(polygons.names), polygons.square_metres / in_metres(units, "area"))

    problems = Problems()
    with problems.noting():
        require_choice("design", design, DESIGNS)
    with problems.noting():
        setting, value = one_of(spacing=spacing, effort=effort)
        amounts = (by.each if effort is None else by.shares)(setting, value, above=0) * length
    with problems.noting():
        angles = by.each("angle", angle)
    with problems.noting():
        animals = by.animals(abundance, density)
    with problems.noting():
        sizes = by.each("mean_size", mean_size, least=1)
    with problems.noting():
        centres, spreads = by.patches(patches, patch_spread)
    with problems.noting():
        require_seed(seed)
    with problems.noting():
        observer = checked_observer(
            units,
            key=key,
            scale=scale,
            shape=shape,
            truncation=truncation,
            left=left,
            beaufort_effect=beaufort_effect,
            availability=availability,
            altitude=altitude,
        )
    problems.refuse()

    logbook, rows = Logbook(observer, MOST_FIXES), []
    # Each stratum has streams of its own, so that changing one leaves the others as they were.
    for i, stream in enumerate(np.random.default_rng(seed).spawn(len(by.names))):
        for_lines, for_animals, for_watching = stream.spawn(3)
        with problems.noting(f'Stratum "{by.names[i]}": '):
            region = flattened(polygons.shapes[i], angles[i])
            pattern = (
                Pattern(region, design, amounts[i])
                if effort is None
                else Pattern(region, design).with_effort(amounts[i])
            )
            if pattern.spacing < 2 * observer.truncation:
                raise InputError(overlap(setting, pattern, observer.truncation, units))
            if pattern.size > _MOST_LINES:
                raise InputError(
                    f"It would have over {_MOST_LINES:,} lines. Raise spacing or lower effort, and check the unit."
                )
            lines = pattern.lay(np.array([[for_lines.random(), 0]]))
            present = Animals(region, int(animals[i]), sizes[i], int(centres[i]), spreads[i] * length)
            groups = present.place(for_animals)
            metres, transects, seen = logbook.survey(present, lines, groups, for_watching)
            rows.append((by.areas[i], int(animals[i]), len(groups), metres / length, transects, seen))
    problems.refuse()
    if not logbook.log:
        raise InputError(f"With this {setting} and seed, no line crosses any stratum. Lay the lines closer together.")

    units = replace(units, altitude=units.altitude or "m")
    log = pd.DataFrame(stacked(logbook.log))
    log["transect"] = log["transect"].astype("Int64").where(log["on_effort"] == 1)
    log["altitude"] = float(altitude or observer.altitude / in_metres(units, "altitude"))
    sightings = pd.DataFrame(stacked(logbook.sightings))
    sightings["distance"] /= in_metres(units, "distance")
    return SimulatedSurvey(units, log, sightings, _truth(by.names, rows), seed, _polygons=polygons, _observer=observer)


def _truth(names: list[str], rows: list[tuple[float, int, int, float, int, int]]) -> pd.DataFrame:
    total = tuple(sum(column) for column in zip(*rows, strict=True))
    truth = pd.DataFrame([*rows, total], columns=["area", "abundance", "groups", "effort", "transects", "sightings"])
    truth.insert(0, "stratum", [*names, "Total"])
    truth.insert(3, "density", truth["abundance"] / truth["area"])
    return truth
