"""What two observers add to the detection section: g(0), the capture histories and the conditional plots."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from distsamp.display import number
from distsamp.report.blocks import Block, Figure, Heading, Paragraph, Table
from distsamp.report.wording import distance, labels, numbers, with_unit

if TYPE_CHECKING:
    from distsamp.detection import DetectionFit

HISTORIES = {"only_1": "Observer 1 only", "only_2": "Observer 2 only", "both": "Both"}


def blocks(fit: DetectionFit, suffix: str) -> Iterator[Block]:
    if not fit.model.recapture:
        return
    trial = fit.model.observers == "trial"
    yield Heading("Two observers", minor=True)
    yield Paragraph(
        f"The probability that {'observer 1' if trial else 'at least one observer'} sees an available group at "
        f"distance zero, g(0), is {number(fit.g0)} (SE {number(fit.g0_se, 2)}). "
        "The probability of detection above includes it, so the estimates need no further correction for it."
    )
    yield _histories(fit)
    for observer in (1,) if trial else (1, 2):
        yield Figure(
            f"conditional-observer{observer}{suffix}",
            f"Of the groups that observer {3 - observer} saw, the share that observer {observer} saw too (bars). Dots "
            "are the recapture model’s probability for each group, and the line joins their mean in each bar.",
            partial(fit.plot_conditional, observer=observer),
            inches=(6.4, 3.0),
        )


def _histories(fit: DetectionFit) -> Table:
    table = fit.capture_histories()
    bins = [f"{distance(near)} to {distance(far)}" for near, far in table[["distance_from", "distance_to"]].to_numpy()]
    counts = table[list(HISTORIES)].reset_index(drop=True)
    counts.loc[len(bins)] = counts.sum()
    return Table(
        "Capture histories: the number of groups by distance, and by who saw them.",
        [
            labels(with_unit("Distance", fit.units.distance), [*bins, "Total"]),
            *(numbers(heading, counts[column], "{:,}".format) for column, heading in HISTORIES.items()),
        ],
        strong=[len(bins)],
    )


def sentences(fit: DetectionFit) -> Iterator[str]:
    """The methods of a recapture model."""
    yield "Detection at distance zero was estimated from two observers, by a logistic mark-recapture model."
    if fit.model.observers == "trial":
        yield "Observer 2’s sightings were trials for observer 1, and abundance rested on observer 1’s sightings."
    else:
        yield "The observers searched independently, and abundance rested on the groups that either saw."
    if fit.model.independence == "point":
        yield (
            "Their detections were taken to be independent at distance zero only (point independence), "
            "and the key function gave the fall in detection with distance."
        )
    else:
        yield (
            "Their detections were taken to be independent at every distance (full independence), which "
            "underestimates abundance if some groups are easier for both to see than the covariates allow."
        )
    yield "This did not correct for animals that neither could have seen, such as those under water."
