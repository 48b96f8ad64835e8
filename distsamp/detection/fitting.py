"""Fitting one detection function to a survey."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from distsamp.detection.adjustments import Adjusted
from distsamp.detection.doubts import raise_doubts
from distsamp.detection.fit import DetectionFit
from distsamp.detection.function import Detector, fit_key
from distsamp.detection.model import Model
from distsamp.detection.observers import fit_observers, key_part
from distsamp.detection.pairs import paired
from distsamp.detection.recapture import Recapture
from distsamp.detection.window import Sample, choose_window, sample_of
from distsamp.errors import InputError, SurveyWarning, holding_warnings, pass_on, require_choice
from distsamp.formulas import Design, parse_formula
from distsamp.survey import Survey, parts_of, require_distinct_objects
from distsamp.units import Units, in_metres


def fit_detection(
    survey: Survey,
    key: str = "half-normal",
    *,
    formula: str | None = None,
    adjustment: str | None = None,
    orders: Sequence[int] | None = None,
    recapture: str | None = None,
    observers: str | None = None,
    independence: str | None = None,
    name: str = "",
    transect: str = "line",
    truncation: float | str | None = None,
    left: float | None = None,
    offset: float = 0.0,
    cutpoints: Sequence[float] | None = None,
    signed: bool = False,
    missing_distance: str = "refuse",
    platform: str | None = None,
    covariance: str = "scores",
) -> DetectionFit:
    """Fit a detection function by maximum likelihood. No starting values are needed.

    The arguments from `key` to `name` are those of a `Model`. The others say which distances count:

    - `transect`: "line" or "point".
    - `offset`: taken off every distance first, for the blind strip under an aircraft.
    - `left`, `truncation`: the nearest and furthest distances used. `truncation="5%"` drops the furthest 5%.
    - `cutpoints`: fit the distances in these bins.
    - `signed`: read a negative distance as the other side of the line.
    - `missing_distance`: "refuse", "drop" or "prorate" the sightings that have none.
    - `platform`: fit only the sightings of this platform.
    - `covariance`: "scores", as in R's Distance, or "hessian".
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
    sample = select_sample(
        survey,
        transect=transect,
        truncation=truncation,
        left=left,
        offset=offset,
        cutpoints=cutpoints,
        signed=signed,
        missing_distance=missing_distance,
        platform=platform,
        observers=model.observers,
    )
    fit = prepare(model, sample, survey.units, covariance).fit()
    pass_on(fit.warnings)
    return fit


def one_row_each(survey: Survey, observers: str | None) -> Survey:
    """The survey with a row for each group: as it is, or with two observers' rows joined."""
    if observers:
        return paired(survey)
    require_distinct_objects(survey.sightings)
    return survey


def select_sample(survey: Survey, **limits: Any) -> Sample:
    """The sightings that the settings of `choose_window` let through. There must be some."""
    if not isinstance(survey, Survey):
        raise InputError("The first argument must be a Survey. Build one with Survey.from_flatfile or from_tables.")
    in_metres(survey.units, "distance")
    survey = one_row_each(survey, limits.get("observers"))
    pass_on(parts_of(survey).distance_doubts)
    sample = sample_of(survey, choose_window(survey, **limits))
    if not len(sample.near):
        window = sample.window
        raise InputError(
            f"No sighting lies between left, {window.left:g}, and the truncation, {window.truncation:g} "
            f"{survey.units.distance}. Widen them, and check their unit."
        )
    return sample


@dataclass(frozen=True)
class Prepared:
    """A model whose covariates have been checked against the sightings."""

    model: Model
    sample: Sample
    units: Units
    covariance: str
    design: Design
    recapture: Recapture | None
    warnings: tuple[SurveyWarning, ...]

    def fit(self, smaller: DetectionFit | None = None) -> DetectionFit:
        """Fit it, keeping its warnings on the result. The search also starts from `smaller`, which is nested in it."""
        nested = key_part(smaller._detector) if smaller else None
        shape = fit_key(self.model, self.design, self.sample, self.covariance, nested) if self.model.key else None
        orders = shape.key.orders if shape and isinstance(shape.key, Adjusted) else ()
        model = replace(self.model, orders=orders) if self.model.adjustment else self.model
        detector: Detector | None = fit_observers(self.recapture, shape, self.sample) if self.recapture else shape
        assert detector is not None
        fit = DetectionFit(model, self.units, self.sample, detector, _covariance=self.covariance)
        with holding_warnings() as doubts:
            raise_doubts(fit)
        # Set in place, so that what the checks have computed stays cached.
        object.__setattr__(fit, "warnings", (*self.warnings, *doubts))
        return fit


def prepare(model: Model, sample: Sample, units: Units, covariance: str) -> Prepared:
    """Check that the sightings have what a model needs."""
    require_choice("covariance", covariance, ("scores", "hessian"))
    formula = parse_formula(model.formula)
    if any(variable.column.lower() == "distance" for variable in formula.variables):
        raise InputError(f'The formula "{formula.text}" names the distance, which cannot be a covariate of the scale.')
    with holding_warnings() as doubts:
        design = Design(formula, sample.sightings)
        recapture = Recapture.of(model.recapture, sample) if model.recapture else None
    return Prepared(model, sample, units, covariance, design, recapture, tuple(doubts))
