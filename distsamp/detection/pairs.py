"""Two observers' records of each sighting, joined into one row."""

from typing import Literal

import numpy as np
import pandas as pd

from distsamp.arrays import Mask
from distsamp.columns import as_labels
from distsamp.errors import InputError, Problems, quoted, rows_of, warn
from distsamp.survey import Survey, detected_flags, parts_of, require_distinct_objects, with_sightings

Observers = Literal["independent", "trial"]

SECOND = "observer 2: "  # leads the name of each of the second observer's columns
_SAME_FOR_BOTH = ("stratum", "transect", "distance", "distance_from", "distance_to", "size")


def one_row_each(survey: Survey, observers: str | None) -> Survey:
    """The survey with a row for each group: as it is, or with two observers' rows joined."""
    if observers:
        return paired(survey)
    require_distinct_objects(survey.sightings)
    return survey


def paired(survey: Survey) -> Survey:
    """The survey with a row for each object: observer 1's, with observer 2's columns beside it.

    What one observer left blank is taken from the other. The order of the rows does not matter.
    """
    sightings = survey.sightings
    for role in ("object", "observer", "detected"):
        if role not in sightings:
            raise InputError(
                f'A recapture model needs a column for {role}. Name it with columns = {{ {role} = "..." }}.'
            )
    observer = as_labels(sightings["observer"])
    detected = detected_flags(sightings)
    problems = Problems()
    for wrong, cause in (
        (sightings["object"].isna(), "object is missing."),
        (~observer.isin(["1", "2"]), "observer must be 1 or 2."),
        (detected.isna(), "detected must be 0 or 1."),
    ):
        with problems.noting():
            _refuse(sightings, wrong.to_numpy(), cause)
    problems.refuse()
    names = sightings["object"].to_numpy()
    if pd.DataFrame({"object": names, "observer": observer.to_numpy()}).duplicated().any():
        names = sightings.index.get_level_values(0).to_numpy(dtype=object) + "/" + names  # numbered anew in each file
    first, second = (np.flatnonzero(observer == who) for who in ("1", "2"))
    alone = ~(pd.Index(names).isin(names[first]) & pd.Index(names).isin(names[second]))
    _refuse(
        sightings,
        alone,
        f"object {quoted(sightings['object'][alone])} has a row for one observer only. Add the other's, with detected "
        "0 or 1.",
    )
    second = second[pd.Index(names[second]).get_indexer(names[first])]
    sightings = sightings.assign(detected=detected.to_numpy(), observer=observer.to_numpy())
    ours, theirs = sightings.iloc[first], sightings.iloc[second].set_axis(sightings.index[first])
    ours, theirs = ours.where(ours.notna(), theirs), theirs.where(theirs.notna(), ours)
    _refuse(ours, (ours["detected"] + theirs["detected"] == 0).to_numpy(), "neither observer detected this object.")
    shared = (*_SAME_FOR_BOTH, "angle", "altitude") if parts_of(survey).angle_bands else _SAME_FOR_BOTH
    for role in (role for role in shared if role in ours):
        differs = (ours[role].notna() & (ours[role] != theirs[role])).to_numpy()
        if role in ("stratum", "transect"):
            _refuse(ours, differs, f"the two observers' rows of one object differ in {role}.")
        elif differs.any():
            warn(
                "observers-differ",
                f"{rows_of(ours.index[differs])}: the two observers' rows of one object differ in {role}. "
                "The estimate takes observer 1's where they saw the group; the recapture model takes each one's own, "
                "or in a trial observer 2's distance.",
            )
            ours[role] = ours[role].where(ours["detected"] == 1, theirs[role])
    joined = pd.concat([ours, theirs.add_prefix(SECOND)], axis=1)
    return with_sightings(survey, joined, first)


def as_seen_by(frame: pd.DataFrame, observer: int) -> pd.DataFrame:
    """One observer's covariates. New data, which have one set, serve for both."""
    own = frame[[name for name in frame if not str(name).startswith(SECOND)]]
    if observer == 2:
        own = own.assign(**{name: frame[SECOND + name] for name in own if f"{SECOND}{name}" in frame})
    return own.assign(observer=str(observer))


def detections(frame: pd.DataFrame) -> tuple[Mask, Mask]:
    """Which objects each observer saw."""
    return frame["detected"].to_numpy() == 1, frame[SECOND + "detected"].to_numpy() == 1


def _refuse(sightings: pd.DataFrame, wrong: Mask, cause: str) -> None:
    if wrong.any():
        raise InputError(f"{rows_of(sightings.index[wrong])}: {cause}")
