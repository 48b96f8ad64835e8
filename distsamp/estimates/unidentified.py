"""Sharing unidentified sightings among the species that they may be (Gerrodette and Forcada 2005).

In each stratum, species s gains U D_s / ΣD, where U is the unidentified density and the sum is over its candidates.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from distsamp.arrays import Array, Indices
from distsamp.columns import label, matching_column
from distsamp.errors import InputError, listing, quoted, suggestion, warn
from distsamp.estimates.estimate import NO_SIGHTINGS, Estimate, Places
from distsamp.groups import group_title
from distsamp.io import as_list
from distsamp.survey import Survey

UnidentifiedLabels = Mapping[str, str | Sequence[str | int]]
ONLY_UNIDENTIFIED = "none identified here; its share of unidentified sightings"


@dataclass(frozen=True)
class Unidentified:
    """For each label of a `column` that names no one species, the labels that it may be."""

    column: str
    candidates: Mapping[str, tuple[str, ...]]

    @classmethod
    def checked(cls, survey: Survey, by: Sequence[str], given: UnidentifiedLabels | None) -> "Unidentified | None":
        """From the user's argument, which speaks of the first `by` column."""
        if not given:
            return None
        if not isinstance(given, Mapping):
            raise InputError(
                'unidentified maps a label to those that it may be, as in { "fin or sei" = ["fin", "sei"] }.'
            )
        column = matching_column(survey.sightings, by[0]) if by else None
        if column is None or matching_column(survey.transects, by[0]):
            raise InputError('unidentified needs a column of the sightings first in by, as in by = "species".')
        candidates = {label(name): tuple(dict.fromkeys(map(label, as_list(some)))) for name, some in given.items()}
        for name, some in candidates.items():
            if not some:
                raise InputError(f'unidentified gives nothing that "{name}" may be.')
            if vague := [one for one in some if one in candidates]:
                raise InputError(f'"{name}" may be {quoted(vague)}, which is unidentified too. List species alone.')
        seen = [label(value) for value in survey.sightings[column].dropna().unique()]
        for name in dict.fromkeys(one for vague, some in candidates.items() for one in (vague, *some)):
            if name not in seen:
                warn(
                    "unidentified-unseen",
                    f'unidentified names "{name}", which no sighting is. {suggestion(name, seen)}',
                )
        return cls(by[0], candidates)

    def is_vague(self, labels: Mapping[str, Any]) -> bool:
        """Whether a group is one of those that are shared out."""
        return label(labels[self.column]) in self.candidates

    def shared_out(self, estimate: Estimate) -> Estimate:
        """The estimate without its unidentified groups. The errors follow by the delta method."""
        places, density = estimate.places, estimate.density
        sharings, size = list(self._sharings(estimate)), density.size
        slopes = sum((sharing.slopes(density) for sharing in sharings), start=sparse.eye_array(size, format="csr"))
        kept = np.array([not self.is_vague(labels) for labels in places.groups])
        if not kept.any():
            raise InputError("Every sighting is unidentified, so there is no species to share them among.")

        def share_out(draws: Array) -> Array:
            whole = draws.copy()
            for sharing in sharings:
                whole[sharing.targets] += sharing.shares(draws, density) * draws[sharing.group]
            return whole[kept]

        whole = share_out(density[..., None])[..., 0]
        found = estimate.changed(whole, slopes[np.repeat(kept, density.shape[1])], share_out)
        notes = places.notes[kept].astype(object)
        notes[(notes == NO_SIGHTINGS) & (whole > 0)] = ONLY_UNIDENTIFIED
        return replace(
            found,
            places=Places(places.strata, [places.groups[i] for i in np.flatnonzero(kept)], places.covered[kept], notes),
            draws=found.draws and replace(found.draws, covered=found.draws.covered[kept]),
            one_sighting=None if found.one_sighting is None else found.one_sighting[kept],
        )

    def table(self, estimate: Estimate) -> pd.DataFrame:
        """Each label's share to each species in each stratum. Warns where that rests on the whole survey."""
        places, density, rows = estimate.places, estimate.density, []
        for sharing in self._sharings(estimate):
            labels, shares = places.groups[sharing.group], sharing.shares(density[..., None], density)[..., 0]
            others = {name: value for name, value in labels.items() if name != self.column}
            rows += [
                others
                | {"stratum": places.names[stratum], "label": labels[self.column]}
                | {"species": places.groups[target][self.column], "share": share}
                for stratum in np.flatnonzero(places.covered[sharing.group] > 0)
                for target, share in zip(sharing.targets, shares[:, stratum], strict=True)
            ]
            borrowed = (density[sharing.group] > 0) & ~density[sharing.targets].any(axis=0)
            if borrowed.any():
                where = f" ({group_title(others)})" if others else ""
                warn(
                    "unidentified-borrowed",
                    f'In {quoted(places.strata["stratum"][borrowed])}{where}, "{labels[self.column]}" was seen, '
                    "and none of the species that it may be. It is shared out as they are in the whole survey, "
                    "which is wrong if their ranges differ.",
                )
        columns = [*(name for name in places.groups[0] if name != self.column), "stratum", "label", "species", "share"]
        return pd.DataFrame(rows, columns=columns)

    def _sharings(self, estimate: Estimate) -> Iterator["_Sharing"]:
        places = estimate.places
        species = np.array([label(labels[self.column]) for labels in places.groups], dtype=object)
        others = [tuple(value for name, value in labels.items() if name != self.column) for labels in places.groups]
        weights = places.shares(places.covered)
        for group in np.flatnonzero(np.isin(species, list(self.candidates))):
            relatives = np.flatnonzero(np.isin(species, self.candidates[species[group]]))
            targets = np.array([one for one in relatives if others[one] == others[group]], dtype=np.intp)
            same_species = species[targets, None] == species[relatives]
            sharing = _Sharing(int(group), targets, relatives, weights[relatives], same_species)
            if (same_species @ estimate.density[relatives]).any():
                yield sharing
            elif estimate.density[group].any():
                raise InputError(
                    f"The sightings of {group_title(places.groups[group])} cannot be shared out, as no "
                    f"{listing(self.candidates[species[group]]).replace(' and ', ' or ')} like them was identified. "
                    "Leave that label out of unidentified, to get an estimate of its own."
                )


@dataclass(frozen=True)
class _Sharing:
    """One unidentified `group`, and the `targets` that gain from it: its candidates with its other labels.

    The shares follow the targets' densities in the stratum; failing that, their overall densities; and failing that,
    those of the same species among all the `relatives`, such as in other years. `weights` make those overall densities.
    """

    group: int
    targets: Indices
    relatives: Indices
    weights: Array
    same_species: np.ndarray

    def shares(self, draws: Array, density: Array) -> Array:
        """By target, stratum and draw. A draw that has none of the relatives keeps the shares of `density`."""
        overall = np.einsum("rs,rsd->rd", self.weights, draws[self.relatives])
        usual = self.same_species @ (self.weights * density[self.relatives]).sum(axis=1)
        basis = draws[self.targets]
        for wider in (*(which @ overall for which in self._pools), usual[:, None]):
            basis = np.where(basis.sum(axis=0) == 0, wider[:, None], basis)
        return basis / basis.sum(axis=0)

    def slopes(self, density: Array) -> sparse.csr_array:
        """The slopes of what the targets gain, in every density."""
        strata, places = density.shape[1], np.arange(density.size).reshape(density.shape)
        entries: list[tuple[Array, Indices, Indices]] = [(np.empty(0), places[:0, 0], places[:0, 0])]
        for stratum in np.flatnonzero(density[self.group] > 0):
            columns, basis = places[self.targets, stratum], np.eye(len(self.targets))
            for which in self._pools:
                if not (basis @ density.ravel()[columns]).any():
                    columns, basis = places[self.relatives].ravel(), which.repeat(strata, axis=1) * self.weights.ravel()
            amounts = basis @ density.ravel()[columns]
            shares = amounts / amounts.sum()
            by_basis = density[self.group, stratum] * (basis - np.outer(shares, basis.sum(axis=0))) / amounts.sum()
            block, columns = np.column_stack([shares, by_basis]), np.append(places[self.group, stratum], columns)
            rows = places[self.targets, stratum]
            entries.append((block.ravel(), rows.repeat(len(columns)), np.tile(columns, len(rows))))
        values, rows, columns = (np.concatenate(parts) for parts in zip(*entries, strict=True))
        return sparse.csr_array((values, (rows, columns)), shape=(density.size, density.size))

    @property
    def _pools(self) -> tuple[np.ndarray, np.ndarray]:
        """Which relatives stand in for each target: itself, and then all of its species."""
        return self.targets[:, None] == self.relatives, self.same_species
