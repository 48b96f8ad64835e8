"""Bycatch by ratio: observed bycatch / observed effort x total effort, in each stratum (Campana et al. 2008)."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, get_args

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.choices import Totals
from distsamp.columns import names_of
from distsamp.errors import InputError, counted, listing, require_choice, require_number
from distsamp.fisheries.bycatch.coverage import coverage_of, doubt_rows, doubt_strata
from distsamp.fisheries.bycatch.logbooks import join_strata
from distsamp.fisheries.bycatch.measures import headed_unit, measures_of
from distsamp.fisheries.bycatch.records import kept_rows
from distsamp.fisheries.bycatch.resampling import resampled_sums
from distsamp.fisheries.bycatch.result import Bycatch
from distsamp.fisheries.bycatch.strata import AMOUNTS, ROLES, Where, in_census, matching, read_keys, read_strata
from distsamp.fisheries.bycatch.totals import ESTIMATES, in_any, noted, summarised, with_deaths, with_total
from distsamp.io import Location, Source, stacked

_REPLICATES = 2000
_MOST_VALUES = 20_000_000  # replicates times strata


class ByRatio:
    """Strata that have been read and checked. Each has a `basis`, which says where its estimate comes from."""

    def __init__(
        self,
        path: Source | Location,
        total_effort: Source | Location | None = None,
        strata: str | Sequence[str] | None = None,
        units: Mapping[str, str] | None = None,
        totals: Totals | None = None,
        fully_observed: Where | None = None,
        pool: str | Sequence[str] | None = None,
        overrides: Sequence[Mapping[str, Any]] = (),
        min_coverage: float = 0.01,
        mean_weight: float | None = None,
        bootstrap: int | bool | None = None,
        by: str | Sequence[str] | None = None,
        first_month: int | None = None,
    ) -> None:
        _require_settings(totals, min_coverage, mean_weight, bootstrap)
        self.measures = measures_of(units, mean_weight is not None)
        self.mean_weight = None if mean_weight is None else mean_weight * self.measures.mean_weight
        table, self.excluded = kept_rows(path, ROLES)
        keys, self.by = read_keys(table, names_of(strata), first_month), names_of(by)
        for name in self.by:
            if name == "year" or name not in keys.columns:
                raise InputError(f'by names "{name}", and takes only columns of strata other than the year.')
        if total_effort is None:
            fished, census = table, in_census(keys, fully_observed)
            self.strata = read_strata(table, keys, census, totals)
        else:
            fished, dropped = kept_rows(total_effort, ("total_effort", *names_of(strata)), "total effort")
            self.excluded = stacked([self.excluded, dropped])
            self.strata, census = join_strata(
                table, keys, fished.spelt_like(table), fully_observed, totals, first_month
            )
        self.bycatch, self.effort, self.total = self.strata.sums[list(AMOUNTS)].to_numpy().T
        self.census = np.bincount(self.strata.of_row, census, minlength=len(self.total)) > 0
        self.sampled = (self.effort > 0) & ~self.census
        headed = [headed_unit((fished if role == "total_effort" else table).column(role)) for role in AMOUNTS]
        if mean_weight is not None and not units and len(set(headed) - {""}) > 1:
            shown = ", ".join(f'{role} = "{unit or "..."}"' for role, unit in zip(AMOUNTS, headed, strict=True))
            raise InputError(
                f"The headings of {table.name} show different units, so that of mean_weight is not known. State them "
                f'all, as in units = {{ {shown}, mean_weight = "kg" }}.'
            )
        self.coverage, self.is_share, thin = coverage_of(
            self.strata, self.measures, headed[1:], self.sampled, min_coverage
        )
        if self.census.any() and not self.is_share:
            raise InputError("A fully observed fleet cannot be added to the others until units says what all are in.")
        self.fixed, self.reasons = self._overrides(overrides)
        self.lenders = self.sampled & np.isnan(self.fixed)
        self.thin = thin & self.lenders
        self.pools = self._pools(names_of(pool))
        self.trips = np.bincount(self.strata.trips["stratum"], minlength=len(self.total))
        if bootstrap is None:
            bootstrap = table.has("trip")
            if not bootstrap and (self.trips[self.lenders] > 1).any():
                bootstrap = self.strata.rows_are_samples and _REPLICATES * len(self.total) <= _MOST_VALUES
                doubt_rows(bootstrap)
        self.replicates = _REPLICATES if bootstrap is True else int(bootstrap)
        if self.replicates * len(self.total) > _MOST_VALUES:
            raise InputError(f"bootstrap times the number of strata is over the limit of {_MOST_VALUES:,}.")
        self.settings = {"strata": list(keys.columns), "min_coverage": min_coverage, "bootstrap": self.replicates}
        self.table = self._strata_table()
        self.lone = (
            self.lenders & (self.trips == 1) & (self.table["basis"] == "ratio").to_numpy() & (self.replicates > 0)
        )
        doubt_strata(self.strata, self.table, self.thin, self.lone)

    def __str__(self) -> str:
        return f"{counted(len(self.total), 'stratum', 'strata')}, {(self.effort > 0).sum():,} with observers"

    def estimate(self, discard_mortality: float | None, confidence: float, seed: int) -> Bycatch:
        point, blind = self.table["estimate"].to_numpy(), (self.table["basis"] == "unobserved").to_numpy()
        replicates = self._replicates(point, seed) if self.replicates else point[None]

        def table_of(strata: Indices) -> pd.DataFrame:
            return with_deaths(self._by_year(strata, replicates, confidence), discard_mortality)

        groups = None
        if self.by:
            keys = self.strata.keys[list(self.by)]
            levels = [rows.index.to_numpy() for _, rows in keys.groupby(list(self.by))]
            tables = [table_of(strata) for strata in levels]
            named = keys.iloc[np.repeat([strata[0] for strata in levels], [len(table) for table in tables])]
            if clash := [name for name in self.by if name in tables[0]]:
                raise InputError(f'by names "{clash[0]}", which is a column of the results. Rename it in the file.')
            groups = pd.concat([named.reset_index(drop=True), pd.concat(tables, ignore_index=True)], axis=1)
        years, starts = np.unique(self.strata.keys["year"], return_index=True)
        unit, obstacle = "animals" if self.mean_weight else self.measures.unit, ""
        if unit != "animals":
            obstacle = (
                "it is not known to be in animals. Give mean_weight for a weight or, for a count, "
                'observed_bycatch = "animals" under units'
            )
        elif blind.any():
            obstacle = (
                f"it is incomplete in {listing(self.strata.keys['year'][blind].unique())}. Fill the unobserved strata "
                "with pool or overrides, or leave those years out with keep"
            )
        return Bycatch(
            method="ratio",
            table=table_of(np.arange(len(point))),
            unit=unit,
            confidence=confidence,
            discard_mortality=discard_mortality,
            excluded=self.excluded,
            strata=self.table,
            groups=groups,
            _years=years,
            _draws=np.add.reduceat(np.nan_to_num(replicates), starts, axis=-1) / (self.mean_weight or 1.0),
            _obstacle=obstacle,
        )

    def _by_year(self, strata: Indices, replicates: Array, confidence: float) -> pd.DataFrame:
        """The table of years for these strata. `replicates` has a column for every stratum."""
        years, starts = np.unique(self.strata.keys["year"].to_numpy()[strata], return_index=True)
        basis, point = self.table["basis"].to_numpy(), self.table["estimate"].to_numpy()

        def by_year(values: Any) -> Array:
            return np.add.reduceat(np.nan_to_num(np.asarray(values, dtype=float)[..., strata]), starts, axis=-1)

        def anywhere(chosen: Mask) -> Mask:
            return in_any(by_year(chosen) > 0)

        divisor, blind = self.mean_weight or 1.0, basis == "unobserved"
        draws = by_year(replicates) / divisor
        table = summarised(years, by_year(self.bycatch), draws, confidence)
        table["estimate"] = with_total(by_year(point)) / divisor
        if self.mean_weight:
            table["weight"] = with_total(by_year(point))
        # Replicates that are all alike show a lack of information, unless everything was seen.
        exact = ~anywhere(~np.isin(basis, ("fully observed", "no fishing")))
        flat = np.ptp(with_total(draws), axis=0) <= 1e-9 * table["estimate"].to_numpy()
        table.loc[flat & ~exact, ESTIMATES[1:]] = np.nan
        blank = anywhere(blind) & ~anywhere(~blind & (basis != "no fishing"))
        table.loc[blank, table.columns.drop(["year", "observed"])] = np.nan
        table["unestimated_effort"] = with_total(by_year(self.total * blind))
        notes = {
            "not estimated: no observers": blank,
            "incomplete: leaves out unobserved strata": anywhere(blind) & ~blank,
            "none seen, which does not show that none was caught": (table["estimate"] == 0).to_numpy() & ~exact,
            "thin coverage": anywhere(self.thin),
            "pooled": anywhere(basis == "pooled"),
            "overridden": anywhere(basis == "override"),
            "a stratum has one trip": anywhere(self.lone),
        }
        return table.assign(note=noted(notes))

    def _ratios(self, bycatch: Array, effort: Array) -> Array:
        """Each stratum's own ratio or else its pool's, in the units of the estimate, for each row of the amounts."""
        if self.pools is not None:
            pooled = (
                pd.DataFrame((v * self.lenders).T).groupby(self.pools).sum().to_numpy() for v in (bycatch, effort)
            )
            bycatch, effort = (
                np.where(self.effort > 0, own, sums[self.pools].T)
                for own, sums in zip((bycatch, effort), pooled, strict=True)
            )
        return self.measures.bycatch / self.measures.effort * bycatch / np.where(effort > 0, effort, np.nan)

    def _strata_table(self) -> pd.DataFrame:
        ratio = self._ratios(self.bycatch[None], self.effort[None])[0]
        idle, replaced = (self.total == 0) & ~self.census, ~np.isnan(self.fixed)
        found = np.select([self.census, idle], [self.bycatch * self.measures.bycatch, 0], ratio * self.total)
        bases = {
            "override": replaced,
            "fully observed": self.census | (self.is_share & np.isclose(self.coverage, 1, rtol=0, atol=1e-9)),
            "no fishing": idle,
            "ratio": self.sampled,
            "pooled": ~np.isnan(ratio),
        }
        return pd.concat([self.strata.keys, self.strata.sums], axis=1).assign(
            trips=self.trips if self.replicates else np.nan,
            coverage=np.where(self.census, 1, self.coverage) if self.is_share else np.nan,
            ratio=ratio,
            estimate=np.where(replaced, self.fixed, found),
            basis=np.select(list(bases.values()), list(bases), "unobserved"),
            replaced=np.where(replaced, found, np.nan),
            note=np.where(self.thin, "thin coverage", self.reasons),
        )

    def _replicates(self, point: Array, seed: int) -> Array:
        """Only the unobserved share of a stratum is uncertain, and its total is never below what was seen."""
        ratios = self._ratios(*resampled_sums(self.strata.trips, len(point), self.replicates, seed))
        seen = np.minimum(self.coverage, 1) if self.is_share else np.zeros(len(point))
        varied = np.maximum(point + np.sqrt(1 - seen) * (ratios * self.total - point), seen * point)
        return np.where(self.table["basis"].isin(["ratio", "pooled"]), varied, point)

    def _pools(self, over: tuple[str, ...]) -> Any:
        """A number for each stratum, shared by those that differ only in the columns pooled over."""
        keys = self.strata.keys
        for name in over:
            require_choice("A column of pool", name, keys.columns)
        shared = [np.zeros(len(keys)), *keys.columns.drop(list(over))]
        return keys.groupby(shared).ngroup().to_numpy() if over else None

    def _overrides(self, overrides: Sequence[Mapping[str, Any]]) -> tuple[Array, Any]:
        fixed, reasons = np.full(len(self.total), np.nan), np.full(len(self.total), "", dtype=object)
        for override in overrides:
            if not isinstance(override, Mapping) or set(override) != {"where", "estimate", "reason"}:
                raise InputError("Each of overrides needs where, estimate and reason, and nothing else.")
            require_number("overrides: estimate", override["estimate"], least=0)
            if not str(override["reason"] or "").strip():
                raise InputError("An override needs its reason, which goes in the report.")
            chosen = matching(self.strata.keys, override["where"], "overrides")
            if chosen.sum() != 1:
                raise InputError(f"The override of {dict(override['where'])} fits {chosen.sum()} strata, not one.")
            if reasons[chosen][0]:
                raise InputError(f"overrides names {self.strata.named(chosen)} twice.")
            fixed[chosen], reasons[chosen] = override["estimate"], str(override["reason"])
        return fixed, reasons


def _require_settings(totals: Totals | None, min_coverage: float, mean_weight: float | None, bootstrap: Any) -> None:
    if totals is not None:
        require_choice("totals", totals, get_args(Totals))
    require_number("min_coverage", min_coverage, least=0)
    if min_coverage >= 1:
        raise InputError(f"min_coverage is {min_coverage}, and must be a proportion below 1, such as 0.01.")
    if mean_weight is not None:
        require_number("mean_weight", mean_weight, above=0)
    if bootstrap is None or isinstance(bootstrap, bool):
        return
    if not (isinstance(bootstrap, Integral) and (bootstrap == 0 or int(bootstrap) >= 100)):
        raise InputError(f"bootstrap is {bootstrap}, and must be true, false or a whole number from 100 up.")
