"""Laws that hold for any survey, whatever its truth, tried on small and noisy simulated ones."""

import tempfile
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from tests.combinations import settings, simulator

CASES = {
    "lines": ("Poisson mixture",),
    "points in bins": ("points", "cutpoints", "visits", "Poisson mixture"),
    "covariate and platforms": ("covariate", "platforms", "Poisson mixture"),
    "guilds": ("guilds",),
    "two observers": ("independent observers",),
    "by year, in bands": ("by year", "bands", "Poisson mixture"),
}
LINES = [case for case, names in CASES.items() if "points" not in names]
MIXTURES = [case for case, names in CASES.items() if "Poisson mixture" in names]
ESTIMATE, EVERYTHING = ["abundance"], ["abundance", "se", "lower", "upper"]


@dataclass(frozen=True)
class Study:
    analysis: dict
    transects: pd.DataFrame
    sightings: pd.DataFrame
    strata: pd.DataFrame

    def but(self, **sections):
        return replace(self, analysis=settings.merged(self.analysis, sections))

    def run(self):
        with tempfile.TemporaryDirectory() as folder:
            tables = self.strata, self.transects, self.sightings
            return ds.run(settings.write(Path(folder), ["three tables"], self.analysis, None, tables))

    def table(self):
        return indexed(self.run().tables["abundance"])


def indexed(table):
    keys = ["method", "availability", "species", "year", "level", "stratum"]
    return table.set_index([key for key in keys if key in table])[EVERYTHING].sort_index()


def assert_same(found, expected, columns=EVERYTHING):
    assert np.isfinite(expected[columns]).all(axis=None) and len(expected)
    pd.testing.assert_frame_equal(found[columns], expected[columns], rtol=2e-4)


@cache
def study(case):
    """Three species on patchy lines, thinned at random, under every method that the case allows."""
    names = CASES[case]
    process = settings.process_of(names, species=True, patchy=True, sightings=1200)
    effort, seen, _ = simulator.simulate(process)
    seen = seen.sample(frac=0.4, random_state=1).reset_index(drop=True)
    strata, transects, sightings = settings.tables_of(names, process, effort, seen)
    analysis = settings.analysis_of(names)
    models = analysis["detection"]["models"]
    models.append(models[0] | {"name": "by size", "formula": "size"})
    analysis["detection"]["select"] = "true"
    return Study(analysis, transects, sightings, strata).but(abundance={"bootstrap": 4, "average": True})


@cache
def plain(case):
    return study(case).table()


@cache
def by_species(case):
    return study(case).but(abundance={"by": ["species"]}).run()


@pytest.mark.parametrize("case", CASES)
def test_groups_add_up_to_the_pooled_estimate(case):
    """The mixture is left out, since it gives each group a curve of its own."""
    methods, pooled = ["averaged", "bootstrap", "design", "studentised"], plain(case)
    added = indexed(by_species(case).tables["abundance"]).groupby(pooled.index.names).sum()
    assert_same(added.loc[methods], pooled.loc[methods], ESTIMATE)


@pytest.mark.parametrize("case", CASES)
def test_a_group_is_its_sightings_alone_under_the_same_fit(case):
    whole, results = study(case), by_species(case)
    sei = ds.Source(whole.sightings, keep={"species": ["sei"]})
    survey = ds.Survey.from_tables(whole.strata, whole.transects, sei, ds.Units(**whole.analysis["units"]))
    by = whole.analysis["abundance"].get("by", [])
    alone = ds.estimate_abundance(survey, results.parts["detection"], by=by, average=True)
    among = indexed(results.tables["abundance"]).xs("sei", level="species")
    assert_same(among.loc[["averaged", "design"]], indexed(alone.table))


@pytest.mark.parametrize("case", MIXTURES)
def test_a_group_of_the_mixture_is_its_sightings_alone(case):
    whole = study(case)
    alone = replace(whole, sightings=whole.sightings.query("species == 'sei'")).table()
    among = indexed(by_species(case).tables["abundance"]).xs("sei", level="species")
    assert_same(among.loc["hierarchical"], alone.loc["hierarchical"])


@pytest.mark.parametrize("case", CASES)
def test_one_value_at_every_level_is_the_single_value_and_one_changes_nothing(case):
    whole = study(case)
    columns = [column for column in ("stratum", "platform", "year") if column in whole.transects]
    if case not in MIXTURES:
        columns.append("species")
    levels = {column: whole.sightings[column].astype(str).unique() for column in columns}
    scenarios = [{"name": column, "by": column, "value": dict.fromkeys(levels[column], 0.5)} for column in columns]
    table = whole.but(
        availability=[{"name": "single", "value": 0.5}, {"name": "one", "value": 1}, *scenarios],
        multipliers=[{"name": "nothing", "value": dict.fromkeys(levels["stratum"], 1)}],
    ).table()
    expected = plain(case).xs("uncorrected", level="availability")
    for scenario in ["uncorrected", "one"]:
        assert_same(table.xs(scenario, level="availability"), expected)
    for scenario in ["single", *columns]:
        assert_same(table.xs(scenario, level="availability"), expected / 0.5)


def moved_out(whole, by):
    sightings = whole.sightings.copy()
    sightings[[column for column in sightings if column.startswith("distance")]] += by
    return replace(whole, sightings=sightings).but(detection={"offset": by})


@pytest.mark.parametrize("case", LINES)
def test_an_offset_undoes_what_is_added_to_every_distance(case):
    assert_same(moved_out(study(case), 70).table(), plain(case))


def twice(whole, **second):
    """The survey and a copy on lines of other names, with the columns `second` changed."""
    transects, sightings = (
        pd.concat([table, table.assign(transect=table.transect + "b", **second)], ignore_index=True)
        for table in (whole.transects, whole.sightings)
    )
    sightings.loc[len(whole.sightings) :, "object"] += len(whole.sightings)
    return replace(whole, transects=transects, sightings=sightings)


def totals(table):
    return table.xs("Total", level="stratum")


@pytest.mark.parametrize("case", CASES)
def test_a_stratum_split_into_two_alike_leaves_the_total(case):
    whole = study(case)
    halves = whole.strata.assign(area=whole.strata.area / 2)
    split = twice(whole, stratum=lambda table: table.stratum + " again")
    split = replace(split, strata=pd.concat([halves, halves.assign(stratum=halves.stratum + " again")]))
    assert_same(totals(split.table()), totals(twice(whole).table()), ESTIMATE)


@pytest.mark.parametrize("case", [case for case, names in CASES.items() if "platforms" not in names])
def test_a_platform_split_into_two_alike_leaves_the_estimate(case):
    whole = study(case)
    labelled = replace(
        whole, transects=whole.transects.assign(platform="one"), sightings=whole.sightings.assign(platform="one")
    )
    split = twice(labelled, platform="other").but(detection={"platforms": {"one": {}, "other": {}}})
    assert_same(split.table(), plain(case), ESTIMATE)


@pytest.mark.parametrize("case", CASES)
def test_a_visit_split_into_two_changes_nothing(case):
    whole = study(case)
    if "effort" in whole.transects:
        halves = whole.transects.assign(effort=whole.transects.effort / 2)
        transects = pd.concat([halves.assign(visit=1), halves.assign(visit=2)])
    else:
        visits = whole.transects.loc[whole.transects.index.repeat(whole.transects.visits)]
        transects = visits.assign(visits=1, visit=visits.groupby("transect").cumcount())
    assert_same(replace(whole, transects=transects).table(), plain(case))


@pytest.mark.parametrize("key", ["half-normal", "hazard-rate"])
@pytest.mark.parametrize("names", [(), ("points", "visits", "offset"), ("left", "bands", "other units")], ids=str)
def test_the_mixture_with_a_density_for_each_stratum_and_one_curve_is_the_binned_design(names, key):
    names = (*names, "cutpoints", "Poisson mixture")
    process = settings.process_of(names, patchy=True, sightings=1200)
    effort, seen, _ = simulator.simulate(process)
    seen = seen.sample(frac=0.4, random_state=2).reset_index(drop=True)
    strata, transects, sightings = settings.tables_of(names, process, effort, seen)
    analysis = settings.analysis_of(names)
    analysis["detection"]["models"][0]["key"] = analysis["hierarchical"]["key"] = key
    table = Study(analysis, transects, sightings, strata).table()
    assert_same(table.loc["hierarchical"], table.loc["design"], ESTIMATE)
