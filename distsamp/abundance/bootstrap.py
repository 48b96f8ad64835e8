"""The bootstrap: resample transects within strata, refit, draw every multiplier anew, and estimate."""

import warnings
from collections import Counter
from collections.abc import Sequence
from numbers import Integral

import numpy as np
import pandas as pd

from distsamp.abundance.cells import Cell
from distsamp.abundance.corrections import drawn_divisors, lognormal_draws
from distsamp.abundance.estimator import POISSON
from distsamp.abundance.plan import Outcome, Plan, labelled
from distsamp.abundance.resampling import Resampler
from distsamp.abundance.uncertainty import StratumEstimates, estimate_rows, stratum_shares
from distsamp.arrays import Array
from distsamp.detection import DetectionSet
from distsamp.display import TOTAL
from distsamp.errors import InputError, counted, listing, quoted, warn
from distsamp.progress import progress

MOST_REPLICATES = 100_000
_MOST_VALUES = 20_000_000
_BATCH_TERMS = 60_000  # replicates times sightings in one piece of work; it must not depend on the number of workers
_WILD = 10
_ENOUGH_TRANSECTS = 20  # docs/coverage.md has the evidence


def require_replicates(replicates: int) -> None:
    if (
        isinstance(replicates, bool)
        or not isinstance(replicates, Integral)
        or not (replicates == 0 or 2 <= replicates <= MOST_REPLICATES)
    ):
        raise InputError(
            f"bootstrap is {replicates}. Give the number of replicates, such as 999; the limit is {MOST_REPLICATES:,}."
        )


def run_bootstrap(
    plan: Plan, outcome: Outcome, sets: Sequence[DetectionSet | None], replicates: int, seed: int, jobs: int | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of method "bootstrap", and the replicates behind them. Models are chosen anew from any of `sets`."""
    from joblib import Parallel, delayed

    resampler = Resampler(outcome, sets)
    if replicates * max(len(outcome.table), len(resampler.pools) / 3) > _MOST_VALUES:
        raise InputError(
            f"{replicates:,} replicates of {len(outcome.table):,} estimates is over the limit of {_MOST_VALUES:,} "
            "values."
        )
    names = plan.survey.strata["stratum"].tolist()
    divisors = drawn_divisors(plan.corrections, names, replicates, seed)
    counts = resampler.draw(replicates, np.random.default_rng([seed, 0]))
    batch = int(np.clip(_BATCH_TERMS // max(1, *(len(platform.units) for platform in resampler.platforms)), 1, 125))
    tasks = (delayed(resampler.solve)(counts[first : first + batch]) for first in range(0, replicates, batch))
    solved = []
    with progress("Bootstrap replicates", replicates) as advance:
        for part in Parallel(n_jobs=jobs, return_as="generator")(tasks):
            solved.append(part)
            advance(len(part[2]))
    density, searched, models, problems = (np.concatenate(parts, axis=-1) for parts in zip(*solved, strict=True))
    density[..., problems != ""] = np.nan
    rows, kept, wild = [], [], np.zeros(replicates, dtype=bool)
    points = iter(outcome.table["density"].to_numpy().reshape(-1, len(names) + 1))
    for number, cell in enumerate(outcome.cells):
        density[number, 0] *= lognormal_draws(
            np.ones(1), np.array([outcome.size_cv[number]]), replicates, np.random.default_rng([seed, 2, number])
        )
        for index, level in enumerate(outcome.levels):
            cv = _unresampled_cv(outcome.estimates[level][number], cell)
            density[number, index] *= lognormal_draws(
                np.ones(len(cv)), cv, replicates, np.random.default_rng([seed, 3, number])
            )
        for name, divisor in divisors.items():
            values = {}
            for index, level in enumerate(outcome.levels):
                estimates, point = outcome.estimates[level][number], next(points)
                values[level] = with_total(
                    estimates, density[number, index] / divisor / plan.sample_fraction, searched[number]
                )
                wild |= values[level][-1] > _WILD * point[-1]
                labels = {"method": "bootstrap", "availability": name, "level": level, **cell.labels}
                rows.append((labels, percentile_rows(estimates, point, values[level], plan.confidence)))
            kept.append(({"availability": name, **cell.labels}, _replicates(estimates, values, models, problems)))
    _doubt(outcome, problems, wild)
    _doubt_few_transects(outcome)
    return labelled(rows), labelled(kept)


def _unresampled_cv(estimates: StratumEstimates, cell: Cell) -> Array:
    """The error that resampling lines cannot show: a stratum's Poisson fallback, and with no lines to resample all."""
    lone = np.bincount(cell.stratum_of_line).max() == 1
    sources = [
        one for one in estimates.components if one.name.startswith(("encounter", "detection") if lone else "encounter")
    ]
    variance = sum(one.of(np.eye(len(estimates.density)))[0] for one in sources) * (
        np.array(estimates.notes) == POISSON
    )
    return np.sqrt(variance) / np.where(estimates.density > 0, estimates.density, 1)


def with_total(estimates: StratumEstimates, density: Array, covered: Array) -> Array:
    """Draws of the strata's densities, a column each, with a last row for the total and NaN where unsurveyed."""
    total = (stratum_shares(estimates.strata, covered) * density).sum(axis=0)
    return np.vstack([np.where(covered > 0, density, np.nan), total])


def percentile_rows(estimates: StratumEstimates, point: Array, draws: Array, confidence: float) -> pd.DataFrame:
    """Rows whose standard error and limits come from draws of density."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # an unsurveyed stratum is all NaN
        se = np.nanstd(draws, axis=1, ddof=1)
        lower, upper = np.nanquantile(draws, [(1 - confidence) / 2, (1 + confidence) / 2], axis=1)
    return estimate_rows(estimates, point, se, lower, np.where(point == 0, np.nan, upper), np.full(len(point), np.nan))


def _replicates(
    estimates: StratumEstimates, values: dict[str, Array], models: np.ndarray, problems: np.ndarray
) -> pd.DataFrame:
    ones = np.ones(len(values["individuals"]))
    area = estimate_rows(estimates, ones, ones, ones, ones, ones)["abundance"].to_numpy()[:, None]
    return pd.DataFrame(
        {
            "stratum": np.repeat([*estimates.strata["stratum"], TOTAL], len(models)),
            "replicate": np.tile(np.arange(len(models)) + 1, len(area)),
            "abundance": (area * values["individuals"]).ravel(),
            "density": values["individuals"].ravel(),
            **({"groups": (area * values["groups"]).ravel()} if "groups" in values else {}),
            "model": np.tile(models, len(area)),
            "problem": np.tile(problems, len(area)),
        }
    )


def _doubt(outcome: Outcome, problems: np.ndarray, wild: np.ndarray) -> None:
    failed = Counter(problems[problems != ""])
    causes = listing(
        f"{count:,} because {cause}" if cause.startswith(("the ", "p ")) else f"{count:,} with {cause}"
        for cause, count in failed.most_common()
    )
    if failed.total() > len(problems) / 2:
        raise InputError(f"Most bootstrap replicates could not be fitted: {causes}. Use a simpler model.")
    if failed:
        warn(
            "bootstrap-failures",
            f"{failed.total():,} of {len(problems):,} bootstrap replicates could not be fitted: {causes}. The interval "
            "rests on the others, and is too narrow if the failures were the extreme ones.",
        )
    if wild.any():
        warn(
            "bootstrap-wild",
            f"The total is over {_WILD} times the estimate in {counted(int(wild.sum()), 'bootstrap replicate')}. They "
            "are kept, and inflate the standard error; the percentile limits are the better guide.",
        )
    if len(problems) < 199:
        warn("bootstrap-few", f"Limits from {len(problems)} replicates are rough. Use 999 or more for a report.")
    lone = outcome.effort[(outcome.effort["transects"] == 1) & (outcome.effort["stratum"] != TOTAL)]["stratum"].unique()
    if len(lone):
        warn(
            "bootstrap-one-transect",
            f"Stratum {quoted(lone)} has one transect, which every replicate repeats. Its replicates are "
            "given the variance of Poisson sightings instead, which is too small if animals are patchy.",
        )


def _doubt_few_transects(outcome: Outcome) -> None:
    """Percentile limits take the variance as known, and resampling k transects shrinks it by (k - 1) / k."""
    names = outcome.estimator.survey.strata["stratum"]
    lines = np.array([np.bincount(cell.stratum_of_line, minlength=len(names)) for cell in outcome.cells])
    few = names[((lines > 1) & (lines < _ENOUGH_TRANSECTS)).any(axis=0)].tolist()
    if few:
        warn(
            "bootstrap-few-transects",
            f"{'Each of the strata' if len(few) > 1 else 'Stratum'} {quoted(few)} has under {_ENOUGH_TRANSECTS} "
            "transects, which makes bootstrap intervals too narrow. In simulations a 95% interval held the truth about "
            "90% of the time with 15 transects, and 80% with 5. The design-based interval does better.",
        )
