"""Drafting the sections of a survey. Units, truncation and what counts as effort are the user's to state."""

import re
from typing import Any

from distsamp.columns import label, plain
from distsamp.errors import InputError, counted, listing, quoted
from distsamp.io import geometries
from distsamp.starter import columns, values
from distsamp.starter.draft import Draft, toml
from distsamp.starter.links import share_listed
from distsamp.starter.sources import Found
from distsamp.starter.tracks import WHEN, draft_tracks

_SEEN = ("distance", "distance_from", "distance_to", "size", "object", "observer", "detected")
_EFFORT = ("stratum", "transect", "effort", "visits", "platform")
_WORKED = (("angle", "altitude"), ("range", "bearing"))
_MOST_BANDS = 20
_LENGTHS = "m, km, cm, ft, mi or nmi"


def draft_survey(draft: Draft, by_kind: dict[str, list[Found]]) -> None:
    """Add the survey that these tables make, if they make one."""

    def first(*kinds: str) -> Found | None:
        found = [one for kind in kinds for one in by_kind.get(kind, ())]
        return min(found, key=lambda one: ("track" not in one.name.lower(), "stratum" not in one.roles), default=None)

    strata, transects, tracks = first("strata"), first("transects"), first("consortium", "log", "lines")
    joinable = [
        one for one in by_kind.get("sightings", ()) if not tracks or one.placed or {"time", "transect"} & set(one.roles)
    ]
    sightings = max(joinable, key=lambda one: (one.measured, _share_joined(one, transects)), default=None)
    if transects and (sightings or first("flatfile")):
        sightings, tracks = sightings or first("flatfile"), None
    elif flat := first("flatfile"):
        _units(draft, flat, area=True)
        needed = ("stratum", "area", "effort", *_needed_of(flat))
        draft.source("flatfile", flat, (*_EFFORT, "area", *_seen(flat)), needed=needed)
        _distances(draft, flat, "flatfile")
        _species(draft, flat)
        return _analysis(draft, flat, flat)
    elif tracks and not sightings and tracks.share_sighted:
        sightings = tracks
    if not (sightings or tracks or strata or transects):
        return None
    _units(draft, sightings, area=bool(strata or not tracks or _measured(sightings)))
    if strata:
        _strata(draft, strata, [one for one in by_kind["strata"] if one is not strata])
    if transects and not tracks:
        draft.source("transects", transects, (*_EFFORT, "area"), needed=("stratum", "effort"))
    if tracks:
        draft_tracks(draft, tracks)
        if sightings and sightings is not tracks and not _can_join(sightings, tracks):
            draft.ask(
                "No time or transect joins the sightings to the track. To join them by position, give reach in "
                "[tracks]: how far a sighting may be from its leg."
            )
            draft.offer("reach", 1000, "in the unit of distance")
    elif not transects:
        draft.section("# [transects]")
        draft.ask(
            "No table of effort was recognised. For abundance, fill in [transects] and [strata], and the unit of area."
        )
        draft.offer("path", "transects.csv", 'with sheet = "..." for a workbook')
        draft.offer("columns", {"stratum": "...", "transect": "...", "effort": "..."})
    if not strata and (_measured(sightings) or not tracks) and not (transects and "area" in transects.roles):
        draft.section("# [strata]")
        draft.ask("No strata with an area were found, so only density is estimated. For abundance, fill in [strata].")
        draft.offer("path", "strata.shp" if tracks else "strata.csv")
        draft.offer("columns", {"stratum": "..."} if tracks else {"stratum": "...", "area": "..."})
    if sightings:
        _sightings(draft, sightings, tracks)
    else:
        draft.section("[sightings]")
        draft.ask("No table of sightings was found. Give its path in [sightings].")
        draft.offer("path", "sightings.csv")
    if land := first("land"):
        draft.source("land", land, ())
    elif tracks:
        draft.section("# [land]")
        draft.offer("path", "coast.shp", "a layer of your own for the maps, in place of Natural Earth's land")
    if tracks:
        mapped_only = not _measured(sightings)
        draft.section("[spue]" if mapped_only else "# [spue]")
        (draft.set if mapped_only else draft.offer)("cell_minutes", 10, "a map of sightings per unit effort")
        draft.offer("by", ["year"])
    return _analysis(draft, sightings, transects) if sightings and _measured(sightings) else None


def draft_outline(draft: Draft, largest: Found | None) -> None:
    """A flat file's section to fill in, for when no table was recognised."""
    _units(draft, None, area=True)
    roles = ("stratum", "area", "transect", "effort", "distance", "size")
    if largest:
        draft.source("flatfile", largest, roles, needed=roles)
        draft.ask(f"A guess: no table was recognised, and {largest.name} in [flatfile] is only the largest.")
    else:
        draft.section("[flatfile]")
        draft.ask("No table could be read. Give the path of a flat file in [flatfile], or see `distsamp example`.")
        draft.offer("path", "survey.csv")
        for role in roles:
            draft.ask(f"No column was found for {role} in [flatfile]. If there is one, name it in columns.")
        draft.offer("columns", dict.fromkeys(roles, "..."))


def _can_join(sightings: Found, tracks: Found) -> bool:
    ours, theirs = set(sightings.roles), set(tracks.roles)
    return "transect" in ours & theirs or ("time" in ours and bool(theirs & {"time", "start"}))


def _share_joined(sightings: Found, transects: Found | None) -> float:
    if transects is None or "transect" not in sightings.roles:
        return 0.0
    return share_listed(*(one.frame[one.roles["transect"]] for one in (sightings, transects)))


def _measured(sightings: Found | None) -> bool:
    return bool(sightings and sightings.measured)


def _flown(draft: Draft) -> bool:
    return any("altitude" in found.roles for _, found in draft.used)


def _by_angle(sightings: Found | None) -> bool:
    return bool(sightings and "angle" in sightings.roles and "distance" not in sightings.roles)


def _seen(sightings: Found) -> list[str]:
    """The roles of a sighting that the analysis will read."""
    roles = set(sightings.roles)
    read = [] if roles & {"distance", "distance_from"} else [pair for pair in _WORKED if pair[0] in roles]
    return [*_SEEN, *(role for pair in read for role in pair)]


def _needed_of(sightings: Found) -> tuple[str, ...]:
    if {"distance", "distance_from", "animal_latitude"} & set(sightings.roles):
        return ("size",)
    return ("bearing" if "range" in sightings.roles else "altitude" if _by_angle(sightings) else "distance", "size")


def _bands(sightings: Found) -> list[str]:
    """The labels in the column of distances, or else of angles, if it holds bands."""
    name = sightings.roles.get("distance") or sightings.roles.get("angle")
    if name is None or "distance_from" in sightings.roles:
        return []
    cells = sightings.frame[name].dropna()
    if values.mostly_numbers(cells) and not re.fullmatch(f"{columns.BAND}|{columns.ANGLE_BAND}", plain(name)):
        return []
    bands = sorted(map(label, set(cells) - set(sightings.codes)), key=lambda band: (values.limits_in(band), band))
    return bands if len(bands) <= _MOST_BANDS else []


def _distances(draft: Draft, sightings: Found, section: str) -> None:
    """The limits of bands, and the other ways in which the distance could be meant."""
    roles = sightings.roles
    bands = {band: values.limits_in(band) for band in _bands(sightings)}
    if bands and _by_angle(sightings):
        draft.ask(
            f'Likely: "{roles["angle"]}" holds bands of angle. In angle_bands of [{section}], each needs its limits in '
            "degrees below the horizontal, as [45, 55]. Check them, and add any band in which nothing was seen."
        )
        draft.set("angle_bands", bands)
    if "distance" not in roles:
        return
    name, flown = roles["distance"], _flown(draft)
    if bands and flown and values.could_be_angles(bands):
        draft.ask(
            f'Unsure: "{name}" holds bands of distance or of angle. For distances, take the # away from bands in '
            f"[{section}]. For degrees below the horizontal, take it from angle_bands, name the column as angle in "
            "place of distance, and state the unit of altitude."
        )
        draft.offer("bands", bands)
        draft.offer("angle_bands", bands)
        return
    if bands:
        # A band without limits is refused, so its number can never pass for a distance.
        task = "Check the limits read from their labels" if all(bands.values()) else "Give each its limits, as [0, 50],"
        draft.ask(f'Likely: "{name}" holds bands of distance. {task} in bands of [{section}].')
        draft.set("bands", bands)
        if flown:
            draft.ask(f'If the bands are marks on a strut, name "{name}" as angle instead, and give angle_bands.')
        return
    if sightings.frame[name].dropna().isin(range(8)).all():
        draft.ask(f'"{name}" holds only a few whole numbers. If they stand for bands, give bands in [{section}].')
    if {"angle", "altitude"} <= set(roles):
        rivals = sightings.rivals("altitude")
        draft.ask(
            f'The distances in [{section}] are taken from "{name}". To work them out from the clinometer, put '
            f'angle = "{roles["angle"]}", altitude = "{roles["altitude"]}" in the place of distance in columns, and '
            "state the unit of altitude." + (f" The altitude could also be {quoted(rivals)}." if rivals else "")
        )
    elif (bearing := roles.get("bearing") or roles.get("angle")) and not (
        "range" in roles or re.fullmatch(columns.PERPENDICULAR, plain(name))
    ):
        draft.ask(
            f'Unsure: "{name}" is taken as the perpendicular distance, but it stands beside "{bearing}". If it is the '
            f'range from a line, put range = "{name}", bearing = "{bearing}" in its place in [{section}].'
        )


def _units(draft: Draft, sightings: Found | None, area: bool) -> None:
    draft.section("[units]")
    draft.ask("State the units of your data in [units], and take the # away. They are never guessed.")
    if area or _measured(sightings):
        draft.offer("distance", "", _LENGTHS)
    draft.offer("effort", "", f"{_LENGTHS}; points need none")
    if area:
        draft.offer("area", "", "m2, ha, km2, mi2, nmi2 or acre")
    if _by_angle(sightings):
        draft.offer("altitude", "", _LENGTHS)


def _name_polygons(strata: Found) -> None:
    frame = strata.frame
    names = [name for name in frame if frame[name].notna().all() and frame[name].is_unique]
    names.sort(key=lambda name: ("name" not in name.lower(), values.mostly_numbers(frame[name])))
    if strata.shape and len(frame) > 1 and names:
        strata.add({"stratum": names})


def _strata(draft: Draft, strata: Found, rivals: list[Found]) -> None:
    polygons = bool(strata.shape)
    _name_polygons(strata)
    draft.source("strata", strata, ("stratum",) if polygons else ("stratum", "area"), codes=False)
    try:
        if polygons:
            geometries(strata.table)
    except InputError:
        draft.ask(f"The coordinate system of {strata.name} is missing or wrong. State it as crs.")
        draft.offer("crs", "EPSG:4326")
    if polygons and len(strata.frame) == 1:
        draft.ask(
            f"{strata.name} is one stratum, so there are no regions, and the estimate assumes that effort is spread "
            "evenly over it. If some parts were searched more densely than others, give [strata] a polygon for each."
        )
    for rival in rivals:
        if rival.shape:
            _name_polygons(rival)
            keys = draft.keys_of(rival)
            if "stratum" in rival.guesses:
                keys["columns"] = {"stratum": rival.guesses["stratum"]}
            draft.comment(f"To use {rival.name} instead, which has {counted(len(rival.table), 'polygon')}, write:")
            draft.lines += [f"#   {key} = {toml(value)}" for key, value in keys.items()]


def _sightings(draft: Draft, sightings: Found, tracks: Found | None) -> None:
    joining: tuple[str, ...] = ("stratum", "transect", "platform")
    if tracks:
        joining = WHEN if tracks is sightings else (*WHEN, "transect")
    draft.source(
        "sightings",
        sightings,
        [*joining, *_seen(sightings)],
        codes=sightings.kind != "consortium",
        needed=(*(() if tracks else ("transect",)), *_needed_of(sightings)),
    )
    _distances(draft, sightings, "sightings")
    if sightings is not tracks:
        return _species(draft, sightings)
    rules: dict[str, Any] = {}
    if name := columns.species_column(sightings.table):
        species = columns.commonest(sightings.frame[name])
        draft.ask(f'A guess: keep in [sightings] takes the commonest species. "{name}" holds {listing(species, 20)}.')
        rules[name] = species[:1]
    else:
        rules[
            next(role for role in ("size", "distance", "angle", "range", "distance_from") if role in sightings.roles)
        ] = {"min": 0}
    rules |= {name: [2, 3] for name in columns.headed(sightings.table, "idrel")}
    draft.comment("Add rules that leave out any resightings, and any sightings by people who were not on watch.")
    return draft.set("keep", rules, "the rows of the log that are sightings")


def _species(draft: Draft, sightings: Found) -> None:
    name = columns.species_column(sightings.table)
    species = columns.commonest(sightings.frame[name]) if name else []
    if name and len(species) > 1:
        draft.ask(
            f'"{name}" holds {listing(species, most=20)}. Each gets its own estimate, from one detection function for '
            "them all. To fit one alone, take the # away from keep."
        )
        draft.offer("keep", {name: species[:1]})


def _analysis(draft: Draft, sightings: Found, effort: Found | None) -> None:
    roles, frame = sightings.roles, sightings.frame
    draft.section("[detection]")
    lengths = effort.frame[effort.roles["effort"]].dropna() if effort and "effort" in effort.roles else None
    lengths = None if lengths is None else values.numbers_in(lengths)
    lines = plain(roles.get("transect", "")).startswith("linetransect")
    counts = bool(effort and not lines and (lengths is None or (lengths % 1 == 0).all()))
    named = bool(re.fullmatch(columns.POINT, plain(roles.get("transect", ""))))
    # Large counts could be a camera's snapshots, but are more often metres, so it takes many clear distances.
    rise = 1.4 if lengths is None or lengths.max() <= 20 else 2.0
    measured = "distance" in roles and not _bands(sightings) and (rise < 2 or len(frame) >= 200)
    points = named or (counts and measured and values.rises_from_zero(frame[roles["distance"]], rise))
    if named or counts or not (effort or sightings.placed or "time" in roles):
        draft.ask(f"A guess: the transects are {'points' if points else 'lines'}. Check transect in [detection].")
    draft.set("transect", "point" if points else "line", '"line" or "point"')
    if "distance_from" not in roles and not _bands(sightings):
        draft.ask(
            "The truncation in [detection] drops the furthest 5%. Look at `distsamp explore`, and give a distance."
        )
        draft.set("truncation", "5%")
    side = roles.get("distance") or roles.get("angle")
    if side and (values.numbers_in(frame[side][~frame[side].isin(list(sightings.codes))]) < 0).any():
        draft.ask(f'"{side}" has negative values. If the sign is the side, take the # away from signed in [detection].')
        draft.offer("signed", True)
    cells = frame[[roles[role] for role in ("distance", "distance_from", "angle", "range") if role in roles][:1]]
    if cells.size and (sightings.sighted & (cells.isna() | cells.isin(list(sightings.codes))).all(axis=1)).any():
        draft.ask(
            "Some sightings have no distance. If they count, say what to do with missing_distance in [detection]."
        )
    draft.offer("missing_distance", "drop", 'or "prorate", for sightings that have none')
    if "distance_from" not in roles and not _bands(sightings) and _flown(draft):
        draft.ask(
            "The files have altitudes. If `distsamp explore` shows few sightings near the line, give offset in "
            "[detection]. A blind strip that is left in makes the estimate too low."
        )
    draft.offer("offset", 0, "the blind strip under an aircraft, in the unit of distance")
    paired = {"object", "observer", "detected"} <= set(roles) and frame[roles["object"]].dropna().duplicated().any()
    for key in ("half-normal", "hazard-rate"):
        draft.section("[[detection.models]]")
        draft.set("key", key)
        if paired:
            draft.set("recapture", "distance")
            draft.set("observers", "independent", 'or "trial", if observer 2 sets up trials for observer 1')
    draft.offer(
        "formula",
        next(iter(columns.headed(sightings.table, r"\w*(beauf|bft|seastate)\w*")), "log(size)"),
        "covariates of the scale",
    )
    species = columns.species_column(sightings.table)
    by = [species] if species and sightings.kind != "log" and frame[species].nunique() > 1 else []
    years = [roles["year"]] if "year" in roles and frame[roles["year"]].nunique() > 1 else []
    draft.section("[abundance]" if by or years else "# [abundance]")
    if by or years:
        draft.set("by", by + years)
    if years and sightings is effort:
        draft.set("effort_by", years, "each year had effort of its own")
    draft.offer("truncations", True, "the estimate at other truncations too; or give a list of distances")
    draft.section("# [[multipliers]]")
    if rates := columns.headed(sightings.table, r"multiplier|samplefraction|(decay|defa?ecation|cue|production)rate"):
        draft.ask(f"Nothing is corrected by {quoted(rates)}. If it should be, fill in [[multipliers]].")
    draft.offer("value", 1.0, "divides every estimate, as g(0) or a cue rate does, with its standard error")
    draft.offer("se", 0.0)
    draft.section("# [[availability]]")
    draft.offer("value", 0.36, "the share of animals at the surface, with its standard error")
    draft.offer("se", 0.05)
