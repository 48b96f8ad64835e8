"""A fitted trajectory's tables of years, changes, indices and parameters."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from distsamp.demography.trajectory.indices import Index
from distsamp.demography.trajectory.model import Model
from distsamp.demography.trajectory.paths import Paths
from distsamp.demography.trajectory.years import Years

THRESHOLDS = (30, 50, 70, 80, 90)  # the falls, in per cent, that IUCN's criterion A uses
_SUMMARY = ["median", "lower", "upper"]


def year_table(model: Model, paths: Paths, years: Years, confidence: float) -> pd.DataFrame:
    each = np.arange(years.first, years.until + 1)
    table = pd.DataFrame([paths.summary(paths.during(year), confidence) for year in each.tolist()], columns=_SUMMARY)
    table.insert(0, "period", np.select([each < years.start, each > years.end], ["before", "projected"], "observed"))
    table.insert(0, "year", each)
    return table.assign(removals=[model.deaths.during(year).mean() for year in each.tolist()])


def change_table(paths: Paths, years: Years, spans: Mapping[str, tuple[int, int]], confidence: float) -> pd.DataFrame:
    rows = []
    for span, (first, last) in spans.items():
        ratios = paths.during(last) / paths.during(first)
        ratio = paths.summary(ratios, confidence)
        rate = np.log(np.where(ratio > 0, ratio, np.nan)) / (last - first)
        rows.append(
            {"span": span, "first_year": first, "last_year": last, "share_observed": years.share_observed(first, last)}
            | dict(zip(("ratio", "lower", "upper", "rate", "rate_lower", "rate_upper"), [*ratio, *rate], strict=True))
            | {"p_decline": paths.chance(ratios < 1)}
            | {f"p_{fall}": paths.chance(ratios < 1 - fall / 100) for fall in THRESHOLDS}
        )
    return pd.DataFrame(rows)


def index_table(paths: Paths, indices: Sequence[Index]) -> pd.DataFrame:
    rows = []
    for index, catchability in zip(indices, np.exp(paths.draws.effects), strict=False):
        for year, observed in zip(index.years, index.values, strict=True):
            fitted = paths.summary(catchability * paths.during(year), 0.5)[0]
            rows.append((index.name, year, observed, fitted, np.log(observed / fitted)))
    return pd.DataFrame(rows, columns=["index", "year", "observed", "fitted", "residual"])


def parameter_table(paths: Paths, indices: Sequence[Index], confidence: float) -> pd.DataFrame:
    draws, names = paths.draws, [index.name for index in indices]
    sds = ["process_sd", "additional_sd", *(f"additional_sd:{name}" for name in names)]
    values = {"growth": draws.growth, **dict(zip(sds, draws.sds, strict=True))}
    values |= {f"catchability:{name}": np.exp(log) for name, log in zip(names, draws.effects, strict=False)}
    rows = [(name, *paths.summary(some, confidence)) for name, some in values.items()]
    return pd.DataFrame(
        [*rows, ("effective_draws", np.floor(draws.effective), np.nan, np.nan)], columns=["parameter", *_SUMMARY]
    )
