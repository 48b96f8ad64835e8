"""Where the survey went: its map, and what became of every length of track."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from distsamp.display import number
from distsamp.errors import counted
from distsamp.report.blocks import Block, Figure, Heading, Methods, Table
from distsamp.report.wording import filled, labels, numbers, percent, reason_in_words, setting, whole, with_unit
from distsamp.survey import parts_of

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.analysis import Results
    from distsamp.survey import Survey

FATES = {
    "used": "Used",
    "outside the strata": "Outside the strata",
    "fails keep": "Off effort",
    "repeated": "Repeated",
    "logging fault": "Logging fault",
}


def blocks(results: Results) -> Iterator[Block]:
    survey, account = results.parts.get("survey"), results.tables.get("effort_account")
    if survey is None or parts_of(survey).geography is None or account is None:
        return
    from distsamp.geo.maps import map_note, sheet_inches
    from distsamp.survey import survey_frame

    frame, land = survey_frame(parts_of(survey)), results.parts.get("land")
    sized = " A circle’s area grows with the size of the group." if "size" in survey.sightings else ""
    if unplaced := survey.sightings["longitude"].isna().sum():
        sized += f" The map leaves out {counted(unplaced, 'sighting')} with neither a position nor a time."
    before = ", before any truncation" if "detection" in results.parts else ""
    yield Heading("The survey")
    yield Figure(
        "survey-map",
        f"The track, and the sightings made on effort{before}.{sized} {map_note(frame, land)}",
        partial(survey.plot_map, land=land),
        sheet_inches(frame),
        trimmed=True,
    )
    yield _account(account, survey.units.effort, headline=not {"abundance", "spue"} & set(results.parts))


def methods(results: Results) -> Iterator[Block]:
    survey, account = results.parts.get("survey"), results.tables.get("effort_account")
    if survey is not None and account is not None:
        yield Methods(" ".join(_sentences(survey, account, results)))


def _account(account: pd.DataFrame, unit: str | None, headline: bool) -> Table:
    rows = account.reset_index(drop=True)
    rows.loc[len(rows)] = {"fate": "Total", "reason": "", "legs": rows["legs"].sum(), "effort": rows["effort"].sum()}
    columns = [
        labels("Track", (FATES.get(fate, fate) for fate in rows["fate"])),
        labels("Reason", rows["reason"].fillna("").map(reason_in_words)),
        numbers(with_unit("Length", unit), rows["effort"], whole if account["effort"].sum() >= 100 else None),
        numbers("Share of all track", rows["effort"] / account["effort"].sum(), percent),
    ]
    notes = []
    if (rows["fate"] == "fails keep").sum() > 1:
        notes.append("Track that fails several conditions is listed under the first.")
    used, outside = (account["effort"][account["fate"] == fate].sum() for fate in ("used", "outside the strata"))
    if outside >= 0.005 * (used + outside) > 0:
        notes.append(f"Of the track on effort alone, {percent(outside / (used + outside))} is outside the strata.")
    if len(account) == 1:
        columns = [replace(column, cells=column.cells[:1]) for column in columns]
    strong = [len(account)] if len(account) > 1 else []
    return Table("What became of the track.", filled(columns), strong, notes, headline)


def _sentences(survey: Survey, account: pd.DataFrame, results: Results) -> Iterator[str]:
    lengths = account.groupby("fate")["effort"].sum()

    def length(value: float) -> str:
        return f"{number(value, 2 if value < 10 else 3)} {survey.units.effort}"

    yield "Effort was measured along the track as geodesics on the WGS84 ellipsoid."
    if (geography := parts_of(survey).geography) and geography.polygons:
        yield "The track was cut at the borders of the strata, whose areas were measured on the same ellipsoid."
    if geography and geography.visits is not None:
        yield "The length of each line on effort was multiplied by the number of times that it was run."
    yield f"Of {length(lengths.sum())} of track, {length(lengths['used'])} counted as effort."
    if "fails keep" in lengths:
        yield f"The conditions for effort were not met on {length(lengths['fails keep'])}."
    if "outside the strata" in lengths:
        yield f"Another {length(lengths['outside the strata'])} met the conditions, but lay outside the strata."
    if "repeated" in lengths:
        yield f"Track that was in the files twice was counted once, which removed {length(lengths['repeated'])}."
    if "logging fault" in lengths:
        gap = setting(results.settings["tracks"]["max_gap"])
        yield (
            f"Logging faults, such as fixes over {gap} minutes apart or an impossible speed, "
            f"removed {length(lengths['logging fault'])}."
        )
    yield "Sightings made off effort were excluded."
    if "segments" in results.parts:
        yield f"Transects were cut into segments of about {length(results.settings['segments']['length'])}."
