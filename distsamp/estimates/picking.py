"""One group's estimate of individuals, by one method and under one availability, to set beside other surveys'."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from distsamp.arrays import Indices
from distsamp.columns import label
from distsamp.display import UNCORRECTED
from distsamp.errors import InputError, holding_warnings, listing, quoted, require_choice
from distsamp.estimates.by_groups import rows_with
from distsamp.estimates.estimate import Estimate
from distsamp.estimates.findings import Findings
from distsamp.estimates.intervals import intervals_of
from distsamp.estimates.totals import Total
from distsamp.geo import same_ground
from distsamp.groups import group_title
from distsamp.survey import Survey, cut_to, parts_of
from distsamp.units import in_metres

if TYPE_CHECKING:
    from shapely import Geometry

# Estimates on cut ground that have been made already. The years of one analysis need the same one.
Cuts = dict[tuple[Any, ...], tuple[Survey, Estimate]]


@dataclass(frozen=True)
class Picked:
    """Group number `group` of a corrected `estimate`, made from `survey`, in the `strata` that count."""

    findings: Findings
    method: str
    scenario: str
    survey: Survey
    estimate: Estimate
    group: int
    strata: tuple[str, ...]

    @classmethod
    def among(
        cls, findings: Findings, method: str | None, scenario: str | None, year: float | None, where: Mapping[str, Any]
    ) -> Picked:
        """By default the leading method and the only scenario. A `by` column called year is matched to `year`."""
        method = method or next(iter(findings.methods))
        require_choice("method", method, findings.methods)
        scenarios = [one.name for one in findings.corrections.availability]
        if scenario is None and len(scenarios) > 1:
            raise InputError(f"it has the availability scenarios {quoted(scenarios)}. Name one as availability.")
        scenario = scenario or next(iter(scenarios), UNCORRECTED)
        require_choice("availability", scenario, [*scenarios, UNCORRECTED])
        finding = findings.methods[method].under(scenario)
        if "individuals" not in finding.levels:
            raise InputError(f'its method "{method}" counts groups, and not individuals.')
        estimate = findings.corrected(finding.levels["individuals"], scenario)
        by = list(estimate.places.groups[0])
        for name in where:
            require_choice("A name in where", name, by)
        found = _matching(
            estimate, {name: year for name in by if name.lower() == "year" and year is not None} | dict(where)
        )
        if not found:
            raise InputError(
                f"none of its estimates matches. They are for {listing(map(group_title, estimate.places.groups))}."
            )
        if len(found) > 1:
            raise InputError(
                f"it has estimates by {quoted(by)}, and {len(found)} of them match. "
                'Pick one with its year and with where, as in where = { species = "minke" }.'
            )
        if not estimate.places.strata["area"].any():
            raise InputError("it has no areas, so it gives density and not abundance. Give its strata areas.")
        return cls(findings, method, scenario, finding.survey, estimate, found[0], _surveyed(estimate, found[0]))

    @property
    def labels(self) -> dict[str, Any]:
        return self.estimate.places.groups[self.group]

    @cached_property
    def areas(self) -> pd.Series:
        """Each stratum's area in square metres, so that surveys in different units can be set side by side."""
        areas = self.estimate.places.strata.set_index("stratum")["area"]
        return areas[list(self.strata)] * in_metres(self.survey.units, "area")

    @property
    def shapes(self) -> dict[str, Geometry] | None:
        """Each stratum's polygons, if the survey has them and tracks to cut by them."""
        geography = parts_of(self.survey).geography
        if geography is None or geography.polygons is None:
            return None
        shapes = dict(zip(geography.polygons.names, geography.polygons.shapes, strict=True))
        return {name: shapes[name] for name in self.strata}

    @property
    def pieces(self) -> Indices:
        """The rows of the survey's transects that are this group's effort."""
        return np.flatnonzero(rows_with(self.survey.transects, self.labels))

    @property
    def corrections(self) -> list[str]:
        return [one.name for one in self.findings.corrections.scenarios[self.scenario]]

    @cached_property
    def sightings(self) -> list[tuple[str, ...]]:
        """The group's sightings as their line, distance and size, in a form that neither order nor units change."""
        seen, piece = self.survey.sightings, parts_of(self.survey).pieces
        own = np.isin(piece, self.pieces) & rows_with(seen, self.labels)
        distance = seen["distance"].fillna(seen["distance_to"]) if "distance_to" in seen else seen["distance"]
        metres = distance.to_numpy(dtype=float)[own] * in_metres(self.survey.units, "distance")
        sizes = seen["size"].to_numpy(dtype=float)[own] if "size" in seen else np.ones(len(metres))
        lines = self.survey.transects["transect"].to_numpy()[piece[own]]
        return sorted((line, f"{x:.7g}", f"{size:g}") for line, x, size in zip(lines, metres, sizes, strict=True))

    def notes(self) -> dict[str, str]:
        notes = dict(zip(self.estimate.places.names, self.estimate.places.notes[self.group], strict=True))
        return {name: notes[name] for name in self.strata}

    def interval(self, confidence: float) -> tuple[float, float, float]:
        """The CV and the limits of the group's total, as the abundance table has them."""
        found = intervals_of(self.estimate, confidence)
        density, se, lower, upper, _ = (column[self.group, -1] for column in found)
        area = self.estimate.places.row_areas[self.group, -1]
        return se / density, area * lower, area * upper

    def total(self, areas: pd.Series) -> Total:
        """The abundance that the strata's densities give over these areas, in square metres."""
        estimate, weights = self.estimate, np.zeros(self.estimate.density.shape)
        own = areas.reindex(estimate.places.names, fill_value=0).to_numpy() / in_metres(self.survey.units, "area")
        weights[self.group] = own
        mean = abundance = float(own @ estimate.density[self.group])
        if estimate.draws is not None and estimate.draws.posterior:
            abundance = float(np.median(own @ estimate.draws.density[self.group]))
        loadings = estimate.errors.of_sum(weights.ravel()) if mean > 0 else {}
        return Total(abundance, {source: loading / mean for source, loading in loadings.items()})

    def within(self, shapes: Mapping[str, Geometry], cuts: Cuts) -> Picked:
        """The estimate for these parts of its strata, less any that holds no effort. Detection stays as it was."""
        own = self.shapes or {}
        if all(same_ground(shape, own[name]) for name, shape in shapes.items()):
            return replace(self, strata=tuple(shapes))
        finding = self.findings.methods[self.method].under(self.scenario)
        key = (id(self.survey), id(finding), *((name, one.wkb) for name, one in shapes.items()))
        if key not in cuts:
            with holding_warnings():
                survey = cut_to(self.survey, shapes)
                cuts[key] = survey, finding.again(survey)["individuals"]
        survey, estimate = cuts[key]
        estimate = self.findings.corrected(estimate, self.scenario)
        found = _matching(estimate, self.labels)
        if not found:
            raise InputError("none of its effort is there.")
        return replace(self, survey=survey, estimate=estimate, group=found[0], strata=_surveyed(estimate, found[0]))


def _matching(estimate: Estimate, wanted: Mapping[str, Any]) -> list[int]:
    """The groups with these labels. An estimate whose numbers are withheld has none to give."""
    if estimate.withheld:
        raise InputError(f"{estimate.withheld}.")
    return [
        number
        for number, labels in enumerate(estimate.places.groups)
        if all(label(labels[name]) == label(value) for name, value in wanted.items())
    ]


def _surveyed(estimate: Estimate, group: int) -> tuple[str, ...]:
    return tuple(estimate.places.strata["stratum"][estimate.places.covered[group] > 0])
