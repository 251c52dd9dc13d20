"""Heights above sea level, from a scenario's elevation files. Points are (longitude, latitude)."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from opac_gui.model.errors import InputError
from opac_gui.model.geometry import Bounds, Flags, Floats, densified, distances
from opac_gui.model.record import Point
from opac_gui.model.scenario import Scenario
from opac_gui.terrain.files import ElevationFile, elevation_file
from opac_gui.terrain.raster import FINEST_METRES, Raster

NOT_ON_A_PLANE = "elevation needs a scenario in longitude and latitude"
NOT_IN_THE_DATA = "Trees, buildings, masts and cables are not in the elevation data."
_USUAL_SPACING = 90.0


class GroundProfile(NamedTuple):
    """The ground along a track, sample by sample."""

    points: Floats
    distances: Floats
    """Metres from the start."""
    heights: Floats
    """NaN where the ground is unknown."""
    voids: Flags
    """Where the height is a guess across a large void."""


class Elevation:
    """Any thread may ask it. A file that cannot be read covers nothing: see `faults`."""

    def __init__(self, files: Sequence[ElevationFile]) -> None:
        self.files = tuple(files)
        self._rasters = [raster for file in files for raster in file.rasters]
        spacings = [file.rasters[0].spacing for file in files if file.rasters]
        self.spacing = max(FINEST_METRES, min(spacings, default=_USUAL_SPACING))
        """Metres between the samples of the finest file."""

    @property
    def faults(self) -> list[InputError]:
        """One for each file that is missing or damaged."""
        return [file.fault for file in self.files if file.fault]

    @property
    def credits(self) -> list[str]:
        """Those that the files ask for."""
        return list(dict.fromkeys(raster.credit for raster in self._rasters if raster.credit))

    @property
    def boxes(self) -> list[Bounds]:
        """What the files cover at most. West lies beyond east in one that spans the date line."""
        return [raster.bounds for raster in self._rasters]

    def heights(self, points: ArrayLike, resolution: float = 0.0) -> Floats:
        """Metres at an array of points, interpolated between samples. NaN where unknown.

        A `resolution` in metres allows coarser ground, which is quicker over a wide area.
        """
        return self.sample(points, resolution)[0]

    def sample(self, points: ArrayLike, resolution: float = 0.0) -> tuple[Floats, Flags]:
        """The `heights`, and whether each is a guess across a large void."""
        places = np.asarray(points, float)
        shape = places.shape[:-1] if places.size or places.ndim > 1 else (0,)
        lon, lat = places.reshape(-1, 2).T
        if (np.abs(lon) > 180).any():
            lon = np.where(np.abs(lon) > 180, (lon + 180) % 360 - 180, lon)
        heights, voids = np.full(len(lon), np.nan), np.zeros(len(lon), bool)
        wanted = np.ones(len(lon), bool)
        for raster in self._rasters:
            if not (near := wanted & _near(raster, lon, lat)).any():
                continue
            at = slice(None) if near.all() else np.flatnonzero(near)
            found, guessed = raster.sample(lon[at], lat[at], resolution)
            # What a later file has measured is better than a guess across a void.
            keep = np.isnan(found) | (guessed & voids[at])
            heights[at] = np.where(keep, heights[at], found)
            voids[at] = np.where(keep, voids[at], guessed)
            if not (wanted := np.isnan(heights) | voids).any():
                break
        return heights.reshape(shape), voids.reshape(shape)

    def profile(self, track: Sequence[Point], step: float | None = None) -> GroundProfile:
        """Along geodesics, at each corner and at most `step` metres apart: half the spacing."""
        points = np.array(densified("wgs84", track, step or self.spacing / 2), float)
        metres = np.append(0.0, distances("wgs84", points[:-1], points[1:]).cumsum())
        return GroundProfile(points, metres, *self.sample(points))


def _near(raster: Raster, lon: Floats, lat: Floats) -> Flags:
    west, south, east, north = raster.bounds
    slack = 1e-3 * (north - south)
    after, before = lon >= west - slack, lon <= east + slack
    between = after & before if west <= east else after | before
    return between & (lat >= south - slack) & (lat <= north + slack)


def ground_of(scenario: Scenario) -> Elevation | None:
    """None without terrain, and on a plane. It is the same object until a file changes."""
    if not (scenario.terrain and scenario.terrain.paths) or scenario.coordinates == "plane":
        return None
    return _ground(tuple(elevation_file(Path(path).absolute()) for path in scenario.terrain.paths))


_ground = lru_cache(maxsize=8)(Elevation)
