"""Headings that name a unit, such as "Distance (m)", set against the declared one."""

import re

from distsamp.errors import warn
from distsamp.io import Table
from distsamp.units import METRES, SQUARE_METRES, Units

_QUANTITIES = {"distance": "distance", "range": "distance", "effort": "effort", "area": "area", "altitude": "altitude"}
_LAST_WORD = re.compile(r"[\s_.(\[]([a-z]+2?)[)\]]?$")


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
