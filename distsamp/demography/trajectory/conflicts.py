"""Each survey against what all the other data say of it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtr

from distsamp.demography.trajectory.model import SURVEYS, Model
from distsamp.demography.trajectory.paths import Paths
from distsamp.display import number
from distsamp.errors import listing, prefixed
from distsamp.progress import progress

CONFLICT = 0.05  # the chance that any of several sound surveys is said to conflict


def survey_table(model: Model, abundances: Sequence[float], confidence: float, seed: int) -> pd.DataFrame:
    """The model is fitted again without each survey, and predicts that survey's estimate with all its errors."""
    count, found = len(abundances), np.full((len(abundances), 4), np.nan)
    with progress("Testing each survey against the rest", count, long=count > 5) as advance:
        for survey in range(count if count > 1 else 0):
            with prefixed(f"Without the survey of {model.years[survey]}: "):
                found[survey] = _predicted(model, survey, confidence, np.random.default_rng([seed, 1, survey]))
            advance(1)
    verdicts = np.select(
        [np.isnan(found[:, 3]), found[:, 3] < CONFLICT / count], ["untestable", "conflicts"], "consistent"
    )
    columns = dict(zip(("predicted", "lower", "upper", "p"), found.T, strict=True))
    return pd.DataFrame({"year": model.years[:count], "abundance": abundances, **columns, "verdict": verdicts})


def in_words(surveys: pd.DataFrame, model: Model, at_minimum: bool) -> str:
    """What a conflict means, and what to do about it. It is blank if there is none.

    `at_minimum` says that the fit presses on the least growth that it is allowed.
    """
    conflicts = surveys[surveys["verdict"] == "conflicts"].sort_values("p", kind="stable")
    if conflicts.empty:
        return ""
    worst, others = conflicts.iloc[0], []
    if any(model.deaths.during(year).any() for year in range(model.start, model.end)):
        others.append("the removals")
    if model.indices:
        others.append("the index" if model.indices == 1 else "the indices")
    if len(surveys) == 2:
        given = f", given {listing(others)}" if others else ""
        found = (
            f"The surveys of {listing(surveys['year'])} conflict: no path that the species could take is likely to "
            f"join {listing(map(number, surveys['abundance']))} animals{given}. Of two surveys, neither can be blamed."
        )
    else:
        found = (
            f"The survey of {worst['year']} conflicts with the rest: it found {number(worst['abundance'])} animals, "
            f"where they predict {number(worst['lower'])} to {number(worst['upper'])}."
        )
        if len(conflicts) > 1:
            found += f" It has the least P, and may be why {listing(sorted(conflicts['year'][1:]))} also fails."
    if others:
        found += f" The fault may lie in {' or '.join(others)} instead."
    if at_minimum:
        found += (
            f" The population may truly have fallen faster than min_growth = {model.growth.values[0]:g} allows, so "
            "lower that first."
        )
    miss = abs(np.log(worst["abundance"] / max(worst["predicted"], worst["abundance"] / 20)))
    return (
        f"{found} The trajectory is a compromise between them, and its intervals are too narrow. If the share of the "
        "population that was present or available could differ, give the surveys a further error, with additional_sd "
        f"= [0, {min(np.ceil(10 * miss) / 10, 3):g}]."
    )


def _predicted(model: Model, survey: int, confidence: float, rng: np.random.Generator) -> list[float]:
    year = int(model.years[survey])
    paths = Paths.of(model.without(survey), year, year, rng)
    with np.errstate(divide="ignore"):
        mean = np.log(paths.during(year)) + model.effects[survey] @ paths.draws.effects
    sd = np.sqrt(model.variances[survey] + paths.draws.sds[SURVEYS] ** 2)
    tails = [paths.chance(ndtr(side * (model.logs[survey] - mean) / sd)) for side in (1, -1)]
    return [*paths.summary(np.exp(mean + sd * rng.standard_normal(len(sd))), confidence), min(2 * min(tails), 1)]
