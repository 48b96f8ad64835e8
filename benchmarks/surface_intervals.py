"""The coverage study of density surfaces: bias, and how often 95% intervals hold the truth, in all and in a bay."""

import argparse
import sys
from collections.abc import Iterator
from typing import Any

from _harness import Figure, report

# isort: split
import numpy as np
import pandas as pd
from _surfaces import FIELDS, TRUNCATION, simulate

import distsamp as ds

WARNINGS = {"surface-k", "surface-autocorrelation", "surface-patchy"}


def trial(field: str, random: np.random.Generator) -> Iterator[dict[str, Any]]:
    simulated = simulate(field, random)
    survey, grid = simulated.survey(), simulated.grid
    surface = ds.fit_surface(survey, ds.fit_detection(survey, truncation=TRUNCATION), "s(x, y)", grid)
    rows = surface.table.set_index("stratum")
    for place, cells in (("Total", grid), ("bay", grid[grid["stratum"] == "bay"])):
        estimate, lower, upper = rows.loc[place, ["abundance", "lower", "upper"]]
        truth = cells["animals"].sum()
        codes = {doubt.code for doubt in surface.warnings}
        yield {"place": place, "estimate": estimate, "truth": truth, "held": lower <= truth <= upper, "codes": codes}


def figures(surveys: int) -> Iterator[Figure]:
    """Bias is that of the mean estimate from the mean truth, as each survey has a field of its own."""
    for field in FIELDS:
        streams = np.random.default_rng([1, *field.encode()]).spawn(surveys)
        trials = pd.DataFrame([row for random in streams for row in trial(field, random)])
        for place, rows in trials.groupby("place"):
            errors = 100 * (rows["estimate"] - rows["truth"]) / rows["truth"].mean()
            name = f"{field}, {place}: bias {errors.mean():+.1f} ± {errors.sem():.1f}%; its size"
            yield Figure(name, abs(errors.mean()), 3 + 2 * errors.sem(), "%")
            # A patchy bay is known to fall short, and has a warning in place of a target.
            most, least = (None, None) if (field, place) == ("patchy", "bay") else (97, 93)
            yield Figure(
                f"  holds the truth, ± {100 * rows['held'].sem():.1f}", 100 * rows["held"].mean(), most, "%", least
            )
            unwarned = ~rows["held"] & rows["codes"].map(WARNINGS.isdisjoint)
            yield Figure("  missed, with no warning", 100 * unwarned.mean(), unit="%")
        for code, count in trials["codes"].explode().value_counts().items():
            yield Figure(f"  warned: {code}", 100 * count / len(trials), unit="%")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=500, help="simulated surveys of each density")
    sys.exit(report("Surfaces' intervals, on simulated surveys", figures(parser.parse_args().surveys)))
