"""The report's fragments, in the order in which they are read.

A fragment is a function from the results to blocks. It yields nothing when the analysis has nothing for it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from importlib import import_module
from typing import TYPE_CHECKING

from distsamp.report.blocks import Block
from distsamp.report.regional import has_design
from distsamp.report.sections import (
    availability,
    bootstrap,
    detection,
    detection_checks,
    effort,
    estimates,
    estimator,
    excluded,
    provenance,
    regions,
    robustness,
    selection,
    unidentified,
    variance,
)

if TYPE_CHECKING:
    from distsamp.analysis import Results

Fragment = Callable[["Results"], Iterable[Block]]


def _if_present(part: str, module: str, function: str) -> Fragment:
    """A fragment whose module is loaded only for an analysis that has the part, as it brings the numerical code."""

    def fragment(results: Results) -> Iterable[Block]:
        return getattr(import_module(f"{__name__}.{module}"), function)(results) if part in results.parts else ()

    return fragment


def _of_design(own: Fragment) -> Fragment:
    """A fragment about what only the design-based estimate has."""

    def fragment(results: Results) -> Iterable[Block]:
        return own(results) if "abundance" in results.parts and has_design(results.parts["abundance"]) else ()

    return fragment


map_and_track = _if_present("survey", "track", "blocks")
_spue = _if_present("spue", "spue", "blocks")


def _spue_as_main_result(results: Results) -> Iterable[Block]:
    return () if "abundance" in results.parts else _spue(results)


def _spue_after_abundance(results: Results) -> Iterable[Block]:
    return _spue(results) if "abundance" in results.parts else ()


# What must be read before any estimate. The first page takes the lead paragraphs of these and of the answers.
VERDICTS: tuple[Fragment, ...] = (
    _if_present("trajectory", "trajectory", "conflict"),
    _if_present("trend", "trend", "verdict"),
)
ANSWERS: tuple[Fragment, ...] = (
    estimates.blocks,
    _if_present("trajectory", "trajectory", "summary"),
    _if_present("regions", "surface", "regions"),
    _if_present("recapture", "recapture", "summary"),
    _if_present("reference_species", "reference", "summary"),
    _spue_as_main_result,
    _if_present("bycatch", "bycatch", "summary"),
    _if_present("vulnerability", "vulnerability", "summary"),
    _if_present("depletion", "depletion", "summary"),
    _if_present("design_effort", "planning", "effort"),
    _if_present("design", "planning", "design"),
    _if_present("study", "planning", "study"),
    _if_present("power", "planning", "power"),
    _if_present("population", "population", "summary"),
)
# What a reader of the status report needs beside the answers.
EVIDENCE: tuple[Fragment, ...] = (
    selection.blocks,
    _if_present("survey", "track", "methods"),
    _if_present("trend", "trend", "blocks"),
    _if_present("trajectory", "trajectory", "blocks"),
    _if_present("population", "population", "blocks"),
    _if_present("vulnerability", "vulnerability", "blocks"),
    map_and_track,
    detection.blocks,
    availability.blocks,
    regions.blocks,
    _if_present("abundance", "maps", "density_blocks"),
    estimator.blocks,
    effort.blocks,
    _of_design(unidentified.blocks),
    _if_present("recapture", "recapture", "blocks"),
    _if_present("reference_species", "reference", "blocks"),
    _spue_after_abundance,
    _if_present("spue", "maps", "spue_blocks"),
    _if_present("bycatch", "bycatch", "blocks"),
)
# What a reviewer needs, which goes in the appendix.
DIAGNOSTICS: tuple[Fragment, ...] = (
    detection_checks.diagnostics,
    variance.blocks,
    _of_design(bootstrap.blocks),
    _of_design(robustness.group_size),
    _of_design(robustness.truncation),
    _if_present("hierarchical", "hierarchical", "blocks"),
    _if_present("surface", "surface", "blocks"),
    _if_present("depletion", "depletion", "blocks"),
    _if_present("population", "population", "details"),
    _if_present("population", "life_history", "methods"),
    _if_present("trend", "trend", "details"),
    _if_present("trajectory", "trajectory", "details"),
    excluded.blocks,
)
METHODS_OF_RUN: Fragment = provenance.methods
RECORD_OF_RUN: Fragment = provenance.blocks
