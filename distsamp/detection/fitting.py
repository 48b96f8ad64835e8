"""Fitting one detection function to a survey."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import get_args

from distsamp.detection.adjustments import Adjusted, Adjustment
from distsamp.detection.curve import Curve
from distsamp.detection.doubts import raise_doubts
from distsamp.detection.fit import DetectionFit, curve_of
from distsamp.detection.function import COVARIANCE, Covariance, Detector, fit_key
from distsamp.detection.keys import KeyName
from distsamp.detection.members import is_band_label
from distsamp.detection.model import Independence, Model
from distsamp.detection.observers import fit_observers, key_part
from distsamp.detection.pairs import Observers
from distsamp.detection.recapture import Recapture
from distsamp.detection.selection import choose_window, sample_of, select_sample
from distsamp.detection.window import Limits, MissingDistance, Sample, Transect, limits_of
from distsamp.errors import InputError, SurveyWarning, holding_warnings, pass_on, require_choice
from distsamp.formulas import Design, parse_formula
from distsamp.io import KeepRule
from distsamp.survey import Survey, require_occasions


def fit_detection(
    survey: Survey,
    key: KeyName = "half-normal",
    *,
    formula: str | None = None,
    adjustment: Adjustment | None = None,
    orders: Sequence[int] | None = None,
    recapture: str | None = None,
    observers: Observers | None = None,
    independence: Independence | None = None,
    name: str = "",
    transect: Transect = Limits.transect,
    truncation: float | str | None = None,
    left: float | None = None,
    offset: float = Limits.offset,
    cutpoints: Sequence[float] | None = None,
    signed: bool = Limits.signed,
    missing_distance: MissingDistance = Limits.missing_distance,
    platform: str | None = None,
    keep: Mapping[str, KeepRule] | None = None,
    guild: str | None = None,
    covariance: Covariance = COVARIANCE,
) -> DetectionFit:
    """Fit a detection function by maximum likelihood. No starting values are needed.

    Parameters
    ----------
    survey
        The survey to whose sightings the function is fitted.
    key
        "half-normal", "hazard-rate", "uniform", "gamma" or "double-logistic".
    formula
        The covariates of log σ, such as "beaufort + log(size)".
    adjustment, orders
        "cosine", "hermite" or "polynomial" terms, and their orders. Without orders, they are added while AIC falls.
    recapture
        With two observers, the formula of each one's chance of seeing a group.
    observers, independence
        With `recapture`: "independent" or "trial"; and "point" or "full".
    name
        Its label in the tables.
    transect
        "line" or "point".
    truncation, left
        The furthest and the nearest distances used. `truncation="5%"` drops the furthest 5%.
    offset
        Taken off every distance first, for the blind strip under an aircraft.
    cutpoints
        The edges of bins in which to fit the distances.
    signed
        Read a negative distance or angle as the other side of the line.
    missing_distance
        "refuse", "drop" or "prorate" the sightings that have none.
    platform
        Fit only the sightings of this platform.
    keep, guild
        Fit only the guild that these rules pick, such as `{"species": ["fin", "sei"]}`; and its name.
    covariance
        The source of the standard errors: "scores", as in R's Distance, or "hessian".

    Returns
    -------
    DetectionFit
        With the mean probability of detection `p`, `esw`, `aic`, `params`, `goodness` and `plot()`.

    Examples
    --------
    >>> import distsamp as ds
    >>> survey = ds.Survey.from_file("surveys/simulated-porpoise/survey.toml")
    >>> fit = ds.fit_detection(survey, "half-normal", formula="beaufort", truncation=450)
    >>> print(f"{fit.n} sightings, p = {fit.p:.2f}, effective half-width {fit.esw:.0f} m")
    287 sightings, p = 0.51, effective half-width 228 m
    """
    model = Model(
        key,
        formula=formula,
        adjustment=adjustment,
        orders=orders,
        recapture=recapture,
        observers=observers,
        independence=independence,
        name=name,
    )
    limits = Limits(
        transect=transect,
        truncation=truncation,
        left=left,
        offset=offset,
        cutpoints=cutpoints,
        signed=signed,
        missing_distance=missing_distance,
        platform=platform,
        keep=keep,
        guild=guild,
        observers=model.observers,
    )
    fit = prepare(model, select_sample(survey, limits), covariance).fit()
    pass_on(fit.warnings)
    return fit


def fit_alone(survey: Survey, model: Model, limits: Limits, covariance: str) -> DetectionFit:
    """The same fit without the checks of it, which no one reads in a simulation."""
    return DetectionFit(prepare(model, select_sample(survey, limits), covariance).curve(), ())


def refit_truncated(fit: DetectionFit, truncation: float) -> DetectionFit:
    """The same model fitted at another truncation, under the other limits of `fit`. Its warnings stay on the result."""
    curve = curve_of(fit)
    survey = curve.sample.survey
    sample = sample_of(survey, choose_window(survey, replace(limits_of(curve.window), truncation=truncation)))
    if not len(sample.near):
        raise InputError("No sighting is that near.")
    return prepare(curve.model, sample, curve.covariance).fit()


@dataclass(frozen=True)
class Prepared:
    """A model whose covariates have been checked against the sightings."""

    model: Model
    sample: Sample
    covariance: str
    design: Design
    recapture: Recapture | None
    warnings: tuple[SurveyWarning, ...]

    def fit(self, smaller: DetectionFit | None = None) -> DetectionFit:
        """Fit it, keeping its warnings on the result. The search also starts from `smaller`, which is nested in it."""
        curve = self.curve(smaller)
        with holding_warnings() as doubts:
            raise_doubts(curve)
        return DetectionFit(curve, (*self.warnings, *doubts))

    def curve(self, smaller: DetectionFit | None = None) -> Curve:
        nested = key_part(curve_of(smaller).detector) if smaller else None
        shape = fit_key(self.model, self.design, self.sample, self.covariance, nested) if self.model.key else None
        orders = shape.key.orders if shape and isinstance(shape.key, Adjusted) else ()
        model = replace(self.model, orders=orders) if self.model.adjustment else self.model
        detector: Detector | None = fit_observers(self.recapture, shape, self.sample) if self.recapture else shape
        assert detector is not None
        return Curve(model, self.sample, detector, self.covariance)


def prepare(model: Model, sample: Sample, covariance: str) -> Prepared:
    """Check that the sightings have what a model needs."""
    require_choice("covariance", covariance, get_args(Covariance))
    formula = parse_formula(model.formula)
    if any(one.column.lower() == "distance" or is_band_label(sample.survey, one.column) for one in formula.variables):
        raise InputError(f'The formula "{formula.text}" names the distance, which cannot be a covariate of the scale.')
    for variable in (*formula.variables, *parse_formula(model.recapture).variables):
        require_occasions(sample.survey, variable.column, "a formula", sample.positions, own_serves=True)
    if any(is_band_label(sample.survey, one.column) for one in parse_formula(model.recapture).variables):
        raise InputError(f'The recapture formula "{model.recapture}" names the bands of angle. Use distance instead.')
    with holding_warnings() as doubts:
        design = Design(formula, sample.sightings)
        recapture = Recapture.of(model.recapture, sample) if model.recapture else None
    return Prepared(model, sample, covariance, design, recapture, tuple(doubts))
