"""The step of the [surface] section."""

from typing import Any

import pandas as pd

from distsamp.analysis.sections import AbundanceSection, detection_section
from distsamp.analysis.work import Compute, Work
from distsamp.display import TOTAL, UNCORRECTED, number
from distsamp.errors import InputError, Problems, quoted, warn
from distsamp.estimates import Estimated, findings_of, with_methods_of
from distsamp.groups import group_title
from distsamp.surface import (
    Candidate,
    Regional,
    Surface,
    SurfaceSettings,
    estimate_regions,
    on_ground,
    read_regions,
    surface_of,
)
from distsamp.survey import pieces_to_model

REGION = "a region; no part of the total"
_TABLES = ("models", "terms", "cells", "segments", "checks", "autocorrelation")


def step(work: Work) -> Compute | None:
    settings, section, survey = work.settings, work.settings.surface, work.parts.get("survey")
    if section is None or survey is None or "cells" not in work.ready:
        return None
    options, problems = settings.abundance or AbundanceSection(), Problems()
    if options.size_bias == "regression":
        problems.add('[surface] cannot follow size_bias = "regression". Put size in the detection function\'s formula.')
    if options.unidentified:
        problems.add("[surface] cannot share out unidentified sightings. Run it in a file without unidentified.")
    regions: dict[str, Any] = {}
    with problems.noting():
        regions = read_regions(section.regions.source(work.folder)) if section.regions else {}
        if taken := [name for name in regions if name in {*survey.strata["stratum"], TOTAL}]:
            raise InputError(f"The region {quoted(taken)} has the name of a stratum. Give it a name of its own.")
    with problems.noting():
        chosen = SurfaceSettings(
            candidates=[Candidate.of(model.arguments()) for model in section.models] or [Candidate.of({})],
            cell_km=section.grid.cell_km,
            length=settings.segments.length if settings.segments else None,
            covariates={
                name: {"path": one.source(work.folder), "column": one.column}
                for name, one in section.covariates.items()
            },
            by=options.by,
            effort_by=options.effort_by,
            missing_size=options.missing_size,
            **section.arguments("grid", "models", "covariates", "regions"),
        )
        if work.checking:
            segments = pieces_to_model(survey, survey.sightings.index, chosen.length).frame
            on_ground(survey, segments, work.ready["cells"], chosen, not detection_section(settings).has_points())
    problems.refuse()

    def compute() -> None:
        design, detection = work.parts["abundance"], work.parts["detection"]
        corrections = findings_of(design).corrections
        found = surface_of(
            survey, detection, work.ready["cells"], chosen, corrections, settings.confidence, settings.seed
        )
        _doubt_against_design(found.table, design.table, found.by)
        work.parts |= {"surface": found, "abundance": with_methods_of(design, found)}
        if regions:
            work.parts["regions"] = estimate_regions(found, regions)
        work.tables |= surface_tables(work.parts["abundance"], found, work.parts.get("regions"))

    return compute


def surface_tables(leading: Estimated, surface: Surface, regions: Regional | None) -> dict[str, pd.DataFrame]:
    """The surface's tables, and those that it adds to. `leading` is the surface, or an estimate that holds it."""
    abundance = [leading.table]
    variance = [surface.variance] if leading is surface else [leading.variance, surface.variance]
    if regions:
        abundance.append(regions.table.assign(note=(regions.table["note"] + f"; {REGION}").str.lstrip("; ")))
        variance.append(regions.variance)
    tables = {"abundance": pd.concat(abundance, ignore_index=True), "variance": pd.concat(variance, ignore_index=True)}
    return tables | {f"surface_{name}": getattr(surface, name) for name in _TABLES}


def _doubt_against_design(surface: pd.DataFrame, others: pd.DataFrame, by: tuple[str, ...]) -> None:
    design = {key: row for key, row in _totals(others, by) if row["method"] == "design"}
    for key, row in _totals(surface, by):
        if key in design and (row["abundance"] < design[key]["lower"] or row["abundance"] > design[key]["upper"]):
            whose = f" for {group_title({name: row[name] for name in by})}" if by else ""
            warn(
                "surface-differs",
                f"The surface's total{whose}, {number(row['abundance'])}, lies outside the design-based interval of "
                f"{number(design[key]['lower'])} to {number(design[key]['upper'])}. Either the surface is "
                "extrapolating, or the transects are no even sample of the strata. Look at the map.",
            )


def _totals(table: pd.DataFrame, by: tuple[str, ...]) -> list[tuple[tuple[Any, ...], dict[str, Any]]]:
    """Each uncorrected total's group and level, and its row."""
    names = table.columns.tolist()
    rows = (dict(zip(names, values, strict=True)) for values in table.to_numpy())
    return [
        (tuple(row[name] for name in (*by, "level")), row)
        for row in rows
        if row["stratum"] == TOTAL and row["availability"] == UNCORRECTED
    ]
