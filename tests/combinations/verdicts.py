"""Run settings together on a simulated survey, and judge every estimate against the truth."""

import itertools
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd

import distsamp as ds
from tests.combinations import settings, simulator
from tests.combinations.settings import RIVALS, SETTINGS

PAIRS = list(itertools.combinations(SETTINGS, 2))
COMPARISONS = 20_000  # more than the whole table makes
STANDARD_ERRORS = NormalDist().inv_cdf(1 - 0.05 / 2 / COMPARISONS)
LARGEST_ERROR = 0.03  # however large the standard error, since the survey is far more even than chance
METHODS = {
    "bootstrap": ["bootstrap", "studentised"],
    "average": ["averaged"],
    "Poisson mixture": ["hierarchical"],
    "negative-binomial mixture": ["hierarchical"],
}


@dataclass(frozen=True)
class Verdict:
    outcome: str  # recovers, refused, warned or contradictory; or, as faults, wrong or refused without a name
    comparisons: int = 0
    error: float = np.nan  # the largest, as a share of the truth
    detail: str = ""


def judge(names, folder, ignored=()):
    """The verdict on a survey with the settings `names`, whose analysis leaves out those `ignored`."""
    if any(len(rivals & set(names)) > 1 for rivals in RIVALS):
        return Verdict("contradictory")
    process = settings.process_of(names)
    effort, seen, truth = simulator.simulate(process)
    told = [name for name in names if name not in ignored]
    analysis = settings.analysis_of(told)
    path = settings.write(folder, told, analysis, effort, settings.tables_of(names, process, effort, seen))
    try:
        results = ds.run(path)
    except ds.InputError as error:
        message = " ".join(str(error).replace(str(folder), "").split())
        named = any(word in message for name in names for word in SETTINGS[name].words)
        return Verdict("refused" if named else "refused without a name", detail=message)
    by = analysis["abundance"].get("by", [])
    scenario = "surfaced" if "availability" in analysis else "uncorrected"
    methods = ["design", *(method for name in told for method in METHODS.get(name, []))]
    expected = _expected(names, process, effort, truth, by).merge(pd.DataFrame({"method": methods}), how="cross")
    rows = expected.merge(_estimates(results.tables, scenario, by, "no areas" in names), how="left")
    return _compare(rows, ["method", *by, "level", "stratum"], results.warnings)


def _expected(names, process, effort, truth, by):
    """The true abundance, or without areas density, of each `by` group, stratum and level."""
    rows = []
    for labels, kinds in truth.groupby(by) if by else [((), truth)]:
        own = effort[effort.year.isin(kinds.year)]
        covered = own.effort * own.visits * [simulator.reach(process, one, "fin") for one in own.platform]
        covered = covered.groupby(own.stratum).sum()
        for level in ("groups", "individuals"):
            density = kinds.groupby("stratum")[level].sum()
            if "no areas" in names:
                values = density / settings.units_of(names)[1][2]
                values["Total"] = np.average(values, weights=covered[values.index])
            else:
                values = density * [simulator.area(stratum) for stratum in density.index]
                values["Total"] = values.sum()
            rows += [(*map(str, labels), level, stratum, value) for stratum, value in values.items()]
    return pd.DataFrame(rows, columns=[*by, "level", "stratum", "truth"])


def _estimates(tables, scenario, by, densities):
    """A bootstrap keeps the design's estimate, so the mean of its replicates is judged in place of that."""
    value = "density" if densities else "abundance"
    table = tables["abundance"].rename(columns={value: "estimate"})
    if "replicates" in tables:
        drawn = tables["replicates"]
        keys = ["availability", *by, "stratum"]
        for level, column in ({"individuals": value} | ({} if densities else {"groups": "groups"})).items():
            own = (table.method == "bootstrap") & (table.level == level)
            table.loc[own, "estimate"] = table[own].join(drawn.groupby(keys)[column].mean().rename("mean"), on=keys)[
                "mean"
            ]
    table = table[table.availability == scenario].astype(dict.fromkeys(by, str))
    return table[["method", *by, "level", "stratum", "estimate", "cv"]]


def _compare(rows, keys, warnings):
    error = (rows.estimate / rows.truth - 1).mask((rows.truth == 0) & (rows.estimate == 0), 0.0)
    cv = rows.groupby(keys[1:]).cv.transform("first")  # the design's
    missed = ~(error.abs() <= np.fmin(STANDARD_ERRORS * cv, LARGEST_ERROR))
    worst = (error[missed] if missed.any() else error).abs().fillna(0).idxmax()
    outcome, detail = "wrong" if missed.any() else "recovers", ", ".join(rows.loc[worst, keys])
    doubts = [doubt.message for doubt in warnings if doubt.code in ("poor-fit", "mixture-size-bias")]
    doubts = [message for message in doubts if "hierarchical" in message]
    if doubts and set(rows.method[missed]) == {"hierarchical"}:
        # An estimate that is left blank, with the reason, is as good as refused.
        outcome, detail = "refused" if rows.estimate[missed].isna().all() else "warned", " ".join(doubts)
    return Verdict(outcome, len(rows), error[worst], detail)
