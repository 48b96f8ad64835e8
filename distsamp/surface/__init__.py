"""Density surface models: where the animals are, and how many are in any region."""

from distsamp.surface.candidates import Candidate, Selected
from distsamp.surface.cells import Cells, read_cells, strata_of_cells
from distsamp.surface.fitting import SurfaceSettings, fit_surface, on_ground, surface_of
from distsamp.surface.maps import Shown, can_map, surface_frame
from distsamp.surface.regions import read_regions
from distsamp.surface.result import Regional, Surface, estimate_regions, fitted_of, surface_behind

__all__ = [
    "Candidate",
    "Cells",
    "Regional",
    "Selected",
    "Shown",
    "Surface",
    "SurfaceSettings",
    "can_map",
    "estimate_regions",
    "fit_surface",
    "fitted_of",
    "on_ground",
    "read_cells",
    "read_regions",
    "strata_of_cells",
    "surface_behind",
    "surface_frame",
    "surface_of",
]
