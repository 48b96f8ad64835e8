"""Bycatch by model: areas are fitted apart, and added draw by draw (Francis and Smith 2010)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.columns import names_of, stacked_by
from distsamp.errors import InputError, counted, listing, require_choice, warn
from distsamp.fisheries.bycatch.effects import Season, effect_table, index_table, relative_index, season_of
from distsamp.fisheries.bycatch.fair_sample import coverage_table
from distsamp.fisheries.bycatch.fishing_years import first_month_of, months_of
from distsamp.fisheries.bycatch.likelihood import normal_names
from distsamp.fisheries.bycatch.maps import placed_tows
from distsamp.fisheries.bycatch.prediction import area_stream, fit_area, frequencies, is_sound, predict
from distsamp.fisheries.bycatch.records import kept_rows
from distsamp.fisheries.bycatch.result import Bycatch, Fleet
from distsamp.fisheries.bycatch.totals import ESTIMATES, in_any, noted, summarised, with_deaths, with_total
from distsamp.fisheries.bycatch.tows import ROLES, Area, read_areas, read_tows
from distsamp.io import Location, Source
from distsamp.posterior import Bayesian, Posterior, sampling_of

_STRIKES = ["strike_rate", "strike_rate_median", "strike_rate_lower", "strike_rate_upper"]
_MOST_VALUES = 50_000_000  # draws times years times areas
_FEW_CAPTURES = 5
_UNTRUSTED = "do not report: the chains cannot be trusted"


@dataclass(frozen=True)
class _Captures:
    """An area's captures by year, or the sum of several areas'. The last two arrays have a row for each draw."""

    observed: Array
    observed_tows: Array
    tows: Array
    unestimated_tows: Array
    unmixed: Array  # areas whose chains cannot be trusted
    failed: Array  # areas whose chains are so poor that no number is given
    simulated: Array
    expected: Array

    def __add__(self, other: "_Captures") -> "_Captures":
        return _Captures(**{name: values + getattr(other, name) for name, values in vars(self).items()})


@dataclass
class _Fits:
    """What each fitted area adds to the result, by its name."""

    posteriors: dict[str, Posterior] = field(default_factory=dict)
    seasons: dict[str, Season] = field(default_factory=dict)
    indices: dict[str, pd.DataFrame] = field(default_factory=dict)
    tables: dict[str, dict[str, pd.DataFrame]] = field(default_factory=lambda: defaultdict(dict))


class ByModel:
    """Tows that have been read and checked, ready to be fitted."""

    def __init__(
        self,
        path: Source | Location,
        formula: str | Mapping[str, str] | None = None,
        bayesian: Bayesian = True,
        compare: str | Sequence[str] | None = None,
        first_month: int | None = None,
    ) -> None:
        sampling = sampling_of(bayesian, draws=1500, target_accept=0.9)
        if sampling is None:
            raise InputError("The hierarchical method is always Bayesian. Leave bayesian out, or give its settings.")
        table, self.excluded = kept_rows(path, ROLES)
        tows = read_tows(table, first_month)
        self.sampling, self.areas = sampling, read_areas(table, tows, formula, first_month)
        months, self.first_months = None, {area.name: first_month or 1 for area in self.areas}
        with suppress(InputError):  # dates that nothing else reads are no reason to refuse the tows
            months = months_of(table, first_month)
            for area in self.areas:
                for days in (one.column for one in area.design.formula.variables if "periodic" in one.functions):
                    own = table.take((tows["area"] == area.name).to_numpy())
                    self.first_months[area.name] = first_month_of(own, days, first_month)
        self.coverage = coverage_table(table, tows, months, self.areas, None if compare is None else names_of(compare))
        self.monthly = None if months is None else tows["count"].groupby([tows["area"], months]).sum()
        self.placed = placed_tows(table, tows)
        self.settings = {"bayesian": dict(vars(sampling))}
        self.years, self.draws = self.areas[0].years, sampling.draws * sampling.chains
        for name in sampling.priors:
            require_choice("A parameter of priors", name, (one for area in self.areas for one in normal_names(area)))
        if self.draws * len(self.years) * len(self.areas) > _MOST_VALUES:
            raise InputError(f"Draws times chains, years and areas is over the limit of {_MOST_VALUES:,}.")

    def __str__(self) -> str:
        seen, unseen = (
            int(sum(getattr(a, part).tows.sum() for a in self.areas)) for part in ("observed", "unobserved")
        )
        return f"{seen:,} observed and {counted(unseen, 'unobserved tow')} in {counted(len(self.areas), 'area')}"

    def estimate(self, discard_mortality: float | None, confidence: float, seed: int) -> Bycatch:
        fits = _Fits()
        parts = {area.name: self._captures(area, fits, confidence, seed) for area in self.areas}
        first, *others = parts.values()
        whole = sum(others, first)
        tables = {name: with_deaths(_table(self.years, p, confidence), discard_mortality) for name, p in parts.items()}
        table = with_deaths(_table(self.years, whole, confidence), discard_mortality)
        if (unstable := _unstable(whole) & table["median"].notna().to_numpy()).any():
            where = "the total and its years" if unstable[-1] else listing(table["year"][unstable])
            warn(
                "unstable-mean",
                f"The mean bycatch for {where} rests on a few extreme draws, so it and its CV can change greatly "
                "with the seed. Report the median and the limits. If the estimate is used as removals, each "
                "year's draws are capped at their 99th percentile.",
            )
        obstacle = ""
        if whole.failed.any():
            obstacle = "its chains did not mix. Raise draws, tune or target_accept, or use a simpler model"
        elif whole.unestimated_tows.any():
            obstacle = (
                f"it is incomplete in {listing(self.years[whole.unestimated_tows > 0])}. Join each area that has no "
                "captures to another, or leave it out with keep"
            )
        return Bycatch(
            method="hierarchical",
            table=table,
            unit="animals",
            confidence=confidence,
            discard_mortality=discard_mortality,
            excluded=self.excluded,
            areas=stacked_by("area", tables),
            coverage=self.coverage,
            **{name: stacked_by("area", found) for name, found in fits.tables.items()},
            _fleet=Fleet(self.placed, self.monthly, fits.seasons),
            _indices=fits.indices,
            _years=self.years,
            _draws=np.minimum(whole.simulated, np.quantile(whole.simulated, 0.99 if unstable.any() else 1, axis=0)),
            _obstacle=obstacle,
            _posteriors=fits.posteriors,
        )

    def _captures(self, area: Area, fits: _Fits, confidence: float, seed: int) -> _Captures:
        years, random = len(self.years), area_stream(seed, area)
        observed = area.observed.by_year(area.observed.captures, years)
        seen, unseen = (cells.by_year(cells.tows, years) for cells in (area.observed, area.unobserved))
        none, known = np.zeros(years), np.tile(observed, (self.draws, 1))
        _doubt_data(area, observed, seen, unseen)
        if not observed.any():
            return _Captures(observed, seen, seen + unseen, unseen, none, none, known, known)
        fit = fit_area(area, self.sampling, random)
        fits.posteriors[area.name] = fit.posterior
        parameters = fits.tables["parameters"][area.name] = fit.posterior.table(confidence)
        checks = fit.posterior.diagnosis(parameters, f"The chains for {area.subject}")
        fits.tables["fit"][area.name] = pd.DataFrame(
            [{"formula": area.design.formula.text or "1", "form": fit.form} | checks]
        )
        classes = fits.tables["frequencies"][area.name] = frequencies(fit, area, confidence, random)
        if (odd := classes["p"] < 0.01 / len(classes)).any():
            warn(
                "bycatch-misfit",
                f"In {area.subject}, the number of tows with {listing(classes['captures'][odd])} captures is far from "
                "what the model expects, so its intervals may be wrong. Check those tows, or add covariates.",
            )
        sound = is_sound(checks, self.draws)
        if sound:
            note = "" if checks["trusted"] else _UNTRUSTED
            for name, make in (("effects", effect_table), ("index", index_table)):
                if len(rows := make(area, fit.posterior, confidence)):
                    fits.tables[name][area.name] = rows.assign(note=note)
            if checks["trusted"]:
                fits.indices[area.name] = relative_index(area, fit.posterior)
            if season := season_of(area, fit.posterior, confidence, self.first_months[area.name]):
                fits.seasons[area.name] = season
        unmixed, failed = (np.where(unseen > 0, float(not good), 0.0) for good in (checks["trusted"], sound))
        simulated, expected = predict(fit, area.unobserved, random)
        return _Captures(observed, seen, seen + unseen, none, unmixed, failed, known + simulated, known + expected)


def _table(years: Indices, part: _Captures, confidence: float) -> pd.DataFrame:
    table = summarised(years, part.observed, part.simulated, confidence)
    efforts = {name: with_total(getattr(part, name)) for name in ("observed_tows", "tows", "unestimated_tows")}
    table = table.assign(**efforts)
    covered = efforts["tows"] - efforts["unestimated_tows"]
    rates = 1000 * with_total(part.expected) / np.where(covered > 0, covered, np.nan)
    limits = np.quantile(rates, [0.5, (1 - confidence) / 2, (1 + confidence) / 2], axis=0)
    table[_STRIKES] = np.column_stack([rates.mean(axis=0), *limits])
    short, failed = efforts["unestimated_tows"] > 0, in_any(part.failed > 0)
    blank = failed | (short & (covered == efforts["observed_tows"]))
    table.loc[blank, ESTIMATES + _STRIKES] = np.nan
    notes = {
        "not estimated: the chains did not mix": failed,
        "not estimated: no captures to fit": blank & ~failed,
        "incomplete: leaves out an area with no captures": short & ~blank,
        _UNTRUSTED: in_any(part.unmixed > 0) & ~blank,
        "no observers": (efforts["observed_tows"] == 0) & (efforts["tows"] > 0),
        "unstable mean: report the median": _unstable(part) & ~blank,
    }
    return table.assign(note=noted(notes))


def _unstable(part: _Captures) -> Mask:
    """Where the top hundredth of the draws supplies over a quarter of the mean, or one draw half of the variance.

    A tail that upsets the total is in every predicted year, whether or not these draws happen to show it there.
    """
    ordered = np.sort(with_total(part.expected), axis=0)
    top, squares = ordered[-max(len(ordered) // 100, 1) :], (ordered - ordered.mean(axis=0)) ** 2
    heavy = (top.sum(axis=0) > ordered.sum(axis=0) / 4) | (squares[-1] > squares.sum(axis=0) / 2)
    return heavy | (heavy[-1] & (ordered[-1] > ordered[0]))


def _doubt_data(area: Area, observed: Array, seen: Array, unseen: Array) -> None:
    captures, tows = int(observed.sum()), int(seen.sum())
    if not captures:
        if unseen.any():
            found = f"no captures were seen on {counted(tows, 'observed tow')}" if tows else "no tow was observed"
            warn(
                "no-captures",
                f"In {area.subject}, {found}, so no rate can be fitted. That does not show that none were caught: its "
                f"{counted(int(unseen.sum()), 'unobserved tow')} are left unestimated.",
            )
        return
    if (events := int(area.frequencies[area.frequencies.index > 0].sum())) < _FEW_CAPTURES:
        warn(
            "few-captures",
            f"In {area.subject}, only {counted(events, 'observed tow')} had a capture, so the priors shape the "
            "estimate. Join it to a similar area, or add years.",
        )
    if (blind := (seen == 0) & (unseen > 0)).any():
        warn(
            "unobserved-years",
            f"In {area.subject}, no tow was observed in {listing(area.years[blind])}. The captures there are predicted "
            "from the spread of the other years.",
        )
