"""The delta-Bullington loss of ITU-R P.1812, section 4.3, for many paths at once.

The last axis of a profile runs along the path, and all lengths are metres. The comments give the
Recommendation's equation numbers.
"""

import numpy as np
from numpy.typing import ArrayLike

from opac_gui.model.geometry import Floats

EARTH_RADIUS = 6_371_000 * 4 / 3
"""Air bends radio waves, so that the Earth seems flatter to them."""
_LAND, _SEA = (22.0, 0.003), (80.0, 5.0)
"""Relative permittivity, and conductivity in S/m."""


def wavelength(megahertz: float) -> float:
    return 299.8 / megahertz


def free_space_loss(lengths: Floats, megahertz: float) -> Floats:
    waves = np.maximum(lengths / wavelength(megahertz), 1.0)
    return np.asarray(20 * np.log10(4 * np.pi * waves))


def bulge(shares: Floats, lengths: Floats, radius: float = EARTH_RADIUS) -> Floats:
    """How far the Earth rises above the chord, at these shares of the way."""
    return (lengths**2 / (2 * radius))[:, None] * (shares * (1 - shares))


def straight(shares: Floats, start: Floats, end: Floats) -> Floats:
    line = (end - start)[:, None] * shares
    line += start[:, None]
    return line


def bullington_loss(shares: Floats, above: Floats, lengths: Floats, megahertz: float) -> Floats:
    """Of obstacles that stand so far `above` the line of sight, taken as one knife edge (13-21)."""
    scale = np.sqrt(2 / (wavelength(megahertz) * lengths))
    nu = (above / np.sqrt(shares * (1 - shares))).max(axis=1)
    nu[nu >= 0] = np.sqrt(np.multiply(*_steepest(shares, above[nu >= 0])))
    nu *= scale
    edge = np.where(nu <= -0.78, 0.0, 6.9 + 20 / np.log(10) * np.arcsinh(nu - 0.1))
    return np.asarray(edge + (1 - np.exp(-edge / 6)) * (10 + 0.02 * lengths / 1000))


def _steepest(shares: Floats, above: Floats) -> tuple[Floats, Floats]:
    """The slope from each end to its horizon."""
    return (above / shares).max(axis=1), (above / (1 - shares)).max(axis=1)


def diffraction_loss(
    shares: Floats,
    ground: Floats,
    lengths: Floats,
    masts: tuple[Floats, Floats],
    megahertz: float,
    *,
    radius: float = EARTH_RADIUS,
    clutter: ArrayLike = 0.0,
    sea: float = 0.0,
    vertical: bool = True,
) -> Floats:
    """Decibels beyond free space (39). `shares` run from 0 to 1, with at least one between.

    `clutter` stands on the ground, and `sea` is the share of the path that lies over it.
    """
    start, end = ground[:, 0] + masts[0], ground[:, -1] + masts[1]
    inner = shares[1:-1]
    curve, line = bulge(inner, lengths, radius), straight(inner, start, end)
    tops = (ground + np.asarray(clutter))[:, 1:-1]
    actual = bullington_loss(inner, tops + curve - line, lengths, megahertz)
    low_start, low_end = _smooth_surface(shares, ground, ground[:, 1:-1] - line)
    start, end = start - low_start, end - low_end
    smooth = bullington_loss(inner, curve - straight(inner, start, end), lengths, megahertz)
    sphere = _spherical_loss(lengths / 1000, start, end, radius / 1000, megahertz, sea, vertical)
    return np.asarray(actual + np.maximum(sphere - smooth, 0))


def _smooth_surface(shares: Floats, ground: Floats, above: Floats) -> tuple[Floats, Floats]:
    """The ends of the least-squares line through the ground, lowered by obstacles (83-89)."""
    steps, before, after = np.diff(shares), shares[:-1], shares[1:]

    def summed(at_start: Floats, at_end: Floats) -> Floats:
        weights = np.append(steps * at_start, 0) + np.append(0, steps * at_end)
        return np.asarray((ground * weights).sum(axis=1))

    first, second = summed(*np.ones((2, 1))), summed(after + 2 * before, 2 * after + before)
    obstacle, (forth, back) = np.maximum(above.max(axis=1), 0), np.zeros((2, len(above)))
    forth[obstacle > 0], back[obstacle > 0] = _steepest(shares[1:-1], above[obstacle > 0])
    lowered = obstacle / np.where(obstacle > 0, forth + back, 1)
    return (
        np.minimum(2 * first - second - lowered * forth, ground[:, 0]),
        np.minimum(second - first - lowered * back, ground[:, -1]),
    )


def _spherical_loss(
    km: Floats, start: Floats, end: Floats, radius: float, mhz: float, sea: float, vertical: bool
) -> Floats:
    """Over a smooth Earth, whose radius is in kilometres, between antennas so high (22-28)."""
    roots = np.sqrt(start) + np.sqrt(end)
    beyond_horizon = km >= np.sqrt(2 * radius / 1000) * roots
    radii = np.where(beyond_horizon, radius, 500 * (km / roots) ** 2)
    loss = sum(
        share * _first_term(km, start, end, radii, mhz / 1000, *surface, vertical)
        for share, surface in ((sea, _SEA), (1 - sea, _LAND))
    )
    c, m = (start - end) / (start + end), 250 * km**2 / (radius * (start + end))
    angle = np.arccos(np.clip(1.5 * c * np.sqrt(3 * m / (m + 1) ** 3), -1, 1))
    b = 2 * np.sqrt((m + 1) / (3 * m)) * np.cos(np.pi / 3 + angle / 3)
    near = km / 2 * (1 + np.clip(b, -1 + 1e-9, 1 - 1e-9))
    far = km - near
    lowest = ((start - 500 * near**2 / radius) * far + (end - 500 * far**2 / radius) * near) / km
    needed = 17.456 * np.sqrt(near * far * wavelength(mhz) / km)
    return np.where(beyond_horizon, loss, np.maximum(1 - lowest / needed, 0) * np.maximum(loss, 0))


def _first_term(
    km: Floats,
    start: Floats,
    end: Floats,
    radii: Floats,
    ghz: float,
    permittivity: float,
    conductivity: float,
    vertical: bool,
) -> Floats:
    """Of the series for diffraction round a sphere (29-36)."""
    conduction = 18 * conductivity / ghz
    k = 0.036 / np.cbrt(radii * ghz) / np.sqrt(np.hypot(permittivity - 1, conduction))
    if vertical:
        k *= np.hypot(permittivity, conduction)
    beta = (1 + 1.6 * k**2 + 0.67 * k**4) / (1 + 4.5 * k**2 + 1.53 * k**4)
    x = 21.88 * beta * np.cbrt(ghz / radii**2) * km
    gain = np.where(
        x >= 1.6, 11 + 10 * np.log10(x) - 17.6 * x, -20 * np.log10(x) - 5.6488 * x**1.425
    )
    for height in (start, end):
        b = 0.9575 * beta**2 * np.cbrt(ghz**2 / radii) * height
        high = np.maximum(b, 2) - 1.1
        own = np.where(
            b > 2, 17.6 * np.sqrt(high) - 5 * np.log10(high) - 8, 20 * np.log10(b + 0.1 * b**3)
        )
        gain += np.maximum(own, 2 + 20 * np.log10(k))
    return np.asarray(-gain)
