"""Positions for the nodes that have none: beside their neighbours, or laid out afresh."""

import math
from collections import Counter, deque
from collections.abc import Iterable

import networkx as nx
import numpy as np

from opac_gui.formats.importing.draft import Draft
from opac_gui.model.geometry import Floats, earth
from opac_gui.model.progress import paced
from opac_gui.model.record import Point, replace
from opac_gui.model.scenario import Coordinates

LINK_METRES = 300.0
"""The length of a link in a layout."""
_BESIDE_METRES = 60.0
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_FINE_LAYOUT = 200
"""The most nodes for the better layout, which takes quadratic time."""
_PIVOTS = 16


def place_unlocated(draft: Draft) -> None:
    coordinates = draft.start.coordinates
    placed = {name: node.point for name, node in draft.nodes.items() if name not in draft.unlocated}
    middle = _most_central(list(placed.values())) if placed else (0.0, 0.0)
    any_located = bool(placed)
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(draft.nodes)
    crowds: Counter[Point] = Counter()
    beside, links = [], draft.items["link"].values()
    # A link that is down may be a tunnel to anywhere, so working links have the first say.
    for down in (False, True):
        graph.add_edges_from((k.source, k.target) for k in links if k.down == down)
        beside += _spread(graph, placed, coordinates, crowds)
    rest = [name for name in draft.nodes if name not in placed]
    apart: nx.Graph[str] = nx.Graph()
    apart.add_nodes_from(rest)
    apart.add_edges_from(graph.edges(rest))
    for name, offset in _laid_out(apart, draft).items():
        placed[name] = _moved(coordinates, middle, offset)
    where = "in the middle of the others" if any_located else "by their links, at no true scale"
    for names, how in ((beside, "placed beside their neighbours"), (rest, f"laid out {where}")):
        for name in names:
            x, y = placed[name]
            draft.nodes[name] = node = replace(draft.nodes[name], x=x, y=y, guessed=True)
            draft.report.assumed(f"Nodes with no position, {how} and marked as guessed", node.label)


def _most_central(points: list[Point]) -> Point:
    """A real node's position, so not one out at sea between two groups."""
    xy = np.array(points)
    return points[int(np.abs(xy - np.median(xy, axis=0)).sum(axis=1).argmin())]


def _moved(coordinates: Coordinates, point: Point, offset: Iterable[float]) -> Point:
    east, north = map(float, offset)
    if coordinates == "plane":
        return round(point[0] + east, 1) + 0.0, round(point[1] + north, 1) + 0.0
    bearing = math.degrees(math.atan2(east, north))
    lon, lat, _ = earth().fwd(*point, bearing, math.hypot(east, north))
    return round(lon, 6), round(lat, 6)


def _spiral(index: int, spacing: float) -> Point:
    """Points that keep their distance however many there are, as a sunflower's seeds do."""
    radius, angle = spacing * math.sqrt(index), index * _GOLDEN_ANGLE
    return radius * math.cos(angle), radius * math.sin(angle)


def _spread(
    graph: "nx.Graph[str]",
    placed: dict[str, Point],
    coordinates: Coordinates,
    crowds: Counter[Point],
) -> list[str]:
    """Place all that can be reached from a placed node, nearest first."""
    waiting, added = deque(placed), []
    while waiting:
        for name in graph[waiting.popleft()]:
            if name not in placed:
                anchor = _most_central([placed[other] for other in graph[name] if other in placed])
                crowds[anchor] += 1
                placed[name] = _moved(coordinates, anchor, _spiral(crowds[anchor], _BESIDE_METRES))
                waiting.append(name)
                added.append(name)
    return added


def _laid_out(graph: "nx.Graph[str]", draft: Draft) -> dict[str, Floats]:
    """Metres from the middle. Each connected part is drawn alone, and the parts stand in rows."""
    order = {name: index for index, name in enumerate(graph)}
    parts = [sorted(part, key=order.__getitem__) for part in nx.connected_components(graph)]
    parts.sort(key=len, reverse=True)
    drawings: list[Floats] = []
    for part in paced(parts, draft.progress, "Laying out the nodes"):
        if len(part) > 2:
            draft.progress(len(drawings) / len(parts), "Laying out the nodes")
        drawing = _drawn(graph, part)
        drawings.append(drawing - drawing.min(axis=0))
    sizes = [drawing.max(axis=0) + 1 for drawing in drawings]
    row_width = math.sqrt(sum(width * height for width, height in sizes))
    x = y = row_height = 0.0
    for drawing, (width, height) in zip(drawings, sizes, strict=True):
        if x >= row_width:
            x, y, row_height = 0.0, y + row_height, 0.0
        drawing += (x, y)
        x, row_height = x + width, max(row_height, height)
    if not parts:
        return {}
    points = np.concatenate(drawings)
    points = (points - points.mean(axis=0)) * LINK_METRES
    return dict(zip((name for part in parts for name in part), points, strict=True))


def _drawn(graph: "nx.Graph[str]", names: list[str]) -> Floats:
    """A connected part, with links about 1 long."""
    if len(names) <= 2:
        return np.array([(index, 0.0) for index in range(len(names))])
    index = {name: number for number, name in enumerate(names)}
    part: nx.Graph[int] = nx.empty_graph(len(names))
    part.add_edges_from((index[a], index[b]) for a, b in graph.edges(names) if a != b)
    points = _by_pivots(part)
    if len(names) <= _FINE_LAYOUT:
        refined = nx.kamada_kawai_layout(part, pos=dict(enumerate(points)))
        points = np.array([refined[number] for number in part])
    ends = np.array(part.edges)
    scale = float(np.median(np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1)))
    return points / scale


def _by_pivots(part: "nx.Graph[int]") -> Floats:
    """Pivot MDS: the two main axes of the hop counts to a few far-flung nodes. Linear time."""
    hops: list[list[int]] = []
    pivot = 0
    for _ in range(min(_PIVOTS, len(part))):
        lengths = nx.single_source_shortest_path_length(part, pivot)
        hops.append([lengths[number] for number in part])
        pivot = int(np.min(hops, axis=0).argmax())
    squares = np.array(hops, float).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes, weights, _ = np.linalg.svd(squares, full_matrices=False)
    points: Floats = axes[:, :2] * np.sqrt(weights[:2])
    points *= np.max(hops) / np.ptp(points)
    twins: Counter[Point] = Counter()  # Leaves of one node have the same hop counts.
    for point in points:
        spot = round(point[0], 1), round(point[1], 1)
        point += _spiral(twins[spot], 0.3)
        twins[spot] += 1
    return points
