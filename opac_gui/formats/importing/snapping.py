"""The nodes at the ends of drawn lines."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from opac_gui.formats.importing.cells import Cells
from opac_gui.formats.importing.draft import Draft
from opac_gui.model.geometry import Floats
from opac_gui.model.record import Point
from opac_gui.model.scenario import Coordinates
from opac_gui.model.units import format_length

_EARTH_RADIUS = 6_371_000.0
_EXACT_METRES = 0.05


def _in_metres(coordinates: Coordinates, points: Sequence[Point]) -> Floats:
    xy = np.array(points, float).reshape(-1, 2)
    if coordinates == "plane":
        return xy
    lon, lat = np.radians(xy.T)
    unit = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    return np.asarray(_EARTH_RADIUS * np.column_stack(unit), float)


def snap(
    draft: Draft, cells: Cells, lines: Sequence[tuple[str, Point, Point]]
) -> list[tuple[str, str]]:
    """The two nodes of each line, given as its place and ends. A loose end gets a new node."""
    coordinates, limit = draft.start.coordinates, draft.choices.snap_metres
    ends = [end for _, *both in lines for end in both]
    spots = _in_metres(coordinates, ends)
    # A short line reaches less far, or both its ends would fall on one node.
    lengths = np.linalg.norm(spots[::2] - spots[1::2], axis=1)
    reach = np.clip(np.repeat(lengths, 2) / 3, _EXACT_METRES, max(limit, _EXACT_METRES))
    at_point: dict[Point, str] = {}
    for node in draft.nodes.values():
        if node.id not in draft.unlocated:
            at_point.setdefault(node.point, node.id)
    nodes: dict[int, str] = {}
    if at_point:
        names = list(at_point.values())
        gaps, nearest = np.atleast_1d(*KDTree(_in_metres(coordinates, list(at_point))).query(spots))
        for end in np.flatnonzero(gaps <= reach).tolist():
            nodes[end] = names[nearest[end]]
            if gaps[end] > _EXACT_METRES:
                moved = f"{lines[end // 2][0]}: {format_length(gaps[end])} to {nodes[end]}"
                cells.repaired("Line ends snapped to a node", moved)
    loose = {ends[end]: end for end in range(len(ends))[::-1] if end not in nodes}
    firsts = sorted(loose.values())
    made = _make_nodes(draft, cells, [ends[end] for end in firsts], spots[firsts], reach[firsts])
    joined = [nodes.get(end) or made[point] for end, point in enumerate(ends)]
    return list(zip(joined[::2], joined[1::2], strict=True))


def _make_nodes(
    draft: Draft, cells: Cells, points: list[Point], spots: Floats, reach: Floats
) -> dict[Point, str]:
    """Loose ends that are within each other's reach share one new node."""
    made: dict[Point, str] = {}
    tree = KDTree(spots)
    within = format_length(draft.choices.snap_metres)
    for index in np.argsort(reach, kind="stable").tolist():
        if points[index] not in made:
            name = draft.add_node("", points[index], cells.table.source)
            cells.repaired(f"Nodes made for line ends with no node within {within}", name)
            for other in tree.query_ball_point(spots[index], reach[index]):
                made.setdefault(points[other], name)
    return made
