"""Columns that have no role, and whose headings say that they may be the distance or the size."""

import re

import numpy as np

from distsamp.columns import plain
from distsamp.errors import warn
from distsamp.io.table import Table

# Matched against a heading's letters alone.
_PERPENDICULAR = re.compile(
    r"^perp|perp(d|end)|dist.*perp|^p(er)?dist|^pdk?m?$|^xdist|(cross|off)track|lateraldist"
    r"|dist(ance)?(from|to|off)(the)?(track|line|transect)"
)
# Without case, spaces or punctuation, likeliest first.
SIZE_HEADINGS = (
    r"(observation)?(group|grp|cluster|pod|school|herd|flock)(size|sz)(\w?|best)|best(size|estimate)|sizebest",
    r"number(seen)?|(total|individual)?count|totalno|(n|no|num|numberof)?(individuals|animals)|best|n(birds|whales)",
)
_CUT_SHORT = r"observat(io|\d+)"  # what a shapefile leaves of each Observation* heading of Distance for Windows


def doubt_distance_column(table: Table) -> None:
    """Warn where the column that was found for `distance` differs from one whose heading says perpendicular.

    The first is then often the range, or reticles.
    """
    taken = table.column("distance")
    if table.is_chosen("distance") or _says_perpendicular(taken):
        return
    distances = np.abs(table.field("distance").numbers)
    for name in filter(_says_perpendicular, table.columns):
        others = np.abs(table.rows.pick(table.rows.stack.columns[name].numbers.values))
        differ = ~np.isnan(others) & ~np.isclose(distances, others, rtol=1e-3, atol=0)
        if differ.any():
            warn(
                "two-distances",
                f'{table.rows.place(differ)}: "{taken}" is read as the distance, but differs from "{name}". If that is '
                f'the distance from the line, set columns = {{ distance = "{name}" }}. Otherwise set columns = '
                f'{{ distance = "{taken}" }}.',
            )


def doubt_unread_sizes(table: Table) -> None:
    """Warn where no column is the size, and one with a heading like that holds groups of more than one."""
    taken = table.mapped_roles().values()
    free = [name for name in table.columns if name not in taken]
    for pattern in (*SIZE_HEADINGS, _CUT_SHORT):
        for name in (name for name in free if re.fullmatch(pattern, plain(name))):
            values = table.rows.pick(table.rows.stack.columns[name].numbers.values)
            values = values[values > 0]
            # Numbers that count the sightings or the lines never repeat, never fall, or mostly rise by one.
            steps = np.diff(values)
            serial = len(np.unique(values)) == len(values) or (steps >= 0).all() or (steps == 1).mean() > 0.5
            if (values > 1).any() and not serial:
                warn(
                    "size-unread",
                    f'{table.name} has no column for size, so each sighting counts as one animal. If "{name}" is the '
                    f'size of the group, set columns = {{ size = "{name}" }}. If not, rename it.',
                )
                return


def _says_perpendicular(heading: str) -> bool:
    return bool(_PERPENDICULAR.search(re.sub(r"[^a-z]", "", heading.lower())))
