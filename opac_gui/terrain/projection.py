"""A quick stand-in for a map projection over one file, as PROJ is slow for millions of points."""

from collections.abc import Callable

import numpy as np

from opac_gui.model.geometry import Bounds, Floats

Projection = Callable[[Floats, Floats], tuple[Floats, Floats]]
"""From longitudes and latitudes to columns and rows."""

_TOLERANCE = 0.01
"""In samples."""
_DEGREES = (2, 3, 4)
_LATTICE = 25


def fitted(exact: Projection, bounds: Bounds) -> Projection | None:
    """The lowest polynomial that agrees with it all over the bounds, if any does."""
    west, south, east, north = bounds
    if west >= east:
        return None

    def scaled(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        return (lon - west) / (east - west), (lat - south) / (north - south)

    lon, lat = np.mgrid[west : east : _LATTICE * 1j, south : north : _LATTICE * 1j].reshape(2, -1)
    (u, v), wanted = scaled(lon, lat), np.column_stack(exact(lon, lat))
    for degree in _DEGREES if np.isfinite(wanted).all() else ():
        powers = [(i, j) for i in range(degree, -1, -1) for j in range(degree - i, -1, -1)]
        terms = np.column_stack([u**i * v**j for i, j in powers])
        weights = np.asarray(np.linalg.lstsq(terms, wanted, rcond=None)[0], float)
        if np.abs(terms @ weights - wanted).max() <= _TOLERANCE:
            break
    else:
        return None

    def quick(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        u, v = scaled(lon, lat)
        return _horner(weights[:, 0], degree, u, v), _horner(weights[:, 1], degree, u, v)

    return quick


def _horner(weights: Floats, degree: int, u: Floats, v: Floats) -> Floats:
    """In place, and with no terms above the degree: numpy's `polyval2d` does neither."""
    rest = iter(weights.tolist())
    total, inner = np.full_like(u, next(rest)), np.empty_like(u)
    for steps in range(1, degree + 1):
        inner.fill(next(rest))
        for _ in range(steps):
            inner *= v
            inner += next(rest)
        total *= u
        total += inner
    return total
