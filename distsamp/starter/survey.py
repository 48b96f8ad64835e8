"""Drafting the sections of a survey. Units, truncation and what counts as effort are the user's to state."""

from typing import Any

from distsamp.columns import label
from distsamp.errors import InputError, listing, quoted
from distsamp.io import geometries, geometry_kind
from distsamp.starter import columns
from distsamp.starter.draft import Draft
from distsamp.starter.sources import Found

_WHEN = ("flight", "platform", "date", "time", "year", "month", "day", "latitude", "longitude")
_SEEN = (
    "distance",
    "distance_from",
    "distance_to",
    "size",
    "object",
    "observer",
    "detected",
    "angle",
    "altitude",
    "range",
    "bearing",
)
_EFFORT = ("stratum", "transect", "effort", "visits", "platform")
_CONSORTIUM_EFFORT = {"legtype": [2], "alt": {"below": 366}, "beaufort": {"max": 3}, "visiblty": [-1, {"min": 2}]}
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
    sightings = next(iter(joinable), None)
    if transects and (sightings or first("flatfile")):
        sightings, tracks = sightings or first("flatfile"), None
    elif flat := first("flatfile"):
        _units(draft, flat, area=True)
        draft.source("flatfile", flat, (*_EFFORT, "area", *_SEEN))
        _species(draft, flat)
        return _analysis(draft, flat, flat)
    elif tracks and not sightings and tracks.share_sighted:
        sightings = tracks
    if not (sightings or tracks or strata or transects):
        return None
    _units(draft, sightings, area=bool(strata or not tracks or _measured(sightings)))
    if strata:
        _strata(draft, strata)
    if transects and not tracks:
        draft.source("transects", transects, (*_EFFORT, "area"))
    if tracks:
        _tracks(draft, tracks)
    elif not transects:
        draft.section("# [transects]")
        draft.ask(
            "No table of effort was recognised. For abundance, fill in [transects] and [strata], and the unit of area."
        )
        draft.offer("path", "transects.csv", 'with sheet = "..." for a workbook')
        draft.offer("columns", {"stratum": "...", "transect": "...", "effort": "..."})
    if not strata and not tracks and not (transects and "area" in transects.roles):
        draft.section("# [strata]")
        draft.offer("path", "strata.csv", "without areas, only density is estimated")
        draft.offer("columns", {"stratum": "...", "area": "..."})
    if sightings:
        _sightings(draft, sightings, tracks)
    else:
        draft.section("[sightings]")
        draft.ask("No table of sightings was found. Give its path in [sightings].")
        draft.offer("path", "sightings.csv")
    if land := first("land"):
        draft.source("land", land, ())
    if tracks:
        mapped_only = not _measured(sightings)
        draft.section("[spue]" if mapped_only else "# [spue]")
        (draft.set if mapped_only else draft.offer)("cell_minutes", 10, "a map of sightings per unit effort")
        draft.offer("by", ["year"])
    return _analysis(draft, sightings, transects) if sightings and _measured(sightings) else None


def _measured(sightings: Found | None) -> bool:
    return bool(sightings and {"distance", "distance_from", "angle", "range", "animal_latitude"} & set(sightings.roles))


def _by_angle(sightings: Found | None) -> bool:
    return bool(sightings and "angle" in sightings.roles and "distance" not in sightings.roles)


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


def _strata(draft: Draft, strata: Found) -> None:
    polygons, frame = bool(geometry_kind(strata.table)), strata.frame
    names = [name for name in frame if frame[name].notna().all() and frame[name].is_unique]
    names.sort(key=lambda name: ("name" not in name.lower(), columns.mostly_numbers(frame[name])))
    unnamed = polygons and len(frame) > 1 and "stratum" not in strata.roles and names
    draft.source(
        "strata",
        strata,
        ("stratum",) if polygons else ("stratum", "area"),
        {"stratum": names[0]} if unnamed else None,
        codes=False,
    )
    try:
        if polygons:
            geometries(strata.table)
    except InputError:
        draft.ask(f"The coordinate system of {strata.name} is missing or wrong. State it as crs.")
        draft.offer("crs", "EPSG:4326")


def _tracks(draft: Draft, tracks: Found) -> None:
    lines, consortium = tracks.kind == "lines", tracks.kind == "consortium"
    roles = ("flight", "platform", "transect", "date", "start", "end") if lines else (*_WHEN, "transect")
    # In the consortium's layout a visibility of -1 means clear, and not missing.
    draft.source("tracks", tracks, roles, codes=not consortium)
    if consortium:
        rules = {
            name: rule for heading, rule in _CONSORTIUM_EFFORT.items() for name in columns.headed(tracks.table, heading)
        }
        draft.comment(
            "The right whale consortium's layout. These rules keep aerial survey lines (LEGTYPE 2; ships under way are "
            "5) flown under 366 m, at Beaufort 3 or less, with visibility clear (-1) or at least 2 nautical miles."
        )
        draft.ask("Check the consortium's codes against the notes that came with your file.")
        draft.set("fill", list(rules), "a blank means as above")
        draft.set("keep", rules)
        return
    states = columns.state_columns(tracks.table, tracks.frame)
    states = {name: [value for value in values if value not in tracks.codes] for name, values in states.items()}
    sparse = [
        name for name in [tracks.roles.get("transect"), *states] if name and tracks.frame[name].isna().mean() > 0.2
    ]
    if sparse and not lines:
        draft.ask(f"If a blank means as above in {quoted(sparse)}, take the # away from fill in [tracks].")
        draft.offer("fill", sparse)
    if rule := columns.on_effort_rule(states):
        draft.set("keep", rule, "what counts as effort")
    elif not lines:
        draft.ask("Say with keep in [tracks] which rows are on effort. Without it the whole log counts, transits too.")
        draft.offer(
            "keep", {name: values[:1] for name, values in list(states.items())[:1]} or {"column": ["on effort"]}
        )
    for name, values in states.items():
        draft.comment(f'"{name}" holds {listing(map(label, sorted(values, key=str)), most=12)}.')


def _sightings(draft: Draft, sightings: Found, tracks: Found | None) -> None:
    joining = (
        ("stratum", "transect", "platform")
        if tracks is None
        else _WHEN
        if tracks is sightings
        else (*_WHEN, "transect")
    )
    worked = ("angle", "altitude") if not _by_angle(sightings) else ()
    draft.source(
        "sightings",
        sightings,
        [role for role in (*joining, *_SEEN) if role not in worked],
        codes=sightings.kind != "consortium",
    )
    if not tracks and not _measured(sightings):
        draft.ask(
            'Name the distance in columns of [sightings], as in distance = "...". It has '
            f"{quoted(sightings.table.columns, 20)}."
        )
    if sightings is not tracks:
        return _species(draft, sightings)
    rules: dict[str, Any] = {}
    if name := columns.species_column(sightings.table):
        values = columns.commonest(sightings.frame[name])
        draft.ask(f'Choose the species in [sightings]. "{name}" holds {listing(values, most=20)}.')
        rules[name] = values[:1]
    else:
        rules[
            next(role for role in ("size", "distance", "angle", "range", "distance_from") if role in sightings.roles)
        ] = {"min": 0}
    rules |= {name: [2, 3] for name in columns.headed(sightings.table, "idrel")}
    return draft.set("keep", rules, "the rows of the log that are sightings")


def _species(draft: Draft, sightings: Found) -> None:
    name = columns.species_column(sightings.table)
    values = columns.commonest(sightings.frame[name]) if name else []
    if name and len(values) > 1:
        draft.comment(f'"{name}" holds {listing(values, most=20)}. Each gets its own estimate, or keep can pick one.')
        draft.offer("keep", {name: values[:1]})


def _analysis(draft: Draft, sightings: Found, effort: Found | None) -> None:
    roles, frame = sightings.roles, sightings.frame
    draft.section("[detection]")
    lengths = effort.frame[effort.roles["effort"]].dropna() if effort and "effort" in effort.roles else None
    visits = bool(effort and (lengths is None or (columns.mostly_numbers(lengths) and lengths.isin(range(21)).all())))
    points = visits and "distance" in roles and columns.rises_from_zero(frame[roles["distance"]])
    if visits:
        draft.ask(
            f"The effort could be visits to points; the distances look like {'points' if points else 'lines'}. Check "
            "transect in [detection]."
        )
    draft.set("transect", "point" if points else "line", '"line" or "point"')
    if "distance_from" not in roles:
        draft.set("truncation", "5%", "drops the furthest 5%; look at the detection plot, then give a distance")
    draft.offer("missing_distance", "drop", 'or "prorate", for sightings that have none')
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
    if by or years:
        draft.section("[abundance]")
        draft.set("by", by + years)
        if years and sightings is effort:
            draft.set("effort_by", years, "each year had effort of its own")
    draft.section("# [[availability]]")
    draft.offer("value", 0.36, "the share of animals at the surface, with its standard error")
    draft.offer("se", 0.05)
