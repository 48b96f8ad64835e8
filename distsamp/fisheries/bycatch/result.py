"""An estimate of bycatch."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from distsamp.arrays import Array, Indices
from distsamp.columns import stacked_by
from distsamp.display import Displayed, axes
from distsamp.errors import InputError, quoted, require_choice
from distsamp.fisheries.bycatch import plots
from distsamp.fisheries.bycatch.effects import Season
from distsamp.fisheries.bycatch.maps import plot_tows
from distsamp.io import Location, Source
from distsamp.posterior import Posterior

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Fleet:
    """What a model's figures need: the tows that have a position, those in each area and month, and the seasons."""

    placed: pd.DataFrame | None = None
    monthly: pd.Series | None = None
    seasons: Mapping[str, Season] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Bycatch(Displayed):
    """Bycatch by year in `table`, in `unit`, which is "" for a ratio whose units were not stated.

    A ratio estimate also has `strata` and, with `by`, `groups`. A model has `areas` and `coverage` and, for the areas
    that could be fitted, `parameters`, `effects`, `index`, `fit` and `frequencies`. Made by `estimate_bycatch`. It can
    stand as the removals of a life table, and a model's `index` as an index of a trajectory.
    """

    method: str
    table: pd.DataFrame
    unit: str
    confidence: float
    discard_mortality: float | None
    excluded: pd.DataFrame
    strata: pd.DataFrame | None = None
    areas: pd.DataFrame | None = None
    parameters: pd.DataFrame | None = None
    fit: pd.DataFrame | None = None
    frequencies: pd.DataFrame | None = None
    groups: pd.DataFrame | None = None
    coverage: pd.DataFrame | None = None
    effects: pd.DataFrame | None = None
    index: pd.DataFrame | None = None
    _fleet: Fleet = Fleet()
    _indices: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # of the areas whose chains can be trusted
    _years: Indices
    _draws: Array
    _obstacle: str  # why the estimate cannot stand as removals
    _posteriors: Mapping[str, Posterior] = field(default_factory=dict)

    def plot(self, ax: Axes | None = None, *, area: str | None = None) -> Axes:
        """The bycatch in each year, with its interval. Any `groups` are stacked beneath."""
        return plots.plot_years(self._rows(area), self.groups, self.unit, self.method == "hierarchical", axes(ax))

    def plot_coverage(self, ax: Axes | None = None, *, area: str | None = None) -> Axes:
        """The shares of the observed and of the unobserved tows at each level of the columns compared."""
        self._require_model()
        if self.coverage is None:
            raise InputError("No column was compared. Name some in compare.")
        name = _one_area(area, self.coverage["area"].unique())
        return plots.plot_coverage(self.coverage[self.coverage["area"] == name], axes(ax))

    def plot_season(self, ax: Axes | None = None, *, area: str | None = None) -> Axes:
        """How a model's rate of capture changes through the year, above the tows in each month."""
        fleet = self._fleet
        if not fleet.seasons:
            raise InputError("There is no season to draw. It needs a sound fit whose formula has periodic(day).")
        name = _one_area(area, list(fleet.seasons))
        monthly = None if fleet.monthly is None else fleet.monthly[name]
        return plots.plot_season(fleet.seasons[name], monthly, axes(ax))

    def plot_map(self, ax: Axes | None = None, land: Source | Location | bool | None = None) -> Axes:
        """A model's unobserved tows, observed tows and captures."""
        if self._fleet.placed is None:
            raise InputError('A map needs the method "hierarchical", and tows with a latitude and a longitude.')
        return plot_tows(self._fleet.placed, axes(ax), land)

    def plot_strike_rates(self, ax: Axes | None = None, *, area: str | None = None) -> Axes:
        """A model's captures for each 1,000 tows, beside the rate on observed tows."""
        self._require_model()
        return plots.plot_strike_rates(self._rows(area), axes(ax))

    def plot_frequencies(self, ax: Axes | None = None, *, area: str | None = None) -> Axes:
        """Observed tows with each number of captures, against those that the model expects."""
        name = self._fitted(area)
        assert self.frequencies is not None
        return plots.plot_frequencies(self.frequencies[self.frequencies["area"] == name], axes(ax))

    def plot_trace(self, parameter: str, ax: Axes | None = None, *, area: str | None = None) -> Axes:
        """One parameter's path in each chain."""
        return self._posteriors[self._fitted(area)].plot_trace(parameter, ax)

    def plot_posterior(self, parameter: str, ax: Axes | None = None, *, area: str | None = None) -> Axes:
        """One parameter's distribution in each chain."""
        return self._posteriors[self._fitted(area)].plot_posterior(parameter, ax)

    def to_arviz(self, area: str | None = None) -> Any:
        """An area's posterior draws in arviz's format. A lone area need not be named."""
        return self._posteriors[self._fitted(area)].to_arviz()

    def _deaths(self) -> tuple[Indices, Array]:
        """The years, and draws of the animals killed in them. Without a discard mortality, every capture dies."""
        if self._obstacle:
            raise InputError(f"The estimate of bycatch cannot stand as removals, because {self._obstacle}.")
        return self._years, self._draws * (1.0 if self.discard_mortality is None else self.discard_mortality)

    def _index(self) -> pd.DataFrame:
        if self.index is None or self.index["note"].any():
            raise InputError(
                'bycatch gives an index only by the method "hierarchical", with chains that can be trusted.'
            )
        return stacked_by("area", self._indices)

    def _headline(self) -> tuple[str, pd.DataFrame]:
        shown = ["year", "observed", "estimate", "median", "cv", "lower", "upper", "deaths", "note"]
        table = self.table.filter(shown)
        empty = [name for name in table.columns[3:] if (table[name].isna() | (table[name] == "")).all()]
        unit = f", in {self.unit}" if self.unit else ""
        return f"Bycatch by {'ratio' if self.method == 'ratio' else 'model'}{unit}", table.drop(columns=empty)

    def _rows(self, area: str | None) -> pd.DataFrame:
        if area is None:
            return self.table
        areas = self._require_model()
        require_choice("area", area, areas["area"].unique())
        return areas[areas["area"] == area]

    def _require_model(self) -> pd.DataFrame:
        if self.areas is None:
            raise InputError('That needs an estimate by the method "hierarchical", and this one is by ratio.')
        return self.areas

    def _fitted(self, area: str | None) -> str:
        self._require_model()
        if not self._posteriors:
            raise InputError("No model was fitted, as no captures were observed.")
        return _one_area(area, self._posteriors)


def fleet_of(bycatch: Bycatch) -> Fleet:
    """What the report needs of a model, beyond the attributes that users are promised."""
    return bycatch._fleet  # noqa: SLF001


def _one_area(area: str | None, known: Collection[str]) -> str:
    if area is None and len(known) > 1:
        raise InputError(f"Areas are fitted apart. Give area as one of {quoted(known)}.")
    name = next(iter(known)) if area is None else area
    require_choice("area", name, known)
    return name
