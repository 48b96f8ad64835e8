"""From fitted surfaces to the estimate of each stratum or region. Two of them covary by g₁'Vg₂, for gradients g."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Mask
from distsamp.estimates import NO_EFFORT, Elasticities, Errors, ErrorSource, Estimate, Loading, Places
from distsamp.surface.candidates import Selected
from distsamp.surface.prediction import Prediction

NO_CELLS = "no cells of the grid; left out of the total"


def regional_estimate(
    groups: Sequence[Selected], scenario: str, predictions: Sequence[Prediction], regions: pd.DataFrame, counted: Mask
) -> Estimate:
    """`regions` has each one's name, as `stratum`, and its `area`. `counted` is by group and region."""
    areas = regions["area"].to_numpy()
    counted, over = counted & (areas > 0), np.where(areas > 0, areas, 1)
    notes = np.select([areas == 0, ~counted], [NO_CELLS, NO_EFFORT], "")
    places = Places(regions, [one.observed.labels for one in groups], counted * areas, notes)
    density, loadings = np.zeros(counted.shape), list[Loading]()
    exposures = [one.scenarios[scenario].exposure for one in groups]
    levels = {name: np.unique(np.concatenate([one.levels[name] for one in exposures])) for name in exposures[0].levels}
    slopes = {name: np.zeros((*counted.shape, len(some))) for name, some in levels.items()}
    for number, (group, prediction, exposure) in enumerate(zip(groups, predictions, exposures, strict=True)):
        fit, rows = group.scenarios[scenario].fit, number * len(areas) + np.arange(len(areas))
        density[number] = counted[number] * prediction.abundance / over / exposure.mean
        relative: Array = prediction.gradient / np.where(prediction.abundance > 0, prediction.abundance, 1)[:, None]
        name = "surface and detection" if group.propagated else "surface"
        source = ErrorSource(name, len(fit.y) - fit.edf.sum())
        whole = density[number, :, None] * relative @ fit.root[: fit.width]
        if group.propagated:
            # The fit follows an error in the detection function by the covariance of β with its deviates. Every
            # surface that used that function shares this part, and the rest is its own.
            deviates = fit.root[fit.width :]
            shares, axes = np.linalg.eigh(deviates.T @ deviates)
            detection = ErrorSource(name, source.df, ("propagated", group.observed.detection_keys))
            loadings.append((source, rows, whole @ axes * np.sqrt(np.maximum(1 - shares, 0))))
            loadings.append((detection, rows, whole @ deviates.T / np.sqrt(max(shares[-1], 1))))
        else:
            loadings.append((source, rows, whole))
            loadings += [(one, rows, density[number, :, None] * cv) for one, cv in group.observed.detection_cvs.items()]
        for name, some in levels.items():
            slopes[name][number] = relative @ fit.response_to(exposure.levels[name] == some[:, None])[: fit.width]
    fitted_with = {name: Elasticities(tuple(some), slopes[name]) for name, some in levels.items()}
    return Estimate(places, density, Errors.of(density.size, _one_each(loadings)), fitted_with=fitted_with)


def _one_each(loadings: Sequence[Loading]) -> list[Loading]:
    """A detection function that serves several groups moves them all by the same deviate."""
    sources = dict.fromkeys(source for source, _, _ in loadings)
    parts = {source: [(rows, some) for own, rows, some in loadings if own == source] for source in sources}
    return [
        (source, np.concatenate([rows for rows, _ in some]), np.vstack([loading for _, loading in some]))
        for source, some in parts.items()
    ]
