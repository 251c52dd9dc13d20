"""From a scenario's coordinates to the flat world that is drawn, and from there to the screen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QPointF

from opac_gui.model.geometry import Floats, densified
from opac_gui.model.record import Point
from opac_gui.model.scenario import Coordinates

EQUATOR_METRES = 40_075_016.7
_POLE = 89.99
"""Mercator has no place for the poles themselves."""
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

    def to_world(self, points: ArrayLike) -> Floats:
        x, y = np.asarray(points, float).reshape(-1, 2).T
        if not self.on_earth:
            return np.column_stack([x, -y])
        east = x / 360 + 0.5
        north = np.arcsinh(np.tan(np.radians(np.clip(y, -_POLE, _POLE)))) / math.tau
        return np.column_stack([east - np.round(east - self.middle), 0.5 - north])

    def from_world(self, world: ArrayLike) -> list[Point]:
        x, y = np.asarray(world, float).reshape(-1, 2).T
        if self.on_earth:
            x, y = x % 1 * 360 - 180, np.degrees(np.arctan(np.sinh((0.5 - y) * math.tau)))
        else:
            y = -y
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
    x: float = 0.5
    y: float = 0.5
    """The world point in the middle of the view."""
    scale: float = 1.0
    """Pixels to a world unit."""
    width: int = 640
    height: int = 480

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

    def framing(self, world: Floats, lone_scale: float) -> "Camera":
        """Shows all these points; at `lone_scale` if they are all one."""
        low, high = world.min(axis=0), world.max(axis=0)
        room = np.array([self.width, self.height]) * 0.92 - 40
        spread = float(((high - low) / np.maximum(room, 20)).max())
        x, y = ((low + high) / 2).tolist()
        return replace(self, x=x, y=y, scale=1 / spread if spread > 0 else lone_scale)

    def limited(self, projection: Projection) -> "Camera":
        if not projection.on_earth:
            return replace(self, scale=min(max(self.scale, 1e-17), 1e4))
        y = min(max(self.y, -1.0), 2.0)
        closest = projection.metres_per_unit(y) / _FINEST_METRES_PER_PIXEL
        scale = min(max(self.scale, min(self.width, self.height) * 0.7, 100.0), closest)
        return replace(self, x=self.x - round(self.x - projection.middle), y=y, scale=scale)
