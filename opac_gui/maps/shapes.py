"""Plane geometry on whole arrays. A segment array has the shape (count, 2 ends, x and y)."""

import numpy as np
from numpy.typing import ArrayLike

from opac_gui.model.geometry import Flags, Floats, Indices

ARC_STEPS = 12
_BULGE = 0.13
_TURNS = np.linspace(0, 2 * np.pi, 73)
_CIRCLE = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])
_NUDGES = 30


def segments_of(line: Floats) -> Floats:
    """The segments of one line, or of each in an array of lines."""
    return np.stack([line[..., :-1, :], line[..., 1:, :]], axis=-2).reshape(-1, 2, 2)


def headings(segments: Floats) -> tuple[Floats, Floats]:
    """Each segment's unit direction and its length."""
    steps = segments[:, 1] - segments[:, 0]
    lengths = np.hypot(steps[:, 0], steps[:, 1])
    return steps / np.maximum(lengths, 1e-300)[:, None], lengths


def right_of(directions: Floats) -> Floats:
    return directions[:, ::-1] * (-1, 1)


def shifted(segments: Floats, pixels: ArrayLike) -> Floats:
    """Each segment moved to its own right."""
    aside = right_of(headings(segments)[0]) * np.reshape(pixels, (-1, 1))
    return np.asarray(segments + aside[:, None])


def clip(segments: Floats, low: ArrayLike, high: ArrayLike) -> tuple[Floats, Indices]:
    """The parts of the segments inside a box, and which segments those are."""
    (left, top), (right, bottom) = np.asarray(low), np.asarray(high)
    x0, y0, x1, y1 = segments.reshape(-1, 4).T
    if len(segments) and segments.min() >= max(left, top):
        across, down = max(x0.max(), x1.max()), max(y0.max(), y1.max())
        if across <= right and down <= bottom:
            return segments, np.arange(len(segments))
    aside = ((x0 < left) & (x1 < left)) | ((x0 > right) & (x1 > right))
    near = np.flatnonzero(~(aside | ((y0 < top) & (y1 < top)) | ((y0 > bottom) & (y1 > bottom))))
    segments = segments.take(near, axis=0)
    x0, y0, x1, y1 = segments.reshape(-1, 4).T
    enter, leave = np.zeros(len(x0)), np.ones(len(x0))
    for start, end, least, most in ((x0, x1, left, right), (y0, y1, top, bottom)):
        step = end - start
        step[step == 0] = 1e-30
        a, b = (least - start) / step, (most - start) / step
        enter, leave = np.maximum(enter, np.minimum(a, b)), np.minimum(leave, np.maximum(a, b))
    kept = np.flatnonzero(enter <= leave)
    parts = segments.take(kept, axis=0)
    cut = np.flatnonzero((enter[kept] > 0) | (leave[kept] < 1))
    fractions = np.column_stack([enter[kept[cut]], leave[kept[cut]]])[:, :, None]
    parts[cut] = parts[cut, :1] + fractions * (parts[cut, 1:] - parts[cut, :1])
    return parts, near[kept]


def nearest(segments: Floats, point: ArrayLike) -> tuple[int, float, float]:
    """The closest segment's index, its distance, and how far along it the closest point is."""
    if not len(segments):
        return -1, np.inf, 0.0
    x, y = np.asarray(point, float)
    x0, y0, x1, y1 = segments.reshape(-1, 4).T
    dx, dy = x1 - x0, y1 - y0
    along = np.clip(((x - x0) * dx + (y - y0) * dy) / np.maximum(dx * dx + dy * dy, 1e-300), 0, 1)
    away = np.hypot(x0 + along * dx - x, y0 + along * dy - y)
    index = int(away.argmin())
    return index, float(away[index]), float(along[index])


def inside(ring: Floats, points: Floats) -> Flags:
    """Which points a ring encloses."""
    import shapely  # Deferred: slow to load, and the first screen has no areas.

    return np.asarray(shapely.contains_xy(shapely.Polygon(ring), *points.T))


def grown(ring: Floats, distance: float) -> Floats:
    """The outline of all that is within a distance of a ring."""
    import shapely

    # In units of the distance, since a zone is a speck in a world that is one unit wide.
    local = (ring - ring[0]) / distance
    band = shapely.LineString(local).buffer(1, quad_segs=6)
    return np.asarray(shapely.get_coordinates(band.exterior) * distance + ring[0])


def point_within(ring: Floats, size: tuple[float, float]) -> Floats | None:
    """A point well inside that part of a ring which is in a view of this size."""
    import shapely

    seen = shapely.make_valid(shapely.Polygon(ring)).intersection(shapely.box(0, 0, *size))
    return None if seen.is_empty else shapely.get_coordinates(seen.representative_point())[0]


def along(segments: Floats, fractions: ArrayLike) -> Floats:
    """The points at these fractions of the way along a chain of segments."""
    reached = np.append(0, headings(segments)[1].cumsum())
    line = np.vstack([segments[:, 0], segments[-1:, 1]])
    wanted = np.multiply(fractions, reached[-1])
    return np.column_stack([np.interp(wanted, reached, axis) for axis in line.T])


def arcs(segments: Floats) -> Floats:
    """A line of `ARC_STEPS` pieces for each segment, bowed so that the way back lies apart."""
    t = np.linspace(0, 1, ARC_STEPS + 1)[None, :, None]
    steps = segments[:, 1] - segments[:, 0]
    bow = -4 * _BULGE * t * (1 - t) * right_of(steps)[:, None]
    return np.asarray(segments[:, :1] + t * steps[:, None] + bow)


def circles(centres: Floats, radii: Floats) -> Floats:
    """A closed outline round each centre."""
    return np.asarray(centres[:, None] + radii[:, None, None] * _CIRCLE)


def chevrons(tips: Floats, directions: Floats, size: ArrayLike) -> Floats:
    """Two segments for each arrow head."""
    back = directions * np.reshape(size, (-1, 1))
    aside, nose, tail = right_of(back) * 0.8, tips + back / 2, tips - back / 2
    return segments_of(np.stack([tail + aside, nose, tail - aside], axis=1))


def darts(middles: Floats, directions: Floats, size: float) -> Floats:
    """A closed outline for each solid arrow head."""
    ahead, aside = size * np.array([(1.15, -0.95, -0.6, -0.95, 1.15), (0, 1, 0, -1, 0)])[:, :, None]
    turned = directions[:, None] * ahead + right_of(directions)[:, None] * aside
    return np.asarray(middles[:, None] + turned)


def spaced(segments: Floats, gap: float, phase: float) -> tuple[Floats, Indices]:
    """Points `gap` apart along each segment, the first `phase` of a gap in; and their segments."""
    directions, lengths = headings(segments)
    counts = np.maximum(np.round(lengths / gap), 1).astype(np.intp)
    owners = np.repeat(np.arange(len(segments)), counts)
    ranks = np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts, counts)
    along = (ranks + phase) * (lengths / counts)[owners]
    return segments[owners, 0] + directions[owners] * along[:, None], owners


def nudged_apart(points: Floats, apart: float) -> Floats:
    """The points, with those that are nearer than `apart` nudged away from each other."""
    # The tiny offsets give two points on one spot a direction in which to part.
    spots = points[:, 0] + 1j * points[:, 1] + 1e-6 * np.exp(1j * np.arange(len(points)))
    for _ in range(_NUDGES):
        away = spots[:, None] - spots
        overlap = np.maximum(apart - np.abs(away), 0)
        push = (away / np.maximum(np.abs(away), 1e-12) * overlap).sum(axis=1) / 2
        if np.abs(push).max() < 0.01:
            break
        spots += push
    return np.column_stack([spots.real, spots.imag])
