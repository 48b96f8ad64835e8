"""One candidate of the mixture: its formulas on the transects, its maximum, and what that says of each stratum."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, get_args

import numpy as np
from scipy.linalg import block_diag

from distsamp.arrays import Array, Mask
from distsamp.choices import CountFamily
from distsamp.detection import find_maximum, hessian_root, key_named, maximise, user_scale
from distsamp.errors import InputError, ModelError, counted, require_choice
from distsamp.formulas import Design, parse_formula
from distsamp.hierarchical.counts import Counts
from distsamp.hierarchical.mixture import Mixture
from distsamp.survey import Survey, parts_of

_NO_GROUPS = 1e-4


@dataclass(frozen=True)
class Candidate:
    """A model as the user states it."""

    key: str
    density: str
    detection: str
    family: str
    name: str

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Candidate":
        for setting in given:
            require_choice("A key of a hierarchical model", setting, [field.name for field in fields(cls)])
        require_choice("family", given["family"], get_args(CountFamily))
        key, (density, detection) = (
            key_named(given["key"]),
            (parse_formula(given[name]).text or "1" for name in ("density", "detection")),
        )
        if detection != "1" and not key.scaled:
            raise InputError(f'The {key.name} key has no scale for the formula "{detection}" to act on.')
        name = f"{given['family']} ~ {density}; {key.name}" + f" ~ {detection}" * (detection != "1")
        return cls(key.name, density, detection, given["family"], given.get("name") or name)

    @property
    def covariates(self) -> list[str]:
        return [
            variable.column for text in (self.density, self.detection) for variable in parse_formula(text).variables
        ]


class Fitted:
    """A candidate at its maximum.

    Where each stratum has a density of its own, that of an empty one has its maximum at 0, and its transects then say
    nothing of the other parameters. They are set aside, which keeps the covariance and the posterior proper.

    `exposure` multiplies each transect's expected groups, where a correction differs between them.

    For a survey that has been cut to less ground, `whole` is the fit to all of it. The sightings that were cut off
    still tell of detection, by their distances, and no longer of density.
    """

    def __init__(self, candidate: Candidate, counts: Counts, exposure: Array, whole: "Fitted | None" = None) -> None:
        self.candidate, self.counts, self.exposure = candidate, counts, exposure
        if not len(counts.sightings):
            raise ModelError("There are no sightings.")
        groups, key, formula = counts.groups, key_named(candidate.key), parse_formula(candidate.density)
        seen = np.bincount(counts.stratum, groups.sum(axis=1), len(counts.survey.strata)) > 0
        by_stratum = any(variable.column.lower() in ("stratum", "region.label") for variable in formula.variables)
        self.used: Mask = seen[counts.stratum] | (not by_stratum)
        self.set_aside = len(np.unique(counts.stratum[~self.used]))
        transects = counts.transects[self.used]
        if by_stratum and len(formula.variables) == 1 and seen.sum() == 1:
            formula = parse_formula(None)
        self.density = Design(formula, transects)
        self.detection: Design = whole.detection if whole else Design(parse_formula(candidate.detection), transects)
        scale = (self.detection.encode(transects) if whole else self.detection.matrix)[:, : None if key.scaled else 0]
        curve = key.scaled + len(key.shapes)
        bins = int(np.ptp(np.searchsorted(counts.edges, counts.strips[:, :2]), axis=1).max())
        if curve >= bins:
            raise ModelError(
                f"{counted(bins, 'distance bin')} cannot identify this key. Give cutpoints for at least {curve + 1}."
            )
        self.mixture = Mixture(
            key,
            self.density.matrix,
            scale,
            groups[self.used],
            (counts.covered * exposure)[self.used],
            counts.line[self.used],
            counts.edges,
            counts.points,
            candidate.family == "negative-binomial",
            counts.strips[self.used],
            whole.cut_off(counts.survey) if whole else None,
        )
        if groups.sum() <= len(self.mixture.limits):
            raise ModelError(
                f"{counted(int(groups.sum()), 'sighting')} cannot support "
                f"{counted(len(self.mixture.limits), 'parameter')}."
            )

    @property
    def theta(self) -> Array:
        return self._maximum[0]

    @property
    def loglik(self) -> float:
        return self._maximum[1]

    @property
    def parameters(self) -> int:
        return len(self.theta) + self.set_aside

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.loglik

    @cached_property
    def hessian(self) -> Array:
        return self.mixture.expansion(self.theta[None])[2][0]

    @cached_property
    def root(self) -> Array:
        """The root of the covariance. A parameter at its limit counts as fixed."""
        free = ~self.at_limit
        root = hessian_root(self.hessian[np.ix_(free, free)])
        return np.eye(len(free))[:, free] @ root

    @property
    def at_limit(self) -> Mask:
        return (np.abs(self.theta[:, None] - self.mixture.limits) < 1e-6).any(axis=1)

    @cached_property
    def user_scale(self) -> tuple[list[str], Array, Array]:
        """Names, and the matrix and offset that take the parameters to the user's scale."""
        mixture = self.mixture
        names, matrix, offset = user_scale(mixture.key, self.detection, self.counts.cutpoints[-1])
        names = (
            [f"density:{name}" for name in self.density.names]
            + names
            + ["log_dispersion_shape"] * mixture.overdispersed
        )
        blocks = [block for block in (self.density.to_user, matrix, np.eye(int(mixture.overdispersed))) if block.size]
        return (
            names,
            block_diag(*blocks),
            np.concatenate([np.zeros(len(self.density.names)), offset, [0.0] * mixture.overdispersed]),
        )

    @cached_property
    def stratum_weights(self) -> Array:
        """The matrix that averages λ over each stratum.

        A line stands for ground in proportion to its length. A point stands for no more by being visited more often.
        """
        line, stratum, ground = self.counts.line, self.counts.stratum, self.counts.transects["effort"].to_numpy()
        if self.mixture.points:
            ground = ground / np.bincount(line, ground)[line]
        weights = np.zeros((len(self.counts.survey.strata), len(ground)))
        weights[stratum, np.arange(len(ground))] = ground / np.bincount(stratum, ground)[stratum]
        # Under any other name for the strata, an empty one's λ also runs to 0, and stops only where the search does.
        present = self.rates(self.theta[None])[0] * self.counts.covered[self.used]
        weights[np.bincount(stratum[self.used], present, len(weights)) < _NO_GROUPS] = 0
        return weights[:, self.used]

    def cut_off(self, cut: Survey) -> tuple[Array, Array, Array]:
        """For each transect, its detection covariates, its strip, and its groups in each bin that are not in `cut`."""
        groups = self.counts.groups_among(parts_of(cut).pieces < 0)[self.used]
        return self.mixture.rows[self.mixture.row], self.counts.strips[self.used], groups

    def rates(self, theta: Array) -> Array:
        """λ on each transect that is used, for each row of `theta`."""
        return np.exp(theta[:, : len(self.density.names)] @ self.density.matrix.T)

    @cached_property
    def _maximum(self) -> tuple[Array, float]:
        mixture = self.mixture
        start = np.zeros((1, len(mixture.limits)))
        try:
            detection = find_maximum(mixture.distances)
        except ModelError:
            detection = np.append(np.zeros(mixture.rows.shape[1]), mixture.key.shape_starts[0])
        # A curve that is flat or a spike given the totals may not be so once they count, so a plain one is tried too.
        plain = np.append(
            -0.7 * np.eye(max(mixture.rows.shape[1], 1))[0, : mixture.rows.shape[1]],
            mixture.key.shape_starts[len(mixture.key.shape_starts) > 1],
        )
        start = np.repeat(start, 2 if np.abs(detection - plain).max(initial=0) > 2 else 1, axis=0)
        start[:, mixture.detection] = np.array([detection, plain])[: len(start)]
        start[:, 0] = np.log(mixture.totals.sum() / np.exp(mixture.log_means(start)).sum(axis=(1, 2)))
        found = maximise(mixture.expansion, start, mixture.limits, mixture.leverage)
        if not found.converged.any():
            raise ModelError("The search for the maximum of the likelihood did not settle. Try a simpler model.")
        best = np.where(found.converged, found.value, -np.inf).argmax()
        return found.theta[best], float(found.value[best])
