"""A grid of heights in a file, read block by block and interpolated."""

import math
import threading
from abc import ABC, abstractmethod
from collections import OrderedDict
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from opac_gui.model.geometry import Bounds, Flags, Floats

Samples = NDArray[np.float32]

FINEST_METRES = 10.0
"""Finer files are averaged down, as a survey of every metre would not fit in memory."""
LARGE_VOID_M2 = 250_000.0
_BLOCK = 1200
_RIM = 200
"""How many samples beyond a block are read, to find the rims of its voids."""
_CACHE_BYTES = 384 * 2**20
_LOWEST_LAND, _DEEPEST_SEA, _HIGHEST_LAND = -450.0, -11_500.0, 9_000.0


class _Patch(NamedTuple):
    heights: Samples
    large_voids: Flags | None


class Raster(ABC):
    """It holds nothing open, so any thread may ask. Only a few blocks are in memory at a time."""

    columns: int
    rows: int
    spacing: float
    """Metres between samples, roughly."""
    bounds: Bounds
    credit = ""
    most_shrink = 2**20
    has_collar = True
    """Whether a gap that reaches the edge is ground that the file does not cover."""
    guard: Callable[[], AbstractContextManager[None]] = nullcontext
    """Its file sets this to note a block that cannot be read, which then counts as unknown."""

    @abstractmethod
    def locate(self, longitudes: Floats, latitudes: Floats) -> tuple[Floats, Floats]:
        """Columns and rows, in which the first sample lies at (0, 0)."""

    @abstractmethod
    def read(self, columns: range, rows: range, shrink: int) -> Samples:
        """Heights in metres, NaN where there are none, of the grid `shrink` times as coarse."""

    def sample(self, lon: Floats, lat: Floats, resolution: float) -> tuple[Floats, Flags]:
        """Heights, and which of them lie in large voids."""
        coarser = max(resolution, 2 * FINEST_METRES - 1e-6) / self.spacing
        shrink = min(2 ** max(0, math.floor(math.log2(coarser))), self.most_shrink)
        x, y = self.locate(lon, lat)
        heights, voids = np.full(len(x), np.nan), np.zeros(len(x), bool)
        inside = (x >= -0.5) & (x <= self.columns - 0.5) & (y >= -0.5) & (y <= self.rows - 0.5)
        if not inside.any():
            return heights, voids
        at = slice(None) if inside.all() else np.flatnonzero(inside)
        columns, rows = self._shape(shrink)
        x, y = ((z[at] + 0.5) / shrink - 0.5 if shrink > 1 else z[at] for z in (x, y))
        x, y = np.clip(x, 0, max(0, columns - 1 - 1e-6)), np.clip(y, 0, max(0, rows - 1 - 1e-6))
        heights[at], voids[at] = self._across_blocks(x, y, shrink)
        return heights, voids

    def _shape(self, shrink: int) -> tuple[int, int]:
        return -(-self.columns // shrink), -(-self.rows // shrink)

    def _across_blocks(self, x: Floats, y: Floats, shrink: int) -> tuple[Floats, Flags]:
        left, top = int(x.min() // _BLOCK), int(y.min() // _BLOCK)
        if (x.max() // _BLOCK, y.max() // _BLOCK) == (left, top):
            return self._in_block(left, top, shrink, x, y)
        across = int(x.max() // _BLOCK) - left + 1
        keys = ((y / _BLOCK).astype(int) - top) * across + (x / _BLOCK).astype(int) - left
        order = np.argsort(keys.astype(np.min_scalar_type(keys.max())), kind="stable")
        heights, voids = np.empty(len(x)), np.empty(len(x), bool)
        for at in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            row, column = divmod(int(keys[at[0]]), across)
            heights[at], voids[at] = self._in_block(left + column, top + row, shrink, x[at], y[at])
        return heights, voids

    def _in_block(
        self, column: int, row: int, shrink: int, x: Floats, y: Floats
    ) -> tuple[Floats, Flags]:
        grid, voids = _BLOCKS.get(self, column, row, shrink)
        x, y, width = x - column * _BLOCK, y - row * _BLOCK, grid.shape[1]
        left, top = x.astype(np.intp), y.astype(np.intp)
        east, south = (x - left).astype(np.float32), (y - top).astype(np.float32)
        first, flat = top * width + left, grid.ravel()
        upper, lower = flat.take(first), flat[width:].take(first)
        upper += east * (flat[1:].take(first) - upper)
        lower += east * (flat[width + 1 :].take(first) - lower)
        heights = (upper + south * (lower - upper)).astype(float)
        if voids is None:
            return heights, np.zeros(len(x), bool)
        return heights, voids.ravel().take(first + (east > 0.5) + width * (south > 0.5))

    def block(self, column: int, row: int, shrink: int) -> _Patch:
        """It shares its last row and column with the next, so each point needs only one block."""
        (columns, rows), left, top = self._shape(shrink), column * _BLOCK, row * _BLOCK
        across = range(max(0, left - _RIM), min(columns, left + _BLOCK + 1 + _RIM))
        down = range(max(0, top - _RIM), min(rows, top + _BLOCK + 1 + _RIM))
        heights = np.full((len(down), len(across)), np.nan, np.float32)
        with self.guard():
            heights = _surface(self.read(across, down, shrink))
        voids = _bridge(heights, self.spacing * shrink, self.has_collar)
        core = np.s_[top - down.start :, left - across.start :]

        def cut(grid: NDArray[np.generic]) -> NDArray[np.generic]:
            kept = grid[core][: _BLOCK + 1, : _BLOCK + 1]
            return np.pad(kept, [(0, int(size == 1)) for size in kept.shape], "edge")

        return _Patch(np.asarray(cut(heights)), np.asarray(cut(voids)) if voids.any() else None)


def _surface(heights: Samples) -> Samples:
    """Without the marks of voids that a file fails to declare, and with the sea over its floor."""
    heights[(heights < _DEEPEST_SEA) | (heights > _HIGHEST_LAND) | (heights == -9999)] = np.nan
    if (heights < _LOWEST_LAND).any():
        heights[heights < 0] = 0
    return heights


def _bridge(heights: Samples, spacing: float, has_collar: bool) -> Flags:
    """Fill voids from their rims, in place, and return where the large ones were."""
    gaps = np.isnan(heights)
    if gaps.all() or not gaps.any():
        return np.zeros_like(gaps)
    from rasterio.fill import fillnodata  # Deferred, as both are slow to load.
    from scipy import ndimage

    labels = np.asarray(ndimage.label(gaps)[0])
    is_void = np.arange(labels.max() + 1) > 0
    if has_collar:
        is_void[np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])] = False
    if (voids := is_void[labels]).any():
        # GDAL reads the mask alone to tell what to fill, and what to fill it from.
        heights[voids] = fillnodata(heights.copy(), (~gaps).astype(np.uint8), _RIM)[voids]
    is_large = is_void & (np.bincount(labels.ravel()) * spacing**2 >= LARGE_VOID_M2)
    return np.asarray(is_large[labels] & ~np.isnan(heights))


class _BlockCache:
    """The blocks that were used last, of all files together."""

    def __init__(self) -> None:
        self._blocks: OrderedDict[tuple[Raster, int, int, int], _Patch] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, raster: Raster, column: int, row: int, shrink: int) -> _Patch:
        key = raster, column, row, shrink
        with self._lock:
            if key in self._blocks:
                self._blocks.move_to_end(key)
                return self._blocks[key]
        block = raster.block(column, row, shrink)
        with self._lock:
            self._blocks[key] = block
            held = sum(each.heights.nbytes for each in self._blocks.values())
            while held > _CACHE_BYTES:
                held -= self._blocks.popitem(last=False)[1].heights.nbytes
        return block


_BLOCKS = _BlockCache()
