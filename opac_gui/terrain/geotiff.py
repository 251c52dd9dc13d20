"""A GeoTIFF of heights, in any coordinate system."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from opac_gui.model.errors import InputError
from opac_gui.model.geometry import Floats, distance, wrapped
from opac_gui.model.units import parse_length
from opac_gui.terrain.projection import fitted
from opac_gui.terrain.raster import Raster, Samples

PICTURE = "it is a picture, not a grid of heights"
_FEET = ("ft", "foot", "feet")


class GeoTiff(Raster):
    def __init__(self, path: Path) -> None:
        import pyproj

        self._path = path
        with self._opened() as file:
            if file.count > 2 or file.dtypes[0] == "uint8":  # As is shaded relief.
                raise InputError(PICTURE)
            if file.crs is None or file.transform.is_identity:
                raise InputError("it does not say where on Earth it lies; export it as a GeoTIFF")
            system = pyproj.CRS.from_wkt(file.crs.to_wkt())
            self.columns, self.rows = file.width, file.height
            self._to_map, self._to_pixels = file.transform[:6], (~file.transform)[:6]
            upward = [a.unit_conversion_factor for a in system.axis_info if a.direction == "up"]
            in_feet = any(word in (file.units[0] or "").lower() for word in _FEET)
            metres = upward[0] if upward else parse_length("1 ft") if in_feet else 1.0
            self._scale, self._offset = file.scales[0] * metres, file.offsets[0] * metres
            # A download that broke off has a sound start.
            file.read(1, window=((self.rows - 1, self.rows), (self.columns - 1, self.columns)))
        try:
            self._from_earth = pyproj.Transformer.from_crs(4326, system.to_2d(), always_xy=True)
            self._in_degrees = system.is_geographic
            self._measure()
        except pyproj.exceptions.ProjError:
            raise InputError(f"its coordinate system, {system.name}, is not on Earth") from None
        self._shortcut = None if self._in_degrees else fitted(self._projected, self.bounds)

    def _measure(self) -> None:
        def on_map(column: float, row: float) -> tuple[float, float]:
            a, b, c, d, e, f = self._to_map
            return a * column + b * row + c, d * column + e * row + f

        x, y = zip(*(on_map(c, r) for c in (0, self.columns) for r in (0, self.rows)), strict=True)
        self._west = min(x)
        west, south, east, north = self._from_earth.transform_bounds(
            min(x), min(y), max(x), max(y), direction="INVERSE", errcheck=True
        )
        is_global = east - west >= 360
        west, east = (-180, 180) if is_global else (wrapped(west), wrapped(east))
        self.bounds = west, south, east, north
        here, below = (
            self._from_earth.transform(*on_map(self.columns / 2, row), direction="INVERSE")
            for row in (self.rows / 2 - 0.5, self.rows / 2 + 0.5)
        )
        self.spacing = distance("wgs84", here, below)
        if not self.spacing > 0:
            raise InputError("its coordinates are not on Earth")

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        import rasterio  # Deferred: slow to load.

        warnings.filterwarnings("ignore", category=rasterio.errors.NotGeoreferencedWarning)
        try:
            with (
                rasterio.Env(GDAL_CACHEMAX=64 * 2**20, GTIFF_REPORT_COMPD_CS=True),
                rasterio.open(self._path, driver="GTiff") as file,
            ):
                yield file
        except (rasterio.errors.RasterioError, rasterio.errors.CRSError):
            raise InputError("it is damaged or cut short; copy or download it again") from None

    def locate(self, longitudes: Floats, latitudes: Floats) -> tuple[Floats, Floats]:
        return (self._shortcut or self._projected)(longitudes, latitudes)

    def _projected(self, longitudes: Floats, latitudes: Floats) -> tuple[Floats, Floats]:
        # pyproj takes an array of one for a number.
        x, y = self._from_earth.transform(np.append(longitudes, 0), np.append(latitudes, 0))
        a, b, c, d, e, f = self._to_pixels
        with np.errstate(invalid="ignore"):  # Places outside the projection are infinite.
            if self._in_degrees:  # Some count from 0° to 360°.
                x = np.where(x < self._west, x + 360, x)
            return (a * x + b * y + c - 0.5)[:-1], (d * x + e * y + f - 0.5)[:-1]

    def read(self, columns: range, rows: range, shrink: int) -> Samples:
        from rasterio.enums import Resampling

        window = tuple(
            (each.start * shrink, min(each.stop * shrink, most))
            for each, most in ((rows, self.rows), (columns, self.columns))
        )
        # Averaging reads every sample, which only the finest view is worth.
        resampling = Resampling.average if self.spacing * shrink < 20 else Resampling.nearest
        with self._opened() as file:
            shape = len(rows), len(columns)
            found = file.read(1, window=window, out_shape=shape, masked=True, resampling=resampling)
        with np.errstate(over="ignore"):
            heights = found.astype(np.float32).filled(np.nan) * self._scale + self._offset
        return np.asarray(heights, np.float32)
