"""Where places fall on the paper: Web Mercator like the basemaps, or the plane as it is."""

import math
from collections.abc import Iterable

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from PySide6.QtCore import QRectF
from PySide6.QtGui import QTransform

from opac_gui.formats.tiles import from_mercator
from opac_gui.model.geometry import Floats, distance
from opac_gui.model.record import Point
from opac_gui.model.scenario import Coordinates

_EQUATOR = 40_075_017.0
_SMALLEST_VIEW = {"wgs84": 300.0 / _EQUATOR, "plane": 20.0}
"""300 m on Earth, so that a single node does not zoom in without end."""
_PADDING = np.array([46.0, 32.0])
"""Points, which leave room for the labels at the edge."""


class Frame:
    """A view of `width` by `height` points that holds all of `places`."""

    def __init__(
        self, coordinates: Coordinates, places: Floats, width: float, height: float
    ) -> None:
        self.coordinates, self.width, self.height = coordinates, width, height
        self.rect = QRectF(0, 0, width, height)
        self.on_earth = coordinates == "wgs84"
        if not len(places):
            places = np.array([(-160.0, -50.0), (-55.0, 0.0), (55.0, 0.0), (160.0, 70.0)])
        self._meridian = _middle_meridian(places[:, 0]) if self.on_earth else 0.0
        world = self._world(self._near_side(places))
        low, high = world.min(axis=0), world.max(axis=0)
        span = np.maximum(high - low, _SMALLEST_VIEW[coordinates])
        size = np.array([width, height])
        self.scale = float(((size - 2 * _PADDING) / span).min())
        """Points to a unit of the world: a metre on the plane, else the length of the equator."""
        self._origin: Floats = (low + high) / 2 - size / 2 / self.scale

    def points(self, places: ArrayLike) -> Floats:
        """Places, each taken on the side of the date line that is nearer to the view."""
        return self.unwrapped_points(self._near_side(np.asarray(places, float)))

    def outline(self, places: Floats) -> Floats:
        """Like `points`, but in one piece, even for a ring on the far side of the world."""
        near = self._near_side(places).copy()
        if self.on_earth:
            near[:, 0] = np.unwrap(near[:, 0], period=360)
        return self.unwrapped_points(near)

    def unwrapped_points(self, places: Floats) -> Floats:
        return (self._world(places) - self._origin) * self.scale

    def world_at(self, x: float, y: float) -> Point:
        return float(self._origin[0] + x / self.scale), float(self._origin[1] + y / self.scale)

    def place_at(self, x: float, y: float) -> Point:
        """Longitudes run on past ±180°."""
        east, south = self.world_at(x, y)
        return from_mercator((east, south)) if self.on_earth else (east, -south)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        return (*self.place_at(0, self.height), *self.place_at(self.width, 0))

    @property
    def metres_per_point(self) -> float:
        """In the middle of the view."""
        middle = self.width / 2, self.height / 2
        beside = self.place_at(middle[0] + 1, middle[1])
        return distance(self.coordinates, self.place_at(*middle), beside)

    @property
    def basemap_transform(self) -> QTransform:
        """From the units in which `formats.tiles` places a picture."""
        left, top = -self._origin * self.scale
        return QTransform(self.scale, 0, 0, self.scale * (1 if self.on_earth else -1), left, top)

    def shows(self, points: Floats) -> NDArray[np.bool_]:
        return np.asarray(((points >= 0) & (points <= (self.width, self.height))).all(axis=-1))

    def clipped(self, shapes: Iterable[shapely.Geometry]) -> list[Floats]:
        """The lines and rings of shapely shapes, without the parts far outside the view."""
        around = shapely.box(-20, -20, self.width + 20, self.height + 20)
        parts = shapely.get_parts(shapely.intersection(np.array(list(shapes), object), around))
        lines = [*shapely.get_rings(parts), *parts[shapely.get_dimensions(parts) == 1]]
        return [shapely.get_coordinates(line) for line in lines if not line.is_empty]

    def _near_side(self, places: Floats) -> Floats:
        if not self.on_earth:
            return places
        longitudes = (places[..., 0] - self._meridian + 180) % 360 - 180 + self._meridian
        return np.stack([longitudes, places[..., 1]], axis=-1)

    def _world(self, places: Floats) -> Floats:
        x, y = places[..., 0], places[..., 1]
        if not self.on_earth:
            return np.stack([x, -y], axis=-1)
        north = np.arcsinh(np.tan(np.radians(np.clip(y, -89.99, 89.99)))) / math.tau
        return np.stack([x / 360 + 0.5, 0.5 - north], axis=-1)


def lengths_along(line: Floats) -> Floats:
    """How far each point of a line is from its start."""
    return np.concatenate([[0], np.hypot(*np.diff(line, axis=0).T).cumsum()])


def round_step(most: float) -> float:
    """The largest of 1, 2, 5, 10, 20 and so on, or their tenths, that is at most `most`."""
    power = 10.0 ** math.floor(math.log10(most))
    return power * next((digit for digit in (5, 2) if digit * power <= most), 1)


def _middle_meridian(longitudes: Floats) -> float:
    """Opposite the widest stretch that holds no place."""
    ordered = np.sort(longitudes)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    widest = gaps.argmax()
    return float((ordered[widest] + gaps[widest] / 2) % 360 - 180)
