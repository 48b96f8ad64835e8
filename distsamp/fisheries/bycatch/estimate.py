"""The one call for either way of estimating bycatch."""

from collections.abc import Mapping, Sequence
from typing import Any, get_args

from distsamp.choices import DEFAULT_METHOD, Method, Totals
from distsamp.errors import InputError, listing, require_choice, require_confidence, require_number, require_seed
from distsamp.fisheries.bycatch.fishing_years import require_first_month
from distsamp.fisheries.bycatch.modelled import ByModel
from distsamp.fisheries.bycatch.ratio import ByRatio
from distsamp.fisheries.bycatch.result import Bycatch
from distsamp.fisheries.bycatch.strata import Where
from distsamp.io import Location, Source
from distsamp.posterior import Bayesian

_OF_MODEL = ("formula", "bayesian", "compare")


def estimate_bycatch(
    path: Source | Location,
    method: Method = DEFAULT_METHOD,
    *,
    total_effort: Source | Location | None = None,
    strata: str | Sequence[str] | None = None,
    units: Mapping[str, str] | None = None,
    totals: Totals | None = None,
    fully_observed: Where | None = None,
    pool: str | Sequence[str] | None = None,
    overrides: Sequence[Mapping[str, Where | float | str]] | None = None,
    min_coverage: float | None = None,
    mean_weight: float | None = None,
    bootstrap: int | bool | None = None,
    formula: str | Mapping[str, str] | None = None,
    bayesian: Bayesian | None = None,
    by: str | Sequence[str] | None = None,
    compare: str | Sequence[str] | None = None,
    first_month: int | None = None,
    discard_mortality: float | None = None,
    confidence: float = 0.95,
    seed: int = 1,
) -> Bycatch:
    """A fishery's bycatch in each year, from the part of it that observers saw.

    Parameters
    ----------
    path
        The records: a file, a DataFrame or a `Source`.
    method
        "ratio" raises `observed_bycatch` / `observed_effort` to the total effort in each stratum. "hierarchical"
        predicts the tows whose `captures` are blank from a negative binomial model, and needs the extra `bayes`.
    total_effort, totals
        For a ratio: a second table that holds the total effort, where `path` has no such column; and whether a
        stratum's rows are to be "summed" or have its total "repeated".
    strata, by
        For a ratio: the columns that define a stratum besides the year, and those of them whose levels get estimates.
    units, mean_weight
        For a ratio: the units of the three amounts and of `mean_weight`, which turns a weight into animals.
    fully_observed, pool, overrides
        For a ratio: the strata, as column = values, whose bycatch counts as recorded; the columns over which a stratum
        without observers borrows a ratio; and figures to replace, each with its `where`, `estimate` and `reason`.
    min_coverage, bootstrap
        For a ratio: the share observed below which to warn (0.01), and the replicates of the trips (True is 2,000).
    formula, bayesian, compare
        For a model: its covariates, or a mapping of each area's; the sampler's settings; and the columns in which to
        set the observed tows against the rest.
    first_month
        The month in which the fishing year starts, to take the years from dates.
    discard_mortality
        The share of captures that die.
    confidence, seed
        The level of the intervals, and the source of the random numbers.

    Returns
    -------
    Bycatch
        Its `table` has a row for each year, and then the total.

    Examples
    --------
    >>> import distsamp as ds, pandas as pd
    >>> tows = pd.DataFrame({"year": [2020], "observed_bycatch": 3, "observed_effort": 100, "total_effort": 2000})
    >>> ds.estimate_bycatch(tows).table["estimate"].tolist()
    [60.0, 60.0]
    """
    require_confidence(confidence)
    require_seed(seed)
    ready = prepare_bycatch(
        path,
        method,
        discard_mortality,
        total_effort=total_effort,
        strata=strata,
        units=units,
        totals=totals,
        fully_observed=fully_observed,
        pool=pool,
        overrides=overrides,
        min_coverage=min_coverage,
        mean_weight=mean_weight,
        bootstrap=bootstrap,
        formula=formula,
        bayesian=bayesian,
        by=by,
        compare=compare,
        first_month=first_month,
    )
    return ready.estimate(discard_mortality, confidence, seed)


def prepare_bycatch(
    path: Source | Location, method: Method, discard_mortality: float | None = None, **given: Any
) -> ByRatio | ByModel:
    """Read and check the records and the settings, and fit nothing."""
    require_choice("method", method, get_args(Method))
    if discard_mortality is not None:
        require_number("discard_mortality", discard_mortality, least=0)
        if discard_mortality > 1:
            raise InputError(f"discard_mortality is {discard_mortality}, and must be a proportion from 0 to 1.")
    first_month = given.pop("first_month", None)
    require_first_month(first_month)
    given = {name: value for name, value in given.items() if value is not None}
    if foreign := [name for name in given if (name in _OF_MODEL) == (method == "ratio")]:
        raise InputError(f'The method "{method}" has no use for {listing(foreign)}. Remove that, or change the method.')
    return (ByRatio if method == "ratio" else ByModel)(path, first_month=first_month, **given)
