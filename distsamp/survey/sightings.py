"""The sightings of a survey, as a frame whose index is each one's file and row."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Mask
from distsamp.columns import as_labels, label
from distsamp.errors import InputError, Problems, holding_warnings, quoted, rows_of
from distsamp.io import NO, YES, Table, doubt_distance_column, doubt_unread_sizes
from distsamp.survey.altitudes import doubt_altitude_unit
from distsamp.survey.angle_bands import AngleBands
from distsamp.survey.distances import MEASURED_ROLES, WORKED_ROLES, roles_worked_from, worked_distances
from distsamp.survey.parts import Parts, measurements
from distsamp.units import Units

BandLimits = Mapping[str, Sequence[float]]
Bands = BandLimits | AngleBands  # what the labels in the column of distances, or in that of angles, stand for

_LABEL_ROLES = ("stratum", "transect", "segment", "platform", "flight")
_FLAGS = dict.fromkeys(("1", *YES), 1.0) | dict.fromkeys(("0", *NO), 0.0)
_INTERVAL = ("distance_from", "distance_to")

# In the effort or the strata, such a column is another thing: its "size" is a plot's, and its "distance" a length.
OF_SIGHTINGS_ALONE = (
    "distance",
    "distance_from",
    "distance_to",
    "size",
    "object",
    "detected",
    "angle",
    "range",
    "bearing",
)


def bands_of(bands: BandLimits | None, angle_bands: BandLimits | None) -> Bands | None:
    """Whichever of the two settings was given."""
    if bands and angle_bands:
        raise InputError(
            "bands and angle_bands are both set. Keep bands for fixed distances, or angle_bands for angles."
        )
    return AngleBands.checked(angle_bands) if angle_bands else bands


def covariates_of(table: Table, without: Sequence[str] = ()) -> pd.DataFrame:
    """Every column under its own name, and again under its role's; but not the columns of the roles `without`."""
    roles = table.mapped_roles()
    unwanted = {roles[role] for role in without if role in roles}
    frame = table.frame([name for name in table.columns if name not in unwanted])
    roles = {role: column for role, column in roles.items() if column not in unwanted}
    aliases = {role: frame[column] for role, column in roles.items() if role != column}
    return frame.assign(**aliases | {role: table.labels(role) for role in roles if role in _LABEL_ROLES})


def read_sightings(table: Table, bands: Bands | None = None) -> pd.DataFrame:
    """Sightings with their covariates. `distance` is always there; `size` and the intervals, where recorded."""
    problems = Problems()
    measured: dict[str, np.ndarray] = {"distance": np.full(len(table), np.nan)}
    with problems.noting():
        if isinstance(bands, AngleBands):
            if not table.has("angle"):
                raise InputError(
                    f'{table.name}: angle_bands needs the column of labels. Name it with columns = {{ angle = "..." }}.'
                )
            bands.require_every_band_kept(table)
            bands = None
        if bands:
            measured |= _band_limits(table, bands)
        elif any(table.has(role) for role in _INTERVAL):
            measured |= _intervals(table)
        if table.has("distance") and not bands:
            measured["distance"] = measurements(table, "distance")
            doubt_distance_column(table)
    with problems.noting():
        if table.has("size"):
            measured["size"] = measurements(table, "size")
        else:
            doubt_unread_sizes(table)
    problems.refuse()
    if table.has("object"):
        measured["object"] = table.labels("object")
    frame = covariates_of(table).assign(**measured).set_axis(table.origin)
    require_distinct_objects(frame, ("observer",) if "detected" in frame and "observer" in frame else ())
    _refuse_unpaired_misses(table, frame)
    return frame


def with_distances(
    parts: Parts, table: Table, units: Units, bands: Bands | None, otherwise: Callable[[], Array] | None = None
) -> Parts:
    """Work the distances out where none were measured. What stands in the way is kept until they are needed."""
    if isinstance(bands, AngleBands):
        parts = parts._replace(angle_bands=bands)
    elif any(table.has(role) for role in MEASURED_ROLES):
        return parts
    _record_worked_roles(parts, table)
    speed = parts.geography.track.speed if parts.geography else 0.0
    try:
        with holding_warnings() as doubts:
            if parts.angle_bands:
                worked = _band_intervals(parts.sightings, parts.angle_bands, units, speed)
            elif (distances := worked_distances(parts.sightings, units, speed)) is not None:
                worked = {"distance": distances}
            else:
                worked = {"distance": otherwise() if otherwise else table.numbers("distance")}
    except InputError as error:
        return parts._replace(distance_problems=error.problems)
    return parts._replace(sightings=parts.sightings.assign(**worked), distance_doubts=tuple(doubts))


def _record_worked_roles(parts: Parts, table: Table) -> None:
    """Note the columns from which distances are worked out. Sightings that lack one take their track's."""
    tables = [table, parts.geography.track.table] if parts.geography else [table]
    for role in ("angle", "altitude") if parts.angle_bands else roles_worked_from(parts.sightings):
        for one in tables:
            if column := one.mapped_roles().get(role):
                one.record_role(role, column)
                break


def has_distance(table: Table, bands: Bands | None = None) -> Mask:
    """Which rows have anything written for a distance. It parses no numbers, as some rows will not be kept."""
    roles = [role for role in MEASURED_ROLES if table.has(role)] or [role for role in WORKED_ROLES if table.has(role)]
    if isinstance(bands, AngleBands) and table.has("angle"):
        roles.append("angle")
    return np.any([table.values(role).notna().to_numpy() for role in roles or ["distance"]], axis=0)


def require_distinct_objects(sightings: pd.DataFrame, within: tuple[str, ...] = ()) -> None:
    """Refuse an identifier that is used twice in a file, or twice on one transect in different files."""
    if "object" not in sightings or sightings["object"].is_unique:
        return
    keys = sightings[["object", *within]].assign(file=sightings.index.get_level_values(0))
    alike = [column for column in ("stratum", "transect", "distance") if column in sightings]
    twice = keys.duplicated(keep=False) | sightings[["object", *within, *alike]].duplicated(keep=False)
    twice &= sightings["object"].notna()
    if twice.any():
        advice = (
            "If these are two observers' records of one sighting, give each model a recapture formula."
            if "detected" in sightings and not within
            else "Remove the repeated rows, or give each sighting an identifier of its own."
        )
        repeated = quoted(sightings["object"][twice].unique())
        raise InputError(f"{rows_of(sightings.index[twice])}: object {repeated} appears more than once. {advice}")


def detected_flags(sightings: pd.DataFrame) -> pd.Series:
    """The `detected` column as 1 and 0, and NaN for anything else."""
    return as_labels(sightings["detected"]).map(lambda flag: _FLAGS.get(str(flag).lower(), np.nan)).astype(float)


def _refuse_unpaired_misses(table: Table, sightings: pd.DataFrame) -> None:
    """Two observers' rows that nothing pairs would each count as a sighting, even where nothing was seen."""
    if "detected" in sightings and "observer" in sightings and "object" not in sightings:
        table.refuse(
            detected_flags(sightings).to_numpy() == 0,
            "this observer did not detect the group, and no column pairs the row with the other observer's. Name it "
            'with columns = { object = "..." }, or use one observer with keep = { observer = 1, detected = true }.',
        )


def _intervals(table: Table) -> dict[str, np.ndarray]:
    near, far = (measurements(table, role) for role in _INTERVAL)
    table.refuse(np.isnan(near) != np.isnan(far), "a distance interval needs both distance_from and distance_to.")
    table.refuse(near > far, "distance_from is larger than distance_to.")
    return dict(zip(_INTERVAL, (near, far), strict=True))


def _band_intervals(sightings: pd.DataFrame, bands: AngleBands, units: Units, speed: float) -> dict[str, Array]:
    """The distances of each sighting's band of angle. One without a label keeps any interval that it has."""
    placed = bands.place(sightings, units)
    near, far = placed.interval()
    doubt_altitude_unit(pd.to_numeric(sightings["altitude"]).to_numpy(dtype=float), (near + far) / 2, units, speed)
    given = sightings.reindex(columns=list(_INTERVAL)).to_numpy(dtype=float).T
    return dict(zip(_INTERVAL, np.where(placed.band >= 0, [near, far], given), strict=True))


def _band_limits(table: Table, bands: BandLimits) -> dict[str, np.ndarray]:
    limits = {}
    for name, pair in bands.items():
        ends = pd.to_numeric(pd.Series(pair), errors="coerce").to_numpy(dtype=float)
        if len(ends) != 2 or not 0 <= ends[0] < ends[1] < np.inf:
            raise InputError(f'bands: "{name}" is {pair}. Give its nearest and furthest distance, such as [0, 100].')
        limits[label(name)] = ends
    labels = table.labels("distance")
    which = pd.Index(list(limits), dtype=object).get_indexer(labels)
    unknown = (which < 0) & table.values("distance").notna().to_numpy()
    table.refuse(unknown, f"the band is {quoted(pd.unique(labels[unknown]))}, and bands has only {quoted(limits)}.")
    return dict(zip(_INTERVAL, np.array([*limits.values(), [np.nan, np.nan]])[which].T, strict=True))
