"""The bias, precision and coverage that a design gives, from simulated surveys."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import pandas as pd

from distsamp.abundance import Estimator
from distsamp.arrays import Array
from distsamp.detection import COVARIANCE, CRITERION, Covariance, Criterion, Limits, Model, listed_models
from distsamp.display import COLOURS, TOTAL, Displayed, axes
from distsamp.errors import (
    InputError,
    Problems,
    counted,
    quoted,
    require_choice,
    require_confidence,
    require_seed,
    warn,
)
from distsamp.estimates import Corrections, Multiplier
from distsamp.formulas import parse_formula
from distsamp.planning.animals import Animals
from distsamp.planning.fields import Field, HotSpots, read_surface
from distsamp.planning.observer import Observer
from distsamp.planning.plans import Plans
from distsamp.planning.replicates import OUTCOMES, Fitting, Trial
from distsamp.planning.settings import MOST_ANIMALS, Strata, checked_observer
from distsamp.progress import progress
from distsamp.ranking import Ranking
from distsamp.units import in_metres

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_REPLICATES = 100_000
_BATCH = 25  # replicates in one piece of work
_OF_DETECTION = ("models", "select", "criterion", "covariance", "truncation", "left", "cutpoints", "transect")
_OF_ESTIMATOR = ("variance", "sample_fraction", "size_bias", "bootstrap", "reselect", "average")
_OF_OBSERVER = ("key", "scale", "shape", "left", "beaufort_effect", "availability")


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Study(Displayed):
    """What simulated surveys estimated, of individuals.

    - `table`: for each stratum and in total, the true `abundance`, the mean `estimate`, its `bias` and `cv`, the
      `estimated_cv` that the analysis claims, and the share of intervals at `confidence` that held the truth.
    - `replicates`: each one's estimate of the total, with its limits, or the `problem` for which it failed.
    """

    table: pd.DataFrame
    replicates: pd.DataFrame
    confidence: float

    def plot(self, ax: Axes | None = None) -> Axes:
        """The estimates of the total, against the truth."""
        ax, estimates = axes(ax), self.replicates["estimate"].dropna()
        shown = estimates[estimates <= 3 * estimates.quantile(0.95)]
        wild = f" ({len(estimates) - len(shown)} far larger are not shown)" if len(shown) < len(estimates) else ""
        ax.hist(shown, int(np.clip(np.sqrt(len(shown)) * 1.5, 5, 40)), color=COLOURS[0], alpha=0.7)
        ax.axvline(self.table["abundance"].iloc[-1], color=COLOURS[1], label="The truth")
        ax.set(xlabel=f"Estimated abundance{wild}", ylabel="Simulated surveys")
        ax.xaxis.set_major_formatter("{x:,.10g}")
        ax.legend(frameon=False)
        return ax

    def _headline(self) -> tuple[str, pd.DataFrame]:
        return f"Estimates from {counted(len(self.replicates), 'simulated survey')}", self.table


def prepare_study(plans: Plans, given: Mapping[str, Any]) -> Trial:
    """Check the arguments of `Design.study`, which `given` has by name, and read any surface."""
    if any(plan.edge == "plus" for plan in plans.each):
        raise InputError('A study refuses edge = "plus", as its animals go on past the border. Use "minus".')
    problems, replicates = Problems(), given["replicates"]
    if not isinstance(replicates, Integral) or not 2 <= int(replicates) <= _MOST_REPLICATES:
        problems.add(f"replicates is {replicates}, and must be a whole number from 2 to {_MOST_REPLICATES:,}.")
    if (jobs := given["jobs"]) is not None and (not isinstance(jobs, Integral) or jobs == 0):
        problems.add(f"jobs is {jobs}, and must be a whole number of processes.")
    with problems.noting():
        require_confidence(given["confidence"])
        require_seed(seed := plans.seed if given["seed"] is None else given["seed"])
    truncation = plans.reach / in_metres(plans.units, "distance")
    with problems.noting():
        sight = {name: given[name] for name in _OF_OBSERVER}
        observer = checked_observer(plans.units, truncation=truncation, altitude=None, airborne=False, **sight)
    problems.refuse()
    grouped = True
    with problems.noting():
        animals = _animals(plans, given)
        grouped = any(one.mean_size > 1 for one in animals)
    with problems.noting():
        fitting = _fitting(plans, observer, truncation, given, grouped)
    with problems.noting():
        options = _only(given["estimator"], _OF_ESTIMATOR, "[abundance]")
        corrections = Corrections(
            (Multiplier(observer.availability, name="availability"),) if observer.availability < 1 else ()
        )
        estimator = Estimator.checked(corrections, plans.points, **options)
    problems.refuse()
    # Where only part of the strip is watched, only that share of the groups can be seen.
    observer = replace(observer, availability=observer.availability * estimator.corrections.sample_fraction)
    return Trial(plans, animals, observer, fitting, estimator, given["confidence"], seed)


def study_survey(trial: Trial, replicates: int, jobs: int | None) -> Study:
    from joblib import Parallel, delayed

    batches = (range(first, min(first + _BATCH, replicates)) for first in range(0, replicates, _BATCH))
    parts, problems = [], []
    with progress("Simulated surveys", replicates) as advance:
        for found, failures in Parallel(n_jobs=jobs, return_as="generator")(map(delayed(trial.run), batches)):
            parts.append(found)
            problems += failures
            advance(len(failures))
    found, failed = np.concatenate(parts), np.array(problems) != ""
    if (~failed).sum() < 2:
        raise InputError(
            f"The analysis failed in {failed.sum()} of the {replicates} simulated surveys. {max(problems)}"
        )
    if failed.any():
        warn(
            "study-failures",
            f"The analysis failed in {failed.sum():,} of the {replicates:,} simulated surveys. They are left out, "
            f"which flatters the design. The commonest cause: {Counter(filter(None, problems)).most_common(1)[0][0]}",
        )
    truth = np.array([animals.abundance for animals in trial.animals], dtype=float)
    table = _table([*trial.plans.polygons.names, TOTAL], np.append(truth, truth.sum()), found[~failed])
    totals = dict(zip(OUTCOMES, found[:, :, -1].T, strict=True))
    each = pd.DataFrame({"replicate": np.arange(1, replicates + 1), **totals, "problem": problems})
    return Study(table=table.assign(failed=int(failed.sum())), replicates=each, confidence=trial.confidence)


def _table(names: list[str], truth: Array, found: Array) -> pd.DataFrame:
    estimate, se, lower, upper, sightings = (pd.DataFrame(outcome) for outcome in found.swapaxes(0, 1))
    if (missed := estimate.isna().any().to_numpy()).any():
        warn(
            "study-unsurveyed",
            f"In some simulated surveys no transect crossed {quoted(np.array(names)[missed])}. Its own row is of the "
            "others, and the total of those surveys leaves its animals out. Lay the transects closer together there.",
        )
    present, mean = np.where(truth > 0, truth, np.nan), estimate.mean().where(lambda values: values > 0)
    columns = {
        "stratum": names,
        "abundance": truth,
        "estimate": estimate.mean(),
        "bias": estimate.mean() / present - 1,
        "bias_se": estimate.sem() / present,
        "cv": estimate.std() / mean,
        "estimated_cv": se.mean() / mean,
        "interval_coverage": ((lower <= truth) & (upper >= truth)).sum() / estimate.count(),
        "sightings": sightings.fillna(0).mean(),
    }
    return pd.DataFrame(columns)


def _animals(plans: Plans, given: Mapping[str, Any]) -> list[Animals]:
    by = Strata(list(plans.polygons.names), plans.polygons.square_metres / in_metres(plans.units, "area"))
    if len(ways := [name for name in ("patches", "hot_spots", "surface") if given[name] is not None]) > 1:
        raise InputError(f"{' and '.join(ways)} each say where the animals are. Give one of them.")
    fields: Sequence[Field | None]
    if given["surface"] is not None:
        fields, counts = _on_surface(plans, by, given)
    else:
        fields = [None] * len(by.names) if given["hot_spots"] is None else HotSpots.on(plans, given["hot_spots"])
        counts = by.animals(given["abundance"], given["density"])
    sizes = by.each("mean_size", given["mean_size"], least=1)
    patches, spreads = by.patches(given["patches"], given["patch_spread"])
    problems, animals = Problems(), []
    for plan, count, size, patch, spread, field in zip(
        plans.each, counts, sizes, patches, spreads, fields, strict=True
    ):
        with problems.noting(f'Stratum "{plan.name}": '):
            metres = spread * in_metres(plans.units, "effort")
            animals.append(Animals(plan.region, int(count), size, int(patch), metres, field))
    problems.refuse()
    return animals


def _on_surface(plans: Plans, by: Strata, given: Mapping[str, Any]) -> tuple[Sequence[Field], np.ndarray]:
    """Each stratum's part of the surface, and its animals. A total `abundance` is shared as the surface has it."""
    unstated = given["abundance"] is None and given["density"] is None
    fields = read_surface(given["surface"], plans, unstated and given["availability"] < 1)
    masses = np.array([field.mass for field in fields])
    if not masses.any() or (unstated and not 0.5 <= masses.sum() <= MOST_ANIMALS):
        raise InputError(
            f"surface puts {masses.sum():,.3g} animals in the strata, and a study takes 1 to {MOST_ANIMALS:,}. "
            f"Check its crs, and that density is in individuals for each {plans.units.area}."
        )
    if unstated:
        return fields, masses.round()
    shares = by if given["density"] is not None else Strata(by.names, masses)
    counts = shares.animals(given["abundance"], given["density"])
    if (bare := np.array(by.names)[(counts > 0) & (masses == 0)]).size:
        raise InputError(f"surface has no animals in {quoted(bare)}, so none can be placed there. Give it 0.")
    return fields, counts


def _fitting(plans: Plans, observer: Observer, truncation: float, given: Mapping[str, Any], grouped: bool) -> Fitting:
    """The true model, unless others are given. `grouped` says that the groups differ in size."""
    options = _only(given["detection"], _OF_DETECTION, "[detection]")
    transect: Literal["line", "point"] = "point" if plans.points else "line"
    if options.pop("transect", transect) != transect:
        raise InputError(f'The design is of {transect}s, which sets transect = "{transect}". Leave it out.')
    true = Model(given["key"], formula="beaufort" if observer.beaufort_effect else None)
    models: tuple[Any, ...] = tuple(listed_models(options.get("models"))) or (true,)
    known = {"beaufort", "stratum", "size"}
    for model in models:
        if not isinstance(model, Model) or model.recapture or set(parse_formula(model.formula).columns) - known:
            raise InputError(
                f'A study cannot fit "{model.name}". It has one observer, and only beaufort, stratum and size.'
            )
        if "size" in parse_formula(model.formula).columns and not grouped:
            raise InputError(f'A study cannot fit "{model.name}" to animals that are all alone. Give mean_size.')
    cutpoints = list(options["cutpoints"]) if "cutpoints" in options else None
    furthest = options.get("truncation", cutpoints[-1] if cutpoints else truncation)
    nearest = options.get("left", cutpoints[0] if cutpoints else given["left"])
    if isinstance(furthest, str) or furthest > truncation * (1 + 1e-9):
        raise InputError(
            f"In a study, the analysis's truncation must be a distance within the design's {truncation:g}."
        )
    limits = Limits(transect=transect, truncation=furthest, left=nearest, cutpoints=cutpoints)
    Ranking([model.name for model in models], options.get("select"))
    criterion, covariance = options.get("criterion", CRITERION), options.get("covariance", COVARIANCE)
    require_choice("criterion", criterion, get_args(Criterion))
    require_choice("covariance", covariance, get_args(Covariance))
    return Fitting(models, limits, options.get("select"), criterion, covariance)


def _only(given: Mapping[str, Any] | None, known: Sequence[str], section: str) -> dict[str, Any]:
    stated = {name: value for name, value in (given or {}).items() if value is not None}
    if foreign := [name for name in stated if name not in known]:
        raise InputError(f"A study cannot follow {quoted(foreign)} in {section}. It takes {quoted(known, 20)}.")
    return stated
