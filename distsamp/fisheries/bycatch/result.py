"""An estimate of bycatch."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from distsamp.arrays import Array, Indices
from distsamp.display import Displayed, axes
from distsamp.errors import InputError, quoted, require_choice
from distsamp.fisheries.bycatch import plots
from distsamp.posterior import Posterior

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Bycatch(Displayed):
    """Bycatch by year in `table`, in `unit`, which is "" for a ratio whose units were not stated.

    A ratio estimate also has `strata`. A model has `areas` and, for the areas that could be fitted, `parameters`, `fit`
    and `frequencies`. Made by `estimate_bycatch`, and can stand as the removals of a life table.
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
    _years: Indices
    _draws: Array
    _obstacle: str  # why the estimate cannot stand as removals
    _posteriors: Mapping[str, Posterior] = field(default_factory=dict)

    def plot(self, ax: Axes | None = None, *, area: str | None = None) -> Axes:
        """The bycatch in each year, with its interval."""
        return plots.plot_years(self._rows(area), self.unit, self.method == "hierarchical", axes(ax))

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
        if area is None and len(self._posteriors) > 1:
            raise InputError(f"Areas are fitted apart. Give area as one of {quoted(self._posteriors)}.")
        name = next(iter(self._posteriors)) if area is None else area
        require_choice("area", name, self._posteriors)
        return name
