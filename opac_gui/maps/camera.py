"""From a scenario's coordinates to the flat world that is drawn, and from there to the screen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QPointF

from opac_gui.model.geometry import EQUATOR_METRES, Floats, densified, from_mercator, to_mercator
from opac_gui.model.record import Point
from opac_gui.model.scenario import Coordinates

_GEODESIC_STEP = 25e3
_SHORT_DEGREES = 0.2
_FINEST_METRES_PER_PIXEL = 0.02


@dataclass(frozen=True)
class Projection:
    """Web Mercator with the Earth one unit wide, or metres on a plane. World y grows downwards."""

    coordinates: Coordinates
    middle: float = 0.5
    """The world x about which longitudes wrap, so that a network on the date line stays whole."""

    @classmethod
    def around(cls, coordinates: Coordinates, longitudes: Floats) -> "Projection":
        if coordinates == "plane" or not len(longitudes):
            return cls(coordinates)
        xs = np.sort(longitudes / 360 + 0.5)
        gaps = np.diff(xs, append=xs[0] + 1)
        widest = gaps.argmax()
        return cls(coordinates, float(xs[widest] + gaps[widest] / 2 + 0.5) % 1)

    @property
    def on_earth(self) -> bool:
        return self.coordinates == "wgs84"

    @property
    def blank_extent(self) -> Floats:
        """What a map shows when there is nothing on it."""
        if self.on_earth:
            return self.to_world([(-170, 72), (0, 0), (179, -52)])
        return self.to_world([(0, 0), (20e3, 12e3)])

    def to_world(self, points: ArrayLike) -> Floats:
        places = np.asarray(points, float).reshape(-1, 2)
        if not self.on_earth:
            return np.asarray(places * (1, -1))
        world = to_mercator(places)
        world[:, 0] -= np.round(world[:, 0] - self.middle)
        return world

    def from_world(self, world: ArrayLike) -> list[Point]:
        x, y = np.asarray(world, float).reshape(-1, 2).T
        x, y = from_mercator(np.column_stack([x % 1, y])).T if self.on_earth else (x, -y)
        return list(zip(x.tolist(), y.tolist(), strict=True))

    def line(self, track: Sequence[Point]) -> Floats:
        """A track along its geodesics, unbroken by the date line."""
        if not self.on_earth:
            return self.to_world(track)
        if np.ptp(track, axis=0).max() > _SHORT_DEGREES:
            track = densified(self.coordinates, track, _GEODESIC_STEP)
        world = self.to_world(track)
        world[:, 0] = np.unwrap(world[:, 0], period=1)
        return world

    def metres_per_unit(self, world_y: float) -> float:
        return EQUATOR_METRES / math.cosh((0.5 - world_y) * math.tau) if self.on_earth else 1.0


@dataclass(frozen=True)
class Camera:
    """Which part of the world a view shows, and how large."""

    x: float = 0.5
    y: float = 0.5
    """The world point in the middle of the view."""
    scale: float = 1.0
    """Pixels to a world unit."""
    width: int = 640
    height: int = 480

    @property
    def size(self) -> tuple[int, int]:
        return self.width, self.height

    def to_screen(self, world: Floats) -> Floats:
        return (world - (self.x, self.y)) * self.scale + (self.width / 2, self.height / 2)

    def to_world(self, screen: ArrayLike) -> Floats:
        centred = np.asarray(screen, float) - (self.width / 2, self.height / 2)
        return np.asarray(centred / self.scale + (self.x, self.y))

    def sees(self, screen: Floats, margin: float = 0) -> np.ndarray:
        x, y = screen.T
        across = (x >= -margin) & (x <= self.width + margin)
        return np.asarray(across & (y >= -margin) & (y <= self.height + margin))

    @property
    def corners(self) -> Floats:
        """The world points at the top left and the bottom right."""
        return self.to_world([(0, 0), (self.width, self.height)])

    def panned(self, dx: float, dy: float) -> "Camera":
        """The map moves by so many pixels."""
        return replace(self, x=self.x - dx / self.scale, y=self.y - dy / self.scale)

    def zoomed(self, factor: float, about: QPointF, projection: Projection) -> "Camera":
        scale = replace(self, scale=self.scale * factor).limited(projection).scale
        slide = 1 / self.scale - 1 / scale
        dx, dy = about.x() - self.width / 2, about.y() - self.height / 2
        return replace(self, x=self.x + dx * slide, y=self.y + dy * slide, scale=scale)

    def framing(
        self, world: Floats, lone_scale: float, top: float = 0, bottom: float = 0, sides: float = 0
    ) -> "Camera":
        """Shows all these points, clear of some margins; at `lone_scale` if they are all one."""
        low, high = world.min(axis=0), world.max(axis=0)
        room = np.array([self.width - 2 * sides, self.height - top - bottom]) * 0.92 - 40
        spread = float(((high - low) / np.maximum(room, 20)).max())
        x, y = ((low + high) / 2).tolist()
        framed = replace(self, x=x, y=y, scale=1 / spread if spread > 0 else lone_scale)
        return framed.panned(0, (top - bottom) / 2)

    def limited(self, projection: Projection) -> "Camera":
        if not projection.on_earth:
            return replace(self, scale=min(max(self.scale, 1e-17), 1e4))
        y = min(max(self.y, -1.0), 2.0)
        closest = projection.metres_per_unit(y) / _FINEST_METRES_PER_PIXEL
        scale = min(max(self.scale, min(self.width, self.height) * 0.7, 100.0), closest)
        return replace(self, x=self.x - round(self.x - projection.middle), y=y, scale=scale)
