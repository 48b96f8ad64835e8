"""Headings that name a unit, such as "Distance (m)", or a kind of transect, set against the declared one."""

import re
from typing import NamedTuple

from distsamp.columns import plain
from distsamp.errors import InputError, warn
from distsamp.io import Table
from distsamp.units import METRES, SQUARE_METRES, Units

_QUANTITIES = {"distance": "distance", "range": "distance", "effort": "effort", "area": "area", "altitude": "altitude"}
_LAST_WORD = re.compile(r"[\s_.(\[]([a-z]+2?)[)\]]?$")
_KINDS = {"pointtransect": "point", "linetransect": "line", "observationperpdistance": "line"}


class KindHeading(NamedTuple):
    """A heading of Distance for Windows, which says whether the transects are lines or points."""

    kind: str
    table: str
    heading: str
    chosen: bool  # in `columns`


def doubt_headings(units: Units, *tables: Table | None) -> None:
    """Units are never taken from a heading, but one that disagrees with them is a likely mistake."""
    for table in (table for table in tables if table is not None):
        for role, heading in table.mapped_roles().items():
            declared = getattr(units, _QUANTITIES[role]) if role in _QUANTITIES else None
            word = _LAST_WORD.search(heading.lower().replace("²", "2"))
            named = word and word[1].replace("nm", "nmi").replace("nmii", "nmi")
            if declared and named != declared and named in (SQUARE_METRES if role == "area" else METRES):
                warn(
                    "unit-heading",
                    f'{table.name}: the column "{heading}" is read in {declared}, as [units] says, but its heading '
                    f"says {named}.",
                )


def kind_headings(*tables: Table) -> tuple[KindHeading, ...]:
    """The headings in use that say what kind the transects are."""
    return tuple(
        KindHeading(kind, table.name, heading, table.is_chosen(role))
        for table in tables
        for role, heading in table.mapped_roles().items()
        for start, kind in _KINDS.items()
        if role in ("transect", "effort", "distance") and plain(heading).startswith(start)
    )


def require_kind(headings: tuple[KindHeading, ...], transect: str) -> None:
    """Refuse to fit points as lines, or lines as points. Where `columns` names the headings, only warn."""
    others = [one for one in headings if one.kind != transect]
    if not others:
        return
    first = min(others, key=lambda one: one.chosen)
    message = (
        f'{first.table}: the heading "{first.heading}" is that of {first.kind} transects, but transect is '
        f'"{transect}". Set transect = "{first.kind}" in [detection]; or, if they are {transect}s, rename the column.'
    )
    if not first.chosen:
        raise InputError(message)
    warn("transect-heading", message)
