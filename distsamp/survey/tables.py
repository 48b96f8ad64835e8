"""A survey from three tables: strata, transects and sightings."""

from difflib import get_close_matches

import numpy as np
import pandas as pd

from distsamp.arrays import Indices
from distsamp.columns import matching_column
from distsamp.errors import InputError, Problems, listing, quoted, rows_of, suggestion
from distsamp.geo import Polygons
from distsamp.io import Table, exclusions, geometry_kind, stacked
from distsamp.survey import parts as shared
from distsamp.survey.headings import doubt_headings
from distsamp.survey.matching import Effort, Placed, matched, refuse_partly_kept
from distsamp.survey.occasions import OCCASIONS, undecided_columns, without_guesses
from distsamp.survey.parts import Parts
from distsamp.survey.regions import read_polygons, strata_of
from distsamp.survey.sightings import OF_SIGHTINGS_ALONE, Bands, covariates_of, read_sightings, with_distances
from distsamp.survey.unread import doubt_sighting_roles, doubt_strata_roles
from distsamp.units import Units

_NEVER_KEYS = ("stratum", "transect", "effort", "visits", "area", "distance", "size", "object")


def from_tables(
    strata: Table | None, transects: Table, sightings: Table, units: Units, bands: Bands | None, key: str = "transect"
) -> Parts:
    """Join the tables by the role `key`. What fails a keep rule takes its transects and sightings with it."""
    if transects.rows.tracks() is not None:
        raise InputError(
            f"{transects.name} holds timed tracks, which have a row for each fix and not for each transect. "
            "Give it as the tracks, in place of the transects."
        )
    doubt_headings(units, strata, transects, sightings)
    transects = transects if strata is None else transects.spelt_like(strata)
    sightings = unkept = sightings.spelt_like(transects)
    doubt_sighting_roles(sightings, bands, transects)
    stratum = _strata_of(transects, strata)
    reasons = transects.failures().copy()
    excluded = []
    if strata is not None:
        doubt_strata_roles(strata, transects)
        strata, dropped = shared.passing(strata)
        excluded.append(dropped)
        reasons[~pd.Index(stratum).isin(shared.stratum_labels(strata)) & (reasons == "")] = "its stratum is excluded"
    used = reasons == ""
    if not used.any():
        raise InputError(f"{transects.name} has no {key}{' that passes the keep rules' * bool(len(used))}.")
    sightings, dropped = shared.passing(sightings)
    problems = Problems()
    with problems.noting():
        regions, polygons = _read_areas(transects.take(used) if strata is None else strata, units)
    with problems.noting():
        effort = _read_transects(transects.take(used), stratum[used])
    counted = np.ones(len(sightings), dtype=bool)
    with problems.noting():
        piece, alike = _join(transects, stratum, used, sightings, key)
        counted = used[piece]
    with problems.noting():
        seen = read_sightings(sightings.take(counted), bands)
    problems.refuse()
    excluded += [dropped, transects.skipped, exclusions(transects.origin, reasons)]
    excluded.append(exclusions(sightings.origin, np.where(used[piece], "", f"its {key} is excluded")))
    of_strata = pd.DataFrame()
    if strata is not None and len(strata) == len(regions):
        own = covariates_of(strata, without=("stratum", "area")).set_axis(shared.stratum_labels(strata))
        if further := [name for name in own if not matching_column(effort, name)]:
            effort = effort.join(own[further], on="stratum")
        of_strata = own.assign(stratum=own.index)
    pieces = (np.cumsum(used) - 1)[piece[used[piece]]]
    # A column that is lent in another letter case would hide the sightings' own.
    inherited = {
        name: effort[name].to_numpy()[pieces]
        for name in effort
        if not matching_column(seen, name) and name.lower() not in OF_SIGHTINGS_ALONE
    }
    undecided = undecided_columns(effort, alike[used], alike[used][pieces])
    seen = without_guesses(pd.concat([seen, pd.DataFrame(inherited, index=seen.index)], axis=1), undecided, seen)
    parts = Parts(regions, effort, seen, stacked(excluded), pieces, transects.has("effort"), undecided=undecided)
    parts = parts._replace(letter_case=sightings.source.letter_case, joined_rows=piece, polygons=polygons)
    parts = parts._replace(effort_rows=(transects.take(used), np.arange(len(effort))))
    parts = shared.without_idle_transects(with_distances(parts, sightings, units, bands), transects.origin[used])
    rows = np.flatnonzero(effort["effort"] > 0)
    searched = Effort(
        table=transects.take(used),
        section=f"{key}s",
        rows=rows,
        line_of_row=shared.grouped(stratum[used], effort["transect"].to_numpy())[0],
        strata=of_strata,
        stratum=of_strata.index.get_indexer(stratum[used][rows]),
    )
    choices = np.bincount(alike[used])[alike[used][pieces]]
    return matched(parts, searched, unkept, Placed(sightings.take(counted), pieces, choices))


def _read_areas(strata: Table, units: Units) -> tuple[pd.DataFrame, Polygons | None]:
    if geometry_kind(strata) != "polygon":
        return shared.read_strata(strata), None
    polygons = read_polygons(strata)
    return strata_of(polygons, units), polygons


def _strata_of(transects: Table, strata: Table | None) -> np.ndarray:
    if strata is None:
        return shared.stratum_labels(transects)
    known = pd.unique(shared.stratum_labels(strata))
    if len(known) == 1 and not transects.has("stratum"):
        return np.full(len(transects), known[0], dtype=object)
    transects.column("stratum")
    labels = shared.stratum_labels(transects)
    unknown = ~pd.Index(labels).isin(known)
    if unknown.any():
        names = pd.unique(labels[unknown])
        transects.refuse(unknown, f"stratum {quoted(names)} is not in {strata.name}. {suggestion(names[0], known)}")
    return labels


def _read_transects(table: Table, stratum: np.ndarray) -> pd.DataFrame:
    transect, rows = shared.required_labels(table, "transect"), np.arange(len(table))
    effort = shared.read_effort(table, rows, rows, shared.transect_names(stratum, transect))
    frame = covariates_of(table).assign(stratum=stratum, transect=transect, effort=effort)
    leading = ["stratum", "transect", "effort"]
    return frame[leading + [name for name in frame if name not in leading]]


def _join(
    transects: Table, stratum: np.ndarray, used: np.ndarray, sightings: Table, key: str
) -> tuple[Indices, Indices]:
    """The row of the transects that each sighting was made on, or the first that it may have been.

    Second comes a number for each row, which it shares with those that a sighting cannot tell from it.
    """
    ours, theirs = {key: transects.labels(key)}, {key: shared.required_labels(sightings, key)}
    if key != "transect" and sightings.has("transect") and transects.column("transect") != transects.column(key):
        ours["transect"], theirs["transect"] = (
            transects.labels("transect"),
            shared.required_labels(sightings, "transect"),
        )
    if sightings.has("stratum") and (transects.has("stratum") or len(set(stratum)) > 1):
        ours["stratum"], theirs["stratum"] = stratum, shared.required_labels(sightings, "stratum")
    elif len(shared.grouped(*ours.values(), stratum)[1]) > len(shared.grouped(*ours.values())[1]):
        raise InputError(
            f"{sightings.name} needs a stratum column, as {transects.name} uses a label in several strata."
        )
    # Further columns join only where they are needed to tell a transect's rows apart.
    for name in _shared_columns(transects, sightings):
        groups = len(shared.grouped(*ours.values())[1])
        if groups < len(transects) and len(shared.grouped(*ours.values(), transects.labels(name))[1]) > groups:
            ours[name], theirs[name] = transects.labels(name), sightings.labels(name)
    _refuse_repeats(transects, stratum, used, list(ours.values()), key)
    # Rows that are used come first, so that a sighting joins one of them if it can.
    order = np.argsort(~used, kind="stable")
    group, first = shared.grouped(*(np.concatenate([ours[name][order], theirs[name]]) for name in ours))
    found = first[group[len(transects) :]]
    orphan = found >= len(transects)
    if orphan.any():
        keys = dict.fromkeys(
            ", ".join(f'{name} "{theirs[name][i]}"' for name in theirs) for i in np.flatnonzero(orphan)
        )
        near = get_close_matches(str(theirs[key][orphan][0]), list(map(str, pd.unique(ours[key]))), 1, 0.75)
        hint = f' Did you mean "{near[0]}"?' if near and near[0] != theirs[key][orphan][0] else ""
        sightings.refuse(
            orphan, f"{transects.name} has no {listing(keys)}. Add the effort, or correct the label.{hint}"
        )
    piece = order[found]
    partly = (
        np.bincount(group[: len(transects)], weights=~used[order], minlength=len(first))[group[len(transects) :]] > 0
    )
    refuse_partly_kept(transects, sightings, partly & used[piece], "Give both tables the column that tells them apart.")
    return piece, group[np.argsort(order)]


def _shared_columns(transects: Table, sightings: Table) -> list[str]:
    roles = transects.mapped_roles()
    taken = {roles[role] for role in _NEVER_KEYS if role in roles}
    names = [*OCCASIONS, *(name for name in transects.columns if name not in taken)]
    return [name for name in names if transects.has(name) and sightings.has(name)]


def _refuse_repeats(transects: Table, stratum: np.ndarray, used: np.ndarray, keys: list[np.ndarray], key: str) -> None:
    """A row typed twice would double a transect's effort."""
    occasions = [transects.labels(role) for role in OCCASIONS if transects.has(role)]
    # A sighting needs its very segment, whereas any run of its transect will do.
    group, _ = shared.grouped(stratum, *keys, *(occasions if key == "transect" else ()))
    repeated = used & (np.bincount(group, weights=used)[group] > 1)
    if key == "segment":
        transects.refuse(
            repeated,
            f"segment {quoted(pd.unique(keys[0][repeated]))} is listed more than once. Keep one row, or give the "
            "sightings too the column that tells the rows apart, such as the transect or the date.",
        )
    if repeated.any():
        names = dict.fromkeys(shared.transect_names(stratum[repeated], keys[0][repeated]))
        efforts = transects.take(repeated).labels("effort") if transects.has("effort") else ()
        raise InputError(
            f"{rows_of(transects.origin[repeated])}: {listing(names)} is listed more than once"
            f"{f', with effort {listing(efforts)}' * bool(len(efforts))}. Keep one row; for repeated surveys, give "
            "visits, or a date or year column that tells the rows apart."
        )
