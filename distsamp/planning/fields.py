"""Density that varies within a stratum: about hot spots, or as a fitted surface has it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy.special import ndtr, ndtri

from distsamp.arrays import Array
from distsamp.errors import InputError, warn
from distsamp.io import Location, Source, Table, geometries, geometry_kind, read_table
from distsamp.planning.plane import MOST_STRETCH, Region, Triangles
from distsamp.planning.plans import Plans, position_of
from distsamp.units import SQUARE_METRES, Units, in_metres


class Field(Protocol):
    """The density of a stratum's animals, up to a factor."""

    @property
    def mass(self) -> float:
        """Its integral over the stratum, in square metres."""

    def at(self, points: Array) -> Array: ...

    @property
    def most_at_border(self) -> float:
        """A bound on it wherever a strip can overhang the border."""

    def scatter(self, count: int, rng: np.random.Generator) -> Array:
        """Independent points that follow it."""


@dataclass(frozen=True)
class HotSpots:
    """1 + Σ peak exp(-distance² / (2 spread²)), with a row of `centres` for each spot."""

    region: Region
    reach: float
    centres: Array
    spreads: Array
    peaks: Array

    @classmethod
    def on(cls, plans: Plans, given: Sequence[Mapping[str, float]]) -> list["HotSpots"]:
        """The field of each stratum."""
        if isinstance(given, Mapping) or not len(given):
            raise InputError("hot_spots is a list, and each has a latitude, a longitude, a spread and a peak.")
        places = np.array([position_of("A hot spot", spot, "spread", "peak") for spot in given])
        spreads, peaks = (np.array([spot[key] for spot in given], dtype=float) for key in ("spread", "peak"))
        if (spreads <= 0).any() or (peaks < 0).any():
            raise InputError("A hot spot's spread must be above 0, and its peak at least 0.")
        spreads, reach = spreads * in_metres(plans.units, "effort"), plans.reach * MOST_STRETCH
        regions = [plan.region for plan in plans.each]
        with np.errstate(invalid="ignore"):  # The far side of the Earth has no place on a plane.
            centres = [np.clip(np.nan_to_num(one.plane.points(places), nan=2e7), -2e7, 2e7) for one in regions]
        fields = [cls(one, reach, own, spreads, peaks) for one, own in zip(regions, centres, strict=True)]
        if (idle := np.flatnonzero(np.min([field.away(field.region.shape) for field in fields], axis=0) > 4)).size:
            warn(
                "hot-spot-outside",
                f"Hot spot {idle[0] + 1} is too far from every stratum to add animals. Check its position and signs.",
            )
        return fields

    def at(self, points: Array) -> Array:
        squares = np.square(points[:, None] - self.centres).sum(axis=2)
        return 1 + np.exp(-squares / (2 * self.spreads**2)) @ self.peaks

    @cached_property
    def most_at_border(self) -> float:
        spreads_away = np.maximum(self.away(self.region.shape.boundary) - self.reach / self.spreads, 0)
        return float(1 + np.exp(-(spreads_away**2) / 2) @ self.peaks)

    @cached_property
    def mass(self) -> float:
        tried = 400_000
        return float(self._weights.sum() * len(self._tried(tried, np.random.default_rng(0))) / tried)

    def scatter(self, count: int, rng: np.random.Generator) -> Array:
        points = np.empty((0, 2))
        while len(points) < count:
            tries = min(int(1.03 * (count - len(points)) * self._weights.sum() / self.mass) + 20, 1_000_000)
            points = np.vstack([points, self._tried(tries, rng)])
        return points.take(rng.permutation(len(points))[:count], axis=0)

    def away(self, shape: Any) -> Array:
        """Each centre's distance from a shape, in its spreads."""
        import shapely

        return shapely.distance(shape, shapely.points(self.centres)) / self.spreads

    @cached_property
    def _box(self) -> Array:
        """The normal distribution function at the region's bounds, by low or high side, spot and axis."""
        return ndtr((np.reshape(self.region.bounds, (2, 1, 2)) - self.centres) / self.spreads[:, None])

    @cached_property
    def _weights(self) -> Array:
        """The mass of the even part, and then that of each spot within the region's bounds."""
        within = 2 * np.pi * self.spreads**2 * self.peaks * (self._box[1] - self._box[0]).prod(axis=1)
        return np.append(self.region.area, within)

    def _tried(self, count: int, rng: np.random.Generator) -> Array:
        """Those of so many points from the mixture that fall in the region."""
        even, *counts = rng.multinomial(count, self._weights / self._weights.sum())
        (low, high), centres = np.repeat(self._box, counts, axis=1), np.repeat(self.centres, counts, axis=0)
        points = centres + np.repeat(self.spreads, counts)[:, None] * ndtri(low + (high - low) * rng.random(low.shape))
        return np.vstack([self.region.scatter(even, rng), points.compress(self.region.holds(points), axis=0)])


@dataclass(frozen=True)
class Cells:
    """Polygons that have been cut to a stratum, each with its individuals a square metre."""

    region: Region
    reach: float
    shapes: np.ndarray
    densities: Array

    @cached_property
    def mass(self) -> float:
        import shapely

        return float(shapely.area(self.shapes) @ self.densities)

    def at(self, points: Array) -> Array:
        import shapely

        point, cell = self._tree.query(shapely.points(points), "intersects")
        values = np.zeros(len(points))
        values[point] = self.densities[cell]
        return values

    @cached_property
    def most_at_border(self) -> float:
        near = self._tree.query(self.region.shape.boundary, "dwithin", self.reach)
        return float(self.densities[near].max(initial=0))

    def scatter(self, count: int, rng: np.random.Generator) -> Array:
        return self._triangles.scatter(count, rng) if count else np.empty((0, 2))

    @cached_property
    def _tree(self) -> Any:
        import shapely

        return shapely.STRtree(self.shapes)

    @cached_property
    def _triangles(self) -> Triangles:
        return Triangles.of(self.shapes, self.densities)


def read_surface(source: Source | Location, plans: Plans, corrected: bool) -> list[Cells]:
    """Each region's part of a layer of polygons with a `density`. `corrected` says that availability is below 1."""
    import shapely

    regions = [plan.region for plan in plans.each]
    table = read_table(source, "surface", roles=("density",)).kept()
    if geometry_kind(table) != "polygon" or not len(table):
        raise InputError(f"{table.name} has no polygons to take as a surface.")
    densities = table.numbers("density")
    table.refuse(~(densities >= 0), "density is missing or negative. Where there are no animals, it is 0.")
    shapes = np.full(len(table), None, dtype=object)
    for rows, layer in geometries(table):
        step = 0.05 if layer.crs.is_geographic else 5000 / layer.crs.axis_info[0].unit_conversion_factor
        shapes[rows] = layer.segmentize(step).to_crs(4326).to_numpy()
    table.refuse(shapely.is_missing(shapes), "it has no polygon.")
    flat = [_on_plane(shapes, region) for region in regions]
    _require_one_layer(table, flat)
    densities = densities / _square_metres(table, flat, plans.units)
    if corrected and table.has("extrapolated"):
        warn(
            "surface-uncorrected",
            f"The densities of {table.name} are before any correction for availability, and the study takes them for "
            "all the animals, of which it then hides some. Give abundance too, or leave availability at 1.",
        )
    return [
        _within(region, plans.reach * MOST_STRETCH, own, densities) for region, own in zip(regions, flat, strict=True)
    ]


def _on_plane(shapes: np.ndarray, region: Region) -> np.ndarray:
    """None for a shape that reaches towards the far side of the Earth, where the plane tears."""
    import shapely

    flat = shapely.transform(shapes, region.plane.points)
    return shapely.make_valid(np.where((np.abs(shapely.bounds(flat)) < 8.5e6).all(axis=1), flat, None))


def _require_one_layer(table: Table, flat: Sequence[np.ndarray]) -> None:
    import shapely

    for shapes in flat:
        inner, outer = shapely.STRtree(shapes).query(shapely.point_on_surface(shapes), "within")
        table.refuse(
            np.isin(np.arange(len(table)), inner[inner != outer]),
            "the polygon overlaps another, so its animals would count twice. Of several species or years, pick one "
            "with keep.",
        )


def _square_metres(table: Table, flat: Sequence[np.ndarray], units: Units) -> float:
    """Those in the unit of the densities: this analysis's, unless the layer's own column `area` shows another."""
    import shapely

    ours = in_metres(units, "area")
    if not table.has("area") or not table.has("abundance"):
        return ours
    with np.errstate(all="ignore"):
        ratios = np.concatenate([shapely.area(shapes) / table.numbers("area") for shapes in flat])
    ratio = np.median(ratios[np.isfinite(ratios)]) if np.isfinite(ratios).any() else ours
    return next((size for size in SQUARE_METRES.values() if abs(ratio / size - 1) < 0.05), ours)


def _within(region: Region, reach: float, shapes: np.ndarray, densities: Array) -> Cells:
    import shapely

    shapely.prepare(region.shape)
    meets = shapely.intersects(region.shape, shapes) & (densities > 0)
    shapes, densities = shapes[meets], densities[meets]
    edge = ~shapely.contains(region.shape, shapes)
    shapes[edge] = shapely.intersection(shapes[edge], region.shape)
    parts, cell = shapely.get_parts(shapes, return_index=True)
    solid = shapely.area(parts) > 0
    return Cells(region, reach, parts[solid], densities[cell[solid]])
