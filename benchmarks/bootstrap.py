"""The time for 999 bootstrap replicates of a real survey, and how far each is from a plain refit.

`--check N` compares only the first N replicates of each model with plain refits, which take nearly all of the time.
"""

import argparse
import sys
import time
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

from _harness import Figure, report, shared

# isort: split
import numpy as np
import pandas as pd

import distsamp as ds
from distsamp.abundance import Abundance
from distsamp.abundance.resampling import Resampler
from distsamp.arrays import Indices

REPLICATES, MODEL = 999, "hr-beaufort"
COSINE = {"adjustment": "cosine", "orders": [2]}
TOTALS = "stratum == 'Total' and availability == 'uncorrected'"


@dataclass(frozen=True)
class Case:
    """A survey in three tables, and the settings of one of its models."""

    survey: ds.Survey
    model: dict[str, Any]
    corrections: dict[str, Any]

    @classmethod
    def read(cls, file: Path) -> "Case":
        settings = tomllib.loads(file.read_text(encoding="utf-8"))
        sources: dict[str, Any] = {
            table: ds.Source(**settings[table] | {"path": file.parent / settings[table]["path"]})
            for table in ("strata", "transects", "sightings")
        }
        detection = settings["detection"]
        model = next(model for model in detection["models"] if model["name"] == MODEL)
        return cls(
            ds.Survey.from_tables(units=ds.Units(**settings["units"]), **sources),
            model | {name: detection[name] for name in ("offset", "truncation")},
            {
                "multipliers": [ds.Multiplier(**one) for one in settings["multipliers"]],
                "availability": [ds.Availability(**one) for one in settings["availability"]],
            },
        )

    def estimate(self, survey: ds.Survey, **options: Any) -> Abundance:
        return ds.estimate_abundance(survey, ds.fit_detection(survey, **self.model), **options)

    def written_out(self, counts: Indices) -> ds.Survey:
        """The survey with each transect copied as often as it was drawn, under a new label each time."""
        survey, keys = self.survey, ["stratum", "transect"]
        lines = survey.transects.iloc[np.repeat(np.arange(len(counts)), counts)][[*keys, "effort"]]
        lines = lines.assign(copy=np.arange(len(lines)))
        sightings = survey.sightings[[*keys, "distance", "size", self.model["formula"]]].merge(lines[[*keys, "copy"]])
        lines, sightings = (
            table.drop(columns="transect").rename(columns={"copy": "transect"}) for table in (lines, sightings)
        )
        strata = survey.strata[["stratum", "area"]]
        return ds.Survey.from_tables(strata=strata, transects=lines, sightings=sightings, units=survey.units)


def processor_time(case: Case) -> float:
    """Seconds from the survey to the bootstrap's table, with the first fit."""
    start = time.process_time()
    case.estimate(case.survey, bootstrap=REPLICATES, **case.corrections)
    return time.process_time() - start


def replicates_and_counts(case: Case) -> tuple[pd.DataFrame, Indices]:
    """Each replicate's total, and how often it took each transect. There are no multipliers, as they are random."""
    solve = Resampler.solve
    with patch.object(Resampler, "solve", autospec=True, side_effect=solve) as watched:
        replicates = case.estimate(case.survey, bootstrap=REPLICATES).replicates
    assert replicates is not None
    return replicates.query(TOTALS), np.concatenate([call.args[1] for call in watched.call_args_list])


def figures(checked: int) -> Iterator[Figure]:
    if not (file := shared("cases/core/bering-beluga.toml")):
        return
    bering = Case.read(file)
    for name, changes, target in (
        ("hazard-rate", {}, 1.5),
        ("hazard-rate with a cosine", COSINE, 3),
        ("half-normal with a cosine", COSINE | {"key": "half-normal"}, 3),
    ):
        case = replace(bering, model=bering.model | changes)
        seconds = min(processor_time(case) for _ in range(3))
        yield Figure(f"{REPLICATES} replicates, Bering belugas on Beaufort, {name}", seconds, target, "s")
        replicates, drawn = replicates_and_counts(case)
        yield Figure("  Replicates that failed", (replicates["problem"] != "").sum(), 0)
        if checked:
            tables = [case.estimate(case.written_out(counts)).table for counts in drawn[:checked]]
            plain = [table.query(TOTALS)["abundance"].iloc[0] for table in tables]
            differences = np.abs(replicates["abundance"].to_numpy()[:checked] / plain - 1)
            yield Figure(f"  Largest relative difference from a plain refit, of {len(plain)}", differences.max(), 1e-4)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", type=int, default=REPLICATES, choices=range(REPLICATES + 1), metavar="N")
    sys.exit(report("Bootstrap", figures(parser.parse_args().check)))
