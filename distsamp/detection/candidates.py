"""Fitting several detection functions to the same sightings, and ranking them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.columns import stacked_by
from distsamp.detection.fit import DetectionFit
from distsamp.detection.fitting import prepare, select_sample
from distsamp.detection.function import is_nested
from distsamp.detection.goodness import chi_square
from distsamp.detection.model import Model
from distsamp.display import Displayed
from distsamp.errors import InputError, ModelError, Problems, pass_on, quoted, require_choice, warn
from distsamp.survey import Survey

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Stated = TypeVar("Stated")
Ready = TypeVar("Ready")

_MOST_MODELS = 200
LEAST_P = 1e-6  # a likelihood can be highest where a curve collapses, and that must not win on AIC
_COLUMNS = (
    "model key formula adjustment orders recapture independence n parameters loglik aic aicc qaic delta_aic weight p "
    "p_se esw g0 g0_se cvm cvm_p chi2 chi2_df chi2_p selected problem warnings"
)


@dataclass(frozen=True, repr=False, eq=False)
class DetectionSet(Displayed):
    """Candidate detection functions. In `table`, best first, `delta_aic` and `weight` follow the `criterion`."""

    fits: Mapping[str, DetectionFit]
    selected: DetectionFit
    table: pd.DataFrame
    criterion: str
    chosen_by_user: bool
    _overdispersion: float = 1.0

    @property
    def parameters(self) -> pd.DataFrame:
        """Every candidate's coefficients."""
        tables = {name: fit.parameters for name, fit in self.fits.items()}
        return stacked_by("model", tables)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The selected detection function over the histogram of distances."""
        return self.selected.plot(ax)

    def _score(self, parameters: int, loglik: Array, n: Array) -> Array:
        """The criterion of a model on resampled sightings, up to a constant."""
        small_sample = 2 * parameters * (parameters + 1) / np.maximum(n - parameters - 1, 1e-9)
        return 2 * parameters - 2 * loglik / self._overdispersion + small_sample * (self.criterion == "aicc")

    def _headline(self) -> tuple[str, pd.DataFrame]:
        shown = ["model", "parameters", self.criterion, "delta_aic", "weight", "p", "p_se", "problem"]
        return f'Detection functions for {self.selected.n:,} sightings; "{self.selected.name}" is selected', self.table[
            shown
        ]


def select_detection(
    survey: Survey,
    models: Sequence[Model | str | Mapping[str, Any]] | None = None,
    *,
    select: str | None = None,
    criterion: str = "aic",
    covariance: str = "scores",
    **limits: Any,
) -> DetectionSet:
    """Fit candidate models, rank them by "aic", "aicc" or "qaic", and select the best or the one that `select` names.

    With no models, the half-normal and hazard-rate keys are fitted. `limits` are those of `fit_detection`, such as
    `truncation`. A candidate that cannot be fitted keeps its row, with the reason in `problem`.
    """
    return Candidates(survey, models, select=select, criterion=criterion, covariance=covariance, **limits).fit()


class Candidates:
    """Models that have been checked against a survey, and are ready to fit."""

    def __init__(
        self,
        survey: Survey,
        models: Sequence[Model | str | Mapping[str, Any]] | None,
        *,
        select: str | None,
        criterion: str,
        covariance: str,
        **limits: Any,
    ) -> None:
        require_choice("criterion", criterion, ("aic", "aicc", "qaic"))
        self.models = _named(models or ("half-normal", "hazard-rate"))
        if select is not None:
            require_choice("select", select, self.models)
        self.select, self.criterion = select, criterion
        configurations = {model.observers for model in self.models.values()}
        if len(configurations) > 1:
            raise InputError(
                "Only models of the same sightings can be compared. Give all of them a recapture formula and the same "
                "observers, or none of them."
            )
        self.sample = select_sample(survey, observers=configurations.pop(), **limits)
        self.prepared, self.failures = prepare_each(
            self.models, lambda model: prepare(model, self.sample, survey.units, covariance)
        )
        require_usable(self.failures, len(self.models), select)

    def fit(self) -> DetectionSet:
        fits, failures = {}, dict(self.failures)
        for name, candidate in self.prepared.items():
            try:
                fits[name] = candidate.fit()
            except ModelError as error:
                failures[name] = str(error)
        require_usable(failures, len(self.models), self.select)
        self._restart_nested(fits)
        if max(fit.p for fit in fits.values()) > LEAST_P:
            for name in [name for name, fit in fits.items() if fit.p <= LEAST_P and name != self.select]:
                failures[name] = (
                    f"Its best fit is degenerate: p = {fits.pop(name).p:.1g}. The sightings are too few for it."
                )
        rows = pd.DataFrame(
            [self._row(model, fits.get(name), failures.get(name, "")) for name, model in self.models.items()]
        )
        overdispersion = _overdispersion(list(fits.values())) if self.criterion == "qaic" else 1.0
        if self.criterion == "qaic":
            rows["qaic"] = 2 * (rows["parameters"] + 1) - 2 * rows["loglik"] / overdispersion
        if not np.isfinite(rows[self.criterion]).any():
            raise InputError(f"There are too few sightings to rank the models by {self.criterion}.")
        rows["delta_aic"] = rows[self.criterion] - rows[self.criterion].min()
        rows["weight"] = akaike_weights(rows["delta_aic"].to_numpy())
        rows = rows.iloc[np.argsort(rows["delta_aic"].round(8).to_numpy(), kind="stable")].reset_index(drop=True)
        selected = fits[self.select or rows["model"].iloc[0]]
        rows["selected"] = rows["model"] == selected.name
        for name, cause in failures.items():
            warn("candidate-failed", f'The model "{name}" could not be fitted, and is left out of the ranking. {cause}')
        pass_on(selected.warnings)
        return DetectionSet(
            fits,
            selected,
            rows.reindex(columns=_COLUMNS.split()),
            self.criterion,
            self.select is not None,
            overdispersion,
        )

    def _restart_nested(self, fits: dict[str, DetectionFit]) -> None:
        """A model that fits worse than one nested in it has stopped short, so search again from the smaller one."""
        for name in sorted(fits, key=lambda name: fits[name]._parameters):
            for smaller in list(fits.values()):
                if smaller.loglik > fits[name].loglik + 1e-5 and is_nested(smaller._detector, fits[name]._detector):
                    fits[name] = max(fits[name], self.prepared[name].fit(smaller), key=lambda fit: fit.loglik)

    def _row(self, model: Model, fit: DetectionFit | None, problem: str) -> dict[str, Any]:
        row: dict[str, Any] = {
            "model": model.name,
            "key": model.key or "",
            "recapture": model.recapture or "",
            "independence": model.independence or "",
            "formula": model.formula or "",
            "adjustment": model.adjustment or "",
            "orders": " ".join(map(str, (fit.model if fit else model).orders or ())),
            "n": len(self.sample.near),
            "problem": problem,
            "warnings": " ".join(dict.fromkeys(doubt.code for doubt in fit.warnings)) if fit else "",
        }
        if fit:
            row |= {name: getattr(fit, name) for name in ("loglik", "aic", "aicc", "p", "p_se", "esw", "g0", "g0_se")}
            row |= {"parameters": fit._parameters, **asdict(fit.goodness)}
        return row


def akaike_weights(delta: Array) -> Array:
    """Each model's share of exp(-Δ/2). A model that failed has none.

    >>> akaike_weights(np.array([0.0, 2 * np.log(3)])).tolist()
    [0.75, 0.25]
    """
    support = np.exp(-delta / 2)
    return support / np.nansum(support)


def prepare_each(
    models: Mapping[str, Stated], prepare_one: Callable[[Stated], Ready]
) -> tuple[dict[str, Ready], dict[str, str]]:
    """The models that the data can support, and why the others fail. Faults in the data themselves are refused."""
    prepared, failures, problems = {}, {}, Problems()
    for name, model in models.items():
        with problems.noting():
            try:
                prepared[name] = prepare_one(model)
            except ModelError as error:
                failures[name] = str(error)
    problems.refuse()
    return prepared, failures


def require_usable(failures: Mapping[str, str], count: int, select: str | None, kind: str = "model") -> None:
    """Refuse if all `count` models have failed, or the one that the user selected."""
    fatal = [name for name in failures if len(failures) == count or name == select]
    if fatal:
        raise InputError(*(f'The {kind} "{name}" cannot be fitted. {failures[name]}' for name in fatal))


def require_distinct_names(names: Sequence[str]) -> None:
    """Refuse too many models, or two with one name."""
    if len(names) > _MOST_MODELS:
        raise InputError(f"There are {len(names)} models, and the limit is {_MOST_MODELS}.")
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        raise InputError(f"More than one model is called {quoted(repeated)}. Give each a name of its own.")


def _named(models: Sequence[Model | str | Mapping[str, Any]]) -> dict[str, Model]:
    given = [models] if isinstance(models, Model | str | Mapping) else models
    built = [
        Model(model) if isinstance(model, str) else Model(**model) if isinstance(model, Mapping) else model
        for model in given
    ]
    require_distinct_names([model.name for model in built])
    return {model.name: model for model in built}


def _overdispersion(fits: list[DetectionFit]) -> float:
    """QAIC's ĉ: chi-square over its degrees of freedom, in the largest model that has some, and never below 1."""
    for fit in sorted(fits, key=lambda fit: (-fit._parameters, -fit.loglik)):
        test = chi_square(fit.histogram(), fit._parameters)
        if test.chi2_df > 0:
            return max(test.chi2 / test.chi2_df, 1.0)
    raise InputError("QAIC needs a model with fewer parameters than the bins less one. Use more bins, or AIC.")
