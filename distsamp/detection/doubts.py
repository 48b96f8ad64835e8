"""Signs that a fitted detection function should not be trusted."""

import numpy as np
from scipy.special import bdtr, bdtrc

from distsamp.detection.curve import Curve
from distsamp.detection.keys import key_named
from distsamp.detection.likelihood import local_parameters
from distsamp.detection.observers import key_part
from distsamp.detection.window import EDGE, measure_of
from distsamp.display import number
from distsamp.errors import listing, rows_of, warn
from distsamp.survey import origin_of, parts_of
from distsamp.units import in_metres

_FEW_SIGHTINGS = 60  # the least that Buckland et al. (2001) advise
_NEAR_LINE = (
    'For a blind strip, set offset or left, or use a peaked key such as "gamma". '
    'For point counts, set transect = "point".'
)


def raise_doubts(curve: Curve) -> None:
    """Warn of each sign that this fit shows."""
    for check in (
        _implausible_unit,
        _forgotten_offset,
        _few_sightings,
        _at_bound,
        _spike,
        _dominant,
        _gap_at_line,
        _heaping,
        _varying_intervals,
        _poor_fit,
        _peak_outside,
        _few_recaptures,
    ):
        check(curve)


def _implausible_unit(curve: Curve) -> None:
    metres = float(np.median(curve.sample.far)) * in_metres(curve.units, "distance")
    geography = parts_of(curve.sample.survey).geography
    # No observer can search a strip that the platform passes in half a second.
    narrowest = max(0.1, geography.track.speed / 2) if geography else 0.1
    if metres > 15_000 or curve.window.truncation * in_metres(curve.units, "distance") < narrowest:
        warn(
            "distance-unit",
            f"Distances are declared in {curve.units.distance}, which puts the typical sighting {number(metres)} m "
            "away. Check the unit: if it is a thousand times out, so is the estimate.",
        )


def _forgotten_offset(curve: Curve) -> None:
    if (offset := origin_of(curve.sample.survey).offset) and not curve.window.offset:
        warn(
            "offset-not-given",
            f"The survey's analysis file has an offset of {offset:g}, and this fit has none, so the strip under the "
            f"aircraft counts as searched. Give the fit offset={offset:g}.",
        )


def _few_sightings(curve: Curve) -> None:
    if curve.parameters and curve.n < _FEW_SIGHTINGS:
        warn(
            "few-sightings",
            f"The detection function rests on {curve.n} sightings, where {_FEW_SIGHTINGS} or more are advised. "
            "Its shape and standard error are rough.",
        )


def _at_bound(curve: Curve) -> None:
    function = key_part(curve.detector)
    if function is None or not len(function.theta):
        return
    names = np.array(function.coefficients(1.0)[0])
    stuck = (np.abs(function.theta[:, None] - function.likelihood.limits) < 1e-6).any(axis=1)
    if stuck.any():
        warn(
            "at-bound",
            f'In "{curve.name}", {listing(names[stuck])} ended at the limit of its range, so the standard errors '
            "cannot be relied on. Try another key or truncation.",
        )
    if len(function.missed_information):
        warn(
            "hessian-used",
            f'In "{curve.name}", a level has one sighting or flat detection, so its coefficient has no standard error '
            "of the usual kind. The Hessian's is used instead. Consider pooling that level with another.",
        )
    flat = curve.fitted[0] * curve.whole > 0.9995 * measure_of(curve.window).between(*curve.sample.searched())
    if (
        function.key.scaled
        and flat.any()
        and local_parameters(function.key, function.theta[None], function.matrix)[0].max() > 0
    ):
        warn(
            "flat-detection",
            f'In "{curve.name}", detection does not fall with distance for {flat.sum():,} of {curve.n:,} sightings: '
            "the scale has no upper bound there, and its standard error means little. Truncate less, or pool levels.",
        )


def _spike(curve: Curve) -> None:
    """A curve with no shoulder: a tenth of its height is gone within 3% of the truncation distance."""
    if curve.model.key == "hazard-rate":
        top, close = curve.mean_g(np.array([0, 0.03 * min(curve.window.truncation, 2 * curve.sample.far.max())]))
        names, estimates, _ = curve.detector.coefficients(1.0)
        if close < 0.9 * top or estimates[names.index("shape")] < 0:
            warn(
                "spike",
                f'"{curve.name}" falls steeply from zero distance, with no shoulder. Such a spike can make abundance '
                "far too high. Look for distances rounded to zero, and compare the half-normal key.",
            )


def _dominant(curve: Curve) -> None:
    weights = 1 / curve.fitted[0]
    heaviest = int(weights.argmax())
    share = weights[heaviest] / weights.sum()
    if share > 0.1 and weights[heaviest] > 5 * np.median(weights):
        warn(
            "dominant-sighting",
            f'{rows_of(curve.sample.sightings.index[[heaviest]])}: "{curve.name}" gives this sighting a chance of '
            f"{number(1 / weights[heaviest], 2)}, so it alone makes {share:.0%} of the estimated groups. "
            "Check its covariates, or use a simpler model.",
        )


def _gap_at_line(curve: Curve) -> None:
    if curve.model.key and key_named(curve.model.key).peaked:
        return
    if curve.sample.in_bins:
        first = curve.histogram().iloc[0]
        nearest = [(first["observed"], first["expected"] / curve.n)]
    else:
        nearest = [((curve.quantiles < share).sum(), share) for share in (0.04, 0.1)] * (
            len(curve.quantiles) == curve.n
        )
    for seen, share in nearest:
        if seen < 0.6 * share * curve.n and bdtr(round(seen), curve.n, share) < 0.01:
            remedy = "Set left, or fit in bins." if curve.window.points else _NEAR_LINE
            reach = first["distance_to"] if curve.sample.in_bins else np.sort(curve.sample.far)[round(seen)]
            warn(
                "few-near-line",
                f"The model expects {share * curve.n:.0f} sightings within {number(reach)} {curve.units.distance}, and "
                f"there {'are none' if not seen else 'is 1' if seen == 1 else f'are {seen:.0f}'}. "
                f"If animals are missed there or move away, abundance is too low. {remedy}",
            )
            return


def _heaping(curve: Curve) -> None:
    """More distances at multiples of a coarse round number than the precision of the records explains."""
    x = curve.sample.far[curve.sample.near == curve.sample.far] + curve.window.offset
    if len(x) < 20 or not curve.parameters:
        return
    span = curve.window.truncation - curve.window.left
    steps = np.outer(10.0 ** (np.floor(np.log10(span)) + np.arange(-4, 1)), [1, 2.5, 5]).ravel()
    hits = (np.abs(x[:, None] / steps - np.round(x[:, None] / steps)) < 1e-6).sum(axis=0)
    precision = steps[hits == len(x)].max(initial=steps[0])
    chance = np.minimum(precision / steps, 1)
    heaped = (hits > (chance + 0.2) * len(x)) & (bdtrc(np.maximum(hits - 1, 0), len(x), chance) < 1e-3)
    heaped = (heaped & (steps >= span / 25)) | ((hits == len(x)) & (steps >= span / 10))
    if heaped.any():
        step = int(np.flatnonzero(heaped)[0])
        warn(
            "heaping",
            f"{hits[step] / len(x):.0%} of the distances are multiples of {steps[step]:g} {curve.units.distance}, "
            "which looks like rounding. Fit them in bins, with cutpoints half-way between the favoured values.",
        )


def _varying_intervals(curve: Curve) -> None:
    """Intervals that overlap, of which some end inside the window where no other starts, as bands of angle do."""
    sample, w = curve.sample, curve.window.truncation
    binned = sample.near < sample.far
    if sample.in_bins or not binned.any():
        return
    near, far = (np.round(end[binned] / w / EDGE) for end in (sample.near, sample.far))
    starts, ends = np.unique(np.column_stack([near, far]), axis=0).T
    if (starts[1:] < ends[:-1]).any() and not np.isin(ends, [*starts, round(1 / EDGE)]).all():
        warn(
            "intervals-vary",
            "The distance intervals differ from row to row, and are all fitted as if every distance from "
            f"{number(curve.window.left)} to {number(w)} {curve.units.distance} was always searched. If they are bands "
            "that move with altitude, such as marks on a strut, it was not, and density is biased. Give each "
            "sighting's band and altitude, and set angle_bands.",
        )


def _poor_fit(curve: Curve) -> None:
    test, p = (
        ("chi-square", curve.main_test.chi2_p) if curve.sample.in_bins else ("Cramér-von Mises", curve.main_test.cvm_p)
    )
    if p < 0.05:
        warn(
            "poor-fit",
            f'"{curve.name}" fits the distances poorly ({test} p {"< 0.001" if p < 0.001 else f"= {p:.3f}"}). '
            "Look at the detection plot, above all at the nearest distances.",
        )


def _peak_outside(curve: Curve) -> None:
    function = key_part(curve.detector)
    if function is not None and function.key.peaked:
        peaks = function.key.peak(function.local(function.likelihood.rows)) * curve.window.truncation
        if peaks.max() > 0.99 * curve.window.truncation or peaks.min() < 0.999 * curve.window.left:
            warn(
                "peak-outside",
                f'"{curve.name}" peaks outside the distances used, for some or all sightings. The estimate assumes '
                "certain detection at the peak, where there are no data. Widen left and truncation, or use another "
                "key.",
            )


def _few_recaptures(curve: Curve) -> None:
    if curve.model.recapture is None:
        return
    both, observers = curve.capture_histories()["both"].sum(), curve.two_observers
    certain = np.abs(observers.recapture.design.matrix @ observers.beta).max() > 12
    if both < 10 or certain:
        cause = (
            "fits some groups with a chance of 0 or 1" if certain else f"rests on {both} groups that both observers saw"
        )
        warn(
            "few-recaptures",
            f'The recapture model of "{curve.name}" {cause}, so g(0) and its error are unreliable. Use a simpler '
            "formula.",
        )
