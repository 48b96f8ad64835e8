"""Fitting several detection functions to the same sightings, and ranking them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, cast, get_args

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.columns import stacked_by
from distsamp.detection.comparable import shared_limits
from distsamp.detection.curve import Curve
from distsamp.detection.fit import DetectionFit, curve_of
from distsamp.detection.fitting import prepare
from distsamp.detection.function import COVARIANCE, Covariance, is_nested
from distsamp.detection.goodness import bin_edges, chi_square
from distsamp.detection.keys import KeyName
from distsamp.detection.levels import require_covariate, uses_of
from distsamp.detection.model import Model
from distsamp.detection.plots import plot_panels
from distsamp.detection.selection import select_sample
from distsamp.detection.window import Limits, MissingDistance, Transect
from distsamp.display import Displayed
from distsamp.errors import InputError, SurveyWarning, noting_warnings, pass_on, quoted, require_choice, warn
from distsamp.io import KeepRule
from distsamp.ranking import Ranking, repeated_names
from distsamp.survey import Bins, Survey

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Criterion = Literal["aic", "aicc", "qaic"]
CRITERION: Criterion = "aic"
CRITERIA = {"aic": "AIC", "aicc": "AICc", "qaic": "QAIC"}
Stated = DetectionFit | Model | KeyName | Mapping[str, object]

LEAST_P = 1e-6  # a likelihood can be highest where a curve collapses, and that must not win on AIC
MOST_PANELS = 12
_SHORTFALL = 1e-5  # log-likelihood by which a model may trail one nested in it, through rounding
_COLUMNS = (
    "model key formula adjustment orders recapture independence n parameters loglik aic aicc qaic delta_aic weight p "
    "p_se esw g0 g0_se cvm cvm_p chi2 chi2_df chi2_p selected problem warnings"
)


class View(NamedTuple):
    """How a set of candidates is shown: the bars of its histograms, and the covariate whose levels get curves."""

    bins: Bins = None
    by: str | None = None


@dataclass(frozen=True, repr=False, eq=False)
class DetectionSet(Displayed):
    """Candidate detection functions. In `table`, best first, `delta_aic` and `weight` follow the `criterion`."""

    fits: Mapping[str, DetectionFit]
    selected: DetectionFit
    table: pd.DataFrame
    criterion: Criterion
    chosen_by_user: bool
    _overdispersion: float
    _view: View
    _warnings: tuple[SurveyWarning, ...] = ()

    @property
    def parameters(self) -> pd.DataFrame:
        """Every candidate's coefficients."""
        tables = {name: fit.parameters for name, fit in self.fits.items()}
        return stacked_by("model", tables)

    def plot(self, ax: Axes | None = None, *, bins: Bins = None, by: str | None = None) -> Axes:
        """The selected detection function over the histogram of distances.

        Parameters
        ----------
        ax, bins, by
            As in a fit's `plot`. Without `bins` or `by`, those given to `select_detection` hold.

        Returns
        -------
        Axes
            The axes that were drawn on.
        """
        if by is None and self._view.by and uses_of(self.selected.model, self._view.by):
            by = self._view.by
        return self.selected.plot(ax, bins=self._view.bins if bins is None else bins, by=by)

    def plot_candidates(self, ax: Axes | None = None, *, bins: Bins = None) -> list[Axes]:
        """A small plot of each candidate that was fitted, best first. Of over 12, the selected one and the best.

        Parameters
        ----------
        ax
            The axes whose place the panels take, or None for a new figure.
        bins
            As in `plot`.

        Returns
        -------
        list of Axes
            The panels.
        """
        fitted = self.table[self.table["model"].isin(self.fits)]
        shown = fitted.sort_values("selected", ascending=False, kind="stable").head(MOST_PANELS).sort_index()
        panels = []
        for name, delta, used in shown[["model", "delta_aic", "selected"]].itertuples(index=False):
            remark = f"Δ{CRITERIA[self.criterion]} {delta:,.2f}" + (", used" if used else "")
            panels.append((curve_of(self.fits[name]), remark, used))
        return plot_panels(panels, ax, self._view.bins if bins is None else bins)

    def _headline(self) -> tuple[str, pd.DataFrame]:
        shown = ["model", "parameters", self.criterion, "delta_aic", "weight", "p", "p_se", "problem"]
        return f'Detection functions for {self.selected.n:,} sightings; "{self.selected.name}" is selected', self.table[
            shown
        ]


def view_of(ranked: DetectionSet) -> View:
    """The `bins` and `by` that a set was made with."""
    return ranked._view  # noqa: SLF001


def resampled_criterion(ranked: DetectionSet, parameters: int, loglik: Array, n: Array) -> Array:
    """A set's criterion, up to a constant, for a model refitted to resamples of `n` sightings. QAIC keeps its ĉ."""
    score = 2 * parameters - 2 * loglik / ranked._overdispersion  # noqa: SLF001
    if ranked.criterion == "aicc":
        return score + 2 * parameters * (parameters + 1) / np.maximum(n - parameters - 1, 1e-9)
    return score


def select_detection(
    survey: Survey,
    models: Sequence[Stated] | Stated | None = None,
    *,
    select: str | None = None,
    criterion: Criterion = CRITERION,
    covariance: Covariance = COVARIANCE,
    transect: Transect | None = None,
    truncation: float | str | None = None,
    left: float | None = None,
    offset: float | None = None,
    cutpoints: Sequence[float] | None = None,
    signed: bool | None = None,
    missing_distance: MissingDistance | None = None,
    platform: str | None = None,
    keep: Mapping[str, KeepRule] | None = None,
    guild: str | None = None,
    bins: Bins = None,
    by: str | None = None,
) -> DetectionSet:
    """Rank candidate detection functions for the sightings of a survey, and select one.

    Parameters
    ----------
    survey
        The survey to whose sightings the functions are fitted.
    models
        Each is a key's name, a `Model`, a mapping of a `Model`'s arguments, or a result of `fit_detection`, which is
        ranked as it is. With none, the half-normal and hazard-rate keys are fitted.
    select
        The name of the candidate to use in place of the best.
    criterion
        "aic", "aicc" or "qaic".
    covariance
        "scores", as in R's Distance, or "hessian", for the models that are fitted here.
    bins, by
        The defaults of the result's plots. With exact distances, the table's chi-square uses these `bins`.
    transect, truncation, left, offset, cutpoints, signed, missing_distance, platform, keep, guild
        Which distances count, as in `fit_detection`. One that is left out is that of the fits among `models`, which
        must all agree; or else it has its default there.

    Returns
    -------
    DetectionSet
        With the `table` of candidates, their `fits`, and the one `selected`. A model that cannot be fitted keeps its
        row, with the reason in `problem`.

    Examples
    --------
    >>> import distsamp as ds
    >>> survey = ds.Survey.from_file("surveys/simulated-porpoise/survey.toml")
    >>> ranked = ds.select_detection(survey, ["hn", "hr", ds.Model("hn", formula="beaufort")], truncation=450)
    >>> ranked.table[["model", "delta_aic", "p"]].round(2)
                        model  delta_aic     p
    0  half-normal ~ beaufort       0.00  0.51
    1             half-normal      22.68  0.53
    2             hazard-rate      30.25  0.55
    """
    arguments = {
        "transect": transect,
        "truncation": truncation,
        "left": left,
        "offset": offset,
        "cutpoints": cutpoints,
        "signed": signed,
        "missing_distance": missing_distance,
        "platform": platform,
        "keep": keep,
        "guild": guild,
    }
    given: dict[str, Any] = {name: value for name, value in arguments.items() if value is not None}
    candidates = listed_models(models)
    curves = [curve_of(one) for one in candidates if isinstance(one, DetectionFit)]
    limits = shared_limits(survey, curves, given) if curves else Limits(**given)
    with noting_warnings() as doubts:
        ranked = Candidates(
            survey, candidates, limits, select=select, criterion=criterion, covariance=covariance, bins=bins, by=by
        ).fit()
    return replace(ranked, _warnings=tuple(doubts))


class Candidates:
    """Models that have been checked against a survey, and are ready to fit.

    Fits among them must have been made under these `limits`, to this survey: see `shared_limits`.
    """

    def __init__(
        self,
        survey: Survey,
        candidates: Sequence[Model | DetectionFit],
        limits: Limits,
        *,
        select: str | None,
        criterion: Criterion,
        covariance: Covariance,
        bins: Bins = None,
        by: str | None = None,
    ) -> None:
        require_choice("criterion", criterion, get_args(Criterion))
        require_choice("covariance", covariance, get_args(Covariance))
        candidates = candidates or [Model("half-normal"), Model("hazard-rate")]
        self.criterion = criterion
        self.made = {one.name: one for one in candidates if isinstance(one, DetectionFit)}
        self.models = {one.name: one.model if isinstance(one, DetectionFit) else one for one in candidates}
        names = [one.name for one in candidates]
        _require_own_names(names, self.made)
        _require_covariance(covariance, self.made)
        self.ranking = Ranking(names, select)
        configurations = {model.observers for model in self.models.values()}
        if len(configurations) > 1:
            raise InputError(
                "Only models of the same sightings can be compared. Give all of them a recapture formula and the same "
                "observers, or none of them."
            )
        self.sample = select_sample(survey, replace(limits, observers=configurations.pop()))
        self.view = View(bins, by)
        bin_edges(self.sample, bins)  # refuses bins that do not suit these distances
        if by is not None:
            require_covariate(by, list(self.models.values()))
        self.prepared = self.ranking.attempt(
            {name: model for name, model in self.models.items() if name not in self.made},
            lambda model: prepare(model, self.sample, covariance),
        )

    @property
    def failures(self) -> Mapping[str, str]:
        """Why each model that has failed so far cannot be fitted."""
        return self.ranking.failures

    def fit(self) -> DetectionSet:
        found = self.made | self.ranking.attempt(self.prepared, lambda candidate: candidate.fit())
        fits = {name: found[name] for name in self.models if name in found}
        self._restart_nested(fits)
        self._drop_degenerate(fits)
        rows = {
            name: _row(model, fits.get(name), len(self.sample.near), self.view.bins)
            for name, model in self.models.items()
        }
        overdispersion = 1.0
        if self.criterion == "qaic":
            overdispersion = _overdispersion([curve_of(fit) for fit in fits.values()])
            for name, fit in fits.items():
                rows[name]["qaic"] = 2 * (curve_of(fit).parameters + 1) - 2 * fit.loglik / overdispersion
        if not any(np.isfinite(rows[name][self.criterion]) for name in fits):
            raise InputError(f"There are too few sightings to rank the models by {self.criterion}.")
        table, chosen = self.ranking.rank(rows, self.criterion)
        pass_on(fits[chosen].warnings)
        return DetectionSet(
            fits,
            fits[chosen],
            table.reindex(columns=_COLUMNS.split()),
            self.criterion,
            self.ranking.select is not None,
            overdispersion,
            self.view,
        )

    def _restart_nested(self, fits: dict[str, DetectionFit]) -> None:
        """A model that fits worse than one nested in it has stopped short, so search again from the smaller one."""
        for name in sorted(fits, key=lambda name: curve_of(fits[name]).parameters):
            for smaller in list(fits.values()):
                curve = curve_of(fits[name])
                if smaller.loglik > curve.loglik + _SHORTFALL and is_nested(curve_of(smaller).detector, curve.detector):
                    prepared = self.prepared.get(name) or prepare(curve.model, curve.sample, curve.covariance)
                    again = prepared.fit(smaller)
                    if again.loglik > curve.loglik + (_SHORTFALL if name in self.made else 0):
                        fits[name] = again
        for name, fit in self.made.items():
            if fits[name] is not fit:
                warn(
                    "fit-restarted",
                    f'"{name}" fitted worse than a model nested in it, so its search had stopped short. Fitted again '
                    f"from that model, its log-likelihood rose from {fit.loglik:.3f} to {fits[name].loglik:.3f}. "
                    "Use the one in the ranking's fits in place of yours.",
                )

    def _drop_degenerate(self, fits: dict[str, DetectionFit]) -> None:
        """Fail the fits whose p has collapsed, unless all have, or the user selected one."""
        if max(fit.p for fit in fits.values()) <= LEAST_P:
            return
        for name in [name for name, fit in fits.items() if fit.p <= LEAST_P and name != self.ranking.select]:
            cause = f"Its best fit is degenerate: p = {fits.pop(name).p:.1g}. The sightings are too few for it."
            self.ranking.disqualify(name, cause)


def _row(model: Model, fit: DetectionFit | None, n: int, bins: Bins) -> dict[str, Any]:
    row: dict[str, Any] = {
        "key": model.key or "",
        "recapture": model.recapture or "",
        "independence": model.independence or "",
        "formula": model.formula or "",
        "adjustment": model.adjustment or "",
        "orders": " ".join(map(str, (fit.model if fit else model).orders or ())),
        "n": n,
        "warnings": " ".join(dict.fromkeys(doubt.code for doubt in fit.warnings)) if fit else "",
    }
    if fit:
        row |= {name: getattr(fit, name) for name in ("loglik", "aic", "aicc", "p", "p_se", "esw", "g0", "g0_se")}
        row |= {"parameters": curve_of(fit).parameters, **asdict(curve_of(fit).goodness(bins))}
    return row


def as_ranked(detection: DetectionFit | DetectionSet) -> DetectionSet:
    """A set as it is, or a fit as a set of one."""
    if isinstance(detection, DetectionSet):
        return detection
    name = detection.name
    table, _ = Ranking([name], None).rank({name: _row(detection.model, detection, detection.n, None)}, CRITERION)
    return DetectionSet(
        {name: detection}, detection, table.reindex(columns=_COLUMNS.split()), CRITERION, False, 1.0, View()
    )


def doubts_of(ranked: DetectionSet) -> tuple[SurveyWarning, ...]:
    """The warnings of ranking the candidates, and those of the one that was selected."""
    return (*ranked._warnings, *ranked.selected.warnings)  # noqa: SLF001


def listed_models(models: object) -> list[Model | DetectionFit]:
    if not models:
        return []
    if isinstance(models, Iterable) and not isinstance(models, str | Mapping):
        return [_candidate(one) for one in models]
    return [_candidate(models)]


def _candidate(stated: Any) -> Model | DetectionFit:
    if isinstance(stated, Model | DetectionFit):
        return stated
    if isinstance(stated, str):
        return Model(cast(KeyName, stated))
    if not isinstance(stated, Mapping) or any(isinstance(value, Model | DetectionFit) for value in stated.values()):
        raise InputError(
            f'models holds a {type(stated).__name__} that is no model. Give a list of keys such as "hazard-rate", '
            "Models, or results of fit_detection."
        )
    for setting in stated:
        require_choice("A key of a model", setting, [field.name for field in fields(Model)])
    return Model(**stated)


def _require_own_names(names: Sequence[str], made: Mapping[str, DetectionFit]) -> None:
    repeated = [name for name in repeated_names(names) if name in made]
    if repeated:
        raise InputError(
            f"More than one candidate is called {quoted(repeated)}. Pass name= to fit_detection, so that each fit has "
            "a name of its own."
        )


def _require_covariance(covariance: Covariance, made: Mapping[str, DetectionFit]) -> None:
    """A fit keeps its own covariance, so a request for the Hessian's must not pass as met."""
    others = [name for name, fit in made.items() if curve_of(fit).covariance != covariance]
    if covariance == "hessian" and others:
        raise InputError(
            f'covariance is "hessian", but "scores" was used for {quoted(others)}. Pass it to fit_detection too.'
        )


def _overdispersion(curves: list[Curve]) -> float:
    """QAIC's ĉ: chi-square over its degrees of freedom, in the largest model that has some, and never below 1."""
    for curve in sorted(curves, key=lambda curve: (-curve.parameters, -curve.loglik)):
        test = chi_square(curve.histogram(), curve.parameters)
        if test.chi2_df > 0:
            return max(test.chi2 / test.chi2_df, 1.0)
    raise InputError("QAIC needs a model with fewer parameters than the bins less one. Use more bins, or AIC.")
