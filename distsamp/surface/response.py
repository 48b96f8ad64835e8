"""What was seen on each segment, and the area that was effectively searched there (Miller et al. 2013).

With p the mean detection over the window and a the area covered, a count of animals has searched a p. An estimated
abundance, Σ size / p, has searched a.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.choices import Response
from distsamp.columns import matching_column
from distsamp.detection import DetectionFit, curve_of
from distsamp.errors import InputError
from distsamp.estimates import Applied, ErrorSource, Group, Weights, detection_source
from distsamp.formulas import parse_formula
from distsamp.survey import Pieces, Survey, effort_platforms, stratum_numbers

_OFFER = 'Set response = "abundance", which takes each sighting\'s own p.'


@dataclass(frozen=True)
class Observed:
    """The segments of one `by` group, which has these `labels`. A row is a segment.

    `p_slopes` are those of ln p in standard normal deviates of the detection functions' parameters, for a count.
    `detection_keys` identify those functions. `detection_cvs` are what each adds by the delta method.
    """

    survey: Survey
    labels: dict[str, Any]
    frame: pd.DataFrame
    pieces: Indices
    stratum: Indices
    covered: Array
    searched: Array
    y: Array
    sightings: Indices
    row_of_sighting: Indices
    p_slopes: Array
    detection_cvs: dict[ErrorSource, float]
    detection_keys: tuple[Hashable, ...]


def detection_variables(fit: DetectionFit) -> list[str]:
    """The covariates that p depends on."""
    names = (name for text in (fit.model.formula, fit.model.recapture) for name in parse_formula(text).columns)
    return [name for name in dict.fromkeys(names) if name.lower() not in ("distance", "observer")]


def observe(
    survey: Survey, segments: Pieces, group: Group, weights: Weights, sizes: Array, response: Response
) -> Observed:
    """`sizes` is what each sighting counts for."""
    if not len(group.sightings):
        raise InputError("There is no sighting to fit a surface to. With by, leave such a group out with keep.")
    rows = np.flatnonzero(np.isin(segments.piece, group.lines.pieces))
    frame, pieces, seen = segments.frame.iloc[rows], segments.piece[rows], group.sightings
    row = pd.Index(rows).get_indexer(segments.of_sighting[seen])
    strips = weights.covered[:, pieces] * (frame["effort"].to_numpy() / survey.transects["effort"].to_numpy()[pieces])
    guild = int(np.bincount(weights.guild[seen]).argmax())
    used = [one for one in weights.applied if np.isin(one.counted, seen).any()]
    # Each guild has a strip of its own width, so its sightings are scaled to the commonest guild's.
    amounts = (sizes * weights.weight)[seen] * strips[guild, row] / strips[weights.guild[seen], row]
    shares = [amounts[np.isin(seen, one.counted)].sum() / amounts.sum() for one in used]
    cvs = {_mean_p(one.fit): share * one.fit.p_se / one.fit.p for one, share in zip(used, shares, strict=True)}
    p, slopes, functions = np.ones(len(rows)), np.empty((len(rows), 0)), used
    if response == "count":
        if len(np.unique(weights.guild[seen])) > 1:
            raise InputError(f"A count has one strip, and these sightings are of several guilds. Use by. Or: {_OFFER}")
        functions = [one for one in weights.applied if one.fit.window.guild == used[0].fit.window.guild]
        p, slopes = _detection_on(frame, effort_platforms(survey).to_numpy()[pieces], functions)
        amounts = (sizes * _in_window(len(sizes), functions))[seen]
    stratum = stratum_numbers(survey, frame)
    y = np.bincount(row, amounts, len(rows)).astype(float)
    covered, keys = strips[guild], tuple(detection_source(one.fit).key for one in functions)
    return Observed(survey, group.labels, frame, pieces, stratum, covered, covered * p, y, seen, row, slopes, cvs, keys)


def _mean_p(fit: DetectionFit) -> ErrorSource:
    whole = detection_source(fit)
    return ErrorSource(whole.name, whole.df, ("mean p", whole.key))


def _in_window(sightings: int, functions: Sequence[Applied]) -> Array:
    """1 for a sighting in the window, and for one without a distance the chance that it was."""
    counted = np.zeros(sightings)
    for sample in (one.sample for one in functions):
        counted[sample.positions], counted[sample.unmeasured] = 1, len(sample.positions) / max(len(sample.measured), 1)
    return counted


def _detection_on(frame: pd.DataFrame, platforms: np.ndarray, functions: Sequence[Applied]) -> tuple[Array, Array]:
    """Each segment's p under its own platform's function, and the slopes of ln p."""
    p, slopes = np.ones(len(frame)), []
    for applied in functions:
        curve, window = curve_of(applied.fit), applied.fit.window
        own: Mask = np.ones(len(frame), dtype=bool) if window.platform is None else platforms == window.platform
        if applied.sample.strips is not None:
            raise InputError(f"With angle_bands, the strip changes with each sighting's altitude. {_OFFER}")
        variables = {name: _on_segments(name, frame[own], applied) for name in detection_variables(applied.fit)}
        rows = curve.detector.encode(pd.DataFrame(variables, index=frame.index[own]))
        p[own], gradient = curve.probability(rows, window.left / window.truncation, 1.0)
        root = curve.detector.root
        slopes.append(np.zeros((len(frame), root.shape[1])))
        slopes[-1][own] = gradient @ root / p[own, None]
    return p, np.hstack(slopes)


def _on_segments(name: str, frame: pd.DataFrame, applied: Applied) -> pd.Series:
    column = matching_column(frame, name)
    if column is None or name.lower() == "size":
        raise InputError(
            f'A count needs each segment\'s p, and the detection function "{applied.fit.name}" depends on "{name}", '
            f"which the segments do not have. {_OFFER}"
        )
    return frame[column]
