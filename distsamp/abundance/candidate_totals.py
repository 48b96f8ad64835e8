"""The total that each candidate detection function gives, to show how far the estimate depends on the choice."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from distsamp.abundance.design_based import Outcome
from distsamp.columns import label, matching_column
from distsamp.detection import DetectionFit, DetectionSet
from distsamp.display import UNCORRECTED
from distsamp.errors import InputError, holding_warnings, listing
from distsamp.estimates import Estimate

CANDIDATE_COLUMNS = ("abundance", "abundance_cv", "density", "abundance_note")

# For some `by` columns, the labels of the groups that are added up.
Scope = Mapping[str, Sequence[str]]


def candidate_totals(outcome: Outcome, detection: Sequence[DetectionFit | DetectionSet]) -> pd.DataFrame:
    """A row for each candidate, in the order of its ranking. Other guilds and platforms keep their selected models."""
    rows, used = [], outcome.fits
    for position, one in enumerate(detection):
        fits = one.fits if isinstance(one, DetectionSet) else {one.name: one}
        scope, window = _scope(outcome, position), used[position].window
        for name in one.table["model"] if isinstance(one, DetectionSet) else fits:
            row = {"guild": window.guild or "", "platform": window.platform or "", "model": name, "abundance_note": ""}
            if name in fits:
                row |= _total_under(outcome, [*used[:position], fits[name], *used[position + 1 :]], scope)
            rows.append(row)
    owners = [column for column in ("guild", "platform") if any(row[column] for row in rows)]
    return pd.DataFrame(rows, columns=[*owners, "model", *CANDIDATE_COLUMNS])


def _scope(outcome: Outcome, position: int) -> Scope:
    """The `by` groups in one detection function's totals.

    Groups that share their effort, such as species, are added up, as far as the function has sightings of them. Those
    with effort of their own, such as years, may be the same animals, so only the one with most sightings is taken.
    """
    design, counted = outcome.design, outcome.weights.applied[position].counted
    of_effort = [name for name in design.by if matching_column(design.survey.transects, name)]
    own = np.zeros(len(design.survey.sightings), dtype=bool)
    own[counted] = True
    seen: Counter[tuple[str, ...]] = Counter()
    for group in outcome.groups:
        seen[tuple(label(group.labels[name]) for name in of_effort)] += int(own[group.sightings].sum())
    scope = {name: [value] for name, value in zip(of_effort, seen.most_common(1)[0][0], strict=True)}
    unidentified = design.corrections.unidentified
    for name in (name for name in design.by if name not in of_effort):
        values = [label(group.labels[name]) for group in outcome.groups if own[group.sightings].any()]
        if unidentified and name == unidentified.column:
            values = [species for value in values for species in unidentified.candidates.get(value, [value])]
        scope[name] = list(dict.fromkeys(values))
    return scope


def _total_under(outcome: Outcome, fits: Sequence[DetectionFit], scope: Scope) -> dict[str, Any]:
    try:
        with holding_warnings():
            estimate = outcome.design.corrections.apply(outcome.under(fits)["individuals"], UNCORRECTED, seed=0)
    except InputError as error:
        return {"abundance_note": " ".join(error.problems)}
    return _total(estimate, scope)


def _total(estimate: Estimate, scope: Scope) -> dict[str, Any]:
    places = estimate.places
    chosen = np.array([all(label(group[name]) in some for name, some in scope.items()) for group in places.groups])
    weights = (places.shares(places.covered) * chosen[:, None]).ravel()
    density = weights @ estimate.density.ravel()
    se = np.linalg.norm(weights @ estimate.errors.loadings)
    summed = [
        f"{name} {listing(values)}"
        for name in scope
        if (values := list(dict.fromkeys(label(places.groups[i][name]) for i in np.flatnonzero(chosen))))
    ]
    of = f" ({'; '.join(summed)})" if summed else ""
    return {
        "abundance": density * places.row_areas[chosen.argmax(), -1],
        "abundance_cv": se / density if density > 0 else np.nan,
        "density": density,
        "abundance_note": f"design-based estimate of individuals{of}, uncorrected for availability",
    }
