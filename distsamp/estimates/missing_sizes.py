"""The number of animals in each sighting, where some sizes were not recorded."""

from collections.abc import Sequence

import numpy as np

from distsamp.arrays import Array, Indices
from distsamp.choices import MissingSize
from distsamp.columns import label
from distsamp.errors import InputError, counted, listing, rows_of, warn
from distsamp.estimates.by_groups import Group
from distsamp.survey import Survey

MISSING_SIZE: MissingSize = "refuse"


def group_sizes(
    survey: Survey, groups: Sequence[Group], missing_size: MissingSize, sort: Indices | None = None
) -> Array | None:
    """The size of each sighting that counts, or None if sizes were not recorded.

    A missing size takes the mean of its `by` group or, where `sort` numbers sorts of animal, of its own sort in that.
    """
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
        sorts = np.zeros(len(group.sightings)) if sort is None else sort[group.sightings]
        for one in np.unique(sorts[np.isnan(sizes[group.sightings])]):
            alike = group.sightings[sorts == one]
            which = group.title if len(alike) == len(sorts) else f"{group.title} of one guild or level of a correction"
            blank = np.isnan(sizes[alike])
            if blank.all():
                raise InputError(
                    f"No sighting{which} has a size, so there is no mean to fill in. "
                    f"Give one in {rows_of(index[alike])}."
                )
            sizes[alike[blank]] = mean = sizes[alike[~blank]].mean()
            warn(
                "size-imputed",
                f"The mean size, {mean:.3g}, stands in for {counted(blank.sum(), 'missing size')}{which}.",
            )
    return sizes
