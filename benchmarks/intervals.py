"""The coverage study: bias, and how often 95% intervals hold the truth, over simulated surveys of several designs."""

import argparse
import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from _harness import Figure, report

# isort: split
import numpy as np
import pandas as pd

import distsamp as ds

UNITS = ds.Units(distance="km", effort="km", area="km2")
AREA, MEAN_LENGTH, SIGMA, TRUNCATION = 50_000.0, 50.0, 0.25, 0.6
SIGHTINGS = 120  # expected in a survey
MEAN_P = SIGMA / TRUNCATION * math.sqrt(math.pi / 2) * math.erf(TRUNCATION / SIGMA / math.sqrt(2))
# Each method's name, and the warnings that tell a user not to trust its interval.
METHODS = {
    "design": ("analytic", {"patchy", "few-transects"}),
    "bootstrap": ("bootstrap", {"patchy", "bootstrap-few-transects"}),
}


@dataclass(frozen=True)
class Design:
    """One stratum. `patchiness` is the CV of density among transects, and the availability's se is of its estimate."""

    name: str
    transects: int = 40
    patchiness: float = 0.0
    mean_size: float = 1.0
    availability: float = 1.0
    availability_se: float = 0.0
    hard: bool = False  # coverage is known to fall short, so it is reported without a target

    @property
    def groups(self) -> float:
        """Groups a km², with those that are not available."""
        return SIGHTINGS / (self.transects * MEAN_LENGTH * 2 * TRUNCATION * MEAN_P * self.availability)


DESIGNS = (
    Design("even"),
    Design("patchy", patchiness=0.7),
    Design("groups", transects=20, mean_size=3),
    Design("availability", availability=0.4, availability_se=0.06),
    Design("very-patchy", patchiness=2, hard=True),
    Design("15-transects", transects=15, patchiness=0.7, hard=True),
    Design("10-transects", transects=10, patchiness=0.7, hard=True),
    Design("5-transects", transects=5, patchiness=0.7, hard=True),
)


def flatfile(design: Design, random: np.random.Generator) -> pd.DataFrame:
    """A simulated survey. A transect without sightings has a row with no distance."""
    lines = np.arange(design.transects)
    length = MEAN_LENGTH * np.linspace(0.5, 1.5, len(lines))
    spread = design.patchiness**2
    local = random.gamma(1 / spread, spread, len(lines)) if spread else 1.0
    line = np.repeat(lines, random.poisson(design.groups * local * 2 * TRUNCATION * length))
    distance = random.uniform(0, TRUNCATION, len(line))
    seen = random.random(len(line)) < design.availability * np.exp(-((distance / SIGMA) ** 2) / 2)
    frame = pd.DataFrame({"transect": line[seen], "distance": distance[seen]})
    if design.mean_size > 1:
        frame["size"] = random.geometric(1 / design.mean_size, len(frame))
    return pd.DataFrame({"transect": lines, "effort": length, "area": AREA}).merge(frame, how="left")


def tagging_study(design: Design, random: np.random.Generator) -> ds.Availability | None:
    """An unbiased estimate of availability, with its true standard error."""
    mean, se = design.availability, design.availability_se
    if not se:
        return None
    precision = mean * (1 - mean) / se**2 - 1
    return ds.Availability(random.beta(mean * precision, (1 - mean) * precision), se, name="tags")


def trial(design: Design, replicates: int, random: np.random.Generator) -> dict[str, Any]:
    """One survey's estimate and limits, over the truth; and the codes of its warnings."""
    survey = ds.Survey.from_flatfile(flatfile(design, random), UNITS)
    found = ds.estimate_abundance(
        survey,
        ds.fit_detection(survey, "half-normal", truncation=TRUNCATION),
        availability=tagging_study(design, random),
        bootstrap=replicates,
        seed=int(random.integers(2**31)),
    )
    table, truth = found.table, AREA * design.groups * design.mean_size
    totals = table[(table["stratum"] == "Total") & (table["level"] == "individuals")]
    result: dict[str, Any] = {"warnings": {doubt.code for doubt in found.warnings}}
    # The corrected rows come after the uncorrected ones, and so replace them.
    for row in totals.to_dict("records"):
        result["estimate"] = row["abundance"] / truth
        result |= {f"{row['method']} {limit}": row[limit] / truth for limit in ("lower", "upper")}
    return result


def study(design: Design, surveys: int, replicates: int) -> pd.DataFrame:
    streams = np.random.default_rng([1, *design.name.encode()]).spawn(surveys)
    return pd.DataFrame([trial(design, replicates, random) for random in streams])


def summary(design: Design, trials: pd.DataFrame) -> Iterator[Figure]:
    """The aims are a bias under 2% and 3 to 7% of intervals missing. Each target adds two Monte Carlo errors."""
    bias, error = 100 * (trials["estimate"].mean() - 1), 100 * trials["estimate"].std() / math.sqrt(len(trials))
    # Dividing by an estimated availability is known to miss the aim by about its CV², so that bias has no target.
    target = None if design.availability_se else 2 + 2 * error
    yield Figure(f"{design.name}: bias {bias:+.1f} ± {error:.1f}%; its size", abs(bias), target, "%")
    for method, (name, codes) in METHODS.items():
        low, high = trials[f"{method} upper"] < 1, trials[f"{method} lower"] > 1
        held = (trials[f"{method} lower"] <= 1) & (trials[f"{method} upper"] >= 1)
        coverage, error = 100 * held.mean(), 100 * held.std() / math.sqrt(len(trials))
        label = f"  {name} holds {coverage:.1f} ± {error:.1f}% ({low.sum()} low, {high.sum()} high); points from 95"
        yield Figure(label, abs(coverage - 95), None if design.hard else 2 + 2 * error)
        yield Figure(
            "    missed, with no warning", 100 * (~held & trials["warnings"].map(codes.isdisjoint)).mean(), unit="%"
        )
    for code, count in trials["warnings"].explode().value_counts().items():
        yield Figure(f"  warned: {code}", 100 * count / len(trials), unit="%")


def figures(names: Sequence[str], surveys: int, replicates: int) -> Iterator[Figure]:
    for design in DESIGNS:
        if design.name in names:
            yield from summary(design, study(design, surveys, replicates))


if __name__ == "__main__":
    known = [design.name for design in DESIGNS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--designs", nargs="+", choices=known, default=known)
    parser.add_argument("--surveys", type=int, default=1000, help="simulated surveys of each design")
    parser.add_argument("--replicates", type=int, default=399, help="bootstrap replicates of each survey")
    given = parser.parse_args()
    sys.exit(report("Intervals, on simulated surveys", figures(given.designs, given.surveys, given.replicates)))
