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
AREA, MEAN_LENGTH = 50_000.0, 50.0
SIGMA = 0.25 / 0.6  # as a share of the truncation distance
MEAN_P = SIGMA * math.sqrt(math.pi / 2) * math.erf(1 / SIGMA / math.sqrt(2))
# The warnings that tell a user not to trust each method's interval.
WARNINGS = {
    "design": {"patchy", "few-transects"},
    "bootstrap": {"patchy", "bootstrap-few-transects"},
    "studentised": {"patchy"},
    "hierarchical": {"overdispersed"},
}


@dataclass(frozen=True)
class Species:
    """`sightings` are expected in a survey, and `unidentified` is the share of them that cannot be named."""

    name: str
    sightings: float = 120
    truncation: float = 0.6
    unidentified: float = 0.0


@dataclass(frozen=True)
class Design:
    """One stratum. `patchiness` is the CV of density among transects, and is drawn anew for each species.

    Species with one truncation are a guild. Where some are unidentified, the first species' abundance is judged, and
    otherwise that of all. An availability is estimated with `availability_se`, from `tags` animals if they are few.
    A design with a `family` is estimated by the mixture, and the others with a bootstrap.
    """

    name: str
    transects: int = 40
    patchiness: float = 0.0
    mean_size: float = 1.0
    availability: float = 1.0
    availability_se: float = 0.0
    tags: int | None = None
    species: tuple[Species, ...] = (Species("one"),)
    family: str | None = None
    least_coverage: float = 93

    def groups(self, species: Species) -> float:
        """Groups a km², with those that are not available."""
        return species.sightings / (self.transects * MEAN_LENGTH * 2 * species.truncation * MEAN_P * self.availability)

    @property
    def shares_out(self) -> bool:
        return any(species.unidentified for species in self.species)

    @property
    def truth(self) -> float:
        return AREA * self.mean_size * sum(map(self.groups, self.species[:1] if self.shares_out else self.species))


WHALES = (Species("sei", 40, 2.0, unidentified=0.3), Species("fin", 80, 2.0, unidentified=0.3))
DESIGNS = (
    Design("even"),
    Design("patchy", patchiness=0.7),
    Design("groups", transects=20, mean_size=3),
    Design("availability", availability=0.4, availability_se=0.06),
    Design("5-tags", availability=0.4, availability_se=0.06, tags=5),
    Design("15-transects", transects=15, patchiness=0.7),
    Design("10-transects", transects=10, patchiness=0.7),
    Design("5-transects", transects=5, patchiness=0.7),
    Design("very-patchy", patchiness=2),
    Design("very-patchy-15", transects=15, patchiness=2, least_coverage=90),
    Design("guilds", transects=20, patchiness=0.7, species=(Species("porpoise", 80), Species("fin", 80, 2.0))),
    Design("unidentified", transects=20, patchiness=0.7, species=WHALES),
    Design("mixture", family="poisson"),
    Design("patchy-mixture", transects=15, patchiness=0.7, family="negative-binomial"),
)


def flatfile(design: Design, random: np.random.Generator) -> pd.DataFrame:
    """A simulated survey. A transect without sightings has a row with no distance."""
    lines = np.arange(design.transects)
    length = MEAN_LENGTH * np.linspace(0.5, 1.5, len(lines))
    spread, frames = design.patchiness**2, []
    for species in design.species:
        local = random.gamma(1 / spread, spread, len(lines)) if spread else 1.0
        line = np.repeat(lines, random.poisson(design.groups(species) * local * 2 * species.truncation * length))
        distance = random.uniform(0, 1, len(line))
        seen = random.random(len(line)) < design.availability * np.exp(-((distance / SIGMA) ** 2) / 2)
        frame = pd.DataFrame({"transect": line[seen], "distance": species.truncation * distance[seen]})
        if design.mean_size > 1:
            frame["size"] = random.geometric(1 / design.mean_size, len(frame))
        if len(design.species) > 1:
            frame["species"] = np.where(random.random(len(frame)) < species.unidentified, "whale", species.name)
        frames.append(frame)
    return pd.DataFrame({"transect": lines, "effort": length, "area": AREA}).merge(pd.concat(frames), how="left")


def tagging_study(design: Design, random: np.random.Generator) -> ds.Availability | None:
    """An unbiased estimate of availability: with its true standard error, or as the mean of a few tagged animals."""
    mean, se = design.availability, design.availability_se
    if not se:
        return None
    animals = design.tags or 1
    precision = mean * (1 - mean) / (animals * se**2) - 1
    shares = random.beta(mean * precision, (1 - mean) * precision, animals)
    if design.tags is None:
        return ds.Availability(shares[0], se, name="tags")
    return ds.Availability(shares.mean(), shares.std(ddof=1) / math.sqrt(animals), animals - 1, name="tags")


def estimated(design: Design, replicates: int, random: np.random.Generator) -> Any:
    survey, truncation = ds.Survey.from_flatfile(flatfile(design, random), UNITS), design.species[0].truncation
    if design.family:
        return ds.fit_hierarchical(survey, family=design.family, cutpoints=np.linspace(0, truncation, 7).tolist())
    if all(species.truncation == truncation for species in design.species):
        fits = [ds.fit_detection(survey, truncation=truncation)]
    else:
        fits = [
            ds.fit_detection(survey, truncation=one.truncation, keep={"species": one.name}) for one in design.species
        ]
    return ds.estimate_abundance(
        survey,
        fits,
        availability=tagging_study(design, random),
        by="species" if design.shares_out else (),
        unidentified={"whale": [species.name for species in design.species]} if design.shares_out else None,
        bootstrap=replicates,
        seed=int(random.integers(2**31)),
    )


def trial(design: Design, replicates: int, random: np.random.Generator) -> dict[str, Any]:
    """One survey's estimate and limits, over the truth; and the codes of its warnings."""
    found = estimated(design, replicates, random)
    result: dict[str, Any] = {"warnings": {doubt.code for doubt in found.warnings}}
    # The corrected rows come after the uncorrected ones, and so replace them.
    for row in found.table.to_dict("records"):
        judged = row.get("species", design.species[0].name) == design.species[0].name
        if judged and row["stratum"] == "Total" and row["level"] == "individuals":
            result[row["availability"]] = result["estimate"] = row["abundance"] / design.truth
            result |= {f"{row['method']} {limit}": row[limit] / design.truth for limit in ("lower", "upper")}
    return result


def study(design: Design, surveys: int, replicates: int) -> pd.DataFrame:
    streams = np.random.default_rng([1, *design.name.encode()]).spawn(surveys)
    return pd.DataFrame([trial(design, replicates, random) for random in streams])


def bias(name: str, estimates: pd.Series, target: float | None) -> Figure:
    """The target, where there is one, is eased by two Monte Carlo errors."""
    size, error = 100 * (estimates.mean() - 1), 100 * estimates.sem()
    return Figure(f"{name}: bias {size:+.1f} ± {error:.1f}%; its size", abs(size), target and target + 2 * error, "%")


def summary(design: Design, trials: pd.DataFrame) -> Iterator[Figure]:
    """The aims are a bias under 2%, and that the leading interval holds the truth 93 to 97% of the time."""
    # Dividing by an estimated availability is known to add about its CV², so that bias is shown in its two parts.
    yield bias(design.name, trials["estimate"], None if design.availability_se else 2)
    if design.availability_se:
        yield bias("  under the true availability", trials["uncorrected"] / design.availability, 2)
        yield bias("  from the division", trials["estimate"] * design.availability / trials["uncorrected"], None)
    for method in (method for method in WARNINGS if f"{method} upper" in trials):
        low, high = trials[f"{method} upper"] < 1, trials[f"{method} lower"] > 1
        held = (trials[f"{method} lower"] <= 1) & (trials[f"{method} upper"] >= 1)
        least, most = (design.least_coverage, 97) if method in ("studentised", "hierarchical") else (None, None)
        name = f"  {method} holds the truth, ± {100 * held.sem():.1f} ({low.sum()} low, {high.sum()} high)"
        yield Figure(name, 100 * held.mean(), most, "%", least)
        unwarned = ~held & trials["warnings"].map(WARNINGS[method].isdisjoint)
        yield Figure("    missed, with no warning", 100 * unwarned.mean(), unit="%")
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
