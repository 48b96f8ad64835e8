"""The number of animals in each sighting, where some sizes were not recorded."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from distsamp.arrays import Array
from distsamp.columns import label
from distsamp.errors import InputError, counted, listing, rows_of, warn
from distsamp.estimates.by_groups import Group
from distsamp.survey import Survey

MissingSize = Literal["refuse", "mean"]
MISSING_SIZE: MissingSize = "refuse"


def group_sizes(survey: Survey, groups: Sequence[Group], missing_size: MissingSize) -> Array | None:
    """The size of each sighting that counts, or None if sizes were not recorded."""
    if "size" not in survey.sightings:
        return None
    sizes, index = survey.sightings["size"].to_numpy(dtype=float, copy=True), survey.sightings.index
    used = np.sort(np.concatenate([group.sightings for group in groups]))
    wrong, lacking = used[sizes[used] <= 0], used[np.isnan(sizes[used])]
    if len(wrong):
        raise InputError(
            f"{rows_of(index[wrong])}: size is {listing(map(label, np.unique(sizes[wrong]).tolist()))}, and a group "
            "has animals in it. If that is a code for not recorded, list it in missing."
        )
    if len(lacking) and missing_size == "refuse":
        raise InputError(
            f'{rows_of(index[lacking])}: size is missing. Fill it in; or set missing_size = "mean" in [abundance]; or '
            "drop such sightings with keep = { size = { above = 0 } }."
        )
    for group in groups:
        blank = np.isnan(sizes[group.sightings])
        if blank.any() and blank.all():
            raise InputError(f"No sighting{group.title} has a size, so there is no mean to fill in.")
        if blank.any():
            sizes[group.sightings[blank]] = mean = sizes[group.sightings[~blank]].mean()
            warn(
                "size-imputed",
                f"The mean size, {mean:.3g}, stands in for {counted(blank.sum(), 'missing size')}{group.title}.",
            )
    return sizes
